"""The ROC and precision-recall curves, a part of one, and the test of two."""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from aucvar._input.arguments import check_models, check_sample
from aucvar._input.docstrings import documented
from aucvar._input.events import check_cause, is_time_and_event
from aucvar._input.options import check_level, refuse_unused
from aucvar._input.requirements import require_simple
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._input.rows import RowOptions
from aucvar._metrics.partial_auc import PartialAUC
from aucvar._metrics.survival import TimeAUC
from aucvar._results.comparisons import PERMUTATION, HypothesisTest
from aucvar._results.curve import RocCurve
from aucvar._results.estimates import PartialEstimate
from aucvar._results.precision import PrCurve
from aucvar._studies.curve import height
from aucvar._studies.venkatraman import paired_test, unpaired_test
from aucvar._typing import Alternative, Data, NanPolicy, Seed, Ties, WeightType


@documented
def roc_curve(
    y_true: Data,
    y_score: Data,
    *,
    time: Any = None,
    cause: Hashable = None,
    censored: Hashable = 0,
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
    y_true : array_like
        One label a row, of two classes; or with `time`, (time, event).
    y_score : array_like
        One score a row, higher for positives.
    time : number or duration, optional
        Give the curve whose area is `TimeAUC(time)`. Its counts are weighed for censoring.
    cause, censored : optional
        With competing events, as for `TimeAUC`.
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
    if time is None:
        if check_cause(cause, censored).of_interest is not None or is_time_and_event(y_true):
            raise ValueError("With times and events, a curve is for one time. Pass it as time=.")
        return RocCurve._of(check_models(y_true, {"y_score": y_score}, rows))
    if np.ndim(time):
        raise ValueError("A curve is for one time. For several areas, use evaluate with TimeAUC.")
    metric = TimeAUC(time, cause, censored)
    rows.split_outcome = metric._split_outcome
    return RocCurve._of(
        check_models(y_true, {"y_score": y_score}, rows, None, metric._outcome), time
    )


@documented
def pr_curve(
    y_true: Data,
    y_score: Data,
    *,
    pos_label: Hashable = None,
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
) -> PrCurve:
    """Return the precision-recall curve of one model.

    For its area with an interval, use ``evaluate(metric="average_precision")``.

    Parameters
    ----------
    {y_true}
    y_score : array_like
        One score a row, higher for positives.
    {pos_label}
    {rows}
    {groups}

    Returns
    -------
    PrCurve

    Examples
    --------
    >>> import aucvar
    >>> aucvar.pr_curve([0, 0, 1, 1], [0.1, 0.4, 0.35, 0.8])
    Precision-recall curve of 5 points, average precision 0.8333 (2 positives, 2 negatives)
    """
    rows = RowOptions(pos_label, "half", nan_policy, sample_weight, weight_type, groups)
    return PrCurve._of(check_models(y_true, {"y_score": y_score}, rows))


@documented
def compare_curves(
    y_true: Data,
    score_a: Data,
    score_b: Data,
    *,
    y_true_b: Data = None,
    pos_label: Hashable = None,
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    n_resamples: int = N_RESAMPLES,
    rng: Seed = None,
    workers: int = 1,
    progress: bool = False,
) -> HypothesisTest:
    """Test that two ROC curves are equal everywhere. Curves that cross may have equal AUCs.

    This is the permutation test of Venkatraman and Begg (1996), or if unpaired of Venkatraman
    (2000). Tied scores give a straight stretch, so the rows' order changes nothing. The paired test
    takes `groups`, and weights that are frequencies; the unpaired one takes neither.

    Parameters
    ----------
    {y_true}
    score_a, score_b : array_like
        The two models' scores.
    y_true_b : array_like, optional
        The labels of `score_b`, if it scores other rows.
    {pos_label}
    {rows}
    {groups}
    {resampling}

    Returns
    -------
    HypothesisTest
        Its `statistic` and `estimate` are the distance E. Its limits are NaN.

    Examples
    --------
    >>> import aucvar
    >>> y, a, b = [0, 0, 0, 1, 1, 1], [1, 2, 3, 4, 5, 6], [1, 5, 3, 4, 2, 6]
    >>> aucvar.compare_curves(y, a, b, rng=0).statistic
    6.0
    """
    options = check_resampling("stratified", 1, n_resamples, rng, workers, progress)
    rows = RowOptions(pos_label, "half", nan_policy, sample_weight, weight_type, groups)
    if y_true_b is None:
        sample = check_models(y_true, {"score_a": score_a, "score_b": score_b}, rows)
        ungrouped = replace(sample, groups=None)
        require_simple(ungrouped, "A permutation test", "compare, on partial areas")
        fields, name = paired_test(sample, options), "paired"
    else:
        refuse_unused("y_true_b", "given", (), sample_weight=sample_weight, groups=groups)
        first = check_models(y_true, {"score_a": score_a}, rows)
        second = check_models(y_true_b, {"score_b": score_b}, replace(rows, suffix="_b"))
        fields, name = unpaired_test([first, second], options), "unpaired"
    return HypothesisTest(
        **fields,
        **dict.fromkeys(("standard_error", "low", "high", "confidence_level"), math.nan),  # type: ignore[arg-type]
        estimate=fields["statistic"],
        df=None,
        null=0.0,
        alternative="two-sided",
        method=f"{name} Venkatraman",
        variance_method=PERMUTATION,
    )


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
