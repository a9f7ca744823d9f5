# Cheap access to the memory of arrays, for calls that are all overhead on a small sample.

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer


@cython.final
cdef class Buffer:
    """A contiguous array's memory, at a fifth of a memoryview's cost."""

    cdef Py_buffer view

    def __cinit__(self, array):
        PyObject_GetBuffer(array, &self.view, PyBUF_SIMPLE)

    def __dealloc__(self):
        PyBuffer_Release(&self.view)


cdef inline const double* optional(const double[::1] values) noexcept:
    if values is None or not values.shape[0]:
        return NULL
    return &values[0]
