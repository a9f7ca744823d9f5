"""What many metrics are made of: a ratio of two sums within each run, and an effective size."""

from libc.stdint cimport int64_t

import numpy as np

include "arrays.pxi"


cdef inline double weighted_sum(
    const double* values, const double* weights, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    """Missing values or weights are all 1. The order of adding is the same on any CPU."""
    cdef double[4] sums = [0, 0, 0, 0]
    cdef Py_ssize_t i, block, lane
    if not values and not weights:
        return stop - start
    if not values:
        values, weights = weights, NULL
    for block in range((stop - start) >> 2):
        for lane in range(4):
            i = start + 4 * block + lane
            sums[lane] += values[i] * weights[i] if weights else values[i]
    for i in range(stop - (stop - start) % 4, stop):
        sums[0] += values[i] * weights[i] if weights else values[i]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


def run_means(const double[::1] values, const double[::1] weights, const int64_t[::1] edges):
    """Return each run's weighted mean."""
    array = np.empty(edges.shape[0] - 1)
    cdef double[::1] means = array
    cdef const double* value = optional(values)
    cdef const double* weight = optional(weights)
    cdef Py_ssize_t run
    with nogil:
        for run in range(means.shape[0]):
            means[run] = weighted_sum(value, weight, edges[run], edges[run + 1])
            means[run] /= weighted_sum(NULL, weight, edges[run], edges[run + 1])
    return array


def ratio_of_sums(
    double[::1] numerator,
    const double[::1] denominator,
    const double[::1] weights,
    const int64_t[::1] edges,
):
    """Return each run's R = sum w a / sum w b. Turn a into its influence, w (a - R b) / sum w b.

    R is NaN over a sum of 0. Without a denominator, it is the weighted mean.
    """
    array = np.empty(edges.shape[0] - 1)
    cdef double[::1] ratios = array
    cdef double* above = <double*>optional(numerator)
    cdef const double* below = optional(denominator)
    cdef const double* weight = optional(weights)
    cdef double top, bottom, ratio, scale
    cdef Py_ssize_t run, start, stop, i
    with nogil:
        for run in range(ratios.shape[0]):
            start, stop = edges[run], edges[run + 1]
            top = weighted_sum(above, weight, start, stop)
            bottom = weighted_sum(below, weight, start, stop)
            ratios[run] = ratio = (top if bottom else 0) / bottom
            scale = 1 / bottom
            for i in range(start, stop):
                above[i] = (above[i] - ratio * (below[i] if below else 1.0)) * (
                    scale * (weight[i] if weight else 1.0)
                )
    return array


def effective_rows(
    const double[:, ::1] weights, const double[::1] frequencies, const int64_t[::1] edges
):
    """Return Kish's (1965) (sum w)^2 / sum w^2. Shape (sets, rows) -> (sets, runs).

    A row's repeats share its weight.
    """
    array = np.empty((weights.shape[0], edges.shape[0] - 1))
    cdef double[:, ::1] out = array
    cdef const double* frequency = optional(frequencies)
    cdef double total, squares, share, scale
    cdef Py_ssize_t k, run, i
    with nogil:
        for k in range(out.shape[0]):
            for run in range(out.shape[1]):
                total = squares = 0
                for i in range(edges[run], edges[run + 1]):
                    total += weights[k, i]
                scale = 1 / total
                for i in range(edges[run], edges[run + 1]):
                    share = weights[k, i] * scale
                    squares += share * share / frequency[i] if frequency else share * share
                out[k, run] = 1 / squares
    return array
