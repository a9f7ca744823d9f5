"""What many metrics are made of: a ratio of two sums within each run, and an effective size."""

from libc.stdint cimport int64_t

import numpy as np

include "arrays.pxi"


def ratio_of_sums(
    const double[::1] numerator,
    const double[::1] denominator,
    const double[::1] weights,
    const int64_t[::1] edges,
):
    """Return each run's R = sum w a / sum w b, and each row's influence, w (a - R b) / sum w b.

    R is NaN over a sum of 0. Without a denominator, it is the weighted mean.
    """
    ratio_array, influence_array = np.empty(edges.shape[0] - 1), np.empty(numerator.shape[0])
    cdef double[::1] ratios = ratio_array, influence = influence_array
    cdef const double* weight = optional(weights)
    cdef const double* below = optional(denominator)
    cdef double top, bottom, row_weight, ratio, scale
    cdef Py_ssize_t run, i
    with nogil:
        for run in range(ratios.shape[0]):
            top = bottom = 0
            for i in range(edges[run], edges[run + 1]):
                row_weight = weight[i] if weight else 1.0
                top += row_weight * numerator[i]
                bottom += row_weight * (below[i] if below else 1.0)
            ratios[run] = ratio = (top if bottom else 0) / bottom
            scale = 1 / bottom
            for i in range(edges[run], edges[run + 1]):
                influence[i] = (numerator[i] - ratio * (below[i] if below else 1.0)) * (
                    scale * (weight[i] if weight else 1.0)
                )
    return ratio_array, influence_array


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
