# Many small problems at once. A *run* is the rows between two edges: a column, or a segment.


def run_sums(const uint8_t[::1] marks, const int64_t[::1] edges, bint ties_score_zero):
    """Return the `RankSums` of ranked runs of at most 2**20 rows, in shape (12, runs)."""
    array = np.empty((12, edges.shape[0] - 1), np.int64)
    cdef int64_t[:, ::1] out = array
    cdef int64_t deficit = 1 + ties_score_zero, m, n, wins, pos, neg, tied
    cdef int64_t positives, negatives, won, lost, excess
    cdef const Eight* eight
    cdef Mode mode
    cdef Py_ssize_t run, start, stop, i
    with nogil:
        for run in range(out.shape[1]):
            m = n = wins = pos = neg = tied = excess = 0
            i, stop, mode = edges[run], edges[run + 1], Mode(0, 0, 0, 0, 0)
            while i < stop:
                eight = untied_eight(&marks[0], i, stop)
                if eight:
                    negatives, positives = eight.count[0], eight.count[1]
                    wins += 2 * (positives * n + eight.before[1])
                    pos += 4 * (n * (positives * n + 2 * eight.before[1]) + eight.squares[1])
                    neg += 4 * (m * (negatives * m + 2 * eight.before[0]) + eight.squares[0])
                    mode.n_values += 8
                    i += 8
                else:
                    start, positives = i, marks[i] & 1
                    while not marks[i] & LAST_OF_TIE:
                        i += 1
                        positives += marks[i] & 1
                    i += 1
                    negatives = i - start - positives
                    won, lost = 2 * n + (2 - deficit) * negatives, 2 * m + deficit * positives
                    wins += positives * won
                    pos += positives * won * won
                    neg += negatives * lost * lost
                    tied += positives * negatives
                    offer_tie(&mode, positives, negatives, m, n)
                    excess += (i - start) * ((i - start) * (i - start) - 1)
                m += positives
                n += negatives
            out[0, run], out[1, run], out[2, run] = m, n, wins
            out[3, run], out[4, run], out[5, run] = pos, neg, tied
            out[6, run], out[7, run] = excess, mode.n_values
            out[8, run], out[9, run] = mode.m, mode.n
            out[10, run], out[11, run] = mode.m_below, mode.n_below
    return array


def wide_run_sums(
    const uint8_t[::1] marks,
    const double[::1] frequencies,
    const int64_t[::1] edges,
    bint ties_score_zero,
    bint with_ties,
):
    """Return what `run_sums` does, for any length and any frequencies.

    The ties' cubes are summed only `with_ties`. The shape is (12, runs, 2): the low and the high 64
    bits of each sum.
    """
    array = np.zeros((12, edges.shape[0] - 1, 2), np.uint64)
    cdef uint64_t[:, :, ::1] words = array
    cdef Wide* out = <Wide*>&words[0, 0, 0]
    cdef const double* weight = optional(frequencies)
    cdef Py_ssize_t runs = words.shape[1], run, start
    cdef double negatives, positives
    cdef uint64_t tied
    cdef Counted sums
    with nogil:
        for run in range(runs):
            memset(&sums, 0, sizeof(sums))
            start = edges[run]
            while start < edges[run + 1]:
                start = weigh_tie(&marks[0], weight, start, &negatives, &positives)
                count_score(&sums, <int64_t>negatives, <int64_t>positives, 1 + ties_score_zero)
                if with_ties:
                    tied = <int64_t>(negatives + positives)
                    add_triple(&out[6 * runs + run], tied - 1, tied, tied + 1)
            out[run].low, out[runs + run].low, out[2 * runs + run] = sums.m, sums.n, sums.wins
            out[3 * runs + run], out[4 * runs + run] = sums.positive_squares, sums.negative_squares
            out[5 * runs + run], out[7 * runs + run].low = sums.tied_pairs, sums.mode.n_values
            out[8 * runs + run].low, out[9 * runs + run].low = sums.mode.m, sums.mode.n
            out[10 * runs + run].low = sums.mode.m_below
            out[11 * runs + run].low = sums.mode.n_below
    return array


def standing_products(
    const real_t[:, ::1] standings,
    const uint8_t[::1] positive,
    const double[::1] frequencies,
    const int64_t[::1] edges,
    const int64_t[::1] segment,
    const int64_t[::1] first,
    const int64_t[::1] second,
):
    """Return the sums of two models' standings' products within a segment, for each listed three.

    The shape is (2, listed, 2): over the positives and over all rows, in low and high 64 bits.
    """
    array = np.zeros((2, segment.shape[0], 2), np.uint64)
    cdef uint64_t[:, :, ::1] words = array
    cdef const double* frequency = optional(frequencies)
    cdef const real_t* one
    cdef const real_t* other
    cdef Wide everyone, positives
    cdef uint64_t a, b, count, is_positive
    cdef Py_ssize_t pair, start, stop, i
    with nogil:
        for pair in range(segment.shape[0]):
            one, other = &standings[first[pair], 0], &standings[second[pair], 0]
            start, stop = edges[segment[pair]], edges[segment[pair] + 1]
            everyone = positives = Wide(0, 0)
            if real_t is float:
                # Floats hold standings below 2**24, so a block's sums fit one word.
                while start < stop:
                    count = block_size(start, stop)
                    b = add_products(one + start, other + start, &positive[start], count, &a)
                    add(&everyone, b)
                    add(&positives, a)
                    start += count
            else:
                for i in range(start, stop):
                    a, b = <int64_t>one[i], <int64_t>other[i]
                    is_positive = 0 - <uint64_t>(positive[i] != 0)
                    count = <int64_t>frequency[i] if frequency else 1
                    add_triple(&everyone, a, b, count)
                    add_triple(&positives, a, b, count & is_positive)
            words[0, pair, 0], words[0, pair, 1] = positives.low, positives.high
            words[1, pair, 0], words[1, pair, 1] = everyone.low, everyone.high
    return array
