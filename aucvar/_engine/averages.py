"""A weighted average of segments' estimates, in steps that Dask's workers can share.

With "pairs" the segments are fixed, and are *pooled*. Otherwise they are the sampled units,
and the variance is that of their estimates. docs/segments.md says when each is right.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aucvar._arrays import divide
from aucvar._engine.batching import Block, Layout, map_blocks
from aucvar._engine.covariance import INDEPENDENT, Terms, WeightedSum
from aucvar._engine.moments import Moments
from aucvar._errors import warn
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._native import design
from aucvar._native.design import Size, Status
from aucvar._typing import Array, Floats


class ClassTotals(NamedTuple):
    """In shape (classes, segments, models). A model has its own only if it has its own rows."""

    rows: Floats
    weight: Floats
    effective_rows: Floats


def class_totals(segments: Layout) -> ClassTotals:
    sample = segments.sample.repeat(0)

    def count(block: Block) -> Floats:
        batch = block.batch
        sizes = batch.class_sizes[: Size.UNITS]
        if batch.control_time is not None and batch.times is not None:
            # A row that is censored too early is neither a case nor a control.
            roles = np.where(batch.positive | (batch.times == batch.control_time), batch.classes, 2)
            paired = design.count_rows(roles, 3, batch.weights, batch.frequency, batch.edges)[0]
            alike = batch.weights is None or batch.frequency
            counted = Size.UNITS if alike else Size.EFFECTIVE_ROWS
            sizes = np.concatenate([paired[:counted, :, :2], sizes[counted:]])
        return sizes.swapaxes(1, 2).reshape(-1, batch.n_runs)

    layout = Layout(sample.for_counting(), *segments[1:])
    table = layout.by_run(map_blocks(count, layout))
    return ClassTotals(*table.reshape(3, -1, *table.shape[1:]))


def average_weights(name: str, totals: Floats, sample: Sample) -> Floats:
    """Return each segment's weight, from its classes' moderate totals on the first axis."""
    if name == "positives" and sample.classes is not None:
        raise ValueError('With many classes there are no positives. Use average="rows".')
    if name == "pairs":
        return np.asarray((totals[1:] * totals[:-1].cumsum(axis=0)).sum(axis=0))
    if name == "equal":
        return np.ones(totals.shape[1:])
    return np.asarray(totals.sum(axis=0) if name == "rows" else totals[-1])


def has_estimate(moments: Moments, paired: bool) -> Array:
    """Models that are compared are averaged over the same segments."""
    known = moments.status < Status.UNDEFINED
    if not paired:
        return known
    shared = np.asarray(known.all(axis=1, keepdims=True))
    if lost := np.count_nonzero(known.any(axis=1) & ~shared[:, 0]):
        warn(
            f"{lost:,} of the {len(known):,} parts of this average have an estimate for only some "
            "models. A comparison needs the same for all, so they are left out of every model's "
            "figure. Use evaluate for each model's own."
        )
    return np.broadcast_to(shared, known.shape)


class Weighted(NamedTuple):
    """Some of an average's segments, or one row that stands for several."""

    moments: Moments
    weights: Floats  # (segments, models), with 0 for those that are left out.


def weigh_segments(
    metric: Metric,
    sample: Sample,
    moments: Moments,
    totals: ClassTotals,
    name: str,
    linked: bool,
    paired: bool = False,
    scale: float | None = None,
) -> Weighted:
    """Sets of segments that share a `scale` of weights can be joined."""
    kept, pooled = has_estimate(moments, paired), name == "pairs"
    weights = average_weights(name, totals.weight / (scale or totals.weight.max() or 1), sample)
    sizes = np.broadcast_to(totals.effective_rows.clip(1), moments.sizes.shape).copy()
    if sample.weights is not None and not sample.frequency:
        sizes[np.broadcast_to(totals.effective_rows == 0, sizes.shape)] = 1e100  # Kish's 1 / 0.
    if sample.times is not None:
        sizes[0] = sizes.sum(axis=0)  # An event is also the later member of others' pairs.
    df = design.strata_df(sizes.reshape(len(sizes), -1).T.copy()).reshape(kept.shape)
    if pooled and (sample.groups is not None or not metric._conditional):
        # Where a segment was measured with its groups or its sides, it knows better.
        sizes, df = np.fmin(sizes, moments.sizes), np.fmin(df, moments.df)
    # Groups that link the segments give the variance later. NaN still marks where there is none.
    variance = moments.variance * (pooled and not linked)
    weighed = moments.with_figures(variance=variance, sizes=sizes, df=df, status=Status.OK)
    covariance = moments.covariance if pooled and not linked else INDEPENDENT
    return Weighted(
        Moments(weighed.table, moments.variance_method, True, covariance), weights * kept
    )


def weighted_mean(sets: Sequence[Weighted]) -> Weighted:
    """Return one row that stands for all. Its variance is that within the segments."""
    parts = np.concatenate([part.moments.table for part in sets], axis=1)
    weights, first = np.concatenate([part.weights for part in sets]), sets[0].moments
    table, total = design.weighted_means(parts, weights, len(weights)), weights.sum(axis=0)
    covariance = first.covariance
    if covariance is not INDEPENDENT:
        factors = (divide(w, total) * ~np.isnan(moments.variance) for moments, w in sets)
        covariance = WeightedSum(tuple(zip((m.covariance for m, _ in sets), factors, strict=True)))
    return Weighted(Moments(table, first.variance_method, False, covariance), total[None])


def segment_terms(segments: Weighted, mean: Weighted, pooled: bool) -> Floats:
    """Return each segment's share times its distance from the mean, in shape (models, segments).

    Of pooled segments, only those too small for a variance give one. Sampled segments also need
    their shares added up by group, so those come below: (2 * models, segments).
    """
    shares = segments.weights / mean.weights
    gaps = segments.moments.estimate - mean.moments.estimate
    distances = np.where(shares > 0, shares * gaps, 0)
    if not pooled:
        return np.hstack([distances, shares]).T.copy()
    distances *= np.isnan(segments.moments.variance) / np.sqrt(np.maximum(1 - shares, 1e-16))
    return distances.T.copy()


def unit_shares(segments: Weighted, mean: Weighted) -> Floats:
    """Return what multiplies the terms of each pooled segment's units: (segments, models)."""
    return np.asarray(segments.weights / mean.weights * ~np.isnan(segments.moments.variance))


def conclude_average(
    mean: Weighted, between: Floats, n_units: Array, pooled: bool, paired: bool
) -> Moments:
    """Return the average. `between` holds the `segment_terms`, added up within any groups."""
    within = mean.moments
    if not pooled:
        distances, shares = np.split(between, 2)
        errors = Terms.of_one_segment(distances * np.sqrt(n_units / (n_units - 1))[:, None])
        df = np.maximum(1 / np.square(shares).sum(axis=1) - 1, 1)
        table = within.with_figures(df=df, size_uncertainty=1, bias_allowance=0, tie_weight=0).table
        return Moments(table, "between segments").with_terms(errors)
    average = within.with_terms(Terms.of_one_segment(between))
    covariance = average.covariance if paired else INDEPENDENT
    if within.covariance is not INDEPENDENT:
        whole = np.ones_like(mean.weights)
        covariance = WeightedSum(((covariance, whole), (within.covariance, whole)))
    cubes = average.skewness * average.variance**1.5 + within.skewness * within.variance**1.5
    table = within.with_power_sums(average.variance + within.variance, cubes).table
    return Moments(table, within.variance_method, False, covariance)


def require_two_segments(count: int) -> None:
    if count < 2:
        raise ValueError(
            f"An average needs two segments that have an estimate, but by has {count}. "
            "Use larger segments, which hold both classes, or leave by out."
        )


def not_nested_error(can_pool: bool) -> ValueError:
    return ValueError(
        "This average takes the segments as independent units, but groups span them. Use "
        + 'average="pairs" for a figure that speaks for these same segments, or ' * can_pool
        + "segments that each lie within one of several groups. Training seeds or imputations as "
        'segments need repeats="seeds" or "imputations" instead, with a column of scores for each: '
        "no average counts both their spread and the rows'."
    )


def unit_terms(moments: Moments) -> Terms:
    """Return the terms by which segments covary through their groups."""
    assert isinstance(moments.covariance, Terms)
    if moments.covariance.by_replicate.size:
        raise ValueError(
            "Some groups span segments, and this variance cannot tell how those segments "
            "covary. Use evaluate without average=, which gives each segment's own interval."
        )
    return moments.covariance
