"""The shortcut for the AUC of independent rows: exact integer sums in place of influence values.

They cost under half as much, and only they give the unbiased variance.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._analysis.folds import mean_evidence, mean_of_folds
from aucvar._analysis.variances import Method, warn_if_narrow
from aucvar._inference.design import Evidence, class_df, ledell_factors
from aucvar._inference.elementwise import per_model
from aucvar._inference.estimates import Estimates, Pairing
from aucvar._input.requirements import require_both_classes, require_midranks, require_two_each
from aucvar._input.sample import Sample
from aucvar._metrics import auc_formulas as formulas
from aucvar._metrics.ranks import Ranking, RankSums, rank_rows, rank_sums, tally, tally_sums
from aucvar._parallel import run_tasks
from aucvar._resampling.jackknife import delete_d_variances
from aucvar._resampling.partitions import partition_variances
from aucvar._typing import Array, Floats


def measure_exactly(sample: Sample, method: Method, paired: bool) -> Estimates:
    columns, options = range(len(sample.scores)), method.options
    if paired:
        return _paired(sample, method)
    if sample.folds:
        (parts,) = sample.by_fold()
        by_fold = run_tasks(
            lambda v: [rank_sums(parts[v], k) for k in columns], len(parts), options.workers
        )
        return from_fold_sums(by_fold, [part.part for part in parts], sample.strict, method)
    if method.variance == "null":
        require_midranks(sample.strict, "The null variance")
        tallies = (tally(sample, column).counts for column in columns)
        found = [(tally_sums(t, strict=False), formulas.untied_triples(t)) for t in tallies]
        return from_sums([s for s, _ in found], False, method, [untied for _, untied in found])
    sums = [rank_sums(sample, column, options.workers) for column in columns]
    if method.variance != "partition" and options.d == 1:
        return from_sums(sums, sample.strict, method)
    require_two_each((sample.n_neg, sample.n_pos))
    if method.variance == "jackknife":
        return _collect(sums, sample.strict, delete_d_variances(sample, options), method)
    variances = partition_variances(sample, [each.auc for each in sums], options)
    return _collect(sums, sample.strict, variances, method)


def from_sums(
    sums: Sequence[RankSums], strict: bool, method: Method, untied: Sequence[float] = ()
) -> Estimates:
    """Apply a closed form to each model's sums. The null variance needs its `untied` triples."""
    name, m, n = method.variance, sums[0].m, sums[0].n
    if name == "null":
        variances = [formulas.null(m, n, triples) for triples in untied]
    elif name in formulas.FROM_MODEL:
        variances = [formulas.FROM_MODEL[name](each.auc, m, n) for each in sums]
    else:
        require_two_each((n, m), cure='Add data, or use the model-based method="newcombe"')
        variances = [formulas.FROM_SQUARES[name](formulas.squares_of(s, strict)) for s in sums]
    return _collect(sums, strict, variances, method)


def _collect(
    sums: Sequence[RankSums], strict: bool, variances: Sequence[float] | Floats, method: Method
) -> Estimates:
    if method.floor:
        floors = [formulas.pair_floor(formulas.squares_of(each, strict)) for each in sums]
        variances = np.maximum(variances, floors)
    m, n = sums[0].m, sums[0].n
    aucs = per_model([each.auc for each in sums])
    return Estimates(aucs, per_model(variances), (n, m), units=m + n)


def from_fold_sums(
    by_fold: Sequence[Sequence[RankSums]], names: Sequence[str | None], strict: bool, method: Method
) -> Estimates:
    """Return each model's mean over one repeat's folds, from the sums by fold and model."""
    counts = [(sums[0].n, sums[0].m) for sums in by_fold]
    for (n, m), name in zip(counts, names, strict=True):
        require_both_classes(m, n, name)
        require_two_each((n, m), name)
    sizes = np.array(counts, float)
    squares = [[formulas.squares_of(each, strict) for each in sums] for sums in by_fold]
    own = formulas.unbiased if method.variance == "unbiased" else formulas.delong
    variance = np.sum([list(map(own, fold)) for fold in squares], axis=0) / len(sizes) ** 2
    if method.variance == "influence":
        by_class = np.array([list(map(formulas.class_squares, fold)) for fold in squares])
        factors = ledell_factors(sizes, sizes.sum(axis=1))[:, None]
        ledell = (factors**2 * by_class).sum(axis=2).sum(axis=0)
        warn_if_narrow(ledell, variance)
        variance = ledell
    aucs = np.array([[each.auc for each in sums] for sums in by_fold]).T[:, None]
    found = Estimates(mean_of_folds(aucs), per_model(variance), sizes.sum(axis=0), by_fold=aucs)
    if method.interval == "score":
        evidence = mean_evidence([Evidence(own, class_df(own, own), 0.0) for own in sizes])
        return found._replace(sizes=evidence.sizes.tolist(), df=evidence.df)
    return found


class _Standings(NamedTuple):
    sums: RankSums
    by_row: Floats
    # For the unbiased covariance only: the ranking, and the dense ranks.
    order: tuple[Ranking, Array] | None


def _paired(sample: Sample, method: Method) -> Estimates:
    m, n, count, workers = sample.n_pos, sample.n_neg, len(sample.scores), method.options.workers
    require_two_each((n, m))
    name = method.pairs or method.variance
    positive, frequencies, strict = sample.positive, sample.weights, sample.strict

    def stand(column: int) -> _Standings:
        ranking = rank_rows(sample, column)
        by_row, tied_pairs = _core.row_standings(*ranking, frequencies, strict)
        wins = _core.standing_products(by_row, None, positive, frequencies)[0]
        squares = _core.standing_products(by_row, by_row, positive, frequencies)
        order = (ranking, _core.dense_ranks(*ranking)) if name == "unbiased" else None
        return _Standings(RankSums(m, n, wins, *squares, tied_pairs), by_row, order)

    def cross(pair: int) -> formulas.Squares:
        first, second = (models[k] for k in pairs[pair])
        products = _core.standing_products(first.by_row, second.by_row, positive, frequencies)
        credits = 0
        if first.order and second.order:
            credits = _core.credit_products(*first.order[0], second.order[1], frequencies, strict)
        return formulas.cross_squares(m, n, (first.sums.wins, second.sums.wins), *products, credits)

    models, pairs = run_tasks(stand, count, workers), list(itertools.combinations(range(count), 2))
    own = [formulas.squares_of(model.sums, strict) for model in models]
    formula = formulas.FROM_SQUARES[name]
    covariance, differences = np.diag(list(map(formula, own))), np.zeros((count, count))
    for (i, j), both in zip(pairs, run_tasks(cross, len(pairs), workers), strict=True):
        covariance[i, j] = covariance[j, i] = formula(both)
        gap = formulas.difference_squares(own[i], own[j], both)
        differences[i, j] = differences[j, i] = formula(gap)
    found = from_sums([model.sums for model in models], strict, method)
    sizes = np.array([n, m], float)
    return found._replace(pairing=Pairing(covariance, differences), df=class_df(sizes, sizes))
