"""The variance curves of the score intervals, and the limits that they give.

A curve gives the variance that an estimate would have if its true value were t, from 0 to 1. It is
Wilson's t (1 - t) times `flat`, plus Newcombe's (2006) term times `shaped`. The limits are compiled
because a root search in Python costs several times the AUC of a small sample.
"""

from libc.math cimport INFINITY, NAN, cos, fabs, isnan, pi, sin, sqrt

import numpy as np

cdef object ndarray = np.ndarray

cdef enum:
    TOGETHER = 16


cdef inline double beside_binomial(double t, double flat, double shaped) noexcept:
    # Newcombe's (1 - t) / (2 - t) + t / (1 + t), over one denominator.
    return flat + shaped * (1 + 2 * t * (1 - t)) / (2 + t * (1 - t))


cdef inline double variance_at(double t, double flat, double shaped) noexcept:
    return t * (1 - t) * beside_binomial(t, flat, shaped)


cdef void variances(const double* given, Py_ssize_t count, double* out) noexcept:
    cdef Py_ssize_t k
    for k in range(count):
        out[k] = variance_at(given[3 * k], given[3 * k + 1], given[3 * k + 2])


def variance(t, flat, shaped):
    if ndarray in (type(t), type(flat), type(shaped)):
        return over_arrays(variances, (t, flat, shaped))
    return variance_at(t, flat, shaped)


cdef inline double wilson(double t, double near, double flat, double shaped) noexcept:
    """Return the lower root of Wilson's quadratic, with the factor beside t (1 - t) held at t."""
    cdef double k = beside_binomial(t, flat, shaped)
    return 2 * near * near / (2 * near + k + sqrt(k * (k + 4 * near * (1 - near))))


cdef inline void solve_together(const double* given, Py_ssize_t count, double* out) noexcept:
    """Find up to TOGETHER limits in step, without a branch, so that they can share vectors.

    The curve is symmetric, so an upper limit is the lower limit of the mirrored estimate.
    """
    cdef double[TOGETHER] near, flat, shaped, t, last, last_gap, moving
    cdef double estimate, reach, gap, step
    cdef Py_ssize_t k, left
    for k in range(count):
        estimate, reach = given[4 * k], given[4 * k + 1]
        near[k] = last[k] = estimate if reach < 0 else 1 - estimate
        flat[k], shaped[k] = given[4 * k + 2] * reach * reach, given[4 * k + 3] * reach * reach
    for k in range(count):
        t[k] = wilson(near[k], near[k], flat[k], shaped[k])
        last_gap[k], moving[k] = t[k] - near[k], 1
    # The factor varies by a third at most, so secant steps find the fixed point in three or four.
    for _ in range(50):
        for k in range(count):
            gap = wilson(t[k], near[k], flat[k], shaped[k]) - t[k]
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
        estimate, reach = given[4 * k], given[4 * k + 1]
        if isnan(given[4 * k + 2]):
            out[k] = NAN
        elif near[k] == 0 or reach == 0:
            out[k] = estimate
        else:
            out[k] = t[k] if reach < 0 else 1 - t[k]


cdef double solve(double estimate, double reach, double flat, double shaped) noexcept:
    cdef double given[4]
    cdef double found
    given[0], given[1], given[2], given[3] = estimate, reach, flat, shaped
    solve_together(given, 1, &found)
    return found


cdef object over_arrays(void (*find)(const double*, Py_ssize_t, double*) noexcept, tuple arguments):
    """Apply `find` to the sets of the broadcast arguments, TOGETHER at a time."""
    table = np.stack(np.broadcast_arrays(*arguments), axis=-1, dtype=float)
    array = np.empty(table.shape[:table.ndim - 1])
    cdef const double[:, ::1] given = np.ascontiguousarray(table).reshape(-1, len(arguments))
    cdef double[::1] out = array.reshape(-1)
    cdef Py_ssize_t i = 0
    while i < out.shape[0]:
        find(&given[i, 0], min(<Py_ssize_t>TOGETHER, out.shape[0] - i), &out[i])
        i += TOGETHER
    return array


def limit(estimate, reach, flat, shaped):
    """Return the t that lies `reach` of its own SDs from the estimate: below it if negative."""
    if isinstance(estimate, float):
        return solve(estimate, reach, flat, shaped)
    return over_arrays(solve_together, (estimate, reach, flat, shaped))


# Two estimates with their curves, 1 less their correlation, and their difference's standard error.
cdef struct Pair:
    double first[3]
    double second[3]
    double discord
    double error

# The share of a difference's arm that comes from its standard error alone.
cdef double WALD_SHARE = 1.0 / 3


cdef double fall_at(const Pair* pair, double reach, double angle) noexcept:
    """Return how far the difference falls at one point of the ellipse of the two reaches."""
    cdef double common = reach * sqrt(1 - pair.discord / 2) * cos(angle)
    cdef double apart = reach * sqrt(pair.discord / 2) * sin(angle)
    cdef double given[8]
    cdef double found[2]
    given[0], given[2], given[3] = pair.first[0], pair.first[1], pair.first[2]
    given[4], given[6], given[7] = pair.second[0], pair.second[1], pair.second[2]
    given[1], given[5] = common - apart, common + apart
    solve_together(given, 2, found)
    return (given[0] - found[0]) - (given[4] - found[1])


cdef double arm_of(const Pair* pair, double reach) noexcept:
    """The fall can peak toward either end of the half ellipse, so a grid comes first.

    Then parabolas, each through three closer points, find the peak.
    """
    cdef double step = pi / 6, best = -INFINITY, centre = 0, fall, left, right, bend
    cdef int k
    for k in range(7):
        fall = fall_at(pair, reach, k * step)
        if fall > best:
            best, centre = fall, k * step
    fall = best
    for k in range(4):
        step /= 2 if k == 0 else 8
        left, right = fall_at(pair, reach, centre - step), fall_at(pair, reach, centre + step)
        bend = 2 * fall - left - right
        if bend > 0:
            centre += step * max(min((right - left) / (2 * bend), 2.0), -2.0)
        else:
            centre += step if right > left else -step
        fall = fall_at(pair, reach, centre)
        best = max(best, fall, left, right)
    return (1 - WALD_SHARE) * best + WALD_SHARE * reach * pair.error


cdef double reach_of(const Pair* pair, double arm) noexcept:
    """Invert the arm, which never shrinks as the ellipses are nested, by the Illinois method."""
    cdef double low = 0, high = 2, under = -arm, over, middle, excess
    if arm == 0:
        return 0
    over = arm_of(pair, high) - arm
    while over < 0:
        if high > 1e9:
            return INFINITY
        low, under, high = high, over, 4 * high
        over = arm_of(pair, high) - arm
    for _ in range(100):
        middle = (low * over - high * under) / (over - under)
        excess = arm_of(pair, middle) - arm
        if fabs(excess) <= 1e-12 * arm + 1e-16:
            break
        if (excess < 0) == (over < 0):
            under /= 2
        else:
            low, under = high, over
        high, over = middle, excess
    return middle


# What is known of a difference's arm, its reach or its length, and the pair.
cdef struct Question:
    double known
    Pair pair


cdef inline void answer(
    double (*find)(const Pair*, double) noexcept, const double* given, Py_ssize_t count, double* out
) noexcept:
    cdef const Question* asked = <const Question*>given
    cdef Py_ssize_t k
    for k in range(count):
        out[k] = NAN
        if not isnan(asked[k].known + asked[k].pair.error):
            out[k] = find(&asked[k].pair, asked[k].known)


cdef void arm_given(const double* given, Py_ssize_t count, double* out) noexcept:
    answer(arm_of, given, count, out)


cdef void reach_given(const double* given, Py_ssize_t count, double* out) noexcept:
    answer(reach_of, given, count, out)


def difference_arm(reach, first, second, discord, error):
    """Return how far below first less second its lower limit lies. Each is (estimate, *curve).

    The estimates' reaches from their true values are correlated normals, which lie in an ellipse.
    The difference may fall as far as any point of it allows, as in Newcombe's (2011) propagation
    of imprecision.
    """
    return over_arrays(arm_given, (reach, *first, *second, discord, error))


def difference_reach(arm, first, second, discord, error):
    """Return the reach at which `difference_arm` is this long."""
    return over_arrays(reach_given, (arm, *first, *second, discord, error))
