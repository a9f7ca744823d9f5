"""What every metric starts from: the ranking, the tally or the exact sums of one column."""

from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._inference.elementwise import ratio
from aucvar._input.sample import Sample
from aucvar._parallel import run_tasks
from aucvar._typing import Array, Floats, Mask, Number

_COUNTING_ROWS = 2**14
_ROWS_PER_THREAD = 2**16
# Each thread reads all the scores to find its range, so more than this gain nothing.
_MAX_RANGES = 8


class RankSums(NamedTuple):
    """Exact sums of standings, which are doubled counts of the other class below each row."""

    # Integers, or arrays of them.
    m: Number
    n: Number
    wins: Number  # The positives' standings: 2 m n AUC.
    pos_squares: Number
    neg_squares: Number
    tied_pairs: Number

    @classmethod
    def tie(cls, m: Number, n: Number, strict: bool) -> "RankSums":
        """Return the sums of rows that all have one score."""
        won, lost = (0 * n, 2 * m) if strict else (n, m)
        return cls(m, n, m * won, m * won * won, n * lost * lost, m * n)

    @property
    def auc(self) -> Number:
        return self.wins / (2 * self.m * self.n)

    @property
    def aucs(self) -> Floats:
        """For arrays: NaN where a class has no row."""
        return np.asarray(ratio(self.wins, 2 * self.m * self.n, np.nan), float)

    @property
    def losses(self) -> Number:
        """The negatives' standings."""
        return 2 * self.m * self.n - self.wins

    def below(self, upper: "RankSums") -> "RankSums":
        """Join these rows with others that all score higher."""
        pos_shift, neg_shift = 2 * self.n, 2 * self.m
        pos_gain = pos_shift * (2 * upper.wins + upper.m * pos_shift)
        neg_gain = neg_shift * (2 * upper.losses + upper.n * neg_shift)
        return RankSums(
            self.m + upper.m,
            self.n + upper.n,
            self.wins + upper.wins + upper.m * pos_shift,
            self.pos_squares + upper.pos_squares + pos_gain,
            self.neg_squares + upper.neg_squares + neg_gain,
            self.tied_pairs + upper.tied_pairs,
        )


class Ranking(NamedTuple):
    rows: Array  # By rising score.
    marks: Array  # Each one's label, plus 2 where the next score is higher.


class Tally(NamedTuple):
    """The distinct scores in rising order."""

    first_rows: Array  # A row that has each score.
    counts: Floats  # Its negatives and positives, weighted: one pair a score.


def rank_sums(sample: Sample, column: int, workers: int = 1) -> RankSums:
    """Return the sums of a sample with frequency weights or none."""
    if sample.weights is None:
        return unweighted_sums(
            sample.scores[column].values, sample.positive, sample.strict, workers
        )
    ranking = rank_rows(sample, column, workers)
    return RankSums._make(_core.ranking_sums(*ranking, sample.weights, sample.strict))


def tally_sums(counts: Floats, strict: bool) -> RankSums:
    return RankSums._make(_core.tally_sums(counts, strict))


def unweighted_sums(scores: Array, positive: Mask, strict: bool, workers: int = 1) -> RankSums:
    if len(scores) >= _COUNTING_ROWS and (counted := _count(scores, positive)):
        return tally_sums(counted.counts, strict)
    if workers == 1 or len(scores) < 2 * _ROWS_PER_THREAD:
        return tuple.__new__(RankSums, _core.sorted_sums(scores, positive, strict))
    # Each thread sorts its own range of scores, so nothing is merged.
    shares = min(workers, len(scores) // _ROWS_PER_THREAD, _MAX_RANGES)
    probe = np.sort(_core.ordered_keys(_probe(scores, 4096)))
    lows = sorted({0, *(int(probe[len(probe) * k // shares]) for k in range(1, shares))})
    highs = [low - 1 for low in lows[1:]] + [2**64 - 1]

    def sum_range(k: int) -> RankSums:
        return RankSums._make(_core.sorted_sums(scores, positive, strict, lows[k], highs[k]))

    return reduce(RankSums.below, run_tasks(sum_range, len(lows), workers))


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
    shares = min(workers, len(sample.positive) // _ROWS_PER_THREAD, _MAX_RANGES)
    sort = partial(_sort_in_shares, shares) if shares > 1 else None
    return Ranking(*_core.rank_rows(sample.scores[column].values, sample.positive, None, sort))


def _sort_in_shares(shares: int, keys: Array) -> None:
    """Halve the keys about their median, and give each half its own threads."""
    if shares == 1:
        return keys.sort()
    middle = len(keys) * (shares // 2) // shares
    keys.partition(middle)
    halves = (shares // 2, keys[:middle]), (shares - shares // 2, keys[middle:])
    run_tasks(lambda half: _sort_in_shares(*halves[half]), 2, 2)


def tally(sample: Sample, column: int) -> Tally:
    if sample.weights is None and (
        counted := _count(sample.scores[column].values, sample.positive)
    ):
        return counted
    return Tally(*_core.tally_ranking(*rank_rows(sample, column), sample.weights))


def from_the_top(sample: Sample) -> tuple[Floats, Array, float]:
    """Return `count_from_top` of the first column, and its AUC."""
    if sample.weights is None and (counted := _count(sample.scores[0].values, sample.positive)):
        rows, counts = (np.concatenate([each[:1] * 0, each[::-1]]) for each in counted)
        return counts.T.cumsum(axis=1), rows, tally_sums(counted.counts, sample.strict).auc
    ranking, edges = rank_rows(sample, 0), np.array([0, len(sample.positive)], np.int64)
    (auc,) = _core.run_aucs(*ranking, sample.weights, edges, sample.strict)
    return *_core.count_from_top(*ranking, sample.weights), float(auc)


class Cells(NamedTuple):
    """A tally with each run of negatives joined to the run of positives above it."""

    table: Floats
    credit: Floats
    of_score: Array  # The cell of each distinct score.


def merge_cells(counts: Floats, strict: bool) -> Cells:
    has_neg, has_pos = counts[:, 0] > 0, counts[:, 1] > 0
    tied = has_neg & has_pos
    opens = tied.copy()
    opens[1:] |= tied[:-1] | (has_neg[1:] & has_pos[:-1])
    opens[0] = True
    of_score = np.cumsum(opens) - 1
    table: Array = np.column_stack([np.bincount(of_score, side) for side in counts.T])
    return Cells(table, np.where(tied[opens], 0.0 if strict else 0.5, 1.0), of_score)
