"""A smooth calibration curve with its pointwise band (methods.md, "Calibration")."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aucvar._arrays import one_run
from aucvar._engine.given import given_influence
from aucvar._engine.inference.pivots import Wald
from aucvar._input.options import Level
from aucvar._input.sample import Sample
from aucvar._native.glm import logistic_contrasts
from aucvar._ranking import rank_rows
from aucvar._typing import Floats

_POINTS, _BINS = 100, 50
# The curve spans these quantiles of the predictions. Beyond them it would be an extrapolation.
_SPAN = 0.01, 0.99
# From how many rows of the smaller class each set of knots is used, at Harrell's (2015) quantiles.
_KNOTS = {
    200: (0.05, 0.275, 0.5, 0.725, 0.95),
    50: (0.05, 0.35, 0.65, 0.95),
    0: (0.1, 0.5, 0.9),
}


def spline_basis(x: Floats, knots: Floats) -> Floats:
    """Return 1, x and the terms of a restricted cubic spline (Harrell 2015): (knots, rows).

    Fewer than three knots give a straight line.
    """
    if len(knots) < 3:
        return np.array([np.ones(len(x)), x])
    cubes = np.maximum(x - knots[:, None], 0)
    cubes *= cubes * cubes / (knots[-1] - knots[0]) ** 2
    reach = ((knots[-1] - knots[:-2]) / (knots[-1] - knots[-2]))[:, None]
    return np.vstack([np.ones(len(x)), x, cubes[:-2] - reach * cubes[-2] + (reach - 1) * cubes[-1]])


def _quantiles(rising: Floats, weights: Floats, shares: Sequence[float]) -> Floats:
    """Return the least values that reach these shares of the weight."""
    below = weights.cumsum()
    # Rounding must not decide between two rows.
    return np.asarray(rising[below.searchsorted(np.multiply(shares, below[-1] * (1 - 1e-11)))])


def _knots_and_span(sample: Sample, x: Floats) -> tuple[list[Floats], Floats]:
    """Return the sets of knots to try, the richest first; and the ends of the curve."""
    order = rank_rows(sample, 0).rows
    rising, positive = x[order], sample.positive[order]
    weights = np.ones(len(x)) if sample.weights is None else sample.weights[order]
    # The classes count alike, or most of a rare one would lie beyond the last knot.
    balanced = weights / np.where(positive, weights[positive].sum(), weights[~positive].sum())
    affordable = (at for least, at in _KNOTS.items() if min(sample.n_pos, sample.n_neg) >= least)
    knot_sets = [np.unique(_quantiles(rising, balanced, shares)) for shares in affordable]
    span = _quantiles(rising, weights, _SPAN)
    return [*knot_sets, np.empty(0)], span if span[0] < span[1] else rising[[0, -1]]


def _fit(sample: Sample, x: Floats, knot_sets: list[Floats]) -> tuple[Floats, Floats, Floats]:
    """Return the first set of knots that has a fit, with its coefficients and their influence."""
    for knots in knot_sets:
        basis = spline_basis(x, knots)
        given = basis[1:], sample.positive, sample.weights, one_run(len(x)), np.eye(len(basis))
        coefficients, influence = logistic_contrasts(*given)
        if np.isfinite(coefficients).all():
            return knots, coefficients[:, 0], influence
    raise ValueError(
        "There is no calibration curve, as the scores separate the classes or are constant. It "
        "needs rows on which the classes overlap. ObservedExpected() needs none."
    )


def _modelled_covariance(sample: Sample, basis: Floats, fitted: Floats) -> Floats:
    """Return the sandwich H^-1 J H^-1 in which each row varies as its fitted probability says."""
    curvatures = fitted * (1 - fitted) * (1 if sample.weights is None else sample.weights)
    inverse = np.linalg.inv(np.einsum("jr,kr,r->jk", basis, basis, curvatures))
    if sample.weights is None or sample.frequency:
        return np.asarray(inverse)
    scatter = np.einsum("jr,kr,r->jk", basis, basis, curvatures * sample.weights)
    return np.asarray(np.einsum("ij,jk,kl->il", inverse, scatter, inverse))


def trace(sample: Sample, level: Level) -> dict[str, Any]:
    """Return the fields of a `CalibrationCurve`."""
    from scipy.special import expit, logit

    if sample.weights is not None and not sample.frequency:
        sample = replace(sample, weights=np.maximum(sample.weights / sample.weights.max(), 1e-150))
    x = sample.scores[0].log_odds()
    knot_sets, (first, last) = _knots_and_span(sample, x)
    knots, coefficients, influence = _fit(sample, x, knot_sets)
    predicted = np.linspace(expit(first), expit(last), _POINTS)
    grid, rows = spline_basis(logit(predicted).clip(first, last), knots), spline_basis(x, knots)
    moments = given_influence(sample, influence)
    modelled = _modelled_covariance(sample, rows, expit(np.einsum("k,kr", coefficients, rows)))
    # The data's own sandwich is too small where positives are sparse, so the larger one counts.
    covariances = np.array([moments.covariance.matrix(), modelled])
    variance = np.einsum("jg,sjk,kg->sg", grid, covariances, grid).max(axis=0)
    df = np.full(_POINTS, moments.df[0, 0])
    log_odds = Wald(np.einsum("k,kg", coefficients, grid), variance, df)
    low, high = expit(log_odds.limits(level))
    risks = sample.scores[0].numbers()
    counts, edges = np.histogram(risks, _BINS, (0, risks.max()), weights=sample.weights)
    curve = {"predicted": predicted, "observed": expit(log_odds.estimate), "low": low, "high": high}
    return curve | {"confidence_level": level.confidence, "_histogram": (edges, counts)}
