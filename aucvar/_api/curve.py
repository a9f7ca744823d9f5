"""The ROC curve, and the area under a part of it."""

from collections.abc import Hashable

from aucvar._analysis.curve import height
from aucvar._input.arguments import check_models, check_sample
from aucvar._input.docstrings import documented
from aucvar._input.options import check_level
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._input.rows import RowOptions
from aucvar._metrics.partial_auc import PartialAUC
from aucvar._results.curve import RocCurve
from aucvar._results.estimates import PartialEstimate
from aucvar._typing import Alternative, Data, NanPolicy, Seed, Ties, WeightType


@documented
def roc_curve(
    y_true: Data,
    y_score: Data,
    *,
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
) -> RocCurve:
    """Return the ROC curve of one model, with the confusion metrics at each of its scores.

    Parameters
    ----------
    {y_true}
    y_score : array_like
        One score a row, higher for positives.
    {design}

    Returns
    -------
    RocCurve
        `ties` and `groups` leave its points as they are, and bear on its AUC and intervals.

    Examples
    --------
    >>> import aucvar
    >>> curve = aucvar.roc_curve([0, 0, 1, 1], [0.1, 0.4, 0.35, 0.8])
    >>> curve.thresholds.tolist(), curve.tpr.tolist()
    ([inf, 0.8, 0.4, 0.35, 0.1], [0.0, 0.5, 0.5, 1.0, 1.0])
    >>> curve.at(0.3).specificity, curve.youden().threshold
    (0.5, 0.8)
    """
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    return RocCurve._of(check_models(y_true, {"y_score": y_score}, rows))


@documented
def partial_auc(
    y_true: Data,
    y_score: Data,
    *,
    fpr: tuple[float, float] | None = None,
    tpr: tuple[float, float] | None = None,
    standardize: bool = False,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    n_resamples: int = N_RESAMPLES,
    rng: Seed = None,
    workers: int = 1,
    progress: bool = False,
) -> PartialEstimate:
    """Return the area under a part of the ROC curve, with an interval.

    The variance is the stratified bootstrap's. The interval is Wilson's for the mean height of the
    curve over the range, at the sample size that this variance implies.

    Parameters
    ----------
    {y_true}
    {y_score}
    fpr, tpr : (low, high)
        Give one: a range of false positive rates, over which sensitivity is integrated, or of true
        positive rates, over which specificity is.
    standardize : bool
        Rescale as McClish (1989) does, so that chance is 0.5 and a perfect curve is 1. A curve far
        below chance can fall below 0.
    {level}
    {design}
    {resampling}

    Returns
    -------
    PartialEstimate

    Examples
    --------
    >>> import aucvar
    >>> aucvar.partial_auc([0, 0, 1, 1], [0.1, 0.4, 0.35, 0.8], fpr=(0, 0.5), rng=0).estimate
    0.25
    """
    metric = PartialAUC(fpr, tpr, standardize)
    level = check_level(confidence_level, alternative)
    options = check_resampling(n_resamples=n_resamples, rng=rng, workers=workers, progress=progress)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    sample = check_sample(y_true, y_score, rows)
    return PartialEstimate._from(
        height(metric, sample, level, options),
        sample,
        axis="tpr" if fpr is None else "fpr",
        range=metric.fpr or metric.tpr,
        standardized=metric.standardize,
    )
