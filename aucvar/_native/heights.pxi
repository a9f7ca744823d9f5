# The influence values of the ROC curve's heights (docs/methods.md, "Heights of the curve").
#
# Each run is walked from its top score down. Walked `sideways`, from the bottom up with the classes
# swapped, the same code gives specificities.

# Gauss and Legendre's four points and weights, on the interval from 0 to 1.
cdef double[4] NODES = [
    0.06943184420297371, 0.33000947820757187, 0.6699905217924281, 0.9305681557970263
]
cdef double[4] NODE_WEIGHTS = [
    0.17392742256872692, 0.32607257743127305, 0.32607257743127305, 0.17392742256872692
]
# The k-th highest of n negatives leaves k / (n + 1) of its population above it, but the curve steps
# up this many negatives sooner. No variance shows that bias.
EARLY_STEP = 0.5
# Lets a rate such as 1 - 0.9 reach the corner that it was meant for.
cdef double RATE_SLACK = 1e-14


cdef struct Descent:
    const uint8_t* marks
    const double* weights
    Py_ssize_t at
    Py_ssize_t left
    int sideways
    # The weights of the last tie, and those passed before it.
    double negatives
    double positives
    double negatives_above
    double positives_above


cdef inline Py_ssize_t next_row(Descent* walk) noexcept nogil:
    walk.at += 2 * walk.sideways - 1
    walk.left -= 1
    return walk.at


cdef inline Py_ssize_t step_down(Descent* walk) noexcept nogil:
    """Weigh the next tie, and return how many rows it has."""
    cdef Py_ssize_t before = walk.left, i
    cdef double weight, as_positive
    walk.negatives_above += walk.negatives
    walk.positives_above += walk.positives
    walk.negatives = walk.positives = 0
    while True:
        i = next_row(walk)
        weight = walk.weights[i] if walk.weights else 1.0
        as_positive = weight * IS_POSITIVE[walk.marks[i] ^ walk.sideways]
        walk.positives += as_positive
        walk.negatives += weight - as_positive
        if not walk.left or walk.marks[i - 1 + walk.sideways] & LAST_OF_TIE:
            return before - walk.left


cdef inline void write_rows(
    Descent walk, Py_ssize_t count, double of_negative, double of_positive, double* out
) noexcept nogil:
    """Give the walk's next rows their weight times their class's value."""
    cdef Py_ssize_t i
    for _ in range(count):
        i = next_row(&walk)
        out[i] = by_label(walk.marks[i] ^ walk.sideways, of_negative, of_positive) * (
            walk.weights[i] if walk.weights else 1.0
        )


cdef inline void write_rest(
    Descent walk, double of_negative, double of_positive, double* out
) noexcept nogil:
    """Do what `write_rows` does for all the rows that are left, in the order of memory."""
    cdef Py_ssize_t start = walk.at + 1 if walk.sideways else walk.at - walk.left, i
    cdef double[2] by_class
    by_class[walk.sideways], by_class[1 - walk.sideways] = of_negative, of_positive
    for i in range(start, start + walk.left):
        out[i] = by_class[walk.marks[i] & 1] * (walk.weights[i] if walk.weights else 1.0)


# One run's curve, as a table of statistics.pxi: m positives and n negatives, by weight.
cdef struct Curve:
    double* table
    double* credit
    Py_ssize_t cells
    double m
    double n


cdef Curve trace_top(
    Descent walk, double m, double n, double reach, double tie_credit, double* table, double* credit
) noexcept nogil:
    """Tabulate the curve as far as a false positive rate of `reach`. The rest is one cell.

    The cells end at the two pointers, which leave room for one more above them.
    """
    cdef Py_ssize_t k = 0
    cdef double negatives = 0, positives = 0, kept
    cdef bint tied, closed = True, opens
    while walk.left and walk.negatives_above <= (reach + RATE_SLACK) * n:
        step_down(&walk)
        tied = (walk.negatives > 0) & (walk.positives > 0)
        opens = closed | tied | ((walk.positives > 0) & (negatives > 0))
        k -= opens
        kept = SMALL[1 - opens]
        table[2 * k] = negatives = kept * negatives + walk.negatives
        table[2 * k + 1] = positives = kept * positives + walk.positives
        credit[k], closed = tie_credit if tied else 1, tied
    # Added up anew, since a remainder could leave rounding where a class has no row.
    negatives = positives = 0
    if walk.left:
        if walk.weights:
            total_span(
                walk.marks, walk.weights, walk.at + 1 if walk.sideways else walk.at - walk.left,
                walk.left, &negatives, &positives,
            )
            if walk.sideways:
                negatives, positives = positives, negatives
        else:
            negatives = n - walk.negatives_above - walk.negatives
            positives = m - walk.positives_above - walk.positives
        k -= 1
        table[2 * k], table[2 * k + 1], credit[k] = negatives, positives, 0
    return Curve(table + 2 * k, credit + k, -k, m, n)


cdef inline void total_span(
    const uint8_t* marks,
    const double* weights,
    Py_ssize_t start,
    Py_ssize_t count,
    double* negatives,
    double* positives,
) noexcept nogil:
    cdef double of_negatives = 0, of_positives = 0, as_positive
    cdef Py_ssize_t i
    for i in range(start, start + count):
        as_positive = weights[i] * IS_POSITIVE[marks[i]]
        of_positives += as_positive
        of_negatives += weights[i] - as_positive
    negatives[0], positives[0] = of_negatives, of_positives


# The positives of a tie or cell, whose false positive rates lie evenly between two ends.
cdef struct Overlap:
    double height  # Their mean share of the range that lies beyond them.
    double inside  # The share of them whose rate lies in the range.
    double position  # Where in the tie those lie, from 0 to 1.


cdef inline Overlap overlap(
    double start, double width, double credit, double low, double high
) noexcept nogil:
    cdef double first, last
    if credit != 0.5:
        start += width * (1 - credit)
        return Overlap(
            (high - min(max(start, low), high)) / (high - low),
            (start >= low - RATE_SLACK) & (start < high - RATE_SLACK),
            1 - credit,
        )
    first = min(max((low - start) / width, 0.0), 1.0)
    last = min(max((high - start) / width, 0.0), 1.0)
    return Overlap(
        first + (last - first) * (high - start - width * (first + last) / 2) / (high - low),
        last - first,
        (first + last) / 2,
    )


cdef void area_influence(
    Descent walk,
    Curve curve,
    double low,
    double high,
    double tie_credit,
    double height,
    double scale,
    double* out,
) noexcept nogil:
    """A positive adds its own mean height. A negative lowers each positive in range below it."""
    cdef double per_m = 1 / curve.m, per_n = 1 / curve.n, slope = scale * per_n / (high - low)
    cdef double rate = 0, in_range = 0, mean = 0, width, share
    cdef Overlap part
    cdef Descent before
    cdef Py_ssize_t k, count
    for k in range(curve.cells - 1, -1, -1):
        width = curve.table[2 * k] * per_n
        part = overlap(rate, width, curve.credit[k], low, high)
        mean += curve.table[2 * k + 1] * per_m * part.inside * (1 - rate - width * part.position)
        rate += width
    while walk.left and walk.negatives_above <= high * curve.n:
        before = walk
        count = step_down(&walk)
        part = overlap(
            walk.negatives_above * per_n,
            walk.negatives * per_n,
            tie_credit if (walk.negatives > 0) & (walk.positives > 0) else 1,
            low,
            high,
        )
        share = walk.positives * per_m * part.inside
        write_rows(
            before,
            count,
            (in_range + share * (1 - part.position) - mean) * slope,
            (part.height - height) * per_m * scale,
            out,
        )
        in_range += share
    write_rest(walk, (in_range - mean) * slope, -height * per_m * scale, out)


# The false positive rate U of the (k + 1)-th highest of n negatives is Beta(k + 1, n - k).
cdef struct OrderStatistic:
    int64_t k
    int64_t n
    double per_mean  # 1 / mean
    double per_rest  # 1 / (1 - mean)
    double sd
    # Less than 1e-7 of its mass lies outside these.
    double low
    double high


cdef inline OrderStatistic threshold_of(double rate, double negatives) noexcept nogil:
    cdef int64_t n = <int64_t>(negatives + 0.5)
    cdef int64_t k = min(<int64_t>(rate * n + 1e-9), n - 1)
    cdef double mean = (k + 1.0) / (n + 1), sd = sqrt(mean * (1 - mean) / (n + 2))
    cdef double low = mean - sd * (5.3 + 11 / sqrt(n - k))
    cdef double high = mean + sd * (5.3 + 11 / sqrt(k + 1))
    return OrderStatistic(k, n, 1 / mean, 1 / (1 - mean), sd, max(low, 0.0), min(high, 1.0))


cdef inline void beta_density(
    const OrderStatistic* law, const double* u, double* out
) noexcept nogil:
    """Find u^k (1 - u)^(n - k - 1) at four points, over its value at the mean.

    Both powers are raised together, bit by bit, so that neither can overflow.
    """
    cdef double rising[4]
    cdef double falling[4]
    cdef int64_t up = law.k, down = law.n - law.k - 1
    cdef int bit, j
    for j in range(4):
        rising[j], falling[j], out[j] = u[j] * law.per_mean, (1 - u[j]) * law.per_rest, 1
    for bit in range(bit_length(up | down) - 1, -1, -1):
        for j in range(4):
            out[j] *= out[j]
        if up >> bit & 1:
            for j in range(4):
                out[j] *= rising[j]
        if down >> bit & 1:
            for j in range(4):
                out[j] *= falling[j]


cdef double threshold_variance(
    Curve curve, const OrderStatistic* law, double height
) noexcept nogil:
    """Return Var ROC(U) (Maritz and Jarrett 1978), by quadrature over each of the curve's cells."""
    cdef double rate = 0, above = 0, mass = 0, mean = 0, squares = 0
    cdef double per_n = 1 / curve.n, per_m = 1 / curve.m, per_step = 1 / (1.2 * law.sd)
    cdef double width, share, start, stop, step, weight, gap, slope
    cdef double[4] u, density
    cdef Py_ssize_t k, j, steps
    for k in range(curve.cells - 1, -1, -1):
        width, share = curve.table[2 * k] * per_n, curve.table[2 * k + 1] * per_m
        start, stop = max(rate, law.low), min(rate + width, law.high)
        steps = 1 + <Py_ssize_t>((stop - start) * per_step) if stop > start else 0
        step = (stop - start) / steps
        slope = share / width if curve.credit[k] == 0.5 else 0
        for _ in range(steps):
            for j in range(4):
                u[j] = start + step * NODES[j]
            beta_density(law, u, density)
            for j in range(4):
                weight = step * NODE_WEIGHTS[j] * density[j]
                gap = above + share * rise(curve.credit[k], 0) + slope * (u[j] - rate) - height
                mass += weight
                mean += weight * gap
                squares += weight * gap * gap
            start += step
        rate += width
        above += share
    return max(squares / mass - (mean / mass) ** 2, 0.0)


cdef void point_influence(
    Descent walk,
    Curve curve,
    double rate,
    const OrderStatistic* law,
    double tie_credit,
    double height,
    double* out,
) noexcept nogil:
    """A positive adds its hit. The negatives share Var ROC(U), by lying above the threshold.

    Of a share c of n' effective negatives, that indicator's mean has variance c (1 - c) / n'.
    """
    cdef double cut = min(max(law.k, 1), law.n - 1) / <double>law.n, per_m = 1 / curve.m
    cdef double variance = threshold_variance(curve, law, height)
    cdef double slope = sqrt(variance * law.n / (cut * (1 - cut))) / curve.n if law.n > 1 else 0
    cdef double target = (rate + RATE_SLACK) * curve.n, end = max(cut * curve.n, target), hit, above
    cdef Descent before
    cdef Py_ssize_t count
    while walk.left and walk.negatives_above <= end:
        before = walk
        count = step_down(&walk)
        hit = above = 1
        if walk.negatives_above + walk.negatives > min(target, cut * curve.n):
            above = min(max((cut * curve.n - walk.negatives_above) / walk.negatives, 0.0), 1.0)
            if not walk.negatives:
                above = 0
            if walk.negatives_above > target:
                hit = 0
            elif walk.negatives_above + walk.negatives > target:
                hit = max(rate * curve.n - walk.negatives_above, 0.0) / walk.negatives
                hit = rise(tie_credit, hit)
        write_rows(before, count, (cut - above) * slope, (hit - height) * per_m, out)
    write_rest(walk, cut * slope, -height * per_m, out)


def curve_heights(
    const uint8_t[::1] marks,
    double[::1] weights,
    const double[:, ::1] totals,
    const double[:, ::1] effective_rows,
    const int64_t[::1] edges,
    bint ties_score_zero,
    bint sideways,
    double low,
    double high,
    double scale,
    double[::1] influence,
):
    """Return each run's mean height between two false positive rates, or its height at one.

    The shape is (2, runs), with the bias allowances in the second row. Those and the influence
    values of a mean height are multiplied by `scale`. The ranked rows' `weights` are overwritten,
    and may be the `influence`, which may be None. The classes' `totals` and `effective_rows` have
    shape (runs, 2).
    """
    array = np.zeros((2, edges.shape[0] - 1))
    cdef double[:, ::1] figures = array
    cdef double* heights = &figures[0, 0]
    cdef double* allowances = &figures[1, 0]
    cdef Statistic statistic = MeanHeight(low, high) if low < high else Heights(np.array([high]))
    cdef Py_ssize_t room = 2, run, start, stop
    for run in range(figures.shape[1]):
        room = max(room, edges[run + 1] - edges[run] + 2)
    cdef double[::1] table = empty(3 * room)
    cdef double* credit = &table[2 * room]
    cdef const double* weight = optional(weights)
    cdef double* out = <double*>optional(influence)
    cdef double tie_credit = 0 if ties_score_zero else 0.5
    cdef double reach = high, early_step = EARLY_STEP, lower
    cdef double sums[2]
    cdef OrderStatistic law
    cdef Descent walk
    cdef Curve curve
    with nogil:
        for run in range(figures.shape[1]):
            start, stop = edges[run], edges[run + 1]
            sums[0], sums[1] = totals[run, 0], totals[run, 1]
            if not sums[0] or not sums[1]:
                heights[run] = NAN
                if out:
                    memset(out + start, 0, (stop - start) * sizeof(double))
                continue
            if not is_moderate(sums):
                rescale_classes(marks[start:stop], weights[start:stop], sums)
                total_span(&marks[0], weight, start, stop - start, &sums[0], &sums[1])
            walk = Descent(
                &marks[0], weight, start - 1 if sideways else stop, stop - start, sideways,
                0, 0, 0, 0,
            )
            if out and low == high:
                law = threshold_of(high, effective_rows[run, sideways])
                reach = max(law.high, high)
            curve = trace_top(
                walk, sums[1 - sideways], sums[sideways], reach, tie_credit,
                &table[2 * room - 2], &credit[room - 1],
            )
            statistic.measure(curve.table, curve.credit, curve.cells, &heights[run])
            # Negatives above every score put each step of the curve where it belongs.
            table[2 * room - 2] = early_step * curve.n / effective_rows[run, sideways]
            table[2 * room - 1], credit[room - 1] = 0, 1
            statistic.measure(curve.table, curve.credit, curve.cells + 1, &lower)
            allowances[run] = scale * max(heights[run] - lower, 0.0)
            if out and low < high:
                area_influence(walk, curve, low, high, tie_credit, heights[run], scale, out)
            elif out:
                point_influence(walk, curve, high, &law, tie_credit, heights[run], out)
    return array
