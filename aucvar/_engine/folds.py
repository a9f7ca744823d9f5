"""The mean over folds and repeats, in each segment (methods.md, "Cross-validation")."""

from collections.abc import Sequence

import numpy as np

from aucvar._arrays import divide, one_run
from aucvar._engine.batching import Layout
from aucvar._engine.covariance import INDEPENDENT, Terms
from aucvar._engine.methods import BETWEEN_FOLDS, Need
from aucvar._engine.moments import ROUNDED_VARIANCE, Moments
from aucvar._errors import warn
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._native import design, terms
from aucvar._native.design import Status
from aucvar._typing import Floats, Mask

# The standard error of LeDell et al. draws a warning below this share of the "folds" one. If that
# one is right, a 95% interval then covers under 92%.
_MATERIAL = 0.88


def in_segment_order(runs: Moments, layout: Layout) -> Moments:
    """Put the terms' units back in the order that all repeats share, in which they can be added."""
    if not isinstance(runs.covariance, Terms) or not runs.covariance.by_unit.size:
        return runs
    by_unit, edges = runs.covariance.by_unit, runs.covariance.edges
    models, _, layers = by_unit.shape
    by_column = by_unit.reshape(models * layout.n_outcomes, -1, layers)
    ordered, whole = np.zeros_like(by_column), one_run(by_column.shape[1])
    terms.add_terms(by_column, whole, np.ones((1, len(ordered))), layout.origins, ordered)
    covariance = Terms.of_units(ordered.reshape(by_unit.shape), edges)
    return Moments(runs.table, runs.variance_method, covariance=covariance)


def mean_over_folds(
    metric: Metric, sample: Sample, repeats: Sequence[Moments], need: Need
) -> Moments:
    """From each repeat's moments by segment and fold. A fold that has no row is left out."""
    n_folds, (fields, parts, models) = sample.n_folds, repeats[0].table.shape
    shape = len(repeats), parts // n_folds, n_folds, models
    runs = Moments(np.concatenate([repeat.table for repeat in repeats], axis=1), "")
    present = runs.status != Status.EMPTY
    by_repeat = design.weighted_means(
        runs.table, 1.0 * present, np.arange(0, len(present) + 1, n_folds, dtype=np.int64)
    )
    by_repeat = by_repeat.reshape(fields, *shape[:2], models)
    mean = Moments(by_repeat.mean(axis=1), repeats[0].variance_method)
    mean.status[:] = status = Moments(by_repeat, "").status.max(axis=0)
    estimates, present = runs.estimate.reshape(shape), present.reshape(shape)
    counts = present.sum(axis=2)  # (repeats, segments, models)
    if sample.segments is not None:
        # A segment is lost to its folds if one of them has an estimate, or they lack either class.
        lacks = np.where(present, runs.scarcest_class.reshape(shape), np.nan)
        some = (runs.status.reshape(shape) < Status.UNDEFINED) | (
            lacks > np.fmin.reduce(lacks, 2, keepdims=True)
        )
        status[(status >= Status.UNDEFINED) & some.any(axis=(0, 2))] = Status.BROKEN_BY_FOLDS
        mean.status[:] = status
    # A fold of one site cannot show how sites vary, but the folds together can.
    grouped = sample.groups is not None
    between = (status == Status.TOO_FEW_UNITS) & (counts.min(axis=0) > 1) & grouped
    of_folds = np.empty((models, shape[1], 0))
    if between.any():
        of_folds = np.ascontiguousarray(_fold_terms(estimates, present) * between.T[:, :, None])
    mean.fold_estimates = estimates.transpose(1, 3, 0, 2)
    if isinstance(first := repeats[0].covariance, Terms):
        # Each unit's terms are averaged before they are squared: repeats are not new data.
        by_unit, edges = np.zeros_like(first.by_unit), first.edges[::n_folds].copy()
        shares = divide(status < Status.TOO_FEW_UNITS, counts * len(repeats))
        for repeat, share in zip(repeats, shares, strict=True):
            assert isinstance(repeat.covariance, Terms)
            terms.add_terms(repeat.covariance.by_unit, edges, share, None, by_unit)
        errors = Terms(by_unit, edges, of_folds)
        mean = mean.with_terms(errors) if len(repeats) > 1 else mean
        mean.covariance = errors if need >= Need.COVARIANCE else INDEPENDENT
    if not between.any():
        return mean
    if sample.segments is None:  # With segments, the name is the same for all.
        mean.variance_method = BETWEEN_FOLDS
    allowance = mean.bias_allowance * (metric._allows_bias_between_folds | ~between)
    return mean.with_figures(
        variance=np.where(between, np.square(of_folds).sum(axis=2).T, mean.variance),
        skewness=np.where(between, np.nan, mean.skewness),
        bias_allowance=allowance,
        df=np.where(between, counts.min(axis=0) - 1, mean.df),
        size_uncertainty=np.where(between, 1, mean.size_uncertainty),
        status=np.where(between, Status.BETWEEN_FOLDS, status),
    )


def _fold_terms(estimates: Floats, present: Mask) -> Floats:
    """The terms of s^2 / folds, averaged over the repeats, which share none of them.

    Shape (repeats, segments, folds, models) -> (models, segments, repeats * folds).
    """
    counts = present.sum(axis=2, keepdims=True)
    # Measured from one of them, so that equal estimates leave no rounding.
    first = np.take_along_axis(estimates, present.argmax(axis=2)[:, :, None], axis=2)
    offsets = np.nan_to_num(estimates - first) * present
    deviations = (offsets - divide(offsets.sum(axis=2, keepdims=True), counts)) * present
    scaled = divide(deviations, np.sqrt(counts * (counts - 1) * len(estimates)))
    return scaled.transpose(3, 1, 0, 2).reshape(scaled.shape[3], scaled.shape[1], -1)


def warn_if_narrow(ledell: Moments, usual: Moments) -> None:
    """Hold the variances of LeDell et al. against the folds' own: of the differences, if any."""
    narrow, wide = (
        moments.variance
        if moments.covariance is INDEPENDENT
        else moments.difference_matrix().differences
        for moments in (ledell, usual)
    )
    share = np.sqrt(divide(narrow, wide * (wide > ROUNDED_VARIANCE), 1.0)).min()
    if share < _MATERIAL:
        warn(
            "The folds are small or uneven, so the influence-curve standard error is likely too "
            f"small: it is {share:.0%} of the one from the folds' own variances. Use "
            'variance="folds".'
        )
