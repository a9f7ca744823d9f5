# The sums of sums.pxi where one class is rare: only that class is sorted.
#
# Its range is cut into buckets of equal width, and each bucket into cells, more of them where its
# scores crowd. Most other rows then fall in a cell that holds none of its scores, and are only
# counted there. The rest are searched for within their cell.

cdef enum:
    BUCKET_BITS = 12
    # With the buckets for what lies above and below the range.
    BUCKETS = (1 << BUCKET_BITS) + 2
    # A bucket has from this many to twice as many cells for each distinct score in it.
    CELLS_A_SCORE = 6
    PROBES = 512

# Set in the count of a cell that holds a score of the rare class. No count reaches it.
cdef uint32_t OCCUPIED = <uint32_t>1 << 31


cdef struct Bucket:
    uint64_t offset
    uint64_t shift


cdef struct Grid:
    uint64_t lowest
    uint64_t shift
    Bucket* buckets


cdef inline uint64_t cell_of(Grid grid, uint64_t key) noexcept nogil:
    cdef uint64_t distance = key - grid.lowest
    cdef uint64_t number = min(distance >> grid.shift, <uint64_t>(BUCKETS - 2)) + 1
    cdef const Bucket* bucket = grid.buckets + (number & (0 - <uint64_t>(key >= grid.lowest)))
    return bucket.offset + (distance >> bucket.shift)


cdef Py_ssize_t lay_out_cells(Grid grid, const uint64_t* keys, Py_ssize_t distinct) noexcept nogil:
    """Share the cells out among the buckets, in rising order, and return how many they are."""
    cdef Py_ssize_t k = 0, first
    cdef uint64_t cells = 2, number, bits
    # A shift of 63 leaves one bit, so each end has two cells.
    grid.buckets[0] = Bucket(0, 63)
    for number in range(<uint64_t>(BUCKETS - 2)):
        first = k
        while k < distinct and (keys[k] - grid.lowest) >> grid.shift == number:
            k += 1
        bits = min(<uint64_t>bit_length(CELLS_A_SCORE * (k - first)), grid.shift)
        grid.buckets[number + 1] = Bucket(cells - (number << bits), grid.shift - bits)
        cells += <uint64_t>1 << bits
    grid.buckets[BUCKETS - 1] = Bucket(cells, 63)
    return cells + 2


cdef bint is_crowded(Scores scores, Grid grid, const uint32_t* firsts) noexcept nogil:
    """Tell from some rows whether the searches would cost more than a sort."""
    cdef Py_ssize_t step = scores.size // PROBES | 1, row = 0, steps = 0
    cdef uint64_t key, cell
    while row < scores.size:
        read_ordered(scores, row, 1, &key)
        cell = cell_of(grid, key)
        steps += bit_length(firsts[cell + 1] - firsts[cell])
        row += step
    return steps * step > scores.size


cdef void count_around(
    Scores scores,
    Grid grid,
    const uint64_t* keys,
    const uint32_t* firsts,
    uint32_t* cell_counts,
    uint32_t spare_cell,
    uint32_t* counts,
) noexcept nogil:
    """Count every row: in its cell, and if that is occupied just below key k or at it.

    Those are `counts` 2 k and 2 k + 1.
    """
    cdef uint64_t ordered[BLOCK]
    cdef uint32_t[BLOCK] cells, pending_rows, places
    cdef uint32_t[8] eight, seen
    cdef uint64_t key
    cdef uint32_t k, left, half
    cdef Py_ssize_t start = 0, size, pending, first, i
    while start < scores.size:
        size, pending = block_size(start, scores.size), 0
        read_ordered(scores, start, size, ordered)
        for i in range(size):
            cells[i] = <uint32_t>cell_of(grid, ordered[i])
            prefetch(cell_counts + cells[i])
        for i in range(size, (size + 7) & ~7):
            cells[i] = spare_cell
        # A load may have to wait until every earlier store has its address, so eight go together.
        for first in range(0, size, 8):
            for i in range(8):
                eight[i] = cells[first + i]
            for i in range(8):
                seen[i] = cell_counts[eight[i]]
                cell_counts[eight[i]] = seen[i] + 1
            for i in range(8):
                pending_rows[pending] = <uint32_t>(first + i)
                pending += seen[i] >> 31
        for i in range(pending):
            prefetch(firsts + cells[pending_rows[i]])
        for i in range(pending):
            prefetch(keys + firsts[cells[pending_rows[i]]])
        for i in range(pending):
            key, k = ordered[pending_rows[i]], firsts[cells[pending_rows[i]]]
            left = firsts[cells[pending_rows[i]] + 1] - k
            while left > 2:
                half = left // 2
                k += half * (keys[k + half - 1] < key)
                left -= half
            # Beyond the cell's own keys, all are higher.
            k += (keys[k] < key) + (keys[k + 1] < key)
            places[i] = 2 * k + (keys[k] == key)
            prefetch(counts + places[i])
        count_codes(<const int32_t*>places, pending, <int32_t*>counts)
        start += size


def rare_class_sums(array, const uint64_t[::1] rare_keys, bint rare_label, bint ties_score_zero):
    """Return the sums, from the rare class's sorted `ordered_keys`; or None if rows crowd."""
    cdef Scores scores = Scores(array)
    cdef uint64_t[::1] keys = np.full(rare_keys.shape[0] + 2, UINT64_MAX, np.uint64)
    cdef uint32_t[::1] repeats = np.zeros(rare_keys.shape[0], np.uint32)
    cdef uint64_t[:, ::1] buckets = empty((BUCKETS, 2), np.uint64)
    cdef Py_ssize_t distinct = 0, n_cells, cell = 0, k
    for k in range(rare_keys.shape[0]):
        distinct += k == 0 or rare_keys[k] != rare_keys[k - 1]
        keys[distinct - 1] = rare_keys[k]
        repeats[distinct - 1] += 1
    cdef int bits = bit_length(keys[distinct - 1] - keys[0])
    cdef Grid grid = Grid(keys[0], max(bits - BUCKET_BITS, 0), <Bucket*>&buckets[0, 0])
    n_cells = lay_out_cells(grid, &keys[0], distinct)
    # For each cell, how many keys lie in those before it.
    cdef uint32_t[::1] firsts = np.zeros(n_cells + 1, np.uint32)
    cdef uint32_t[::1] cell_counts = np.zeros(n_cells + 1, np.uint32)
    cdef uint32_t[::1] counts = np.zeros(2 * distinct + 2, np.uint32)
    cdef uint64_t rows[2]
    cdef uint32_t passed = 0
    cdef bint crowded
    cdef Counted sums
    memset(&sums, 0, sizeof(sums))
    with nogil:
        for k in range(distinct):
            cell = cell_of(grid, keys[k])
            firsts[cell + 1] += 1
            cell_counts[cell] = OCCUPIED
        for cell in range(n_cells + 1):
            passed += firsts[cell]
            firsts[cell] = passed
        crowded = is_crowded(scores, grid, &firsts[0])
    if crowded:
        return None
    with nogil:
        count_around(scores, grid, &keys[0], &firsts[0], &cell_counts[0], n_cells, &counts[0])
        counts[2 * distinct] += counts[2 * distinct + 1]  # Those that equal the keys' padding.
        # Running totals, so that no addition waits on the one before it in memory.
        passed = 0
        for cell in range(n_cells):
            passed += cell_counts[cell] & ((cell_counts[cell] >> 31) - 1)
            cell_counts[cell] = passed
        passed = 0
        for k in range(distinct + 1):
            cell = cell_of(grid, keys[k]) if k < distinct else n_cells - 1
            rows[rare_label], rows[not rare_label] = 0, cell_counts[cell] - passed + counts[2 * k]
            passed = cell_counts[cell]
            count_score(&sums, rows[0], rows[1], 1 + ties_score_zero)
            if k < distinct:
                rows[rare_label], rows[not rare_label] = repeats[k], counts[2 * k + 1] - repeats[k]
                count_score(&sums, rows[0], rows[1], 1 + ties_score_zero)
    # The other rows between two rare scores were counted as one tie, which they need not be.
    return None if 2 * (sums.mode.m + sums.mode.n) >= sums.m + sums.n else finish_count(sums)
