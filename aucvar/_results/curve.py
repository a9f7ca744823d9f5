"""The empirical ROC curve, as a result that can be queried and drawn."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from aucvar._analysis import curve
from aucvar._input.docstrings import documented
from aucvar._input.numeric import Scores
from aucvar._input.options import check_choice, check_flag, check_level
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._input.sample import Sample
from aucvar._metrics.auc_smoothing import smooth_curve
from aucvar._metrics.confusion import CONFUSION
from aucvar._metrics.sensitivity import SensitivityAt
from aucvar._results.estimates import Sensitivity
from aucvar._results.plots import plot_curve
from aucvar._results.result import Result
from aucvar._results.text import level_text
from aucvar._typing import Alternative, Array, Floats, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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

    def __repr__(self) -> str:
        metrics = ("sensitivity", "specificity", "precision", "accuracy", "f1")
        shown = ", ".join(f"{name} {getattr(self, name):.4f}" for name in metrics)
        return f"score >= {self.threshold}: {shown}"


class _AtEachPoint:
    """An attribute that is found when it is asked for, so a long curve stores only counts."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, points: "RocCurve | None", _: object) -> Floats:
        if points is None:
            return self  # type: ignore[return-value]
        return np.asarray(CONFUSION[self.name](points.tp, points.fp, points.tp[-1], points.fp[-1]))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RocCurve(Result):
    """An ROC curve: one point for each distinct score, after a first point at (0, 0).

    At each point, rows that score the threshold or more are called positive. So a tie with the
    threshold is positive, as in scikit-learn.

    Attributes
    ----------
    thresholds : ndarray
        The scores in falling order. The first stands for "above every score": it is infinity, or
        NaN if a score is infinite, or None for ordered categories.
    tp, fp, tn, fn : ndarray
        The confusion counts, or the total weights.
    fpr, tpr, sensitivity, specificity, precision, accuracy, f1 : ndarray
        Precision is NaN at the first point.
    auc : float
    n_pos, n_neg : int
    """

    thresholds: Array
    tp: Floats
    fp: Floats
    auc: float
    n_pos: int
    n_neg: int
    # The rows, for intervals. Plain arrays only, so that pickles outlive the private classes.
    _rows: dict[str, Any] = field(repr=False)

    @classmethod
    def _of(cls, sample: Sample) -> "RocCurve":
        (scores,) = sample.scores
        # Copies, since the sample may share memory that the caller goes on to change.
        rows = {
            "values": scores.values.copy(),
            "levels": scores.levels,
            "ordinal": scores.ordinal,
            "positive": sample.positive.copy(),
            "strict": sample.strict,
            "weights": None if sample.weights is None else sample.weights.copy(),
            "frequency": sample.frequency,
            "groups": sample.groups,
            "group_labels": None if sample.groups is None else np.arange(sample.n_groups),
        }
        return cls(**curve.trace(sample), n_pos=sample.n_pos, n_neg=sample.n_neg, _rows=rows)

    @property
    def fpr(self) -> Floats:
        return np.asarray(self.fp / self.fp[-1])

    tpr = _AtEachPoint("sensitivity")
    tn = _AtEachPoint("tn")
    fn = _AtEachPoint("fn")
    sensitivity = _AtEachPoint("sensitivity")
    specificity = _AtEachPoint("specificity")
    precision = _AtEachPoint("precision")
    accuracy = _AtEachPoint("accuracy")
    f1 = _AtEachPoint("f1")

    def to_dict(self) -> dict[str, Any]:
        """Return one list for each per-point attribute, then the AUC and the class sizes."""
        names = ("fpr", "tpr", *CONFUSION)
        fields = super().to_dict()
        totals = {name: fields.pop(name) for name in ("auc", "n_pos", "n_neg")}
        return fields | {name: getattr(self, name).tolist() for name in names} | totals

    def _columns(self) -> dict[str, Any]:
        names = ("tp", "fp", "fpr", "tpr", *CONFUSION)
        return {"threshold": self.thresholds} | {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        return (
            f"ROC curve of {len(self.tp)} points, AUC {self.auc:.4f} "
            f"({self.n_pos} positives, {self.n_neg} negatives)"
        )

    def _sample(self) -> Sample:
        rows = dict(self._rows)
        scores = Scores(rows.pop("values"), rows.pop("levels"), rows.pop("ordinal"))
        return Sample(scores=[scores], n_pos=self.n_pos, n_neg=self.n_neg, **rows)

    def _point(self, index: int, threshold: Any) -> RocPoint:
        tp, fp = self.tp[index], self.fp[index]
        metrics = {k: float(f(tp, fp, self.tp[-1], self.fp[-1])) for k, f in CONFUSION.items()}
        return RocPoint(threshold=threshold, tp=float(tp), fp=float(fp), **metrics)

    def at(self, threshold: Any) -> RocPoint:
        """Return the metrics when rows that score `threshold` or more are called positive."""
        return self._point(curve.locate(self.thresholds, self._sample(), threshold), threshold)

    def youden(self) -> RocPoint:
        """Return the point of greatest sensitivity plus specificity, the most specific if tied."""
        index = curve.youden(self.fpr, self.tpr)
        return self._point(index, self.thresholds[index : index + 1].tolist()[0])

    @documented
    def sensitivity_at(
        self,
        specificity: float,
        *,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        workers: int = 1,
        progress: bool = False,
    ) -> Sensitivity:
        """Return the curve's height at a specificity, with an interval.

        The curve is read along a tie's diagonal, and at the top of a vertical step. The variance
        is the stratified bootstrap's, so it includes the uncertainty of the threshold. The
        interval is Wilson's, at the sample size that this variance implies.

        Parameters
        ----------
        specificity : float
        {level}
        {resampling}

        Returns
        -------
        Sensitivity
        """
        metric = SensitivityAt(specificity)
        level = check_level(confidence_level, alternative)
        options = check_resampling(
            n_resamples=n_resamples, rng=rng, workers=workers, progress=progress
        )
        found = curve.height(metric, self._sample(), level, options)
        return Sensitivity._from(
            found, n_pos=self.n_pos, n_neg=self.n_neg, specificity=metric.specificity
        )

    @documented
    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        label: str | None = None,
        smooth: Literal["binormal", "kernel"] | None = None,
        band: bool = False,
        confidence_level: float = 0.95,
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        workers: int = 1,
        progress: bool = False,
        **style: Any,
    ) -> "Axes":
        """Draw the curve, with the AUC and its interval in the legend.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Pass the same axes for each model that is to share them.
        label : str, optional
            The model's name in the legend.
        smooth : {"binormal", "kernel"}, optional
            Draw this smooth curve, with its own AUC, in place of the empirical one.
        band : bool
            Shade the pointwise interval of `sensitivity_at` around the empirical curve.
        {confidence_level}
        {resampling}
        **style
            Passed to `Axes.plot`.

        Returns
        -------
        matplotlib Axes
        """
        level, sample = check_level(confidence_level), self._sample()
        options = check_resampling(
            n_resamples=n_resamples, rng=rng, workers=workers, progress=progress
        )
        shade = None
        if check_flag(band, "band"):
            shade = curve.band(sample, level, options)
        else:
            options.refuse_unused("band", False, ())
        if smooth is None:
            fpr, tpr = curve.outline(self.fpr, self.tpr, sample.strict)
            summary = f"AUC {self.auc:.3f}"
            if limits := curve.auc_limits(sample, level):
                summary += f" ({level_text(level.confidence)} {limits[0]:.3f} to {limits[1]:.3f})"
        else:
            check_choice(smooth, ("binormal", "kernel"), "smooth")
            fpr, tpr, auc = smooth_curve(sample, smooth)
            summary = f"{smooth} AUC {auc:.3f}"
        return plot_curve(
            ax, fpr, tpr, summary if label is None else f"{label}: {summary}", shade, style
        )
