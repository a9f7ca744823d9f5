"""The sensitivity at a given specificity, and the other way round."""

from dataclasses import dataclass

import numpy as np

from aucvar import _core
from aucvar._inference.elementwise import clip, per_model, ratio, smaller
from aucvar._inference.estimates import Estimates
from aucvar._inference.pivots import UNIT, Scale, Score
from aucvar._input.options import check_between
from aucvar._metrics.height import Height
from aucvar._typing import Floats, Number


def _specificity_score(found: Estimates, missed: Number) -> Score:
    """Return the pivot of a specificity whose threshold leaves this share of positives below it.

    A few positives set that threshold, so its part of the variance has few degrees of freedom.
    """
    (n, m), share, variance = found.sizes, found.estimate, (found.cautious or found).variance
    size = 1 / (1 / n + 1 / m)
    scale = Scale(1 / size, 0.0, size, worth=0.5)
    of_threshold = clip(1 - ratio(share * (1 - share) / n, variance, 1.0), 1e-3, 1.0)
    df = 3 * clip(m * missed * (1 - missed), 0.5, np.inf) ** 0.5 / of_threshold**2
    curve, fewest = scale.fit(share, variance), smaller(df, found.own_df)
    return Score(share, *curve, fewest, found.optimism, UNIT, scale.seen(share))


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

    def _score(self, found: Estimates) -> Score:
        return _specificity_score(found, 1 - self.sensitivity)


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

    def _score(self, found: Estimates) -> Score:
        if self.specificities:
            return _specificity_score(found, per_model(self.rates))
        return super()._score(found)
