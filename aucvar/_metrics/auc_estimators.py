"""The empirical AUC of one column, by the routes that do not rank it."""

from collections.abc import Callable

import numpy as np

from aucvar import _core
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._parallel import run_batches
from aucvar._ranking import tally
from aucvar._typing import Array, Mask

MAX_PAIRWISE_ROWS = 10**6
MAX_DRAWS = 10**11
_PAIRS_PER_TASK = 2**25
_DRAWS_PER_TASK = 2**16


def _mean_credit(lost: float, tied: float, won: float, ties_score_zero: bool) -> float:
    """(won + tied / 2) / all pairs; with `ties_score_zero` a tie gets nothing."""
    return float((won + (0 if ties_score_zero else tied / 2)) / (lost + tied + won))


def pairwise_auc(sample: Sample, column: int, options: Resampling) -> float:
    rows = len(sample.positive)
    if rows > MAX_PAIRWISE_ROWS:
        raise ValueError(
            f'method="pairwise" visits every pair, and takes at most {MAX_PAIRWISE_ROWS:,} rows, '
            f'not {rows:,}. method="rank" gives the same answer at once.'
        )
    scores, weights = sample.scores[column].values, sample.weight_shares()

    def compare(_: int, span: slice) -> tuple[float, float, float]:
        return _core.compare_pairs(scores, sample.positive, weights, span.start, span.stop)

    parts = run_batches(compare, rows, _PAIRS_PER_TASK // rows, options.workers, options.progress)
    lost, tied, won = map(sum, zip(*parts, strict=True))
    return _mean_credit(lost, tied, won, sample.ties_score_zero)


def trapezoid_auc(sample: Sample, column: int) -> float:
    """Sum the strips under the curve. A tie is a diagonal, or a step if ties score zero."""
    widths, rises = tally(sample, column).counts[::-1].T
    if not sample.is_simple:
        widths, rises = widths / widths.sum(), rises / rises.sum()
    right = np.cumsum(rises)
    left = np.concatenate([[0.0], right[:-1]])
    heights = left if sample.ties_score_zero else (left + right) / 2
    return float((widths * heights).sum() / (widths * right[-1]).sum())


def stochastic_aucs(sample: Sample, n_draws: int | None, options: Resampling) -> list[float]:
    """Return each column's mean credit over the same random pairs."""
    draws = 5 * (sample.n_pos + sample.n_neg) if n_draws is None else n_draws
    if draws > MAX_DRAWS:
        raise ValueError(
            f"n_draws={draws} is above the limit of {MAX_DRAWS:.0e}. "
            'method="rank" gives the exact answer at once.'
        )
    entropy = options.draw_entropy()
    pickers = [_row_picker(sample, rows) for rows in (sample.positive, ~sample.positive)]

    def compare(stream: int, span: slice) -> Array:
        rng = np.random.default_rng([stream, *entropy.tolist()])
        pos, neg = (pick(rng, span.stop - span.start) for pick in pickers)
        pairs = ((scores.values[pos], scores.values[neg]) for scores in sample.scores)
        return np.array([[np.count_nonzero(x == z), np.count_nonzero(x > z)] for x, z in pairs])

    parts = run_batches(compare, draws, _DRAWS_PER_TASK, options.workers, options.progress)
    counts, ties_score_zero = np.sum(parts, axis=0).tolist(), sample.ties_score_zero
    return [_mean_credit(draws - tied - won, tied, won, ties_score_zero) for tied, won in counts]


def _row_picker(sample: Sample, members: Mask) -> Callable[["np.random.Generator", int], Array]:
    """Return what draws rows of one class, in proportion to their weights."""
    rows = np.flatnonzero(members)
    if sample.weights is None:
        return lambda rng, count: rows[rng.integers(len(rows), size=count)]
    cum_weights = np.cumsum(sample.weights[rows])
    total = cum_weights[-1]

    def pick(rng: "np.random.Generator", n: int) -> Array:
        points = rng.integers(int(total), size=n) if sample.frequency else rng.random(n) * total
        return rows[np.searchsorted(cum_weights[:-1], points, side="right")]

    return pick
