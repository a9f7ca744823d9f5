"""The shortcut for the AUC of independent rows: exact integer sums in place of influence values.

They cost under half as much, and only they give the unbiased variance.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from aucvar import _core
from aucvar._analysis.folds import mean_evidence, mean_of_folds
from aucvar._analysis.variances import Keep, Method, warn_if_narrow
from aucvar._inference.design import Evidence, class_df, ledell_factors
from aucvar._inference.elementwise import per_model
from aucvar._inference.estimates import Estimates, Pairing
from aucvar._input.requirements import require_both_classes, require_midranks, require_two_each
from aucvar._input.sample import Parts, Sample
from aucvar._metrics import auc_formulas as formulas
from aucvar._metrics.ranks import RankSums, rank_rows, rank_sums
from aucvar._metrics.runs import NARROW_ROWS, PartRuns, Wanted, column_sums
from aucvar._native import dominance
from aucvar._parallel import run_tasks
from aucvar._resampling.jackknife import delete_d_variances
from aucvar._resampling.partitions import partition_variances
from aucvar._typing import Array, Floats, Number

_MODEL_CURE = 'Add data, or use the model-based method="newcombe"'
# So few are worked as Python's integers, which round once: in memory as on Dask.
_FEW_SUMS = 1024


def measure_exactly(sample: Sample, method: Method, keep: Keep) -> Estimates:
    name, options, strict = method.variance, method.options, sample.strict
    if sample.segments is not None:
        return _by_segment(sample, sample.segments, method, keep is Keep.PAIRING)
    if sample.folds:
        (folds,) = sample.folds
        names = list(map(folds.name, range(len(folds.labels))))
        return from_fold_sums(
            PartRuns(sample, folds, options.workers).sums(), names, strict, method
        )
    require_enough(sample, method)
    if keep is not Keep.NOTHING:
        return _paired(sample, method, keep)
    if len(sample.scores) == 1 and name != "null" and not sample.gappy:
        sums, untied = rank_sums(sample, 0, options.workers), None
    else:
        sums, untied = column_sums(sample, options.workers, Wanted(untied=name == "null"))
    if name == "partition":
        aucs = np.atleast_1d(sums.auc).tolist()
        return from_sums(sums, strict, method, variance=partition_variances(sample, aucs, options))
    if options.d > 1:
        return from_sums(sums, strict, method, variance=delete_d_variances(sample, options))
    found = from_sums(sums, strict, method, untied)
    if sample.gappy:
        counts = np.array([sums.n, sums.m], np.int64)
        return found._replace(counts=list(counts) if counts.shape[1] > 1 else counts[:, 0].tolist())
    return found


def require_enough(sample: Sample, method: Method) -> None:
    if method.variance == "null":
        require_midranks(sample.strict, "The null variance")
    elif method.variance not in formulas.FROM_MODEL and min(sample.n_pos, sample.n_neg) < 2:
        require_two_each((sample.n_neg, sample.n_pos), cure=_MODEL_CURE)


def from_sums(
    sums: RankSums,
    strict: bool,
    method: Method,
    untied: Number = None,
    variance: Sequence[float] | Floats | None = None,
) -> Estimates:
    """Apply a closed form, unless the `variance` is known. The null one needs `untied` triples.

    Among arrays of sums, those that have too few rows give NaN.
    """
    name, many = method.variance, type(sums.wins) is np.ndarray
    auc, (m, n) = sums.aucs if many else sums.auc, sums[:2]
    if many:
        m, n = m.astype(float), n.astype(float)
        sums = sums._replace(m=np.maximum(sums.m, 2), n=np.maximum(sums.n, 2))
    found: Number = variance
    if name == "null":
        found = formulas.null(m, n, untied)
    elif name in formulas.FROM_MODEL:
        found = formulas.FROM_MODEL[name](auc, m, n)
    else:
        squares = formulas.squares_of(sums, strict)
        found = formulas.FROM_SQUARES[name](squares) if variance is None else found
        if method.floor:
            found = per_model(np.maximum(found, np.atleast_1d(formulas.pair_floor(squares))))
        if many:
            usable = np.where(np.minimum(m, n) < 2, np.nan, 1)
            found, m, n = np.asarray(found, float) * usable, m * usable, n * usable
    if not many:
        return Estimates(
            auc, found if variance is None else float(np.ravel(found)[0]), (n, m), units=m + n
        )
    auc, found, m, n = (per_model(np.asarray(each, float)) for each in (auc, found, m, n))
    return Estimates(auc, found, (n, m), units=m + n)


def from_fold_sums(sums: RankSums, names: Sequence[str], strict: bool, method: Method) -> Estimates:
    """Return each model's mean over one repeat's folds, from arrays of sums by fold and model."""
    for n, m, name in zip(sums.n[:, 0], sums.m[:, 0], names, strict=True):
        require_both_classes(m, n, name)
        require_two_each((n, m), name)
    if sums.m.size <= _FEW_SUMS:
        sums = RankSums(*(own.astype(object) for own in sums))
    sizes = np.hstack([sums.n[:, :1], sums.m[:, :1]]).astype(float)
    squares = formulas.squares_of(sums, strict)
    own = formulas.unbiased if method.variance == "unbiased" else formulas.delong
    variance = np.asfortranarray(own(squares), float).sum(axis=0) / len(sizes) ** 2
    if method.variance == "influence":
        factors = ledell_factors(sizes, sizes.sum(axis=1)).T[:, :, None]
        by_fold = (factors**2 * np.array(formulas.class_squares(squares), float)).sum(axis=0)
        ledell = np.asfortranarray(by_fold).sum(axis=0)
        warn_if_narrow(ledell, variance)
        variance = ledell
    aucs = sums.aucs.T[:, None]
    found = Estimates(mean_of_folds(aucs), per_model(variance), sizes.sum(axis=0), by_fold=aucs)
    if method.interval == "score":
        evidence = mean_evidence([Evidence(own, class_df(own, own), 0.0) for own in sizes])
        return found._replace(sizes=evidence.sizes.tolist(), df=evidence.df)
    return found


def _pairing(sums: RankSums, products: Sequence[Array], name: str, keep: Keep) -> Pairing:
    """Apply a closed form to the sums of products, whose last two axes are the models."""
    # The models share their sizes. Without segments those are plain numbers, which cost less.
    m, n = (np.maximum(s[:, :1, None], 2) if s.ndim > 1 else max(s[0], 2) for s in sums[:2])
    wins, losses, formula = sums.wins, sums.losses, formulas.FROM_SQUARES[name]

    def outer(values: Array) -> Array:
        return np.asarray(values[..., None] * values[..., None, :])

    def of_differences(table: Array) -> Array:
        own = table.diagonal(0, -2, -1)
        return np.asarray(own[..., None] + own[..., None, :] - 2 * table)

    covariance = formula(formulas.centred(m, n, outer(wins), outer(losses), *products))
    if keep is Keep.COVARIANCE:
        return Pairing(np.asarray(covariance, float), np.empty(0))
    gaps = (wins[..., None] - wins[..., None, :]) ** 2
    differences = formula(formulas.centred(m, n, gaps, gaps, *map(of_differences, products)))
    return Pairing(np.asarray(covariance, float), np.asarray(differences, float))


def _paired(sample: Sample, method: Method, keep: Keep) -> Estimates:
    positive, frequencies, count = sample.positive, sample.weights, len(sample.scores)
    # Rows are written in no order, so the less memory they span the better.
    single = frequencies is None and NARROW_ROWS < len(positive) < 2**23
    standings = np.empty((count, len(positive)), np.float32 if single else np.float64)
    workers = method.options.workers
    sums = column_sums(sample, workers, Wanted(standings=standings.ravel())).sums
    name = method.pairs or method.variance
    credits = np.diag(formulas.credit_squares(sums, sample.strict))
    if frequencies is None and len(positive) <= NARROW_ROWS:
        # Whole numbers this small add exactly, in whatever order BLAS takes them.
        sides = (standings.compress(side, axis=1) for side in (positive, ~positive))
        pos, neg = (
            (side @ side.T).astype(np.int64).astype(sums.wins.dtype, copy=False) for side in sides
        )
    else:
        pos, neg = np.diag(sums.pos_squares), np.diag(sums.neg_squares)
        for i, j in itertools.combinations(range(count), 2):
            both = _core.standing_products(standings[i], standings[j], positive, frequencies)
            (pos[i, j], neg[i, j]) = (pos[j, i], neg[j, i]) = both
    if name == "unbiased":
        _add_credit_products(credits, sample, workers)
    sizes = np.array([sample.n_neg, sample.n_pos], float)
    return from_sums(sums, sample.strict, method)._replace(
        pairing=_pairing(sums, (pos, neg, credits), name, keep), df=class_df(sizes, sizes)
    )


def _add_credit_products(credits: Array, sample: Sample, workers: int) -> None:
    """Fill in, for each two models, the sum over the pairs of rows of their credits' product."""
    # Tied rows are ranked in their own order, and the count needs the negatives first.
    order = np.argsort(sample.positive, kind="stable")
    sample, count = sample.pick(lambda values: values[order]), len(credits)
    rankings = run_tasks(lambda k: rank_rows(sample, k), count, workers)
    ranks = [_core.dense_ranks(*ranking) for ranking in rankings]

    def with_earlier(j: int) -> None:
        other = ranks[j], int(ranks[j].max()) + 1, sample.weights, sample.strict
        for i in range(j):
            rows, marks = rankings[i]
            credits[i, j] = credits[j, i] = dominance.credit_products(rows, marks, *other)

    run_tasks(with_earlier, count, workers)


def _by_segment(sample: Sample, segments: Parts, method: Method, paired: bool) -> Estimates:
    runs, count = PartRuns(sample, segments, method.options.workers), len(sample.scores)
    standings = np.empty((count, len(sample.positive) * paired))
    sums = runs.sums(standings if paired else None)
    found = from_sums(RankSums(*map(np.ravel, sums)), sample.strict, method)
    shape = sums.m.shape if count > 1 else -1
    estimate, variance, n, m = (np.reshape(own, shape) for own in (*found[:2], *found.sizes))
    found = Estimates(estimate, variance, (n, m), class_df(np.array([n, m]), np.array([n, m])))
    found = found._replace(counts=(sums.n[:, 0].astype(np.int64), sums.m[:, 0].astype(np.int64)))
    if not paired:
        return found
    products = np.zeros((3, len(estimate), count, count), sums.wins.dtype)
    for i, j in itertools.combinations_with_replacement(range(count), 2):
        own = sums.pos_squares[:, i], sums.neg_squares[:, i]
        both = own if i == j else runs.products(standings[i], standings[j])
        products[:2, :, i, j] = products[:2, :, j, i] = both
    usable = (0 * m[:, :1, None]) + 1
    pairing = _pairing(sums, list(products), "delong", Keep.PAIRING)
    return found._replace(
        pairing=Pairing(pairing.covariance * usable, pairing.differences * usable)
    )
