"""Hold a threshold against scores in their own type, where a conversion would move it."""

import bisect
import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from aucvar._input.dates import count_nanoseconds, is_dated, spelt
from aucvar._input.numeric import Scores
from aucvar._typing import Mask


def threshold_test(
    scores: Scores, threshold: Any, name: str = "threshold", strictly: bool = False
) -> Callable[[Any], bool]:
    """Return the test of whether one of the user's scores reaches the threshold, or passes it."""
    if scores.ordinal and scores.levels is not None:
        rank = {level: position for position, level in enumerate(scores.levels)}
        if (not np.isscalar(threshold) and np.ndim(threshold)) or threshold not in rank:
            raise ValueError(
                f"{name} must be one of the categories {scores.levels.tolist()}, not {threshold!r}."
            )
        return lambda score: rank[score] >= rank[threshold] + strictly
    example = scores.original(np.zeros(1, np.int64))[0]
    cut = _checked(threshold, name, example)
    cut = _in_scores_precision(scores, cut) if type(threshold) is float else cut

    def passes(score: Any) -> bool:
        value, bound = _comparable(_python(score), cut, name)
        return bool(value > bound if strictly else value >= bound)

    return passes


def reaching(
    scores: Scores, threshold: Any, name: str = "threshold", strictly: bool = False
) -> Mask:
    """Return the rows that score the threshold or more; if `strictly`, more."""
    values = scores.values
    plain_numbers = scores.levels is None and scores.clock is None
    if plain_numbers and type(threshold) in (float, int, np.float64):
        # Everyday numbers need no search for the least score that passes.
        cut = _in_scores_precision(scores, threshold) if abs(threshold) <= 2**53 else math.nan
        if values.dtype.kind in "iu" and cut == cut:
            return values > math.floor(cut) if strictly else values >= math.ceil(cut)
        if cut == cut and (values.itemsize == 8 or type(threshold) is float):
            return values > cut if strictly else values >= cut
    passes = threshold_test(scores, threshold, name, strictly)
    rising = np.sort(scores.values)
    in_order = scores.pick(lambda _: rising)
    first = bisect.bisect(
        range(len(rising)), False, key=lambda k: passes(in_order.original(np.array([k]))[0])
    )
    return scores.values >= rising[first] if first < len(rising) else np.zeros(first, bool)


def _in_scores_precision(scores: Scores, threshold: float) -> float:
    """As in NumPy's `scores >= 0.7`, a plain float means its nearest in the scores' dtype."""
    if type(threshold) is not float or scores.values.dtype != np.float32:
        return threshold
    with np.errstate(over="ignore", under="ignore"):
        return float((np.float16 if scores.half else np.float32)(threshold))


def _python(value: Any) -> Any:
    """Python's own numbers compare exactly, where NumPy might round."""
    return value.item() if isinstance(value, np.generic) and not is_dated(value) else value


def _checked(threshold: Any, name: str, example: Any) -> Any:
    cut = _python(threshold)
    number = isinstance(cut, (Real, Decimal)) and not isinstance(cut, bool) and not is_dated(cut)
    if (number or is_dated(cut)) and cut != cut:
        raise ValueError(f"{name} must not be missing, but it is {threshold!r}.")
    if is_dated(example):
        if not is_dated(cut) and not (number and abs(cut) == math.inf):
            raise TypeError(
                f"{name} must be a date or duration, as the data's {spelt(example)} is, not "
                f"{threshold!r}. A year of follow-up is datetime.timedelta(days=365)."
            )
    elif not number:
        raise TypeError(f"{name} must be a number, not {threshold!r}.")
    return cut


def _comparable(score: Any, cut: Any, name: str) -> tuple[Any, Any]:
    if is_dated(score):
        if not is_dated(cut):
            return 0, cut
        value, bound = count_nanoseconds(np.fromiter([score, cut], object), name)
        return value, bound
    if isinstance(cut, float) and isinstance(score, (Decimal, np.longdouble)):
        return score, type(score)(repr(cut))  # The number as it was typed.
    if isinstance(cut, float) and isinstance(score, Fraction) and abs(score) < 1e300:
        return float(score), cut
    if isinstance(cut, (Decimal, Fraction)) and -1e300 < cut < 1e300:
        if isinstance(score, float):
            return score, float(cut)
        if isinstance(score, np.longdouble):
            top, bottom = cut.as_integer_ratio()
            return score, np.longdouble(top) / np.longdouble(bottom)
    return score, cut
