"""What `aucvar.dask` measures: the whole sample, each segment, or their average."""

from typing import Any

from aucvar._analysis.variances import Keep, Method
from aucvar._distributed.outline import record_whole
from aucvar._distributed.segments import SpreadSegments
from aucvar._distributed.spread import Spread
from aucvar._inference.estimates import Estimates
from aucvar._metrics.metric import Metric


def assess(
    metric: Metric, spread: Spread, method: Method, average: str | None = None, paired: bool = False
) -> tuple[Estimates, dict[str, Any]]:
    """Return the estimates, and what a result is to say of their rows and segments.

    If `paired`, the models are to be compared, or else the one model's segments.
    """
    alone = paired and spread.like.n_models == 1
    keep = Keep.PAIRING if paired and not alone and average in (None, "pairs") else Keep.NOTHING
    if spread.segments is None:
        recorded, outline = record_whole(metric, spread, method, keep)
        return recorded.measure(outline, method, keep), outline.summary()
    segments = SpreadSegments(metric, spread, method, keep, alone or average is not None)
    found, about = segments.each(keep) if average is None else segments.average(average, paired)
    if alone:
        found = found._replace(pairing=segments.pairing(found, about["segments"]))
    return found, about | {"average": average, "names": spread.like.names}
