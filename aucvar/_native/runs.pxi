# Many small problems at once. A *run* is the rows between two edges: a column, or a segment.


def run_sums(const uint8_t[::1] marks, const int64_t[::1] edges, bint strict):
    """Return one column for each ranked run of at most 2**20 rows.

    It holds the sums of sums.pxi, and then N**3 less the sum of t**3 over the ties of size t.
    """
    array = np.empty((7, edges.shape[0] - 1), np.int64)
    cdef int64_t[:, ::1] out = array
    cdef int64_t deficit = 1 + strict, m, n, wins, pos, neg, tied
    cdef int64_t positives, negatives, won, lost, excess
    cdef const Eight* eight
    cdef Py_ssize_t run, start, stop, i
    with nogil:
        for run in range(out.shape[1]):
            m = n = wins = pos = neg = tied = excess = 0
            i, stop = edges[run], edges[run + 1]
            while i < stop:
                eight = untied_eight(&marks[0], i, stop)
                if eight:
                    negatives, positives = eight.count[0], eight.count[1]
                    wins += 2 * (positives * n + eight.before[1])
                    pos += 4 * (n * (positives * n + 2 * eight.before[1]) + eight.squares[1])
                    neg += 4 * (m * (negatives * m + 2 * eight.before[0]) + eight.squares[0])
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
                    excess += (i - start) * ((i - start) * (i - start) - 1)
                m += positives
                n += negatives
            out[0, run], out[1, run], out[2, run] = m, n, wins
            out[3, run], out[4, run], out[5, run] = pos, neg, tied
            out[6, run] = (m + n) * ((m + n) * (m + n) - 1) - excess
    return array


def run_aucs(
    const int64_t[::1] rows,
    const uint8_t[::1] marks,
    row_weights,
    const int64_t[::1] edges,
    bint strict,
):
    """Return each run's AUC, or NaN if it has one class."""
    array = np.empty(edges.shape[0] - 1)
    cdef double[::1] out = array, weights = in_ranked_order(row_weights, rows)
    cdef const double* weight = optional(weights)
    cdef double found[4]
    cdef Py_ssize_t run, start, stop
    with nogil:
        for run in range(out.shape[0]):
            start, stop = edges[run], edges[run + 1]
            weigh_pairs(&marks[0], weight, start, stop, 1 + strict, found)
            if found[0] and found[1] and not is_moderate(found):
                rescale_classes(marks[start:stop], weights[start:stop], found)
                weigh_pairs(&marks[0], weight, start, stop, 1 + strict, found)
            out[run] = found[3] / (found[2] + found[3]) if found[0] and found[1] else NAN
    return array
