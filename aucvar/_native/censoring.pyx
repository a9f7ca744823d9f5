"""The Kaplan-Meier curve G of censoring, whose inverse weighs the events that were seen.

Each run's rows are in order of time, with the marks of that ranking.
Events leave before the censorings that are tied with them.
"""

from libc.stdint cimport int64_t, uint8_t

from aucvar._native.passes cimport prefetch

from types import SimpleNamespace

import numpy as np

include "arrays.pxi"

cdef enum:
    LAST_OF_TIE = 2
    AHEAD = 32  # How many rows ahead a scattered one is asked for.

cdef enum:
    # A row's role at a time. The last two are the controls.
    CENSORED  # It was lost by then.
    CASE
    COMPETING  # It had another kind of event by then.
    BEYOND  # It was followed beyond.

Role = SimpleNamespace(CENSORED=CENSORED, CASE=CASE, COMPETING=COMPETING, BEYOND=BEYOND)

cdef double[4] IS_CENSORED = [1, 0, 1, 0]  # By a row's marks.
cdef double[4] IS_LOST = [1, 0, 0, 0], IS_CASE = [0, 1, 0, 0]  # By its role.


cdef inline void weigh_at_risk(
    const double* weights, Py_ssize_t start, Py_ssize_t stop, double* out
) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(stop - 1, start - 1, -1):
        total += weights[i]
        out[i] = total


cdef void invert_survival(
    const uint8_t[::1] marks, const double[::1] weights, const int64_t[::1] edges, double* out
) noexcept nogil:
    cdef double inverse, censored
    cdef Py_ssize_t run, stop, i
    for run in range(edges.shape[0] - 1):
        inverse, censored, stop = 1, 0, edges[run + 1]
        if edges[run] < stop:
            weigh_at_risk(&weights[0], edges[run], stop, out)
        for i in range(edges[run], stop):
            out[i] = inverse
            censored += weights[i] * IS_CENSORED[marks[i]]
            if marks[i] & LAST_OF_TIE and i + 1 < stop:
                inverse *= 1 + censored / out[i + 1]
                censored = 0


def inverse_survival(const uint8_t[::1] marks, const double[::1] weights, const int64_t[::1] edges):
    """Return each row's 1 / G(T-). The row itself is at risk until then, so it is finite.

    The ranking's positives are the events.
    """
    array = np.empty(marks.shape[0])
    cdef double* out = <double*>optional(array)
    with nogil:
        invert_survival(marks, weights, edges, out)
    return array


def weights_at_risk(const double[::1] weights, const int64_t[::1] edges):
    """Return the weight of each row and of those after it in its run."""
    array = np.empty(weights.shape[0])
    cdef double* out = <double*>optional(array)
    cdef const double* weight = optional(weights)
    cdef Py_ssize_t run
    with nogil:
        for run in range(edges.shape[0] - 1):
            weigh_at_risk(weight, edges[run], edges[run + 1], out)
    return array


def weigh_at_time(by_time, const uint8_t[::1] row_roles, bint frequency, const int64_t[::1] edges):
    """Weigh any kind of event by 1 / G(T-), a row beyond the time by 1 / G(t), and others by 0.

    `by_time` is a `TimeOrder`. Return the roles in that order; the weights in the order of rows;
    Kish's sizes of the controls and the cases, (2, runs); and which runs' G has reached 0.
    """
    cdef const int64_t[::1] rows = by_time.rows
    cdef const uint8_t[::1] marks = by_time.marks
    cdef const double[::1] weights = by_time.weights, at_risk = by_time.at_risk
    cdef Py_ssize_t runs = edges.shape[0] - 1, run, stop, i
    cdef Py_ssize_t count = rows.shape[0]
    arrays = np.empty(count, np.uint8), np.empty(count), np.empty((2, runs)), np.empty(runs, bool)
    cdef uint8_t[::1] roles = arrays[0], exhausted = arrays[3]
    cdef double[::1] of_rows = arrays[1]
    cdef double[:, ::1] sides = arrays[2]
    cdef double inverse, censored, lost, weight, square
    cdef double controls, cases, control_squares, case_squares
    with nogil:
        for i in range(count):
            roles[i] = row_roles[rows[i]]
        for run in range(runs):
            inverse, stop = 1, edges[run + 1]
            censored = controls = cases = control_squares = case_squares = 0
            for i in range(edges[run], stop):
                prefetch(&of_rows[rows[min(i + AHEAD, count - 1)]])
                lost = weights[i] * IS_LOST[roles[i]]
                of_rows[rows[i]] = weight = (weights[i] - lost) * inverse
                square = weight * (inverse if frequency else weight)
                cases += weight * IS_CASE[roles[i]]
                case_squares += square * IS_CASE[roles[i]]
                controls += weight * (1 - IS_CASE[roles[i]])
                control_squares += square * (1 - IS_CASE[roles[i]])
                censored += lost
                if marks[i] & LAST_OF_TIE and i + 1 < stop and roles[i] != BEYOND:
                    inverse *= 1 + censored / at_risk[i + 1]
                    censored = 0
            sides[0, run] = controls * controls / control_squares if controls else 0
            sides[1, run] = cases * cases / case_squares if cases else 0
            exhausted[run] = censored > 0
    return arrays


def add_censoring_influence(
    by_time, const uint8_t[::1] roles, const int64_t[::1] edges, double[::1] influence
):
    """Add what each row does to an estimate by moving G. `influence` is in the order of rows.

    A row's `influence` is also the derivative by the logarithm of its 1 / G. This is the
    martingale term of Blanche, Dartigues and Jacqmin-Gadda (2013).
    """
    cdef const int64_t[::1] rows = by_time.rows
    cdef const uint8_t[::1] marks = by_time.marks
    cdef const double[::1] weights = by_time.weights, at_risk = by_time.at_risk
    cdef double later, expected, censored, jump, inverse
    cdef Py_ssize_t run, start, stop, end, i, last = rows.shape[0] - 1
    with nogil:
        for run in range(edges.shape[0] - 1):
            stop, end, later, expected = edges[run], edges[run + 1], 0, 0
            for i in range(stop, end):
                later += influence[i]
            while stop < end and roles[stop] != BEYOND:
                start, censored = stop, 0
                while stop == start or not marks[stop - 1] & LAST_OF_TIE:
                    prefetch(&influence[rows[min(stop + AHEAD, last)]])
                    censored += weights[stop] * IS_LOST[roles[stop]]
                    later -= influence[rows[stop]]
                    stop += 1
                inverse = 1 / at_risk[start]
                jump = later * inverse
                expected += jump * (censored * inverse)
                for i in range(start, stop):
                    influence[rows[i]] += weights[i] * (IS_LOST[roles[i]] * jump - expected)
            for i in range(stop, end):
                prefetch(&influence[rows[min(i + AHEAD, last)]])
                influence[rows[i]] -= weights[i] * expected
