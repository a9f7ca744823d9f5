"""Every limit and every p-value of one estimate is made here."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from aucvar._engine.covariance import BetweenRepeats
from aucvar._engine.inference import pivots
from aucvar._engine.inference.multiplicity import adjusted
from aucvar._engine.inference.pivots import SIDES, Interval, Pivot
from aucvar._engine.methods import Method
from aucvar._engine.moments import Moments
from aucvar._errors import warn
from aucvar._input.options import Level, check_adjust, check_between
from aucvar._metrics.metric import Metric
from aucvar._native import limits
from aucvar._typing import Array, Floats, Real

# The numbers of a result, by the names of its fields.
Inference: TypeAlias = dict[str, Any]

SEPARATED = 'The classes are separated or the scores constant; method="score" copes.'
_UNVARYING = "The metric does not vary on these rows."
_EXACT = 'Use the "unbiased" variance. floor=True gives only a lower bound'


class Question(NamedTuple):
    """What is asked of each estimate: its interval, and given a `null` its test."""

    level: Level
    null: float | None = None
    adjust: str | None = None


def check_question(metric: Metric, level: Level, null: object, adjust: object) -> Question:
    adjustment = check_adjust(adjust)
    if null is not None:
        return Question(level, check_between(null, "null", *metric._bounds), adjustment)
    if adjust == "fdr_bh":
        raise ValueError("adjust is not used without null=. Pass the value to test against.")
    return Question(level)


def infer(
    metric: Metric,
    moments: Moments,
    method: Method,
    level: Level,
    null: float | None = None,
    adjust: str | None = None,
) -> Inference:
    """Return each estimate's interval, and given a `null` its test."""
    name, shape, cause = method.interval, moments.result_shape, SEPARATED
    pivot: Pivot
    if name == "logit":
        fields = interval(pivots.Logit(moments), level, metric._bounds, cause, shape)
    else:
        if name in ("newcombe", "mann_whitney"):
            pivot = pivots.newcombe_score(moments, at_null=name == "mann_whitney")
        elif name in ("wald", "delong"):
            pivot = pivots.Wald(moments.estimate, moments.variance, moments.interval_df)
        else:
            pivot = pivots.best_pivot(moments, metric)
            name = "wald" if type(pivot) is pivots.Wald else name
            cause = cause if type(pivot) is pivots.Score else _UNVARYING
        fields = allow_for_repeats(pivot, moments, shape)
        fields |= interval(pivot, level, metric._bounds, cause, shape)
        if null is not None:
            fields |= test(pivot, null, level.alternative, shape)
            fields["adjusted_pvalue"] = adjusted(fields["pvalue"], adjust)
    fields["method"], fields["variance_method"] = name, moments.variance_method
    return fields


def allow_for_repeats(
    pivot: Pivot, moments: Moments, shape: tuple[int, ...], *pairs: Array
) -> Inference:
    """Lower the pivot's degrees of freedom for any seeds or imputations, and return their share."""
    if not isinstance(moments.covariance, BetweenRepeats):
        return {}
    share, pivot.df[:] = moments.covariance.allow_for(pivot.variance, pivot.df, *pairs)
    return {"_repeats_share": share.reshape(shape) if shape else share.item()}


def standard_error(variance: Real, cure: str = _EXACT) -> Real:
    """Return the root of a variance that an interval or a test is about to use."""
    if np.less(variance, 0).any():
        raise ValueError(
            f"The variance estimate is negative ({np.nanmin(variance):.3g}), as an unbiased one "
            f"can be, so it gives no standard error. {cure}."
        )
    root: Real = variance**0.5
    return root


def interval(
    pivot: Interval,
    level: Level,
    bounds: tuple[float, float],
    cause: str,
    shape: tuple[int, ...],
    cure: str = _EXACT,
) -> Inference:
    """Return the limits, cut to `bounds`: as arrays of this shape, or as floats if it is ().

    If they claim certainty, warn with the likely `cause`. The `cure` is for a negative variance.
    """
    side = SIDES[level.alternative]
    table, negative, collapsed = limits.finish_intervals(
        pivot.estimate, pivot.variance, pivot.limits(level), side, *bounds
    )
    if negative:
        standard_error(pivot.variance, cure)
    if collapsed and level.tail != 0.5:
        warn(
            "The variance estimate is 0, so the interval has zero width beside the estimate. "
            f"That overstates the certainty. {cause}"
        )
    figures = table.reshape(5, *shape) if shape else table.ravel().tolist()
    estimate, variance, error, low, high = figures
    return {
        "estimate": estimate,
        "variance": variance,
        "standard_error": error,
        "low": low,
        "high": high,
        "confidence_level": level.confidence,
        "alternative": level.alternative,
    }


def test(pivot: Pivot, null: float, alternative: str, shape: tuple[int, ...]) -> Inference:
    """Return the test that rejects exactly when the pivot's interval excludes `null`."""
    from scipy.special import ndtr, stdtr

    def shaped(values: Floats) -> Floats | float:
        return values.reshape(shape) if shape else float(values.item())

    statistic, side, df = pivot.statistic(null, alternative), SIDES[alternative], pivot.df
    extreme = -side * statistic if side else -abs(statistic)
    tail, student = ndtr(extreme), df < np.inf
    if any_student := np.count_nonzero(student):
        tail[student] = stdtr(np.minimum(df[student], 1e10), extreme[student])
    pvalue = tail if side else 2 * tail
    if side and not statistic.all():
        # Where nothing varies and nothing differs, neither side has any evidence.
        pvalue[(pivot.limits(Level(0.5, "two-sided")) == null).all(axis=0)] = 1
    return {
        "statistic": shaped(statistic),
        "pvalue": shaped(pvalue),
        "df": shaped(df) if any_student else None,
        "null": null,
    }


def one_by_one(fields: Inference) -> list[Inference]:
    """Split an inference along its arrays' last axis. Where that is their only one, into floats."""
    arrays = {
        name: value.tolist() if value.ndim == 1 else list(value.T.copy())
        for name, value in fields.items()
        if type(value) is np.ndarray
    }
    rows = zip(*arrays.values(), strict=True)
    return [fields | dict(zip(arrays, row, strict=True)) for row in rows]
