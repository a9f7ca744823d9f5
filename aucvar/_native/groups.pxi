# Rows by fold, class or group, each given as a code from 0.

ctypedef fused item_t:
    uint8_t
    uint32_t
    uint64_t

ctypedef fused code_t:
    uint8_t
    int32_t


def code_edges(const int32_t[::1] codes, Py_ssize_t n_codes):
    """Return where each code's rows start and stop, once the rows are in order of their code."""
    array = np.zeros(n_codes + 1, np.int64)
    cdef int64_t[::1] sizes = array[1:]
    cdef Py_ssize_t i
    with nogil:
        for i in range(codes.shape[0]):
            sizes[codes[i]] += 1
    return array.cumsum()


cdef void deal(
    const int32_t[::1] codes, int64_t* ends, const item_t* items, item_t* out
) noexcept nogil:
    cdef Py_ssize_t i
    cdef int64_t at
    for i in range(codes.shape[0]):
        at = ends[codes[i]]
        ends[codes[i]] = at + 1
        out[at] = items[i]


def in_code_order(const int32_t[::1] codes, edges, values):
    """Reorder a contiguous array of 1, 4 or 8-byte items. Rows of one code keep their order."""
    array = np.empty_like(values)
    cdef Buffer source = Buffer(values), target = Buffer(array)
    cdef void* items = source.view.buf
    cdef void* out = target.view.buf
    cdef int64_t[::1] ends = edges.copy()
    cdef int width = values.itemsize
    with nogil:
        if width == 1:
            deal(codes, &ends[0], <const uint8_t*>items, <uint8_t*>out)
        elif width == 4:
            deal(codes, &ends[0], <const uint32_t*>items, <uint32_t*>out)
        else:
            deal(codes, &ends[0], <const uint64_t*>items, <uint64_t*>out)
    return array


def first_stray(const int32_t[::1] groups, Py_ssize_t n_groups, const int32_t[::1] codes):
    """Return the first row whose code is not that of its group's earlier rows, or -1."""
    cdef int32_t[::1] seen = np.full(n_groups, -1, np.int32)
    cdef Py_ssize_t i, stray = -1
    with nogil:
        for i in range(groups.shape[0]):
            if (seen[groups[i]] != codes[i]) & (seen[groups[i]] >= 0):
                stray = i
                break
            seen[groups[i]] = codes[i]
    return stray


def sum_by_code(
    const code_t[::1] codes,
    Py_ssize_t n_codes,
    const double[::1] values=None,
    const int64_t[::1] rows=None,
):
    """Return each code's sum of values, or its count. `rows` says whose row each value is."""
    array = np.zeros(n_codes)
    cdef double[::1] sums = array
    cdef const double* value = optional(values)
    cdef Py_ssize_t size = codes.shape[0], i
    with nogil:
        if rows is None:
            for i in range(size):
                sums[codes[i]] += value[i] if value else 1.0
        else:
            for i in range(size):
                prefetch(&codes[rows[min(i + 64, size - 1)]])
                prefetch(&sums[codes[rows[min(i + 16, size - 1)]]])
                sums[codes[rows[i]]] += value[i]
    return array


def scale_by_code(
    const code_t[::1] codes,
    const double[::1] factors,
    double[::1] values,
    const int64_t[::1] rows,
    double[::1] out=None,
):
    """Multiply the values of these rows by their codes' factors: in place, or to `out[rows]`."""
    cdef Py_ssize_t size = rows.shape[0], i
    with nogil:
        if out is None:
            for i in range(size):
                values[i] *= factors[codes[rows[i]]]
        else:
            for i in range(size):
                scatter(&out[0], &rows[0], size, i, values[i] * factors[codes[rows[i]]])


def class_totals(const uint8_t[::1] positive, const double[::1] weights):
    """Return the weight of the negatives and of the positives."""
    cdef double totals[2]
    with nogil:
        total_classes(positive, weights, 255, totals)
    return totals[0], totals[1]


def effective_sizes(const code_t[::1] codes, Py_ssize_t n_codes, const double[::1] weights):
    """Return, by code, Kish's (1965) number of equal weights that are worth as much as these."""
    cdef double[::1] totals = sum_by_code(codes.base, n_codes, weights)
    array = np.zeros(n_codes)
    cdef double[::1] squares = array
    cdef double share
    cdef Py_ssize_t i
    with nogil:
        for i in range(weights.shape[0]):
            share = weights[i] / totals[codes[i]]
            squares[codes[i]] += share * share
    return 1 / array


def sum_of_squares(const double[::1] values):
    cdef double total
    with nogil:
        total = sum_about(&values[0], values.shape[0], 0, True)
    return total
