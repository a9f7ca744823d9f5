"""The inference step: every limit and every p-value of one estimate is made here."""

import math
from typing import Any

import numpy as np

from aucvar._errors import warn
from aucvar._inference.elementwise import anywhere, clip, either, plain, smaller
from aucvar._inference.pivots import Interval, Pivot
from aucvar._input.options import Level
from aucvar._typing import Number

# The numbers of a result, by the names of its fields.
Inference = dict[str, Any]


def standard_error(
    variance: Number, cure: str = "Pass floor=True, or use another variance"
) -> Number:
    """Return the root of a variance that an interval or a test is about to use."""
    if anywhere(variance < 0):
        raise ValueError(
            f"The variance estimate is negative ({np.nanmin(variance):.3g}), as an unbiased one "
            f"can be, so it gives no standard error. {cure}."
        )
    return variance**0.5


def interval(
    pivot: Interval, variance: Number, level: Level, bounds: tuple[float, float], cause: str
) -> Inference:
    """Return the limits, cut to `bounds`. If they claim certainty, warn with the likely cause."""
    error = standard_error(variance)
    low, high = pivot.limits(level)
    if anywhere(low == high) and level.tail != 0.5:
        warn(
            "The variance estimate is 0, so the interval has zero width beside the estimate. "
            f"That overstates the certainty. {cause}"
        )
    least, most = bounds
    if level.alternative == "less":
        low = either(low == low, least, low)
    elif level.alternative == "greater":
        high = either(high == high, most, high)
    return {
        "estimate": pivot.estimate,
        "variance": variance,
        "standard_error": error,
        "low": plain(clip(low, least, most)),
        "high": plain(clip(high, least, most)),
        "confidence_level": level.confidence,
        "alternative": level.alternative,
    }


def test(pivot: Pivot, null: float, alternative: str) -> Inference:
    """Return the test that rejects exactly when the pivot's interval excludes `null`."""
    from scipy.special import ndtr, stdtr

    statistic = pivot.statistic(null, alternative)
    extreme = {"two-sided": -abs(statistic), "less": statistic, "greater": -statistic}[alternative]
    tail, df = ndtr(extreme), None
    if anywhere(pivot.df < math.inf):
        tail = either(pivot.df == math.inf, tail, stdtr(smaller(pivot.df, 1e10), extreme))
        df = plain(pivot.df)
    pvalue = 2 * tail if alternative == "two-sided" else tail
    if alternative != "two-sided" and anywhere(statistic == 0):
        # Where nothing varies and nothing differs, neither side has any evidence.
        low, high = pivot.limits(Level(0.5, "two-sided"))
        pvalue = either((low == null) & (high == null), 1.0, pvalue)
    return {"statistic": plain(statistic), "pvalue": plain(pvalue), "df": df, "null": null}


def one_by_one(found: Inference) -> list[Inference]:
    """Split an inference along its arrays' last axis. Where that is their only one, into floats."""
    arrays = {
        name: value.tolist() if value.ndim == 1 else list(value.T.copy())
        for name, value in found.items()
        if type(value) is np.ndarray
    }
    rows = zip(*arrays.values(), strict=True)
    return [found | dict(zip(arrays, row, strict=True)) for row in rows]
