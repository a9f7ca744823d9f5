"""The sensitivity at a given specificity."""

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
        object.__setattr__(self, "specificity", check_between(self.specificity, "specificity"))

    def _statistic(self) -> _core.Statistic:
        return _core.Heights(np.array([1 - self.specificity]))


@dataclass(frozen=True)
class Band(Height):
    """One model's sensitivities at rising false positive rates, from the same resamples."""

    rates: Floats

    def _statistic(self) -> _core.Statistic:
        return _core.Heights(self.rates)
