"""The public functions of `aucvar.dask`."""

from collections.abc import Hashable
from contextlib import nullcontext
from typing import Any, Literal

import numpy as np

from aucvar._analysis.exact import MODEL_CURE, from_fold_sums, from_sums
from aucvar._analysis.intervals import conclude
from aucvar._analysis.variances import (
    CV_VARIANCES,
    RESAMPLED,
    VARIANCES,
    Method,
    choose_for_interval,
    choose_variance,
)
from aucvar._distributed.graph import Summed, sum_ranks
from aucvar._errors import import_extra
from aucvar._inference.elementwise import per_model
from aucvar._inference.estimates import Estimates
from aucvar._input.docstrings import documented
from aucvar._input.options import check_choice, check_flag, check_level, check_ties, is_default
from aucvar._input.requirements import require_midranks, require_two_each
from aucvar._input.resampling import Resampling, check_workers
from aucvar._input.rows import RowOptions
from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.auc_formulas import FROM_MODEL
from aucvar._metrics.ranks import RankSums
from aucvar._results.estimates import CVEstimate, Estimate
from aucvar._typing import Alternative, Data, Names, NanPolicy, Number, Ties

_CLOSED_FORMS = [name for name in VARIANCES if name not in RESAMPLED]
_IN_MEMORY_ONLY = (
    "sample_weight",
    "weight_type",
    "groups",
    "n_draws",
    "d",
    "resample",
    "n_resamples",
    "rng",
)


def _sum(
    arguments: dict[str, Data],
    rows: RowOptions,
    progress: bool,
    options: dict[str, Any],
    with_ties: bool = False,
) -> Summed:
    check_workers(options.pop("workers", 1))
    for name, value in options.items():
        if name not in _IN_MEMORY_ONLY:
            raise TypeError(f"aucvar.dask got an unexpected keyword argument {name!r}.")
        if not is_default(name, value):
            raise ValueError(
                f"{name} is not available on Dask. Compute the data and use aucvar itself."
            )
    check_choice(rows.nan_policy, ("raise", "omit"), "nan_policy")
    shown = check_flag(progress, "progress")
    with import_extra("tqdm.dask", "progress=True").TqdmCallback() if shown else nullcontext():
        return sum_ranks(arguments, rows, with_ties)


def _measure(
    y_true: Data, y_score: Data, rows: RowOptions, chosen: Method, progress: bool, options: Any
) -> tuple[Estimates, Names]:
    strict, null = check_ties(rows.ties), chosen.variance == "null"
    if chosen.variance in RESAMPLED:
        raise ValueError(
            f"The {chosen.variance!r} variance is not available on Dask. Use one of "
            f"{_CLOSED_FORMS}."
        )
    if null:
        require_midranks(strict, "The null variance")
    summed = _sum({"y_true": y_true, "y_score": y_score}, rows, progress, options, null)
    sums = RankSums(*(field[0] for field in summed.by_fold()[0]))
    if not null and chosen.variance not in FROM_MODEL:
        require_two_each((sums.n[0], sums.m[0]), cure=MODEL_CURE)
    return from_sums(sums, strict, chosen, np.array(summed.untied_triples(), float)), summed.names


@documented
def auc(
    y_true: Data,
    y_score: Data,
    *,
    method: Literal["rank"] = "rank",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    progress: bool = False,
    **options: Any,
) -> Number:
    """Return the exact AUC of Dask arrays or columns. See `aucvar.auc`.

    Parameters
    ----------
    {y_true}
    {y_score}
    method : {"rank"}
    {labels}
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
    rows = RowOptions(pos_label, ties, nan_policy)
    summed = _sum({"y_true": y_true, "y_score": y_score}, rows, progress, options)
    return per_model([column.by_fold[0].auc for column in summed.columns])


@documented
def auc_variance(
    y_true: Data,
    y_score: Data,
    *,
    method: str | None = None,
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    floor: bool = False,
    progress: bool = False,
    **options: Any,
) -> Number:
    """Return a closed-form variance of the AUC of Dask arrays or columns.

    Parameters
    ----------
    {y_true}
    {y_score}
    method : str, optional
        Any closed form of `aucvar.auc_variance`; by default "unbiased".
    {labels}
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
    chosen = choose_variance(method, "method", floor, Resampling())
    rows = RowOptions(pos_label, ties, nan_policy)
    return _measure(y_true, y_score, rows, chosen, progress, options)[0].variance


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
    {labels}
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
    chosen = choose_for_interval(method, variance, floor, Resampling())
    rows = RowOptions(pos_label, ties, nan_policy)
    found, names = _measure(y_true, y_score, rows, chosen, progress, options)
    n, m = (int(np.ravel(size)[0]) for size in found.sizes)
    return Estimate._from(conclude(THE_AUC, found, chosen, level), n_pos=m, n_neg=n, names=names)


@documented
def cv_auc(
    y_true: Data,
    y_score: Data,
    folds: Data,
    *,
    method: Literal["wald", "logit"] = "wald",
    variance: Literal["influence", "folds"] = "influence",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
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
    {labels}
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
    check_choice(method, ("wald", "logit"), "method")
    check_choice(variance, CV_VARIANCES, "variance")
    level = check_level(confidence_level, alternative)
    arguments = {"y_true": y_true, "y_score": y_score, "folds": folds}
    summed = _sum(arguments, RowOptions(pos_label, ties, nan_policy), progress, options)
    chosen, (by_fold, names) = Method(variance, method), summed.by_fold()
    found = from_fold_sums(by_fold, names, check_ties(ties), chosen)
    return CVEstimate._from(
        conclude(THE_AUC, found, chosen, level),
        fold_aucs=found.fold_table(),
        n_pos=sum(by_fold.m[:, 0]),
        n_neg=sum(by_fold.n[:, 0]),
        names=summed.names,
    )
