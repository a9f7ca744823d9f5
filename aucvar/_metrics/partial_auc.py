"""The area under a part of the ROC curve."""

from dataclasses import dataclass

from aucvar._input.options import check_flag, check_rates
from aucvar._metrics.height import Height
from aucvar._metrics.metric import UNIT
from aucvar._typing import Floats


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
    _df_a_negative = 1.25
    _fewest_df = 5 * 1.25

    def __post_init__(self) -> None:
        object.__setattr__(self, *check_rates(self.fpr, self.tpr))
        object.__setattr__(self, "standardize", check_flag(self.standardize, "standardize"))

    @property
    def _sideways(self) -> bool:
        return self.fpr is None

    @property
    def _range(self) -> tuple[float, float]:
        low, high = self.fpr or self.tpr or UNIT
        return (1 - high, 1 - low) if self._sideways else (low, high)

    @property
    def _bounds(self) -> tuple[float, float]:
        start, stop = self._range
        # The mean height is (start + stop) / 2 by chance, which McClish's scale takes to 0.5.
        return (1 - 1 / (2 - start - stop), 1.0) if self.standardize else (0.0, stop - start)

    def _rescale(self, heights: Floats) -> Floats:
        start, stop = self._range
        if self.standardize:
            return 1 - (1 - heights) / (2 - start - stop)
        return (stop - start) * heights
