"""The average over several outcomes of the same rows: labels, times or thresholds."""

import numpy as np

from aucvar._arrays import divide, one_run, tile
from aucvar._engine.averages import ClassTotals, has_estimate
from aucvar._engine.covariance import Terms
from aucvar._engine.given import given_influence
from aucvar._engine.moments import Moments
from aucvar._input.sample import Sample, are_controls
from aucvar._native import design, terms
from aucvar._typing import Floats

# The powers of an outcome's negatives and positives in its weight.
_POWERS = {"positives": (0, 1), "pairs": (1, 1)}


def outcome_shares(moments: Moments, weights: Floats | float, kind: str, paired: bool) -> Floats:
    """Return each outcome's share of the average, in shape (outcomes, models)."""
    kept = has_estimate(moments, paired)
    if not (kept & ~np.isnan(moments.variance)).any(axis=0).all():
        raise ValueError(f"No {kind} has two rows of each class, so their average has no interval.")
    return np.asarray(weights * kept / (weights * kept).sum(axis=0))


def average_outcomes(
    sample: Sample, moments: Moments, shares: Floats, name: str, totals: ClassTotals | None = None
) -> Moments:
    """Add each unit's terms over the outcomes before squaring, so that it counts once.

    With `totals`, the shares come from those, and so are estimates too.
    """
    errors, usable = moments.covariance, ~np.isnan(moments.variance)
    assert isinstance(errors, Terms)
    sizes, dfs = np.nan_to_num(moments.sizes, nan=1.0), np.where(usable, moments.df, 1)
    parts = moments.with_figures(sizes=sizes, df=dfs, status=0).table
    fold_estimates = moments.fold_estimates
    if fold_estimates.size:
        by_outcome = np.nan_to_num(fold_estimates)
        fold_estimates = np.einsum("om,om...->m...", shares * usable, by_outcome)[None]
    table = design.weighted_means(parts, shares, one_run(len(shares)))
    mean = Moments(table, moments.variance_method, fold_estimates=fold_estimates)
    distances = shares * np.nan_to_num(moments.estimate - mean.estimate)

    models, _, layers = errors.by_unit.shape
    n_units = int(errors.edges[1])
    by_unit = np.zeros((models, n_units, layers))
    units = tile(np.arange(n_units, dtype=np.int32), len(shares))
    terms.add_terms(errors.by_unit, errors.edges, shares * usable, units, by_unit)
    # An outcome too small for a variance gives its distance from the mean.
    apart = [np.einsum("om,mor->mr", shares * usable, errors.by_replicate), (distances * ~usable).T]
    if totals is not None and name in _POWERS:
        of_shares = _terms_of_shares(sample, distances, totals, _POWERS[name])
        if n_units:
            by_unit[:, :, 0] += of_shares
        else:
            apart.append(of_shares)  # A bootstrap's terms belong to no unit.
    mean = mean.with_terms(Terms(by_unit, errors.edges[:2], np.hstack(apart)[:, None].copy()))
    # The outcomes share their rows, so together they cannot tell more than all of those.
    rows = (sizes.sum(axis=0) * (shares > 0)).max(axis=0)
    most_df = rows - 1 if sample.groups is None else (dfs * (shares > 0)).max(axis=0)
    return mean.with_figures(
        sizes=np.minimum(mean.sizes, rows),
        df=np.minimum(mean.df, most_df),
        row_steps=(shares * moments.row_steps).sum(axis=1, keepdims=True),
    )


def _terms_of_shares(
    sample: Sample, distances: Floats, totals: ClassTotals, powers: tuple[int, int]
) -> Floats:
    """The shares are estimates too. Return their terms, in shape (models, units).

    A row moves an outcome's weight by its own share of its class, times that class's power.
    """
    assert sample.outcomes is not None
    positive, roles = np.array(sample.outcomes.positives), sample.outcomes.roles
    negative = are_controls(np.array(roles)) if roles else ~positive
    slopes = distances * divide(np.reshape(powers, (2, 1, 1)), totals.weight)
    sides = np.array([negative, positive])
    if sample.has_missing:
        scored = sample.scored_rows()
        influence = np.einsum("com,cor,mor->mr", slopes, sides, scored)
        influence[~scored.any(axis=1)] = np.nan
    else:
        influence = np.einsum("com,cor->mr", slopes, sides)
    if sample.weights is not None:
        influence *= sample.weights
    return given_influence(sample, influence).covariance.flat()
