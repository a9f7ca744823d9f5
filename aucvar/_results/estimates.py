"""The results that are an estimate with its interval."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from aucvar._engine.methods import BETWEEN_FOLDS
from aucvar._results.per_model import PerModel
from aucvar._results.tables import Grid, Tabulated, interval_cells
from aucvar._results.text import Table, level_text
from aucvar._typing import Floats, Names, Reported


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate(PerModel):
    """An AUC with its variance and confidence interval.

    With 2-D scores, the first five fields are arrays with one entry a model.

    Attributes
    ----------
    estimate, variance, standard_error : float or ndarray
    low, high : float or ndarray
        The confidence limits.
    confidence_level : float
    alternative : str
        Which sides the interval has.
    method, variance_method : str
        How the interval and the variance were found.
    n_pos, n_neg : int
        The rows of each class that were used, or their total frequency.
    names : tuple or None
        A data frame's column names.
    """

    estimate: Reported
    variance: Reported
    standard_error: Reported
    low: Reported
    high: Reported
    confidence_level: float
    alternative: str
    method: str
    variance_method: str
    n_pos: Reported
    n_neg: Reported
    names: Names = None

    def _how(self) -> str:
        how = f"{self.method} interval, {self.variance_method} variance"
        return how + ": for new groups" * (self.variance_method == BETWEEN_FOLDS)

    def _caption(self) -> tuple[str, str]:
        # Only a leaderboard's winner has a title of its own.
        if title := getattr(self, "_title", None):
            return title, f"allowing for the choice; {self._how()}"
        return "AUC", self._how()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CVEstimate(Estimate):
    """A cross-validated AUC: an `Estimate` with each fold's AUC.

    Attributes
    ----------
    fold_aucs : ndarray
        One row a fold, in the order of the sorted fold labels or of the splits. With several
        models or repeats, each has a column.
    scores, folds : ndarray or None
        From `cross_validate_auc`: each row's out-of-fold score and its fold, with a column for
        each repeat if there are several. A row that was never tested has NaN and -1.
    """

    fold_aucs: Floats
    scores: Any = None
    folds: Any = None

    def _caption(self) -> tuple[str, str]:
        return "CV AUC", f"{len(self.fold_aucs)} folds, {self._how()}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PartialEstimate(Estimate):
    """The area under a part of the ROC curve: an `Estimate` that says which part.

    Attributes
    ----------
    axis : {"fpr", "tpr"}
    range : (float, float)
    standardized : bool
    """

    axis: str
    range: tuple[float, float]
    standardized: bool

    def _caption(self) -> tuple[str, str]:
        part = f"{self.axis} {self.range[0]:g} to {self.range[1]:g}"
        return "Partial AUC", f"{part}, {'standardized' if self.standardized else 'raw'}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sensitivity(Estimate):
    """The sensitivity at a given specificity: an `Estimate` with that specificity.

    Attributes
    ----------
    specificity : float or ndarray
        With several, the numbers are arrays over them.
    threshold
        The one with the greatest sensitivity among those that reach that specificity. Within a
        tie the curve lies between two thresholds, so its own sensitivity can be lower.
    """

    specificity: Reported
    # None also in the first release's pickles.
    threshold: Any = None

    def _caption(self) -> tuple[str, str]:
        if np.ndim(self.specificity):
            return "Sensitivity", "at these specificities"
        return "Sensitivity", f"at specificity {self.specificity:g}"

    def _axes(self) -> dict[str, Any]:
        return {"specificity": self.specificity.tolist()} if np.ndim(self.specificity) else {}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MulticlassEstimate(Estimate):
    """The mean AUC over classes. Every row serves on both sides, so `n_pos` and `n_neg` count all.

    Attributes
    ----------
    scheme : {"ovo", "ovr"}
    labels : tuple
        The class of each column.
    per_class : Estimate
        Arrays with each class's AUC by its own column: against the rest, or under "ovo" the mean
        against each other class. Their mean is `estimate`.
    """

    scheme: str
    labels: tuple[Hashable, ...]
    per_class: Estimate

    def _caption(self) -> tuple[str, str]:
        return "Mean AUC", self.scheme

    def _layout(self) -> list[Table | str]:
        return [*super()._layout(), *self.per_class._layout()]

    def _grid(self, digits: int) -> Grid:
        cells = interval_cells(self.per_class, digits) + interval_cells(self, digits)
        return Grid([*self.labels, "mean"], [("AUC", cells)], "class")

    def _columns(self) -> dict[str, Any]:
        """One row a class, and a last one for their mean."""
        by_class, mean = self.per_class._columns(), super()._columns()
        return {"class": [*self.labels, "mean"]} | {k: [*by_class[k], *mean[k]] for k in mean}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UStatistic(Tabulated):
    """A U-statistic with its unbiased variance and a normal-theory interval.

    Attributes
    ----------
    estimate, variance : float
    standard_error, low, high : float
        NaN if the variance is negative.
    confidence_level : float
    alternative : str
    method : str
        The one that ran: "exact" or "partition".
    complete : bool
        False after partitions: `estimate` is then an incomplete U-statistic, the mean over the
        blocks drawn, and `variance` is that of the complete one.
    monte_carlo_error, estimate_monte_carlo_error : float
        The standard errors that random partitions add to `variance` and to `estimate`. If they
        are not small beside `variance` and `standard_error`, raise `n_resamples`.
    """

    estimate: float
    variance: float
    standard_error: float
    low: float
    high: float
    confidence_level: float
    alternative: str
    method: str
    complete: bool
    monte_carlo_error: float
    estimate_monte_carlo_error: float

    def _grid(self, digits: int) -> Grid:
        return Grid([""], [("U", interval_cells(self, digits))])

    def __repr__(self) -> str:
        how = self.method
        if not self.complete:
            how += f", incomplete; variance {self.variance:.3g} +/- {self.monte_carlo_error:.2g}"
        return (
            f"U {self.estimate:.6g}, SE {self.standard_error:#.3g}, "
            f"{level_text(self.confidence_level)} [{self.low:.6g}, {self.high:.6g}] ({how})"
        )
