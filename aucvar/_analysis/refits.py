"""The "refit" variance: how the folds' errors covary, as each fold trains the others' models."""

import itertools

import numpy as np

from aucvar._analysis.measure import has_exact_sums, measure
from aucvar._analysis.splits import Plan
from aucvar._analysis.variances import Method
from aucvar._inference.elementwise import per_model, ratio
from aucvar._inference.estimates import Estimates, Pairing
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._typing import Array, Floats, Number

MAX_REFITS = 10_000
# A score interval takes this share of each product of two changes at its upper bound.
_BOUNDED = 0.25
# This many standard errors above chance, half of the folds' own variance is added at the least.
_NEAR_CHANCE = 3.0


def refit_rows(plan: Plan, strict: bool) -> dict[tuple[int, int, int], tuple[Array, Array]]:
    """Return, by repeat and pair of folds, the two training sets whose common rows are refitted.

    Where no two folds train each other, as in a time series, nothing covaries. With `strict`,
    every training set must be the rest of the data.
    """
    count = len(plan.sample.folds[0].labels)
    trained = np.zeros((len(plan.splits), count + 1), int)
    for number, (train, _) in enumerate(plan.splits):
        folds = plan.codes[np.unique(np.asarray(train)), number // count]
        trained[number] = np.bincount(folds + 1, minlength=count + 1)
    sizes = np.reshape([len(test) for _, test in plan.splits], (-1, 1, count))
    used, others = trained[:, 1:].reshape(-1, count, count), ~np.eye(count, dtype=bool)
    whole = (used == sizes * others).all()
    if not strict and not (used * used.transpose(0, 2, 1)).any():
        return {}
    fits = len(plan.splits) * (count - 1) // 2
    if count < 3:
        reason = "needs at least three folds"
    elif fits > MAX_REFITS:
        reason = f"would take {fits:,} more fits, above the limit of {MAX_REFITS:,}"
    elif not whole or (strict and len(plan.tested) < len(plan.codes)):
        reason = "needs each training set to be the rest of the data, and every row tested"
    else:
        trains = [np.asarray(train) for train, _ in plan.splits]
        return {
            (repeat, v, w): (trains[repeat * count + v], trains[repeat * count + w])
            for repeat in range(len(used))
            for v, w in itertools.combinations(range(count), 2)
        }
    raise ValueError(f'variance="refit" {reason}. Use variance="folds".')


def with_refits(metric: Metric, sample: Sample, found: Estimates, refitted: Floats) -> Estimates:
    """Add the folds' covariance to each model's variance, and to each difference's.

    `refitted[model, repeat, v, w]` is the estimate on fold v of a fit that saw neither v nor w.
    """
    found = found._replace(variance=found.variance * _unbiased_share(metric, sample))
    return with_covariance(found, refitted, metric._chance(sample))


def with_covariance(found: Estimates, refitted: Floats, chance: Number) -> Estimates:
    assert found.by_fold is not None
    by_fold, (_, repeats, count) = found.by_fold, found.by_fold.shape
    found = found._replace(variance_method=found.variance_method or "refit")
    others = ~np.eye(count, dtype=bool)
    changes = by_fold[..., None] - refitted
    changes = others * (changes - changes[..., others].mean(axis=-1)[..., None, None])

    def products(mirrored: Floats) -> Floats:
        """Return the sum for each model on the diagonal, and for each difference beside it."""
        gaps, other_gaps = changes[:, None] - changes, mirrored[:, None] - mirrored
        own = np.diag((changes * mirrored).sum(axis=(1, 2, 3)))
        return np.asarray((own + (gaps * other_gaps).sum(axis=(2, 3, 4))) / (repeats * count**2))

    shared = products(changes.swapaxes(2, 3))
    # The products are few and noisy. They also vanish where all folds agree on a false signal,
    # just when the estimate is too high; but near chance, the folds covary as much as they vary.
    own = np.diag(np.atleast_1d(found.variance))
    above = np.maximum(found.estimate - chance, 0) ** 2
    near = ratio(_NEAR_CHANCE**2 * own.diagonal(), _NEAR_CHANCE**2 * own.diagonal() + above)
    least = (own + (found.pairing.differences if found.pairing else 0)) * (near[:, None] + near) / 2
    wary = np.maximum((1 - _BOUNDED) * shared + _BOUNDED * products(changes), least)
    return _added(found, np.maximum(shared, 0))._replace(cautious=_added(found, wary))


def _added(found: Estimates, extra: Floats) -> Estimates:
    own, gaps = extra.diagonal(), extra - np.diag(extra.diagonal())
    variance = per_model(np.atleast_1d(found.variance) + own)
    if found.pairing is None:
        return found._replace(variance=variance)
    covariance, differences = found.pairing.covariance + np.diag(own), found.pairing.differences
    # Each pair's addition was raised on its own, so the joint test takes their definite part.
    centring = np.eye(len(own)) - 1 / len(own)
    sizes, axes = np.linalg.eigh(-centring @ gaps @ centring / 2)
    jointly = differences + ((axes[:, None] - axes) ** 2 * np.maximum(sizes, 0)).sum(axis=2)
    return found._replace(
        variance=variance, pairing=Pairing(covariance, differences + gaps, jointly)
    )


def _unbiased_share(metric: Metric, sample: Sample) -> Number:
    """Return the folds' unbiased variances over their DeLong ones, where there are such."""
    if not has_exact_sums(metric, sample) or sample.weights is not None:
        return 1.0
    repeats = [sample.repeat(repeat) for repeat in range(len(sample.folds))]
    unbiased, delong = (
        sum(measure(metric, repeat, Method(name)).variance for repeat in repeats)
        for name in ("unbiased", "folds")
    )
    return ratio(unbiased, delong, 1.0)
