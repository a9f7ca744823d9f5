"""The empirical ROC curve, as a result that can be queried and drawn."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from aucvar._engine.inference.intervals import one_by_one
from aucvar._errors import warn
from aucvar._input.docstrings import documented
from aucvar._input.options import (
    Level,
    check_between,
    check_choice,
    check_flag,
    check_level,
    check_targets,
    refuse_unused,
)
from aucvar._input.resampling import N_RESAMPLES, Resampling, check_resampling
from aucvar._input.sample import Sample
from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.auc_smoothing import smooth_curve
from aucvar._metrics.confusion import RATIOS, confusion
from aucvar._metrics.survival import TimeAUC
from aucvar._results.estimates import Sensitivity
from aucvar._results.plots import plot_curve
from aucvar._results.points import Rate, Rates, RocPoint, Specificity, ValidatedPoint
from aucvar._results.result import Result
from aucvar._results.text import area_text, label_text
from aucvar._studies import curve, curve_at_time, cutoffs
from aucvar._typing import Alternative, Array, Data, Floats, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_NO_BOOTSTRAP = "n_resamples or rng", "Leave them out: its intervals need no bootstrap"
_FIELDS = ("tn", "fn", "sensitivity", "specificity", "precision", "accuracy", "f1")


class _AtEachPoint:
    """An attribute that is found when it is asked for, so a long curve stores only counts."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, points: "RocCurve | None", _: object) -> Floats:
        if points is None:
            return self  # type: ignore[return-value]
        return np.asarray(confusion(self.name, points.tp, points.fp, points.tp[-1], points.fp[-1]))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RocCurve(Result):
    """An ROC curve: one point for each distinct score, after a first point at (0, 0).

    At each point, rows that score the threshold or more are called positive. So a tie with the
    threshold is positive, as in scikit-learn.

    At a time, the counts are weighed for censoring, and no interval needs resampling. Such a curve
    refuses a bootstrap or a smoothing, which would take those weights as known.

    Attributes
    ----------
    thresholds : ndarray
        The scores in falling order. The first stands for "above every score": it is infinity, or
        NaN if a score is infinite, or None for ordered categories.
    tp, fp, tn, fn : ndarray
        The confusion counts, or the total weights.
    fpr, tpr, sensitivity, specificity, precision, accuracy, f1 : ndarray
        Precision is NaN at the first point.
    npv, positive_likelihood_ratio, negative_likelihood_ratio : ndarray
    auc : float
    n_pos, n_neg : int
    """

    thresholds: Array
    tp: Floats
    fp: Floats
    auc: float
    n_pos: int
    n_neg: int
    # The rows, for intervals.
    _rows: dict[str, Any] = field(repr=False)
    _time: Any = None

    @classmethod
    def _of(cls, sample: Sample, time: Any = None) -> "RocCurve":
        rows = curve.store(sample)
        return cls._from(curve.trace(sample), sample, _rows=rows, _time=time)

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
    npv = _AtEachPoint("npv")
    positive_likelihood_ratio = _AtEachPoint("positive_likelihood_ratio")
    negative_likelihood_ratio = _AtEachPoint("negative_likelihood_ratio")

    def to_dict(self) -> dict[str, Any]:
        """Return one list for each per-point attribute, then the AUC and the class sizes."""
        names = ("fpr", "tpr", *_FIELDS)
        fields = super().to_dict()
        totals = {name: fields.pop(name) for name in ("auc", "n_pos", "n_neg")}
        return fields | {name: getattr(self, name).tolist() for name in names} | totals

    def _columns(self) -> dict[str, Any]:
        names = ("tp", "fp", "fpr", "tpr", *_FIELDS, "npv", *RATIOS)
        return {"threshold": self.thresholds} | {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        return (
            f"ROC curve of {len(self.tp)} points, {self._area_name} {self.auc:.4f} "
            f"({self.n_pos} positives, {self.n_neg} negatives{self._omitted_note()})"
        )

    @property
    def _area_name(self) -> str:
        return "AUC" if self._time is None else f"AUC({label_text(self._time)})"

    def _refuse_at_time(self, asked: bool, option: str, cure: str) -> None:
        if asked and self._time is not None:
            raise ValueError(
                f"A curve at a time takes no {option}, which would treat its weights for "
                f"censoring as known. {cure}."
            )

    def _sample(self) -> Sample:
        return curve.restore(self._rows, self.n_pos, self.n_neg)

    def _threshold(self, index: int) -> Any:
        return self.thresholds.item(min(index, len(self.thresholds) - 1))

    def _point(self, index: int, threshold: Any) -> dict[str, Any]:
        counts = self.tp[index], self.fp[index], self.tp[-1], self.fp[-1]
        rates = {name: float(confusion(name, *counts)) for name in _FIELDS}
        return {"threshold": threshold, "tp": float(counts[0]), "fp": float(counts[1]), **rates}

    def _locate(self, threshold: Any) -> int:
        return curve.locate(self.thresholds, self._sample().scores[0], threshold)

    def at(self, threshold: Any) -> RocPoint:
        """Return the metrics when rows that score `threshold` or more are called positive."""
        return RocPoint(**self._point(self._locate(threshold), threshold))

    def youden(self) -> RocPoint:
        """Return the point of greatest sensitivity plus specificity, the most specific if tied."""
        rounding = cutoffs.rounding_of(self._sample())
        index = 1 + cutoffs.Criterion().best(self.fp[1:], self.tp[1:], rounding)[0]
        return RocPoint(**self._point(index, self._threshold(index)))

    @documented
    def best(
        self,
        criterion: Literal["youden", "topleft"] = "youden",
        cost: float = 1,
        prevalence: float = 0.5,
        *,
        confidence_level: float = 0.95,
        n_resamples: int | None = None,
        rng: Seed = None,
        workers: int = 1,
        progress: bool = False,
    ) -> tuple[RocPoint, ...]:
        """Return every best point, the most specific first. By default these are Youden's.

        The rates of a point that was chosen on the same data are optimistic. With `n_resamples`,
        each is a `ValidatedPoint`, which shows by how much.

        Parameters
        ----------
        criterion : {"youden", "topleft"}
            With r = (1 - prevalence) / (cost * prevalence): the greatest sensitivity + r
            specificity, or the least (1 - sensitivity)^2 + r (1 - specificity)^2.
        cost : float
            That of a false negative, over that of a false positive.
        prevalence : float
            The share of positives where the threshold will be used. It only steers the choice:
            a point's precision is the sample's, and `intervals_at` restates it.
        {confidence_level}
        {resampling}

        Returns
        -------
        tuple of RocPoint
        """
        topleft = check_choice(criterion, ("youden", "topleft"), "criterion") == "topleft"
        share, level = check_between(prevalence, "prevalence"), check_level(confidence_level)
        odds = (1 - share) / (check_between(cost, "cost", 0, np.inf) * share)
        sample, rule = self._sample(), cutoffs.Criterion(topleft, odds)
        chosen = rule.best(self.fp, self.tp, cutoffs.rounding_of(sample))
        if self.auc < 0.5 and chosen[0] in (0, len(self.tp) - 1):
            warn(
                "The best point calls all rows alike, and the AUC is below 0.5. If low scores "
                "mean positive, negate them, as floats if they are unsigned."
            )
        points = [self._point(index, self._threshold(index)) for index in chosen]
        if n_resamples is None:
            refuse_unused("n_resamples", None, (), rng=rng)
            return tuple(RocPoint(**point) for point in points)
        self._refuse_at_time(
            True,
            "n_resamples",
            "Choose the point here, and judge it on other rows with intervals_at",
        )
        options = check_resampling("stratified", 1, n_resamples, rng, workers, progress)
        replicates = cutoffs.rechoose(sample, rule, options)
        ends, rates = cutoffs.summarise(replicates, chosen, self.tp, level)
        low, high = map(self._threshold, ends)
        specificity, sensitivity = rates.tolist()
        more = {"threshold_low": low, "threshold_high": high, "confidence_level": level.confidence}
        more |= {"oob_specificity": specificity, "oob_sensitivity": sensitivity}
        return tuple(ValidatedPoint(**point, **more) for point in points)

    @documented
    def intervals_at(
        self, threshold: Any, prevalence: float | None = None, *, confidence_level: float = 0.95
    ) -> Rates:
        """Return every rate at a threshold that was fixed beforehand, with its interval.

        Parameters
        ----------
        threshold
        prevalence : float, optional
            Restate the predictive values for this share of positives, which is taken as known.
        {confidence_level}

        Returns
        -------
        Rates
        """
        share = None if prevalence is None else check_between(prevalence, "prevalence")
        sample, level = self._sample(), check_level(confidence_level)
        by_rate = cutoffs.rates_at(sample, self._locate(threshold), level, share)
        rates = {name: Rate._from(fields, sample, rate=name) for name, fields in by_rate.items()}
        return Rates(threshold=threshold, prevalence=share, **rates)

    def _heights(self, given: Data, name: str, level: Level, options: Resampling) -> dict[str, Any]:
        """Return the fields of the curve's height at one target or several."""
        targets = check_targets(given, name)
        sample, sideways = self._sample(), name == "sensitivity"
        self._refuse_at_time(options.requested, *_NO_BOOTSTRAP)
        if self._time is None:
            fields = curve.heights(sample, targets, sideways, level, options)
        else:
            fields = curve_at_time.heights(sample, targets, sideways, level)
        rounding = cutoffs.rounding_of(sample)
        points = [cutoffs.attaining(self.fp, self.tp, at, sideways, rounding) for at in targets]
        if np.ndim(given):
            where: dict[str, Any] = {name: np.array(targets), "threshold": self.thresholds[points]}
        else:
            (fields,) = one_by_one(fields)
            where = {name: targets[0], "threshold": self._threshold(points[0])}
        return fields | sample.summary() | where

    @documented
    def sensitivity_at(
        self,
        specificity: Data,
        *,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        workers: int = 1,
        progress: bool = False,
    ) -> Sensitivity:
        """Return the curve's height at a specificity, with an interval and the threshold.

        The curve is read along a tie's diagonal, and at the top of a vertical step. The variance
        is the stratified bootstrap's, so it includes the uncertainty of the threshold. The
        interval is Wilson's, at the sample size that this variance implies.

        Parameters
        ----------
        specificity : float or array_like
            One target or several, from 0 to 1.
        {level}
        {resampling}

        Returns
        -------
        Sensitivity
        """
        level = check_level(confidence_level, alternative)
        options = check_resampling("stratified", 1, n_resamples, rng, workers, progress)
        return Sensitivity._from(self._heights(specificity, "specificity", level, options))

    @documented
    def specificity_at(
        self,
        sensitivity: Data,
        *,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        workers: int = 1,
        progress: bool = False,
    ) -> Specificity:
        """Return the greatest specificity at a sensitivity, as `sensitivity_at` does the reverse.

        Parameters
        ----------
        sensitivity : float or array_like
            One target or several, from 0 to 1.
        {level}
        {resampling}

        Returns
        -------
        Specificity
        """
        level = check_level(confidence_level, alternative)
        options = check_resampling("stratified", 1, n_resamples, rng, workers, progress)
        return Specificity._from(self._heights(sensitivity, "sensitivity", level, options))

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
        {legend}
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
        options = check_resampling("stratified", 1, n_resamples, rng, workers, progress)
        self._refuse_at_time(options.requested, *_NO_BOOTSTRAP)
        self._refuse_at_time(smooth is not None, "smooth", "Draw the empirical curve")
        shade, metric = None, THE_AUC if self._time is None else TimeAUC(self._time)
        if check_flag(band, "band"):
            shade = (
                curve.band(sample, level, options)
                if self._time is None
                else curve_at_time.band(sample, level)
            )
        else:
            options.refuse_unused("band", False, ())
        if smooth is None:
            fpr, tpr = curve.outline(self.fpr, self.tpr, sample.ties_score_zero)
            name, auc, limits = self._area_name, self.auc, curve.area_limits(metric, sample, level)
        else:
            check_choice(smooth, ("binormal", "kernel"), "smooth")
            (fpr, tpr, auc), name, limits = smooth_curve(sample, smooth), f"{smooth} AUC", None
        summary = area_text(label, name, auc, level.confidence, limits)
        return plot_curve(ax, fpr, tpr, summary, shade, style)
