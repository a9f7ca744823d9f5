"""What every metric starts from: the ranking, the tally or the exact sums of one column."""

from functools import partial, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._arrays import divide, one_run
from aucvar._input.sample import Sample
from aucvar._parallel import run_tasks
from aucvar._typing import Array, Exact, Floats, Mask

# Runs are taken about this many rows at a time, which fit the cache.
BLOCK_ROWS = 2**16
# The keys of one sort have room for this many rows in several runs.
_MOST_ROWS_IN_RUNS = 2**20
_COUNTING_ROWS = 2**14
# By the scores' bytes: from how many rows, and up to what share of them, looking the others up
# among a rare class beats the sort. Narrow scores sort twice as fast.
_RARE_CLASS = {8: (2**16, 0.03), 4: (2**19, 0.005)}
_ROWS_PER_THREAD = 2**16
# Each thread reads all the scores to find its range, so more than this gain nothing.
_MAX_RANGES = 8


class RankSums(NamedTuple):
    """Exact sums of standings, which are doubled counts of the other class below each row."""

    # Integers, or arrays of them.
    m: Exact
    n: Exact
    wins: Exact  # The positives' standings: 2 m n AUC.
    pos_squares: Exact
    neg_squares: Exact
    tied_pairs: Exact
    tie_cubes: Exact  # The sum of t^3 - t over the ties of size t, if it was asked for.
    n_values: Exact  # The distinct scores. Any count above 2 stands for "more".
    # The positives and negatives at the commonest score, and below it, if it has half the rows.
    m_at_mode: Exact
    n_at_mode: Exact
    m_below_mode: Exact
    n_below_mode: Exact

    @classmethod
    def tie(cls, m: Exact, n: Exact, ties_score_zero: bool) -> "RankSums":
        """Return the sums of rows that all have one score."""
        won, lost = (0 * n, 2 * m) if ties_score_zero else (n, m)
        pairs, rows = (m * won, m * won * won, n * lost * lost, m * n), m + n
        return cls(m, n, *pairs, rows**3 - rows, 1 * (rows > 0), m, n, 0 * m, 0 * n)

    @property
    def auc(self) -> Exact:
        return self.wins / (2 * self.m * self.n)

    @property
    def aucs(self) -> Floats:
        """For arrays: NaN where a class has no row."""
        return np.asarray(divide(self.wins, 2 * self.m * self.n, np.nan), float)

    @property
    def losses(self) -> Exact:
        """The negatives' standings."""
        return 2 * self.m * self.n - self.wins

    def has_majority(self) -> Exact:
        return 2 * (self.m_at_mode + self.n_at_mode) >= self.m + self.n

    def majority_ties(self) -> Floats:
        """Return the table that `_metrics.ties` describes."""
        m, n, *_, n_values, m_at, n_at, m_below, n_below = self
        of_negatives = n_below, n_at, n - n_below - n_at
        of_positives = m_below, m_at, m - m_below - m_at
        return np.array((m + n, m_at + n_at, n_values, *of_negatives, *of_positives), float)

    def below(self, upper: "RankSums") -> "RankSums":
        """Join these rows with others that all score higher."""
        pos_shift, neg_shift = 2 * self.n, 2 * self.m
        pos_gain = pos_shift * (2 * upper.wins + upper.m * pos_shift)
        neg_gain = neg_shift * (2 * upper.losses + upper.n * neg_shift)
        higher = upper.m_at_mode + upper.n_at_mode > self.m_at_mode + self.n_at_mode
        of_upper = *upper[8:10], self.m + upper.m_below_mode, self.n + upper.n_below_mode
        return RankSums(
            self.m + upper.m,
            self.n + upper.n,
            self.wins + upper.wins + upper.m * pos_shift,
            self.pos_squares + upper.pos_squares + pos_gain,
            self.neg_squares + upper.neg_squares + neg_gain,
            self.tied_pairs + upper.tied_pairs,
            self.tie_cubes + upper.tie_cubes,
            self.n_values + upper.n_values,
            *(low + higher * (high - low) for low, high in zip(self[8:], of_upper, strict=True)),
        )


class Ranking(NamedTuple):
    rows: Array  # By rising score.
    marks: Array  # Each one's label, plus 2 where the next score is higher.


class Tally(NamedTuple):
    """The distinct scores in rising order."""

    first_rows: Array  # A row that has each score.
    counts: Floats  # Its negatives and positives, weighted: one pair a score.


def tally_sums(counts: Floats, ties_score_zero: bool) -> RankSums:
    return RankSums._make(_core.tally_sums(counts, ties_score_zero))


def unweighted_sums(
    scores: Array, positive: Mask, ties_score_zero: bool, workers: int = 1
) -> RankSums:
    if len(scores) >= _COUNTING_ROWS:
        if counted := _count(scores, positive):
            return tally_sums(counted.counts, ties_score_zero)
        if sums := _rare_class_sums(scores, positive, ties_score_zero):
            return sums
    if workers == 1 or len(scores) < 2 * _ROWS_PER_THREAD:
        return tuple.__new__(RankSums, _core.sorted_sums(scores, positive, ties_score_zero))
    # Each thread sorts its own range of scores, so nothing is merged.
    shares = min(workers, len(scores) // _ROWS_PER_THREAD, _MAX_RANGES)
    probe = np.sort(_core.ordered_keys(_probe(scores, 4096)))
    lows = sorted({0, *(int(probe[len(probe) * k // shares]) for k in range(1, shares))})
    highs = [low - 1 for low in lows[1:]] + [2**64 - 1]

    def sum_range(k: int) -> RankSums:
        return RankSums(*_core.sorted_sums(scores, positive, ties_score_zero, lows[k], highs[k]))

    return reduce(RankSums.below, run_tasks(sum_range, len(lows), workers))


def _rare_class_sums(scores: Array, positive: Mask, ties_score_zero: bool) -> RankSums | None:
    """Sort only the rare class, if there is one, and look each of the other rows up among it."""
    (least_rows, share), m = _RARE_CLASS[scores.itemsize], int(np.count_nonzero(positive))
    if len(scores) < least_rows or not 0 < min(m, len(scores) - m) <= share * len(scores):
        return None
    rare_label = 2 * m < len(scores)
    rare = np.sort(scores.take(np.flatnonzero(positive if rare_label else ~positive)))
    sums = _core.rare_class_sums(scores, _core.ordered_keys(rare), rare_label, ties_score_zero)
    return RankSums._make(sums) if sums else None


def _probe(values: Array, size: int) -> Array:
    # An odd step does not fall in with data that alternates.
    return values[:: len(values) // size | 1].copy()


def _count(scores: Array, positive: Mask) -> Tally | None:
    """Tally without sorting, if the scores take few distinct values."""
    if len(scores) < _COUNTING_ROWS:
        return None
    probe = np.sort(_probe(scores, 512))
    repeats = np.count_nonzero(probe[1:] == probe[:-1])
    if repeats < 8:
        return None
    # Clearing a large table is a good part of counting a few ratings.
    few = len(probe) - repeats <= 16 and _core.count_distinct(scores, positive, 10)
    counted = few or _core.count_distinct(scores, positive, min(len(scores).bit_length() - 4, 16))
    return counted and Tally(*counted)


def rank_rows(sample: Sample, column: int, workers: int = 1) -> Ranking:
    return _rank_one_run(sample.scores[column].values, sample.positive, workers)


def _rank_one_run(values: Array, positive: Mask, workers: int) -> Ranking:
    shares = workers > 1 and min(workers, len(positive) // _ROWS_PER_THREAD, _MAX_RANGES)
    sort = partial(_sort_in_shares, shares) if shares > 1 else None
    return tuple.__new__(Ranking, _core.rank_rows(values, positive, None, sort))


def rank_runs(values: Array, positive: Mask, edges: Array, workers: int = 1) -> Ranking:
    """Rank the rows between each two edges apart, with the run in the sort key's top bits."""
    if len(edges) <= 2:
        return _rank_one_run(values, positive, workers)
    if max(len(values), len(edges)) > _MOST_ROWS_IN_RUNS:
        rows, marks = np.empty(len(values), np.int64), np.empty(len(values), np.uint8)
        for runs in blocks_of(edges):
            span, local_edges = cut_runs(edges, runs)
            rows[span], marks[span] = rank_runs(values[span], positive[span], local_edges)
            rows[span] += span.start
        return Ranking(rows, marks)
    even = len(values) > 1024 and (edges[1:] - edges[:-1] == edges[1]).all()
    # Runs of one length sort faster as the rows of a matrix.
    sort = (lambda keys: keys.reshape(len(edges) - 1, -1).sort()) if even else None
    return Ranking(*_core.rank_rows(values, positive, edges, sort))


def blocks_of(edges: Array) -> list[slice]:
    """Divide the runs into blocks. One that is longer than a block stands alone."""
    cuts = [0]
    while (first := cuts[-1]) < len(edges) - 1:
        fitting = int(edges.searchsorted(edges[first] + BLOCK_ROWS, "right")) - 1
        cuts.append(min(max(fitting, first + 1), first + BLOCK_ROWS))
    return [slice(*ends) for ends in pairwise(cuts)]


def cut_runs(edges: Array, runs: slice) -> tuple[slice, Array]:
    """Return the rows of some runs, and their edges counted from the first of them."""
    edges = edges[runs.start : runs.stop + 1]
    start = int(edges[0])
    return slice(start, int(edges[-1])), edges - start if start else edges


def drop_rows(keep: Mask, edges: Array) -> tuple[Array, Array]:
    """Return the rows to keep, and the runs' edges among those."""
    rows = np.flatnonzero(keep)
    return rows, rows.searchsorted(edges).astype(np.int64)


def _sort_in_shares(shares: int, keys: Array) -> None:
    """Halve the keys about their median, and give each half its own threads."""
    if shares == 1:
        return keys.sort()
    middle = len(keys) * (shares // 2) // shares
    keys.partition(middle)
    halves = (shares // 2, keys[:middle]), (shares - shares // 2, keys[middle:])
    run_tasks(lambda half: _sort_in_shares(*halves[half]), 2, 2)


def tally(sample: Sample, column: int) -> Tally:
    scores = sample.scores[column].values
    if sample.weights is None and (counted := _count(scores, sample.positive)):
        return counted
    return Tally(*_core.tally_ranking(*rank_rows(sample, column), sample.weights))


def from_the_top(sample: Sample) -> tuple[Floats, Array, float]:
    """Return `count_from_top` of the first column, and its AUC."""
    if sample.weights is None and (counted := _count(sample.scores[0].values, sample.positive)):
        rows, counts = (np.concatenate([rising[:1] * 0, rising[::-1]]) for rising in counted)
        return counts.T.cumsum(axis=1), rows, tally_sums(counted.counts, sample.ties_score_zero).auc
    ranking, edges = rank_rows(sample, 0), one_run(len(sample.positive))
    weights = None if sample.weights is None else _core.gather(sample.weights, ranking.rows)
    (auc,) = _core.run_aucs(ranking.marks, weights, edges, sample.ties_score_zero)
    return *_core.count_from_top(*ranking, sample.weights), float(auc)


class Cells(NamedTuple):
    """A tally with each run of negatives joined to the run of positives above it."""

    table: Floats
    credit: Floats
    of_score: Array  # The cell of each distinct score.


def merge_cells(counts: Floats, ties_score_zero: bool) -> Cells:
    has_neg, has_pos = counts[:, 0] > 0, counts[:, 1] > 0
    tied = has_neg & has_pos
    opens = tied.copy()
    opens[1:] |= tied[:-1] | (has_neg[1:] & has_pos[:-1])
    opens[0] = True
    of_score = np.cumsum(opens) - 1
    table: Array = np.column_stack([np.bincount(of_score, side) for side in counts.T])
    return Cells(table, np.where(tied[opens], 0.0 if ties_score_zero else 0.5, 1.0), of_score)
