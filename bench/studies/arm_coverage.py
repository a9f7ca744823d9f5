"""How often an A/B test of the mean AUC a user rejects a true null."""

from itertools import product
from typing import Any

import numpy as np

import aucvar
from bench.harness import Rng, Run
from bench.pairs import shift

_USERS = ["different", "the same"]


def arms_cell(
    rng: Rng, users: int, spread: float, auc: float, average: Any, who: str, runs: int
) -> float:
    """The users' rows are lognormal with this `spread`, and their skill varies."""
    rejected = 0
    for _ in range(runs):
        sizes = 4 + rng.lognormal(3, spread, 2 * users).astype(int)
        cell = np.arange(2 * users).repeat(sizes)
        user, y = cell // 2 if who == "the same" else cell, rng.random(len(cell)) < 0.3
        scores = rng.normal(size=len(y)) + y * rng.normal(shift(auc), 0.5, 2 * users)[user]
        rejected += (
            aucvar.compare(y, scores, by=cell % 2, within=user, average=average).pvalue < 0.05
        )
    return rejected / runs


def arms(run: Run) -> None:
    cells = list(product([20, 200], [0.5, 1.5], [0.65, 0.85], ["equal", "rows"], _USERS))
    cells, runs = cells[:: run.pick(20, 3, 1)], run.count(5, 300, 3000)
    names = ("users an arm", "log SD of their rows", "AUC", "average", "users", "rejects")
    rates = run.map(arms_cell, [(*cell, runs) for cell in cells])
    rows = [dict(zip(names, (*c, rate), strict=True)) for c, rate in zip(cells, rates, strict=True)]
    run.report.table("arms", f"True nulls rejected at 0.05, in {runs} runs a cell.", rows)
