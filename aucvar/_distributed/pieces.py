"""The work of the second read: cut a chunk into ranges of scores, then join and sum each range."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._input.numeric import Scores
from aucvar._input.sample import Sample
from aucvar._metrics.ranks import RankSums, tally, tally_sums, unweighted_sums
from aucvar._typing import Array, Codes, Mask

NO_ROWS = RankSums(0, 0, 0, 0, 0, 0)


class Piece(NamedTuple):
    """Some rows of one range. A range lies between two cuts, and has the upper one.

    Rows are listed by *stratum*: the first fold's negatives, its positives, then the next fold's.
    Those at the cut itself are only counted. A score that many rows share becomes a cut, so it
    cannot swell a range.
    """

    scores: Array
    sizes: Array
    at_cut: Array


class RangeSums(NamedTuple):
    by_fold: list[RankSums]
    cubed_ties: int  # The sum of t^3 over the ties of size t, if it was asked for.

    def below(self, upper: "RangeSums") -> "RangeSums":
        return RangeSums(
            list(map(RankSums.below, self.by_fold, upper.by_fold)),
            self.cubed_ties + upper.cubed_ties,
        )


def cut_chunk(
    scores: Array, positive: Mask, folds: Codes | None, n_folds: int, cuts: Array
) -> list[Piece]:
    """Return one piece for each range."""
    if folds is None:
        strata = [scores.compress(~positive), scores.compress(positive)]
    else:
        codes = np.add(2 * folds, positive, dtype=np.int32)
        edges = _core.code_edges(codes, 2 * n_folds)
        strata = np.split(_core.in_code_order(codes, edges, scores), edges[1:-1])
    for stratum in strata:
        stratum.sort()
    stops = np.array([np.append(stratum.searchsorted(cuts), len(stratum)) for stratum in strata])
    starts = np.array([np.append(0, stratum.searchsorted(cuts, "right")) for stratum in strata])
    at_cut = np.column_stack([starts[:, 1:], stops[:, -1]]) - stops
    return [
        Piece(
            np.concatenate([s[a:b] for s, a, b in zip(strata, start, stop, strict=True)]),
            stop - start,
            counted.copy(),
        )
        for start, stop, counted in zip(starts.T, stops.T, at_cut.T, strict=True)
    ]


def join(pieces: Sequence[Piece]) -> Piece:
    parts = [np.split(piece.scores, np.cumsum(piece.sizes)[:-1]) for piece in pieces]
    scores = np.concatenate([part for stratum in zip(*parts, strict=True) for part in stratum])
    return Piece(
        scores,
        np.sum([p.sizes for p in pieces], axis=0),
        np.sum([p.at_cut for p in pieces], axis=0),
    )


def join_bands(*bands: list[Piece]) -> list[Piece]:
    """Join lists of pieces that cover the same ranges."""
    return [join(pieces) for pieces in zip(*bands, strict=True)]


def sum_range(strict: bool, with_ties: bool, *bands: list[Piece]) -> RangeSums:
    (piece,) = join_bands(*bands)
    sizes, by_fold, cubes = piece.sizes.reshape(-1, 2), [], 0
    spans = itertools.pairwise([0, *np.cumsum(sizes.sum(axis=1))])
    for (start, stop), (n, m), at_cut in zip(
        spans, sizes, piece.at_cut.reshape(-1, 1, 2), strict=True
    ):
        scores, positive = piece.scores[start:stop], np.repeat([False, True], [n, m])
        inside = unweighted_sums(scores, positive, strict) if stop > start else NO_ROWS
        by_fold.append(inside.below(tally_sums(at_cut.astype(float), strict)))
        if with_ties:
            cubes += int(at_cut.sum()) ** 3
        if with_ties and stop > start:
            ties = tally(Sample(positive, [Scores(scores)], m, n), 0).counts.sum(axis=1)
            cubes += sum(
                int(size) ** 3 * int(count)
                for size, count in zip(*np.unique(ties, return_counts=True), strict=True)
            )
    return RangeSums(by_fold, cubes)
