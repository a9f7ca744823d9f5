"""What `aucvar.dask` measures: the whole sample, each segment, or their average."""

from aucvar._distributed.check_inputs import DaskSample
from aucvar._distributed.segments import DaskSegments
from aucvar._distributed.summed import Summed
from aucvar._distributed.within import average_within
from aucvar._engine.assess import Description
from aucvar._engine.methods import Method, Need
from aucvar._engine.moments import Moments
from aucvar._input.labels import category_order
from aucvar._metrics.metric import Metric


def assess(
    metric: Metric,
    sample: DaskSample,
    method: Method,
    average: str | None = None,
    paired: bool = False,
) -> tuple[Moments, Description]:
    """If `paired`, the models are to be compared, or else the one model's segments."""
    alone = paired and sample.template.n_models == 1
    need = Need.COVARIANCE if paired and not alone else Need.VARIANCES
    if sample.segments is None:
        whole = Summed(metric, sample, method, need)
        return whole.measure(), whole.sample.summary()
    if sample.template.within is not None and average is not None:
        moments, description = average_within(metric, sample, method, average, paired)
    else:
        segments = DaskSegments(metric, sample, method, need, average, alone)
        moments, description = segments.listed() if average is None else segments.average(average)
        if alone:
            moments = moments.segments_as_models(segments.covariance(description["segments"]))
    if "segments" in description and sample.by is not None:
        description["_order"] = category_order(sample.by, description["segments"])
    template = sample.template
    description |= {"average": average, "names": template.names, "_omitted": template.n_omitted}
    return moments, description
