"""The design step's arithmetic for each run: its units, its variance's factors, its sizes.

Run r holds the rows from edges[r] to edges[r + 1]. A *unit* is what was sampled independently: a
group, or else a row. docs/methods.md gives the formulas under "Groups and sampling weights".
"""

from libc.math cimport INFINITY, NAN, isfinite, isnan, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t

from aucvar._native.moments cimport (
    ABOVE_TIE,
    BELOW_TIE,
    BIAS_ALLOWANCE,
    DF,
    ESTIMATE,
    ROW_STEPS,
    SCARCEST_CLASS,
    SIZE_UNCERTAINTY,
    SIZES,
    SKEWNESS,
    STATUS,
    TIE_WEIGHT,
    VARIANCE,
)

from types import SimpleNamespace

import numpy as np

include "arrays.pxi"

cdef enum:
    # What became of a run, from the best to the worst.
    OK
    BETWEEN_FOLDS  # Its folds stand in for units that are too few.
    UNRELIABLE  # Its variance is likely too small.
    TOO_FEW_UNITS  # It has an estimate, but no variance.
    UNDEFINED  # It has no estimate, for a reason of the metric's.
    MISSING_CLASS
    EMPTY
    BROKEN_BY_FOLDS  # A segment that would have an estimate, but for its folds.

# Plain integers, since NumPy is slow to take an enum's.
Status = SimpleNamespace(
    OK=OK, BETWEEN_FOLDS=BETWEEN_FOLDS, UNRELIABLE=UNRELIABLE, TOO_FEW_UNITS=TOO_FEW_UNITS,
    UNDEFINED=UNDEFINED, MISSING_CLASS=MISSING_CLASS, EMPTY=EMPTY,
    BROKEN_BY_FOLDS=BROKEN_BY_FOLDS,
)

cdef enum:
    # The rows of a table of sizes, in shape (7, runs, strata).
    ROWS  # Each counts as often as its frequency.
    WEIGHT
    EFFECTIVE_ROWS  # Kish's (1965) number of equally weighted rows, (sum w)^2 / sum w^2.
    UNITS
    EFFECTIVE_GROUPS  # Kish's number, of the groups' total weights.
    EFFECTIVE_UNITS  # Kish's number, of the units' mean weights.
    RUN_UNITS  # The units of the whole run.

Size = SimpleNamespace(
    ROWS=ROWS, WEIGHT=WEIGHT, EFFECTIVE_ROWS=EFFECTIVE_ROWS, UNITS=UNITS,
    EFFECTIVE_GROUPS=EFFECTIVE_GROUPS, EFFECTIVE_UNITS=EFFECTIVE_UNITS, RUN_UNITS=RUN_UNITS,
)

# With this many times more misranked groups than rows to a group, no size can move a limit by a
# thousandth of its arm, and the ranks are not worth their pass.
cdef double AMPLE = 1000
# From this share of the rows in one tie, Newcombe's curve has no more say.
cdef double MOSTLY_TIED = 2.0 / 3
cdef double[2] AS_DOUBLE = [0, 1]
cdef object empty = np.empty, zeros = np.zeros


cdef inline void weigh_two_strata(
    const uint8_t* strata, const double* weights, Py_ssize_t count, double* totals, double* squares
) noexcept nogil:
    # Sums in registers need not wait for the row before to be stored.
    cdef double first = 0, second = 0, first_squares = 0, second_squares = 0, in_first, in_second
    cdef Py_ssize_t i
    for i in range(count):
        in_second = weights[i] * AS_DOUBLE[strata[i]]
        in_first = weights[i] - in_second
        first += in_first
        second += in_second
        first_squares += in_first * in_first
        second_squares += in_second * in_second
    totals[0], totals[1], squares[0], squares[1] = first, second, first_squares, second_squares


def count_rows(
    strata, Py_ssize_t n_strata, const double[::1] weights, bint frequency, const int64_t[::1] edges
):
    """Return the table of sizes of independent rows, and whether any total weight is extreme.

    `strata` holds each row's, as uint8 or int32.
    """
    table = np.zeros((RUN_UNITS + 1, edges.shape[0] - 1, n_strata))
    cdef double[:, :, ::1] sizes = table
    cdef Buffer held = Buffer(strata)
    cdef const uint8_t* narrow = <uint8_t*>held.view.buf if strata.itemsize == 1 else NULL
    cdef const int32_t* wide = <int32_t*>held.view.buf
    cdef const double* weight = optional(weights)
    cdef double* rows
    cdef double* totals
    cdef double* squares
    cdef double share, run_units
    cdef Py_ssize_t run, start, stop, i, k
    cdef uint8_t ones
    cdef bint extreme, any_extreme = False
    with nogil:
        for run in range(sizes.shape[1]):
            start, stop = edges[run], edges[run + 1]
            rows, totals = &sizes[ROWS, run, 0], &sizes[WEIGHT, run, 0]
            squares = &sizes[EFFECTIVE_ROWS, run, 0]
            if narrow and n_strata == 2:
                # Sums of bytes vectorise well, and these cannot overflow.
                for k in range((stop - start + 223) // 224):
                    ones = 0
                    for i in range(start + 224 * k, min(start + 224 * k + 224, stop)):
                        ones += narrow[i]
                    rows[1] += ones
                rows[0] = stop - start - rows[1]
                if weight:
                    weigh_two_strata(narrow + start, weight + start, stop - start, totals, squares)
            else:
                for i in range(start, stop):
                    k = narrow[i] if narrow else wide[i]
                    rows[k] += 1
                    if weight:
                        totals[k] += weight[i]
                        squares[k] += weight[i] * weight[i]
            extreme = False
            for k in range(n_strata):
                extreme |= totals[k] != 0 and not 1e-50 < totals[k] < 1e50
            if extreme:
                any_extreme = True
                for k in range(n_strata):
                    squares[k] = 0
                for i in range(start, stop):
                    k = narrow[i] if narrow else wide[i]
                    share = weight[i] / totals[k]
                    squares[k] += share * share
            run_units = 0
            for k in range(n_strata):
                if not weight or frequency:
                    squares[k] = totals[k] = rows[k] = totals[k] if weight else rows[k]
                elif totals[k]:
                    squares[k] = (1 if extreme else totals[k] * totals[k]) / squares[k]
                sizes[UNITS, run, k] = rows[k]
                sizes[EFFECTIVE_GROUPS, run, k] = sizes[EFFECTIVE_UNITS, run, k] = squares[k]
                run_units += rows[k]
            for k in range(n_strata):
                sizes[RUN_UNITS, run, k] = run_units
    return table, any_extreme


def count_groups(
    row_sizes,
    const int32_t[:, ::1] cell_rows,
    const double[:, ::1] cell_weights,
    bint frequency,
    const int64_t[::1] unit_edges,
):
    """Return the sizes with groups for units. The cells have shape (units, strata)."""
    table = row_sizes.copy()
    cdef double[:, :, ::1] sizes = table
    cdef bint weighted = cell_weights is not None, sampled = weighted and not frequency
    cdef double squares, means, mean_squares, share, total
    cdef Py_ssize_t run, unit, k, units, rows
    with nogil:
        for run in range(sizes.shape[1]):
            for k in range(sizes.shape[2]):
                units, squares, means, mean_squares, total = 0, 0, 0, 0, sizes[WEIGHT, run, k]
                for unit in range(unit_edges[run], unit_edges[run + 1]):
                    rows = cell_rows[unit, k]
                    units += rows > 0
                    share = cell_weights[unit, k] / total if weighted else rows
                    squares += share * share
                    if sampled:
                        share /= max(rows, 1)
                        means += share
                        mean_squares += share * share
                sizes[UNITS, run, k] = sizes[EFFECTIVE_UNITS, run, k] = units
                if units:
                    sizes[EFFECTIVE_GROUPS, run, k] = (1 if weighted else total * total) / squares
                if units and sampled:
                    sizes[EFFECTIVE_UNITS, run, k] = means * means / mean_squares
            units = 0
            for unit in range(unit_edges[run], unit_edges[run + 1]):
                rows = 0
                for k in range(sizes.shape[2]):
                    rows |= cell_rows[unit, k]
                units += rows > 0
            for k in range(sizes.shape[2]):
                sizes[RUN_UNITS, run, k] = units
    return table


def obuchowski_factors(const double[:, :, ::1] sizes, bint conditional, bint grouped):
    """Return the factors of Obuchowski's (1997) variance, which without groups is DeLong's.

    With G units, G_k of them in stratum k, and s_k a unit's influence there, the variance is
    G/(G-1) sum (sum_k s_k)^2 + sum_k (G_k/(G_k-1) - G/(G-1)) sum s_k^2. The shape is
    (2, runs, strata): each s_k's factor in the unit's total term, and in a term of its own.
    """
    table = np.zeros((2, sizes.shape[1], sizes.shape[2]))
    cdef double[:, :, ::1] factors = table
    cdef double units, of_run, of_stratum
    cdef Py_ssize_t run, k
    for run in range(sizes.shape[1]):
        units = sizes[RUN_UNITS, run, 0]
        of_run = units / (units - 1)
        for k in range(sizes.shape[2]):
            units = sizes[UNITS, run, k]
            of_stratum = units / (units - 1) if conditional and units > 1 else of_run
            factors[0, run, k] = sqrt(of_run if grouped else of_stratum)
            factors[1, run, k] = sqrt(of_stratum - of_run) if grouped else 0
    return table


cdef inline double df_of_strata(
    const double* rows, const double* units, Py_ssize_t n_strata
) noexcept nogil:
    """Satterthwaite's degrees of freedom, for a variance to which every row would add alike.

    The data's own shares would overstate them just when the smaller class happens to vary little.
    """
    cdef double total = 0, squares = 0
    cdef Py_ssize_t k
    for k in range(n_strata):
        if rows[k]:
            total += 1 / rows[k]
            squares += 1 / (rows[k] * rows[k] * max(units[k] - 1, 1.0))
    return total * total / squares


def strata_df(const double[:, ::1] sizes):
    """Return `df_of_strata` of independent rows. Shape (runs, strata) -> (runs,)."""
    array = empty(sizes.shape[0])
    cdef double[::1] out = array
    cdef Py_ssize_t run
    for run in range(out.shape[0]):
        out[run] = df_of_strata(&sizes[run, 0], &sizes[run, 0], sizes.shape[1])
    return array


cdef inline double smallest(const double* values, Py_ssize_t n_strata) noexcept nogil:
    """Leave out the strata that have no row."""
    cdef double least = INFINITY
    cdef Py_ssize_t k
    for k in range(n_strata):
        if values[k]:
            least = min(least, values[k])
    return least


def needs_ranks(const double[:, :, ::1] sizes, const double[::1] share):
    """Tell of each run whether its groups are few enough for their design effect to matter.

    `share` is the estimate, from 0 to 1.
    """
    array = empty(sizes.shape[1], bool)
    cdef uint8_t[::1] out = array
    cdef Py_ssize_t run, n_strata = sizes.shape[2]
    cdef double groups, rows
    for run in range(out.shape[0]):
        groups = smallest(&sizes[EFFECTIVE_GROUPS, run, 0], n_strata)
        rows = smallest(&sizes[EFFECTIVE_ROWS, run, 0], n_strata)
        out[run] = min(share[run], 1 - share[run]) * groups * groups <= AMPLE * rows
    return array


cdef int check_run(
    const double* rows,
    const double* units,
    Py_ssize_t n_strata,
    bint needs_every_class,
    bint spares_lone_rows,
    Py_ssize_t* scarcest,
) noexcept nogil:
    """Return the status that a run's sizes allow, and find the stratum that is to blame."""
    cdef int status = OK, of_stratum
    cdef Py_ssize_t k, filled = 0
    cdef bint spared
    scarcest[0] = 0
    for k in range(n_strata):
        filled += rows[k] > 0
        if not rows[k]:
            of_stratum = MISSING_CLASS if needs_every_class else OK
        else:
            spared = spares_lone_rows and rows[k] == 1
            of_stratum = OK if units[k] > 1 or spared else TOO_FEW_UNITS
        if of_stratum and of_stratum >= status:
            status, scarcest[0] = of_stratum, k
    return status if filled else EMPTY


def fit_status(const double[::1] estimate, const uint8_t[::1] unreliable):
    """Return each run's status as the metric sees it. Only a finite estimate is defined."""
    array = empty(estimate.shape[0], np.uint8)
    cdef Buffer held = Buffer(array)
    cdef uint8_t* out = <uint8_t*>held.view.buf
    cdef Py_ssize_t run
    for run in range(estimate.shape[0]):
        out[run] = UNRELIABLE if unreliable is not None and unreliable[run] else OK
        if not isfinite(estimate[run]):
            out[run] = UNDEFINED
    return array


cdef void describe_tie(const double* ties, double* out, Py_ssize_t runs) noexcept nogil:
    """From one run's column of `majority_ties`, fill in its column of moments. Both start at 0."""
    cdef double step = min(max(ties[runs] / ties[0] - 0.5, 0.0) / (MOSTLY_TIED - 0.5), 1.0), total
    cdef const double* side
    cdef Py_ssize_t k
    out[TIE_WEIGHT * runs] = 1 if ties[2 * runs] <= 2 else step * step * (3 - 2 * step)
    for k in range(2 if out[TIE_WEIGHT * runs] else 0):
        side = ties + (3 + 3 * k) * runs
        total = side[0] + side[runs] + side[2 * runs]
        out[(BELOW_TIE + k) * runs] = side[0] / total
        out[(ABOVE_TIE + k) * runs] = side[2 * runs] / total


def summarize_runs(
    const double[:, :, ::1] sizes,
    fit,
    const double[::1] max_df,
    const double[:, ::1] rank_sizes,
    bint needs_every_class,
    bint spares_lone_rows,
):
    """Return the table of moments, in shape (fields, runs), with no variance yet.

    With groups, a stratum is worth its rows over the design effect of their ranks: `rank_sizes`.
    That effect shows even where few rows are misranked, which that of the influence does not.
    Where they are NaN, each group counts once. The metric's `sides`, if it has any, take the
    strata's place at the same design effect. `max_df` caps the interval's degrees of freedom.
    """
    cdef const double[::1] estimate = fit.estimate, bias_allowance = fit.bias_allowance
    cdef const uint8_t[::1] of_fit = fit.status
    cdef const double[:, ::1] sides = fit.sides, ties = fit.ties, row_steps = fit.row_steps
    cdef bint grouped = rank_sizes is not None
    cdef Py_ssize_t n_strata = sizes.shape[2], run, k, source, scarcest
    table = np.zeros((SIZES + n_strata, sizes.shape[1]))
    cdef double[:, ::1] out = table
    cdef const double* rows
    cdef const double* groups
    cdef const double* units
    cdef const double* cap = optional(max_df)
    cdef double side[2]
    cdef double df, size, all_groups, all_units, doubt, doubt_weight, least
    cdef int status
    cdef bint clustered, spared
    with nogil:
        for run in range(out.shape[1]):
            rows, groups = &sizes[EFFECTIVE_ROWS, run, 0], &sizes[EFFECTIVE_GROUPS, run, 0]
            units = &sizes[UNITS, run, 0]
            spared = spares_lone_rows and sizes[RUN_UNITS, run, 0] > 1
            status = check_run(
                &sizes[ROWS, run, 0], units, n_strata, needs_every_class, spared, &scarcest
            )
            out[ESTIMATE, run], out[SCARCEST_CLASS, run] = estimate[run], scarcest
            out[STATUS, run] = max(status, of_fit[run])
            out[BIAS_ALLOWANCE, run] = bias_allowance[run]
            if status >= MISSING_CLASS:
                continue
            for k in range(row_steps.shape[0]):
                out[ROW_STEPS + k, run] = row_steps[k, run]
            if ties.shape[0]:
                describe_tie(&ties[0, run], &out[0, run], out.shape[1])
            clustered = grouped and status == OK
            df = df_of_strata(rows, groups if clustered else rows, n_strata)
            all_groups = all_units = doubt = doubt_weight = 0
            source = 0
            for k in range(n_strata):
                if not rows[k]:
                    continue
                size, source = groups[k] if clustered else rows[k], k
                if clustered and not isnan(rank_sizes[run, k]):
                    size = min(max(rank_sizes[run, k], groups[k]), rows[k])
                    doubt += (1 - (groups[k] / size) ** 2) / rows[k]
                out[SIZES + k, run] = size
                all_groups += groups[k]
                all_units += units[k]
                doubt_weight += 1 / rows[k]
            if clustered:
                # Strata that share their groups share their degrees of freedom.
                df = min(df, max(all_groups * sizes[RUN_UNITS, run, 0] / all_units - 1, 1.0))
                doubt /= doubt_weight
                out[SIZE_UNCERTAINTY, run] = doubt if doubt > 1e-9 else 0
            for k in range(n_strata):
                if not rows[k]:
                    out[SIZES + k, run] = out[SIZES + source, run]
            if sides.shape[0]:
                least = smallest(units, n_strata) if grouped else 1
                for k in range(2):
                    side[k] = max(sides[k, run], 1.0)
                    size = side[k] * out[SIZES + k, run] / rows[k if rows[k] else source]
                    out[SIZES + k, run] = max(size, min(side[k], least))
                df = min(df, df_of_strata(side, side, 2))
            if cap and cap[run] * out[SIZE_UNCERTAINTY, run] < df:
                df = min(df, cap[run])
                out[SIZE_UNCERTAINTY, run] = df / cap[run]
            out[DF, run] = df
    return table


def summarize_independent(given, int least_rows, ties):
    """Return the table of moments of two classes of independent rows, whose variance is known.

    `given` has the estimates, variances, negatives and positives on its first axis. `ties` is a
    table of `majority_ties`, or None.
    """
    table = zeros((SIZES + 2,) + given.shape[1:])
    cdef Buffer source = Buffer(given), target = Buffer(table)
    cdef Buffer tied = None if ties is None else Buffer(ties)
    cdef const double* known = <double*>source.view.buf
    cdef double* out = <double*>target.view.buf
    cdef Py_ssize_t runs = source.view.len // 32, run, scarcest
    cdef double rows[2]
    for run in range(runs):
        rows[0], rows[1] = known[2 * runs + run], known[3 * runs + run]
        out[STATUS * runs + run] = check_run(rows, rows, 2, True, least_rows < 2, &scarcest)
        out[ESTIMATE * runs + run], out[VARIANCE * runs + run] = known[run], known[runs + run]
        out[SKEWNESS * runs + run], out[DF * runs + run] = NAN, df_of_strata(rows, rows, 2)
        if tied is not None and rows[0] and rows[1]:
            describe_tie(<double*>tied.view.buf + run, out + run, runs)
        out[SCARCEST_CLASS * runs + run] = scarcest
        out[SIZES * runs + run], out[(SIZES + 1) * runs + run] = rows[0], rows[1]
    return table


def blank_failures(double[:, :, ::1] table):
    """Put NaN in place of what each run's status denies it, and return the worst status."""
    cdef Py_ssize_t segment, model, k
    cdef double status, worst = 0
    for segment in range(table.shape[1]):
        for model in range(table.shape[2]):
            status = table[STATUS, segment, model]
            worst = max(worst, status)
            if status >= UNDEFINED:
                table[ESTIMATE, segment, model] = NAN
            if status >= TOO_FEW_UNITS:
                table[VARIANCE, segment, model] = table[SKEWNESS, segment, model] = NAN
                table[BIAS_ALLOWANCE, segment, model] = table[SIZE_UNCERTAINTY, segment, model] = 0
                table[DF, segment, model], table[TIE_WEIGHT, segment, model] = NAN, 0
                for k in range(SIZES, table.shape[0]):
                    table[k, segment, model] = NAN
    return <int>worst


def weighted_means(
    const double[:, :, ::1] parts, const double[:, ::1] weights, const int64_t[::1] edges
):
    """Return the moments of the weighted mean of the independent parts between each two edges.

    Shape (fields, parts, models) -> (fields, means, models). With shares c, variances and
    inverse sizes add as c^2 times each part's, and the degrees of freedom are Satterthwaite's. A
    part without weight is left out, and one without a variance adds none. The mean counts as mostly
    tied only as far as every part does.
    """
    table = np.zeros((parts.shape[0], edges.shape[0] - 1, parts.shape[2]))
    cdef double[:, :, ::1] out = table
    cdef Py_ssize_t mean, model, part, k
    cdef double total, estimate, lost, term, rounded, added, least, most, share, variance, third
    cdef double inverse_sizes, spread, spread_squares, doubt, tie_weight
    with nogil:
        for mean in range(out.shape[1]):
            for model in range(out.shape[2]):
                total = estimate = lost = variance = third = spread = spread_squares = doubt = 0
                least, most, tie_weight = INFINITY, -INFINITY, 1
                for part in range(edges[mean], edges[mean + 1]):
                    total += weights[part, model]
                for part in range(edges[mean], edges[mean + 1]):
                    if not weights[part, model]:
                        continue
                    share, term = weights[part, model] / total, parts[ESTIMATE, part, model]
                    least, most = min(least, term), max(most, term)
                    # Knuth's error-free sum, so that the order of the parts breaks no tie.
                    term *= weights[part, model]
                    rounded = estimate + term
                    added = rounded - estimate
                    lost += (estimate - (rounded - added)) + (term - added)
                    estimate = rounded
                    term = share * share * parts[VARIANCE, part, model]
                    if not isnan(term):
                        variance += term
                        third += parts[SKEWNESS, part, model] * term * sqrt(term)
                    inverse_sizes = 0
                    for k in range(SIZES, parts.shape[0]):
                        term = share * share / parts[k, part, model]
                        out[k, mean, model] += term
                        inverse_sizes += term
                    spread += inverse_sizes
                    spread_squares += inverse_sizes * inverse_sizes / parts[DF, part, model]
                    doubt += inverse_sizes * parts[SIZE_UNCERTAINTY, part, model]
                    out[BIAS_ALLOWANCE, mean, model] += share * parts[BIAS_ALLOWANCE, part, model]
                    for k in range(ROW_STEPS, ROW_STEPS + 2):
                        out[k, mean, model] += share * share * parts[k, part, model]
                    tie_weight = min(tie_weight, parts[TIE_WEIGHT, part, model])
                    for k in range(BELOW_TIE, SIZES):
                        out[k, mean, model] += share * parts[k, part, model]
                    if parts[STATUS, part, model] > out[STATUS, mean, model]:
                        out[STATUS, mean, model] = parts[STATUS, part, model]
                estimate = (estimate + lost) / total
                if estimate < least or estimate > most:  # Equal estimates are their own mean.
                    estimate = least if estimate < least else most
                out[ESTIMATE, mean, model], out[VARIANCE, mean, model] = estimate, variance
                out[SKEWNESS, mean, model] = third / (variance * sqrt(variance)) if variance else 0
                out[DF, mean, model] = spread * spread / spread_squares
                out[SIZE_UNCERTAINTY, mean, model] = doubt / spread
                out[TIE_WEIGHT, mean, model] = tie_weight
                for k in range(SIZES, parts.shape[0]):
                    out[k, mean, model] = 1 / out[k, mean, model]
                if not total:
                    out[STATUS, mean, model] = EMPTY
    return table
