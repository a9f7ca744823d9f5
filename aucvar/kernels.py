"""Ready-made kernels for `aucvar.u_statistic`. Each also shows how to write one."""

import math as _math
import typing as _typing

import numpy as _np

from aucvar._typing import Array as _Array
from aucvar._typing import Floats as _Floats

__all__ = ["gini_mean_difference", "kendall_tau", "variance", "volume_under_surface"]

_F = _typing.TypeVar("_F")


def _with_bounds(low: float, high: float) -> _typing.Callable[[_F], _F]:
    """Record the range of what a kernel estimates, to which its interval is cut."""

    def mark(kernel: _F) -> _F:
        vars(kernel)["_bounds"] = (low, high)
        return kernel

    return mark


def _distance(x: _Array, y: _Array) -> _Floats:
    if x.dtype.kind in "iu":
        # The larger less the smaller is exact as an unsigned integer, whatever the dtype.
        gap = _np.maximum(x, y).astype(_np.uint64) - _np.minimum(x, y).astype(_np.uint64)
        return gap.astype(_np.float64)
    return _np.asarray(_np.abs(_np.asarray(x, float) - _np.asarray(y, float)))


@_with_bounds(0.0, _math.inf)
def variance(x: _Array, y: _Array) -> _Floats:
    """The sample variance: one sample, degree 2.

    Examples
    --------
    >>> import aucvar
    >>> aucvar.u_statistic(aucvar.kernels.variance, [[1, 2, 3, 4, 10]], [2]).estimate
    12.5
    """
    return _distance(x, y) ** 2 / 2


@_with_bounds(0.0, _math.inf)
def gini_mean_difference(x: _Array, y: _Array) -> _Floats:
    """The mean distance between two observations: one sample, degree 2.

    Examples
    --------
    >>> import aucvar
    >>> aucvar.u_statistic(aucvar.kernels.gini_mean_difference, [[1, 2, 3, 4, 10]], [2]).estimate
    4.0
    """
    return _distance(x, y)


@_with_bounds(-1.0, 1.0)
def kendall_tau(a: _Array, b: _Array) -> _Floats:
    """Kendall's tau-a, in which a tie counts 0: one sample of two columns, degree 2.

    Examples
    --------
    >>> import aucvar
    >>> pairs = [[1, 1], [2, 2], [3, 3], [4, 4], [5, 0]]
    >>> round(aucvar.u_statistic(aucvar.kernels.kendall_tau, [pairs], [2]).estimate, 6)
    0.2
    """
    if a.shape[1:] != (2,):
        raise ValueError("kendall_tau needs a sample of two columns: np.column_stack([x, y]).")
    signs = (a > b).astype(float) - (a < b)
    return _np.asarray(signs[:, 0] * signs[:, 1])


@_with_bounds(0.0, 1.0)
def volume_under_surface(low: _Array, middle: _Array, high: _Array) -> _Floats:
    """The volume under the ROC surface: three ordered classes, degrees (1, 1, 1).

    It is the chance that one score from each class comes out in order, with ties broken at random.

    Examples
    --------
    >>> import aucvar
    >>> classes = [[1, 2, 4], [2, 3, 5], [4, 6, 7]]
    >>> result = aucvar.u_statistic(aucvar.kernels.volume_under_surface, classes, [1, 1, 1])
    >>> round(result.estimate, 4)
    0.6111
    """
    ties = (low == middle).astype(_np.intp) + (middle == high)
    return _np.asarray(((low <= middle) & (middle <= high)) * _np.array([1, 1 / 2, 1 / 6])[ties])
