"""The score interval of a difference. docs/methods.md has its constants and their evidence."""

from typing import NamedTuple

import numpy as np

from aucvar._inference.elementwise import ratio
from aucvar._inference.estimates import Estimates, satterthwaite
from aucvar._inference.pivots import Score, critical_value
from aucvar._input.options import Level
from aucvar._native import limits
from aucvar._typing import Array, Floats

# With this many misranked rows, a correlation's distance from 1 is taken at its square root.
_HALF_TRUSTED = 0.6
# A share this small is left by the order of adding. It must not set alike models apart.
_ROUNDED = 1e-12


class ScoreDifference(NamedTuple):
    """Joins two estimates' score intervals, by the correlation of their errors."""

    estimate: Floats
    # Each estimate's share and curve; 1 less their correlation; and the standard error in shares.
    first: Floats
    second: Floats
    discord: Floats
    error: Floats
    df: Floats
    span: float
    # The estimate with and without the two's optimism, the lower first. The arms start there.
    ends: Floats

    def statistic(self, null: float, alternative: str) -> Floats:
        nearest = {"greater": self.ends[0], "less": self.ends[1]}.get(alternative)
        gap = ((np.clip(null, *self.ends) if nearest is None else nearest) - null) / self.span
        higher = np.where(gap < 0, self.second, self.first)
        lower = np.where(gap < 0, self.first, self.second)
        reach = limits.difference_reach(abs(gap), higher, lower, self.discord, self.error)
        return np.asarray(np.sign(gap) * reach)

    def limits(self, level: Level) -> tuple[Floats, Floats]:
        reach = abs(critical_value(level.tail, self.df))
        down, up = (
            self.span * limits.difference_arm(reach, *pair, self.discord, self.error)
            for pair in ((self.first, self.second), (self.second, self.first))
        )
        if level.tail > 0.5:
            down, up = -up, -down
        return self.ends[0] - down, self.ends[1] + up


def score_difference(found: Estimates, own: Score, first: Array, second: Array) -> ScoreDifference:
    """Return the pivot of the estimates at `first` less those at `second`, from their `own`."""

    def both(values: Floats) -> Floats:
        return np.array([found.at(values, first), found.at(values, second)])

    gap, variance = found.difference(first, second)
    # The curves know about half of the variance, unless their sizes are themselves in doubt.
    dfs = both(2 * found.df / (1 + found.unsure))
    if found.pairing is None:
        discord, df = np.ones_like(gap), satterthwaite(both(own.flat + own.shaped), dfs)
    else:
        a, b = both(np.sqrt(np.diagonal(found.pairing.covariance, axis1=-2, axis2=-1)))
        discord = ratio(variance - (a - b) ** 2, 2 * a * b, 1.0).clip(0, 2)
        discord = np.where(discord < _ROUNDED, 0, discord)
        # Few misranked rows often agree by chance. Only a correlation of exactly 1 stays there.
        seen = both(own.seen).mean(axis=0)
        trusted = np.where(discord == 0, 0, discord ** (seen / (seen + _HALF_TRUSTED)))
        discord, df = np.maximum(discord, np.minimum(trusted, 1)), dfs.min(axis=0)
    span = own.bounds[1] - own.bounds[0]
    curves = np.stack([both(own.share), both(own.flat), both(own.shaped)], axis=1)
    alike = (abs(curves[0] - curves[1]) <= _ROUNDED * curves[0]).all(axis=0)
    curves[1] = np.where(alike, curves[0], curves[1])
    ends = np.sort([gap, gap - np.subtract(*both(own.optimism)) * (variance != 0)], axis=0)
    error = variance**0.5 / span
    return ScoreDifference(gap, curves[0], curves[1], discord, error, df, span, ends)
