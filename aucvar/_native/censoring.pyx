"""The Kaplan-Meier curve G of censoring, whose inverse weighs the events that were seen.

Each run's rows are in order of time, with the marks of a ranking whose positives are the events.
Events leave before the censorings that are tied with them.
"""

from libc.stdint cimport int64_t, uint8_t

import numpy as np

include "arrays.pxi"

cdef enum:
    LAST_OF_TIE = 2

cdef double[4] IS_CENSORED = [1, 0, 1, 0]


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
    """Return each row's 1 / G(T-). The row itself is at risk until then, so it is finite."""
    array = np.empty(marks.shape[0])
    cdef double* out = <double*>optional(array)
    with nogil:
        invert_survival(marks, weights, edges, out)
    return array


def weigh_pairs(
    const int64_t[::1] rows,
    const uint8_t[::1] marks,
    const double[::1] weights,
    const uint8_t[::1] is_control,
    const int64_t[::1] edges,
):
    """Weigh a case by 1 / G(T-), a control by 1, and a row that is censored too early by 0.

    Return those weights in the order of rows, which `is_control` has too; and in the order of time
    with a row for the controls and one for the cases.
    """
    by_row, by_side = np.empty(rows.shape[0]), np.empty((2, rows.shape[0]))
    cdef double[::1] of_rows = by_row
    cdef double[:, ::1] sides = by_side
    cdef Py_ssize_t i
    with nogil:
        if rows.shape[0]:
            invert_survival(marks, weights, edges, &sides[1, 0])
        for i in range(rows.shape[0]):
            sides[0, i] = weights[i] * (is_control[rows[i]] != 0)
            sides[1, i] *= weights[i] * (1 - IS_CENSORED[marks[i]])
            of_rows[rows[i]] = sides[0, i] + sides[1, i]
    return by_row, by_side


def add_censoring_influence(
    const int64_t[::1] rows,
    const uint8_t[::1] marks,
    const double[::1] weights,
    const int64_t[::1] edges,
    double[::1] influence,
):
    """Add what each row does to an estimate by moving G. `influence` is in the order of rows.

    An event's `influence` is also the derivative by the logarithm of its 1 / G(T-). This is the
    martingale term of Blanche, Dartigues and Jacqmin-Gadda (2013).
    """
    cdef double[:, ::1] from_here = np.empty((2, marks.shape[0] + 1))
    cdef double* at_risk = &from_here[0, 0]
    cdef double* later = &from_here[1, 0]
    cdef double expected, censored, jump
    cdef Py_ssize_t run, start, stop, end, i
    with nogil:
        for run in range(edges.shape[0] - 1):
            stop, end, expected = edges[run], edges[run + 1], 0
            if stop < end:
                weigh_at_risk(&weights[0], stop, end, at_risk)
                later[end] = 0
                for i in range(end - 1, stop - 1, -1):
                    later[i] = later[i + 1] + influence[rows[i]] * (1 - IS_CENSORED[marks[i]])
            while stop < end:
                start, censored = stop, 0
                while stop == start or not marks[stop - 1] & LAST_OF_TIE:
                    censored += weights[stop] * IS_CENSORED[marks[stop]]
                    stop += 1
                jump = later[stop] / at_risk[start]
                expected += jump * censored / at_risk[start]
                for i in range(start, stop):
                    influence[rows[i]] += weights[i] * (IS_CENSORED[marks[i]] * jump - expected)
