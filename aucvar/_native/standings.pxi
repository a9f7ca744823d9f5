# What is read off a ranking for each row: its standing, its midrank, its influence on the AUC.


# A walk up the ranking, one distinct score at a time. Arrays are by label: negative, positive.
cdef struct Walk:
    Py_ssize_t start
    Py_ssize_t stop
    double here[2]
    double passed[2]
    double standing[2]


cdef inline void step_up(
    Walk* walk, const uint8_t* marks, const double* weights, double deficit
) noexcept nogil:
    walk.start = walk.stop
    walk.stop = weigh_tie(marks, weights, walk.start, &walk.here[0], &walk.here[1])
    walk.standing[0] = 2 * walk.passed[1] + deficit * walk.here[1]
    walk.standing[1] = 2 * walk.passed[0] + (2 - deficit) * walk.here[0]
    walk.passed[0] += walk.here[0]
    walk.passed[1] += walk.here[1]


cdef inline void scatter(
    double* out, const int64_t* rows, Py_ssize_t size, Py_ssize_t i, double value
) noexcept nogil:
    prefetch(out + rows[min(i + 32, size - 1)])
    out[rows[i]] = value


def row_standings(const int64_t[::1] rows, const uint8_t[::1] marks, frequencies, bint strict):
    """Return the standings in row order, and the number of tied pairs."""
    cdef Py_ssize_t size = rows.shape[0], i
    array = np.empty(size)
    cdef double[::1] out = array
    cdef const double[::1] weights = in_ranked_order(frequencies, rows.base)
    cdef const double* weight = optional(weights)
    cdef Wide tied_pairs = Wide(0, 0)
    cdef Walk walk
    memset(&walk, 0, sizeof(walk))
    with nogil:
        while walk.stop < size:
            step_up(&walk, &marks[0], weight, 1 + strict)
            if walk.stop - walk.start > 1:
                add_product(&tied_pairs, <int64_t>walk.here[0], <int64_t>walk.here[1])
            for i in range(walk.start, walk.stop):
                scatter(&out[0], &rows[0], size, i, walk.standing[marks[i] & 1])
    return array, to_int(tied_pairs)


def doubled_midranks(const int64_t[::1] rows, const uint8_t[::1] marks, frequencies):
    """Return twice each row's midrank among all the rows and their repeats."""
    cdef Py_ssize_t start = 0, stop, i
    array = np.empty(rows.shape[0], np.int64)
    cdef int64_t[::1] out = array
    cdef const double[::1] weights = in_ranked_order(frequencies, rows.base)
    cdef const double* weight = optional(weights)
    cdef double negatives, positives
    cdef int64_t passed = 0, here
    with nogil:
        while start < rows.shape[0]:
            stop = weigh_tie(&marks[0], weight, start, &negatives, &positives)
            here = <int64_t>(negatives + positives)
            for i in range(start, stop):
                out[rows[i]] = 2 * passed + here + 1
            passed += here
            start = stop
    return array


cdef inline void total_classes(
    const uint8_t[::1] labels, const double[::1] weights, uint8_t label_bits, double* totals
) noexcept nogil:
    cdef double negatives = 0, positives = 0, as_positive
    cdef Py_ssize_t i
    for i in range(labels.shape[0]):
        as_positive = weights[i] * <int>(labels[i] & label_bits != 0)
        positives += as_positive
        negatives += weights[i] - as_positive
    totals[0], totals[1] = negatives, positives


cdef void rescale_classes(const uint8_t[::1] marks, double[::1] weights) noexcept nogil:
    """Bring each class's total near 1, by a power of two so that nothing is rounded."""
    cdef double scales[2]
    cdef int exponent
    cdef Py_ssize_t i
    total_classes(marks, weights, 1, scales)
    for i in range(2):
        frexp(scales[i], &exponent)
        scales[i] = ldexp(1, min(-exponent, 1000))
    for i in range(marks.shape[0]):
        weights[i] *= scales[marks[i] & 1]


def auc_influence(const int64_t[::1] rows, const uint8_t[::1] marks, row_weights, bint strict):
    """Return the AUC, and each row's influence on it, in the ranking's order.

    That is the row's placement less the AUC, times its share of its class. Separated classes and
    constant scores give an exact AUC and influences of exactly 0.
    """
    cdef Py_ssize_t size = rows.shape[0], i
    # Each weight gives way to its row's influence, once the walk has passed it.
    array = np.empty(size) if row_weights is None else in_ranked_order(row_weights, rows.base)
    cdef double[::1] out = array
    cdef const double* weight = NULL if row_weights is None else &out[0]
    cdef double wins = 0, losses = 0, value
    cdef double expected[2]
    cdef double factor[2]
    cdef int label
    cdef Walk walk
    memset(&walk, 0, sizeof(walk))
    with nogil:
        if weight:
            rescale_classes(marks, out)
        while walk.stop < size:
            step_up(&walk, &marks[0], weight, 1 + strict)
            losses += walk.here[0] * walk.standing[0]
            wins += walk.here[1] * walk.standing[1]
        expected[0] = 2 * walk.passed[1] * (losses / (wins + losses))
        expected[1] = 2 * walk.passed[0] * (wins / (wins + losses))
        factor[1] = 1 / (2 * walk.passed[0] * walk.passed[1])
        factor[0] = -factor[1]
        memset(&walk, 0, sizeof(walk))
        while walk.stop < size:
            step_up(&walk, &marks[0], weight, 1 + strict)
            for i in range(walk.start, walk.stop):
                label = marks[i] & 1
                value = (walk.standing[label] - expected[label]) * factor[label]
                out[i] = value * weight[i] if weight else value
    return wins / (wins + losses), array


def class_ranks(const int64_t[::1] rows, const uint8_t[::1] marks, row_weights):
    """Return each row's centred midrank in its class times its weight, in the ranking's order.

    Also return each class's total weight times its weighted sum of those midranks' squares.
    """
    cdef Py_ssize_t size = rows.shape[0], i
    array = np.ones(size) if row_weights is None else in_ranked_order(row_weights, rows.base)
    cdef double[::1] out = array
    cdef double totals[2]
    cdef double squares[2]
    cdef double rank
    cdef int label
    cdef Walk walk
    memset(&walk, 0, sizeof(walk))
    squares[0] = squares[1] = 0
    with nogil:
        if row_weights is not None:
            rescale_classes(marks, out)
        total_classes(marks, out, 1, totals)
        while walk.stop < size:
            step_up(&walk, &marks[0], &out[0], 1)
            for i in range(walk.start, walk.stop):
                label = marks[i] & 1
                rank = walk.passed[label] - (walk.here[label] + totals[label]) / 2
                squares[label] += out[i] * rank * rank
                out[i] *= rank
    return array, np.array([totals[0] * squares[0], totals[1] * squares[1]])
