"""What the engine asks of a metric."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from aucvar._errors import import_extra, warn
from aucvar._input.classes import one_or_many_labels
from aucvar._input.dates import spelt
from aucvar._input.events import Cause, refuse_time_and_event
from aucvar._input.labels import read_values
from aucvar._input.numeric import Scores
from aucvar._input.resampling import Resampling
from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._metrics.batch import Batch, Fit
from aucvar._native.limits import Shape
from aucvar._typing import Array, Data, Floats

_SCORING = "Scoring an estimator"
# As in scikit-learn's own scorer, margins come first: probabilities round into false ties.
MARGINS_FIRST = "decision_function", "predict_proba"
PROBABILITIES_FIRST, PROBABILITIES = MARGINS_FIRST[::-1], MARGINS_FIRST[1:]
SURVIVAL_FUNCTION = ("predict_survival_function",)
UNIT = (0.0, 1.0)
UNBOUNDED = (-math.inf, math.inf)


class VarianceFunction(NamedTuple):
    """How a metric's variance changes with its true value (methods.md, "The score interval").

    The data scale this curve. While few rows show the variance, a prior scale stands in: for m
    positives and n negatives, prior_scale + (imbalance_scale |m - n| + few_rows_scale) / (m + n).
    """

    shape: Shape
    prior_weight: float = 1.0  # How many informative rows the prior scale is worth.
    prior_scale: float = 1.0
    imbalance_scale: float = 0.0
    few_rows_scale: float = 0.0
    # Whether it gives way to another curve where most scores tie.
    allows_for_ties: bool = False
    # A cap on the degrees of freedom, from the estimates, their variances and the classes' sizes.
    max_df: Callable[[Floats, Floats, Floats], Floats] | None = None
    # For a linear one: the share of a `Fit`'s row steps that a paired difference takes.
    paired_step: float = 0.0

    @property
    def is_curve(self) -> bool:
        """Tell whether it falls to 0 at two finite bounds."""
        return self.shape > Shape.LINEAR


class Metric:
    """A metric gives `_fit`. The defaults suit two classes, any range, and Student's interval."""

    # What a result calls it, and the variance that its influence values give.
    _title: ClassVar[str]
    _variance_name: ClassVar[str] = "influence function"
    # 1 if higher is better, -1 if lower is, and 0 if neither.
    _direction: ClassVar[int] = 1
    # Whether it stays the same when the classes are swapped and the scores reversed.
    _is_symmetric: ClassVar[bool] = False
    # The methods that an estimator's scores are to come from, the best first.
    _response: ClassVar[tuple[str, ...]] = MARGINS_FIRST
    # Whether an estimate that `_fit` leaves undefined is NaN with a warning, and never an error.
    _warns_if_undefined: ClassVar[bool] = False
    # The field that may list several values, such as thresholds, for a figure at each.
    _listed: ClassVar[str] = ""
    # What a plot marks: the value of scores that tell nothing, or with no direction the ideal one.
    _reference: ClassVar[float | None] = None
    # Whether it judges each row's probability, and not how pairs of rows rank.
    _is_of_rows: ClassVar[bool] = False
    # Whether its outcome is a label of two classes, and not times, grades or many classes.
    _is_of_two_classes: ClassVar[bool] = True
    # Whether it conditions on its strata's sizes. One that depends on the prevalence must not.
    _conditional: ClassVar[bool] = False
    # Whether a run that lacks a class has no estimate.
    _needs_every_class: ClassVar[bool] = True
    # Whether `_fit` gives the only row of a class a stand-in for its error.
    _spares_lone_rows: ClassVar[bool] = False
    # Whether `_fit` pools segments itself, by forming pairs within the batch's `matched_sets`.
    _pairs_within_sets: ClassVar[bool] = False
    # Whether the bias allowance also applies where the folds themselves are the units.
    _allows_bias_between_folds: ClassVar[bool] = True

    def _fit(self, batch: Batch) -> Fit:
        """Return each run's estimate, and each row's influence on it."""
        raise NotImplementedError

    @property
    def _bounds(self) -> tuple[float, float]:
        return UNBOUNDED

    @property
    def _variance_function(self) -> VarianceFunction:
        """A curve needs finite bounds."""
        return VarianceFunction(Shape.CONSTANT)

    def _strata(self, batch: Batch) -> Array:
        """Return which of `batch.n_classes` sets each row is counted in."""
        return batch.classes

    def _grouped_bias_allowance(self, batch: Batch, fit: Fit, sizes: Floats) -> Floats:
        """Return the fit's, unless it depends on the strata's effective `sizes`: (strata, runs)."""
        return fit.bias_allowance

    def _chance(self, batch: Batch) -> Floats:
        """Return what scores that tell nothing would give in each run."""
        constant = [Scores(np.zeros(len(batch.positive)))] * len(batch.scores)
        return self._fit(replace(batch, scores=constant, ties_score_zero=False)).estimate

    # Several values. `_fit` only ever sees one.

    def _check_values(self, check: Callable[[Any], Any]) -> None:
        """Check the listed field. Several values become a tuple."""
        given = getattr(self, self._listed)
        several = np.ndim(given) or isinstance(given, range)
        checked = tuple(map(check, read_values(given, self._listed))) if several else check(given)
        object.__setattr__(self, self._listed, checked)

    @property
    def _values(self) -> tuple[Any, ...]:
        """The values, if they were given as a list."""
        given = getattr(self, self._listed) if self._listed else None
        return given if isinstance(given, tuple) else ()

    def _at_each_value(self) -> list[Self]:
        return [replace(self, **{self._listed: value}) for value in self._values] or [self]  # type: ignore[type-var]

    def _baselines(self, sample: Sample) -> dict[str, Floats]:
        """Return the lines that a plot over the values is to show beside the models, by name."""
        return {}

    # Other ways to a variance.

    @property
    def _has_exact_sums(self) -> bool:
        return False

    def _bootstraps(self, options: Resampling) -> bool:
        """Tell whether a verb that was given these options is to use `_replicates`."""
        return False

    def _replicates(self, sample: Sample, options: Resampling) -> Floats:
        """Return the estimates of the bootstrap's resamples, in shape (resamples, models)."""
        raise NotImplementedError

    # Its input, and its messages.

    def _split_outcome(self, y_true: Data, name: str) -> list[Data]:
        """Return the containers that the outcome comes in."""
        refuse_time_and_event(y_true, name)
        return [y_true]

    @property
    def _cause(self) -> Cause | None:
        """For a metric at a time, the event of interest."""
        return None

    @property
    def _times(self) -> tuple[Any, ...]:
        return ()

    def _check_ties(self, ties: str) -> None:
        """Refuse a way with ties that the metric has no use for."""

    def _outcome(self, rows: Rows) -> Sample:
        self._check_ties(rows.options.ties)
        return one_or_many_labels(rows)

    def _has_parts(self, sample: Sample) -> bool:
        """Tell whether there are segments, labels, times or thresholds to average over."""
        return sample.has_parts or bool(self._values)

    def _read_sample(self, rows: Rows) -> Sample:
        sample = self._outcome(rows)
        if self._values and sample.has_parts:
            others = "by or within" if sample.segments else "the labels of y_true"
            raise ValueError(
                f"Several values of {self._listed}, and {others}, would each give their own "
                f"figures. Pass one {self._listed} at a time, or a list of metrics with one each."
            )
        return sample

    def _why_undefined(self, sample: Sample, model: int) -> str:
        """Return the message for a run of this sample whose estimate is NaN."""
        return f"{self._title} is undefined in {sample.part or 'the sample'}. Check the scores."

    def _caution(self) -> str:
        """Return the warning for a run that `_fit` calls unreliable."""
        raise NotImplementedError

    def _settings(self, but: str = "") -> str:
        """Return the arguments that are not at their defaults, for a result to print."""
        given = ((field, getattr(self, field.name)) for field in fields(self))  # type: ignore[arg-type]
        return ", ".join(
            f"{field.name}={spelt(value)}"
            for field, value in given
            if value != field.default and field.name not in (but, "censored")
        )

    def _label(self, but: str = "") -> str:
        """Return the title with the `_settings`."""
        return f"{self._title} ({settings})" if (settings := self._settings(but)) else self._title

    # What scikit-learn asks of a scorer.

    def __call__(
        self,
        estimator: Any,
        X: Data,
        y: Data,
        *,
        sample_weight: Data = None,
        pos_label: Hashable = None,
    ) -> float:
        """Score a fitted estimator, so that the metric serves as scikit-learn's `scoring`.

        Scores are read as by `cross_validate`. Several labels, times or thresholds give their plain
        mean. A loss is negated, so that higher is better. A metric with no direction is not.
        """
        from aucvar._studies.estimators.scoring import score_fitted

        routed = import_extra("sklearn", _SCORING).get_config()["enable_metadata_routing"]
        if routed and pos_label is not None and sample_weight is None:
            warn(
                "Metadata routing passes no weights through functools.partial, so this figure is "
                "unweighted. Use metric.scorer(pos_label=...), which gets any that there are."
            )
        return score_fitted(self, estimator, X, y, sample_weight, pos_label)

    def scorer(self, pos_label: Hashable = None) -> "Scorer":
        """Return a scikit-learn scorer with this positive label, which is routed any weights."""
        return Scorer(self, pos_label)

    def get_metadata_routing(self) -> Any:
        """Ask scikit-learn for the weights, if it has any."""
        routing = import_extra("sklearn.utils.metadata_routing", _SCORING)
        request = routing.MetadataRequest(owner=type(self).__name__)
        request.score.add_request(param="sample_weight", alias=True)
        return request

    def _accept_sample_weight(self) -> bool:
        """Without routing, a search asks this of each of several scorers."""
        return True


@dataclass(frozen=True)
class Scorer:
    """A metric with its positive label."""

    metric: Metric
    pos_label: Hashable

    def __call__(self, estimator: Any, X: Data, y: Data, *, sample_weight: Data = None) -> float:
        from aucvar._studies.estimators.scoring import score_fitted

        return score_fitted(self.metric, estimator, X, y, sample_weight, self.pos_label)

    get_metadata_routing = Metric.get_metadata_routing
    _accept_sample_weight = Metric._accept_sample_weight


class Proportion(Metric):
    """A metric that lies between 0 and 1."""

    @property
    def _bounds(self) -> tuple[float, float]:
        return UNIT
