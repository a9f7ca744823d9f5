"""What `evaluate` and `compare` measure: the whole sample, each segment, or their average."""

from typing import Any

import numpy as np

from aucvar._analysis.measure import Keep, measure
from aucvar._analysis.segments import Segments
from aucvar._analysis.variances import Method
from aucvar._inference.estimates import Estimates
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric


def assess(
    metric: Metric, sample: Sample, method: Method, average: str | None, paired: bool = False
) -> tuple[Estimates, dict[str, Any]]:
    """Return the estimates, and what a result is to say of their segments.

    If `paired`, the models are to be compared, or else the one model's segments.
    """
    keep = Keep.PAIRING if paired else Keep.NOTHING
    if sample.segments is None:
        return measure(metric, sample, method, keep), {}
    segments = Segments(metric, sample, method)
    about: dict[str, Any] = {"segments": tuple(sample.segments.labels), "average": average}
    if average is not None:
        found, about["n_left_out"] = segments.average(average, paired)
        return found, about
    alone = paired and sample.n_models == 1
    found = segments.against_each_other() if alone else segments.each(keep)
    counts = segments.totals(sample.frequencies).astype(np.int64)
    if sample.classes is not None:
        counts = counts.sum(axis=1, keepdims=True)
    left_out = int(np.isnan(found.estimate.reshape(len(counts), -1)[:, 0]).sum())
    return found, about | {"n_pos": counts[:, -1], "n_neg": counts[:, 0], "n_left_out": left_out}
