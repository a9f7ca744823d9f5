"""Single passes for the input layer, where NumPy would take several calls or a temporary.

These only recognise input that is plainly right. They raise nothing: the input layer explains
whatever they turn down.
"""

cimport cython
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint64_t, uintptr_t

from aucvar._native.passes cimport any_nan, count_marked, find_extremes, match_labels, read_ahead

import numpy as np

cdef object ndarray = np.ndarray, empty = np.empty, BOOL = np.dtype(bool)
# The bits of a 1, in each dtype of numbers that has a plain word.
cdef dict ONES = {
    np.dtype(code): int.from_bytes(np.ones(1, "<" + code).tobytes(), "little")
    for code in "bhilqBHILQefd"
}
cdef frozenset FLOATS = frozenset(map(np.dtype, "fd")), INTEGERS = frozenset(map(np.dtype, "ilq"))


@cython.final
cdef class Vector:
    """An array's memory. `size` is 0 unless it is 1-D, contiguous and aligned."""

    cdef Py_buffer view
    cdef Py_ssize_t size

    def __cinit__(self, array):
        PyObject_GetBuffer(array, &self.view, PyBUF_RECORDS_RO)
        if (
            self.view.ndim == 1
            and (self.view.strides[0] == self.view.itemsize or self.view.shape[0] == 1)
            and <uintptr_t>self.view.buf % self.view.itemsize == 0
        ):
            self.size = self.view.shape[0]

    def __dealloc__(self):
        PyBuffer_Release(&self.view)


cdef bint holds_nan(Vector values) noexcept:
    with nogil:
        return any_nan(values.view.buf, <int>values.view.itemsize, values.size)


def has_nan(array):
    """Tell whether a contiguous, aligned, native float32 or float64 array holds a NaN."""
    return holds_nan(Vector(array))


def least_and_total(const double[::1] values):
    """Return the least of some values and their sum, in an order that is the same on any CPU."""
    cdef double[4] least, total
    cdef Py_ssize_t size = values.shape[0], i, lane
    for lane in range(4):
        least[lane], total[lane] = INFINITY, 0
    with nogil:
        for i in range(size >> 2):
            for lane in range(4):
                least[lane] = min(least[lane], values[4 * i + lane])
                total[lane] += values[4 * i + lane]
        for i in range(size & ~3, size):
            least[0] = min(least[0], values[i])
            total[0] += values[i]
    return min(least[0], least[1], least[2], least[3]), total[0] + total[1] + total[2] + total[3]


def near_ties(const double[::1] rising, double gap):
    """Return the values that lie within `gap` above another, and the lowest of each such chain.

    Return None if there are none.
    """
    cdef Py_ssize_t count = 0, i
    for i in range(1, rising.shape[0]):
        count += (rising[i - 1] < rising[i]) & (rising[i] - rising[i - 1] <= gap)
    if not count:
        return None
    moves = np.empty((2, count))
    cdef double[:, ::1] out = moves
    cdef double lowest = rising[0]
    count = 0
    for i in range(1, rising.shape[0]):
        if rising[i] - rising[i - 1] > gap:
            lowest = rising[i]
        elif rising[i - 1] < rising[i]:
            out[0, count], out[1, count] = rising[i], lowest
            count += 1
    return moves[0], moves[1]


cpdef tuple plain_labels(array):
    """Return (positive mask, its count) for bool or 0/1 labels of both classes, else None."""
    dtype = array.dtype
    cdef bint is_numeric = dtype is not BOOL and dtype != BOOL
    cdef uint64_t one = ONES.get(dtype, 0) if is_numeric else 1, other_bits = 0, n_pos
    if not one:
        return None
    cdef Vector labels = Vector(array), mask = labels
    if is_numeric:
        array = empty(labels.size, BOOL)
        mask = Vector(array)
    cdef uint8_t* positive = <uint8_t*>mask.view.buf
    with nogil:
        if is_numeric:
            other_bits = match_labels(
                labels.view.buf, <int>labels.view.itemsize, labels.size, one, positive
            )
        n_pos = count_marked(positive, labels.size)
    return (array, n_pos) if not other_bits and 0 < n_pos < <uint64_t>labels.size else None


def plain_rows(labels, scores, options):
    """Return (positive mask, positives, negatives) if every argument is plain, else None."""
    if type(labels) is not ndarray or type(scores) is not ndarray or options.pos_label is not None:
        return None
    if options.sample_weight is not None or options.groups is not None or options.by is not None:
        return None
    ties, nan_policy, weight_type = options.ties, options.nan_policy, options.weight_type
    if type(ties) is not str or type(nan_policy) is not str or type(weight_type) is not str:
        return None
    if ties != "half" or nan_policy != "raise" or weight_type != "sampling":
        return None
    cdef bint floats = scores.dtype in FLOATS
    if not floats and scores.dtype not in INTEGERS:
        return None
    cdef Vector values = Vector(scores)
    if not 0 < values.size <= INT32_MAX:
        return None
    mask_and_count = plain_labels(labels)
    if mask_and_count is None or len(labels) != values.size or (floats and holds_nan(values)):
        return None
    return mask_and_count[0], mask_and_count[1], values.size - mask_and_count[1]


ctypedef fused identifier_t:
    int32_t
    int64_t


def extremes(const int64_t[::1] values):
    cdef int64_t bounds[2]
    with nogil:
        find_extremes(&values[0], values.shape[0], bounds)
    return bounds[0], bounds[1]


def dense_codes(const identifier_t[::1] values, int64_t lowest, Py_ssize_t span):
    """Number the distinct values from 0, by a table over their span. Return codes and values."""
    cdef Py_ssize_t size = values.shape[0], start, i
    code_array, distinct_array = np.empty(size, np.int32), np.empty(min(span, size + 1), np.int64)
    cdef int32_t[::1] codes = code_array, table = np.empty(span, np.int32)
    cdef uint8_t[::1] occurs = np.zeros(span, np.uint8)
    cdef int64_t[::1] distinct = distinct_array
    cdef int32_t count = 0
    with nogil:
        for start in range(0, size, 64):
            read_ahead(&values[start], 64 * sizeof(identifier_t))
            for i in range(start, min(start + 64, size)):
                occurs[values[i] - lowest] = 1
            # A few labels, such as folds, have all been seen after the first rows.
            if span <= 64 and count_marked(&occurs[0], span) == <uint64_t>span:
                break
        for i in range(span):
            table[i] = count
            distinct[count] = lowest + i
            count += occurs[i]
        for start in range(0, size, 64):
            read_ahead(&values[start], 64 * sizeof(identifier_t))
            if count == span:
                for i in range(start, min(start + 64, size)):
                    codes[i] = <int32_t>(values[i] - lowest)
            else:
                for i in range(start, min(start + 64, size)):
                    codes[i] = table[values[i] - lowest]
    return code_array, distinct_array[:count]
