"""How often the intervals of heights and of plain functions cover, under each design."""

import warnings
from itertools import product
from typing import Any

import numpy as np

import aucvar
from aucvar import metrics
from bench.harness import Rng, Run
from bench.pairs import correlated, shaped
from bench.studies.metric_coverage import Fared, whole_population
from bench.tally import both_fared, study

DESIGNS = ("plain", "weights", "groups", "folds")
GROUP_ROWS = 4
# Positives and negatives; the two models' AUCs; their shape. None had a part in the constants.
POPULATIONS = [
    ((24, 64), (0.85, 0.72), "normal"),
    ((160, 48), (0.75, 0.75), "exponential"),
    ((32, 480), (0.96, 0.88), "double SD"),
    ((80, 120), (0.82, 0.78), "five ratings"),
]


def _studies(rng: Rng, sizes: Any, aucs: Any, kind: str, design: str, runs: int) -> dict[str, Any]:
    """Return the arguments of one comparison, whose segments are the studies."""
    rows = sum(sizes)
    y, position = np.tile(np.repeat([True, False], sizes), runs), np.arange(rows * runs)
    noise = correlated(rng, 2, y.shape, 0.5)
    options: dict[str, Any] = {}
    if design == "weights":
        options["sample_weight"] = rng.lognormal(sigma=0.7, size=len(y))
    elif design == "folds":
        options["folds"] = position % 2
    elif design == "groups":
        # A group's rows share a class and half of their noise.
        options["groups"] = groups = position // GROUP_ROWS
        noise = (noise + correlated(rng, 2, (groups[-1] + 1,), 0.5)[:, groups]) / 2**0.5
    scores = [shaped(errors, y, kind, auc)[0] for errors, auc in zip(noise, aucs, strict=True)]
    return {"y_true": y, "y_score": np.transpose(scores), "by": position // rows, **options}


def _heights(rng: Rng, population: Any, design: str, runs: int) -> Fared:
    sizes, aucs, kind = population
    studies = _studies(rng, sizes, aucs, kind, design, runs)
    whole = whole_population(kind, aucs, 0.5)
    outcomes: Fared = {}
    for name, metric in {
        "partial area": metrics.PartialAUC(fpr=(0, 0.15)),
        "sensitivity at 0.85": metrics.SensitivityAt(0.85),
        "specificity at 0.75": metrics.SpecificityAt(0.75),
    }.items():
        truth = aucvar.evaluate(**whole, metric=metric).estimate
        # A cell that draws the warning of too few negatives counts like any other.
        with warnings.catch_warnings(action="ignore", category=aucvar.AUCWarning):
            result = aucvar.compare(**studies, metric=metric)
        outcomes |= {f"{name}, {k}": fared for k, fared in both_fared(result, truth).items()}
    return outcomes


def height_designs(run: Run) -> None:
    grid = {"unseen": list(product(POPULATIONS, DESIGNS))}
    title = "Heights of the curve, under each design."
    study(run, "height-designs", title, _heights, grid, run.count(4, 100, 4000), 0.925)


def _mean_gap(y: Any, score: Any, sample_weight: Any = None) -> float:
    weights = np.ones(len(y)) if sample_weight is None else sample_weight
    means = np.bincount(y, weights * score) / np.bincount(y, weights)
    return float(means[1] - means[0])


def _rank_auc(y: Any, score: Any, sample_weight: Any = None) -> float:
    return float(aucvar.auc(y, score, sample_weight=sample_weight))


def _functions(rng: Rng, population: Any, design: str, runs: int) -> Fared:
    sizes, aucs, kind = population
    studies = _studies(rng, sizes, aucs, kind, design, runs)
    whole = whole_population(kind, aucs, 0.5)
    y, weights = whole["y_true"].astype(int), whole["sample_weight"]
    outcomes: Fared = {}
    for name, function in {"gap of the means": _mean_gap, "AUC": _rank_auc}.items():
        truth = [function(y, column, weights) for column in whole["y_score"].T]
        with warnings.catch_warnings(action="ignore", category=aucvar.AUCWarning):
            result = aucvar.compare(**studies, metric=function, n_resamples=100, rng=rng)
        outcomes |= {f"{name}, {k}": fared for k, fared in both_fared(result, truth).items()}
    return outcomes


def functions(run: Run) -> None:
    grid = {"unseen": list(product(POPULATIONS, DESIGNS[:3]))}
    title = "A plain function as the metric, with 100 resamples."
    study(run, "functions", title, _functions, grid, run.count(4, 20, 1000), 0.925)
