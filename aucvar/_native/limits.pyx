"""The variance curves of the score intervals, and the limits that they give.

A curve gives the variance that an estimate would have if its true value were t, from 0 to 1. It is
Wilson's t (1 - t) times `flat`, plus Newcombe's (2006) term times `shaped`. The limits are compiled
because a root search in Python costs several times the AUC of a small sample.
"""

from libc.math cimport fabs, sqrt

import numpy as np

ctypedef fused number_t:
    double
    object


cdef inline number_t over_binomial(number_t t, number_t flat, number_t shaped):
    return flat + shaped * ((1 - t) / (2 - t) + t / (1 + t))


def variance(t, flat, shaped):
    return t * (1 - t) * over_binomial[object](t, flat, shaped)


cdef double solve(double estimate, double reach, double flat, double shaped) noexcept:
    # With the factor beside t (1 - t) held fixed, this is Wilson's quadratic. The factor varies by
    # a third at most, so iterating converges.
    cdef double t = 0.5, previous, k, gap
    cdef double near = estimate if reach < 0 else 1 - estimate
    if near == 0 or reach == 0:
        return estimate
    # The curve is symmetric, so an upper limit is the lower limit of the mirrored estimate.
    for _ in range(200):
        previous = t
        k = reach * reach * over_binomial[double](t, flat, shaped)
        gap = sqrt(k * (k + 4 * near * (1 - near)))
        t = 2 * near * near / (2 * near + k + gap)
        if not 0 < t < 1 or fabs(t - previous) <= 1e-15 * t:
            break
    return t if reach < 0 else 1 - t


def limit(estimate, reach, flat, shaped):
    """Return the t that lies `reach` of its own SDs from the estimate: below it if negative."""
    if isinstance(estimate, float):
        return solve(estimate, reach, flat, shaped)
    cdef const double[:, ::1] given = np.array(np.broadcast_arrays(estimate, reach, flat, shaped))
    array = np.empty(given.shape[1])
    cdef double[::1] out = array
    cdef Py_ssize_t i
    for i in range(given.shape[1]):
        out[i] = solve(given[0, i], given[1, i], given[2, i], given[3, i])
    return array
