# The score interval of a difference. docs/methods.md has its constants and their evidence.
#
# The two estimates' reaches from their true values are correlated normals, which lie in an
# ellipse. The difference may fall as far as any point of it allows, as in Newcombe's (2011)
# propagation of imprecision.

# The share of a difference's arm that comes from its standard error alone.
cdef double WALD_SHARE = 1.0 / 3
# With this many misranked rows, a correlation's distance from 1 is taken at its square root.
cdef double HALF_TRUSTED = 0.6
# With mostly tied scores, each class is given this many more rows on which the models differ.
cdef double ADDED_DISCORDANT = 2
# A share this small is left by the order of adding. It must not set alike models apart.
cdef double ROUNDED = 1e-12

# The cosine and sine of each angle of the grid, and of the ever smaller steps that follow it.
cdef double[7][2] GRID = [(cos(k * pi / 6), sin(k * pi / 6)) for k in range(7)]
cdef double[4] STEPS = [pi / 12 / 8**k for k in range(4)]
cdef double[4][2] TURNS = [(cos(step), sin(step)) for step in STEPS]

cdef enum:
    # The further rows of a table of differences. The arms start at the two ends, which are the
    # estimate with and without the bias allowances.
    LOWER_END = 3
    UPPER_END
    DECORRELATION  # 1 less the two estimates' correlation.
    ERROR  # The standard error that the arms use.
    FIRST  # The two estimates' positions in the table of curves.
    SECOND
    DIFFERENCE_FIELDS


cdef struct Pair:
    Limit first
    Limit second
    # The ellipse's half axes at a reach of 1: where the two reaches agree, and where they differ.
    double common
    double apart
    double error  # As a share of the bounds.


cdef bint are_alike(const double* one, const double* other, Py_ssize_t stride) noexcept:
    """Tell whether two columns of a table of curves differ by no more than rounding."""
    cdef Py_ssize_t field, fields = CURVE_FIELDS if one[TIE_WEIGHT * stride] else BELOW_TIE
    cdef double value
    for field in range(fields):
        if field == DF or field == BIAS_ALLOWANCE or field == N_INFORMATIVE:
            continue
        if field == VARIANCE and fields == BELOW_TIE:
            continue
        value = one[field * stride]
        if not fabs(value - other[field * stride]) <= ROUNDED * fabs(value):
            return False
    return True


def pair_curves(
    const double[:, :, ::1] table,
    const double[:, :, ::1] curves,
    const int64_t[::1] first,
    const int64_t[::1] second,
    const double[:, ::1] gap,
    const double[:, ::1] gap_variance,
    const double[:, ::1] paired_variance,
    double least,
    double most,
):
    """Return the table of differences, in shape (fields, segments, pairs).

    `table` holds the moments. `paired_variance` has the estimates' variances by the formula that
    gave `gap_variance`, and is None if they are independent.
    """
    array = empty((DIFFERENCE_FIELDS, gap.shape[0], gap.shape[1]))
    cdef double[:, :, ::1] out = array
    cdef Py_ssize_t n_models = curves.shape[2], stride = curves.shape[1] * n_models
    cdef Py_ssize_t segment, pair, model, k
    cdef double[2] dfs, modelled, variances, sds
    cdef double decorrelation, informative, allowance, df, tie_weight, added, trust
    cdef bint alike
    for segment in range(gap.shape[0]):
        for pair in range(gap.shape[1]):
            informative = allowance = added = 0
            tie_weight = 1
            for k in range(2):
                model = second[pair] if k else first[pair]
                modelled[k] = curves[BINOMIAL_COEF, segment, model]
                modelled[k] += curves[NEWCOMBE_COEF, segment, model]
                tie_weight = min(tie_weight, curves[TIE_WEIGHT, segment, model])
                added += curves[CLASS_SIZES, segment, model] ** -2
                added += curves[CLASS_SIZES + 1, segment, model] ** -2
                # The curves know about half of the variance, unless their sizes are in doubt.
                dfs[k] = 2 * table[moments.DF, segment, model]
                dfs[k] /= 1 + table[moments.SIZE_UNCERTAINTY, segment, model]
                informative += curves[N_INFORMATIVE, segment, model] / 2
                allowance += (1 - 2 * k) * curves[BIAS_ALLOWANCE, segment, model]
                if paired_variance is not None:
                    variances[k] = paired_variance[segment, model]
            if paired_variance is None:
                decorrelation, added = 1, 0
                df = (modelled[0] + modelled[1]) ** 2 / (
                    modelled[0] ** 2 / dfs[0] + modelled[1] ** 2 / dfs[1]
                )
            else:
                decorrelation, df = 1, dfs[0] if dfs[0] < dfs[1] or isnan(dfs[0]) else dfs[1]
                # Bonett and Price's (2012) rows, each of which moves the AUC by half its share.
                added = tie_weight * ADDED_DISCORDANT * added / 8 if tie_weight else 0
                for k in range(2):
                    sds[k] = sqrt(variances[k] + added / 2)
                    sds[k] *= sds[k] > ROUNDED * (most - least)  # Rounding has no correlation.
                if sds[0] * sds[1]:
                    decorrelation = gap_variance[segment, pair] + added - (sds[0] - sds[1]) ** 2
                    decorrelation = clip(decorrelation / (2 * sds[0] * sds[1]), 0, 2)
                # Few misranked rows often agree by chance. Only a correlation of 1 stays there.
                if decorrelation < ROUNDED:
                    decorrelation = 0
                elif decorrelation < 1:
                    trust = informative / (informative + HALF_TRUSTED)
                    decorrelation = pow(decorrelation, trust + tie_weight * (1 - trust))
            alike = are_alike(
                &curves[0, segment, first[pair]], &curves[0, segment, second[pair]], stride
            )
            out[FIRST, segment, pair] = segment * n_models + first[pair]
            model = first[pair] if alike else second[pair]
            out[SECOND, segment, pair] = segment * n_models + model
            out[ERROR, segment, pair] = sqrt(gap_variance[segment, pair] + added)
            allowance *= gap_variance[segment, pair] != 0
            out[ESTIMATE, segment, pair] = gap[segment, pair]
            out[VARIANCE, segment, pair] = gap_variance[segment, pair]
            out[DF, segment, pair], out[DECORRELATION, segment, pair] = df, decorrelation
            out[LOWER_END, segment, pair] = gap[segment, pair] - max(allowance, 0.0)
            out[UPPER_END, segment, pair] = gap[segment, pair] - min(allowance, 0.0)
    return array


cdef inline Pair read_pair(
    const double[:, ::1] table,
    const double[:, ::1] curves,
    Py_ssize_t i,
    bint swapped,
    double least,
    double span,
    TieCurve* ties,
) noexcept:
    cdef Limit limits[2]
    cdef Pair pair
    cdef Py_ssize_t k, column
    cdef double share
    for k in range(2):
        column = <Py_ssize_t>table[FIRST + (k != swapped), i]
        share = clip((curves[ESTIMATE, column] - least) / span, 0, 1)
        limits[k] = read_limit(&curves[0, column], curves.shape[1], share, 0, ties + k)
    pair.first, pair.second = limits[0], limits[1]
    pair.common = sqrt(1 - table[DECORRELATION, i] / 2)
    pair.apart, pair.error = sqrt(table[DECORRELATION, i] / 2), table[ERROR, i] / span
    return pair


cdef void falls_at(
    const Pair* pair, double reach, const double* points, Py_ssize_t count, double* falls
) noexcept:
    """Find how far the difference falls at some points of the ellipse, each a cosine and a sine."""
    cdef Limit asked[TOGETHER]
    cdef double roots[TOGETHER]
    cdef double common, apart
    cdef Py_ssize_t k
    for k in range(count):
        common, apart = reach * pair.common * points[2 * k], reach * pair.apart * points[2 * k + 1]
        asked[2 * k], asked[2 * k + 1] = pair.first, pair.second
        asked[2 * k].reach, asked[2 * k + 1].reach = common - apart, common + apart
    solve_together(asked, 2 * count, roots)
    for k in range(count):
        falls[k] = (pair.first.estimate - roots[2 * k]) - (pair.second.estimate - roots[2 * k + 1])


cdef double arm_of(const Pair* pair, double reach) noexcept:
    """Return how far below first less second its lower limit lies.

    The fall can peak toward either end of the half ellipse, so a grid comes first. Then parabolas,
    each through three closer points, find the peak.
    """
    cdef double[7] falls
    cdef double[3][2] points
    cdef double best = -INFINITY, centre = 0, cosine, sine, bend, move
    cdef Py_ssize_t k
    falls_at(pair, reach, &GRID[0][0], 7, falls)
    for k in range(7):
        if falls[k] > best:
            best, centre = falls[k], k * pi / 6
    for k in range(5):
        points[0][0], points[0][1] = cosine, sine = cos(centre), sin(centre)
        if k == 4:
            falls_at(pair, reach, &points[0][0], 1, falls)
            best = max(best, falls[0])
            break
        points[1][0] = cosine * TURNS[k][0] + sine * TURNS[k][1]
        points[1][1] = sine * TURNS[k][0] - cosine * TURNS[k][1]
        points[2][0] = cosine * TURNS[k][0] - sine * TURNS[k][1]
        points[2][1] = sine * TURNS[k][0] + cosine * TURNS[k][1]
        falls_at(pair, reach, &points[0][0], 3, falls)
        best, bend = max(best, falls[0], falls[1], falls[2]), 2 * falls[0] - falls[1] - falls[2]
        move = 1 if falls[2] > falls[1] else -1
        if bend > 0:
            move = clip((falls[2] - falls[1]) / (2 * bend), -2, 2)
            if k > 1 and fabs(move) < 1 and fabs(move) * STEPS[k] ** 3 < 5e-11:
                # The parabola's top is then the peak, to about that share.
                best = max(best, falls[0] + bend * move * move / 2)
                break
        centre += STEPS[k] * move
    return (1 - WALD_SHARE) * best + WALD_SHARE * reach * pair.error


cdef double reach_of(const Pair* pair, double arm) noexcept:
    """Invert the arm, which never shrinks as the ellipses are nested.

    The arm over the reach is nearly straight, so each step solves for the line through the last
    two of those. A step that leaves the reaches that are still possible halves them instead.
    """
    cdef double low = 0, high = INFINITY, reach = min(arm / pair.error, 8.0), reached
    cdef double last = 0, last_ratio = 0, ratio, slope, level, step
    if arm == 0:
        return 0
    for _ in range(200):
        reached = arm_of(pair, reach)
        if reached < arm:
            low = reach
        else:
            high = reach
        ratio = reached / reach
        slope = (ratio - last_ratio) / (reach - last) if last else 0
        level = ratio - slope * reach
        step = 2 * arm / (level + sqrt(max(level * level + 4 * slope * arm, 0.0)))
        if fabs(step - reach) <= 1e-8 * reach or high - low <= 1e-13 * low:
            return clip(step, low, high) if step == step else reach
        if not low < step < min(high, 4 * low + 8):
            step = (low + high) / 2 if high < INFINITY else 4 * low
        if step > 1e9:
            return INFINITY
        last, last_ratio, reach = reach, ratio, step
    return reach


def difference_limits(
    const double[:, ::1] table,
    const double[:, ::1] curves,
    const double[::1] critical,
    double least,
    double most,
):
    """Return the lower and upper limits of a table of differences. Shape (2, differences)."""
    array = np.full((2, table.shape[1]), NAN)
    cdef double[:, ::1] out = array
    cdef Py_ssize_t i
    cdef Pair pair
    cdef TieCurve ties[2]
    cdef bint reverse
    cdef double reach, span = most - least
    for i in range(table.shape[1]):
        if isnan(critical[i] + table[VARIANCE, i]):
            continue
        # A one-sided level below a half puts each limit beyond the estimate.
        reach, reverse = fabs(critical[i]), critical[i] < 0
        pair = read_pair(table, curves, i, reverse, least, span, ties)
        out[0, i] = table[LOWER_END, i] - copysign(span, critical[i]) * arm_of(&pair, reach)
        pair = read_pair(table, curves, i, not reverse, least, span, ties)
        out[1, i] = table[UPPER_END, i] + copysign(span, critical[i]) * arm_of(&pair, reach)
    return array


def difference_statistics(
    const double[:, ::1] table,
    const double[:, ::1] curves,
    double null,
    int side,
    double least,
    double most,
):
    """Return the critical value at which each difference's limit is the null."""
    array = np.full(table.shape[1], NAN)
    cdef double[::1] out = array
    cdef Py_ssize_t i
    cdef Pair pair
    cdef TieCurve ties[2]
    cdef double gap, span = most - least
    for i in range(table.shape[1]):
        gap = (nearest_end(null, table[LOWER_END, i], table[UPPER_END, i], side) - null) / span
        if not isnan(gap + table[VARIANCE, i]):
            pair = read_pair(table, curves, i, gap < 0, least, span, ties)
            out[i] = (-1 if gap < 0 else 1) * reach_of(&pair, fabs(gap))
    return array
