"""Models that are trained with several seeds, and scores from imputed data."""

from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtr

import aucvar
from bench.harness import Rng, Run
from bench.pairs import shift
from bench.tally import both_fared, study


def seeds_cell(
    rng: Rng, sizes: Any, auc: float, seeds: Any, luck: float, noise: float, design: str, runs: int
) -> dict[str, dict[str, float]]:
    """A seed moves the classes' gap by an SD of `luck`, and has `noise` of a score's variance."""
    y, gaps = np.arange(sum(sizes)) < sizes[0], shift(auc) * np.array([1, 0.85])
    shared, scores = rng.normal(size=(runs, len(y), 1)), {}
    options: dict[str, Any] = {"by": np.arange(runs).repeat(len(y))}
    if design == "groups":
        groups = np.arange(len(y)) // 4
        shared = 0.5**0.5 * (shared + rng.normal(size=(runs, len(y), 1))[:, groups])
        options["groups"] = np.tile(groups, runs)
    if design == "weights":
        options["sample_weight"] = rng.lognormal(0, 0.7, runs * len(y))
    for name, gap, count in zip("ab", gaps, seeds, strict=True):
        of_rows = 0.8**0.5 * shared + 0.2**0.5 * rng.normal(size=shared.shape)
        errors = (1 - noise) ** 0.5 * of_rows + noise**0.5 * rng.normal(size=(runs, len(y), count))
        lucky_gaps = gap + luck * (count > 1) * rng.normal(size=(runs, 1, count))
        scores[name] = (errors + lucky_gaps * y[:, None]).reshape(-1, count)
    truths = ndtr(gaps / np.sqrt(2 + (luck * (np.array(seeds) > 1)) ** 2))
    return both_fared(aucvar.compare(np.tile(y, runs), scores, repeats="seeds", **options), truths)


def _imputed(rng: Rng, values: Any, missing: Any, count: int) -> Any:
    """Draw the gaps of one class from a normal's posterior. Shape (runs, rows) -> (..., count)."""
    seen = np.ma.masked_array(values, missing)
    size, mean, squares = (
        np.asarray(figure)[:, None, None] for figure in (seen.count(1), seen.mean(1), seen.var(1))
    )
    variance = size * squares / rng.chisquare(size - 1, (len(values), 1, count))
    centre = mean + np.sqrt(variance / size) * rng.normal(size=variance.shape)
    draws = centre + np.sqrt(variance) * rng.normal(size=(*values.shape, count))
    return np.where(missing[..., None], draws, values[..., None])


def imputations_cell(
    rng: Rng, sizes: Any, auc: float, count: int, lost: float, runs: int
) -> dict[str, dict[str, float]]:
    """One model adds a marker that has gaps to a complete one, which is the other model."""
    y, gap = np.arange(sum(sizes)) < sizes[0], shift(auc) / 2**0.5
    complete, marker = rng.normal(size=(2, runs, len(y))) + gap * y
    missing = rng.random(marker.shape) < lost
    missing[:, [0, 1, 2, -1, -2, -3]] = False
    imputed = [_imputed(rng, marker[:, side], missing[:, side], count) for side in (y, ~y)]
    both = np.concatenate(imputed, axis=1) + complete[..., None]
    scores = {"both": both.reshape(-1, count), "one": complete.ravel()}
    by = np.arange(runs).repeat(len(y))
    result = aucvar.compare(np.tile(y, runs), scores, repeats="imputations", by=by)
    return both_fared(result, [auc, ndtr(gap / 2**0.5)])


def repeats(run: Run) -> None:
    runs = run.count(20, 500, 4000)
    seeds = product(
        [(16, 64), (40, 160), (400, 800)],
        [0.75, 0.95],
        [(3, 3), (5, 1), (10, 4)],
        [0, 0.1, 0.3],
        [0.05, 0.5],
        ["rows", "groups", "weights"],
    )
    others = product(
        [(15, 200), (100, 100), (250, 1500)],
        [0.65, 0.88],
        [(3, 6), (4, 4), (20, 3)],
        [0.05, 0.2],
        [0.2, 0.8],
        ["rows"],
    )
    grids = {"tuned on": list(seeds), "unseen": list(others)}
    study(run, "seeds", "The mean over seeds.", seeds_cell, grids, runs, least=0.925)
    imputations = product([(20, 80), (150, 300)], [0.7, 0.93], [3, 5, 20], [0.1, 0.5])
    title = "Rubin's rules."
    study(run, "imputations", title, imputations_cell, {"unseen": list(imputations)}, runs, 0.925)
