"""Describe the tie that holds most of a run's rows (methods.md, "Scores that mostly tie")."""

from collections.abc import Callable

import numpy as np

from aucvar import _core
from aucvar._native import design
from aucvar._native.design import Size
from aucvar._ranking import Ranking
from aucvar._typing import Array, Floats

NO_TIES = np.empty((0, 0))


def majority_ties(
    ranking: Ranking, frequencies: Floats | None, edges: Array, weigh: Callable[[Array], Floats]
) -> Floats:
    """Return a table in shape (9, runs), or an empty one if no run has such a tie.

    It has the counts of `median_ties`, and then the weight below, in and above the tie on each
    side of the pairs. `weigh` totals both sides between edges in the ranking: (spans, 2).
    """
    counts, spans, any_majority = _core.median_ties(*ranking, frequencies, edges)
    if not any_majority:
        return NO_TIES
    return np.vstack([counts, *weigh(spans).reshape(-1, 3, 2).T])


def weigh_classes(ranking: Ranking, weights: Floats | None, spans: Array) -> Floats:
    """Return the negatives' and the positives' total in each span of the ranking."""
    ranked = None if weights is None else _core.gather(weights, ranking.rows)
    return np.asarray(design.count_rows(ranking.marks & 1, 2, ranked, False, spans)[0][Size.WEIGHT])
