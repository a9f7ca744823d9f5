"""What is read off an ROC curve: thresholds, heights and areas, and an outline to draw."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aucvar import _core
from aucvar._engine import design
from aucvar._engine.inference.intervals import Inference, infer
from aucvar._engine.inference.ratios import Bounded, ratio_of
from aucvar._engine.measure import check_design, measure
from aucvar._engine.methods import Method, best_method
from aucvar._engine.moments import of_independent_rows
from aucvar._input.dates import is_dated
from aucvar._input.numeric import Scores
from aucvar._input.options import Level
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._input.thresholds import threshold_test
from aucvar._metrics.confusion import AtThreshold
from aucvar._metrics.height import Height
from aucvar._metrics.metric import Metric
from aucvar._metrics.sensitivity import Band
from aucvar._native.design import Status
from aucvar._ranking import from_the_top
from aucvar._resampling.batches import replicate_variance
from aucvar._resampling.bootstrap import observed
from aucvar._studies.curve_at_time import uncensored
from aucvar._typing import Array, Floats

# Finer than any screen or printer shows.
_OUTLINE_STEPS = 4000


def store(sample: Sample) -> dict[str, Any]:
    """Return the rows as plain arrays, so that a curve's pickle outlives the private classes."""
    (scores,) = sample.scores
    # Copies, since the sample may share memory that the caller goes on to change.
    at_time = {
        name: getattr(sample, name).copy()
        for name in ("times", "roles")
        if sample.roles is not None
    }
    return at_time | {
        "values": scores.values.copy(),
        "levels": scores.levels,
        "ordinal": scores.ordinal,
        "clock": scores.clock,
        "half": scores.half,
        "positive": sample.positive.copy(),
        "strict": sample.ties_score_zero,
        "weights": None if sample.weights is None else sample.weights.copy(),
        "frequency": sample.frequency,
        "groups": sample.groups,
        "group_labels": None if sample.groups is None else np.arange(sample.n_groups),
    }


def restore(stored: dict[str, Any], n_pos: int, n_neg: int) -> Sample:
    rows = dict(stored)
    rows["ties_score_zero"] = rows.pop("strict")  # Stored curves keep the first release's key.
    scores = {name: rows.pop(name) for name in Scores.__dataclass_fields__ if name in rows}
    return Sample(scores=[Scores(**scores)], n_pos=n_pos, n_neg=n_neg, **rows)


def trace(sample: Sample) -> dict[str, Any]:
    """Return the curve's points and its area, by the names of their fields."""
    sample = sample if sample.roles is None else uncensored(sample)[0]
    (fp, tp), rows, auc = from_the_top(sample)
    return {"thresholds": _thresholds(sample.scores[0], rows), "tp": tp, "fp": fp, "auc": auc}


def _thresholds(scores: Scores, rows: Array) -> Array:
    """Return these rows' own scores, with a threshold that no row reaches in the first's place."""
    values = scores.original(rows)
    whole = values.dtype.kind in "iu" and max(-int(values[-1]), int(values[1])) <= 2**53
    if scores.ordinal or values.dtype.kind != "f":
        values = values.astype(float if whole and not scores.ordinal else object)
    infinite = not is_dated(values[1]) and values[1] == math.inf
    values[0] = None if scores.ordinal else math.nan if infinite else math.inf
    return values


def locate(thresholds: Array, scores: Scores, threshold: Any) -> int:
    """Return the point at which the rows that score `threshold` or more are called positive."""
    top = thresholds[0]
    is_nan = isinstance(threshold, np.floating | float) and threshold != threshold
    if threshold is top or (is_nan and top != top):
        return 0
    reaches = threshold_test(scores, threshold)
    return bisect.bisect(range(1, len(thresholds)), False, key=lambda k: not reaches(thresholds[k]))


def height(metric: Height, sample: Sample, level: Level, options: Resampling) -> Inference:
    """Return Wilson's interval, at the sample size that the bootstrap's variance implies."""
    check_design(metric, sample)
    upright, statistic, sizes = (
        metric._upright(sample),
        metric._statistic(),
        design.unit_sizes(sample),
    )
    estimate, without_early_step = (
        metric._rescale(observed(upright, statistic, top_negatives).clip(0, 1).reshape(1, -1))
        for top_negatives in (0.0, _core.EARLY_STEP / sizes[int(metric._sideways)].item())
    )
    variance = replicate_variance(metric._replicates(sample, options.seeded()))
    moments = of_independent_rows(
        np.array(np.broadcast_arrays(estimate, variance, *sizes)), "bootstrap"
    )
    moments = moments.with_figures(bias_allowance=np.maximum(estimate - without_early_step, 0))
    return infer(metric, moments, Method("bootstrap", "wilson"), level)


def best_interval(metric: Metric, sample: Sample, level: Level) -> Inference:
    method = best_method(metric, sample, Resampling())
    return infer(metric, measure(metric, sample, method), method, level)


def heights(
    sample: Sample, targets: Sequence[float], sideways: bool, level: Level, options: Resampling
) -> Inference:
    """Return arrays of the sensitivities at these specificities, or if `sideways` the reverse."""
    rates, places = np.unique(1 - np.array(targets), return_inverse=True)
    fields = height(Band(rates, sideways), sample, level, options)
    return fields | {
        name: np.atleast_1d(fields[name])[places] for name in (*Bounded._fields, "standard_error")
    }


def band(sample: Sample, level: Level, options: Resampling) -> tuple[Floats, Floats, Floats]:
    rates = np.linspace(0, 1, 201)
    fields = height(Band(rates), sample, level, options)
    fields["low"][-1] = 1  # Every curve ends at (1, 1).
    return rates, fields["low"], fields["high"]


def bounded(fields: Inference) -> Bounded:
    return Bounded(*(fields[name] for name in Bounded._fields))


def precision_band(
    sample: Sample, level: Level, options: Resampling
) -> tuple[Floats, Floats, Floats]:
    """The precision's odds are the prevalence's, times recall over the false positive rate."""
    recalls = np.linspace(0, 1, 201)[1:]
    false = bounded(heights(sample, recalls.tolist(), True, level, options)).complement()
    everyone = replace(sample, scores=[Scores(sample.positive * 1.0)])
    prevalence = bounded(best_interval(AtThreshold(0, "precision"), everyone, level))
    precision = ratio_of(prevalence.odds(), false).share(recalls)
    return recalls, precision.low, precision.high


def outline(fpr: Floats, tpr: Floats, ties_score_zero: bool) -> tuple[Floats, Floats]:
    """Return enough points to draw the curve. A tie that scores zero goes across and then up."""
    if len(fpr) > 2 * _OUTLINE_STEPS:
        # fpr + tpr rises from 0 to 2 along the curve, so it measures the distance travelled.
        after = np.searchsorted(fpr + tpr, np.linspace(0, 2, _OUTLINE_STEPS))
        kept = np.unique(np.concatenate([after - 1, after]).clip(0, len(fpr) - 1))
        fpr, tpr = fpr[kept], tpr[kept]
    return (np.repeat(fpr, 2)[1:], np.repeat(tpr, 2)[:-1]) if ties_score_zero else (fpr, tpr)


def precision_outline(recall: Floats, precision: Floats) -> tuple[Floats, Floats]:
    """Return enough steps to draw: each recall, with the precision at which it is first reached."""
    wanted = recall if len(recall) <= _OUTLINE_STEPS else np.linspace(0, 1, _OUTLINE_STEPS)
    kept = np.unique(np.searchsorted(recall, wanted))
    return recall[kept], precision[np.maximum(kept, kept[1])]


def area_limits(metric: Metric, sample: Sample, level: Level) -> tuple[float, float] | None:
    """Return the metric's default interval, where the sample can give one."""
    method = best_method(metric, sample, Resampling())
    moments = measure(metric, sample, method, tolerant=True)
    if moments.status.item() >= Status.TOO_FEW_UNITS:
        return None
    fields = infer(metric, moments, method, level)
    return fields["low"], fields["high"]
