"""Sums, over the pairs of a positive and a negative, of the products of two models' credits.

Only the unbiased covariance needs them. The credits are doubled, so they are 0, 1 or 2.
"""

import numpy as np

from aucvar import _core
from aucvar._input.sample import Sample
from aucvar._metrics.auc_formulas import credit_squares
from aucvar._native import dominance
from aucvar._parallel import run_tasks
from aucvar._ranking import BLOCK_ROWS, RankSums, rank_rows
from aucvar._typing import Array

# A count of dominance costs, for each row, about as much as visiting this many pairs of rows.
_VISITS_A_ROW = 60


class CreditProducts:
    def __init__(self, sample: Sample, sums: RankSums, workers: int) -> None:
        self.squares = credit_squares(sums, sample.ties_score_zero)[0]
        # Tied rows are ranked in their own order, and the count needs the negatives first.
        order = np.argsort(sample.positive, kind="stable")
        self.sample, self.workers = sample.pick(lambda values: values[order]), workers
        self.rankings = run_tasks(lambda k: rank_rows(self.sample, k), len(self.squares), workers)
        self.ranks = np.array([_core.dense_ranks(*ranking) for ranking in self.rankings])

    def of_pairs(self, first: Array, second: Array) -> Array:
        design, levels = (
            (self.sample.weights, self.sample.ties_score_zero),
            self.ranks.max(axis=1) + 1,
        )

        def count(pair: int) -> int:
            i, j = first[pair], second[pair]
            if i == j:
                return int(self.squares[i])
            rows, marks = self.rankings[i]
            return dominance.credit_products(rows, marks, self.ranks[j], levels[j], *design)

        return np.array(run_tasks(count, len(first), self.workers), self.squares.dtype)

    def of_sums(self, sets: Array) -> Array:
        """Return those of the sums over sets of models of unweighted rows: (sets, sets)."""
        (count, rows), m, n = self.ranks.shape, self.sample.n_pos, self.sample.n_neg
        if m * n > _VISITS_A_ROW * rows * count / 2:
            i, j = np.triu_indices(count)
            matrix = np.empty((count, count), object)
            matrix[i, j] = matrix[j, i] = self.of_pairs(i, j)
            return np.asarray(sets @ matrix @ sets.T)
        # With many models and few rows, visiting each pair of rows is less work.
        negatives, members = self.ranks[:, None, :n], sets.astype(np.float32)
        step, products = max(16 * BLOCK_ROWS // (count * n), 1), np.zeros((len(sets),) * 2, object)
        for start in range(n, rows, step):
            positives = self.ranks[:, start : start + step, None]
            wins = positives > negatives
            credits = wins.view(np.uint8) + (
                wins if self.sample.ties_score_zero else positives >= negatives
            )
            # Whole numbers this small add exactly, in whatever order BLAS takes them.
            totals = (members @ credits.reshape(count, -1)).astype(float)
            products += (totals @ totals.T).astype(np.int64)
        return products
