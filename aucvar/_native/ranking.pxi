# Rows in score order, and what is read off them: tallies and dense ranks.
#
# A ranking is two arrays. `rows` lists the rows by rising score. `marks` holds, for each, its
# label in the low bit and LAST_OF_TIE where the next score is higher.

cdef enum:
    LAST_OF_TIE = 2
    SHORT_TIE = 48
    # Above this many rows, doubles are worth a pass that may spare their keys a few bits.
    MANY_ROWS = 1 << 22

# A product with this gathers the low bits of a word's bytes, in the order of their addresses.
cdef uint64_t BYTES_TO_BITS = 0x0102040810204080 if np.little_endian else 0x8040201008040201
# By mark. Multiplying by this spares both a conversion and a branch that cannot be predicted.
cdef double[4] IS_POSITIVE = [0, 1, 0, 1]
# Looking a small count up costs less than converting it.
cdef double[15] SMALL = list(range(15))


cdef inline int bit_length(uint64_t value) noexcept nogil:
    cdef int length = 0
    while value:
        value >>= 1
        length += 1
    return length


cdef int measure_extent(Scores scores, uint64_t* lowest) noexcept nogil:
    """Find the lowest key, and return how many bits the others' distances from it take."""
    cdef uint64_t ordered[BLOCK]
    cdef uint64_t least = UINT64_MAX, most = 0
    cdef Py_ssize_t start = 0, count, i
    while start < scores.size:
        count = block_size(start, scores.size)
        read_ordered(scores, start, count, ordered)
        for i in range(count):
            least = min(least, ordered[i])
            most = max(most, ordered[i])
        start += count
    lowest[0] = least
    return bit_length(most - least)


cdef int sort_span(object array, uint64_t* keys, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
    cdef Py_ssize_t i, j
    cdef uint64_t key
    if stop - start > SHORT_TIE:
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


# How a score, its row and its label share a key.
cdef struct Keying:
    uint64_t lowest
    int tag_bits
    int dropped  # The score's low bits, which find no room.
    bint lossy  # Whether any of those is set.


cdef Py_ssize_t mark_ties(
    Scores scores, object array, uint64_t* keys, uint8_t* marks, Py_ssize_t start, Keying* keying
) except -1 nogil:
    """Finish the rows that share the top bits at `start`, and return where they end."""
    cdef uint64_t mask = (<uint64_t>1 << keying.tag_bits) - 1, row_tag, ordered
    cdef uint64_t rest = (<uint64_t>1 << keying.dropped) - 1
    cdef Py_ssize_t stop = start + 1, i
    cdef bint in_order = True
    while stop < scores.size and keys[stop] ^ keys[start] <= mask:
        stop += 1
    if keying.lossy and stop - start > 1:
        for i in range(start, stop):
            prefetch(<const uint64_t*>scores.view.buf + ((keys[min(i + 16, stop - 1)] & mask) >> 1))
            row_tag = keys[i] & mask
            read_ordered(scores, row_tag >> 1, 1, &ordered)
            keys[i] = ((ordered - keying.lowest) & rest) << keying.tag_bits | row_tag
            in_order &= i == start or keys[i - 1] < keys[i]
        if not in_order:
            sort_span(array, keys, start, stop)
    for i in range(start, stop):
        marks[i] = keys[i] & 1 | LAST_OF_TIE * (i + 1 == stop or keys[i] ^ keys[i + 1] > mask)
        keys[i] = (keys[i] & mask) >> 1
    return stop


def rank_rows(array, const uint8_t[::1] positive, const int64_t[::1] edges=None, sort=None):
    """Return (rows, marks). Tied rows keep their order, so the result is the same on any CPU.

    The key is the score's top bits, the row and the label. Rows whose top bits are equal are
    keyed again by the bits that were left out. Given `edges`, each run between two of them is
    ranked apart, by its number above the score; those take at most 2**20 rows and runs in all.
    `sort` may stand in for the keys' own method.
    """
    cdef Scores scores = Scores(array)
    cdef Py_ssize_t size = scores.size, start = 0, stop = size, count, run
    cdef Py_ssize_t runs = 1 if edges is None else edges.shape[0] - 1
    key_array, mark_array = empty(size, UINT64_KEYS), empty(size, np.uint8)
    if not size:
        return key_array.view(np.int64), mark_array
    cdef Buffer held_keys = Buffer(key_array), held_marks = Buffer(mark_array)
    cdef uint64_t* keys = <uint64_t*>held_keys.view.buf
    cdef uint8_t* marks = <uint8_t*>held_marks.view.buf
    cdef Keying keying = Keying(0, bit_length(size) + 1, 0, False)
    # Where two bits can be spared, leading 001 or 010 makes every key a double, which sorts faster.
    cdef uint64_t lead = <uint64_t>(keying.tag_bits < 31) << 61, used = 0, base
    cdef int bits = scores.bits, run_shift = (62 if lead else 64) - bit_length(runs - 1)
    with nogil:
        if bits == 64 and (scores.kind != b"f" or size > MANY_ROWS):
            bits = measure_extent(scores, &keying.lowest)
        keying.dropped = max(bits + keying.tag_bits - run_shift, 0)
        for run in range(runs):
            if edges is not None:
                stop = edges[run + 1]
            base = lead + (<uint64_t>run << run_shift if run else 0)
            while start < stop:
                count = block_size(start, stop)
                used |= read_ordered(scores, start, count, keys + start)
                tag(
                    keys + start, &positive[start], count, keying.lowest, keying.dropped,
                    keying.tag_bits, base + 2 * <uint64_t>start,
                )
                start += count
        keying.lossy = used & ((<uint64_t>1 << keying.dropped) - 1) != 0
    sortable = key_array.view(np.float64) if lead else key_array
    sortable.sort() if sort is None else sort(sortable)
    with nogil:
        start = 0
        while start < size:
            stop = min(start + 64, size)
            if stop < size and untag(keys + start, 64, keying.tag_bits, marks + start):
                start = stop
            while start < stop:
                start = mark_ties(scores, key_array, keys, marks, start, &keying)
    return key_array.view(np.int64), mark_array


def gather(values, const int64_t[::1] rows):
    """Return `values[rows]`, of 8-byte items. Fetching far ahead halves NumPy's time."""
    array = empty(rows.shape[0], values.dtype)
    cdef Buffer source = Buffer(values), target = Buffer(array)
    cdef const uint64_t* items = <const uint64_t*>source.view.buf
    cdef uint64_t* out = <uint64_t*>target.view.buf
    cdef Py_ssize_t size = rows.shape[0], start, i
    with nogil:
        for start in range(0, size, 8):
            read_ahead(&rows[start], 64)
            for i in range(start, min(start + 8, size)):
                prefetch(items + rows[min(i + 48, size - 1)])
                out[i] = items[rows[i]]
    return array


def to_row_order(const double[::1] values, const int64_t[::1] rows):
    """Undo `gather`, where `rows` lists every row once."""
    array = empty(rows.shape[0])
    cdef double[::1] out = array
    cdef Py_ssize_t size = rows.shape[0], i
    with nogil:
        for i in range(size):
            scatter(&out[0], &rows[0], size, i, values[i])
    return array


cdef object in_ranked_order(weights, const int64_t[::1] rows):
    # One gather of its own keeps many cache misses in flight; inside a scan they would queue.
    return None if weights is None else gather(weights, rows)


# What eight untied rows add to the sums of standings, halved and counted from zero. By label:
# their number, the sum of the other class's rows before each, and the sum of its squares.
# `standings` are the rows' own, counted from zero.
cdef struct Eight:
    uint8_t count[2]
    uint8_t before[2]
    uint8_t squares[2]
    uint8_t standings[8]

cdef Eight EIGHTS[256]


cdef void tabulate_eights() noexcept:
    cdef int labels, row, label
    cdef Eight* eight
    for labels in range(256):
        eight = &EIGHTS[labels]
        for row in range(8):
            label = labels >> row & 1
            eight.standings[row] = 2 * eight.count[1 - label]
            eight.before[label] += eight.count[1 - label]
            eight.squares[label] += eight.count[1 - label] ** 2
            eight.count[label] += 1


tabulate_eights()


cdef inline const Eight* untied_eight(
    const uint8_t* marks, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    """Return the entry of the next eight rows, or NULL if there are fewer or any are tied."""
    cdef uint64_t word, ones = 0x0101010101010101ULL
    if stop - start < 8:
        return NULL
    memcpy(&word, marks + start, 8)
    if word >> 1 & ones != ones:
        return NULL
    return &EIGHTS[(word & ones) * BYTES_TO_BITS >> 56]


cdef inline Py_ssize_t weigh_tie(
    const uint8_t* marks,
    const double* weights,
    Py_ssize_t start,
    double* negatives,
    double* positives,
) noexcept nogil:
    """Total each class's weight at the score that begins at `start`, and return where it ends."""
    cdef double weight = weights[start] if weights else 1.0, as_positive
    positives[0] = weight * IS_POSITIVE[marks[start]]
    negatives[0] = weight - positives[0]
    while not marks[start] & LAST_OF_TIE:
        start += 1
        weight = weights[start] if weights else 1.0
        as_positive = weight * IS_POSITIVE[marks[start]]
        positives[0] += as_positive
        negatives[0] += weight - as_positive
    return start + 1


def tally_ranking(const int64_t[::1] rows, const uint8_t[::1] marks, row_weights):
    """Return each distinct score's first row and (negative, positive) weights."""
    cdef Py_ssize_t distinct = 0, start = 0, k
    cdef const double[::1] weights = in_ranked_order(row_weights, rows)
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


def count_from_top(const int64_t[::1] rows, const uint8_t[::1] marks, row_weights):
    """Return the running totals of negatives and positives, and a row that has each score.

    Both start with an entry for a threshold above the top score, whose row means nothing.
    """
    cdef Py_ssize_t distinct = 0, k = 0, i
    cdef const double[::1] weights = in_ranked_order(row_weights, rows)
    cdef const double* weight = optional(weights)
    for i in range(marks.shape[0]):
        distinct += marks[i] >> 1
    total_array, row_array = np.empty((2, distinct + 1)), np.empty(distinct + 1, np.int64)
    cdef double[:, ::1] totals = total_array
    cdef int64_t[::1] first_rows = row_array
    cdef double negatives = 0, positives = 0, row_weight
    totals[0, 0] = totals[1, 0] = first_rows[0] = 0
    with nogil:
        for i in range(marks.shape[0] - 1, -1, -1):
            row_weight = weight[i] if weight else 1.0
            k += marks[i] >> 1
            positives += row_weight * IS_POSITIVE[marks[i]]
            negatives += row_weight * IS_POSITIVE[marks[i] ^ 1]
            totals[0, k], totals[1, k], first_rows[k] = negatives, positives, rows[i]
    return total_array, row_array
