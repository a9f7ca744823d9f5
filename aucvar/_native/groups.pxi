# Rows by fold, class or group, each given as a code from 0.

ctypedef fused item_t:
    uint8_t
    uint32_t
    uint64_t

ctypedef fused count_t:
    int32_t
    int64_t

ctypedef fused code_t:
    uint8_t
    int32_t


cdef void count_codes(const int32_t* codes, Py_ssize_t size, count_t* counts) noexcept nogil:
    cdef int32_t eight[8]
    cdef Py_ssize_t start, i
    for start in range(0, size - 7, 8):
        for i in range(8):
            eight[i] = codes[start + i]
        for i in range(8):
            counts[eight[i]] += 1
    for i in range(size & ~7, size):
        counts[codes[i]] += 1


def code_edges(const int32_t[::1] codes, Py_ssize_t n_codes):
    """Return where each code's rows start and stop, once the rows are in order of their code."""
    array = np.zeros(n_codes + 1, np.int64)
    cdef int64_t[::1] sizes = array
    with nogil:
        count_codes(&codes[0] if codes.shape[0] else NULL, codes.shape[0], &sizes[0] + 1)
    return array.cumsum()


def range_codes(const uint64_t[::1] keys, const uint64_t[::1] cuts):
    """Return how many of the rising cuts are at most each key: a search without branches."""
    array = np.zeros(keys.shape[0], np.int32)
    cdef int32_t[::1] codes = array
    cdef Py_ssize_t block, i, left
    cdef int32_t half
    with nogil:
        for block in range((keys.shape[0] + 255) // 256):
            left = cuts.shape[0] + 1
            while left > 1:
                half = left // 2
                for i in range(256 * block, min(256 * block + 256, keys.shape[0])):
                    codes[i] += half * (cuts[codes[i] + half - 1] <= keys[i])
                left -= half
    return array


cdef void deal(
    const int32_t[::1] codes,
    int64_t[::1] ends,
    const item_t* items,
    item_t* out,
    const uint8_t* labels,
    uint8_t* labels_out,
) noexcept nogil:
    cdef Py_ssize_t size = codes.shape[0], i
    cdef int64_t at
    cdef bint scattered = ends.shape[0] > 32
    for i in range(size):
        if scattered:
            prefetch(&ends[codes[min(i + 48, size - 1)]])
            at = ends[codes[min(i + 24, size - 1)]]
            prefetch(out + at)
            if labels:
                prefetch(labels_out + at)
        at = ends[codes[i]]
        ends[codes[i]] = at + 1
        if not scattered:
            # Each of a few streams has room in the cache for its next lines.
            prefetch(<const void*>(<uintptr_t>(out + at) + 256))
        out[at] = items[i]
        if labels:
            labels_out[at] = labels[i]


def in_code_order(
    const int32_t[::1] codes,
    edges,
    values,
    const uint8_t[::1] labels=None,
    uint8_t[::1] labels_out=None,
):
    """Reorder a contiguous array of 1, 4 or 8-byte items. Rows of one code keep their order.

    `labels` are reordered into `labels_out` in the same pass.
    """
    array = np.empty_like(values)
    cdef Buffer source = Buffer(values), target = Buffer(array)
    cdef void* items = source.view.buf
    cdef void* out = target.view.buf
    cdef const uint8_t* given = NULL
    cdef uint8_t* dealt = NULL
    cdef int64_t[::1] ends = edges.copy()
    cdef int width = values.itemsize
    if labels is not None and len(labels):
        given, dealt = &labels[0], &labels_out[0]
    with nogil:
        if width == 1:
            deal(codes, ends, <const uint8_t*>items, <uint8_t*>out, given, dealt)
        elif width == 4:
            deal(codes, ends, <const uint32_t*>items, <uint32_t*>out, given, dealt)
        else:
            deal(codes, ends, <const uint64_t*>items, <uint64_t*>out, given, dealt)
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
    cdef int32_t near[64]
    cdef const int64_t* ahead
    cdef Py_ssize_t size = codes.shape[0], start = 0, count, i
    with nogil:
        if rows is None:
            for i in range(size):
                sums[codes[i]] += value[i] if value else 1.0
        # Two passes over a block keep the cache misses of each from waiting on the other's.
        while rows is not None and start < size:
            count = min(<Py_ssize_t>64, size - start)
            read_ahead(&rows[start], 8 * count)
            read_ahead(value + start, 8 * count)
            # The next block's codes are asked for while this one's are read.
            ahead = &rows[min(start + count, size - count)]
            for i in range(count):
                prefetch(&codes[ahead[i]])
                near[i] = codes[rows[start + i]]
                prefetch(&sums[near[i]])
            for i in range(count):
                sums[near[i]] += value[start + i]
            start += count
    return array


def make_cells(const int32_t[::1] groups, int32_t n_groups, const code_t[::1] strata, n_strata):
    """Number each row's cell, stratum by stratum. Also return each cell's count of rows."""
    cell_array = np.empty(groups.shape[0], np.int32)
    count_array = np.zeros(n_strata * n_groups, np.int32)
    cdef int32_t[::1] cells = cell_array, counts = count_array
    cdef Py_ssize_t i
    with nogil:
        for i in range(groups.shape[0]):
            cells[i] = strata[i] * n_groups + groups[i]
        count_codes(&cells[0], cells.shape[0], &counts[0])
    return cell_array, count_array.reshape(n_strata, n_groups)


def scale_by_code(
    const code_t[::1] codes,
    const double[::1] factors,
    double[::1] values,
    const int64_t[::1] rows=None,
    double[::1] out=None,
):
    """Multiply each value by its code's factor: in place, or into `out[rows]`."""
    cdef Py_ssize_t size = values.shape[0], i
    with nogil:
        if out is None:
            for i in range(size):
                values[i] *= factors[codes[i]]
        else:
            for i in range(size):
                scatter(&out[0], &rows[0], size, i, values[i] * factors[codes[i]])


def class_totals(const uint8_t[::1] positive, const double[::1] weights):
    """Return the weight of the negatives and of the positives."""
    cdef double totals[2]
    with nogil:
        total_classes(positive, weights, 255, totals)
    return totals[0], totals[1]


cdef object class_kish(const uint8_t[::1] positive, const double[::1] weights):
    """Return `effective_sizes` for two classes in one pass, or None if the weights are extreme."""
    cdef double totals[2]
    cdef double negatives = 0, positives = 0, negative_squares = 0, positive_squares = 0, own, other
    cdef Py_ssize_t i
    with nogil:
        for i in range(weights.shape[0]):
            own = weights[i] * IS_POSITIVE[positive[i]]
            other = weights[i] - own
            positives += own
            negatives += other
            positive_squares += own * own
            negative_squares += other * other
    totals[0], totals[1] = negatives, positives
    if is_moderate(totals):
        return np.array([negatives**2 / negative_squares, positives**2 / positive_squares])


def effective_sizes(const code_t[::1] codes, Py_ssize_t n_codes, const double[::1] weights):
    """Return, by code, Kish's (1965) number of equal weights that are worth as much as these."""
    if code_t is uint8_t:
        if n_codes == 2 and (quick := class_kish(codes, weights)) is not None:
            return quick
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
