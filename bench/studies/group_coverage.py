"""How often one AUC's interval covers with groups, sites as folds, and averages over segments."""

from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtr

import aucvar
from bench.harness import Rng, Run
from bench.pairs import grouped_labels, grouped_noise, shift
from bench.tally import Z, fared, study, wald

Fared = dict[str, dict[str, float]]


def _beside_wald(results: list[aucvar.Evaluation], truth: float) -> Fared:
    estimate, error, low, high = (
        np.hstack([getattr(result, name) for result in results])
        for name in ("estimate", "standard_error", "low", "high")
    )
    width = 2 * Z * max(estimate.std(), 1e-9)
    theirs = wald(estimate, error)
    return {"score": fared(low, high, truth, width), "Wald": fared(*theirs, truth, width)}


def _groups(rng: Rng, size: Any, layout: str, auc: float, share: float, runs: int) -> Fared:
    y, groups = grouped_labels(size[0], size[1], layout)
    scores = shift(auc) * y + grouped_noise(rng, y, groups, layout, share, runs)
    return _beside_wald([aucvar.evaluate(y, scores.T, groups=groups)], auc)


def _sites(rng: Rng, size: Any, folds: int, auc: float, share: float, runs: int) -> Fared:
    y, sites = grouped_labels(size[0], size[1], "mixed")
    scores = shift(auc) * y + grouped_noise(rng, y, sites, "mixed", share, runs)
    # A site's two effects are drawn apart, so its pairs are like any others.
    return _beside_wald([aucvar.evaluate(y, scores.T, groups=sites, folds=sites % folds)], auc)


def _average(rng: Rng, size: Any, average: Any, auc: float, sd: float, runs: int) -> Fared:
    """Segments of random sizes, whose shifts vary. Under "pairs" they are the same in each run."""
    count, rows = size
    results, truth = [], float(ndtr(shift(auc) / (2 + sd**2) ** 0.5))
    for number in range(runs):
        if number == 0 or average != "pairs":
            by = np.arange(count).repeat(2 + rng.poisson(rows * rng.lognormal(-0.1, 0.5, count)))
            y, shifts = rng.random(len(by)) < 0.3, rng.normal(shift(auc), sd, count)
        x = shifts[by] * y + rng.normal(size=len(y))
        results.append(aucvar.evaluate(y, x, by=by, average=average))
    if average == "pairs":
        pairs = np.bincount(by, y) * np.bincount(by, ~y)
        truth = float(np.average(ndtr(shifts / 2**0.5), weights=pairs))
    return _beside_wald(results, truth)


def groups(run: Run) -> None:
    tuned = [(6, 100), (10, 4), (10, 200), (30, 4), (30, 40)]
    layouts = ["mixed", "one class"]
    unseen = [(4, 300), (8, 12), (16, 60)], [*layouts, "uneven", "site effect"], [0.6, 0.82, 0.95]
    grids: Any = {
        "tuned": list(product(tuned, layouts, [0.7, 0.9, 0.97], [0, 0.1, 0.5])),
        "unseen": list(product(*unseen, [0.03, 0.3])),
    }
    title = "One AUC with groups. Width is over 3.92 true SDs."
    study(run, "groups", title, _groups, grids, run.count(3, 200, 2000))


def segments(run: Run) -> None:
    runs = run.count(3, 100, 1000)
    layouts = [((5, 80), 5), ((8, 40), 5), ((10, 40), 5), ((12, 20), 12)]
    sites = [(*own, *rest) for own in layouts for rest in product([0.7, 0.93], [0, 0.2])]
    study(run, "sites", "Folds of one or two sites.", _sites, {"unseen": sites}, runs)
    sizes = [(6, 100), (20, 15), (300, 4)]
    cells = list(product(sizes, ["equal", "rows", "pairs"], [0.7, 0.95], [0, 0.5]))
    study(run, "average", "An average over segments.", _average, {"unseen": cells}, runs)
