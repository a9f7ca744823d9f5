"""The exact covariance of AUCs. A row's *standing* is twice the other class's rows below it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._arrays import tile, tile_edges
from aucvar._engine import rank_sums
from aucvar._engine.batching import Layout
from aucvar._engine.covariance import MANY_MODELS, Covariance
from aucvar._engine.credits import CreditProducts
from aucvar._metrics import auc_formulas as formulas
from aucvar._ranking import RankSums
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
    # The products of the pairs' credits, which only "unbiased" needs.
    credits: CreditProducts | None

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
            CreditProducts(sample, runs.sums, workers) if formula == "unbiased" else None,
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
        if self.credits is not None:
            squares = self.credits.squares
            credits = squares[first] + squares[second] - 2 * self.credits.of_pairs(first, second)
        return self._apply(one[0], one[1], gaps, gaps, pos, neg, credits)

    def scaled(self, factors: Floats) -> Floats:
        """DeLong's terms: each placement less the AUC, over the root of its class's n (n - 1)."""
        m, n, wins = (np.asarray(sums, float).T for sums in self.sums[:3])
        cells = 2 * np.arange(len(factors)).repeat(np.diff(self.edges)) + self.positive
        means = np.stack([2 * m - wins / n, wins / m], axis=2).reshape(len(m), -1)
        scales = np.stack([-1 / (m * np.sqrt(n * (n - 1))), 1 / (n * np.sqrt(m * (m - 1)))], axis=2)
        terms = self.standings - means[:, cells]
        terms *= (scales * factors.T[:, :, None] / 2).reshape(len(m), -1)[:, cells]
        return np.asarray(terms if self.frequencies is None else terms * self.frequencies**0.5)

    def covariances(self, first: Array, second: Array, products: Array | None = None) -> Floats:
        """Return the covariance of each two listed models, in the only segment."""
        if products is None:
            products = self._products(np.zeros_like(first), first, second)
        credits = 0 if self.credits is None else self.credits.of_pairs(first, second)
        m, n, wins, losses = (sums[0] for sums in (*self.sums[:3], self.sums.losses))
        totals = wins[first] * wins[second], losses[first] * losses[second]
        return self._apply(m[0], n[0], *totals, *products, credits)

    def matrix(self) -> Floats:
        models = np.arange(len(self.standings), dtype=np.int64)
        if self.credits is None and (products := self._all_products()) is not None:
            return self.covariances(models[:, None], models, products)
        i, j = (models[at] for at in np.triu_indices(len(models)))
        matrix = np.empty((len(models), len(models)))
        matrix[i, j] = matrix[j, i] = self.covariances(i, j)
        return matrix

    def of_sums(self, sets: Array) -> Floats:
        """Return the covariance matrix of the sums over sets of models, each a row of bools.

        It forms no pair of models, so the work grows only with their number.
        """
        standings, (i, j) = (
            sets @ self.standings.astype(float),
            np.indices((len(sets),) * 2, np.int64),
        )
        listed = np.zeros(i.size, np.int64), i.ravel(), j.ravel()
        words = _core.standing_products(standings, self.positive, None, self.edges, *listed)
        of_positives, of_all = rank_sums.from_words(words, narrow=False).reshape(2, *i.shape)
        m, n = int(self.sums.m[0, 0]), int(self.sums.n[0, 0])
        wins, losses = (
            sets @ sums[0].astype(object) for sums in (self.sums.wins, self.sums.losses)
        )
        credits = 0 if self.credits is None else self.credits.of_sums(sets)
        totals = wins[i] * wins[j], losses[i] * losses[j]
        return self._apply(m, n, *totals, of_positives, of_all - of_positives, credits)
