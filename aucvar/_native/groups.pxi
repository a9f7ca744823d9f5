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
    cdef int32_t[::1] first_codes = np.full(n_groups, -1, np.int32)
    cdef Py_ssize_t i, stray = -1
    with nogil:
        for i in range(groups.shape[0]):
            if (first_codes[groups[i]] != codes[i]) & (first_codes[groups[i]] >= 0):
                stray = i
                break
            first_codes[groups[i]] = codes[i]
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


def number_units(const int32_t[::1] groups, Py_ssize_t n_groups, const int64_t[::1] edges):
    """Number the groups anew in each part, so that a part's units lie together.

    Return each row's unit, where each part's units start and stop, and each unit's group.
    """
    unit_array = np.empty(groups.shape[0], np.int32)
    group_array = np.empty(groups.shape[0] + 1, np.int32)
    edge_array = np.zeros(edges.shape[0], np.int64)
    cdef int32_t[::1] units = unit_array, unit_groups = group_array
    cdef int32_t[::1] latest = np.full(n_groups, -1, np.int32)
    cdef int64_t[::1] unit_edges = edge_array
    cdef int32_t count = 0, first, unit, is_new
    cdef Py_ssize_t part, i, last = groups.shape[0] - 1
    with nogil:
        for part in range(edges.shape[0] - 1):
            first = count
            for i in range(edges[part], edges[part + 1]):
                prefetch(&latest[groups[min(i + 24, last)]])
                unit = latest[groups[i]]
                is_new = unit < first
                unit += (count - unit) & -is_new  # No branch could be predicted here.
                units[i] = latest[groups[i]] = unit
                unit_groups[count] = groups[i]
                count += is_new
            unit_edges[part + 1] = count
    return unit_array, edge_array, group_array[:count]


def make_cells(
    const int32_t[::1] units, Py_ssize_t n_units, const code_t[::1] strata, int n_strata
):
    """Number each row's cell. Also return the cells' rows, in shape (units, strata)."""
    cell_array = np.empty(units.shape[0], np.int32)
    count_array = np.zeros((n_units, n_strata), np.int32)
    cdef int32_t[::1] cells = cell_array
    cdef int32_t[:, ::1] counts = count_array
    cdef Py_ssize_t i
    with nogil:
        for i in range(units.shape[0]):
            cells[i] = units[i] * n_strata + strata[i]
        if units.shape[0]:
            count_codes(&cells[0], cells.shape[0], &counts[0, 0])
    return cell_array, count_array


def scale_by_code(const code_t[::1] codes, const double[::1] factors, double[::1] values):
    """Multiply each value by its code's factor, in place."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            values[i] *= factors[codes[i]]


def class_totals(const uint8_t[::1] positive, const double[::1] weights):
    """Return the weight of the negatives and of the positives."""
    cdef double totals[2]
    with nogil:
        total_classes(positive, weights, 255, totals)
    return totals[0], totals[1]
