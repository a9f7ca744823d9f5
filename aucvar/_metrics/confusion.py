"""The counts and rates at a threshold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from aucvar._input.classes import one_or_many_labels
from aucvar._input.options import check_choice, refuse_unused
from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._input.thresholds import reaching
from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.metric import PROBABILITIES_FIRST, Proportion, VarianceFunction
from aucvar._native import ratios
from aucvar._native.design import Size
from aucvar._native.limits import Shape
from aucvar._typing import Array, Floats, Real

_Sides: TypeAlias = Callable[..., tuple[Any, Any]]
# Each gives a rate's two sides from the true and false positives, and all the positives and
# negatives. The sides are linear, so one row's counts give what that row adds to them.
RATES: dict[str, _Sides] = {
    "sensitivity": lambda tp, fp, m, n: (tp, m),
    "specificity": lambda tp, fp, m, n: (n - fp, n),
    "precision": lambda tp, fp, m, n: (tp, tp + fp),
    "npv": lambda tp, fp, m, n: (n - fp, (n - fp) + (m - tp)),
    "accuracy": lambda tp, fp, m, n: (tp + (n - fp), m + n),
    "f1": lambda tp, fp, m, n: (2 * tp, tp + fp + m),
}
RATIOS: dict[str, _Sides] = {
    "positive_likelihood_ratio": lambda tp, fp, m, n: (tp / m, fp / n),
    "negative_likelihood_ratio": lambda tp, fp, m, n: ((m - tp) / m, (n - fp) / n),
}
_SYNONYMS = {"recall": "sensitivity", "ppv": "precision"}
# The rates that look at only one class, and that class.
_OF_ONE_CLASS = {"sensitivity": 1, "specificity": 0}
# The counts of one row in each cell: a true negative, false negative, false and true positive.
_ONE_ROW = np.array([[0, 0, 0, 1], [0, 0, 1, 0], [0, 1, 0, 1], [1, 0, 1, 0]], float)
_ROW_ADDS = {name: sides(*_ONE_ROW) for name, sides in RATES.items()}
_SHAPES = {
    "specificity": Shape.BINOMIAL_OF_NEGATIVES,
    "npv": Shape.BINOMIAL_OF_NEGATIVES,
    "accuracy": Shape.BINOMIAL_OF_MEAN,
}


def confusion(name: str, tp: Real, fp: Real, m: Real, n: Real) -> Real:
    """Return a count, a rate or a likelihood ratio. Over nothing, it is NaN or infinite."""
    if name in ("tn", "fn"):
        return n - fp if name == "tn" else m - tp
    with np.errstate(divide="ignore", invalid="ignore"):
        quotient: Real = np.divide(*(RATES | RATIOS)[name](tp, fp, m, n))
    return quotient


@dataclass(frozen=True)
class AtThreshold(Proportion):
    """A rate when the rows that score `threshold` or more are called positive.

    Parameters
    ----------
    threshold
        Fixed beforehand, in the scores' own type. In `cross_validate` it is a probability, if the
        estimator gives those. A list gives a figure for each.
    rate : {"sensitivity", "specificity", "precision", "npv", "accuracy", "f1"}
        "recall" is the sensitivity, and "ppv" the precision. The last four hold for the
        prevalence that the rows were drawn at.
    """

    threshold: Any
    rate: Literal[
        "sensitivity", "specificity", "precision", "npv", "accuracy", "f1", "recall", "ppv"
    ]

    _response = PROBABILITIES_FIRST
    _needs_every_class = False
    _listed = "threshold"

    def __post_init__(self) -> None:
        rate = check_choice(self.rate, [*RATES, *_SYNONYMS], "rate")
        object.__setattr__(self, "rate", _SYNONYMS.get(rate, rate))
        # A threshold can only be checked against the scores.
        self._check_values(lambda threshold: threshold)

    @property
    def _title(self) -> str:  # type: ignore[override]
        return self.rate.upper() if self.rate in ("npv", "f1") else self.rate.capitalize()

    def _check_ties(self, ties: str) -> None:
        refuse_unused("metric", "AtThreshold", (), ties=ties)

    def _outcome(self, rows: Rows) -> Sample:
        self._check_ties(rows.options.ties)
        return one_or_many_labels(rows, one_is_enough=self.rate in (*_OF_ONE_CLASS, "accuracy"))

    def _strata(self, batch: Batch) -> Array:
        """A lone row of the class that a rate ignores must not deny it a variance."""
        if (counted := _OF_ONE_CLASS.get(self.rate)) is None:
            return batch.classes
        rows = batch.class_sizes[Size.ROWS]
        lone = (rows[:, 1 - counted] == 1) & (rows[:, counted] > 1)
        if not lone.any():
            return batch.classes
        return np.where(batch.for_rows(lone), np.uint8(counted), batch.classes)

    def _cells(self, batch: Batch) -> Array:
        if not len(batch.classes):
            return batch.classes
        called = reaching(batch.scores[0], self.threshold).view(np.uint8)
        return np.asarray(called + called + batch.classes)

    def _fit(self, batch: Batch) -> Fit:
        cells, (top, bottom) = self._cells(batch).astype(np.intp), _ROW_ADDS[self.rate]
        estimate, influence = batch.ratio(top.take(cells), bottom.take(cells), overwrite=True)
        # The rate is a share of the rows that count toward its denominator.
        counted, weights = np.sign(bottom).take(cells), batch.moderate_weights
        if weights is not None:
            counted *= weights
        size = ratios.effective_rows(counted[None], batch.frequencies, batch.edges)
        return Fit.of(estimate, influence, sides=size.repeat(2, axis=0))

    @property
    def _variance_function(self) -> VarianceFunction:
        # Wilson's curve, which alone covers too little where a rate has only a miss or two.
        shape = _SHAPES.get(self.rate, Shape.BINOMIAL_OF_POSITIVES)
        return VarianceFunction(shape, prior_scale=1.5)

    def _chance(self, batch: Batch) -> Floats:
        """Return what calling as many rows at random would give."""
        called, m = batch.mean(self._cells(batch) > 1), batch.mean(batch.classes)
        return confusion(self.rate, called * m, called * (1 - m), m, 1 - m)

    def _why_undefined(self, sample: Sample, model: int) -> str:
        if self.rate in _OF_ONE_CLASS:
            lacking = "positive" if _OF_ONE_CLASS[self.rate] else "negative"
            cure = "Use stratified folds" if sample.part else "Check the labels and pos_label"
            part = sample.part or "y_true"
            return f"{part} has only one class: no {lacking} row gives it a {self.rate}. {cure}."
        side = "lies below" if self.rate == "npv" else "reaches"
        whose = f" of model {sample.names[model]!r}" if sample.names else ""
        where = f" in {sample.part}" if sample.part else ""
        return (
            f"No score{whose} {side} threshold={self.threshold!r}{where}, so there is no "
            f"{self.rate}. Choose a threshold within the scores' range."
        )
