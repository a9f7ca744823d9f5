"""What `evaluate` and `compare` measure: the whole sample, each segment, or their average."""

from typing import Any

import numpy as np

from aucvar._analysis.measure import measure, takes_shortcut
from aucvar._analysis.outcomes import assess_outcomes
from aucvar._analysis.parts import measure_parts, stack
from aucvar._analysis.segments import Segments
from aucvar._analysis.variances import Keep, Method
from aucvar._inference.estimates import Estimates
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._typing import Array


def assess(
    metric: Metric, sample: Sample, method: Method, average: str | None, paired: bool = False
) -> tuple[Estimates, dict[str, Any]]:
    """Return the estimates, and what a result is to say of their segments.

    If `paired`, the models are to be compared, or else the one model's segments.
    """
    keep = Keep.PAIRING if paired else Keep.NOTHING
    if sample.gappy and not takes_shortcut(metric, sample, method, keep):
        return _column_by_column(metric, sample, method, average)
    if sample.outcomes is not None:
        return assess_outcomes(metric, sample, method, average, keep)
    if sample.segments is None:
        found = measure(metric, sample, method, keep)
        return found, dict(zip(("n_neg", "n_pos"), found.counts, strict=False))
    segments = Segments(metric, sample, method)
    about: dict[str, Any] = {"segments": tuple(sample.segments.labels), "average": average}
    about["n_segments"] = segments.count
    if average is not None:
        found, about["n_left_out"] = segments.average(average, paired)
        return found, about
    alone = paired and sample.n_models == 1
    found = segments.against_each_other() if alone else segments.each(keep)
    return found, about | about_each(found, segments.counts(found))


def about_each(found: Estimates, counts: Array) -> dict[str, Any]:
    left_out = int(np.isnan(found.estimate.reshape(len(counts), -1)[:, 0]).sum())
    return {"n_neg": counts[:, 0], "n_pos": counts[:, 1], "n_left_out": left_out}


def _column_by_column(
    metric: Metric, sample: Sample, method: Method, average: str | None
) -> tuple[Estimates, dict[str, Any]]:
    """Assess each model on its own complete rows, and give the results a last axis."""
    classes, models = sample.width if sample.classes else 2, range(sample.n_models)
    if not sample.has_parts:
        each = [
            (measure_parts(metric, [own], method, Keep.NOTHING)[0], own.summary())
            for own in map(sample.complete, models)
        ]
    else:
        each = []
        for own in map(sample.complete, models):
            found, about = assess(metric, own, method, average)
            each.append((found, own.summary() | about))
    about = each[0][1] | {"names": sample.names}
    if len(each) == 1:
        (found, _), unknown = each[0], (np.nan,) * classes
        return found if len(found.sizes) else found._replace(sizes=unknown), about
    found = stack([own for own, _ in each], classes, axis=-1)
    counted = about.keys() & {"n_pos", "n_neg", "n_left_out"}
    counts = {name: np.transpose([own[name] for _, own in each]) for name in counted}
    return found._replace(variance_method=each[0][0].variance_method), about | counts
