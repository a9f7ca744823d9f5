"""The forms of interval that rest on a variance. A pivot gives a test too, so the two agree."""

import math
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from aucvar._inference.elementwise import anywhere, clip, either, ratio, smaller
from aucvar._input.options import Level
from aucvar._native import limits
from aucvar._typing import Number

UNIT = (0.0, 1.0)


class Interval(Protocol):
    @property
    def estimate(self) -> Number: ...

    def limits(self, level: Level) -> tuple[Number, Number]: ...


class Pivot(Interval, Protocol):
    @property
    def df(self) -> Number:
        """Student's degrees of freedom; infinite for the normal distribution."""

    def statistic(self, null: float, alternative: str) -> Number: ...


def critical_value(tail: float, df: Number = math.inf) -> Number:
    """Return the Student or normal quantile that leaves `tail` above it."""
    if not anywhere(df < math.inf):
        return _normal_quantile(tail)
    from scipy.special import stdtrit

    return either(df == math.inf, _normal_quantile(tail), -stdtrit(smaller(df, 1e10), tail))


@lru_cache(maxsize=64)
def _normal_quantile(tail: float) -> float:
    from scipy.special import ndtri

    return -float(ndtri(tail))


def share_of(value: Number, bounds: tuple[float, float]) -> Number:
    return (
        value if bounds is UNIT else clip((value - bounds[0]) / (bounds[1] - bounds[0]), 0.0, 1.0)
    )


def _standardise(gap: Number, variance: Number) -> Number:
    return ratio(gap, variance**0.5, either(gap > 0, math.inf, either(gap < 0, -math.inf, 0.0)))


class Wald(NamedTuple):
    """The estimate, plus or minus a multiple of its standard error."""

    estimate: Number
    variance: Number
    df: Number = math.inf

    def statistic(self, null: float, alternative: str) -> Number:
        return _standardise(self.estimate - null, self.variance)

    def limits(self, level: Level) -> tuple[Number, Number]:
        margin = critical_value(level.tail, self.df) * self.variance**0.5
        return self.estimate - margin, self.estimate + margin


class Score(NamedTuple):
    """Judges each candidate value by the variance that it would have, on a curve of `limits`."""

    estimate: Number
    flat: Number
    shaped: Number = 0.0
    df: Number = math.inf
    # The lower limit starts this far below the estimate.
    optimism: Number = 0.0
    # What the curve's 0 and 1 stand for.
    bounds: tuple[float, float] = UNIT
    # How many rows showed the variance.
    seen: Number = math.inf

    @property
    def share(self) -> Number:
        return share_of(self.estimate, self.bounds)

    def statistic(self, null: float, alternative: str) -> Number:
        least, most = self.bounds
        wary = self.estimate - self.optimism
        nearest = {"greater": wary, "less": self.estimate}.get(alternative)
        gap = (clip(null, wary, self.estimate) if nearest is None else nearest) - null
        variance = limits.variance((null - least) / (most - least), self.flat, self.shaped)
        return _standardise(gap / (most - least), variance)

    def limits(self, level: Level) -> tuple[Number, Number]:
        reach = critical_value(level.tail, self.df)
        return self._limit(self.estimate - self.optimism, -reach), self._limit(self.estimate, reach)

    def _limit(self, start: Number, reach: Number) -> Number:
        if self.bounds is UNIT:
            return limits.limit(start, reach, self.flat, self.shaped)
        least, most = self.bounds
        share = share_of(start, self.bounds)
        return start + (most - least) * (limits.limit(share, reach, self.flat, self.shaped) - share)


class Scale(NamedTuple):
    """A metric's model of its own variance: a curve of `limits`, and how far to trust it."""

    flat: Number
    shaped: Number
    # How many rows could show the variance. Only those that the model gets wrong do.
    size: Number
    # The multiple of the curve that stands in while they are few, and how many rows it is worth.
    cautious: Number = 1.0
    worth: float = 1.0

    def seen(self, share: Number) -> Number:
        return smaller(share, 1 - share) * self.size

    def fit(self, share: Number, variance: Number) -> tuple[Number, Number]:
        """Scale the curve to the data's variance, as far as the data can show it."""
        seen = self.seen(share)
        observed = ratio(variance, limits.variance(share, self.flat, self.shaped))
        multiple = (seen * observed + self.worth * self.cautious) / (seen + self.worth)
        return multiple * self.flat, multiple * self.shaped


class Logit(NamedTuple):
    """Wald limits for the log odds; at 0 or 1, Wilson's (1927) for a sample of `size`."""

    estimate: Number
    variance: Number
    size: Number
    df: Number

    def limits(self, level: Level) -> tuple[Number, Number]:
        share, binomial = self.estimate, self.estimate * (1 - self.estimate)
        margin = critical_value(level.tail, self.df) * ratio(self.variance**0.5, binomial)
        step = np.exp(clip(margin, -700, 700))
        low, high = Score(share, 1 / self.size).limits(level)
        return (
            either(binomial == 0, low, share / (share + (1 - share) * step)),
            either(binomial == 0, high, share / (share + (1 - share) / step)),
        )
