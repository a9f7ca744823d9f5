"""The sensitivity at a given specificity, and the other way round."""

from dataclasses import dataclass

import numpy as np

from aucvar import _core
from aucvar._input.options import check_between
from aucvar._metrics.height import Height
from aucvar._typing import Floats


@dataclass(frozen=True)
class SensitivityAt(Height):
    """The ROC curve's height, read along a tie's diagonal and at the top of a vertical step.

    Parameters
    ----------
    specificity : float
    """

    specificity: float

    _title = "Sensitivity"

    def __post_init__(self) -> None:
        target = check_between(self.specificity, "specificity", closed=True)
        object.__setattr__(self, "specificity", target)

    def _statistic(self) -> _core.Statistic:
        return _core.Heights(np.array([1 - self.specificity]))


@dataclass(frozen=True)
class SpecificityAt(Height):
    """The greatest specificity that the ROC curve has at a sensitivity.

    Parameters
    ----------
    sensitivity : float
    """

    sensitivity: float

    _title = "Specificity"

    def __post_init__(self) -> None:
        target = check_between(self.sensitivity, "sensitivity", closed=True)
        object.__setattr__(self, "sensitivity", target)

    @property
    def _sideways(self) -> bool:
        return True

    def _statistic(self) -> _core.Statistic:
        return _core.Heights(np.array([1 - self.sensitivity]))


@dataclass(frozen=True)
class Band(Height):
    """One model's heights at rising error rates of the other class, from the same resamples."""

    rates: Floats
    specificities: bool = False

    @property
    def _sideways(self) -> bool:
        return self.specificities

    def _statistic(self) -> _core.Statistic:
        return _core.Heights(self.rates)
