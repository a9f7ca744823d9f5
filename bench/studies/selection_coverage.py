"""The best of many models: the winner's interval, its bias, and the set that is tied with it."""

from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtr

import aucvar
from bench.harness import Rng, Run
from bench.pairs import correlated, shift


def true_aucs(models: int, top: float, spread: str) -> Any:
    steps = np.linspace(0, 1, models)
    return (
        top - {"equal": 0 * steps, "graded": 0.1 * steps, "one ahead": 0.25 * (steps > 0)}[spread]
    )


def rated_aucs(gaps: Any, cuts: Any) -> Any:
    """Return the true AUCs of normal scores that are known only by the cuts that they pass."""
    edges = np.r_[-np.inf, cuts, np.inf]
    negatives, positives = np.diff(ndtr(edges)), np.diff(ndtr(edges - gaps[:, None]))
    return positives @ (negatives.cumsum() - negatives / 2)


def winner_cell(
    rng: Rng,
    sizes: Any,
    models: int,
    top: float,
    spread: str,
    correlation: float,
    runs: int,
    cuts: Any = (),
) -> dict[str, float]:
    y, truths = np.arange(sum(sizes)) < sizes[0], true_aucs(models, top, spread)
    gaps, figures = np.array(list(map(shift, truths))), []
    truths = rated_aucs(gaps, cuts) if cuts else truths
    for _ in range(runs):
        scores = (correlated(rng, models, y.shape, correlation) + gaps[:, None] * y).T
        board = aucvar.select(y, np.digitize(scores, cuts) if cuts else scores)
        k, winner, plain = board.best, board.winner, board.estimates
        figures.append(
            {
                "covers": winner.low <= truths[k] <= winner.high,
                "ordinary covers": plain.low[k] <= truths[k] <= plain.high[k],
                # Of equal models, any one that is named beforehand counts as the best.
                "holds the best": board.tied[0],
                "width": (winner.high - winner.low) / (plain.high[k] - plain.low[k]),
                "bias before": plain.estimate[k] - truths[k],
                "bias after": winner.estimate - truths[k],
            }
        )
    return {name: float(np.mean([run[name] for run in figures])) for name in figures[0]}


def best_of_many(run: Run) -> None:
    cells: list[Any] = [
        *product([(15, 60), (40, 160)], [2, 5, 40], [0.75, 0.95], ["equal", "graded"], [0.2, 0.8]),
        *product([(15, 60), (150, 300)], [20], [0.9], ["one ahead"], [0.5]),
        *product([(15, 45), (30, 70)], [500], [0.5, 0.85], ["equal"], [0, 0.7]),
        ((20, 80), 2000, 0.8, "graded", 0.5),
    ]
    cells, runs = cells[:: run.pick(40, 6, 1)], run.count(5, 150, 1000)
    results = run.map(
        winner_cell, [(*cell, runs if cell[1] < 1000 else -(-runs // 3)) for cell in cells]
    )
    names = ("rows", "models", "best AUC", "the others", "correlation")
    rows = [dict(zip(names, c, strict=True)) | r for c, r in zip(cells, results, strict=True)]
    title = f"select, with {runs} runs a cell, and a third of that for 2,000 models."
    run.report.table("best-of-many", title, rows)


def best_of_rated(run: Run) -> None:
    """Other sizes, and heavy ties."""
    kinds = {"continuous": (), "five ratings": (-0.5, 0.3, 1, 1.8), "yes or no": (0.8,)}
    cells = list(product([(18, 400), (70, 70)], [12, 100], [0.65, 0.88], [0.1, 0.6], kinds))
    cells, runs = cells[:: run.pick(23, 5, 1)], run.count(5, 150, 1000)
    results = run.map(winner_cell, [(*c[:3], "equal", c[3], runs, kinds[c[4]]) for c in cells])
    names = ("rows", "models", "AUC before rating", "correlation", "scores")
    rows = [dict(zip(names, c, strict=True)) | r for c, r in zip(cells, results, strict=True)]
    run.report.table("best-of-rated", f"select among equal models, in {runs} runs a cell.", rows)
