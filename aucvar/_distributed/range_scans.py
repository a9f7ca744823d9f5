"""Each metric's scan over one range of scores, and what the ranges' sums make of it.

A row's influence depends on all the ranges, but only through an offset and a factor for its class.
So a range needs no more than the weight around it, and those two are applied later.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._arrays import one_run
from aucvar._distributed.cuts import Cuts
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._metrics.names import name_of
from aucvar._metrics.ties import weigh_classes
from aucvar._native.precision import precision_ends, precision_walk
from aucvar._native.terms import centre_ranks
from aucvar._ranking import Ranking, rank_rows
from aucvar._typing import Array, Floats


class WeightsAround(NamedTuple):
    """The weight of the negatives and the positives of one part."""

    below: Floats
    # In other ranges of the same tie.
    tied: Floats
    above: Floats
    total: Floats


class Ends(NamedTuple):
    """A row's influence is (value + offset * weight) * factor."""

    # By part: the estimate, its bias allowance and any `majority_ties`; or else the variances of
    # the classes' ranks.
    figures: Floats
    offsets: Floats  # By range, part and class.
    factors: Floats  # By part and class.


class Scan(NamedTuple):
    # Gives each row's value, and `width` sums.
    step: Callable[[Sample, WeightsAround], tuple[Floats, Array]]
    width: int
    # Takes those sums by range and part.
    ends: Callable[[Floats, Cuts], Ends]


def _weighted(values: Floats, sample: Sample) -> Floats:
    return values if sample.weights is None else np.multiply(values, sample.weights, out=values)


def _auc_step(sample: Sample, around: WeightsAround) -> tuple[Floats, Array]:
    """The value is the row's share of the other class that lies below it."""
    labels, edges = sample.positive.view(np.uint8), one_run(len(sample.positive))
    values, (rows, marks) = np.empty(len(labels)), rank_rows(sample, 0)
    _core.row_standings(rows, marks, sample.weights, sample.ties_score_zero, edges, values)
    counts, spans, _ = _core.median_ties(rows, marks, sample.frequencies, edges)
    sides = weigh_classes(Ranking(rows, marks), sample.weights, spans) + around[:3]
    tie_credits = np.array([1 + sample.ties_score_zero, 1 - sample.ties_score_zero])
    values += np.where(sample.positive, *(2 * around.below + tie_credits[::-1] * around.tied))
    _core.scale_by_code(labels, 0.5 / around.total[::-1], values)
    lost_and_won = np.divide(_core.class_totals(labels, _weighted(values, sample)), around.total)
    return values, np.concatenate([lost_and_won, around.total, counts[:, 0], *sides.T])


def _auc_ends(sums: Floats, cuts: Cuts) -> Ends:
    pairs, totals = sums[..., :2].sum(axis=0), sums[..., 2:4].max(axis=0)
    shares = pairs / pairs.sum(axis=1, keepdims=True)
    # A tie that fills several ranges has its rows added up, and counts as one score.
    counts = np.add.reduceat(sums[..., 4:6], cuts.firsts)
    by_level = np.maximum.reduceat(sums[..., 6:], cuts.firsts)
    largest = counts[..., 1].argmax(axis=0), np.arange(len(shares))
    rows, n_values = counts[..., 0].sum(axis=0), by_level[..., 0].sum(axis=0)
    ties = rows, counts[largest][:, 1], n_values, by_level[largest][:, 1:]
    figures = np.column_stack([shares[:, 1], np.zeros(len(shares)), *ties])
    return Ends(figures, np.broadcast_to(-shares, sums[..., :2].shape), np.array([-1, 1]) / totals)


def _precision_step(sample: Sample, around: WeightsAround) -> tuple[Floats, Array]:
    ranking, higher = rank_rows(sample, 0), around.above + around.tied
    ranked = None if sample.weights is None else _core.gather(sample.weights, ranking.rows)
    counted = sample.weights is None or sample.frequency
    values, sums = precision_walk(
        ranking.marks, ranked, counted, one_run(len(ranking.marks)), higher.sum(), higher[1]
    )
    return _weighted(_core.to_row_order(values, ranking.rows), sample), sums[:, 0]


def _precision_ends(sums: Floats, cuts: Cuts) -> Ends:
    # To a range, the gains and losses end with itself and all that lies no higher.
    by_range = np.broadcast_to(sums.sum(axis=0), sums.shape).copy()
    by_range[..., 2:4] = (sums + cuts.around(sums)[:, :2].sum(axis=1))[..., 2:4]
    ends = precision_ends(by_range.reshape(-1, 5).T.copy()).T.reshape(sums.shape)
    return Ends(ends[0, :, :2], ends[..., 2:4], ends[0][:, [4, 4]])


def _ranks_step(sample: Sample, around: WeightsAround) -> tuple[Floats, Array]:
    rows, marks = rank_rows(sample, 0)
    values = np.ones(len(rows)) if sample.weights is None else _core.gather(sample.weights, rows)
    below = around.below + around.tied / 2
    variances = centre_ranks(marks, marks, 1, values, around.total[None], one_run(len(rows)), below)
    return _core.to_row_order(values, rows), variances[0]


def _ranks_ends(sums: Floats, cuts: Cuts) -> Ends:
    return Ends(sums.sum(axis=0), np.zeros_like(sums), np.ones_like(sums[0]))


CLASS_RANKS = Scan(_ranks_step, 2, _ranks_ends)
# By the names that the metrics have in `metric=`.
_SCANS = {
    "auc": Scan(_auc_step, 13, _auc_ends),
    "average_precision": Scan(_precision_step, 5, _precision_ends),
}


def scan_of(metric: Metric) -> Scan:
    if (name := name_of(metric)) not in _SCANS:
        raise ValueError(
            f'On Dask, metric must be "auc" or "average_precision", not {metric!r}. Compute the '
            "whole frame, and use aucvar itself on its columns."
        )
    return _SCANS[name]
