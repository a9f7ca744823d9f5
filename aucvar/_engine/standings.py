"""The exact covariance of AUCs. A row's *standing* is twice the other class's rows below it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._arrays import tile, tile_edges
from aucvar._engine import rank_sums
from aucvar._engine.batching import Layout
from aucvar._engine.covariance import MANY_MODELS, Covariance
from aucvar._input.sample import Sample
from aucvar._metrics import auc_formulas as formulas
from aucvar._native import dominance
from aucvar._parallel import run_tasks
from aucvar._ranking import RankSums, rank_rows
from aucvar._typing import Array, Exact, Floats, Mask


class Centred(NamedTuple):
    """Sums whose class sizes are raised to 2, so that nothing divides by 0; and their squares."""

    sums: RankSums
    squares: formulas.Squares

    @classmethod
    def of(cls, sums: RankSums, ties_score_zero: bool) -> "Centred":
        sums = RankSums(np.maximum(sums.m, 2), np.maximum(sums.n, 2), *sums[2:])
        return cls(sums, formulas.squares_of(sums, ties_score_zero))


@dataclass(frozen=True)
class Standings(Covariance):
    """The closed forms are linear in the sums of products, so they serve differences too."""

    standings: Floats  # (models, rows), with each segment's rows between two of the `edges`.
    positive: Mask
    frequencies: Floats | None
    edges: Array
    # These two have shape (segments, models).
    sums: RankSums
    variance: Floats
    formula: str
    # (models, models): the sums of products of the pairs' credits. Only "unbiased" needs them.
    credits: Array | None

    @classmethod
    def of(
        cls, layout: Layout, standings: Floats, runs: Centred, formula: str, workers: int
    ) -> "Standings":
        sample, copies = layout.sample, layout.n_outcomes
        return cls(
            standings.reshape(sample.n_models, -1),
            np.concatenate(sample.outcomes.positives) if sample.outcomes else sample.positive,
            None if sample.weights is None else tile(sample.weights, copies),
            tile_edges(layout.edges, copies),
            runs.sums,
            np.asarray(formulas.FROM_SQUARES[formula](runs.squares), float),
            formula,
            _credit_products(sample, runs.sums, workers) if formula == "unbiased" else None,
        )

    def _all_products(self) -> Array | None:
        """Return the only segment's sums of products, in shape (2, models, models), if BLAS can."""
        few_rows = len(self.edges) == 2 and self.edges[1] <= rank_sums.NARROW_ROWS
        if self.frequencies is not None or not few_rows:
            return None
        # Whole numbers this small add exactly, in whatever order BLAS takes them.
        sides = (self.standings.compress(side, axis=1) for side in (self.positive, ~self.positive))
        products = np.array([side @ side.T for side in sides], np.int64)
        return products.astype(self.sums.m.dtype, copy=False)

    def _products(self, segment: Array, first: Array, second: Array) -> Array:
        """Return the sums of the standings' products, over the positives and over the negatives."""
        many = 2 * len(first) > MANY_MODELS * len(self.standings)
        if many and (products := self._all_products()) is not None:
            return products[:, first, second]
        words = _core.standing_products(
            self.standings, self.positive, self.frequencies, self.edges, segment, first, second
        )
        products = rank_sums.from_words(words, narrow=self.sums.m.dtype != object)
        products[1] -= products[0]
        return products

    def _apply(self, *sums: Exact) -> Floats:
        return np.asarray(formulas.FROM_SQUARES[self.formula](formulas.centred(*sums)), float)

    def of_differences(self, segment: Array, first: Array, second: Array) -> Floats:
        table = np.array(self.sums[:5])
        one, other = table[:, segment, first], table[:, segment, second]
        gaps, credits = (one[2] - other[2]) ** 2, 0
        pos, neg = one[3:] + other[3:] - 2 * self._products(segment, first, second)
        if (matrix := self.credits) is not None:
            credits = matrix[first, first] + matrix[second, second] - 2 * matrix[first, second]
        return self._apply(one[0], one[1], gaps, gaps, pos, neg, credits)

    def matrix(self) -> Floats:
        if (products := self._all_products()) is None:
            i, j = (np.array(at, np.int64) for at in np.triu_indices(len(self.standings)))
            products = np.empty((2, *(len(self.standings),) * 2), self.sums.m.dtype)
            products[:, i, j] = products[:, j, i] = self._products(np.zeros_like(i), i, j)
        sums, credits = self.sums, 0 if self.credits is None else self.credits
        wins, losses = sums.wins.T * sums.wins, sums.losses.T * sums.losses
        return self._apply(sums.m[0, 0], sums.n[0, 0], wins, losses, *products, credits)


def _credit_products(sample: Sample, sums: RankSums, workers: int) -> Array:
    """Return, for each two models, the sum over the pairs of rows of their credits' product."""
    credits = np.diag(formulas.credit_squares(sums, sample.ties_score_zero)[0])
    # Tied rows are ranked in their own order, and the count needs the negatives first.
    order = np.argsort(sample.positive, kind="stable")
    sample, count = sample.pick(lambda values: values[order]), len(credits)
    rankings = run_tasks(lambda k: rank_rows(sample, k), count, workers)
    ranks = [_core.dense_ranks(*ranking) for ranking in rankings]

    def with_earlier(j: int) -> None:
        other = ranks[j], int(ranks[j].max()) + 1, sample.weights, sample.ties_score_zero
        for i in range(j):
            rows, marks = rankings[i]
            credits[i, j] = credits[j, i] = dominance.credit_products(rows, marks, *other)

    run_tasks(with_earlier, count, workers)
    return credits
