"""The counts and rates at a threshold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from aucvar import _core
from aucvar._errors import UndefinedError
from aucvar._inference.design import Influence
from aucvar._inference.elementwise import per_model
from aucvar._inference.pivots import Scale
from aucvar._input.options import check_choice, refuse_unused
from aucvar._input.requirements import require_both_classes
from aucvar._input.sample import Sample
from aucvar._input.thresholds import reaching
from aucvar._metrics.metric import Metric
from aucvar._typing import Array, Floats, Number

# Each gives a rate's two sides from the true and false positives, and all the positives and
# negatives. The sides are linear, so one row's counts give what that row adds to them.
RATES: dict[str, Callable[[Number, Number, Number, Number], tuple[Number, Number]]] = {
    "sensitivity": lambda tp, fp, m, n: (tp, m),
    "specificity": lambda tp, fp, m, n: (n - fp, n),
    "precision": lambda tp, fp, m, n: (tp, tp + fp),
    "npv": lambda tp, fp, m, n: (n - fp, (n - fp) + (m - tp)),
    "accuracy": lambda tp, fp, m, n: (tp + (n - fp), m + n),
    "f1": lambda tp, fp, m, n: (2 * tp, tp + fp + m),
}
RATIOS: dict[str, Callable[[Number, Number, Number, Number], tuple[Number, Number]]] = {
    "positive_likelihood_ratio": lambda tp, fp, m, n: (tp / m, fp / n),
    "negative_likelihood_ratio": lambda tp, fp, m, n: ((m - tp) / m, (n - fp) / n),
}
# The counts of one row in each cell: a true negative, false negative, false and true positive.
_ONE_ROW = np.array([[0, 0, 0, 1], [0, 0, 1, 0], [0, 1, 0, 1], [1, 0, 1, 0]], float)


def confusion(name: str, tp: Number, fp: Number, m: Number, n: Number) -> Number:
    """Return a count, a rate or a likelihood ratio. Over nothing, it is NaN or infinite."""
    if name in ("tn", "fn"):
        return n - fp if name == "tn" else m - tp
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(*(RATES | RATIOS)[name](tp, fp, m, n))


@dataclass(frozen=True)
class AtThreshold(Metric):
    """A rate when the rows that score `threshold` or more are called positive.

    Parameters
    ----------
    threshold
        Fixed beforehand, in the scores' own type. In `cross_validate` it is a probability, if the
        estimator gives those.
    rate : {"sensitivity", "specificity", "precision", "npv", "accuracy", "f1"}
        The last four hold for the prevalence that the rows were drawn at.
    """

    threshold: Any
    rate: Literal["sensitivity", "specificity", "precision", "npv", "accuracy", "f1"]

    _variance = "influence function"
    _probabilities = True
    _conditional = False

    def __post_init__(self) -> None:
        check_choice(self.rate, RATES, "rate")

    @property
    def _title(self) -> str:  # type: ignore[override]
        return self.rate.upper() if self.rate in ("npv", "f1") else self.rate.capitalize()

    def _check_ties(self, ties: str) -> None:
        refuse_unused("metric", "AtThreshold", (), ties=ties)

    def _cells(self, sample: Sample, model: int) -> Array:
        called = reaching(sample.scores[model], self.threshold)
        return np.asarray(called * np.uint8(2) + (sample.positive != 0))

    def _measure(self, sample: Sample, model: int, workers: int = 1) -> Influence:
        require_both_classes(sample.n_pos, sample.n_neg, sample.part)
        cells, weights = self._cells(sample, model), sample.moderate_weights()
        totals, (top, bottom) = _core.sum_by_code(cells, 4, weights), RATES[self.rate](*_ONE_ROW)
        if not (whole := (bottom * totals).sum()):
            side = "reaches" if self.rate == "precision" else "lies below"
            whose = f" of model {sample.names[model]!r}" if sample.names else ""
            where = f" in {sample.part}" if sample.part else ""
            raise UndefinedError(
                f"No score{whose} {side} threshold={self.threshold!r}{where}, so there is no "
                f"{self.rate}. Choose a threshold within the scores' range."
            )
        estimate = float((top * totals).sum() / whole)
        values = ((top - estimate * bottom) / whole)[cells] * (1 if weights is None else weights)
        squares = (
            totals if sample.frequency or weights is None else np.bincount(cells, weights**2, 4)
        )
        size = (totals[bottom > 0].sum()) ** 2 / squares[bottom > 0].sum()
        return Influence(estimate, values, np.arange(len(cells)), sides=np.array([size, size]))

    def _scale(self, sizes: Sequence[Number] | Floats) -> Scale:
        # Wilson's curve, which alone covers too little where a rate has only a miss or two.
        negatives = self.rate in ("specificity", "npv")
        size = (
            (sizes[0] + sizes[1]) / 2 if self.rate == "accuracy" else sizes[0 if negatives else 1]
        )
        return Scale(1 / size, 0.0, size, cautious=1.5)

    def _chance(self, sample: Sample) -> Number:
        """Return what calling as many rows at random would give."""
        first, found = sample.repeat(0) if sample.folds else sample, []
        for model in range(sample.n_models):
            tn, fn, fp, tp = _core.sum_by_code(
                self._cells(first, model), 4, first.moderate_weights()
            )
            m, n = tp + fn, tn + fp
            called = (tp + fp) / (m + n)
            found.append(confusion(self.rate, called * m, called * n, m, n))
        return per_model(found)
