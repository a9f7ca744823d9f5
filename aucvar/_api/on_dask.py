"""The public functions of `aucvar.dask`."""

from collections.abc import Hashable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Literal

from aucvar._distributed.assessment import assess
from aucvar._distributed.check_inputs import DaskSample, check_dask_sample
from aucvar._distributed.range_scans import scan_of
from aucvar._distributed.summed import Summed
from aucvar._engine.inference.differences import check_contrasts, compare_all, two_or_more
from aucvar._engine.inference.intervals import check_question, infer
from aucvar._engine.methods import (
    CV_VARIANCES,
    RESAMPLED,
    VARIANCES,
    Method,
    Need,
    best_method,
    choose_for_interval,
    choose_variance,
    require_design,
)
from aucvar._errors import import_extra
from aucvar._input.docstrings import documented
from aucvar._input.folds import require_folds
from aucvar._input.options import check_average, check_choice, check_flag, check_level, is_default
from aucvar._input.requirements import require_midranks
from aucvar._input.resampling import Resampling, check_workers
from aucvar._input.rows import RowOptions
from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.metric import Metric
from aucvar._metrics.names import check_metric
from aucvar._results.comparisons import Comparison
from aucvar._results.estimates import CVEstimate, Estimate
from aucvar._results.evaluation import Evaluation
from aucvar._results.text import model_names
from aucvar._typing import Adjust, Alternative, Average, Data, NanPolicy, Reported, Ties, WeightType

_CLOSED_FORMS = [name for name in VARIANCES if name not in RESAMPLED]
_IN_MEMORY_ONLY = ("n_draws", "d", "resample", "n_resamples", "rng", "repeats")


def _running(progress: bool, options: dict[str, Any]) -> AbstractContextManager[Any]:
    """Check the options that every function has, and return what shows the progress."""
    check_workers(options.pop("workers", 1))
    for name, value in options.items():
        if name not in _IN_MEMORY_ONLY:
            raise TypeError(f"aucvar.dask got an unexpected keyword argument {name!r}.")
        if not is_default(name, value):
            raise ValueError(
                f"{name} is not available on Dask. Compute the whole frame, and use aucvar itself "
                "on its columns."
            )
    shown = check_flag(progress, "progress")
    return import_extra("tqdm.dask", "progress=True").TqdmCallback() if shown else nullcontext()


def _closed_form(chosen: Method, dask_sample: DaskSample) -> Method:
    if chosen.variance in RESAMPLED:
        raise ValueError(
            f"The {chosen.variance!r} variance is not available on Dask. Use one of "
            f"{_CLOSED_FORMS}."
        )
    require_design(dask_sample.template, chosen, '"delong"')
    if chosen.variance == "null":
        require_midranks(dask_sample.template.ties_score_zero, "The null variance")
    return chosen


def _check_metric(given: str | Metric, ties: str) -> Metric:
    metric = check_metric(given)
    scan_of(metric)
    metric._check_ties(ties)
    return metric


@documented
def auc(
    y_true: Data,
    y_score: Data,
    *,
    method: Literal["rank"] = "rank",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    progress: bool = False,
    **options: Any,
) -> Reported:
    """Return the exact AUC of Dask arrays or columns. See `aucvar.auc`.

    `groups` are checked, but do not change the estimate.

    Parameters
    ----------
    {y_true}
    {y_score}
    method : {"rank"}
    {design}
    {dask}

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> import aucvar, dask.array as da
    >>> aucvar.dask.auc(da.arange(8, chunks=3) % 2, da.arange(8, chunks=5))
    0.625
    """
    check_choice(method, ("rank",), "On Dask, method")
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    with _running(progress, options):
        dask_sample = check_dask_sample(y_true, y_score, rows)
        moments = Summed(
            THE_AUC, dask_sample.ungrouped(), Method("delong"), Need.ESTIMATES
        ).measure()
    return moments.reported(moments.estimate)


@documented
def auc_variance(
    y_true: Data,
    y_score: Data,
    *,
    method: str | None = None,
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    floor: bool = False,
    progress: bool = False,
    **options: Any,
) -> Reported:
    """Return a closed-form variance of the AUC of Dask arrays or columns.

    Parameters
    ----------
    {y_true}
    {y_score}
    method : str, optional
        Any closed form of `aucvar.auc_variance`; by default "unbiased", or with sampling weights
        or groups "delong".
    {design}
    floor : bool
        Guo's (2019) positive fix-up.
    {dask}

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> import aucvar, dask.array as da
    >>> aucvar.dask.auc_variance(da.arange(8, chunks=3) % 2, da.arange(8, chunks=5), method="null")
    0.046875
    """
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    with _running(progress, options):
        dask_sample = check_dask_sample(y_true, y_score, rows)
        chosen = choose_variance(
            method, "method", floor, Resampling(), dask_sample.template.is_simple
        )
        moments, _ = assess(THE_AUC, dask_sample, _closed_form(chosen, dask_sample))
    return moments.reported(moments.variance)


@documented
def auc_ci(
    y_true: Data,
    y_score: Data,
    *,
    method: Literal["score", "wald", "logit", "delong", "newcombe"] = "score",
    variance: str | None = None,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    floor: bool = False,
    progress: bool = False,
    **options: Any,
) -> Estimate:
    """Return the exact AUC of Dask arrays or columns, with its variance and an interval.

    Parameters
    ----------
    {y_true}
    {y_score}
    method, variance : str
        As in `aucvar.auc_ci`, without the methods that resample.
    {level}
    {design}
    floor : bool
        Guo's (2019) positive fix-up.
    {dask}

    Returns
    -------
    Estimate

    Examples
    --------
    >>> import aucvar, dask.array as da
    >>> aucvar.dask.auc_ci(da.arange(8, chunks=3) % 2, da.arange(8, chunks=5)).estimate
    0.625
    """
    check_choice(method, ("score", "wald", "logit", "delong", "newcombe"), "On Dask, method")
    level = check_level(confidence_level, alternative)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    with _running(progress, options):
        dask_sample = check_dask_sample(y_true, y_score, rows)
        chosen = choose_for_interval(
            method, variance, floor, Resampling(), dask_sample.template.is_simple
        )
        moments, description = assess(THE_AUC, dask_sample, _closed_form(chosen, dask_sample))
    return Estimate._from(infer(THE_AUC, moments, chosen, level) | description)


@documented
def cv_auc(
    y_true: Data,
    y_score: Data,
    folds: Data,
    *,
    method: Literal["wald", "logit", "score"] = "wald",
    variance: Literal["influence", "folds"] = "influence",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    progress: bool = False,
    **options: Any,
) -> CVEstimate:
    """Return the cross-validated AUC of Dask arrays or columns, with its interval.

    Parameters
    ----------
    {y_true}
    {y_score}
    folds : Dask array or column
        A fold label for each row, for one repeat.
    method, variance : str
        As in `aucvar.cv_auc`.
    {level}
    {design}
    {dask}

    Returns
    -------
    CVEstimate

    Examples
    --------
    >>> import aucvar, dask.array as da
    >>> rows = da.arange(40, chunks=7)
    >>> aucvar.dask.cv_auc(rows % 2, rows, rows // 20).fold_aucs
    array([0.55, 0.55])
    """
    check_choice(method, ("wald", "logit", "score"), "method")
    check_choice(variance, CV_VARIANCES, "variance")
    level = check_level(confidence_level, alternative)
    chosen = Method(variance, method)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    with _running(progress, options):
        dask_sample = check_dask_sample(y_true, y_score, rows, require_folds(folds))
        moments, description = assess(THE_AUC, dask_sample, chosen)
    inferred = infer(THE_AUC, moments, chosen, level)
    return CVEstimate._from(inferred | description, fold_aucs=moments.fold_table())


@documented
def evaluate(
    y_true: Data,
    y_score: Data,
    *,
    metric: str | Metric = "auc",
    by: Data = None,
    within: Data = None,
    average: Average | None = None,
    folds: Data = None,
    null: float | None = None,
    adjust: Adjust = "holm",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    progress: bool = False,
    **options: Any,
) -> Evaluation:
    """Return the AUC or average precision of Dask arrays or columns. See `aucvar.evaluate`.

    Parameters
    ----------
    {dask_scores}
    null : float, optional
        Also test each estimate against this value.
    {adjust}
    {level}
    {design}
    {dask}

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> import aucvar, dask.array as da
    >>> rows = da.arange(40, chunks=7)
    >>> round(aucvar.dask.evaluate(rows % 2, rows, groups=rows // 4).estimate, 3)
    0.525
    """
    metric, averaged = (
        _check_metric(metric, ties),
        check_average(average, by is not None or within is not None, within),
    )
    question = check_question(metric, check_level(confidence_level, alternative), null, adjust)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups, by, within)
    with _running(progress, options):
        dask_sample = check_dask_sample(y_true, y_score, rows, folds)
        method = best_method(metric, dask_sample.template, Resampling())
        moments, description = assess(metric, dask_sample, method, averaged)
    return Evaluation._from(infer(metric, moments, method, *question) | description, metric=metric)


@documented
def compare(
    y_true: Data,
    y_score: Data,
    *,
    metric: str | Metric = "auc",
    by: Data = None,
    within: Data = None,
    average: Average | None = None,
    folds: Data = None,
    null: float = 0.0,
    reference: Hashable = None,
    adjust: Adjust = "holm",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    progress: bool = False,
    **options: Any,
) -> Comparison:
    """Compare models in Dask arrays or columns, or one model's segments. See `aucvar.compare`.

    Parameters
    ----------
    {dask_scores}
    {contrasts}
    {adjust}
    {level}
    {design}
    {dask}

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import aucvar, dask.array as da
    >>> rows = da.arange(40, chunks=7)
    >>> aucvar.dask.compare(rows % 2, {"new": rows % 4, "old": rows}).aucs
    array([0.75 , 0.525])
    """
    metric, averaged = (
        _check_metric(metric, ties),
        check_average(average, by is not None or within is not None, within),
    )
    asked = check_level(confidence_level, alternative), null, reference, adjust
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups, by, within)
    with _running(progress, options):
        dask_sample = check_dask_sample(y_true, y_score, rows, folds)
        names = model_names(dask_sample.template.names, dask_sample.template.n_models)
        # Segments are known only after the work, but a wrong request about models need not wait.
        of_segments = (
            len(names) == 1 and by is not None and (averaged is None or within is not None)
        )
        contrasts = None if of_segments else check_contrasts(metric, two_or_more(names), *asked)
        method = best_method(metric, dask_sample.template, Resampling())
        moments, description = assess(metric, dask_sample, method, averaged, paired=True)
    contrasts = contrasts or check_contrasts(metric, two_or_more(description["segments"]), *asked)
    compared = compare_all(metric, moments, method, contrasts)
    return Comparison._of(metric, compared, contrasts, description)
