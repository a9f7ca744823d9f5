"""The forms of interval that rest on the quantiles of replicates, with one column a model."""

from typing import NamedTuple

import numpy as np

from aucvar._engine.inference.pivots import normal_quantile
from aucvar._errors import warn
from aucvar._input.options import Level
from aucvar._typing import Floats

# Stands in for an infinite t, which quantiles cannot interpolate.
_HUGE = 1e200


def _tails(replicates: Floats, level: Level) -> Floats:
    return np.quantile(replicates, [level.tail, 1 - level.tail], axis=0)


class Percentile(NamedTuple):
    """The replicates' own quantiles, or with `basic` those mirrored about the estimate."""

    estimate: Floats
    variance: Floats
    replicates: Floats
    basic: bool

    def limits(self, level: Level) -> Floats:
        tails = _tails(self.replicates, level)
        return 2 * self.estimate - tails[::-1] if self.basic else tails


class BCa(NamedTuple):
    """Efron's (1987) interval. Replicates that equal the estimate count half."""

    estimate: Floats
    variance: Floats
    replicates: Floats
    acceleration: Floats

    def limits(self, level: Level) -> Floats:
        from scipy.special import ndtr, ndtri

        gaps, half_step = self.replicates - self.estimate, 0.5 / len(self.replicates)
        below = ((gaps < -1e-14).mean(axis=0) + (gaps <= 1e-14).mean(axis=0)) / 2
        bias = ndtri(np.clip(below, half_step, 1 - half_step))
        shifted = bias + np.array([[-1], [1]]) * normal_quantile(level.tail)
        # Past the pole of Efron's formula, the limit is the most extreme replicate.
        levels = ndtr(bias + shifted / np.maximum(1 - self.acceleration * shifted, 1e-9))
        return np.transpose(list(map(np.quantile, self.replicates.T, levels.T)))


class Studentized(NamedTuple):
    """Quantiles of t, which is infinite for a replicate that moved but has no variance."""

    estimate: Floats
    variance: Floats
    replicates: Floats
    # The limit of an inner bootstrap of each replicate, and that of the sample.
    inner_variances: Floats
    sample_variance: Floats

    def limits(self, level: Level) -> Floats:
        gaps = self.replicates - self.estimate
        t = np.sign(gaps) * _HUGE
        np.divide(gaps, np.sqrt(self.inner_variances), out=t, where=self.inner_variances > 0)
        tails = _tails(t, level)
        unbounded = np.abs(tails) > _HUGE**0.5
        if unbounded[[level.alternative != "greater", level.alternative != "less"]].any():
            warn(
                "So many replicates have no variance (their classes separate) that the studentized "
                'interval runs to the end of its range. Use the default method="score".'
            )
        return np.asarray(self.estimate - self.sample_variance**0.5 * tails[::-1])
