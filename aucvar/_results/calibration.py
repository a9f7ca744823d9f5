"""The result of `calibration_curve`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from aucvar._input.docstrings import documented
from aucvar._results.plots import plot_calibration
from aucvar._results.tables import Grid, Tabulated, interval_cell
from aucvar._results.text import level_text
from aucvar._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CalibrationCurve(Tabulated):
    """The share of positives at each predicted probability, smoothed, with a pointwise band.

    Attributes
    ----------
    predicted : ndarray
        100 evenly spaced probabilities, from the 1st to the 99th percentile of the predictions.
    observed, low, high : ndarray
        The curve at each, and its confidence limits.
    confidence_level : float
    n_pos, n_neg : int
    """

    predicted: Floats
    observed: Floats
    low: Floats
    high: Floats
    confidence_level: float
    n_pos: int
    n_neg: int
    # Of the predictions: the bins' edges, and their weights.
    _histogram: tuple[Floats, Floats]

    def _columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("predicted", "observed", "low", "high")}

    def _grid(self, digits: int) -> Grid:
        style, figures = f".{digits}f", zip(self.observed, self.low, self.high, strict=True)
        cells = [interval_cell(three, style) for three in figures]
        return Grid([format(p, style) for p in self.predicted], [("observed", cells)], "predicted")

    def __repr__(self) -> str:
        return (
            f"Calibration curve for predictions from {self.predicted[0]:.3g} to "
            f"{self.predicted[-1]:.3g} ({self.n_pos} positives, {self.n_neg} negatives"
            f"{self._omitted_note()})"
        )

    @documented
    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw the curve with its band, the diagonal, and a histogram of the predictions.

        Parameters
        ----------
        {legend}
        **style
            Passed to `Axes.plot`.

        Returns
        -------
        matplotlib Axes
        """
        name = f"{'Smoothed' if label is None else label} ({level_text(self.confidence_level)})"
        points, band = (self.predicted, self.observed), (self.predicted, self.low, self.high)
        return plot_calibration(ax, points, band, self._histogram, name, style)
