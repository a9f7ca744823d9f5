"""The average precision of ranked runs, and each row's influence on it.

With P_i the precision at positive i and R_i the weight that scores as high, a row's influence is
its weight over the positives', times: (P - AP if it is positive) + sum (its label - P_i) / R_i,
over the positives that score no higher.
"""

from libc.stdint cimport int64_t, uint8_t

import numpy as np

include "arrays.pxi"

cdef enum:
    LAST_OF_TIE = 2

cdef double[4] IS_POSITIVE = [0, 1, 0, 1]


# Over the positives: their weight, and its sums with the precision, with 1 / rows, and with both.
cdef struct Sums:
    double positives
    double total
    double gains
    double losses
    double bias_allowance


cdef Sums walk_down(
    const uint8_t* marks,
    const double* weight,
    Py_ssize_t start,
    bint counted,
    double rows,
    double hits,
    double* out,
) noexcept nogil:
    """Walk down `start` rows, below a weight of `rows` of which `hits` is positive.

    Each row gets what the positives above it have added. The rest is known only at the end.
    """
    cdef Sums sums = Sums(0, 0, 0, 0, 0)
    cdef Py_ssize_t stop, i
    cdef double positives, precision, row_weight, one_row
    while start:
        stop, positives = start, 0
        while start == stop or (start and not marks[start - 1] & LAST_OF_TIE):
            start -= 1
            row_weight = weight[start] if weight else 1.0
            rows += row_weight
            positives += row_weight * IS_POSITIVE[marks[start]]
        if stop - start == 1 and not marks[start] & 1:
            out[start] = sums.losses
            continue
        hits += positives
        precision = hits / rows
        for i in range(start, stop):
            out[i] = sums.losses + (precision - sums.gains) * IS_POSITIVE[marks[i]]
            row_weight = weight[i] if weight else 1.0
            one_row = 1.0 if counted else row_weight
            if marks[i] & 1 and rows > one_row:
                sums.bias_allowance += row_weight * (1 - precision) * (one_row / (rows - one_row))
        sums.positives += positives
        sums.total += positives * precision
        sums.gains += positives / rows
        sums.losses += positives * precision / rows
    return sums


def precision_walk(
    const uint8_t[::1] marks,
    const double[::1] weights,
    bint counted,
    const int64_t[::1] edges,
    double rows_above=0,
    double hits_above=0,
):
    """Return the values of `walk_down` in the ranking's order, and its sums in shape (5, runs).

    A positive counts toward the precision at its own score. The bias allowance is what that adds,
    where one row weighs 1 if the weights are `counted`, and else its own weight.
    """
    array, table = np.empty(marks.shape[0]), np.zeros((5, edges.shape[0] - 1))
    cdef double[::1] values = array
    cdef double[:, ::1] out = table
    cdef const double* weight = optional(weights)
    cdef Py_ssize_t run, start
    cdef Sums sums
    with nogil:
        for run in range(out.shape[1]):
            start = edges[run]
            if start == edges[run + 1]:
                continue
            sums = walk_down(
                &marks[start], weight + start if weight else NULL, edges[run + 1] - start,
                counted, rows_above, hits_above, &values[start],
            )
            out[0, run], out[1, run], out[2, run] = sums.positives, sums.total, sums.gains
            out[3, run], out[4, run] = sums.losses, sums.bias_allowance
    return array, table


def precision_ends(const double[:, ::1] sums):
    """From whole walks' sums: the estimate, its bias allowance, and what makes values influence.

    That is an offset for each class, and then a factor beside the row's weight. Both shapes are
    (5, runs).
    """
    table = np.empty((5, sums.shape[1]))
    cdef double[:, ::1] out = table
    cdef double positives, average
    cdef Py_ssize_t run
    for run in range(sums.shape[1]):
        positives = sums[0, run]
        average = sums[1, run] / positives
        out[0, run], out[1, run] = average, sums[4, run] / positives
        out[2, run], out[3, run] = -sums[3, run], sums[2, run] - sums[3, run] - average
        out[4, run] = (average != 1) / positives  # At 1, all that is left is rounding.
    return table


def finish_influence(
    const uint8_t[::1] marks,
    const double[::1] weights,
    const double[:, ::1] ends,
    const int64_t[::1] edges,
    double[::1] values,
):
    """Turn the values of `precision_walk` into influence values, by its `precision_ends`."""
    cdef const double* weight = optional(weights)
    cdef double offsets[2]
    cdef double factor
    cdef Py_ssize_t run, i
    with nogil:
        for run in range(ends.shape[1]):
            offsets[0], offsets[1], factor = ends[2, run], ends[3, run], ends[4, run]
            for i in range(edges[run], edges[run + 1]):
                values[i] = (values[i] + offsets[marks[i] & 1]) * (
                    factor * (weight[i] if weight else 1.0)
                )
