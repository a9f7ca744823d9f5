"""What is read off an ROC curve at one threshold or target."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aucvar._metrics.confusion import RATES, RATIOS, confusion
from aucvar._results.estimates import Estimate
from aucvar._results.result import Result
from aucvar._results.tables import Grid, Tabulated, interval_cells
from aucvar._results.text import Table, label_text, level_text, limits_text
from aucvar._typing import Reported


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RocPoint(Result):
    """The confusion counts and metrics at one threshold.

    Attributes
    ----------
    threshold
        Rows that score this or more are called positive.
    tp, fp, tn, fn : float
        The counts, or the total weights.
    sensitivity, specificity, precision, accuracy, f1 : float
        Precision is NaN when no row is called positive.
    """

    threshold: Any
    tp: float
    fp: float
    tn: float
    fn: float
    sensitivity: float
    specificity: float
    precision: float
    accuracy: float
    f1: float

    def _derive(self, name: str) -> float:
        return float(confusion(name, self.tp, self.fp, self.tp + self.fn, self.fp + self.tn))

    @property
    def npv(self) -> float:
        """The negative predictive value; NaN when every row is called positive."""
        return self._derive("npv")

    @property
    def positive_likelihood_ratio(self) -> float:
        """Sensitivity over 1 - specificity."""
        return self._derive("positive_likelihood_ratio")

    @property
    def negative_likelihood_ratio(self) -> float:
        """1 - sensitivity over specificity."""
        return self._derive("negative_likelihood_ratio")

    def _columns(self) -> dict[str, Any]:
        return super()._columns() | {name: [self._derive(name)] for name in ("npv", *RATIOS)}

    def __repr__(self) -> str:
        metrics = ("sensitivity", "specificity", "precision", "accuracy", "f1")
        shown = ", ".join(f"{name} {getattr(self, name):.4f}" for name in metrics)
        return f"score >= {self.threshold}: {shown}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ValidatedPoint(RocPoint, Tabulated):
    """A best point, with what a bootstrap shows of choosing it on the same data.

    Attributes
    ----------
    threshold_low, threshold_high
        The percentile interval of the best threshold.
    confidence_level : float
    oob_sensitivity, oob_specificity : float
        The mean rates of each resample's choice on the rows that it left out. Among tied points,
        a resample chooses the most specific.
    """

    threshold_low: Any
    threshold_high: Any
    confidence_level: float
    oob_sensitivity: float
    oob_specificity: float

    def _grid(self, digits: int) -> Grid:
        thresholds = self.threshold, self.threshold_low, self.threshold_high
        texts = [f"{t:.{digits}f}" if isinstance(t, float) else label_text(t) for t in thresholds]
        names = ["sensitivity", "specificity", "oob_sensitivity", "oob_specificity"]
        cells = ["{} ({}, {})".format(*texts), *(f"{getattr(self, n):.{digits}f}" for n in names)]
        rows = [name.replace("oob_", "out-of-bag ") for name in ("threshold", *names)]
        return Grid(rows, [("estimate", cells)])

    def __repr__(self) -> str:
        return (
            f"{super().__repr__()}\nthreshold {level_text(self.confidence_level)} "
            f"[{self.threshold_low}, {self.threshold_high}]; out of bag: sensitivity "
            f"{self.oob_sensitivity:.4f}, specificity {self.oob_specificity:.4f}"
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Specificity(Estimate):
    """The specificity at a given sensitivity: the mirror of `Sensitivity`.

    Attributes
    ----------
    sensitivity : float or ndarray
    threshold
        The one with the greatest specificity among those that reach that sensitivity.
    """

    sensitivity: Reported
    threshold: Any

    def _caption(self) -> tuple[str, str]:
        if np.ndim(self.sensitivity):
            return "Specificity", "at these sensitivities"
        return "Specificity", f"at sensitivity {self.sensitivity:g}"

    def _axes(self) -> dict[str, Any]:
        return {"sensitivity": self.sensitivity.tolist()} if np.ndim(self.sensitivity) else {}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Rate(Estimate):
    """An `Estimate` that prints under the name of its `rate`."""

    rate: str

    def _caption(self) -> tuple[str, str]:
        return self.rate, self._how()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Rates(Tabulated):
    """Every rate at one threshold, with its interval.

    Attributes
    ----------
    threshold
    prevalence : float or None
        The one that `precision` and `npv` are restated for. Accuracy and F1 are the sample's.
    sensitivity, specificity, precision, npv, accuracy, f1 : Estimate
    positive_likelihood_ratio, negative_likelihood_ratio : Estimate
    """

    threshold: Any
    prevalence: float | None
    sensitivity: Estimate
    specificity: Estimate
    precision: Estimate
    npv: Estimate
    accuracy: Estimate
    f1: Estimate
    positive_likelihood_ratio: Estimate
    negative_likelihood_ratio: Estimate

    def _columns(self) -> dict[str, Any]:
        names, numbers = [*RATES, *RATIOS], ("estimate", "standard_error", "low", "high")
        rates = [getattr(self, name) for name in names]
        columns = {field: [getattr(rate, field) for rate in rates] for field in numbers}
        return {"rate": names, **columns, "threshold": [self.threshold] * len(names)}

    def _grid(self, digits: int) -> Grid:
        names = [*RATES, *RATIOS]
        cells = [interval_cells(getattr(self, name), digits)[0] for name in names]
        return Grid([name.replace("_", " ") for name in names], [("estimate", cells)])

    def _layout(self) -> list[Table | str]:
        names, estimate, _, low, high, _ = self._columns().values()

        def row(k: int) -> list[object]:
            return [names[k], f"{estimate[k]:.4f}", limits_text(low[k], high[k])]

        header = ["", "estimate", level_text(self.sensitivity.confidence_level)]
        restated = f"; precision and npv at prevalence {self.prevalence}" * bool(self.prevalence)
        return [Table(header, len(names), row), f"(score >= {self.threshold}{restated})"]
