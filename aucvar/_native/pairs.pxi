# Sums over pairs of a positive and a negative.


cdef Py_ssize_t read_class(
    Scores scores,
    const uint8_t* positive,
    const double* weights,
    bint label,
    Py_ssize_t start,
    Py_ssize_t count,
    uint64_t* keys,
    double* key_weights,
) noexcept nogil:
    """Write the keys and weights of one class's rows in a block, and return how many there are."""
    cdef Py_ssize_t i, n_keys = 0
    read_ordered(scores, start, count, keys)
    for i in range(count):
        keys[n_keys] = keys[i]
        key_weights[n_keys] = weights[start + i] if weights else 1.0
        n_keys += (positive[start + i] != 0) == label
    return n_keys


def compare_pairs(
    array,
    const uint8_t[::1] positive,
    const double[::1] weights,
    Py_ssize_t start,
    Py_ssize_t stop,
):
    """Compare the positives among rows [start, stop) with every negative, one pair at a time.

    Return the weights of the pairs that the positives lose, tie and win.
    """
    cdef Scores scores = Scores(array)
    cdef const double* weight = optional(weights)
    cdef uint64_t x[BLOCK]
    cdef uint64_t z[BLOCK]
    cdef double x_weights[BLOCK]
    cdef double z_weights[BLOCK]
    cdef double lost = 0, tied = 0, won = 0, above, equal, below
    cdef Py_ssize_t m, n, z_start, count, i, j
    with nogil:
        while start < stop:
            count = block_size(start, stop)
            m = read_class(scores, &positive[0], weight, True, start, count, x, x_weights)
            start += count
            z_start = 0
            while m and z_start < scores.size:
                count = block_size(z_start, scores.size)
                n = read_class(scores, &positive[0], weight, False, z_start, count, z, z_weights)
                z_start += count
                for i in range(m):
                    above = equal = below = 0
                    for j in range(n):
                        above += z_weights[j] * <int>(z[j] > x[i])
                        equal += z_weights[j] * <int>(z[j] == x[i])
                        below += z_weights[j] * <int>(z[j] < x[i])
                    lost += x_weights[i] * above
                    tied += x_weights[i] * equal
                    won += x_weights[i] * below
    return lost, tied, won
