"""The precision-recall curve, as a result that can be drawn."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from aucvar._engine.measure import estimates
from aucvar._input.docstrings import documented
from aucvar._input.options import check_flag, check_level
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._input.sample import Sample
from aucvar._metrics.average_precision import AveragePrecision
from aucvar._metrics.confusion import confusion
from aucvar._results.plots import plot_precision
from aucvar._results.result import Result
from aucvar._results.text import area_text
from aucvar._studies import curve
from aucvar._typing import Array, Floats, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PrCurve(Result):
    """A precision-recall curve, at the thresholds of the `RocCurve`.

    Attributes
    ----------
    thresholds, precision, recall : ndarray
        By falling threshold, the reverse of scikit-learn's order. The first point calls no row
        positive: its recall is 0, and its precision is taken as 1.
    average_precision : float
    prevalence : float
        The share of positives, which is the precision of scores that tell nothing.
    n_pos, n_neg : int
    """

    thresholds: Array
    precision: Floats
    recall: Floats
    average_precision: float
    prevalence: float
    n_pos: int
    n_neg: int
    # The rows, for intervals.
    _rows: dict[str, Any] = field(repr=False)

    @classmethod
    def _of(cls, sample: Sample) -> "PrCurve":
        points = curve.trace(sample)
        counts = points["tp"], points["fp"], points["tp"][-1], points["fp"][-1]
        precision = np.nan_to_num(confusion("precision", *counts), copy=False, nan=1.0)
        return cls._from(
            points,
            sample,
            precision=precision,
            recall=confusion("sensitivity", *counts),
            average_precision=estimates(AveragePrecision(), sample).item(),
            prevalence=float(precision[-1]),
            _rows=curve.store(sample),
        )

    def _columns(self) -> dict[str, Any]:
        return {"threshold": self.thresholds, "precision": self.precision, "recall": self.recall}

    def __repr__(self) -> str:
        return (
            f"Precision-recall curve of {len(self.recall)} points, average precision "
            f"{self.average_precision:.4f} ({self.n_pos} positives, {self.n_neg} negatives"
            f"{self._omitted_note()})"
        )

    @documented
    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        label: str | None = None,
        band: bool = False,
        confidence_level: float = 0.95,
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        workers: int = 1,
        progress: bool = False,
        **style: Any,
    ) -> "Axes":
        """Draw the steps whose area is the average precision, and the prevalence.

        Parameters
        ----------
        {legend}
        band : bool
            Shade the pointwise interval of the precision at each recall.
        {confidence_level}
        {resampling}
        **style
            Passed to `Axes.plot`.

        Returns
        -------
        matplotlib Axes
        """
        level = check_level(confidence_level)
        sample = curve.restore(self._rows, self.n_pos, self.n_neg)
        options = check_resampling("stratified", 1, n_resamples, rng, workers, progress)
        shade = None
        if check_flag(band, "band"):
            shade = curve.precision_band(sample, level, options)
        else:
            options.refuse_unused("band", False, ())
        limits = curve.area_limits(AveragePrecision(), sample, level)
        summary = area_text(label, "AP", self.average_precision, level.confidence, limits)
        steps = curve.precision_outline(self.recall, self.precision)
        return plot_precision(ax, steps, self.prevalence, summary, shade, style)
