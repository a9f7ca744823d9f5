"""The functions that fit models themselves."""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np

from aucvar._analysis import refits, resampled_fits
from aucvar._analysis.intervals import conclude
from aucvar._analysis.models import Model
from aucvar._analysis.splits import make_splits, plan_folds
from aucvar._analysis.variances import CV_VARIANCES, Method
from aucvar._input.arguments import two_classes
from aucvar._input.docstrings import documented
from aucvar._input.options import check_choice, check_level, refuse_unused
from aucvar._input.requirements import require_two_each
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._input.rows import RowOptions
from aucvar._input.training import count_rows, read_predictors, read_training_rows
from aucvar._metrics.auc import THE_AUC
from aucvar._results.estimates import CVEstimate
from aucvar._typing import Alternative, Array, Data, NanPolicy, Seed, Ties


@documented
def cross_validate_auc(
    estimator: Any,
    X: Data,
    y: Data,
    *,
    cv: Any = 5,
    groups: Data = None,
    method: Literal["wald", "logit"] = "wald",
    variance: Literal["refit", "influence", "folds"] = "refit",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int = 1,
    progress: bool = False,
) -> CVEstimate:
    """Cross-validate a scikit-learn estimator, and give an interval for its models' mean true AUC.

    Parameters
    ----------
    estimator : estimator or pipeline
        Copied for each fit. Scores come from `decision_function`, else from `predict_proba`, and
        from `predict` for a regressor. Seed it through its own `random_state`.
    X : array_like or data frame
        The features, passed on as they are.
    y : array_like
        One label a row, of two classes.
    cv : int, splitter or array_like
        An integer makes that many stratified folds, which keep groups whole. Any form of the
        `folds` of `cv_auc` works too. Test sets must be disjoint within a repeat.
    {groups}
    method : {"wald", "logit"}
        The interval.
    variance : {"refit", "influence", "folds"}
        "refit" also fits a model without each pair of folds, 15 fits in all at 5 folds and 55 at
        10, to measure how the folds' errors covary. The others are those of `cv_auc`: they need
        one fit a fold, and are too narrow below a few thousand rows.
    {level}
    {labels}
    nan_policy : {"raise", "omit"}
        For `y` and `groups`. Missing values in `X` are left to the estimator.
    rng : int or numpy.random.Generator, optional
        Shuffles the folds of an integer `cv`. Without it they follow the rows' order.
    {workers}
    {progress}

    Returns
    -------
    CVEstimate
        With the out-of-fold `scores` and the `folds`.

    Examples
    --------
    >>> import aucvar
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.naive_bayes import GaussianNB
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> result = aucvar.cross_validate_auc(GaussianNB(), X[:, :2], y)
    >>> round(result.estimate, 2), result.scores.shape
    (0.96, (569,))
    """
    check_choice(method, ("wald", "logit"), "method")
    refit = check_choice(variance, ("refit", *CV_VARIANCES), "variance") == "refit"
    level = check_level(confidence_level, alternative)
    chosen = Method(variance, method, check_resampling(workers=workers, progress=progress))
    rows = read_training_rows(X, y, RowOptions(pos_label, ties, nan_policy, groups=groups))
    sample = two_classes(rows)
    model = Model(estimator, X, rows, sample.positive)
    plan = plan_folds(THE_AUC, make_splits(cv, model, sample, count_rows(X), rng), sample, refit)
    found, scores = refits.cross_validate(model, plan, chosen)

    def in_users_rows(values: Array, filler: float) -> Array:
        full = np.full((count_rows(X), values.shape[1]), filler, values.dtype)
        full[model.rows] = values
        return full[:, 0] if values.shape[1] == 1 else full

    return CVEstimate._from(
        conclude(THE_AUC, found, chosen, level),
        plan.sample,
        fold_aucs=found.fold_table(),
        scores=in_users_rows(scores, np.nan),
        folds=in_users_rows(plan.codes, -1),
    )


@documented
def refit_variance(
    model: Any,
    X: Data,
    y: Data,
    *,
    method: Literal["bootstrap", "jackknife"] = "bootstrap",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    d: int = 1,
    resample: Literal["rows", "stratified"] = "rows",
    n_resamples: int = N_RESAMPLES,
    rng: Seed = None,
    workers: int = 1,
    progress: bool = False,
) -> float:
    """Return the variance of a model's AUC on its own training data, refitting in each resample.

    No resample is dropped. One whose classes separate keeps the AUC at which the likelihood
    levelled off, and one with collinear columns is fitted without the redundant ones. A warning
    counts both kinds.

    Parameters
    ----------
    model : {"logit", "probit"} or estimator
        Unpenalised regression with an intercept, by a compiled solver; or any scikit-learn
        estimator, which is far slower.
    X : array_like or data frame
        The predictors.
    y : array_like
        One label a row, of two classes.
    method : {"bootstrap", "jackknife"}
        The two that Guo (2019) compares with partition resampling.
    {labels}
    nan_policy : {"raise", "omit"}
        With an estimator, missing values in `X` are left to it.
    d : int
        How many rows each jackknife replicate leaves out.
    resample : {"rows", "stratified"}
        What the bootstrap draws. The thesis draws rows.
    {resampling}

    Returns
    -------
    float

    Examples
    --------
    >>> import aucvar
    >>> from sklearn.datasets import load_breast_cancer
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> round(aucvar.refit_variance("logit", X[:, :2], y, rng=0) ** 0.5, 2)
    0.01
    """
    check_choice(method, ("bootstrap", "jackknife"), "method")
    check_choice(resample, ("rows", "stratified"), "resample")
    options = check_resampling(resample, d, n_resamples, rng, workers, progress)
    if method == "bootstrap":
        refuse_unused("method", method, (), d=d)
    elif resample != "rows":
        raise ValueError("resample is not used by method='jackknife'. Leave it out.")
    compiled = isinstance(model, str)
    if compiled:
        check_choice(model, ("logit", "probit"), "model")
    rows = read_training_rows(X, y, RowOptions(pos_label, ties, nan_policy), numeric=compiled)
    sample = two_classes(rows)
    require_two_each((sample.n_neg, sample.n_pos))
    resamples = resampled_fits.Resamples(sample, method, options)
    if compiled:
        predictors, probit = read_predictors(rows), model == "probit"
        aucs = resampled_fits.regression_aucs(predictors, probit, resamples, sample.strict, options)
    else:
        fitted = Model(model, X, rows, sample.positive)
        aucs = resampled_fits.estimator_aucs(fitted, resamples, sample.strict, options)
    return resamples.variance(aucs)
