"""The distance between two ROC curves (Venkatraman and Begg 1996; Venkatraman 2000), permuted.

Both models' scores lie on one scale, in *blocks* of tied rows, across which a curve is straight.
"""

from libc.math cimport fabs
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from aucvar._native.random cimport Random, next_word, open_stream, shuffle_front

import numpy as np

# A block's counts share one word: its rows in the low half, and its positives in the high half.
cdef uint64_t ONE_POSITIVE = (<uint64_t>1 << 32) + 1


cdef inline Py_ssize_t accumulate(double* cumsum, Py_ssize_t end, uint64_t counts) noexcept nogil:
    """Extend `cumsum[k]`, the positives among the k lowest rows, by a block that may be empty."""
    cdef uint32_t rows = <uint32_t>counts, k
    cdef double positives = <int32_t>(counts >> 32)
    cumsum[end + 1] = cumsum[end] + positives
    if rows > 1:
        for k in range(1, rows + 1):
            cumsum[end + k] = cumsum[end] + positives * k / rows
    return end + rows


def paired_distances(
    const int32_t[:, ::1] blocks,
    const uint8_t[::1] positive,
    const int32_t[::1] units,
    const uint8_t[::1] level_with_next,
    const uint64_t[::1] entropy,
    uint64_t stream,
    double[::1] out,
    bint permute,
):
    """Fill `out` with distances. To `permute` is to swap each unit's two ranks half of the time.

    `blocks[model, row]` numbers the two models' blocks together, by midrank. Two that share a
    midrank take either order, since their scores do not tie.
    """
    cdef Py_ssize_t size = positive.shape[0], count = level_with_next.shape[0], b, i, j, replicate
    cdef uint64_t[::1] totals = np.zeros(count, np.uint64), counts_a = np.empty(count, np.uint64)
    cdef uint64_t[::1] coins = np.zeros((size + count) // 64 + 2, np.uint64)
    cdef double[::1] cumsum_a = np.zeros(size + 2), cumsum_b = np.zeros(size + 2)
    cdef Random state = open_stream(&entropy[0], stream)
    cdef uint64_t swap
    cdef double distance
    with nogil:
        for i in range(size):
            for j in range(2):
                totals[blocks[j, i]] += ONE_POSITIVE if positive[i] else 1
        for replicate in range(out.shape[0]):
            for i in range(coins.shape[0] * permute):
                coins[i] = next_word(&state)
            memset(&counts_a[0], 0, count * sizeof(uint64_t))
            for i in range(size):
                swap = coins[units[i] >> 6] >> (units[i] & 63) & 1
                counts_a[blocks[swap, i]] += 1 + (<uint64_t>(positive[i] != 0) << 32)
            i = j = b = 0
            while b < count:
                swap = level_with_next[b] & (coins[(size + b) >> 6] >> ((size + b) & 63))
                i = accumulate(&cumsum_a[0], i, counts_a[b + swap])
                j = accumulate(&cumsum_b[0], j, totals[b + swap] - counts_a[b + swap])
                if level_with_next[b]:
                    b += 1
                    i = accumulate(&cumsum_a[0], i, counts_a[b - swap])
                    j = accumulate(&cumsum_b[0], j, totals[b - swap] - counts_a[b - swap])
                b += 1
            distance = 0
            for i in range(1, size):
                distance += fabs(cumsum_a[i] - cumsum_b[i])
            out[replicate] = 2 * distance


cdef Py_ssize_t error_curve(
    const uint64_t* counts, Py_ssize_t blocks, const double* steps, double* x, double* error
) noexcept nogil:
    """Write the corners of the error rate against the share of rows called negative."""
    cdef Py_ssize_t corner = 0, b
    cdef double positives, negatives
    x[0] = error[0] = 0
    for b in range(blocks):
        positives = <int32_t>(counts[b] >> 32)
        negatives = (<int32_t>counts[b] - positives) * steps[0]
        positives *= steps[1]
        x[corner + 1] = x[corner] + (positives + negatives)
        error[corner + 1] = error[corner] + positives - negatives
        corner += counts[b] != 0
    return corner


cdef double area_between(double[:, :, ::1] curves, const Py_ssize_t* last) noexcept nogil:
    """Integrate the absolute gap of two polylines, given as `curves[study, x or error, corner]`."""
    cdef Py_ssize_t i = 1, j = 1
    cdef double x = 0, gap = 0, next_x, next_gap, area = 0, size
    cdef const double* xa = &curves[0, 0, 0]
    cdef const double* ea = &curves[0, 1, 0]
    cdef const double* xb = &curves[1, 0, 0]
    cdef const double* eb = &curves[1, 1, 0]
    while i <= last[0] and j <= last[1]:
        next_x = min(xa[i], xb[j])
        next_gap = ea[i] - (ea[i] - ea[i - 1]) * (xa[i] - next_x) / (xa[i] - xa[i - 1])
        next_gap -= eb[j] - (eb[j] - eb[j - 1]) * (xb[j] - next_x) / (xb[j] - xb[j - 1])
        size = fabs(gap) + fabs(next_gap)
        if gap * next_gap < 0:
            size = (gap * gap + next_gap * next_gap) / size  # Two triangles, where they cross.
        area += size * (next_x - x) / 2
        i += xa[i] == next_x
        j += xb[j] == next_x
        x, gap = next_x, next_gap
    return area


def unpaired_distances(
    list blocks,
    list first_sizes,
    Py_ssize_t count,
    const uint64_t[::1] entropy,
    uint64_t stream,
    double[::1] out,
    bint permute,
):
    """Fill `out` with distances. To `permute` is to deal each class's rows anew to the studies.

    `blocks` has each negative's block and each positive's, with the first study's rows first.
    """
    cdef uint32_t[::1] negatives = np.array(blocks[0]), positives = np.array(blocks[1])
    cdef Py_ssize_t n = first_sizes[0], m = first_sizes[1], replicate, i, study
    cdef double prevalence = len(positives) / <double>(len(positives) + len(negatives))
    cdef double[:, ::1] steps = [1 - prevalence, prevalence] / np.array(
        [[n, m], [len(negatives) - n, len(positives) - m]], float
    )
    cdef uint64_t[::1] totals = np.zeros(count, np.uint64)
    cdef uint64_t[:, ::1] counts = np.empty((2, count), np.uint64)
    cdef double[:, :, ::1] curves = np.empty((2, 2, count + 2))
    cdef Random state = open_stream(&entropy[0], stream)
    cdef Py_ssize_t last[2]
    with nogil:
        for i in range(negatives.shape[0]):
            totals[negatives[i]] += 1
        for i in range(positives.shape[0]):
            totals[positives[i]] += ONE_POSITIVE
        for replicate in range(out.shape[0]):
            if permute:
                shuffle_front(&state, &negatives[0], negatives.shape[0], n)
                shuffle_front(&state, &positives[0], positives.shape[0], m)
            memset(&counts[0, 0], 0, count * sizeof(uint64_t))
            for i in range(n):
                counts[0, negatives[i]] += 1
            for i in range(m):
                counts[0, positives[i]] += ONE_POSITIVE
            for i in range(count):
                counts[1, i] = totals[i] - counts[0, i]
            for study in range(2):
                last[study] = error_curve(
                    &counts[study, 0], count, &steps[study, 0], &curves[study, 0, 0],
                    &curves[study, 1, 0],
                )
            out[replicate] = area_between(curves, last)
