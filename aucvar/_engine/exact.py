"""The shortcut for the AUC of independent rows: exact integer sums in place of influence values.

They cost under half as much, and only they give the unbiased variance. They end in the same
`Moments` as the design step does.
"""

from functools import partial

import numpy as np

from aucvar._engine import rank_sums
from aucvar._engine.batching import Layout
from aucvar._engine.design import ledell_factors
from aucvar._engine.methods import Method, Need
from aucvar._engine.moments import Moments, of_independent_rows
from aucvar._engine.rank_sums import run_sums
from aucvar._engine.standings import Centred, Standings
from aucvar._input.matrix import WIDE
from aucvar._input.requirements import require_midranks
from aucvar._input.sample import Sample
from aucvar._metrics import auc_formulas as formulas
from aucvar._native.design import Size
from aucvar._ranking import RankSums, unweighted_sums
from aucvar._resampling.jackknife import delete_d_variances
from aucvar._resampling.partitions import partition_variances
from aucvar._typing import Floats


def measure_plain(sample: Sample, method: Method) -> Moments | None:
    """Return the moments of a few plain columns, where a layout would double a call's cost."""
    partitioned, options = method.variance == "partition", method.options
    formula = formulas.FROM_SQUARES.get(method.variance)
    if not (formula or partitioned) or method.floor or options.d > 1:
        return None
    if min(sample.n_pos, sample.n_neg) < 2:
        return None
    scores, ties_score_zero, figures = sample.scores, sample.ties_score_zero, []
    if len(scores) > 1 and (len(scores) >= WIDE or options.workers > 1):
        return None
    by_column, ties = [], None
    for column in scores:
        sums = unweighted_sums(column.values, sample.positive, ties_score_zero, options.workers)
        variance = formula(formulas.squares_of(sums, ties_score_zero)) if formula else np.nan
        figures.append((sums.auc, variance, sums.n, sums.m))
        by_column.append(sums)
    table = np.array(figures, float, order="F").T[:, None]
    if partitioned:
        table[1] = partition_variances(sample, table[0, 0].tolist(), options)
    if any(map(RankSums.has_majority, by_column)) and not ties_score_zero:
        ties = np.transpose(list(map(RankSums.majority_ties, by_column))).copy()
    return of_independent_rows(table, method.variance, 2, ties)


def measure_runs(layout: Layout, method: Method, need: Need) -> list[Moments]:
    """Return what `design.measure_runs` does."""
    sample, options, standings = layout.sample, method.options, None
    if method.variance == "null":
        require_midranks(sample.ties_score_zero, "The null variance")
    if need >= Need.COVARIANCE:
        # Rows are written in no order, so the less memory they span the better.
        single = sample.weights is None and rank_sums.NARROW_ROWS < len(sample.positive) < 2**23
        standings = np.empty(len(sample.scores) * len(sample.positive), "f" if single else "d")
    sums = run_sums(layout, options.workers, method.variance == "null", standings)
    resampled = None
    if method.variance == "partition" or options.d > 1:
        resampled = _resampled_variances(sample, sums, method)
    if need is Need.ESTIMATES:
        return from_sums(sums, None, method, sample.ties_score_zero)
    centred = Centred.of(sums, sample.ties_score_zero)
    moments = from_sums(sums, centred.squares, method, sample.ties_score_zero, resampled)
    if standings is not None:
        name = method.of_differences or method.variance
        moments[0].covariance = Standings.of(layout, standings, centred, name, options.workers)
    return moments


def _resampled_variances(sample: Sample, sums: RankSums, method: Method) -> Floats | None:
    if min(sample.n_pos, sample.n_neg) < 2:
        return np.full(sums.m.shape, np.nan)
    if method.variance == "partition":
        return np.array([partition_variances(sample, sums.aucs[0].tolist(), method.options)])
    return np.array([delete_d_variances(sample, method.options)])


def from_sums(
    sums: RankSums,
    squares: formulas.Squares | None,
    method: Method,
    ties_score_zero: bool,
    resampled: Floats | None = None,
) -> list[Moments]:
    """Apply a closed form to each run, unless its variance is `resampled`.

    Without the `squares`, only the estimates are found.
    """
    name, figures = method.variance, np.zeros((4, *sums.m.shape))
    figures[0], figures[2], figures[3] = sums.aucs, sums.n, sums.m
    auc, _, n, m = figures
    if squares is None:
        return [of_independent_rows(figures, name)]
    tied = method.interval == "score" and not ties_score_zero and sums.has_majority().any()
    moments = partial(
        of_independent_rows, figures, name, ties=sums.majority_ties() if tied else None
    )
    if name == "null" or name in formulas.FROM_MODEL:
        figures[1] = formulas.null(sums) if name == "null" else formulas.FROM_MODEL[name](auc, m, n)
        return [moments(least_rows=1)]
    formula = formulas.FROM_SQUARES.get(name, formulas.delong)
    figures[1] = formula(squares) if resampled is None else resampled
    if method.floor:
        figures[1] = np.maximum(figures[1], formulas.pair_floor(squares).astype(float))
    if name != "influence" or len(auc) == 1:
        return [moments()]
    # The parts are the folds of one sample. LeDell's variance is to be held against DeLong's.
    sizes = np.zeros((Size.RUN_UNITS + 1, len(auc), 2))
    sizes[Size.WEIGHT] = figures[2:, :, 0].T
    sizes[Size.RUN_UNITS] = (n + m)[:, :1]
    totals = sizes[Size.WEIGHT].sum(axis=0)
    factors = ledell_factors(totals, totals.sum(), len(auc), sizes)[0].T[:, :, None]
    figures[1] = (factors**2 * np.array(formulas.class_squares(squares), float)).sum(axis=0)
    ledell = moments()
    figures[1] = formulas.delong(squares)
    return [ledell, moments()]
