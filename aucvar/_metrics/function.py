"""A user's plain function as a metric. It has no influence values, so the bootstrap stands in."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from aucvar._errors import warn
from aucvar._input.options import refuse_unused
from aucvar._input.resampling import Resampling
from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.metric import PROBABILITIES_FIRST, Metric
from aucvar._native.design import Size
from aucvar._resampling.rows import resample_rows
from aucvar._typing import Array, Floats


@dataclass(frozen=True)
class Function(Metric):
    """Calls `function(y_true, y_score)` with labels of 0 and 1, and any `sample_weight=`."""

    function: Callable[..., Any]

    _variance_name = "bootstrap"
    _direction = 0
    _response = PROBABILITIES_FIRST

    @property
    def _title(self) -> str:  # type: ignore[override]
        named = getattr(self.function, "func", self.function)  # That of a partial.
        return str(getattr(named, "__name__", type(named).__name__))

    def __repr__(self) -> str:
        return self._title

    def _settings(self, but: str = "") -> str:
        return ""

    def _check_ties(self, ties: str) -> None:
        refuse_unused("metric", self, (), ties=ties)

    def _outcome(self, rows: Rows) -> Sample:
        if rows.weights is not None and not _takes_weights(self.function):
            raise TypeError(
                f"metric={self._title} takes no sample_weight. Give it that parameter, or leave "
                "the weights out."
            )
        return super()._outcome(rows)

    def _why_undefined(self, sample: Sample, model: int) -> str:
        where = f" in {sample.part}" if sample.part else ""
        return f"metric={self._title} gave NaN or infinity{where}. It must give a finite number."

    def _apply(self, labels: Array, scores: Array, weights: Floats | None, rows: Array) -> float:
        """The function gets copies, so it can change nothing. It never sees only one class."""
        labels = labels[rows].astype(np.int64)
        if not 0 < labels.sum() < len(labels):
            return np.nan
        keywords = {} if weights is None else {"sample_weight": weights[rows]}
        value = self.function(labels, scores[rows], **keywords)
        if not isinstance(value, Real) and (np.ndim(value) or not hasattr(value, "__float__")):
            raise TypeError(f"metric={self._title} must return one number, but gave {value!r}.")
        return float(value) if np.isfinite(float(value)) else np.nan

    def _fit(self, batch: Batch) -> Fit:
        rows = np.arange(len(batch.positive))
        columns = batch.classes, batch.scores[0].original(rows), batch.weights
        estimates = [self._apply(*columns, rows[a:b]) for a, b in pairwise(batch.edges)]
        if batch.n_runs > 1 and (np.count_nonzero(batch.class_sizes[Size.ROWS], axis=1) == 1).any():
            warn(
                f"metric={self._title} is never given rows of only one class, so such segments "
                "have no estimate, and no part in an average, even if it is defined there."
            )
        return Fit.of(np.array(estimates), np.zeros(len(rows)))

    def _bootstraps(self, options: Resampling) -> bool:
        return True

    def _replicates(self, sample: Sample, options: Resampling) -> Floats:
        models = [column.original(np.arange(len(sample.positive))) for column in sample.scores]

        def apply_to_models(rows: Array, weights: Floats | None) -> list[float]:
            return [self._apply(sample.positive, scores, weights, rows) for scores in models]

        replicates = resample_rows(sample, apply_to_models, options)
        kept = np.isfinite(replicates)
        if (counts := kept.sum(axis=0)).min() < 2:
            raise ValueError(
                f"metric={self._title} gave a number in fewer than two resamples, so it has no "
                "interval. It must take repeated rows; if it does, raise n_resamples."
            )
        # Resamples that give no number are left out, so the others stand for them too.
        means = np.nanmean(replicates, axis=0)
        deviations = np.where(kept, replicates - means, 0)
        return np.asarray(means + deviations * np.sqrt((len(kept) - 1) / (counts - 1)))


def _takes_weights(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind_partial(sample_weight=None)
    except TypeError:
        return False
    except ValueError:
        pass  # A compiled function may have no signature, and will speak for itself.
    return True
