"""Tests of several estimates at once."""

import math
from typing import Any

import numpy as np

from aucvar._errors import warn
from aucvar._inference.estimates import ROUNDING
from aucvar._inference.infer import Inference
from aucvar._inference.pivots import Score
from aucvar._typing import Floats, Number

# A 5% test that rejects more true nulls than this draws a warning.
_UNTRUSTED = 0.1


def adjusted(pvalues: Number, method: str | None) -> Number:
    """Adjust for the number of tests, which leaves out those that are NaN."""
    if method is None or isinstance(pvalues, float):
        return pvalues
    result = np.array(pvalues, order="C")
    order = np.argsort(result, axis=None)[: np.count_nonzero(result == result)]
    rising, ranks = result.flat[order], np.arange(1, len(order) + 1)
    if method == "holm":
        result.flat[order] = np.maximum.accumulate(rising * ranks[::-1])
    else:
        result.flat[order] = np.minimum.accumulate((rising * len(order) / ranks)[::-1])[::-1]
    return np.minimum(result, 1.0)


def _joint(
    statistic: float, df: int, pvalue: Number, denominator: float | None = None
) -> Inference:
    return {
        "statistic": statistic,
        "df": df,
        "pvalue": float(pvalue),
        "df_denominator": denominator,
    }


def joint_test(estimate: Floats, differences: Floats, df: float, known: bool = False) -> Inference:
    """Test that all the estimates are equal, from the variances of their differences.

    This is Hotelling's F, or if those are taken as `known` DeLong's chi-square.
    """
    from scipy.special import chdtrc, chdtri, fdtrc

    def hotelling(squared: Number, count: int) -> tuple[float, float]:
        ratio = squared * (df - count + 1) / (df * count)
        return ratio, float(fdtrc(count, df - count + 1, ratio))

    if np.isnan(differences).any():
        return _joint(math.nan, len(estimate) - 1, math.nan, None if known else math.nan)
    same = (np.abs(differences) < ROUNDING) & (np.abs(estimate[:, None] - estimate) < 1e-13)
    distinct = np.flatnonzero(~np.tril(same, -1).any(axis=1))
    count = len(distinct) - 1
    if count > max(df + 1e-9, 1):
        warn(
            f"There is no joint test: {count + 1} different models need {count} degrees of "
            f"freedom, and the data have {df:.1f}. Use the pairs' tests, or fewer models."
        )
        return _joint(math.nan, count, math.nan, None if known else math.nan)
    squared, rank = _distance(estimate[distinct], differences[np.ix_(distinct, distinct)])
    if not rank or not known:
        statistic, pvalue = hotelling(squared, rank) if rank else (squared, float(squared == 0))
        return _joint(statistic, rank, pvalue, None if known else df - rank + 1)
    if rank > 1 and (false := hotelling(chdtri(rank, 0.05), rank)[1]) > _UNTRUSTED:
        warn(
            f"With {rank + 1} models and {df:.1f} degrees of freedom, the joint chi-square would "
            f'reject about {false:.0%} of true nulls at the 5% level. Use method="score".'
        )
    return _joint(squared, rank, chdtrc(rank, squared))


def ratio_test(squares: float, error: float, count: int, df: float | None) -> Inference:
    """Return the F test of a mean square, or without `df` for its error the chi-square."""
    from scipy.special import chdtrc, fdtrc

    statistic = squares / error if error else math.inf if squares > ROUNDING else 0.0
    if df is None:
        return _joint(count * statistic, count, chdtrc(count, count * statistic))
    pvalue = chdtrc(count, count * statistic) if df > 1e10 else fdtrc(count, df, statistic)
    return _joint(statistic, count, pvalue, df)


def _distance(estimate: Floats, differences: Floats) -> tuple[float, int]:
    """Return the contrasts' squared Mahalanobis distance from 0, and their rank."""
    from_first = differences[0, 1:]
    variances, axes = np.linalg.eigh((from_first[:, None] + from_first - differences[1:, 1:]) / 2)
    negligible = 1e-13 * len(estimate) * variances.max(initial=0)
    if variances.min(initial=0) < -negligible:
        raise ValueError(
            "The covariance estimate gives some contrast a negative variance, as an unbiased one "
            'can. Use method="delong".'
        )
    varies, along = variances > negligible, (estimate[1:] - estimate[0]) @ axes
    if (np.abs(along[~varies]) > 1e-8).any():
        return math.inf, int(varies.sum())  # A difference that cannot vary.
    return float((along[varies] ** 2 / variances[varies]).sum()), int(varies.sum())


def homogeneity_test(own: Score, df: Floats) -> Inference:
    """Test that independent estimates are equal: their score tests, at the best common value.

    Each one's own variance would let a nearly separated sample outweigh all the others.
    """
    from scipy.optimize import minimize_scalar
    from scipy.special import chdtrc, ndtri, stdtr

    usable, df = np.isfinite(own.flat), np.minimum(df, 1e10)
    count = int(usable.sum()) - 1
    if count < 1:
        return _joint(math.nan, 0, math.nan)

    def squared(common: float) -> float:
        t = own._replace(optimism=0.0).statistic(common, "two-sided")[usable]
        return float(np.square(ndtri(np.maximum(stdtr(df[usable], -abs(t)), 1e-300))).sum())

    ends = own.estimate[usable].min(), own.estimate[usable].max()
    search: dict[str, Any] = {"bounds": ends, "method": "bounded", "options": {"xatol": 1e-10}}
    least = float(minimize_scalar(squared, **search).fun) if ends[0] < ends[1] else 0.0
    return _joint(least, count, chdtrc(count, least))
