"""The inference step's arithmetic: the score intervals of docs/methods.md, and their tests.

A *curve* gives the variance that an estimate would have if its true value were t, from 0 to 1. It
is Wilson's t (1 - t) times a binomial coefficient, plus Newcombe's (2006) term times another. Where
most scores tie, the curve of tie_curve.pxi takes its place. Tables have one row for each field,
and any shape after that.
"""

from libc.math cimport INFINITY, NAN, copysign, cos, fabs, isnan, pi, pow, sin, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

from aucvar._native cimport moments

import numpy as np

include "arrays.pxi"

cpdef enum Shape:
    # How a metric's variance changes with its true value, and which rows it counts.
    CONSTANT
    LINEAR  # Its slope comes from the data's skewness. Only the shapes below have a curve here.
    NEWCOMBE
    BINOMIAL_OF_NEGATIVES
    BINOMIAL_OF_POSITIVES
    BINOMIAL_OF_MEAN  # (m + n) / 2
    BINOMIAL_OF_BOTH  # 1 / (1/m + 1/n)

cdef enum:
    # The rows of a table of curves. One of differences begins with the same three.
    ESTIMATE
    VARIANCE
    DF
    BINOMIAL_COEF
    NEWCOMBE_COEF
    BIAS_ALLOWANCE
    N_INFORMATIVE  # How many rows showed the variance.
    # These five are as in the moments.
    TIE_WEIGHT
    BELOW_TIE
    ABOVE_TIE = BELOW_TIE + 2
    CLASS_SIZES = ABOVE_TIE + 2  # Two rows.
    CURVE_FIELDS = CLASS_SIZES + 2

cdef enum:
    TOGETHER = 16

cdef object empty = np.empty, as_contiguous = np.ascontiguousarray, FLOAT = np.dtype(float)


cdef inline double* doubles(Buffer buffer) noexcept:
    return <double*>buffer.view.buf


cdef inline double clip(double value, double least, double most) noexcept:
    """NaN stays NaN."""
    return least if value < least else most if value > most else value


include "tie_curve.pxi"


cdef struct Curve:
    double binomial_coef
    double newcombe_coef


cdef inline Curve newcombe_curve(double m, double n) noexcept:
    return Curve(1 / (m * n), ((m + n) / 2 - 1) / (m * n))


cdef inline double beside_binomial(double t, double binomial_coef, double newcombe_coef) noexcept:
    # Newcombe's (1 - t) / (2 - t) + t / (1 + t), over one denominator.
    return binomial_coef + newcombe_coef * (1 + 2 * t * (1 - t)) / (2 + t * (1 - t))


cdef inline double variance_at(double t, Curve curve) noexcept:
    return t * (1 - t) * beside_binomial(t, curve.binomial_coef, curve.newcombe_coef)


def newcombe_variance(const double[::1] auc, const double[::1] m, const double[::1] n):
    array = empty(auc.shape[0])
    cdef double[::1] out = array
    cdef Py_ssize_t i
    for i in range(out.shape[0]):
        out[i] = variance_at(auc[i], newcombe_curve(m[i], n[i]))
    return array


def fit_curves(table, function, double least, double most, const double[:, ::1] between):
    """Scale a `VarianceFunction` to each estimate's variance, as far as the data can show it.

    From a table of moments, return one of curves, and whether any has finite degrees of freedom.
    The part of a variance that lies `between` repeats is not the rows', and counts in full.
    """
    curves = empty((CURVE_FIELDS,) + table.shape[1:])
    cdef Buffer source = Buffer(table), target = Buffer(curves)
    cdef Py_ssize_t count = target.view.len // (8 * CURVE_FIELDS), i, k
    cdef Py_ssize_t n_strata = len(table) - moments.SIZES
    cdef int shape = function.shape
    cdef double prior_weight = function.prior_weight, prior_scale = function.prior_scale
    cdef double imbalance_scale = function.imbalance_scale, few_rows_scale = function.few_rows_scale
    cdef double span = most - least, m, n, size, share, modelled, observed, prior, informative
    cdef double repeated
    cdef const double* given
    cdef double* out
    cdef bint student = False, allows_for_ties = function.allows_for_ties
    cdef Curve curve
    for i in range(count):
        given, out = doubles(source) + i, doubles(target) + i
        n, m = given[moments.SIZES * count], given[(moments.SIZES + 1) * count]
        if n_strata > 2:
            # As for two classes: the effective size of an equal mix of the classes, in halves.
            size = 0
            for k in range(n_strata):
                size += 1 / given[(moments.SIZES + k) * count]
            m = n = n_strata * n_strata / size / 2
        if shape == NEWCOMBE:
            size, curve = min(m, n), newcombe_curve(m, n)
        else:
            size = n if shape == BINOMIAL_OF_NEGATIVES else m
            if shape == BINOMIAL_OF_MEAN or shape == BINOMIAL_OF_BOTH:
                size = (m + n) / 2 if shape == BINOMIAL_OF_MEAN else 1 / (1 / n + 1 / m)
            curve = Curve(1 / size, 0)
        share = clip((given[moments.ESTIMATE * count] - least) / span, 0, 1)
        # Only the rows that the model gets wrong can show the variance.
        informative, modelled = min(share, 1 - share) * size, variance_at(share, curve)
        observed = given[moments.VARIANCE * count] / (span * span) / modelled if modelled else 0
        repeated = 0
        if between is not None and modelled:
            repeated = (&between[0, 0])[i] / (span * span) / modelled
            observed -= repeated
        prior = prior_scale + (imbalance_scale * fabs(m - n) + few_rows_scale) / (m + n)
        observed = (informative * observed + prior_weight * prior) / (informative + prior_weight)
        observed += repeated
        out[ESTIMATE * count] = given[moments.ESTIMATE * count]
        out[VARIANCE * count] = given[moments.VARIANCE * count]
        out[BINOMIAL_COEF * count] = observed * curve.binomial_coef
        out[NEWCOMBE_COEF * count] = observed * curve.newcombe_coef
        out[BIAS_ALLOWANCE * count] = given[moments.BIAS_ALLOWANCE * count]
        out[N_INFORMATIVE * count], out[DF * count] = informative, INFINITY
        for k in range(CLASS_SIZES - TIE_WEIGHT):
            out[(TIE_WEIGHT + k) * count] = given[(moments.TIE_WEIGHT + k) * count]
        out[TIE_WEIGHT * count] *= allows_for_ties
        out[CLASS_SIZES * count], out[(CLASS_SIZES + 1) * count] = n, m
        if given[moments.SIZE_UNCERTAINTY * count]:
            student = True
            out[DF * count] = given[moments.DF * count] / given[moments.SIZE_UNCERTAINTY * count]
    return curves, student


cdef inline double wilson(
    double t, double near, double binomial_coef, double newcombe_coef
) noexcept:
    """Return the lower root of Wilson's quadratic, with the factor beside t (1 - t) held at t."""
    cdef double k = beside_binomial(t, binomial_coef, newcombe_coef)
    return 2 * near * near / (2 * near + k + sqrt(k * (k + 4 * near * (1 - near))))


# Asks for the t that lies `reach` of its own SDs from the estimate: below it if negative.
cdef struct Limit:
    double estimate
    double reach
    Curve curve
    double tie_weight
    const TieCurve* ties  # Only if that is not 0.


cdef inline Limit read_limit(
    const double* column, Py_ssize_t stride, double estimate, double reach, TieCurve* ties
) noexcept:
    """`column` points at one estimate in a table of curves. `ties` is filled in if it is needed."""
    cdef Limit limit
    limit.estimate, limit.reach, limit.ties = estimate, reach, ties
    limit.curve = Curve(column[BINOMIAL_COEF * stride], column[NEWCOMBE_COEF * stride])
    limit.tie_weight = column[TIE_WEIGHT * stride]
    if limit.tie_weight:
        ties[0] = read_tie_curve(column, stride)
    return limit


cdef inline double judged_variance(const Limit* limit, double t) noexcept:
    if limit.tie_weight == 1:
        return tie_variance(limit.ties, t)
    cdef double variance = variance_at(t, limit.curve)
    if limit.tie_weight:
        variance += limit.tie_weight * (tie_variance(limit.ties, t) - variance)
    return variance


cdef void solve_tied(const Limit* given, Py_ssize_t count, double* out) noexcept:
    """Find the limits that have a tie's curve, in step so that their divisions overlap.

    That curve has corners but is nearly straight. So each step solves Wilson's quadratic for the
    line through the last two points, or else halves the distances that may still hold the limit.
    """
    cdef double[TOGETHER] inside, outside, distance, last, last_variance
    cdef Py_ssize_t[TOGETHER] pending
    cdef Py_ssize_t left = 0, kept, lane, k
    cdef double squared, variance, slope, level, step
    cdef const Limit* limit
    for k in range(count):
        limit, squared = given + k, given[k].reach * given[k].reach
        if limit.tie_weight:
            inside[k], outside[k] = 0, 1 - limit.estimate if limit.reach > 0 else limit.estimate
            last[k], last_variance[k] = 0, limit.ties.variance
            step = fabs(limit.reach) * limit.ties.standard_error
            step += squared * min(limit.ties.factors[0], limit.ties.factors[1])
            distance[k], pending[left] = min(step, outside[k] / 2), k
            left += distance[k] > 0
    for _ in range(200):
        kept = 0
        for lane in range(left):
            k = pending[lane]
            limit, squared = given + k, given[k].reach * given[k].reach
            variance = judged_variance(limit, limit.estimate + copysign(distance[k], limit.reach))
            if distance[k] * distance[k] <= squared * variance:
                inside[k] = distance[k]
            else:
                outside[k] = distance[k]
            slope = squared * (variance - last_variance[k]) / (distance[k] - last[k]) / 2
            level = squared * variance - 2 * slope * distance[k]
            last[k], last_variance[k] = distance[k], variance
            step = slope + sqrt(max(slope * slope + level, 0.0))
            if fabs(step - last[k]) <= 1e-7 * step:
                distance[k] = step
            elif outside[k] - inside[k] <= 1e-13 * outside[k]:
                distance[k] = outside[k]
            else:
                if not inside[k] < step < outside[k]:
                    step = (inside[k] + outside[k]) / 2
                distance[k], pending[kept] = step, k
                kept += 1
        if not kept:
            break
        left = kept
    for k in range(count):
        if given[k].tie_weight:
            out[k] = clip(given[k].estimate + copysign(distance[k], given[k].reach), 0, 1)


cdef inline void solve_together(const Limit* given, Py_ssize_t count, double* out) noexcept:
    """Find up to TOGETHER limits in step, without a branch, so that they can share vectors.

    The curve is symmetric, so an upper limit is the lower limit of the mirrored estimate.
    """
    cdef double[TOGETHER] near, binomial, newcombe, t, last, last_gap, moving
    cdef double reach, gap, step
    cdef Py_ssize_t k, left, tied = 0
    for k in range(count):
        tied += given[k].tie_weight != 0
    if tied:
        solve_tied(given, count, out)
    if tied == count:
        return
    for k in range(count):
        reach = given[k].reach
        near[k] = last[k] = given[k].estimate if reach < 0 else 1 - given[k].estimate
        binomial[k] = given[k].curve.binomial_coef * reach * reach
        newcombe[k] = given[k].curve.newcombe_coef * reach * reach
    for k in range(count):
        t[k] = wilson(near[k], near[k], binomial[k], newcombe[k])
        last_gap[k], moving[k] = t[k] - near[k], 1
    # The factor varies by a third at most, so secant steps find the fixed point in three or four.
    for _ in range(50):
        for k in range(count):
            gap = wilson(t[k], near[k], binomial[k], newcombe[k]) - t[k]
            step = gap * (t[k] - last[k]) / (last_gap[k] - gap)
            step = step if fabs(gap) * moving[k] > 1e-16 * t[k] else 0
            step = step if gap != last_gap[k] else 0
            last[k], last_gap[k] = t[k], gap
            t[k] += step
            moving[k] = 1.0 if fabs(step) > 1e-10 * t[k] else 0.0
        left = 0
        while left < count and not moving[left]:
            left += 1
        if left == count:
            break
    for k in range(count):
        if given[k].tie_weight:
            continue
        if isnan(given[k].curve.binomial_coef):
            out[k] = NAN
        elif near[k] == 0 or given[k].reach == 0:
            out[k] = given[k].estimate
        else:
            out[k] = t[k] if given[k].reach < 0 else 1 - t[k]


def score_limits(curves, critical, double least, double most):
    """Return the lower and upper limits: where (estimate - t)^2 = critical^2 curve(t).

    `critical` is one float, or an array with one for each curve.
    """
    array = empty((2,) + curves.shape[1:])
    cdef Buffer source = Buffer(curves), target = Buffer(array), by_curve = None
    cdef const double* table = doubles(source)
    cdef Py_ssize_t count = target.view.len // 16, first = 0, lanes, lane, i
    cdef double reach = 0, share, span = most - least
    cdef bint unit = least == 0 and most == 1, upper
    cdef Limit asked[TOGETHER]
    cdef TieCurve ties[TOGETHER]
    cdef double[TOGETHER] starts, roots
    if isinstance(critical, float):
        reach = critical
    else:
        by_curve = Buffer(as_contiguous(critical, FLOAT))
    while first < 2 * count:
        lanes = min(<Py_ssize_t>TOGETHER, 2 * count - first)
        for lane in range(lanes):
            upper = first + lane >= count
            i = first + lane - upper * count
            if by_curve is not None:
                reach = doubles(by_curve)[i]
            starts[lane] = table[ESTIMATE * count + i]
            starts[lane] -= 0 if upper else table[BIAS_ALLOWANCE * count + i]
            share = clip((starts[lane] - least) / span, 0, 1)
            asked[lane] = read_limit(table + i, count, share, (2 * upper - 1) * reach, ties + lane)
        solve_together(asked, lanes, roots)
        for lane in range(lanes):
            doubles(target)[first + lane] = (
                roots[lane] if unit else starts[lane] + span * (roots[lane] - asked[lane].estimate)
            )
        first += lanes
    return array


cdef inline double nearest_end(double null, double lower, double upper, int side) noexcept:
    """Return the point from which a test measures. `side` is 1 for "greater" and -1 for "less"."""
    return lower if side > 0 or isnan(lower) else upper if side < 0 else clip(null, lower, upper)


def score_statistics(const double[:, ::1] curves, double null, int side, double least, double most):
    """Return how many of the null's own SDs each estimate lies from it."""
    array = empty(curves.shape[1])
    cdef double[::1] out = array
    cdef double estimate, gap, variance, span = most - least
    cdef Limit limit
    cdef TieCurve ties
    memset(&ties, 0, sizeof(ties))
    cdef Py_ssize_t i
    for i in range(out.shape[0]):
        estimate = curves[ESTIMATE, i]
        gap = nearest_end(null, estimate - curves[BIAS_ALLOWANCE, i], estimate, side) - null
        limit = read_limit(&curves[0, i], curves.shape[1], estimate, 0, &ties)
        variance = judged_variance(&limit, (null - least) / span)
        out[i] = 0 if gap == 0 and variance == 0 else gap / span / sqrt(variance)
    return array


def finish_intervals(estimate, variance, limits, int side, double least, double most):
    """Return a table of the estimates, variances, standard errors, and limits cut to the bounds.

    Also tell whether any variance is negative, and whether any two limits are equal.
    """
    cdef Buffer estimates = Buffer(as_contiguous(estimate, FLOAT))
    cdef Buffer variances = Buffer(as_contiguous(variance, FLOAT))
    cdef Buffer ends = Buffer(as_contiguous(limits, FLOAT))
    cdef Py_ssize_t count = estimates.view.len // 8, i
    table = empty((5, count))
    cdef Buffer target = Buffer(table)
    cdef double* out = doubles(target)
    cdef double low, high
    cdef bint negative = False, collapsed = False
    for i in range(count):
        low, high = doubles(ends)[i], doubles(ends)[count + i]
        negative |= doubles(variances)[i] < 0
        collapsed |= low == high
        out[i], out[count + i] = doubles(estimates)[i], doubles(variances)[i]
        out[2 * count + i] = sqrt(doubles(variances)[i])
        out[3 * count + i] = least if side < 0 and not isnan(low) else clip(low, least, most)
        out[4 * count + i] = most if side > 0 and not isnan(high) else clip(high, least, most)
    return table, negative, collapsed


include "differences.pxi"
