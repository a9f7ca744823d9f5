"""The forms of interval that rest on a variance. A pivot gives a test too, so the two agree."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from aucvar._arrays import Row, divide
from aucvar._engine.covariance import INDEPENDENT, BetweenRepeats
from aucvar._engine.moments import Moments
from aucvar._input.options import Level
from aucvar._metrics.metric import UNIT, Metric, VarianceFunction
from aucvar._native import limits
from aucvar._native.limits import Shape
from aucvar._typing import Array, Floats

SIDES = {"less": -1, "two-sided": 0, "greater": 1}


class Interval(Protocol):
    @property
    def estimate(self) -> Floats: ...

    @property
    def variance(self) -> Floats: ...

    def limits(self, level: Level) -> Floats:
        """Return the lower and the upper limits, on a first axis."""


@dataclass(slots=True)
class Pivot:
    """An interval together with its test. A kind of pivot may add rows to the table."""

    table: Floats  # (fields, segments, models or pairs)

    estimate = Row(0)
    variance = Row(1)
    df = Row(2)  # Student's degrees of freedom; infinite for the normal distribution.

    @property
    def by_estimate(self) -> Floats:
        return self.table.reshape(len(self.table), -1)

    def limits(self, level: Level) -> Floats:
        raise NotImplementedError

    def statistic(self, null: float, alternative: str) -> Floats:
        raise NotImplementedError


@lru_cache(maxsize=64)
def normal_quantile(tail: float) -> float:
    """Return the point that leaves `tail` above it."""
    from scipy.special import ndtri

    return -float(ndtri(tail))


def critical_values(tail: float, df: Floats) -> Floats:
    """Return Student's quantiles that leave `tail` above them, or the normal one."""
    from scipy.special import stdtrit

    if df.size > 1024 and 2 * len(distinct := np.unique(df)) < df.size:
        return critical_values(tail, distinct)[distinct.searchsorted(df)]  # A quantile is slow.
    student = df < np.inf
    if np.count_nonzero(student) == df.size:
        return np.asarray(-stdtrit(np.minimum(df, 1e10), tail))
    critical = np.full(df.shape, normal_quantile(tail))
    critical[student] = -stdtrit(np.minimum(df[student], 1e10), tail)
    return critical


class Wald(Pivot):
    """The estimate, plus or minus a multiple of its standard error."""

    def __init__(self, estimate: Floats, variance: Floats, df: Floats) -> None:
        super().__init__(np.array((estimate, variance, df), float))

    def statistic(self, null: float, alternative: str) -> Floats:
        gap = self.estimate - null
        return divide(gap, self.variance**0.5, np.where(gap == 0, 0, np.copysign(np.inf, gap)))

    def limits(self, level: Level) -> Floats:
        margin = critical_values(level.tail, self.df) * abs(self.variance) ** 0.5
        return np.array((self.estimate - margin, self.estimate + margin))


class LinearScore(Pivot):
    """A score interval whose variance at t is V + b |t - estimate|, as a Poisson count's is.

    Tilting a distribution changes its variance at the rate b = (third cumulant) / V. Each side adds
    one unseen row to both, and no side is shorter than Wald's (methods.md, "Calibration").
    """

    slopes = Row(slice(3, 5))  # b below the estimate, and above it.

    def __init__(self, wald: Wald, skewness: Floats, row_steps: Floats) -> None:
        third = np.nan_to_num(skewness) * abs(wald.variance) ** 1.5
        slopes = divide(np.array((-third, third)) + row_steps**3, wald.variance + row_steps**2)
        super().__init__(np.concatenate([wald.table, np.maximum(slopes, 0)]))

    def statistic(self, null: float, alternative: str) -> Floats:
        gap = self.estimate - null
        variance = self.variance + np.where(gap > 0, *self.slopes) * abs(gap)
        return Wald(self.estimate, variance, self.df).statistic(null, alternative)

    def limits(self, level: Level) -> Floats:
        critical = critical_values(level.tail, self.df)
        # A one-sided level below a half puts each limit beyond the estimate.
        shifts = abs(critical) * (self.slopes[::-1] if level.tail > 0.5 else self.slopes) / 2
        arms = critical * (shifts + np.sqrt(shifts**2 + abs(self.variance)))
        return np.array((self.estimate - arms[0], self.estimate + arms[1]))


@dataclass(slots=True)
class Score(Pivot):
    """Holds each value t that lies within so many of its own SDs of the estimate, as Wilson's does.

    The variance at t comes from the metric's variance function, which `limits.fit_curves` scales
    to the data (methods.md, "The score interval").
    """

    student: bool  # Whether any has finite degrees of freedom.
    bounds: tuple[float, float]

    @classmethod
    def fit(
        cls, moments: Moments, function: VarianceFunction, bounds: tuple[float, float] = UNIT
    ) -> "Score":
        assert bounds[1] - bounds[0] < np.inf, "A variance function needs finite bounds."
        covariance = moments.covariance
        between = covariance.between.copy() if isinstance(covariance, BetweenRepeats) else None
        curves, student = limits.fit_curves(moments.table, function, *bounds, between)
        student |= between is not None
        if function.max_df is not None:
            cap = function.max_df(moments.estimate, moments.variance, moments.sizes)
            curves[2], student = np.minimum(curves[2], cap), True
        return cls(curves, student, bounds)

    def statistic(self, null: float, alternative: str) -> Floats:
        statistics = limits.score_statistics(
            self.by_estimate, null, SIDES[alternative], *self.bounds
        )
        return statistics.reshape(self.table.shape[1:])

    def limits(self, level: Level) -> Floats:
        tail = level.tail
        critical = critical_values(tail, self.df) if self.student else normal_quantile(tail)
        return limits.score_limits(self.table, critical, *self.bounds)


def best_pivot(moments: Moments, metric: Metric) -> Pivot:
    """Return the pivot of single estimates that the metric's variance function calls for."""
    function = metric._variance_function
    if function.is_curve:
        return Score.fit(moments, function, metric._bounds)
    wald = Wald(moments.estimate, moments.variance, moments.df)
    if function.shape == Shape.CONSTANT:
        return wald
    return LinearScore(wald, moments.skewness, moments.row_steps)


def newcombe_score(moments: Moments, at_null: bool) -> Score:
    """Return the pivot of Newcombe's (2006) curve, whatever the data's variance.

    Or else `at_null`, scale it to a variance at 0.5. For the null variance, that is its tie factor.
    """
    if not at_null:
        return Score.fit(moments, VarianceFunction(Shape.NEWCOMBE))
    pivot = Score.fit(moments.with_figures(estimate=0.5), VarianceFunction(Shape.NEWCOMBE, 0.0))
    pivot.estimate[:] = moments.estimate
    return pivot


@dataclass(slots=True)
class ScoreDifference(Pivot):
    """Joins two estimates' score intervals, by the correlation of their errors."""

    score: Score  # That of the estimates themselves.

    @classmethod
    def of(cls, moments: Moments, score: Score, first: Array, second: Array) -> "ScoreDifference":
        covariance, (least, most) = moments.covariance, score.bounds
        paired = None if covariance is INDEPENDENT else covariance.variance
        gaps = moments.differences(first, second)
        table = limits.pair_curves(
            moments.table, score.table, first, second, *gaps, paired, least, most
        )
        return cls(table, score)

    def statistic(self, null: float, alternative: str) -> Floats:
        given = self.by_estimate, self.score.by_estimate, null, SIDES[alternative]
        return limits.difference_statistics(*given, *self.score.bounds).reshape(self.df.shape)

    def limits(self, level: Level) -> Floats:
        critical = critical_values(level.tail, self.df).ravel()
        given = self.by_estimate, self.score.by_estimate, critical
        return limits.difference_limits(*given, *self.score.bounds).reshape(2, *self.df.shape)


class Logit:
    """Wald limits for the log odds; at 0 or 1, Wilson's (1927) for the smaller class."""

    def __init__(self, moments: Moments) -> None:
        self.moments, self.estimate, self.variance = moments, moments.estimate, moments.variance

    def limits(self, level: Level) -> Floats:
        share, moments = self.estimate, self.moments
        binomial = share * (1 - share)
        error = divide(abs(self.variance) ** 0.5, binomial)
        step = np.exp(np.clip(critical_values(level.tail, moments.interval_df) * error, -700, 700))
        smaller = moments.with_figures(sizes=moments.sizes.min(axis=0), size_uncertainty=0)
        wilson = Score.fit(smaller, VarianceFunction(Shape.BINOMIAL_OF_POSITIVES)).limits(level)
        logit = share / (share + (1 - share) * np.array([step, 1 / step]))
        return np.where(binomial == 0, wilson, logit)
