"""The forms of interval that rest on the quantiles of replicates, with one column a model."""

from typing import NamedTuple

import numpy as np

from aucvar._errors import warn
from aucvar._inference.elementwise import per_model
from aucvar._inference.pivots import critical_value
from aucvar._input.options import Level
from aucvar._typing import Floats, Number

# Stands in for an infinite t, which quantiles cannot interpolate.
_HUGE = 1e200


def _tails(replicates: Floats, level: Level) -> tuple[Number, Number]:
    low, high = np.quantile(replicates, [level.tail, 1 - level.tail], axis=0)
    return per_model(low), per_model(high)


class Percentile(NamedTuple):
    """The replicates' own quantiles, or with `basic` those mirrored about the estimate."""

    estimate: Number
    replicates: Floats
    basic: bool

    def limits(self, level: Level) -> tuple[Number, Number]:
        low, high = _tails(self.replicates, level)
        return (2 * self.estimate - high, 2 * self.estimate - low) if self.basic else (low, high)


class BCa(NamedTuple):
    """Efron's (1987) interval. Replicates that equal the estimate count half."""

    estimate: Number
    replicates: Floats
    acceleration: Floats

    def limits(self, level: Level) -> tuple[Number, Number]:
        from scipy.special import ndtr, ndtri

        gaps, half_step = self.replicates - self.estimate, 0.5 / len(self.replicates)
        below = ((gaps < -1e-14).mean(axis=0) + (gaps <= 1e-14).mean(axis=0)) / 2
        bias = ndtri(np.clip(below, half_step, 1 - half_step))
        shifted = bias + np.array([[-1], [1]]) * critical_value(level.tail)
        # Past the pole of Efron's formula, the limit is the most extreme replicate.
        levels = ndtr(bias + shifted / np.maximum(1 - self.acceleration * shifted, 1e-9))
        low, high = np.transpose(list(map(np.quantile, self.replicates.T, levels.T)))
        return per_model(low), per_model(high)


class Studentized(NamedTuple):
    """Quantiles of t, which is infinite for a replicate that moved but has no variance."""

    estimate: Number
    replicates: Floats
    variances: Floats
    own_variance: Number

    def limits(self, level: Level) -> tuple[Number, Number]:
        gaps = self.replicates - self.estimate
        t = np.sign(gaps) * _HUGE
        np.divide(gaps, np.sqrt(self.variances), out=t, where=self.variances > 0)
        low, high = _tails(t, level)
        unbounded = np.abs([low, high]) > _HUGE**0.5
        if unbounded[[level.alternative != "greater", level.alternative != "less"]].any():
            warn(
                "So many replicates have no variance (their classes separate) that the studentized "
                'interval runs to the end of its range. Use the default method="score".'
            )
        error = self.own_variance**0.5
        return self.estimate - error * high, self.estimate - error * low
