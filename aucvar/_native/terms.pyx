"""The design step's passes over rows and units: from influence values to terms, and their sums.

The *terms* of an estimate are independent pieces of its error. Their squares add up to its
variance. So a difference, or a mean over folds, segments or labels, is that of the terms.
"""

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t

from aucvar._native.passes cimport prefetch

import numpy as np

include "arrays.pxi"

cdef enum:
    LAST_OF_TIE = 2
    # Terms held at a time: few enough to stay in the first-level cache.
    BLOCK = 256


cdef inline void add_powers(const double* terms, Py_ssize_t count, double* sums) noexcept nogil:
    """Add the terms' squares and cubes, in an order that is the same on any CPU."""
    cdef double squares[4]
    cdef double cubes[4]
    cdef double square
    cdef Py_ssize_t i, lane
    for lane in range(4):
        squares[lane] = cubes[lane] = 0
    for i in range(count >> 2):
        for lane in range(4):
            square = terms[4 * i + lane] * terms[4 * i + lane]
            squares[lane] += square
            cubes[lane] += square * terms[4 * i + lane]
    for i in range(count & ~3, count):
        squares[0] += terms[i] * terms[i]
        cubes[0] += terms[i] * terms[i] * terms[i]
    sums[0] += (squares[0] + squares[1]) + (squares[2] + squares[3])
    sums[1] += (cubes[0] + cubes[1]) + (cubes[2] + cubes[3])


cdef inline double skewness_of(const double* sums) noexcept nogil:
    return sums[1] / (sums[0] * sqrt(sums[0])) if sums[0] else 0


def row_terms(
    const double[::1] influence,
    strata,
    int stratum_mask,
    const int64_t[::1] rows,
    const double[::1] frequencies,
    const double[:, ::1] factors,
    const int64_t[::1] edges,
    double[::1] out,
):
    """Return each run's variance and skewness, in shape (2, runs), where the units are rows.

    A row's term is its influence times the factor of its stratum, which is its entry in `strata`
    under the mask. If `rows` says whose each value is, `frequencies` and `out` are in row order.
    """
    table = np.empty((2, edges.shape[0] - 1))
    cdef double[:, ::1] moments = table
    cdef Buffer held = Buffer(strata)
    cdef const uint8_t* narrow = <uint8_t*>held.view.buf if strata.itemsize == 1 else NULL
    cdef const int32_t* wide = <int32_t*>held.view.buf
    cdef const double* frequency = optional(frequencies)
    cdef const double* factor
    cdef bint ranked = rows is not None, wanted = out is not None
    cdef double terms[BLOCK]
    cdef double sums[2]
    cdef double root
    cdef Py_ssize_t run, start, count, i, last = influence.shape[0] - 1
    with nogil:
        for run in range(moments.shape[1]):
            start, factor, sums[0], sums[1] = edges[run], &factors[run, 0], 0, 0
            while start < edges[run + 1]:
                count = min(<Py_ssize_t>BLOCK, edges[run + 1] - start)
                if narrow:
                    for i in range(count):
                        terms[i] = influence[start + i] * factor[narrow[start + i] & stratum_mask]
                else:
                    for i in range(count):
                        terms[i] = influence[start + i] * factor[wide[start + i]]
                if frequency:
                    # Each repeat of a row is a unit, with its share of the row's influence.
                    for i in range(count):
                        root = sqrt(frequency[rows[start + i] if ranked else start + i])
                        terms[i] /= root
                        sums[0] += terms[i] * terms[i]
                        sums[1] += terms[i] * terms[i] * terms[i] / root
                else:
                    add_powers(terms, count, sums)
                if wanted and ranked:
                    for i in range(count):
                        prefetch(&out[rows[min(start + i + 32, last)]])
                        out[rows[start + i]] = terms[i]
                elif wanted:
                    for i in range(count):
                        out[start + i] = terms[i]
                start += count
            moments[0, run], moments[1, run] = sums[0], skewness_of(sums)
    return table


def group_terms(
    const double[:, ::1] cell_sums,
    const double[:, :, ::1] factors,
    const int64_t[::1] unit_edges,
    double[:, ::1] out,
):
    """Return what `row_terms` does, from each unit's influence in shape (units, strata).

    `factors` are as `obuchowski_factors` gives them. `out` gets each unit's total term, and then
    its term for each stratum if it has the columns.
    """
    table = np.empty((2, unit_edges.shape[0] - 1))
    cdef double[:, ::1] moments = table
    cdef Py_ssize_t layers = 0 if out is None else out.shape[1], run, unit, k
    cdef double sums[2]
    cdef double total, term, apart
    with nogil:
        for run in range(moments.shape[1]):
            sums[0] = sums[1] = 0
            for unit in range(unit_edges[run], unit_edges[run + 1]):
                total = apart = 0
                for k in range(cell_sums.shape[1]):
                    total += factors[0, run, k] * cell_sums[unit, k]
                    term = factors[1, run, k] * cell_sums[unit, k]
                    apart += term * term
                    if layers > 1:
                        out[unit, 1 + k] = term
                if layers:
                    out[unit, 0] = total
                sums[0] += total * total + apart
                sums[1] += total * total * total
            moments[0, run], moments[1, run] = sums[0], skewness_of(sums)
    return table


def centre_ranks(
    const uint8_t[::1] marks,
    strata,
    int stratum_mask,
    double[::1] weights,
    const double[:, ::1] totals,
    const int64_t[::1] edges,
    const double[::1] weight_below=None,
):
    """Turn the weights of ranked rows into their shares times their centred midranks.

    Both are within the row's stratum, whose weights are the `totals`, in shape (runs, strata).
    Return, in that shape, the variance of the midranks. If the rows are a range of a larger
    sample, each stratum has `weight_below` them.
    """
    cdef Py_ssize_t n_strata = totals.shape[1], run, start, stop, i, k
    table = np.zeros((totals.shape[0], n_strata))
    cdef double[:, ::1] variances = table, scratch = np.zeros((2, n_strata))
    cdef double* below = &scratch[0, 0]
    cdef double* tied = &scratch[1, 0]
    cdef Buffer held = Buffer(strata)
    cdef const uint8_t* narrow = <uint8_t*>held.view.buf if strata.itemsize == 1 else NULL
    cdef const int32_t* wide = <int32_t*>held.view.buf
    cdef const double* offset = optional(weight_below)
    cdef double share, midrank
    with nogil:
        for run in range(totals.shape[0]):
            for k in range(n_strata):
                below[k] = (offset[k] / totals[run, k] if offset else 0) - 0.5
            stop = edges[run]
            while stop < edges[run + 1]:
                start = stop
                if marks[start] & LAST_OF_TIE:
                    k = narrow[start] & stratum_mask if narrow else wide[start]
                    share = weights[start] / totals[run, k]
                    midrank = below[k] + share / 2
                    weights[start] = share * midrank
                    variances[run, k] += share * midrank * midrank
                    below[k] += share
                    stop += 1
                    continue
                while stop == start or not marks[stop - 1] & LAST_OF_TIE:
                    k = narrow[stop] & stratum_mask if narrow else wide[stop]
                    tied[k] += weights[stop]
                    stop += 1
                for i in range(start, stop):
                    k = narrow[i] & stratum_mask if narrow else wide[i]
                    midrank = below[k] + tied[k] / totals[run, k] / 2
                    weights[i] *= midrank / totals[run, k]
                    variances[run, k] += weights[i] * midrank
                for i in range(start, stop):
                    k = narrow[i] & stratum_mask if narrow else wide[i]
                    if tied[k]:
                        below[k] += tied[k] / totals[run, k]
                        tied[k] = 0
    return table


def rank_sizes(
    const double[:, ::1] cell_sums, const double[:, ::1] variances, const int64_t[::1] unit_edges
):
    """Return how many independent rows would give each stratum's mean rank as much variance.

    The arguments come from `centre_ranks`, whose values have been added up by unit and stratum.
    """
    table = np.empty((variances.shape[0], variances.shape[1]))
    cdef double[:, ::1] out = table
    cdef Py_ssize_t run, unit, k
    cdef double squares
    with nogil:
        for run in range(out.shape[0]):
            for k in range(out.shape[1]):
                squares = 0
                for unit in range(unit_edges[run], unit_edges[run + 1]):
                    squares += cell_sums[unit, k] * cell_sums[unit, k]
                out[run, k] = variances[run, k] / squares if squares else INFINITY
                if not variances[run, k] > 1e-24:
                    out[run, k] = 0  # Tied scores show nothing, so each group then counts once.
    return table


def add_terms(
    const double[:, :, ::1] terms,
    const int64_t[::1] edges,
    const double[:, ::1] shares,
    const int32_t[::1] targets,
    double[:, :, ::1] out,
):
    """Add each part's terms, times its share, to the units of `out` that `targets` names.

    Terms have shape (models, units, layers), and shares (parts, models). A share of 0 adds
    nothing, even to NaN. Without `targets`, each unit keeps its place.
    """
    cdef Py_ssize_t model, part, unit, target, layer
    cdef bint moved = targets is not None
    cdef double share
    with nogil:
        for model in range(terms.shape[0]):
            for part in range(shares.shape[0]):
                share = shares[part, model]
                if not share:
                    continue
                for unit in range(edges[part], edges[part + 1]):
                    target = targets[unit] if moved else unit
                    for layer in range(terms.shape[2]):
                        out[model, target, layer] += share * terms[model, unit, layer]


def squared_distances(
    const double[:, ::1] terms,
    const int64_t[::1] edges,
    const int64_t[::1] segment,
    const int64_t[::1] first,
    const int64_t[::1] second,
):
    """Return the sum of (first's terms - second's)^2 within the segment, for each listed three.

    Terms have shape (models, terms). A second model of -1 stands for terms of 0. The result has
    shape (2, listed), with the sums of cubes in its second row.
    """
    array = np.empty((2, segment.shape[0]))
    cdef double[:, ::1] out = array
    cdef double gaps[BLOCK]
    cdef double sums[2]
    cdef Py_ssize_t pair, start, stop, count, i
    with nogil:
        for pair in range(out.shape[1]):
            start, stop, sums[0], sums[1] = edges[segment[pair]], edges[segment[pair] + 1], 0, 0
            while start < stop:
                count = min(<Py_ssize_t>BLOCK, stop - start)
                if second[pair] < 0:
                    add_powers(&terms[first[pair], start], count, sums)
                else:
                    for i in range(count):
                        gaps[i] = terms[first[pair], start + i] - terms[second[pair], start + i]
                    add_powers(gaps, count, sums)
                start += count
            out[0, pair], out[1, pair] = sums[0], sums[1]
    return array


def linked_distances(
    const double[:, ::1] terms,
    const int32_t[::1] groups,
    const int64_t[::1] edges,
    const int64_t[::1] first,
    const int64_t[::1] second,
):
    """Return the sum over groups of (one segment's terms - another's)^2, for each listed pair.

    Terms have shape (units, layers), and each segment's units are in order of their `groups`.
    """
    array = np.empty(first.shape[0])
    cdef double[::1] out = array
    cdef Py_ssize_t pair, i, i_stop, j, j_stop, layer
    cdef bint takes_i, takes_j
    cdef double total, gap
    with nogil:
        for pair in range(out.shape[0]):
            i, i_stop = edges[first[pair]], edges[first[pair] + 1]
            j, j_stop, total = edges[second[pair]], edges[second[pair] + 1], 0
            while i < i_stop or j < j_stop:
                takes_i = j == j_stop or (i < i_stop and groups[i] <= groups[j])
                takes_j = i == i_stop or (j < j_stop and groups[j] <= groups[i])
                for layer in range(terms.shape[1]):
                    gap = (terms[i, layer] if takes_i else 0) - (terms[j, layer] if takes_j else 0)
                    total += gap * gap
                i += takes_i
                j += takes_j
            out[pair] = total
    return array
