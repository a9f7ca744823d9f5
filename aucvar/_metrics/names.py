"""The few metrics that go by a name."""

from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.average_precision import AveragePrecision
from aucvar._metrics.metric import Metric
from aucvar._metrics.survival import Concordance

_NAMED: dict[str, Metric] = {
    "auc": THE_AUC,
    "average_precision": AveragePrecision(),
    "concordance": Concordance(),
}


def check_metric(metric: object) -> Metric:
    if isinstance(metric, Metric):
        return metric
    if isinstance(metric, str) and metric in _NAMED:
        return _NAMED[metric]
    raise (ValueError if isinstance(metric, str) else TypeError)(
        f"metric must be one of {', '.join(map(repr, _NAMED))}, or an object from aucvar.metrics "
        f"such as PartialAUC(fpr=(0, 0.2)), not {metric!r}."
    )
