"""What `evaluate` and `compare` measure: the whole sample, each segment, or their average."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from aucvar._arrays import one_run
from aucvar._engine import averages
from aucvar._engine.averages import average_weights, class_totals
from aucvar._engine.batching import Layout, as_matched_sets, by_segment
from aucvar._engine.between import Links, average_between
from aucvar._engine.covariance import LinkedSegments
from aucvar._engine.measure import estimates, measure, without_groups
from aucvar._engine.methods import Method, Need, with_terms
from aucvar._engine.moments import Moments
from aucvar._engine.outcomes import average_outcomes, outcome_shares
from aucvar._engine.status import in_broken_folds, warn_of_folds, warn_of_outcomes, warn_of_segments
from aucvar._engine.values import measure_values
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._native.design import Status
from aucvar._resampling.bootstrap import SHARED
from aucvar._typing import Array, Codes, Floats, Reported

# What a result is to say of its rows and segments, by the names of its fields.
Description: TypeAlias = dict[str, Any]


def assess(
    metric: Metric, sample: Sample, method: Method, average: str | None, need: Need
) -> tuple[Moments, Description]:
    """A covariance is that of the models, or else of the one model's segments."""
    if sample.outcomes is not None or metric._values:
        return assess_outcomes(metric, sample, method, average, need)[:2]
    if sample.segments is None:
        return measure(metric, sample, method, need), _describe_rows(sample)
    labels, segments = tuple(sample.segments.labels), by_segment(sample)
    description = {"segments": labels, "n_segments": len(labels), "average": average}
    if average is not None:
        moments, kept = _average_segments(metric, sample, segments, method, average, need)
        left_out = _per_model(sample, len(labels) - kept)
        return moments, _describe_rows(sample) | description | {"n_left_out": left_out}
    alone = need >= Need.COVARIANCE and sample.n_models == 1
    linked = alone and are_linked(sample, segments)
    need = Need.TERMS if linked else Need.VARIANCES if alone else need
    moments = measure(metric, sample, method, need, segments)
    description |= describe_segments(sample, moments, class_totals(segments).rows)
    if linked:
        covariance = LinkedSegments.of(averages.unit_terms(moments), segments.origins)
        return moments.segments_as_models(covariance), sample.summary() | description
    return moments.segments_as_models() if alone else moments, sample.summary() | description


def are_linked(sample: Sample, segments: Layout) -> bool:
    """Tell whether groups span segments, which makes the segments' errors covary."""
    return len(segments.origins) > sample.n_groups


def first_groups(segments: Layout) -> Codes:
    return np.minimum.reduceat(segments.origins, segments.unit_edges[:-1])


def measure_for_average(
    metric: Metric,
    sample: Sample,
    segments: Layout,
    method: Method,
    name: str,
    need: Need,
    linked: bool,
    scale: float | None = None,
) -> tuple[Moments, averages.Weighted]:
    """Return the segments' moments, and those with their weights in the average."""
    if name == "pairs":
        moments = measure(metric, sample, method, Need.TERMS if linked else need, segments)
    elif linked and len(segments.origins) > segments.n_parts:
        raise averages.not_nested_error(method.variance != "bootstrap")
    else:
        rows = segments._replace(sample=without_groups(segments.sample), unit_edges=segments.edges)
        plain = Method(metric._variance_name, options=method.options)
        moments = measure(metric, without_groups(sample), plain, Need.ESTIMATES, rows)
    totals = class_totals(segments)
    given = name, linked, need >= Need.COVARIANCE, scale
    return moments, averages.weigh_segments(metric, sample, moments, totals, *given)


def _average_segments(
    metric: Metric, sample: Sample, segments: Layout, method: Method, name: str, need: Need
) -> tuple[Moments, Array]:
    """Return the average, and for each model how many segments are in it."""
    pooled, linked = name == "pairs", are_linked(sample, segments)
    if pooled and metric._pairs_within_sets:
        known = ~np.isnan(estimates(metric, sample, method.options.workers))
        return measure(metric, as_matched_sets(sample), method, need), known.sum(axis=0)
    moments, weighted = measure_for_average(metric, sample, segments, method, name, need, linked)
    warn_of_folds(in_broken_folds(moments), segments.n_parts)
    kept = np.count_nonzero(weighted.weights, axis=0)
    averages.require_two_segments(int(kept.min()))
    links = links_of(moments, segments, pooled) if linked else None
    mean = average_between(
        weighted, one_run(segments.n_parts), links, pooled, need > Need.VARIANCES
    )
    if (mean.status >= Status.TOO_FEW_UNITS).any():
        raise averages.not_nested_error(method.variance != "bootstrap")
    return mean, kept


def links_of(moments: Moments, segments: Layout, pooled: bool) -> Links:
    of_units = (averages.unit_terms(moments), segments.origins) if pooled else ()
    return Links(first_groups(segments), *of_units)


class Outcomes(NamedTuple):
    moments: Moments
    description: Description
    # In shape (outcomes, models): each one's share of any average, and whether it has a variance.
    shares: Floats
    usable: Array


def assess_outcomes(
    metric: Metric, sample: Sample, method: Method, average: str | None, need: Need
) -> Outcomes:
    """Measure several labels or times, or else the metric at its several values."""
    paired, totals = need >= Need.COVARIANCE, None
    if average is not None:
        # Only terms can be added over outcomes, and a bootstrap's only if they share their draws.
        options = method.options._replace(resample=SHARED)
        method, need = with_terms(method._replace(options=options)), Need.TERMS
    if sample.outcomes is None:
        names, kind = metric._values, metric._listed
        moments = measure_values(metric, sample, method, need)
        counts = _describe_rows(sample) | {"_baselines": metric._baselines(sample)}
        counts["n_left_out"] = _per_model(sample, _left_out(sample, moments.status))
    else:
        layout, names, kind = by_segment(sample), sample.outcomes.names, sample.outcomes.kind
        moments, totals = measure(metric, sample, method, need, layout), class_totals(layout)
        warn_of_outcomes(sample.outcomes, moments)
        counts = count_segments(sample, moments.status, totals.rows)
    description = {"segments": names, "n_segments": len(names), "average": average, "over": kind}
    description, usable = description | counts, ~np.isnan(moments.variance)
    if average is None:
        return Outcomes(moments, sample.summary() | description, np.ones(usable.shape), usable)
    # A metric's values all have the same rows, and so the same weight.
    weights = average_weights(average, totals.weight / totals.weight.max(), sample) if totals else 1
    shares = outcome_shares(moments, weights, kind, paired)
    mean = average_outcomes(sample, moments, shares, average, totals)
    return Outcomes(mean, description | _describe_rows(sample), shares, usable)


def _per_model(sample: Sample, counts: Array) -> Reported:
    """Drop a last axis of models, unless each of several has its own rows or its own count."""
    counts = counts.astype(np.int64)
    if sample.n_models > 1 and (sample.has_missing or (counts != counts[..., :1]).any()):
        return counts
    return counts[..., 0].copy() if counts.ndim > 1 else int(counts[0])


def _describe_rows(sample: Sample) -> Description:
    summary = sample.summary()
    if sample.has_missing:
        for name, lacking in zip(("n_neg", "n_pos"), sample.rows_without_scores(), strict=True):
            summary[name] = _per_model(sample, summary[name] - lacking)
    return summary


def describe_segments(sample: Sample, moments: Moments, rows: Floats) -> Description:
    """`rows` are the `ClassTotals` of that name. With many classes, each serves on both sides."""
    warn_of_segments(sample, moments, rows)
    return count_segments(sample, moments.status, rows)


def _left_out(sample: Sample, status: Floats) -> Array:
    lacking = status >= Status.UNDEFINED
    lacking = lacking if sample.has_missing else np.any(lacking, axis=1, keepdims=True)
    return np.asarray(lacking.sum(axis=0))


def count_segments(sample: Sample, status: Floats, rows: Floats) -> Description:
    negatives, positives = (rows.sum(axis=0),) * 2 if sample.classes else rows
    counts = {"n_neg": negatives, "n_pos": positives, "n_left_out": _left_out(sample, status)}
    return {name: _per_model(sample, count) for name, count in counts.items()}
