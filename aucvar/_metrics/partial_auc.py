"""The area under a part of the ROC curve."""

from dataclasses import dataclass

from aucvar import _core
from aucvar._input.options import check_flag, check_rates
from aucvar._metrics.height import Height
from aucvar._typing import Floats, Number


@dataclass(frozen=True)
class PartialAUC(Height):
    """The area under a part of the ROC curve.

    Parameters
    ----------
    fpr, tpr : (low, high)
        Give one: a range of false positive rates, over which sensitivity is integrated, or of true
        positive rates, over which specificity is.
    standardize : bool
        Rescale as McClish (1989) does, so that chance is 0.5 and a perfect curve is 1. A curve far
        below chance can fall below 0.
    """

    fpr: tuple[float, float] | None = None
    tpr: tuple[float, float] | None = None
    standardize: bool = False

    _title = "Partial AUC"

    def __post_init__(self) -> None:
        object.__setattr__(self, *check_rates(self.fpr, self.tpr))
        object.__setattr__(self, "standardize", check_flag(self.standardize, "standardize"))

    @property
    def _sideways(self) -> bool:
        return self.fpr is None

    @property
    def _range(self) -> tuple[float, float]:
        """The false positive rates of the upright curve."""
        _, (low, high) = check_rates(self.fpr, self.tpr)
        return (1 - high, 1 - low) if self._sideways else (low, high)

    @property
    def _bounds(self) -> tuple[float, float]:
        return self._from_heights(0.0), self._from_heights(1.0)

    def _statistic(self) -> _core.Statistic:
        return _core.MeanHeight(*self._range)

    def _from_heights(self, heights: Floats | float) -> Number:
        # Both scales are linear in the mean height, which is (start + stop) / 2 by chance.
        start, stop = self._range
        if self.standardize:
            return 1 - (1 - heights) / (2 - start - stop)
        return (stop - start) * heights
