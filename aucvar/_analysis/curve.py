"""What is read off an ROC curve: thresholds, heights and areas, and an outline to draw."""

import bisect
import math
from typing import Any

import numpy as np

from aucvar._analysis.intervals import best_method, estimate
from aucvar._analysis.variances import Method
from aucvar._inference.infer import Inference
from aucvar._input.dates import is_dated
from aucvar._input.numeric import Scores
from aucvar._input.options import Level, check_between
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.height import Height
from aucvar._metrics.ranks import from_the_top
from aucvar._metrics.sensitivity import Band
from aucvar._typing import Array, Floats

# Finer than any screen or printer shows.
_OUTLINE_STEPS = 4000


def trace(sample: Sample) -> dict[str, Any]:
    """Return the curve's points and its area, by the names of their fields."""
    (fp, tp), rows, auc = from_the_top(sample)
    return {"thresholds": _thresholds(sample.scores[0], rows), "tp": tp, "fp": fp, "auc": auc}


def _thresholds(scores: Scores, rows: Array) -> Array:
    """Return these rows' own scores, with a threshold that no row reaches in the first's place."""
    values = scores.own(rows)
    whole = values.dtype.kind in "iu" and max(-int(values[-1]), int(values[1])) <= 2**53
    if scores.ordinal or values.dtype.kind != "f":
        values = values.astype(float if whole and not scores.ordinal else object)
    infinite = not is_dated(values[1]) and values[1] == math.inf
    values[0] = None if scores.ordinal else math.nan if infinite else math.inf
    return values


def locate(thresholds: Array, sample: Sample, threshold: Any) -> int:
    """Return the point at which the rows that score `threshold` or more are called positive."""
    (scores,) = sample.scores
    if scores.ordinal and scores.levels is not None:
        rank = {level: position for position, level in enumerate(scores.levels.tolist())}
        if threshold not in rank:
            raise ValueError(
                f"threshold must be one of the categories {list(rank)}, not {threshold!r}."
            )
        return sum(rank[level] >= rank[threshold] for level in thresholds[1:].tolist())
    check_between(threshold, "threshold", -math.inf, math.inf, closed=True)
    cut = threshold.item() if isinstance(threshold, np.generic) else threshold
    if thresholds.dtype == np.float32 and type(threshold) is float:
        # As in NumPy's `scores >= 0.7`, a plain float means its nearest float32.
        with np.errstate(over="ignore", under="ignore"):
            cut = float(np.float32(cut))
    # Otherwise Python's own numbers compare exactly, where NumPy might round.
    return bisect.bisect(range(1, len(thresholds)), False, key=lambda k: thresholds.item(k) < cut)


def youden(fpr: Floats, tpr: Floats) -> int:
    gain = tpr[1:] - fpr[1:]
    return 1 + int((gain >= gain.max() - 4e-16).argmax())


def height(metric: Height, sample: Sample, level: Level, options: Resampling) -> Inference:
    """Return Wilson's interval, at the sample size that the bootstrap's variance implies."""
    return estimate(metric, sample, Method("bootstrap", "wilson", options), level)


def band(sample: Sample, level: Level, options: Resampling) -> tuple[Floats, Floats, Floats]:
    rates = np.linspace(0, 1, 201)
    found = height(Band(rates), sample, level, options)
    found["low"][-1] = 1  # Every curve ends at (1, 1).
    return rates, found["low"], found["high"]


def outline(fpr: Floats, tpr: Floats, strict: bool) -> tuple[Floats, Floats]:
    """Return enough points to draw the curve. With `strict`, a tie goes across and then up."""
    if len(fpr) > 2 * _OUTLINE_STEPS:
        # fpr + tpr rises from 0 to 2 along the curve, so it measures the distance travelled.
        after = np.searchsorted(fpr + tpr, np.linspace(0, 2, _OUTLINE_STEPS))
        kept = np.unique(np.concatenate([after - 1, after]).clip(0, len(fpr) - 1))
        fpr, tpr = fpr[kept], tpr[kept]
    return (np.repeat(fpr, 2)[1:], np.repeat(tpr, 2)[:-1]) if strict else (fpr, tpr)


def auc_limits(sample: Sample, level: Level) -> tuple[float, float] | None:
    """Return the AUC's default interval, where the sample can give one."""
    if min(THE_AUC._design(sample).units) < 2:
        return None
    found = estimate(THE_AUC, sample, best_method(THE_AUC, sample, Resampling()), level)
    return found["low"], found["high"]
