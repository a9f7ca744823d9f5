"""The "refit" variance: how the folds' errors covary, as each fold trains the others' models."""

import itertools
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from aucvar._arrays import divide
from aucvar._engine.batching import by_segment, map_blocks
from aucvar._engine.covariance import INDEPENDENT, DifferenceMatrix
from aucvar._engine.measure import measure
from aucvar._engine.methods import BETWEEN_FOLDS, Method
from aucvar._engine.moments import Moments
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._studies.estimators.splits import Plan
from aucvar._typing import Array, Floats

RefitRows: TypeAlias = dict[tuple[int, int, int], tuple[Array, Array]]

MAX_REFITS = 10_000
# A score interval takes this share of each product of two changes at its upper bound.
_BOUNDED = 0.25
# This many standard errors above chance, half of the folds' own variance is added at the least.
_NEAR_CHANCE = 3.0


def refit_rows(plan: Plan, required: bool) -> RefitRows:
    """Return, by repeat and pair of folds, the two training sets whose common rows are refitted.

    Where no two folds train each other, as in a time series, nothing covaries. If `required`,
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
    if not required and not (used * used.transpose(0, 2, 1)).any():
        return {}
    fits = len(plan.splits) * (count - 1) // 2
    if count < 3:
        reason = "needs at least three folds"
    elif fits > MAX_REFITS:
        reason = f"would take {fits:,} more fits, above the limit of {MAX_REFITS:,}"
    elif not whole or (required and len(plan.tested) < len(plan.codes)):
        reason = "needs each training set to be the rest of the data, and every row tested"
    else:
        trains = [np.asarray(train) for train, _ in plan.splits]
        return {
            (repeat, v, w): (trains[repeat * count + v], trains[repeat * count + w])
            for repeat in range(len(used))
            for v, w in itertools.combinations(range(count), 2)
        }
    raise ValueError(
        f'variance="refit" {reason}. Use variance="folds", which is too small for a model that has '
        "learnt next to nothing."
    )


class Refitted(NamedTuple):
    reported: Moments
    # With the larger variances that a score interval is to use.
    conservative: Moments


def chance_levels(metric: Metric, sample: Sample) -> Floats:
    """Return what scores that tell nothing would give, in shape (outcomes, models)."""
    layout = by_segment(replace(sample.repeat(0), folds=(), groups=None))

    def chance_of(single: Metric) -> Floats:
        by_block = map_blocks(lambda block: single._chance(block.batch)[None], layout)
        return np.asarray(layout.by_run(by_block)[0])

    return np.vstack(list(map(chance_of, metric._at_each_value())))


def unbiased_share(metric: Metric, sample: Sample) -> Floats | float:
    """Return the folds' unbiased variances over their DeLong ones, where there are such."""
    if not metric._has_exact_sums or sample.groups is not None or sample.weights is not None:
        return 1.0
    repeats = [sample.repeat(repeat) for repeat in range(len(sample.folds))]
    unbiased, delong = (
        np.sum([measure(metric, repeat, Method(name)).variance for repeat in repeats], axis=0)
        for name in ("unbiased", "folds")
    )
    return divide(unbiased, delong, 1.0)


def with_refits(moments: Moments, refitted: Floats, above_chance: Floats) -> Refitted:
    """Add the folds' covariance to each model's variance, and to each difference's.

    `refitted[outcome, model, repeat, v, w]` is the estimate on fold v of a fit that saw neither v
    nor w. Folds v and w covary by the product of the changes that leaving each out makes to the
    other (methods.md, "Cross-validation").
    """
    _, models, repeats, count = moments.fold_estimates.shape
    others, diagonal = ~np.eye(count, dtype=bool), np.eye(models)
    # A refit that has no estimate counts as no change.
    changes = np.where(np.isnan(refitted), 0, moments.fold_estimates[..., None] - refitted)
    changes = others * (changes - changes[..., others].mean(axis=-1)[..., None, None])

    def products(mirrored: Floats) -> Floats:
        """Return the sum for each model on the diagonal, and for each difference beside it."""
        gaps, other_gaps = (pairs[:, :, None] - pairs[:, None] for pairs in (changes, mirrored))
        of_models = diagonal * (changes * mirrored).sum(axis=(2, 3, 4))[:, None]
        of_pairs = (gaps * other_gaps).sum(axis=(3, 4, 5))
        return np.asarray((of_models + of_pairs) / (repeats * count**2))

    shared, paired = products(changes.swapaxes(3, 4)), moments.covariance is not INDEPENDENT
    within = moments.difference_matrix() if paired else None
    # The products are few and noisy. They also vanish where all folds agree on a false signal,
    # just when the estimate is too high; but near chance, the folds covary as much as they vary.
    reach = _NEAR_CHANCE**2 * moments.variance
    near = divide(reach, reach + np.maximum(above_chance, 0) ** 2)
    least = diagonal * moments.variance[:, None] + (within.differences if within else 0)
    least *= (near[:, :, None] + near[:, None]) / 2
    bounded = np.maximum((1 - _BOUNDED) * shared + _BOUNDED * products(changes), least)
    return Refitted(_added(moments, within, shared.clip(0)), _added(moments, within, bounded))


def _added(moments: Moments, within: DifferenceMatrix | None, extra: Floats) -> Moments:
    """`extra` has each model's addition on its diagonal, and each difference's beside it."""
    of_models, models = extra.diagonal(axis1=1, axis2=2), extra.shape[1]
    moments = moments.with_figures(variance=moments.variance + of_models)
    if within is not None:
        gaps = extra * (1 - np.eye(models))
        # Each pair's addition was raised on its own, so the joint test takes their definite part.
        centring = np.eye(models) - 1 / models
        sizes, axes = np.linalg.eigh(-centring @ np.nan_to_num(gaps) @ centring / 2)
        definite = np.einsum("sijk,sk->sij", (axes[:, :, None] - axes[:, None]) ** 2, sizes.clip(0))
        moments.covariance = DifferenceMatrix(
            within.variance + of_models, within.differences + gaps, within.differences + definite
        )
    if moments.variance_method != BETWEEN_FOLDS:
        moments.variance_method = "refit"
    return moments
