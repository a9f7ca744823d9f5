"""Tests that several estimates are all equal."""

import math
from typing import Any

import numpy as np

from aucvar._arrays import divide
from aucvar._engine.inference.intervals import Inference
from aucvar._engine.inference.pivots import Pivot
from aucvar._engine.moments import ROUNDED_GAP, ROUNDED_VARIANCE, Moments
from aucvar._errors import warn
from aucvar._typing import Array, Floats, Mask, Reported

# A 5% test that rejects more true nulls than this draws a warning.
_UNTRUSTED = 0.1


def _joint(statistic: Reported, df: Reported, pvalue: Reported, denominator: Reported) -> Inference:
    return {"statistic": statistic, "df": df, "pvalue": pvalue, "df_denominator": denominator}


def _hotelling(squared: Array, rank: Array, df: Floats) -> tuple[Floats, Floats]:
    """Return Hotelling's F = T^2 (df - p + 1) / (df p), and its p-value."""
    from scipy.special import fdtrc

    ratio = squared * divide(df - rank + 1, df * rank, 1.0)
    return ratio, np.where(rank > 0, fdtrc(np.maximum(rank, 1), df - rank + 1, ratio), squared == 0)


def paired_test(moments: Moments, known: bool, affordable: bool = True) -> Inference:
    """Return Hotelling's F in each segment, or if the covariance is `known` DeLong's chi-square."""
    from scipy.special import chdtrc, chdtri

    usable = ~np.isnan(moments.variance)
    if moments.by_segment:
        usable &= usable.all(axis=1, keepdims=True)
    usable &= usable.sum(axis=1, keepdims=True) > 1
    has_data = usable.any(axis=1)
    df = np.where(usable, moments.df, np.inf).min(axis=1)
    distinct = _distinct_models(moments, usable)
    count = np.where(has_data, distinct.sum(axis=1), usable.shape[1]) - 1
    testable = has_data & (count <= np.maximum(df + 1e-9, 1))
    for segment in np.flatnonzero(has_data & ~testable)[:1]:
        warn(
            f"There is no joint test: {count[segment] + 1} different models need {count[segment]} "
            f"degrees of freedom, and the data have {df[segment]:.1f}. Use the pairs' tests, or "
            "fewer models."
        )
    if not affordable and testable.any():
        testable[:] = False
        warn(
            f"There is no joint test, as that of {usable.shape[1]:,} models would need all their "
            "pairs. Use the tests against the reference, or fewer models."
        )
    squared, rank = _distance(moments, distinct & testable[:, None])
    squared, rank = np.where(testable, squared, np.nan), np.where(testable, rank, count)
    df = np.where(testable, df, np.nan)
    statistic, pvalue = _hotelling(squared, rank, df)
    if known:
        false = _hotelling(chdtri(np.maximum(rank, 1), 0.05), rank, df)[1]
        if rank[0] > 1 and false[0] > _UNTRUSTED:
            warn(
                f"With {rank[0] + 1} models and {df[0]:.1f} degrees of freedom, the joint "
                f"chi-square would reject about {false[0]:.0%} of true nulls at the 5% level. Use "
                'method="score".'
            )
        statistic = squared
        pvalue = np.where(rank > 0, chdtrc(np.maximum(rank, 1), squared), pvalue)
    figures = statistic, rank, np.where(testable, pvalue, np.nan), df - rank + 1
    fields = _joint(*(figures if moments.by_segment else (row.item() for row in figures)))
    return fields | {"df_denominator": None} if known else fields


def _distinct_models(moments: Moments, usable: Mask) -> Mask:
    """Leave out each model that is the same as an earlier one. Shape (segments, models).

    Only those with equal estimates are held against each other, which keeps the work near linear.
    """
    estimate = np.where(usable, moments.estimate, np.nan)
    order = np.argsort(estimate, axis=1)
    opens = np.ones(order.shape, bool)
    opens[:, 1:] = ~(np.diff(np.take_along_axis(estimate, order, axis=1)) < ROUNDED_GAP)
    distinct = usable.copy()
    if opens.all():
        return distinct
    segment, model, tie = np.indices(order.shape)[0].ravel(), order.ravel(), opens.cumsum()
    pending = np.lexsort((model, tie))
    while len(pending):
        leads = np.append(True, np.diff(tie[pending]) > 0)
        leaders, pending = pending[leads][leads.cumsum() - 1][~leads], pending[~leads]
        listed = np.array((segment[pending], model[pending], model[leaders]), np.int64)
        same = abs(moments.covariance.of_differences(*listed)) < ROUNDED_VARIANCE
        distinct[segment[pending[same]], model[pending[same]]] = False
        pending = pending[~same]
    return distinct


def _distance(moments: Moments, used: Mask) -> tuple[Floats, Array]:
    """Return the contrasts' squared Mahalanobis distance from 0, and their rank, by segment."""
    models = np.flatnonzero(used.any(axis=0)).astype(np.int64)
    if len(models) < 2:
        return np.zeros(len(used)), np.zeros(len(used), int)
    differences, others = moments.covariance.among(len(used), models), used[:, models[1:]]
    from_first = differences[:, 0, 1:]
    covariance = (from_first[:, :, None] + from_first[:, None] - differences[:, 1:, 1:]) / 2
    variances, axes = np.linalg.eigh(np.where(others[:, :, None] & others[:, None], covariance, 0))
    negligible = 1e-13 * (used.sum(axis=1) * variances.max(axis=1).clip(0))[:, None]
    if (variances < -negligible).any():
        raise ValueError(
            "The covariance estimate gives some contrast a negative variance, as an unbiased one "
            'can. Use method="delong".'
        )
    estimates = moments.estimate[:, models]
    contrasts = np.where(others, estimates[:, 1:] - estimates[:, :1], 0)
    varies, along = variances > negligible, np.einsum("si,sij->sj", contrasts, axes)
    # A difference that cannot vary is infinitely far from 0.
    fixed = ((abs(along) > 1e-8) & ~varies).any(axis=1)
    squared = divide(along**2, variances * varies).sum(axis=1)
    return np.where(fixed, np.inf, squared), varies.sum(axis=1)


def ratio_test(squares: float, error: float, count: int, df: float | None) -> Inference:
    """Return the F test of a mean square, or without `df` for its error the chi-square."""
    from scipy.special import chdtrc, fdtrc

    statistic = squares / error if error else math.inf if squares > ROUNDED_VARIANCE else 0.0
    if df is None:
        return _joint(count * statistic, count, float(chdtrc(count, count * statistic)), None)
    pvalue = chdtrc(count, count * statistic) if df > 1e10 else fdtrc(count, df, statistic)
    return _joint(statistic, count, float(pvalue), df)


def homogeneity_test(pivot: Pivot, df: Floats) -> Inference:
    """Test that independent estimates are equal: their score tests, at the best common value.

    Each one's own variance would let a nearly separated sample outweigh all the others.
    """
    from scipy.optimize import minimize_scalar
    from scipy.special import chdtrc, ndtri, stdtr

    usable = ~np.isnan(pivot.variance)
    count, df = int(usable.sum()) - 1, np.minimum(df[usable], 1e10)
    if count < 1:
        return _joint(math.nan, 0, math.nan, None)

    def squared(common: float) -> float:
        t = pivot.statistic(common, "two-sided")[usable]
        return float(np.square(ndtri(np.maximum(stdtr(df, -abs(t)), 1e-300))).sum())

    ends = pivot.estimate[usable].min(), pivot.estimate[usable].max()
    search: dict[str, Any] = {"bounds": ends, "method": "bounded", "options": {"xatol": 1e-10}}
    least = float(minimize_scalar(squared, **search).fun) if ends[0] < ends[1] else 0.0
    return _joint(least, count, float(chdtrc(count, least)), None)
