"""The simulation of Guo (2019), and the plain logistic regression that gives its fixed scores."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

import aucvar
from aucvar._input.arguments import check_sample
from aucvar._input.resampling import check_resampling
from aucvar._input.rows import RowOptions
from aucvar._studies.estimators.resampled_fits import Resamples, regression_refit, weighted_row_aucs
from bench.harness import Rng

CELLS = [(share, n) for n in (100, 500) for share in (0.5, 0.6, 0.7, 0.8)]
DELETED = {100: 10, 500: 25}
RESAMPLES = 1000
_SLOPES = np.array([1, 1, 1, 1, 0.1, 0])


def _latent(rng: Rng, n: int) -> tuple[Any, Any]:
    # The text gives the noise a scale of 5, but the tables match a scale of 1.
    X = rng.random((n, 6))
    return X, 1 + X @ _SLOPES + rng.logistic(size=n)


@cache
def _cut(negative_share: float) -> float:
    return float(np.quantile(_latent(np.random.default_rng(0), 500_000)[1], negative_share))


def draw(rng: Rng, negative_share: float, n: int) -> tuple[Any, Any]:
    """Return predictors and labels, with enough of each class for the delete-d jackknife."""
    while True:
        X, latent = _latent(rng, n)
        y = latent > _cut(negative_share)
        if min(y.sum(), n - y.sum()) > DELETED[n]:
            return X, y


def nested_scores(X: Any, y: Any) -> Any:
    """Return the training scores of logistic regressions on the first 1, 2, ... predictors.

    Both arguments may have a first axis that runs over data sets.
    """
    design = np.insert(X, 0, 1, axis=-1).swapaxes(-1, -2).copy()
    beta, scores = np.zeros((*y.shape[:-1], 1, design.shape[-2])), []
    for size in range(2, design.shape[-2] + 1):
        own, slopes = design[..., :size, :], beta[..., :size]
        for _ in range(50):
            centred = np.tanh(slopes @ own / 2) / 2
            hessian = (own * (0.25 - centred**2)) @ own.swapaxes(-1, -2)
            gradient = own @ (y[..., None, :] - 0.5 - centred).swapaxes(-1, -2)
            step = np.linalg.solve(hessian + 1e-12 * np.eye(size), gradient)
            slopes += step.swapaxes(-1, -2)
            if np.abs(step).max() < 1e-3:
                break
        scores.append((slopes @ own)[..., 0, :])
    return np.stack(scores, axis=-1)


def flips(y: Any, scores: Any) -> Any:
    """Mark the rows of scores that pROC's default reverses, as it did for the thesis."""
    y = np.broadcast_to(y, scores.shape)
    return _medians(scores, y) < _medians(scores, ~y)


def _medians(scores: Any, members: Any) -> Any:
    ordered = np.sort(np.where(members, scores, np.inf))
    sizes = members.sum(axis=-1, keepdims=True)
    middle = np.concatenate([(sizes - 1) // 2, sizes // 2], axis=-1)
    return np.take_along_axis(ordered, middle, axis=-1).mean(axis=-1)


def _resampled_flips(y: Any, scores: Any, counts: Any) -> Any:
    # Most resamples need no medians: a cut has most positives above it and most negatives below.
    sides = counts * np.sign(scores - scores.mean(axis=1, keepdims=True))
    found = (sides @ np.column_stack([1.0 * y, -1.0 * ~y])).min(axis=1) <= 0
    if found.any():
        drawn = np.tile(np.arange(len(y)), found.sum()).repeat(counts[found].astype(int).ravel())
        rows = drawn.reshape(found.sum(), -1)
        found[found] = flips(y[rows], np.take_along_axis(scores[found], rows, axis=1))
    return found


def refit_variances(rng: Any, X: Any, y: Any, method: str, count: int) -> Any:
    """Return each model's `refit_variance`, the same with flips, and the share of flips.

    The library never flips, so this runs the steps of `refit_variance` and looks at their scores.
    """
    options = check_resampling("rows", DELETED[len(y)], count, rng, 1, False)
    resamples = Resamples(check_sample(y, X[:, 0], RowOptions()), method, options)
    batches = [resamples.counts(k) for k in range(-(-count // resamples.batch))]
    design, found = np.insert(X - 0.5, 0, 1, axis=1).T.copy(), []
    for size in range(2, len(design) + 1):
        refit, aucs, flipped = regression_refit(design[:size], y, probit=False), [], []
        for counts in batches:
            scores = refit(counts)[0]
            aucs.append(weighted_row_aucs(scores, y, counts, ties_score_zero=False))
            flipped.append(_resampled_flips(y, scores, counts))
        plain, flip = np.concatenate(aucs), np.concatenate(flipped)
        both = plain, np.where(flip, 1 - plain, plain)
        found.append([*map(resamples.variance, both), flip.mean()])
    return np.transpose(found)


def estimators(
    rng: Rng, X: Any, y: Any, scores: Any, resamples: int
) -> dict[str, Callable[[], Any]]:
    """Return calls that each estimate the variance of all six models' AUCs."""

    def refit(**options: Any) -> list[float]:
        return [
            aucvar.refit_variance("logit", X[:, :k], y, n_resamples=resamples, rng=rng, **options)
            for k in range(1, 7)
        ]

    def partition(count: int) -> Any:
        return aucvar.auc_variance(
            y, scores, method="partition", floor=True, n_resamples=count, rng=rng
        )

    return {
        "bootstrap": refit,
        "jackknife": lambda: refit(method="jackknife", d=DELETED[len(y)]),
        "partition_100": lambda: partition(100),
        "partition_1000": lambda: partition(1000),
        "exact": lambda: aucvar.auc_variance(y, scores, floor=True),
    }
