"""Counts of the pairs that two orders agree on, in O(N log N).

Both routines walk one ranking of `aucvar._core`, and keep the other order's ranks in a `Tree`.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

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

    def __init__(self, Py_ssize_t ranks):
        sizes = [(ranks >> 3) + 1]
        while sizes[len(sizes) - 1] > 1:
            sizes.append((sizes[len(sizes) - 1] + 7) >> 3)
        self.depth, self.memory = len(sizes), np.zeros(8 * sum(sizes) + 8)
        cdef double* start = &self.memory[0]
        start += (0 - (<size_t>start >> 3)) & 7
        for level, nodes in enumerate(sizes):
            self.levels[level] = start
            start += 8 * <Py_ssize_t>nodes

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
    bint strict,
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
            repeats = 2 if strict or middle == start else 1
            for step in range(3 - <int>repeats):
                for i in range(middle, stop):
                    if frequencies is not None:
                        count = <int64_t>frequencies[rows[i]]
                    add_product(
                        &total,
                        <int64_t>tree.twice_below(other_ranks[rows[i]], not strict),
                        repeats * count,
                    )
                for i in range(start, start if step else middle):
                    weight = 1 if frequencies is None else frequencies[rows[i]]
                    tree.add(other_ranks[rows[i]], weight)
            start = stop
    return to_int(total)


def comparable_pairs(
    const uint8_t[::1] marks,
    const uint32_t[::1] ranks,
    Py_ssize_t distinct,
    const double[::1] as_later,
    const double[::1] as_earlier,
    bint strict,
):
    """Return each row's weight of concordant pairs, then of all its pairs in either role.

    The rows are in order of time, with events for positives and `ranks` for their risks. A pair
    weighs its earlier member's `as_earlier` times its later one's `as_later`. An event is earlier
    than a censoring at the same time, and tied events make no pair.
    """
    cdef Py_ssize_t size = marks.shape[0], start, stop = size, top = distinct - 1, i
    array = np.zeros((3, size))
    cdef double[::1] won = array[0], pairs_as_later = array[1], pairs_as_earlier = array[2]
    cdef Tree tree = Tree(distinct)
    cdef double passed = 0
    cdef int step
    with nogil:
        while stop:
            start = stop - 1
            while start and not marks[start - 1] & LAST_OF_TIE:
                start -= 1
            for i in range(start, stop):
                tree.expect(ranks[max(i - 12, 0) if stop - start < 12 else min(i + 12, size - 1)])
                if not marks[i] & 1:
                    tree.add(ranks[i], as_later[i])
                    passed += as_later[i]
            for i in range(start, stop):
                if as_earlier[i]:
                    won[i] = as_earlier[i] * tree.twice_below(ranks[i], not strict) / 2
                    pairs_as_earlier[i] = as_earlier[i] * passed
            for i in range(start, stop):
                if marks[i] & 1:
                    tree.add(ranks[i], as_later[i])
                    passed += as_later[i]
            stop = start
    tree, passed, start = Tree(distinct), 0, 0
    with nogil:
        while start < size:
            stop = end_of_tie(&marks[0], start)
            # The events see what came before; then they enter, and the censored see them too.
            for step in range(2):
                for i in range(start, stop):
                    if marks[i] & 1 != step:
                        tree.expect(top - ranks[min(i + 12, size - 1)])
                        won[i] += as_later[i] * tree.twice_below(top - ranks[i], not strict) / 2
                        pairs_as_later[i] = as_later[i] * passed
                for i in range(start, start if step else stop):
                    if as_earlier[i]:
                        tree.add(top - ranks[i], as_earlier[i])
                        passed += as_earlier[i]
            start = stop
    return array
