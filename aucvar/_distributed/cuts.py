"""Cut the line of keys into ranges that hold about as many rows each."""

from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._distributed.tables import Table, in_order, slices
from aucvar._typing import Array, Floats

_LAST_KEY = np.iinfo(np.uint64).max


class Subsample(NamedTuple):
    """A sample of one column."""

    values: Array
    # How many rows each value stands for.
    rows: Floats


def quantiles(draw: Subsample, range_rows: int) -> Array:
    """Return the keys at which each new range is to start."""
    order = np.argsort(draw.values)
    count = round(draw.rows.sum() / range_rows)
    targets = draw.rows.sum() * np.arange(1, count) / count
    return np.unique(draw.values[order[np.searchsorted(draw.rows[order].cumsum(), targets)]])


class Cuts(NamedTuple):
    """A *level* lies between two cuts, and is one range. But a common score is a level of its own.

    That one has as many ranges as its rows need.
    """

    keys: Array
    # The ranges of each level.
    copies: Array

    @classmethod
    def choose(cls, scores: Subsample, range_rows: int) -> "Cuts":
        keys, codes = np.unique(_core.ordered_keys(scores.values), return_inverse=True)
        rows: Array = np.bincount(codes, scores.rows)
        common = rows > range_rows / 2
        ties = keys[common]
        between = quantiles(Subsample(keys[~common], rows[~common]), range_rows)
        cuts = np.unique(np.concatenate([between, ties, ties[ties < _LAST_KEY] + np.uint64(1)]))
        copies = np.ones(len(cuts) + 1, np.int64)
        copies[_core.range_codes(ties, cuts)] = np.ceil(rows[common] / range_rows)
        return cls(cuts, copies)

    @property
    def levels(self) -> Array:
        """Each range's level."""
        return np.repeat(np.arange(len(self.copies)), self.copies)

    @property
    def firsts(self) -> Array:
        """Each level's first range."""
        return np.asarray(self.copies.cumsum() - self.copies)

    def split(self, table: Table, model: int) -> list[Table]:
        codes = _core.range_codes(_core.ordered_keys(table[model]), self.keys)
        ordered, edges = in_order(table, codes, len(self.copies))
        levels = self.levels
        copy = np.arange(len(levels)) - self.firsts[levels]
        starts = edges[levels] + np.diff(edges)[levels] * copy // self.copies[levels]
        return slices(ordered, np.append(starts, edges[-1]))

    def around(self, sums: Floats) -> Floats:
        """From each range's sums, return those below it, in the rest of its tie, and above it.

        Shape (ranges, ...) -> (ranges, 3, ...).
        """
        by_level, levels = np.add.reduceat(sums, self.firsts), self.levels
        below, above = np.zeros((2, *by_level.shape))
        below[1:], above[:-1] = by_level[:-1].cumsum(axis=0), by_level[:0:-1].cumsum(axis=0)[::-1]
        return np.stack([below[levels], by_level[levels] - sums, above[levels]], axis=1)
