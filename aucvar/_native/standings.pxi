# What is read off a ranking for each row: its standing, its midrank, its influence on the AUC.

ctypedef fused real_t:
    float
    double


# A walk up the ranking, one distinct score at a time.
cdef struct Walk:
    Py_ssize_t start
    Py_ssize_t stop
    # The weights at this score, and those below it.
    double negatives
    double positives
    double negatives_below
    double positives_below


cdef inline Walk start_walk(Py_ssize_t start) noexcept nogil:
    return Walk(start, start, 0, 0, 0, 0)


cdef inline void step_up(Walk* walk, const uint8_t* marks, const double* weights) noexcept nogil:
    walk.negatives_below += walk.negatives
    walk.positives_below += walk.positives
    walk.start = walk.stop
    walk.stop = weigh_tie(marks, weights, walk.start, &walk.negatives, &walk.positives)


cdef inline double positive_standing(const Walk* walk, double deficit) noexcept nogil:
    """A tied pair lacks `deficit` halves of a full credit."""
    return 2 * walk.negatives_below + (2 - deficit) * walk.negatives


cdef inline double negative_standing(const Walk* walk, double deficit) noexcept nogil:
    return 2 * walk.positives_below + deficit * walk.positives


cdef inline double by_label(uint8_t mark, double if_negative, double if_positive) noexcept nogil:
    return IS_POSITIVE[mark] * if_positive + IS_POSITIVE[mark ^ 1] * if_negative


cdef inline void settle(Walk* walk) noexcept nogil:
    """Leave the last score below, so that untied rows can be added to the totals directly."""
    walk.negatives_below += walk.negatives
    walk.positives_below += walk.positives
    walk.negatives = walk.positives = 0
    walk.start = walk.stop


cdef inline void pass_eight(Walk* walk, const Eight* eight, double* bases) noexcept nogil:
    """Step over eight untied rows of weight 1. Give, by label, what their `standings` start at."""
    settle(walk)
    bases[0], bases[1] = 2 * walk.positives_below, 2 * walk.negatives_below
    walk.negatives, walk.positives = eight.count[0], eight.count[1]
    walk.stop += 8


cdef inline double pass_row(Walk* walk, uint8_t mark, double weight) noexcept nogil:
    """Step over one untied row of a settled walk, and return its weight as a positive."""
    cdef double as_positive = weight * IS_POSITIVE[mark]
    walk.positives_below += as_positive
    walk.negatives_below += weight - as_positive
    walk.stop += 1
    return as_positive


cdef inline void scatter(
    real_t* out, const int64_t* rows, Py_ssize_t size, Py_ssize_t i, double value
) noexcept nogil:
    prefetch(out + rows[min(i + 32, size - 1)])
    out[rows[i]] = <real_t>value


def row_standings(
    const int64_t[::1] rows,
    const uint8_t[::1] marks,
    frequencies,
    bint ties_score_zero,
    const int64_t[::1] edges,
    real_t[::1] out,
):
    """Write the standings in row order, each within its own run. Floats hold those below 2**24."""
    cdef Py_ssize_t size = rows.shape[0], run, i
    cdef const double[::1] weights = in_ranked_order(frequencies, rows)
    cdef const double* weight = optional(weights)
    cdef double deficit = 1 + ties_score_zero, negative, positive
    cdef double bases[2]
    cdef const Eight* eight = NULL
    cdef const int64_t* ahead
    cdef Walk walk
    with nogil:
        for run in range(edges.shape[0] - 1):
            walk = start_walk(edges[run])
            while walk.stop < edges[run + 1]:
                if not weight:
                    eight = untied_eight(&marks[0], walk.stop, edges[run + 1])
                if eight:
                    pass_eight(&walk, eight, bases)
                    read_ahead(&rows[walk.start], 64)
                    ahead = &rows[min(walk.start + 32, size - 8)]
                    for i in range(8):
                        prefetch(&out[ahead[i]])
                        out[rows[walk.start + i]] = <real_t>(
                            bases[marks[walk.start + i] & 1] + SMALL[eight.standings[i]]
                        )
                    continue
                step_up(&walk, &marks[0], weight)
                negative = negative_standing(&walk, deficit)
                positive = positive_standing(&walk, deficit)
                for i in range(walk.start, walk.stop):
                    scatter(&out[0], &rows[0], size, i, by_label(marks[i], negative, positive))


def doubled_midranks(const int64_t[::1] rows, const uint8_t[::1] marks, frequencies):
    """Return twice each row's midrank among all the rows and their repeats."""
    cdef Py_ssize_t start = 0, stop, i
    array = np.empty(rows.shape[0], np.int64)
    cdef int64_t[::1] out = array
    cdef const double[::1] weights = in_ranked_order(frequencies, rows)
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
        as_positive = weights[i] * IS_POSITIVE[<int>(labels[i] & label_bits != 0)]
        positives += as_positive
        negatives += weights[i] - as_positive
    totals[0], totals[1] = negatives, positives


cdef inline bint is_moderate(const double* totals) noexcept nogil:
    """Tell whether products of a few such totals can neither overflow nor vanish."""
    return 1e-50 < totals[0] < 1e50 and 1e-50 < totals[1] < 1e50


cdef void rescale_classes(
    const uint8_t[::1] marks, double[::1] weights, const double* totals
) noexcept nogil:
    """Bring each class's total near 1, by a power of two so that nothing is rounded."""
    cdef double scales[2]
    cdef int exponent
    cdef Py_ssize_t i
    for i in range(2):
        frexp(totals[i], &exponent)
        scales[i] = ldexp(1, min(-exponent, 1000))
    for i in range(marks.shape[0]):
        weights[i] *= scales[marks[i] & 1]


cdef inline void weigh_pairs(
    const uint8_t* marks,
    const double* weights,
    Py_ssize_t start,
    Py_ssize_t stop,
    double deficit,
    double* totals,
) noexcept nogil:
    """Find the weights of the negatives, the positives, and twice the lost and the won pairs."""
    cdef Walk walk = start_walk(start)
    cdef double losses = 0, wins = 0, as_positive
    cdef double bases[2]
    cdef const Eight* eight
    cdef Py_ssize_t i
    while walk.stop < stop:
        eight = untied_eight(marks, walk.stop, stop)
        if eight and weights:
            read_ahead(weights + walk.stop, 64)
            settle(&walk)
            for i in range(walk.start, walk.start + 8):
                as_positive = pass_row(&walk, marks[i], weights[i])
                losses += (weights[i] - as_positive) * (2 * walk.positives_below)
                wins += as_positive * (2 * walk.negatives_below)
            continue
        if eight:
            pass_eight(&walk, eight, bases)
            losses += walk.negatives * bases[0] + 2 * eight.before[0]
            wins += walk.positives * bases[1] + 2 * eight.before[1]
            continue
        step_up(&walk, marks, weights)
        losses += walk.negatives * negative_standing(&walk, deficit)
        wins += walk.positives * positive_standing(&walk, deficit)
    totals[0] = walk.negatives_below + walk.negatives
    totals[1] = walk.positives_below + walk.positives
    totals[2], totals[3] = losses, wins


cdef void write_auc_influence(
    const uint8_t* marks,
    const double* weight,
    Py_ssize_t start,
    Py_ssize_t stop,
    double deficit,
    const double* totals,
    double* out,
) noexcept nogil:
    """A row's influence is its placement less the AUC, times its share of its class."""
    cdef double pairs = totals[2] + totals[3], lost, won
    cdef double expected[2]
    cdef double factor[2]
    cdef double bases[2]
    cdef const Eight* eight
    cdef Py_ssize_t label, i
    cdef Walk walk = start_walk(start)
    expected[0] = 2 * totals[1] * (totals[2] / pairs)
    expected[1] = 2 * totals[0] * (totals[3] / pairs)
    factor[1] = 1 / (2 * totals[0] * totals[1])
    factor[0] = -factor[1]
    while walk.stop < stop:
        eight = untied_eight(marks, walk.stop, stop)
        if eight and weight:
            read_ahead(weight + walk.stop, 64)
            settle(&walk)
            for i in range(walk.start, walk.start + 8):
                pass_row(&walk, marks[i], weight[i])
                bases[0], bases[1] = walk.positives_below, walk.negatives_below
                label = marks[i] & 1
                out[i] = weight[i] * ((2 * bases[label] - expected[label]) * factor[label])
            continue
        if eight:
            pass_eight(&walk, eight, bases)
            bases[0] -= expected[0]
            bases[1] -= expected[1]
            for i in range(8):
                label = marks[walk.start + i] & 1
                out[walk.start + i] = (bases[label] + SMALL[eight.standings[i]]) * factor[label]
            continue
        step_up(&walk, marks, weight)
        lost = (negative_standing(&walk, deficit) - expected[0]) * factor[0]
        won = (positive_standing(&walk, deficit) - expected[1]) * factor[1]
        i = walk.start
        out[i] = by_label(marks[i], lost, won) * (weight[i] if weight else 1.0)
        # Apart from the first row, this loop's set-up is seldom paid.
        for i in range(walk.start + 1, walk.stop):
            out[i] = by_label(marks[i], lost, won) * (weight[i] if weight else 1.0)


def run_aucs(
    const uint8_t[::1] marks,
    double[::1] weights,
    const int64_t[::1] edges,
    bint ties_score_zero,
    double[::1] influence=None,
):
    """Return each run's AUC, or NaN if it has one class, and fill in the ranked rows' influence.

    Their `weights` are overwritten, and may be the `influence`. Separated classes and constant
    scores give an exact AUC and influence values of exactly 0.
    """
    array = empty(edges.shape[0] - 1)
    cdef double[::1] aucs = array
    cdef const double* weight = optional(weights)
    cdef double* out = <double*>optional(influence)
    cdef double totals[4]
    cdef Py_ssize_t run, start, stop
    with nogil:
        for run in range(aucs.shape[0]):
            start, stop, aucs[run] = edges[run], edges[run + 1], NAN
            if start == stop:
                continue
            weigh_pairs(&marks[0], weight, start, stop, 1 + ties_score_zero, totals)
            if not totals[0] or not totals[1]:
                if out:
                    memset(out + start, 0, (stop - start) * sizeof(double))
                continue
            if not is_moderate(totals):
                rescale_classes(marks[start:stop], weights[start:stop], totals)
                weigh_pairs(&marks[0], weight, start, stop, 1 + ties_score_zero, totals)
            aucs[run] = totals[3] / (totals[2] + totals[3])
            if out:
                write_auc_influence(
                    &marks[0], weight, start, stop, 1 + ties_score_zero, totals, out
                )
    return array
