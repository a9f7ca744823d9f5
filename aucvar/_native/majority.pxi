# The tie that holds at least half of a run's rows, which the score interval has to allow for.
#
# Such a tie also holds half of any range of scores that it lies in. So each range reports its own,
# and the largest of those is the run's.

ctypedef fused key_t:
    uint32_t
    uint64_t


cdef struct Mode:
    uint64_t n_values  # The distinct scores. Any count above 2 stands for "more".
    # The positives and negatives in the largest tie, and those below it.
    uint64_t m
    uint64_t n
    uint64_t m_below
    uint64_t n_below


cdef inline void offer_tie(
    Mode* mode, uint64_t m, uint64_t n, uint64_t m_below, uint64_t n_below
) noexcept nogil:
    mode.n_values += m + n > 0
    if m + n > mode.m + mode.n:
        mode.m, mode.n, mode.m_below, mode.n_below = m, n, m_below, n_below


cdef inline Py_ssize_t keys_below(const key_t* keys, Py_ssize_t size, key_t key) noexcept nogil:
    cdef Py_ssize_t low = 0, middle
    while low < size:
        middle = (low + size) >> 1
        if keys[middle] < key:
            low = middle + 1
        else:
            size = middle
    return low


cdef void offer_median_tie(
    Mode* mode, const key_t* keys, Py_ssize_t size, uint64_t m_below, uint64_t n_below
) noexcept nogil:
    """Find a majority among sorted keys by bisection: it would hold the median."""
    if not size:
        return
    cdef key_t of_positives = keys[size >> 1] | 1
    cdef Py_ssize_t start = keys_below(keys, size, <key_t>(of_positives - 1)), i
    cdef Py_ssize_t middle = keys_below(keys, size, of_positives), stop = size
    cdef uint64_t positives = 0
    if keys[size - 1] > of_positives:
        stop = keys_below(keys, size, <key_t>(of_positives + 1))
    if start:
        mode.n_values += 1 + (keys[0] >> 1 != keys[start - 1] >> 1)
    if stop < size:
        mode.n_values += 1 + (keys[stop] >> 1 != keys[size - 1] >> 1)
    if 2 * (stop - start) < size:
        mode.n_values += 1
        return
    for i in range(start):
        positives += keys[i] & 1
    offer_tie(mode, stop - middle, middle - start, m_below + positives, n_below + start - positives)


cdef inline Py_ssize_t tie_end(const uint8_t* marks, Py_ssize_t row) noexcept nogil:
    while not marks[row] & LAST_OF_TIE:
        row += 1
    return row + 1


def median_ties(
    const int64_t[::1] rows,
    const uint8_t[::1] marks,
    const double[::1] frequencies,
    const int64_t[::1] edges,
):
    """Find the tie at the median of each ranked run.

    Return counts in shape (3, runs): the run's rows, the tie's, and the distinct scores as in
    `Mode`. Then the edges of the rows below, in and above each tie, and whether any is a majority.
    """
    cdef Py_ssize_t runs = edges.shape[0] - 1, run, first, last, start, stop, i
    count_array, edge_array = np.zeros((3, runs)), empty(3 * runs + 1, np.int64)
    cdef double[:, ::1] counts = count_array
    cdef int64_t[::1] cuts = edge_array
    cdef const double* frequency = optional(frequencies)
    cdef double total, passed
    cdef bint any_majority = False
    with nogil:
        cuts[0] = edges[0]
        for run in range(runs):
            first, last = edges[run], edges[run + 1]
            start = stop = (first + last) >> 1
            if first < last:
                total = last - first
                if frequency:
                    total = 0
                    for i in range(first, last):
                        total += frequency[rows[i]]
                    start, passed = first, frequency[rows[first]]
                    while 2 * passed <= total:
                        start += 1
                        passed += frequency[rows[start]]
                stop = tie_end(&marks[0], start)
                while start > first and not marks[start - 1] & LAST_OF_TIE:
                    start -= 1
                counts[0, run], counts[1, run], counts[2, run] = total, stop - start, 1
                if frequency:
                    passed = 0
                    for i in range(start, stop):
                        passed += frequency[rows[i]]
                    counts[1, run] = passed
                any_majority |= 2 * counts[1, run] >= total
                if first < start:
                    counts[2, run] += 1 + (tie_end(&marks[0], first) < start)
                if stop < last:
                    counts[2, run] += 1 + (tie_end(&marks[0], stop) < last)
            cuts[3 * run + 1], cuts[3 * run + 2], cuts[3 * run + 3] = start, stop, last
    return count_array, edge_array, any_majority
