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
    count = moments.table.shape[2]
    # Any mix of the models would do. This one tells them apart by their estimates alone.
    mix = 2 + np.cos(1000 * moments.estimate[0])
    if count <= _FEW_MODELS or isinstance(covariance, DifferenceMatrix):
        (variance,), (differences,) = covariance.variance, covariance.among(1, np.arange(count))
        matrix = (variance[:, None] + variance - differences) / 2
        return _from_matrix(rng, matrix, _by_figures(moments, matrix @ mix))
    terms = covariance.flat()
    order = _by_figures(moments, terms @ (mix @ terms))
    if count < min(terms.shape[1], N_DRAWS):
        draws = _from_matrix(rng, terms @ terms.T, order)
    else:
        draws = _from_terms(rng, terms, mix)
    if (apart := covariance.unshared()) is not None:
        draws[:, order] += rng.standard_normal(draws.shape) * apart[0, order] ** 0.5
    return draws


def _by_figures(moments: Moments, with_mix: Floats) -> Array:
    """Put the models in an order that their figures fix, whatever the rounding of those.

    Yes-or-no scores often agree in both estimate and variance. Their covariance with a mix of all
    the models then decides.
    """
    scale = moments.variance.max() or 1
    keys = (with_mix / scale).round(7), (moments.variance[0] / scale).round(9)
    return np.lexsort((*keys, moments.estimate[0].round(11)))


def _from_matrix(rng: np.random.Generator, matrix: Floats, order: Array) -> Floats:
    """Multiply by the symmetric square root, which alone does not depend on the axes' signs."""
    sizes, axes = np.linalg.eigh(matrix)
    root = (axes * np.sqrt(sizes * (sizes > 1e-11 * abs(sizes).max()))) @ axes.T
    return np.asarray(rng.standard_normal((N_DRAWS, len(order))) @ root[order])


def _from_terms(rng: np.random.Generator, terms: Floats, mix: Floats) -> Floats:
    """Give each unit a multiplier, in an order that its terms fix. Shape (models, units)."""
    scale = abs(terms).max() or 1
    keys = (mix @ terms) / scale + np.einsum("m,mu,mu->u", mix, terms, terms) / scale**2
    order, draws = np.argsort(keys), np.zeros((N_DRAWS, len(terms)))
    for start in range(0, len(order), _TERMS_AT_ONCE):
        block = terms[:, order[start : start + _TERMS_AT_ONCE]]
        draws += rng.standard_normal((N_DRAWS, block.shape[1])) @ block.T
    return draws
