# Rows in score order, and what is read off them: tallies and dense ranks.
#
# A ranking is two arrays. `rows` lists the rows by rising score. `marks` holds, for each, its
# label in the low bit and LAST_OF_TIE where the next score is higher.

cdef enum:
    LAST_OF_TIE = 2
    SHORT_RUN = 48


cdef inline int bit_length(uint64_t value) noexcept nogil:
    cdef int length = 0
    while value:
        value >>= 1
        length += 1
    return length


cdef struct Extent:
    uint64_t lowest
    int constant_bits  # Low bits in which no two scores differ.
    int bits


cdef Extent measure_extent(Scores scores) noexcept nogil:
    cdef uint64_t ordered[BLOCK]
    cdef uint64_t first, lowest = UINT64_MAX, highest = 0, varying = 0
    cdef Py_ssize_t start = 0, count, i
    read_ordered(scores, 0, 1, &first)
    while start < scores.size:
        count = block_size(start, scores.size)
        read_ordered(scores, start, count, ordered)
        for i in range(count):
            lowest = min(lowest, ordered[i])
            highest = max(highest, ordered[i])
            varying |= ordered[i] ^ first
        start += count
    return Extent(
        lowest, max(bit_length(varying & (0 - varying)) - 1, 0), bit_length(highest - lowest)
    )


cdef int sort_run(object array, uint64_t* keys, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
    cdef Py_ssize_t i, j
    cdef uint64_t key
    if stop - start > SHORT_RUN:
        with gil:
            array[start:stop].sort()
        return 0
    for i in range(start + 1, stop):
        key = keys[i]
        j = i
        while j > start and keys[j - 1] > key:
            keys[j] = keys[j - 1]
            j -= 1
        keys[j] = key
    return 0


def rank_rows(array, const uint8_t[::1] positive):
    """Return (rows, marks). Tied rows keep their order, so the result is the same on any CPU.

    The key is the score's top bits, the row and the label. Rows whose top bits are equal are
    keyed again by the bits that were left out.
    """
    cdef Scores scores = Scores(array)
    cdef Py_ssize_t size = scores.size, start = 0, stop, count, i
    key_array = np.empty(size, np.uint64)
    mark_array = np.empty(size, np.uint8)
    cdef uint64_t[::1] keys = key_array
    cdef uint8_t[::1] marks = mark_array
    cdef uint64_t* words = &keys[0]
    cdef const uint8_t* labels = &positive[0]
    cdef uint64_t ordered[BLOCK]
    cdef int tag_bits = bit_length(size) + 1, dropped
    cdef uint64_t tag_mask = (<uint64_t>1 << tag_bits) - 1, rest_mask, tag
    # Where two bits can be spared, leading 001 or 010 makes every key a double, which sorts faster.
    cdef uint64_t lead = <uint64_t>(tag_bits < 31) << 61
    cdef bint in_order
    cdef Extent extent
    with nogil:
        extent = measure_extent(scores)
        dropped = max(extent.bits + tag_bits - (62 if lead else 64), 0)
        rest_mask = (<uint64_t>1 << dropped) - 1
        while start < size:
            count = block_size(start, size)
            read_ordered(scores, start, count, ordered)
            for i in range(count):
                tag = lead + 2 * <uint64_t>(start + i) + (labels[start + i] != 0)
                words[start + i] = ((ordered[i] - extent.lowest) >> dropped << tag_bits) + tag
            start += count
    key_array.view(np.float64 if lead else np.uint64).sort()
    with nogil:
        start = 0
        while start < size:
            stop = start + 1
            if stop == size or keys[stop] ^ keys[start] > tag_mask:
                marks[start] = keys[start] & 1 | LAST_OF_TIE
                keys[start] = (keys[start] & tag_mask) >> 1
                start = stop
                continue
            while stop < size and keys[stop] ^ keys[start] <= tag_mask:
                stop += 1
            if dropped > extent.constant_bits:
                in_order = True
                for i in range(start, stop):
                    tag = keys[i] & tag_mask
                    read_ordered(scores, tag >> 1, 1, ordered)
                    keys[i] = ((ordered[0] - extent.lowest) & rest_mask) << tag_bits | tag
                    in_order &= i == start or keys[i - 1] < keys[i]
                if not in_order:
                    sort_run(key_array, &keys[0], start, stop)
            for i in range(start, stop):
                marks[i] = keys[i] & 1
                if i + 1 == stop or keys[i] ^ keys[i + 1] > tag_mask:
                    marks[i] |= LAST_OF_TIE
                keys[i] = (keys[i] & tag_mask) >> 1
            start = stop
    return key_array.view(np.int64), mark_array


cdef inline const double* optional(const double[::1] values) noexcept:
    if values is None:
        return NULL
    return &values[0]


cdef object in_ranked_order(weights, rows):
    # One gather of its own keeps many cache misses in flight; inside a scan they would queue.
    return None if weights is None else weights.take(rows)


cdef inline Py_ssize_t weigh_tie(
    const uint8_t* marks,
    const double* weights,
    Py_ssize_t start,
    double* negatives,
    double* positives,
) noexcept nogil:
    """Total each class's weight at the score that begins at `start`, and return where it ends."""
    cdef double weight, as_positive
    negatives[0] = positives[0] = 0
    while True:
        weight = weights[start] if weights else 1.0
        as_positive = weight * (marks[start] & 1)
        positives[0] += as_positive
        negatives[0] += weight - as_positive
        start += 1
        if marks[start - 1] & LAST_OF_TIE:
            return start


def tally_ranking(const int64_t[::1] rows, const uint8_t[::1] marks, row_weights):
    """Return each distinct score's first row and (negative, positive) weights."""
    cdef Py_ssize_t distinct = 0, start = 0, k
    cdef const double[::1] weights = in_ranked_order(row_weights, rows.base)
    cdef const double* weight = optional(weights)
    for k in range(marks.shape[0]):
        distinct += marks[k] >> 1
    first_array = np.empty(distinct, np.int64)
    count_array = np.empty((distinct, 2))
    cdef int64_t[::1] first_rows = first_array
    cdef double[:, ::1] counts = count_array
    cdef double negatives, positives
    with nogil:
        for k in range(distinct):
            first_rows[k] = rows[start]
            start = weigh_tie(&marks[0], weight, start, &negatives, &positives)
            counts[k, 0] = negatives
            counts[k, 1] = positives
    return first_array, count_array


def dense_ranks(const int64_t[::1] rows, const uint8_t[::1] marks):
    """Return, in row order, how many distinct scores lie below each row's."""
    array = np.empty(rows.shape[0], np.uint32)
    cdef uint32_t[::1] ranks = array
    cdef uint32_t rank = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(rows.shape[0]):
            ranks[rows[i]] = rank
            rank += marks[i] >> 1
    return array


def count_from_top(const double[:, ::1] counts):
    """Return a tally's running totals of negatives and positives, from 0 above its top score."""
    cdef Py_ssize_t size = counts.shape[0], k
    array = np.empty((2, size + 1))
    cdef double[:, ::1] totals = array
    cdef double negatives = 0, positives = 0
    with nogil:
        for k in range(size):
            totals[0, k], totals[1, k] = negatives, positives
            negatives += counts[size - 1 - k, 0]
            positives += counts[size - 1 - k, 1]
        totals[0, size], totals[1, size] = negatives, positives
    return array
