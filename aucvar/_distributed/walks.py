"""Each metric's walk over one range of scores, and what the ranges' sums make of it.

A row's influence depends on all the ranges, but only through an offset and a factor for its class.
So a range needs no more than the weight around it, and those two are applied later.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._distributed.cuts import Cuts
from aucvar._input.sample import Sample
from aucvar._metrics.auc import AUC
from aucvar._metrics.average_precision import AveragePrecision
from aucvar._metrics.metric import Metric
from aucvar._metrics.ranks import Ranking, rank_rows
from aucvar._native.precision import precision_ends, precision_walk
from aucvar._typing import Array, Floats


class Around(NamedTuple):
    """The weight of the negatives and the positives of one part."""

    below: Floats
    # In other ranges of the same tie.
    tied: Floats
    above: Floats
    total: Floats


class Ends(NamedTuple):
    """A row's influence is (value + offset * weight) * factor."""

    # By part: the estimate and its optimism, or the scales of `Ranks`.
    figures: Floats
    offsets: Floats  # By range, part and class.
    factors: Floats  # By part and class.


class Walk(NamedTuple):
    # Gives each row's value, and `width` sums.
    step: Callable[[Sample, Around], tuple[Floats, Array]]
    width: int
    # Takes those sums by range and part.
    ends: Callable[[Floats, Cuts], Ends]


def _weighted(values: Floats, sample: Sample) -> Floats:
    return values if sample.weights is None else np.multiply(values, sample.weights, out=values)


def _in_row_order(values: Floats, ranking: Ranking) -> Floats:
    found = np.empty_like(values)
    found[ranking.rows] = values
    return found


def _auc_step(sample: Sample, around: Around) -> tuple[Floats, Array]:
    """The value is the row's share of the other class that lies below it."""
    size, labels = len(sample.positive), sample.positive.view(np.uint8)
    values, edges = np.empty(size), np.array([0, size], np.int64)
    _core.row_standings(*rank_rows(sample, 0), sample.weights, sample.strict, edges, values)
    tie_credits = np.array([1 + sample.strict, 1 - sample.strict])
    values += np.where(sample.positive, *(2 * around.below + tie_credits[::-1] * around.tied))
    _core.scale_by_code(labels, 0.5 / around.total[::-1], values)
    lost_and_won = np.divide(_core.class_totals(labels, _weighted(values, sample)), around.total)
    return values, np.append(lost_and_won, around.total)


def _auc_ends(sums: Floats, cuts: Cuts) -> Ends:
    pairs, totals = sums[..., :2].sum(axis=0), sums[..., 2:].max(axis=0)
    shares = pairs / pairs.sum(axis=1, keepdims=True)
    figures = np.column_stack([shares[:, 1], np.zeros(len(shares))])
    return Ends(figures, np.broadcast_to(-shares, sums[..., :2].shape), np.array([-1, 1]) / totals)


def _precision_step(sample: Sample, around: Around) -> tuple[Floats, Array]:
    ranking, higher = rank_rows(sample, 0), around.above + around.tied
    ranked = None if sample.weights is None else _core.gather(sample.weights, ranking.rows)
    unit = float(sample.weights is None or sample.frequency)
    values, sums = precision_walk(ranking.marks, ranked, unit, higher.sum(), higher[1])
    return _weighted(_in_row_order(values, ranking), sample), np.array(sums)


def _precision_ends(sums: Floats, cuts: Cuts) -> Ends:
    # To a range, the walk ends with itself and all that lies no higher.
    _, _, gains, losses, _ = np.moveaxis(sums + cuts.around(sums)[:, :2].sum(axis=1), 2, 0)
    positives, total, _, _, optimism = sums.sum(axis=0).T
    average, optimism, offsets, factor = precision_ends(positives, total, gains, losses, optimism)
    return Ends(
        np.column_stack([average, optimism]), np.stack(offsets, 2), np.column_stack([factor] * 2)
    )


def _ranks_step(sample: Sample, around: Around) -> tuple[Floats, Array]:
    ranking = rank_rows(sample, 0)
    shares = _weighted(np.ones(len(sample.positive)), sample)
    _core.scale_by_code(sample.positive.view(np.uint8), 1 / around.total, shares)
    sides = (np.array([around.below, around.above]) + around.tied / 2) / around.total
    values, scales = _core.class_ranks(*ranking, shares, sides)
    return _in_row_order(values, ranking), scales


def _ranks_ends(sums: Floats, cuts: Cuts) -> Ends:
    return Ends(sums.sum(axis=0), np.zeros_like(sums), np.ones_like(sums[0]))


CLASS_RANKS = Walk(_ranks_step, 2, _ranks_ends)
_WALKS = {
    AUC: Walk(_auc_step, 4, _auc_ends),
    AveragePrecision: Walk(_precision_step, 5, _precision_ends),
}


def walk_of(metric: Metric) -> Walk:
    if type(metric) not in _WALKS:
        raise ValueError(
            f'On Dask, metric must be "auc" or "average_precision", not {metric!r}. Compute the '
            "data and use aucvar itself."
        )
    return _WALKS[type(metric)]
