"""A weighted average of segments' estimates, in steps that Dask's workers can share.

With "pairs" the segments are fixed, and are *pooled*. Otherwise they are the sampled units,
and the variance is that of their estimates. docs/segments.md says when each is right.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aucvar._arrays import divide, one_run
from aucvar._engine.batching import Block, Layout, map_blocks
from aucvar._engine.covariance import INDEPENDENT, Terms, WeightedSum
from aucvar._engine.moments import Moments
from aucvar._errors import warn
from aucvar._input.sample import Sample, are_controls
from aucvar._metrics.metric import Metric
from aucvar._native import design
from aucvar._native.design import Size, Status
from aucvar._typing import Array, Floats

# From this many in a typical segment, weighing by them biases a figure by under 5%.
_FEW_POSITIVES = 20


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
        if batch.roles is not None:
            # A row that is censored too early is neither a case nor a control.
            controls, sizes = are_controls(batch.roles).view(np.uint8), sizes.copy()
            table = design.count_rows(controls, 2, batch.weights, batch.frequency, batch.edges)[0]
            alike = batch.weights is None or batch.frequency
            counted = Size.UNITS if alike else Size.EFFECTIVE_ROWS
            sizes[:counted, :, 0] = table[:counted, :, 1]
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
    rows: Floats = np.empty(0)  # Those of the `ClassTotals`, which a mean does not have.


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
    if metric._is_of_rows:
        # Weights that follow the outcome favour the segments that happened to have more positives.
        name = "rows" if pooled else name
        if name == "positives" and np.median(totals.effective_rows[-1]) < _FEW_POSITIVES:
            warn(
                'With few positives a segment, average="positives" favours the segments that '
                f'happened to have more, which biases {metric._title}. Use average="rows".'
            )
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
        Moments(weighed.table, moments.variance_method, True, covariance),
        weights * kept,
        totals.rows,
    )


def weighted_mean(sets: Sequence[Weighted], edges: Array | None = None) -> Weighted:
    """Return one row that stands for all, or for each two `edges` of a single set.

    Its variance is that within the segments.
    """
    parts = np.concatenate([part.moments.table for part in sets], axis=1)
    weights, first = np.concatenate([part.weights for part in sets]), sets[0].moments
    ends = one_run(len(weights)) if edges is None else edges
    table, totals = design.weighted_means(parts, weights, ends), np.add.reduceat(weights, ends[:-1])
    covariance = first.covariance
    if covariance is not INDEPENDENT:
        factors = (divide(w, spread(totals, edges)) * ~np.isnan(m.variance) for m, w, _ in sets)
        covariance = WeightedSum(
            tuple(
                (part.moments.covariance, shares, one_run(len(shares)) if edges is None else edges)
                for part, shares in zip(sets, factors, strict=True)
            )
        )
    return Weighted(Moments(table, first.variance_method, False, covariance), totals)


def spread(of_means: Floats, edges: Array | None) -> Floats:
    """Give each segment the figure of the mean that it is in."""
    return of_means if edges is None else of_means.repeat(np.diff(edges), axis=0)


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
