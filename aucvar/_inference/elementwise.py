"""Choices that work on arrays, and on one model's floats at a tenth of NumPy's cost."""

from collections.abc import Sequence

import numpy as np

from aucvar._typing import Array, Number


def either(condition: Number, if_true: Number, if_false: Number) -> Number:
    if type(condition) is np.ndarray:
        return np.where(condition, if_true, if_false)
    return if_true if condition else if_false


def anywhere(condition: Number) -> bool:
    return bool(condition.any() if type(condition) is np.ndarray else condition)


def smaller(first: Number, second: Number) -> Number:
    return either(second < first, second, first)


def clip(value: Number, least: Number, most: Number) -> Number:
    return either(value < least, least, either(value > most, most, value))


def ratio(part: Number, whole: Number, otherwise: Number = 0.0) -> Number:
    """Divide, with `otherwise` where the whole is 0."""
    empty = whole == 0
    return either(empty, otherwise, part / (whole + empty))


def plain(value: Number) -> Number:
    """Return an array as it is, and a NumPy scalar as a float."""
    return value if type(value) is np.ndarray else float(value)


def per_model(values: Sequence[float] | Array) -> Number:
    return float(values[0]) if len(values) == 1 else np.asarray(values, float)
