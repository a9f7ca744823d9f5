"""What a study can expect when the scores of both classes are normal with the same variance."""

import bisect
import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from aucvar._engine.inference.pivots import Score, normal_quantile
from aucvar._engine.moments import of_independent_rows
from aucvar._input.options import Level, check_between
from aucvar._metrics.auc import AUC_VARIANCE
from aucvar._metrics.auc_formulas import asymptotic

MAX_PLANNED_ROWS = 10**15


@lru_cache(maxsize=128)
def _both_win(first: float, second: float, correlation: float) -> float:
    """Return the covariance of two indicators of these means, cut from correlated normals."""
    from scipy.integrate import quad
    from scipy.special import ndtri

    h, k = float(ndtri(first)), float(ndtri(second))

    # Plackett's (1954) identity, with the correlation as a sine so that nothing is singular.
    def density(angle: float) -> float:
        return math.exp(-(h * h + k * k - 2 * h * k * math.sin(angle)) / (2 * math.cos(angle) ** 2))

    return float(quad(density, 0, math.asin(correlation), epsabs=1e-14)[0]) / (2 * math.pi)


def difference_sd(
    a: float, b: float, correlation: float, m: int, n: int, mix: tuple[float, float] = (1, 1)
) -> float:
    """Return the SD of one multiple of the first AUC less another multiple of the second."""
    apart = mix[0] ** 2 * asymptotic(a, m, n) + mix[1] ** 2 * asymptotic(b, m, n)
    # Score differences correlate fully within one pair, and half between pairs that share a row.
    same_pair, shared_row = _both_win(a, b, correlation), _both_win(a, b, correlation / 2)
    covariance = (same_pair + (m + n - 2) * shared_row) / (m * n)
    return math.sqrt(max(apart - 2 * mix[0] * mix[1] * covariance, 1e-300))


def _step(auc: float) -> float:
    return min(auc, 1 - auc) / 20


_SIDES = {"two-sided": (-1, 1), "less": (-1,), "greater": (1,)}


def paired_power(
    models: tuple[float, float, float], m: int, n: int, null: float, tail: float, alternative: str
) -> float:
    """Return the power of `compare_auc`, for models given by two AUCs and their correlation.

    Its standard error moves with the two estimates, so the delta method is applied to the
    difference less that margin.
    """
    a, b, correlation = models
    sd = partial(difference_sd, correlation=correlation, m=m, n=n)
    slope_a = (sd(a + _step(a), b) - sd(a - _step(a), b)) / (2 * _step(a))
    slope_b = (sd(a, b + _step(b)) - sd(a, b - _step(b))) / (2 * _step(b))
    power = 0.0
    for side in _SIDES[alternative]:
        z = side * normal_quantile(tail)
        margin_sd = sd(a, b, mix=(1 - z * slope_a, 1 + z * slope_b))
        power += math.erfc(-side * (a - b - null - z * sd(a, b)) / (margin_sd * math.sqrt(2))) / 2
    return min(power, 1.0)


def _expected(auc: float, m: int, n: int) -> Score:
    """Return the pivot to expect of a sample that has this AUC.

    Its variance is unbiased over samples, so where the model's variance is convex it lies below it.
    """
    step, variance = _step(auc), 0.0
    if step >= 1e-9:
        below, at, above = (asymptotic(auc + k * step, m, n) for k in (-1, 0, 1))
        variance = at / max(1 + (below - 2 * at + above) / (2 * step**2), 0.5)
    figures = np.array((auc, variance, n, m), float).reshape(4, 1, 1)
    return Score.fit(of_independent_rows(figures, "unbiased"), AUC_VARIANCE)


def single_power(auc: float, m: int, n: int, null: float, tail: float, alternative: str) -> float:
    """Return the power of the default `auc_test`.

    The AUC is taken to have a beta distribution of the right variance, which is skewed as it is.
    """
    from scipy.optimize import brentq
    from scipy.special import betainc

    def excess(observed: float, side: int) -> float:
        statistic = _expected(observed, m, n).statistic(null, alternative)
        return float(statistic.item() - side * normal_quantile(tail))

    size = max(auc * (1 - auc) / asymptotic(auc, m, n) - 1, 1e-9)
    power = 0.0
    for side in _SIDES[alternative]:
        if excess(0, side) * excess(1, side) < 0:
            critical = brentq(excess, 0, 1, (side,), xtol=1e-15)
            below = float(betainc(auc * size, (1 - auc) * size, critical))
            power += below if side < 0 else 1 - below
        elif side * excess(0.5, side) > 0:
            power += 1
    return power


def interval_width(auc: float, m: int, n: int, level: Level) -> float:
    low, high = _expected(auc, m, n).limits(level).ravel()
    return float(high - low)


def smallest_study(suffices: Callable[[int, int], bool], prevalence: float) -> tuple[int, int]:
    """Return the fewest positives and negatives, near this prevalence, that suffice."""

    def split(rows: int) -> tuple[int, int]:
        m = round(rows * prevalence)
        return m, rows - m

    def enough(rows: int) -> bool:
        return min(split(rows)) >= 2 and suffices(*split(rows))

    too_few, rows = 3, 4
    while not enough(rows):
        too_few, rows = rows, 2 * rows
        if rows > MAX_PLANNED_ROWS:
            raise ValueError(
                f"No study of up to {MAX_PLANNED_ROWS:.0e} rows is enough. Plan for a larger "
                "effect, less power or a wider interval."
            )
    return split(bisect.bisect_left(range(rows), True, too_few + 1, key=enough))


class Plan(NamedTuple):
    """The true value less the null, and the power and interval width at given class sizes."""

    effect: float
    power: Callable[[int, int], float]
    width: Callable[[int, int], float]


def make_plan(
    auc: float,
    null: float,
    auc_b: float | None,
    correlation: float | None,
    margin: float,
    level: Level,
) -> Plan:
    if hasattr(auc, "reader_aucs"):
        raise TypeError(
            "Sample sizes for reader studies are not handled. These plans count only the cases, "
            "and leave out how readers vary, so they would be too small."
        )
    auc = check_between(auc, "auc")
    tail, alternative = level.tail, level.alternative
    if auc_b is None:
        null = check_between(null, "null")
        if correlation is not None or margin != 0:
            raise ValueError("correlation and null_difference are for two models. Pass auc_b too.")
        power = partial(single_power, auc, null=null, tail=tail, alternative=alternative)
        return Plan(auc - null, power, partial(interval_width, auc, level=level))
    if null != 0.5:
        raise ValueError("null is for one AUC. With auc_b, pass null_difference.")
    if correlation is None:
        raise ValueError("auc_b needs correlation=, that of the two models' scores within a class.")
    models = auc, check_between(auc_b, "auc_b"), check_between(correlation, "correlation", -1)
    margin = check_between(margin, "null_difference", -1)
    return Plan(
        auc - models[1] - margin,
        lambda m, n: paired_power(models, m, n, margin, tail, alternative),
        lambda m, n: 2 * normal_quantile(tail) * difference_sd(*models, m, n),
    )


def nearest_detectable(
    plan: Callable[[float], Plan], sizes: tuple[int, int], power: float, alternative: str
) -> float:
    """Return the AUC nearest to the null at which the power is reached."""
    from scipy.optimize import brentq

    def excess(auc: float) -> float:
        return plan(auc).power(*sizes) - power

    at_null = min(max(0.5 - plan(0.5).effect, 1e-6), 1 - 1e-6)
    farthest = 1e-6 if alternative == "less" else 1 - 1e-6
    if excess(farthest) < 0:
        raise ValueError(
            f"With {sizes[0]} positives and {sizes[1]} negatives no AUC reaches a power of "
            f"{power:g}. Plan for more rows or less power."
        )
    return at_null if excess(at_null) >= 0 else float(brentq(excess, at_null, farthest, xtol=1e-12))
