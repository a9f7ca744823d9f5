"""Read the `metric=` argument: a name, an object or a plain function; or several of those."""

import inspect
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.average_precision import AveragePrecision
from aucvar._metrics.function import Function
from aucvar._metrics.metric import Metric
from aucvar._metrics.survival import Concordance
from aucvar._typing import Data

MetricLike: TypeAlias = str | Metric | Callable[..., Any]
SeveralMetrics: TypeAlias = list[Any] | tuple[MetricLike, ...] | Mapping[Any, MetricLike]

_NAMED: dict[str, Metric] = {
    "auc": THE_AUC,
    "average_precision": AveragePrecision(),
    "concordance": Concordance(),
}
_FUNCTION = "a function f(y_true, y_score, sample_weight=None)"


def check_metrics(given: object) -> tuple[list[Metric], tuple[Hashable, ...] | None]:
    """Return the metrics; and their names, if they came as a list or a mapping."""
    if type(given) is str or not isinstance(given, (list, tuple, Mapping)):
        return [check_metric(given)], None
    if not given:
        raise ValueError("metric is empty. List at least one metric.")
    if isinstance(given, Mapping):
        return list(map(check_metric, given.values())), tuple(given)
    metrics = list(map(check_metric, given))
    titles = Counter(metric._title for metric in metrics)
    names = tuple(m._title if titles[m._title] == 1 else m._label() for m in metrics)
    if (commonest := Counter(names).most_common(1)[0])[1] > 1:
        raise ValueError(
            f"metric lists {commonest[0]!r} more than once. Drop the copy, or pass a mapping that "
            "gives each its own name."
        )
    return metrics, names


def outcome_splitter(metrics: Sequence[Metric]) -> Callable[[Data, str], list[Data]]:
    """Return what splits `y_true` for all these metrics. Each may refuse it."""
    if len(metrics) == 1:
        return metrics[0]._split_outcome
    return lambda *given: max((metric._split_outcome(*given) for metric in metrics), key=len)


def check_metric(metric: object) -> Metric:
    if isinstance(metric, Metric):
        return metric
    if isinstance(metric, str) and metric in (*_NAMED, "roc_auc"):
        return _NAMED[metric.removeprefix("roc_")]
    if isinstance(metric, type):
        raise TypeError(
            f"metric is the class {metric.__name__}, not an object. Call it with its settings, as "
            f"in metric={metric.__name__}(...), to make an object from aucvar.metrics."
        )
    if isinstance(metric, (list, tuple, Mapping)):
        raise TypeError(
            "This takes one metric. A flat list or mapping of several is for evaluate, compare, "
            "select and cross_validate, in memory."
        )
    if not callable(metric):
        raise (ValueError if isinstance(metric, str) else TypeError)(
            f"metric must be one of {', '.join(map(repr, _NAMED))}, an object from aucvar.metrics "
            f"such as PartialAUC(fpr=(0, 0.2)), or {_FUNCTION}, not {metric!r}."
        )
    inner = metric.func if isinstance(metric, partial) else metric
    if isinstance(inner, Metric) or hasattr(inner, "get_metadata_routing"):
        raise TypeError(
            f"metric={metric!r} is a scorer, which takes a fitted estimator. Pass a metric object "
            f"itself, or {_FUNCTION} such as sklearn.metrics.brier_score_loss."
        )
    try:
        inspect.signature(metric).bind(None, None)
    except TypeError as error:
        raise TypeError(
            f"metric must be {_FUNCTION}, but {metric!r} cannot be called so: {error}. A scorer "
            "that takes an estimator is no metric."
        ) from None
    except ValueError:
        pass  # A compiled function may have no signature.
    return Function(metric)


def name_of(metric: Metric) -> str:
    """Return the name that stands for this very metric, or "". A subclass has none."""
    return next((name for name, named in _NAMED.items() if named == metric), "")
