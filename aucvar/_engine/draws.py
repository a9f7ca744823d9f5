"""Normal draws with the models' covariance, which do not depend on the order of rows or models."""

import numpy as np

from aucvar._engine.covariance import DifferenceMatrix
from aucvar._engine.moments import Moments
from aucvar._typing import Array, Floats

# Each draw also serves with its sign reversed, which makes 2,000.
N_DRAWS = 1000
# Up to this many models, their pairs cost less than their terms.
_FEW_MODELS = 32
_TERMS_AT_ONCE = 2048


def draw_errors(moments: Moments) -> Floats:
    """Return draws of the only segment's errors, in shape (draws, models), from a fixed stream."""
    rng, covariance = np.random.default_rng(0), moments.covariance
    count, order = moments.table.shape[2], _by_figures(moments)
    if count <= _FEW_MODELS or isinstance(covariance, DifferenceMatrix):
        (variance,), (differences,) = covariance.variance, covariance.among(1, np.arange(count))
        return _from_matrix(rng, (variance[:, None] + variance - differences) / 2, order)
    terms = covariance.flat()
    if count < min(terms.shape[1], N_DRAWS):
        draws = _from_matrix(rng, terms @ terms.T, order)
    else:
        draws = _from_terms(rng, terms, moments.estimate[0])
    if (apart := covariance.unshared()) is not None:
        draws[:, order] += rng.standard_normal(draws.shape) * apart[0, order] ** 0.5
    return draws


def _by_figures(moments: Moments) -> Array:
    """Put the models in an order that their figures fix, whatever the rounding of those."""
    variance = moments.variance[0] / (moments.variance.max() or 1)
    return np.lexsort((variance.round(9), moments.estimate[0].round(11)))


def _from_matrix(rng: np.random.Generator, matrix: Floats, order: Array) -> Floats:
    """Multiply by the symmetric square root, which alone does not depend on the axes' signs."""
    sizes, axes = np.linalg.eigh(matrix)
    root = (axes * np.sqrt(sizes * (sizes > 1e-11 * abs(sizes).max()))) @ axes.T
    return np.asarray(rng.standard_normal((N_DRAWS, len(order))) @ root[order])


def _from_terms(rng: np.random.Generator, terms: Floats, estimates: Floats) -> Floats:
    """Give each unit a multiplier, in an order that its terms fix. Shape (models, units)."""
    # Any mix of the terms would do. This one tells the models apart by their estimates alone.
    mix = 2 + np.cos(1000 * estimates)
    scale = abs(terms).max() or 1
    keys = (mix @ terms) / scale + np.einsum("m,mu,mu->u", mix, terms, terms) / scale**2
    order, draws = np.argsort(keys), np.zeros((N_DRAWS, len(terms)))
    for start in range(0, len(order), _TERMS_AT_ONCE):
        block = terms[:, order[start : start + _TERMS_AT_ONCE]]
        draws += rng.standard_normal((N_DRAWS, block.shape[1])) @ block.T
    return draws
