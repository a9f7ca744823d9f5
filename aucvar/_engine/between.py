"""The part of an average's variance that lies between its segments."""

from typing import NamedTuple

import numpy as np

from aucvar._arrays import divide, one_run
from aucvar._engine.averages import Weighted, spread, weighted_mean
from aucvar._engine.covariance import INDEPENDENT, LinkedSegments, Terms, WeightedSum
from aucvar._engine.moments import Moments
from aucvar._input.containers import Column
from aucvar._input.labels import encode
from aucvar._native import design, terms
from aucvar._native.design import Status
from aucvar._typing import Array, Codes, Floats


def segment_terms(
    segments: Weighted, mean: Weighted, pooled: bool, edges: Array | None = None
) -> Floats:
    """Return each segment's share times its distance from the mean, in shape (models, segments).

    Of pooled segments, only those too small for a variance give one. Sampled segments also need
    their shares added up by group, so those come below: (2 * models, segments).
    """
    shares = divide(segments.weights, spread(mean.weights, edges))
    gaps = segments.moments.estimate - spread(mean.moments.estimate, edges)
    distances = np.where(shares > 0, shares * gaps, 0)
    if not pooled:
        return np.hstack([distances, shares]).T.copy()
    distances *= np.isnan(segments.moments.variance) / np.sqrt(np.maximum(1 - shares, 1e-16))
    return distances.T.copy()


def unit_shares(segments: Weighted, mean: Weighted, edges: Array | None = None) -> Floats:
    """Return what multiplies the terms of each pooled segment's units: (segments, models)."""
    shares = divide(segments.weights, spread(mean.weights, edges))
    return np.asarray(shares * ~np.isnan(segments.moments.variance))


class Links(NamedTuple):
    """The groups that segments share. All the terms of one are added before they are squared."""

    of_segments: Codes  # Each segment's group, or its first.
    # For pooled segments: their units' terms, and each unit's group.
    errors: Terms | None = None
    of_units: Codes | None = None


def average_between(
    segments: Weighted,
    edges: Array,
    links: Links | None,
    pooled: bool,
    paired: bool,
    alone: bool = False,
) -> Moments:
    """Return the average of the segments between each two edges.

    If `alone`, they are one model's, and take the models' place so that they can be compared.
    """
    mean = weighted_mean([segments], edges)
    between = segment_terms(segments, mean, pooled, edges)
    n_units = np.add.reduceat(segments.weights > 0, edges[:-1], dtype=np.int64)
    if links is not None:
        between, edges, groups = _add_within_groups(between, segments, mean, edges, links)
        if not pooled:
            n_units = np.add.reduceat(
                between[-n_units.shape[1] :].T > 0, edges[:-1], dtype=np.int64
            )
    average = conclude_average(mean, between, n_units, pooled, paired or alone, edges)
    if not alone:
        return average

    def as_models(means: Moments) -> Moments:
        if links is None:
            return means.segments_as_models()
        assert isinstance(means.covariance, Terms)
        return means.segments_as_models(LinkedSegments.of(means.covariance, groups))

    compared = as_models(average)
    if not pooled:
        compared.for_tests = as_models(_without_leverage(average, between, edges))
    return compared


def _without_leverage(average: Moments, between: Floats, edges: Array) -> Moments:
    """A unit with a large share h draws the mean toward itself, which hides its own error.

    Among units that vary alike, its squared distance falls short by 1 - 2 h + sum h^2.
    """
    distances, shares = between
    kept = 1 - 2 * shares + np.add.reduceat(shares**2, edges[:-1]).repeat(np.diff(edges))
    errors = Terms.of_units(divide(distances, np.sqrt(kept.clip(0)))[None, :, None], edges)
    corrected = average.with_terms(errors)
    design.blank_failures(corrected.table)
    return corrected


def _add_within_groups(
    between: Floats, segments: Weighted, mean: Weighted, edges: Array, links: Links
) -> tuple[Floats, Array, Codes]:
    """Return the terms by mean, group and layer; each mean's edges; and what names each term."""
    (groups, errors, of_units), means = links, np.arange(len(edges) - 1, dtype=np.int64)
    keys = unit_keys = means.repeat(np.diff(edges)) << 32 | groups
    if errors is not None and of_units is not None:
        unit_keys = means.repeat(np.diff(errors.edges[edges])) << 32 | of_units
    targets, distinct = encode(Column(unit_keys), "groups")
    layers = errors.by_unit.shape[2] if errors else 1
    by_group = np.zeros((len(between), len(distinct), layers))
    np.add.at(by_group[:, :, 0].T, distinct.searchsorted(keys), between.T)
    if errors is not None:
        shares = unit_shares(segments, mean, edges)
        terms.add_terms(errors.by_unit, errors.edges, shares, targets, by_group)
    ends = distinct.searchsorted(np.append(means, len(means)) << 32).astype(np.int64) * layers
    names = (distinct & 0xFFFFFFFF)[:, None] * layers + np.arange(layers)
    return by_group.reshape(len(by_group), -1), ends, names.ravel().astype(np.int32)


def conclude_average(
    mean: Weighted,
    between: Floats,
    n_units: Array,
    pooled: bool,
    paired: bool,
    edges: Array | None = None,
) -> Moments:
    """Return the averages. `between` holds the `segment_terms`, added up within any groups."""
    within, ends = mean.moments, one_run(between.shape[1]) if edges is None else edges
    if not pooled:
        distances, shares = np.split(between, 2)
        factors = spread(np.sqrt(divide(n_units, n_units - 1).clip(0)), edges)
        errors = Terms.of_units(np.ascontiguousarray(distances * factors.T)[:, :, None], ends)
        df = np.maximum(divide(1, np.add.reduceat(shares.T**2, ends[:-1])) - 1, 1)
        status = np.maximum(within.status, Status.TOO_FEW_UNITS * (n_units < 2))
        figures = within.with_figures(
            df=df, size_uncertainty=1, bias_allowance=0, tie_weight=0, status=status
        )
        average = Moments(figures.table, "between segments").with_terms(errors)
    else:
        average = within.with_terms(Terms.of_units(np.ascontiguousarray(between)[:, :, None], ends))
        covariance = average.covariance if paired else INDEPENDENT
        if within.covariance is not INDEPENDENT:
            whole = np.ones_like(mean.weights), np.arange(len(ends), dtype=np.int64)
            covariance = WeightedSum(((covariance, *whole), (within.covariance, *whole)))
        cubes = average.skewness * average.variance**1.5 + within.skewness * within.variance**1.5
        table = within.with_power_sums(average.variance + within.variance, cubes).table
        average = Moments(table, within.variance_method, False, covariance)
        # A lone segment that has no variance has no distance from the mean to stand in for it.
        average.status[(n_units < 2) & (average.variance == 0) & (average.status == Status.OK)] = (
            Status.TOO_FEW_UNITS
        )
    design.blank_failures(average.table)
    return average
