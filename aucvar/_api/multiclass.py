"""The AUC of more than two classes."""

from typing import Literal

from aucvar._engine.inference.intervals import infer
from aucvar._engine.methods import Method
from aucvar._input.arguments import check_models
from aucvar._input.docstrings import documented
from aucvar._input.options import check_level
from aucvar._input.resampling import check_resampling
from aucvar._input.rows import RowOptions
from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.multiclass import MulticlassAUC
from aucvar._results.estimates import Estimate, MulticlassEstimate
from aucvar._studies.classes import mean_and_classes
from aucvar._typing import Alternative, Data, NanPolicy, Ties, WeightType


@documented
def multiclass_auc(
    y_true: Data,
    y_score: Data,
    *,
    scheme: Literal["ovo", "ovr"] = "ovo",
    labels: Data = None,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    workers: int = 1,
) -> MulticlassEstimate:
    """Return the mean AUC over classes, with an interval that respects the rows they share.

    Parameters
    ----------
    y_true : array_like
        One label a row.
    y_score : array_like
        One column a class, higher for its rows. The rows need not sum to 1.
    scheme : {"ovo", "ovr"}
        The plain mean over ordered pairs of classes (Hand and Till 2001), or over each class
        against all the rest.
    labels : array_like, optional
        The class of each column. By default the sorted labels, as `predict_proba` orders them.
    {level}
    {ties}
    {rows}
    {groups}
    {workers}

    Returns
    -------
    MulticlassEstimate

    Examples
    --------
    >>> import aucvar
    >>> scores = [[5, 3, 2], [3, 4, 3], [4, 5, 1], [2, 6, 2], [1, 2, 7], [3, 5, 2]]
    >>> result = aucvar.multiclass_auc(list("aabbcc"), scores)
    >>> round(result.estimate, 4), result.per_class.names
    (0.8333, ('a', 'b', 'c'))
    """
    metric, level = MulticlassAUC(scheme, labels), check_level(confidence_level, alternative)
    rows = RowOptions(None, ties, nan_policy, sample_weight, weight_type, groups)
    sample = check_models(y_true, {"y_score": y_score}, rows, outcome=metric._outcome)
    assert sample.classes is not None
    chosen = Method("delong", "score", check_resampling(workers=workers))
    mean, by_class, sizes = mean_and_classes(metric, sample, chosen)
    names, total = tuple(sample.classes.labels), sample.n_neg
    inferred = infer(metric, mean, chosen, level)
    of_classes = infer(THE_AUC, by_class, chosen, level)
    per_class = Estimate._from(of_classes, n_pos=sizes, n_neg=total - sizes, names=names)
    return MulticlassEstimate._from(
        inferred, sample, scheme=scheme, labels=names, per_class=per_class
    )
