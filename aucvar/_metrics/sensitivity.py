"""The sensitivity at a given specificity, and the other way round."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from aucvar import _core
from aucvar._input.options import check_between
from aucvar._metrics.height import Height
from aucvar._metrics.metric import VarianceFunction
from aucvar._native.limits import Shape
from aucvar._typing import Floats


def _threshold_df(missed: float | Floats, share: Floats, variance: Floats, sizes: Floats) -> Floats:
    """A few positives set the threshold, so its part of the variance has few degrees of freedom."""
    n, m = sizes[0], sizes[1]
    beyond_binomial = np.maximum(variance - share * (1 - share) / n, 0)
    of_threshold = np.maximum(beyond_binomial / (variance + 1e-300), 1e-3)
    df = np.asarray(3 * np.maximum(m * (missed * (1 - missed)), 0.5) ** 0.5 / of_threshold**2)
    # A mean over several sensitivities takes the fewest.
    return df if df.shape == share.shape else df.min(axis=0, keepdims=True)


def _specificity_variance(missed: float | Floats) -> VarianceFunction:
    """For a specificity whose threshold leaves this share of the positives below it."""
    max_df = partial(_threshold_df, missed)
    return VarianceFunction(Shape.BINOMIAL_OF_BOTH, prior_weight=0.5, max_df=max_df)


@dataclass(frozen=True)
class SensitivityAt(Height):
    """The ROC curve's height, read along a tie's diagonal and at the top of a vertical step.

    Parameters
    ----------
    specificity : float or list
        Several give a figure for each.
    """

    specificity: Any

    _title = "Sensitivity"
    _listed = "specificity"
    _df_a_negative = 2.0

    def __post_init__(self) -> None:
        self._check_values(partial(check_between, name="specificity", closed=True))

    @property
    def _range(self) -> tuple[float, float]:
        return 1 - self.specificity, 1 - self.specificity


@dataclass(frozen=True)
class SpecificityAt(Height):
    """The greatest specificity that the ROC curve has at a sensitivity.

    Parameters
    ----------
    sensitivity : float or list
        Several give a figure for each.
    """

    sensitivity: Any

    _title = "Specificity"
    _listed = "sensitivity"

    def __post_init__(self) -> None:
        self._check_values(partial(check_between, name="sensitivity", closed=True))

    @property
    def _sideways(self) -> bool:
        return True

    @property
    def _range(self) -> tuple[float, float]:
        return 1 - self.sensitivity, 1 - self.sensitivity

    @property
    def _variance_function(self) -> VarianceFunction:
        targets = np.array(self._values)[:, None] if self._values else self.sensitivity
        return _specificity_variance(1 - targets)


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

    @property
    def _variance_function(self) -> VarianceFunction:
        return (
            _specificity_variance(self.rates) if self.specificities else super()._variance_function
        )
