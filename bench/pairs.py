"""Several models' scores on the same rows, with known true AUCs."""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bench.harness import Rng
from bench.populations import population


def shift(auc: float) -> float:
    """Return the gap between unit normal classes that gives this AUC."""
    return float(2**0.5 * ndtri(auc))


def correlated(rng: Rng, models: int, shape: tuple[int, ...], correlation: float) -> Any:
    """Return standard normals, with this correlation between any two models."""
    shared, own = rng.normal(size=shape), rng.normal(size=(models, *shape))
    return correlation**0.5 * shared + (1 - correlation) ** 0.5 * own


def shaped(noise: Any, y: Any, kind: str, auc: float) -> tuple[Any, float]:
    """Turn standard normals into a population's scores, with the labels along the last axis."""
    law, scores = population(kind, auc), np.empty_like(noise)
    for rows, side in ((y, law.pos), (~y, law.neg)):
        # A table of quantiles is many times quicker than some distributions' own inverses.
        grid = np.linspace(-6, 6, 4001)
        scores[..., rows] = np.interp(noise[..., rows], grid, side.ppf(ndtr(grid)))
    return scores if law.cuts is None else np.searchsorted(law.cuts, scores) * 1.0, law.auc


def grouped_labels(count: int, rows: int, layout: str) -> tuple[Any, Any]:
    """Return labels and groups: groups that are a quarter positive, or of one class each."""
    sizes = np.full(count, rows)
    if layout == "uneven":
        spaced = np.exp(0.7 * ndtri((np.arange(count) + 0.5) / count) - 0.25)
        sizes = 4 * np.maximum((rows / 4 * spaced).round().astype(int), 1)
    groups = np.arange(count).repeat(sizes)
    return groups % 2 == 0 if layout == "one class" else np.arange(len(groups)) % 4 == 0, groups


def grouped_noise(rng: Rng, y: Any, groups: Any, layout: str, share: float, runs: int) -> Any:
    """Return standard normals, of whose variance an effect of each group and class has `share`."""
    cells = 2 * groups + (0 if layout == "site effect" else y)
    effects = rng.normal(size=(runs, cells.max() + 1))[:, cells]
    return share**0.5 * effects + (1 - share) ** 0.5 * rng.normal(size=(runs, len(y)))
