"""Counts of the pairs that two orders agree on, in O(N log N).

Both routines walk one ranking of `aucvar._core`, and keep the other order's ranks in a `Tree`.
"""

cimport cython
from libc.stdint cimport UINT32_MAX, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from aucvar._native.passes cimport prefetch
from aucvar._native.wide cimport Wide, add_product, to_int

import numpy as np

cdef enum:
    LAST_OF_TIE = 2
    MAX_DEPTH = 11

# Eight of these, from position 7 - k, are 1 after the k-th and 0 up to it.
cdef double[15] AFTER = [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1]


@cython.final
cdef class Tree:
    """The weight added so far below any rank.

    A node is a cache line: the weight before each of its eight children. Unlike a Fenwick tree's,
    every path has one length, so no branch is mispredicted, and the leaves can be fetched ahead.
    """

    cdef double[::1] memory
    cdef double* levels[MAX_DEPTH]
    cdef int depth

    def __init__(self, Py_ssize_t most_ranks):
        # Each level has an eighth of the one below, and rounds up by at most two nodes.
        self.memory = np.empty(most_ranks + most_ranks // 7 + 16 * MAX_DEPTH + 8)
        self.clear(most_ranks)

    cdef inline void clear(self, Py_ssize_t ranks) noexcept nogil:
        """Start again, with only as many levels as these ranks need."""
        cdef double* start = &self.memory[0]
        cdef Py_ssize_t nodes = (ranks >> 3) + 1
        start += (0 - (<size_t>start >> 3)) & 7
        self.depth = 0
        while True:
            self.levels[self.depth] = start
            self.depth += 1
            start += 8 * nodes
            if nodes == 1:
                break
            nodes = (nodes + 7) >> 3
        memset(self.levels[0], 0, (start - self.levels[0]) * sizeof(double))

    cdef inline void add(self, size_t rank, double weight) noexcept nogil:
        cdef double gains[8]
        cdef double* node
        cdef int level, k
        for level in range(self.depth):
            node = self.levels[level] + (rank & ~<size_t>7)
            for k in range(8):
                gains[k] = weight * AFTER[7 - (rank & 7) + k]
            for k in range(8):
                node[k] += gains[k]
            rank >>= 3

    cdef inline double twice_below(self, size_t rank, size_t ties) noexcept nogil:
        """Return twice the weight below a rank, plus `ties` (1 or 0) times the weight at it."""
        cdef size_t above = rank + ties
        cdef double total = 0
        cdef int level
        for level in range(self.depth):
            total += self.levels[level][rank] + self.levels[level][above]
            rank >>= 3
            above >>= 3
        return total

    cdef inline void expect(self, size_t rank) noexcept nogil:
        prefetch(self.levels[0] + rank)
        if self.depth > 5:
            prefetch(self.levels[1] + (rank >> 3))
            prefetch(self.levels[2] + (rank >> 6))


cdef inline Py_ssize_t end_of_tie(const uint8_t* marks, Py_ssize_t start) noexcept nogil:
    while not marks[start] & LAST_OF_TIE:
        start += 1
    return start + 1


def credit_products(
    const int64_t[::1] rows,
    const uint8_t[::1] marks,
    const uint32_t[::1] other_ranks,
    Py_ssize_t distinct,
    const double[::1] frequencies,
    bint ties_score_zero,
):
    """Return the sum over all pairs of the product of two models' doubled credits.

    Within a tie the negatives must come before the positives. The other model has `distinct` ranks.
    """
    cdef Tree tree = Tree(distinct)
    cdef Wide total = Wide(0, 0)
    cdef Py_ssize_t start = 0, middle, stop, i
    cdef uint64_t repeats, count = 1
    cdef double weight
    cdef int step
    with nogil:
        while start < rows.shape[0]:
            stop, middle = end_of_tie(&marks[0], start), start
            while middle < stop and not marks[middle] & 1:
                middle += 1
            # Half credit is the mean of counting before and after this score's negatives enter.
            repeats = 2 if ties_score_zero or middle == start else 1
            for step in range(3 - <int>repeats):
                for i in range(middle, stop):
                    if frequencies is not None:
                        count = <int64_t>frequencies[rows[i]]
                    add_product(
                        &total,
                        <int64_t>tree.twice_below(other_ranks[rows[i]], not ties_score_zero),
                        repeats * count,
                    )
                for i in range(start, start if step else middle):
                    weight = 1 if frequencies is None else frequencies[rows[i]]
                    tree.add(other_ranks[rows[i]], weight)
            start = stop
    return to_int(total)


# One run's rows in order of time, and what is added up for each.
cdef struct Cohort:
    Py_ssize_t size
    const uint8_t* marks
    const uint32_t* ranks
    const double* as_later
    const double* as_earlier
    double* concordant
    double* pairs_as_later
    double* pairs_as_earlier


cdef void count_as_earlier(Tree tree, Cohort rows, uint32_t lowest, size_t ties) noexcept nogil:
    """Walk back in time, so that the tree holds the rows that outlast each event."""
    cdef Py_ssize_t start, stop = rows.size, ahead, i
    cdef double passed = 0
    while stop:
        start = stop - 1
        while start and not rows.marks[start - 1] & LAST_OF_TIE:
            start -= 1
        if stop - start == 1:
            # One row needs no branch on its label: a censored one weighs 0 as the earlier member.
            tree.expect(rows.ranks[max(start - 12, 0)] - lowest)
            rows.concordant[start] = (
                rows.as_earlier[start] * tree.twice_below(rows.ranks[start] - lowest, ties) / 2
            )
            rows.pairs_as_earlier[start] = rows.as_earlier[start] * passed
            tree.add(rows.ranks[start] - lowest, rows.as_later[start])
            passed += rows.as_later[start]
            stop = start
            continue
        for i in range(start, stop):
            ahead = max(i - 12, 0) if stop - start < 12 else min(i + 12, rows.size - 1)
            tree.expect(rows.ranks[ahead] - lowest)
            if not rows.marks[i] & 1:
                tree.add(rows.ranks[i] - lowest, rows.as_later[i])
                passed += rows.as_later[i]
        for i in range(start, stop):
            rows.concordant[i], rows.pairs_as_earlier[i] = 0, rows.as_earlier[i] * passed
            if rows.as_earlier[i]:
                rows.concordant[i] = (
                    rows.as_earlier[i] * tree.twice_below(rows.ranks[i] - lowest, ties) / 2
                )
        for i in range(start, stop):
            if rows.marks[i] & 1:
                tree.add(rows.ranks[i] - lowest, rows.as_later[i])
                passed += rows.as_later[i]
        stop = start


cdef void count_as_later(Tree tree, Cohort rows, uint32_t highest, size_t ties) noexcept nogil:
    """Walk forward in time, so that the tree holds the events before each row, highest first."""
    cdef Py_ssize_t start = 0, stop, i
    cdef double passed = 0
    cdef int step
    while start < rows.size:
        stop = end_of_tie(rows.marks, start)
        # The events see what came before; then they enter, and the censored see them too.
        for step in range(1 + (stop - start > 1)):
            for i in range(start, stop):
                if stop - start == 1 or rows.marks[i] & 1 != step:
                    tree.expect(highest - rows.ranks[min(i + 12, rows.size - 1)])
                    rows.concordant[i] += (
                        rows.as_later[i] * tree.twice_below(highest - rows.ranks[i], ties) / 2
                    )
                    rows.pairs_as_later[i] = rows.as_later[i] * passed
            for i in range(start, start if step else stop):
                if rows.as_earlier[i]:
                    tree.add(highest - rows.ranks[i], rows.as_earlier[i])
                    passed += rows.as_earlier[i]
        start = stop


def comparable_pairs(
    const uint8_t[::1] marks,
    const uint32_t[::1] ranks,
    const double[::1] as_later,
    const double[::1] as_earlier,
    const int64_t[::1] edges,
    bint ties_score_zero,
):
    """Return each row's weight of concordant pairs, then of its pairs in each role: (3, rows).

    Each run's rows are in order of time, with events for positives and dense `ranks` for their
    risks. A pair weighs its earlier member's `as_earlier` times its later one's `as_later`. An
    event is earlier than a censoring at the same time, and tied events make no pair.
    """
    array = np.empty((3, marks.shape[0]))
    cdef double[:, ::1] out = array
    cdef Py_ssize_t longest = 0, run, start, i
    for run in range(edges.shape[0] - 1):
        longest = max(longest, edges[run + 1] - edges[run])
    cdef Tree tree = Tree(longest)
    cdef uint32_t lowest, highest
    cdef Cohort rows
    with nogil:
        for run in range(edges.shape[0] - 1):
            start, lowest, highest = edges[run], UINT32_MAX, 0
            if start == edges[run + 1]:
                continue
            rows = Cohort(
                edges[run + 1] - start, &marks[start], &ranks[start], &as_later[start],
                &as_earlier[start], &out[0, start], &out[1, start], &out[2, start],
            )
            for i in range(rows.size):
                lowest, highest = min(lowest, rows.ranks[i]), max(highest, rows.ranks[i])
            tree.clear(highest - lowest + 1)
            count_as_earlier(tree, rows, lowest, not ties_score_zero)
            tree.clear(highest - lowest + 1)
            count_as_later(tree, rows, highest, not ties_score_zero)
    return array
