# Scores of any supported dtype, read as unsigned integers in the same order.

cdef enum:
    # Rows converted at a time: small enough to stay in the first-level cache.
    BLOCK = 512


@cython.final
cdef class Scores:
    """A contiguous, aligned, native array without NaN.

    This reads the buffer itself because dispatch on fused memoryviews costs more than the AUC
    of a hundred rows.
    """

    cdef Py_buffer view
    cdef char kind  # As in a dtype: f, i or u.
    cdef Py_ssize_t size
    cdef int bits

    def __cinit__(self, array):
        PyObject_GetBuffer(array, &self.view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
        cdef char code = self.view.format[0]
        if code == b"=" or code == b"<" or code == b">":
            code = self.view.format[1]
        self.size = self.view.len // self.view.itemsize
        self.bits = 8 * <int>self.view.itemsize
        if code in b"df":
            self.kind = b"f"
        elif code in b"ilq":
            self.kind = b"i"
        elif code in b"LQ" and self.bits == 64:
            self.kind = b"u"
        else:
            raise TypeError(f"the compiled code does not take scores of dtype {array.dtype}")

    def __dealloc__(self):
        PyBuffer_Release(&self.view)


cdef inline uint64_t read_ordered(
    Scores scores, Py_ssize_t start, Py_ssize_t count, uint64_t* out
) noexcept nogil:
    """Write the order-preserving integers of `count` rows, and return the bits that any has set."""
    cdef const char* first = <const char*>scores.view.buf + start * scores.view.itemsize
    read_ahead(first, count * scores.view.itemsize if count == BLOCK else 0)
    return order(first, scores.kind, scores.bits >> 3, count, out)


cdef inline Py_ssize_t block_size(Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    return min(<Py_ssize_t>BLOCK, stop - start)


def ordered_keys(array):
    """Return uint64 keys that compare as the scores do."""
    cdef Scores scores = Scores(array)
    keys = np.empty(scores.size, np.uint64)
    cdef uint64_t[::1] out = keys
    if scores.size:
        read_ordered(scores, 0, scores.size, &out[0])
    return keys
