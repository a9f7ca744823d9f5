"""The variance curves of the score intervals, and the limits that they give.

A curve gives the variance that an estimate would have if its true value were t, from 0 to 1. It is
Wilson's t (1 - t) times `flat`, plus Newcombe's (2006) term times `shaped`. The limits are compiled
because a root search in Python costs several times the AUC of a small sample.
"""

from libc.math cimport INFINITY, NAN, cos, fabs, isnan, pi, sin, sqrt

import numpy as np

ctypedef fused number_t:
    double
    object


cdef inline number_t beside_binomial(number_t t, number_t flat, number_t shaped):
    # Newcombe's (1 - t) / (2 - t) + t / (1 + t), over one denominator.
    return flat + shaped * (1 + 2 * t * (1 - t)) / (2 + t * (1 - t))


def variance(t, flat, shaped):
    return t * (1 - t) * beside_binomial[object](t, flat, shaped)


cdef inline double wilson(double t, double near, double flat, double shaped) noexcept:
    """Return the lower root of Wilson's quadratic, with the factor beside t (1 - t) held at t."""
    cdef double k = beside_binomial[double](t, flat, shaped)
    return 2 * near * near / (2 * near + k + sqrt(k * (k + 4 * near * (1 - near))))


cdef double solve(double estimate, double reach, double flat, double shaped) noexcept:
    # The curve is symmetric, so an upper limit is the lower limit of the mirrored estimate.
    cdef double near = estimate if reach < 0 else 1 - estimate
    if isnan(flat):
        return NAN
    if near == 0 or reach == 0:
        return estimate
    flat, shaped = flat * reach * reach, shaped * reach * reach
    # The factor varies by a third at most, so secant steps find the fixed point in three or four.
    cdef double last = near, t = wilson(near, near, flat, shaped), last_gap = t - near, gap, step
    for _ in range(50):
        gap = wilson(t, near, flat, shaped) - t
        if not fabs(gap) > 1e-16 * t or gap == last_gap:
            break
        step = gap * (t - last) / (last_gap - gap)
        last, last_gap, t = t, gap, t + step
        if fabs(step) <= 1e-10 * t:
            break
    return t if reach < 0 else 1 - t


cdef object over_arrays(double (*find)(const double*) noexcept, tuple arguments):
    """Apply `find` to each set of the broadcast arguments."""
    table = np.stack(np.broadcast_arrays(*arguments), axis=-1, dtype=float)
    array = np.empty(table.shape[:table.ndim - 1])
    cdef const double[:, ::1] given = np.ascontiguousarray(table).reshape(-1, len(arguments))
    cdef double[::1] out = array.reshape(-1)
    cdef Py_ssize_t i
    for i in range(out.shape[0]):
        out[i] = find(&given[i, 0])
    return array


cdef double solve_given(const double* given) noexcept:
    return solve(given[0], given[1], given[2], given[3])


def limit(estimate, reach, flat, shaped):
    """Return the t that lies `reach` of its own SDs from the estimate: below it if negative."""
    if isinstance(estimate, float):
        return solve(estimate, reach, flat, shaped)
    return over_arrays(solve_given, (estimate, reach, flat, shaped))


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
    cdef const double* a = &pair.first[0]
    cdef const double* b = &pair.second[0]
    return (a[0] - solve(a[0], common - apart, a[1], a[2])) - (
        b[0] - solve(b[0], common + apart, b[1], b[2])
    )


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


cdef double arm_given(const double* given) noexcept:
    cdef const Pair* pair = <const Pair*>(given + 1)
    return NAN if isnan(given[0] + pair.error) else arm_of(pair, given[0])


cdef double reach_given(const double* given) noexcept:
    """Invert the arm, which never shrinks as the ellipses are nested, by the Illinois method."""
    cdef const Pair* pair = <const Pair*>(given + 1)
    cdef double arm = given[0], low = 0, high = 2, under = -arm, over, middle, excess
    if isnan(arm + pair.error):
        return NAN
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
