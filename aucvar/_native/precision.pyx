"""The average precision of a ranking of `aucvar._core`, and each row's influence on it."""

from libc.stdint cimport uint8_t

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


def precision_influence(const uint8_t[::1] marks, const double[::1] weights, double unit):
    """Return the average precision, the influence values in the ranking's order, and its optimism.

    A positive counts toward the precision at its own score. The optimism is what that adds, where
    one row weighs `unit`, or its own weight if `unit` is 0. The weights must be of moderate size.
    """
    cdef Py_ssize_t size = marks.shape[0], start = size, stop, i
    array = np.empty(size)
    cdef double[::1] out = array
    cdef const double* weight = NULL
    if weights is not None:
        weight = &weights[0]
    cdef double rows = 0, found = 0, positives, own, precision = 0, share, total = 0, optimism = 0
    # Over the positives so far: the sums of 1 / rows and of precision / rows.
    cdef double gains = 0, losses = 0, average
    cdef double offsets[2]
    with nogil:
        while start:
            stop = start
            if not weight and start > 1 and marks[start - 2] & LAST_OF_TIE:
                start -= 1
                rows, positives = rows + 1, marks[start] & 1
            else:
                rows += top_weight(&marks[0], weight, &start, &positives)
            found += positives
            # What the positives above have added. Those at and below are known only at the end.
            if stop - start == 1 and not positives:
                out[start] = losses
                continue
            precision = found / rows
            for i in range(start, stop):
                out[i] = losses + (precision - gains) * (marks[i] & 1)
                own = unit if unit else weight[i]
                if marks[i] & 1 and rows > own:
                    share = weight[i] if weight else 1.0
                    optimism += share * (1 - precision) * own / (rows - own)
            total += positives * precision
            gains += positives / rows
            losses += positives * precision / rows
        average = total / found
        offsets[0], offsets[1] = -losses, gains - losses - average
        share = 1 / found
        for i in range(size):
            out[i] = (out[i] + offsets[marks[i] & 1]) * share * (weight[i] if weight else 1.0)
        if average == 1:
            out[:] = 0  # All that is left is rounding.
    return average, array, optimism / found
