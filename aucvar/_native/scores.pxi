# Scores of any supported dtype, read as unsigned integers in the same order.

cdef enum:
    # Rows converted at a time: small enough to stay in the first-level cache.
    BLOCK = 512

cdef enum Kind:
    FLOAT64
    FLOAT32
    INT64
    INT32
    UINT64

cdef uint64_t TOP_BIT = <uint64_t>1 << 63


@cython.final
cdef class Buffer:
    """A contiguous array's memory, at a fifth of a memoryview's cost."""

    cdef Py_buffer view

    def __cinit__(self, array):
        PyObject_GetBuffer(array, &self.view, PyBUF_SIMPLE)

    def __dealloc__(self):
        PyBuffer_Release(&self.view)


@cython.final
cdef class Scores:
    """A contiguous, aligned, native array without NaN.

    This reads the buffer itself because dispatch on fused memoryviews costs more than the AUC
    of a hundred rows.
    """

    cdef Py_buffer view
    cdef Kind kind
    cdef Py_ssize_t size
    cdef int bits

    def __cinit__(self, array):
        PyObject_GetBuffer(array, &self.view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
        cdef char code = self.view.format[0]
        if code == b"=" or code == b"<" or code == b">":
            code = self.view.format[1]
        self.size = self.view.len // self.view.itemsize
        self.bits = 8 * <int>self.view.itemsize
        if code == b"d":
            self.kind = FLOAT64
        elif code == b"f":
            self.kind = FLOAT32
        elif code in b"ilq":
            self.kind = INT64 if self.bits == 64 else INT32
        elif code in b"LQ" and self.bits == 64:
            self.kind = UINT64
        else:
            raise TypeError(f"the compiled code does not take scores of dtype {array.dtype}")

    def __dealloc__(self):
        PyBuffer_Release(&self.view)


cdef inline void read_ordered(
    Scores scores, Py_ssize_t start, Py_ssize_t count, uint64_t* out
) noexcept nogil:
    """Write the order-preserving integers of `count` rows, with -0.0 folded into 0.0."""
    cdef const uint64_t* wide = <const uint64_t*>scores.view.buf
    cdef const uint32_t* narrow = <const uint32_t*>scores.view.buf
    cdef uint64_t top = TOP_BIT, sign
    cdef uint32_t narrow_top = <uint32_t>1 << 31, narrow_sign
    cdef Py_ssize_t i
    cdef const char* ahead
    if count == BLOCK and start + 2 * BLOCK <= scores.size:
        # The next block arrives from memory while the caller works on this one.
        ahead = <const char*>scores.view.buf + (start + BLOCK) * scores.view.itemsize
        for i in range(scores.bits):
            prefetch(ahead + i * (BLOCK // 8))
    if scores.kind == FLOAT64:
        for i in range(count):
            sign = 0 - (wide[start + i] >> 63)
            out[i] = ((wide[start + i] | top) ^ sign) - sign
    elif scores.kind == FLOAT32:
        for i in range(count):
            narrow_sign = 0 - (narrow[start + i] >> 31)
            out[i] = <uint32_t>(((narrow[start + i] | narrow_top) ^ narrow_sign) - narrow_sign)
    elif scores.kind == INT32:
        for i in range(count):
            out[i] = narrow[start + i] ^ narrow_top
    else:
        if scores.kind == UINT64:
            top = 0
        for i in range(count):
            out[i] = wide[start + i] ^ top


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
