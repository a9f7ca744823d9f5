"""Single passes for the input layer, where NumPy would take several calls or a temporary.

These only recognise input that is plainly right. They raise nothing: the input layer explains
whatever they turn down.
"""

cimport cython
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t, uintptr_t

import numpy as np

cdef object ndarray = np.ndarray, empty = np.empty
cdef object BOOL = np.dtype(bool), INT64 = np.dtype(np.int64)
cdef object FLOAT64 = np.dtype(np.float64), FLOAT32 = np.dtype(np.float32)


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


cdef bint any_nan(Vector values) noexcept:
    # A float is NaN when its magnitude's bits exceed infinity's. Unlike a comparison of floats,
    # this subtraction is vectorised by every compiler.
    cdef const uint64_t* wide = <const uint64_t*>values.view.buf
    cdef const uint32_t* narrow = <const uint32_t*>values.view.buf
    cdef uint64_t wide_flags = 0
    cdef uint32_t narrow_flags = 0
    cdef Py_ssize_t i, size = values.size
    with nogil:
        if values.view.itemsize == 8:
            for i in range(size):
                wide_flags |= 0x7FF0000000000000ULL - (wide[i] & 0x7FFFFFFFFFFFFFFFULL)
        else:
            for i in range(size):
                narrow_flags |= 0x7F800000U - (narrow[i] & 0x7FFFFFFFU)
    return wide_flags >> 63 or narrow_flags >> 31


def has_nan(array):
    """Tell whether a contiguous, aligned, native float32 or float64 array holds a NaN."""
    return any_nan(Vector(array))


cpdef tuple plain_labels(array):
    """Return (positive mask, its count) for bool or 0/1 int64 labels of both classes, else None."""
    dtype = array.dtype
    cdef bint is_wide = dtype is INT64 or dtype == INT64
    if not is_wide and dtype != BOOL:
        return None
    cdef Vector labels = Vector(array), mask = labels
    if is_wide:
        array = empty(labels.size, BOOL)
        mask = Vector(array)
    cdef const int64_t* source = <const int64_t*>labels.view.buf
    cdef uint8_t* positive = <uint8_t*>mask.view.buf
    cdef uint64_t seen = 0, ones = 0
    cdef Py_ssize_t i, size = labels.size
    with nogil:
        if labels.view.itemsize == 1:
            for i in range(size):
                ones += positive[i] != 0
        else:
            for i in range(size):
                seen |= <uint64_t>source[i]
                ones += <uint64_t>source[i]
                positive[i] = <uint8_t>source[i]
    return (array, ones) if seen <= 1 and 0 < ones < <uint64_t>size else None


def plain_rows(labels, scores, options):
    """Return (positive mask, positives, negatives) if every argument is plain, else None."""
    if type(labels) is not ndarray or type(scores) is not ndarray:
        return None
    if options.pos_label is not None:
        return None
    if options.sample_weight is not None or options.groups is not None:
        return None
    ties, nan_policy, weight_type = options.ties, options.nan_policy, options.weight_type
    if type(ties) is not str or type(nan_policy) is not str or type(weight_type) is not str:
        return None
    if ties != "half" or nan_policy != "raise" or weight_type != "sampling":
        return None
    dtype = scores.dtype
    if dtype is not FLOAT64 and dtype != FLOAT64 and dtype != FLOAT32:
        return None
    cdef Vector values = Vector(scores)
    if not 0 < values.size <= INT32_MAX:
        return None
    found = plain_labels(labels)
    if found is None or len(labels) != values.size or any_nan(values):
        return None
    return found[0], found[1], values.size - found[1]


ctypedef fused identifier_t:
    int32_t
    int64_t


def dense_codes(const identifier_t[::1] values, int64_t lowest, Py_ssize_t span):
    """Number the distinct values from 0, by a table over their span. Return codes and values."""
    code_array, table_array = np.empty(values.shape[0], np.int32), np.zeros(span, np.int32)
    distinct_array = np.empty(min(span, values.shape[0] + 1), np.int64)
    cdef int32_t[::1] codes = code_array, table = table_array
    cdef int64_t[::1] distinct = distinct_array
    cdef int32_t count = 0, occurs
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            table[values[i] - lowest] = 1
        for i in range(span):
            occurs, table[i] = table[i], count
            distinct[count] = lowest + i
            count += occurs
        for i in range(values.shape[0]):
            codes[i] = table[values[i] - lowest]
    return code_array, distinct_array[:count]
