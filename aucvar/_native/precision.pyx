"""The average precision of a ranking of `aucvar._core`, and each row's influence on it."""

from libc.math cimport NAN
from libc.stdint cimport int64_t, uint8_t

import numpy as np

cdef enum:
    LAST_OF_TIE = 2


cdef double top_weight(
    const uint8_t* marks, const double* weights, Py_ssize_t* start, double* positives
) noexcept nogil:
    """Total the tie below `start`, and move `start` to where it begins."""
    cdef double total = 0, weight
    cdef Py_ssize_t i = start[0]
    positives[0] = 0
    while True:
        i -= 1
        weight = weights[i] if weights else 1.0
        total += weight
        positives[0] += weight * (marks[i] & 1)
        if i == 0 or marks[i - 1] & LAST_OF_TIE:
            start[0] = i
            return total


# Over the positives: their weight, and its sums with the precision, with 1 / rows, and with both.
cdef struct Sums:
    double positives
    double total
    double gains
    double losses
    double optimism


cdef Sums walk_down(
    const uint8_t* marks,
    const double* weight,
    Py_ssize_t start,
    double unit,
    double rows,
    double found,
    double* out,
) noexcept nogil:
    """Walk down `start` rows, below a weight of `rows` of which `found` is positive.

    Each row gets what the positives above it have added. The rest is known only at the end.
    """
    cdef Sums sums = Sums(0, 0, 0, 0, 0)
    cdef Py_ssize_t stop, i
    cdef double positives, precision, own, share
    while start:
        stop = start
        if not weight and start > 1 and marks[start - 2] & LAST_OF_TIE:
            start -= 1
            rows, positives = rows + 1, marks[start] & 1
        else:
            rows += top_weight(marks, weight, &start, &positives)
        if stop - start == 1 and not positives:
            out[start] = sums.losses
            continue
        found += positives
        precision = found / rows
        for i in range(start, stop):
            out[i] = sums.losses + (precision - sums.gains) * (marks[i] & 1)
            own = unit if unit else weight[i]
            if marks[i] & 1 and rows > own:
                share = weight[i] if weight else 1.0
                sums.optimism += share * (1 - precision) * (own / (rows - own))
        sums.positives += positives
        sums.total += positives * precision
        sums.gains += positives / rows
        sums.losses += positives * precision / rows
    return sums


def precision_walk(
    const uint8_t[::1] marks, const double[::1] weights, double unit, double rows, double found
):
    """Return the values of `walk_down` in the ranking's order, and its sums."""
    array = np.empty(marks.shape[0])
    cdef double[::1] out = array
    cdef const double* weight = NULL
    cdef Sums sums
    if weights is not None:
        weight = &weights[0]
    with nogil:
        sums = walk_down(&marks[0], weight, marks.shape[0], unit, rows, found, &out[0])
    return array, (sums.positives, sums.total, sums.gains, sums.losses, sums.optimism)


def precision_ends(positives, total, gains, losses, optimism):
    """From a whole walk's sums: the estimate, its optimism, and what makes influence of a value.

    That is an offset for each class, and then a factor beside the row's weight.
    """
    average = total / positives
    # At 1, all that is left is rounding.
    factor = (average != 1) / positives
    return average, optimism / positives, (-losses, gains - losses - average), factor


def precision_influence(const uint8_t[::1] marks, const double[::1] weights, double unit):
    """Return the average precision, the influence values in the ranking's order, and its optimism.

    A positive counts toward the precision at its own score. The optimism is what that adds, where
    one row weighs `unit`, or its own weight if `unit` is 0.
    """
    cdef double offsets[2]
    cdef double factor
    cdef Py_ssize_t i
    cdef bint weighted = weights is not None
    array, sums = precision_walk(marks, weights, unit, 0, 0)
    average, optimism, (offsets[0], offsets[1]), factor = precision_ends(*sums)
    cdef double[::1] out = array
    with nogil:
        for i in range(out.shape[0]):
            out[i] = (out[i] + offsets[marks[i] & 1]) * factor * (weights[i] if weighted else 1.0)
    return average, array, optimism


def run_precisions(const uint8_t[::1] marks, const double[::1] weights, const int64_t[::1] edges):
    """Return each run's average precision, or NaN if it has one class."""
    array = np.empty(edges.shape[0] - 1)
    cdef double[::1] out = array, unused = np.empty(marks.shape[0] + 1)
    cdef const double* weight = NULL
    cdef Py_ssize_t run, start, size, positives, i
    cdef Sums sums
    with nogil:
        for run in range(out.shape[0]):
            start, size, positives = edges[run], edges[run + 1] - edges[run], 0
            for i in range(start, start + size):
                positives += marks[i] & 1
            if not 0 < positives < size:
                out[run] = NAN
                continue
            if weights is not None:
                weight = &weights[start]
            sums = walk_down(&marks[start], weight, size, 1, 0, 0, &unused[0])
            out[run] = sums.total / sums.positives
    return array
