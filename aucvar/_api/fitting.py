"""The functions that fit models themselves."""

from collections.abc import Hashable
from typing import Any, Literal

from aucvar._engine.measure import check_design
from aucvar._engine.methods import CV_VARIANCES, Method
from aucvar._input.arguments import two_classes
from aucvar._input.docstrings import documented
from aucvar._input.options import check_choice, check_level, refuse_unused
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._input.rows import RowOptions
from aucvar._input.training import indexable, read_predictors, read_training_rows
from aucvar._metrics.auc import THE_AUC
from aucvar._results.estimates import CVEstimate
from aucvar._studies.estimators import resampled_fits
from aucvar._studies.estimators.cross_validation import Splitting, Validation
from aucvar._studies.estimators.models import Model, Training
from aucvar._typing import Alternative, Data, NanPolicy, Seed, Ties


@documented
def cross_validate_auc(
    estimator: Any,
    X: Data,
    y: Data,
    *,
    cv: Any = 5,
    groups: Data = None,
    method: Literal["wald", "logit", "score"] = "wald",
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

    `cross_validate` covers better at a high AUC, with a rare class and near chance. It also takes
    weights, any metric and several estimators.

    Parameters
    ----------
    estimator : estimator or pipeline
        Copied for each fit. Scores come from `decision_function`, else from `predict_proba`, and
        from `predict` for a regressor. Seed it through its own `random_state`.
    X : array_like or data frame
        The features, passed on as they are.
    y : array_like
        One label a row, of two classes.
    {cv}
    {groups}
    method : {"wald", "logit", "score"}
        The interval. "score" is that of `cross_validate`.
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
    check_choice(method, ("wald", "logit", "score"), "method")
    refit = check_choice(variance, ("refit", *CV_VARIANCES), "variance") == "refit"
    level = check_level(confidence_level, alternative)
    options, X = check_resampling(workers=workers, progress=progress), indexable(X)
    chosen = Method("folds" if refit else variance, method, options)
    rows = read_training_rows(X, y, RowOptions(pos_label, ties, nan_policy, groups=groups))
    validation = Validation([THE_AUC], [estimator], X, rows, Splitting(cv, rng, {}))
    (validated,) = validation.run([chosen], refit, require_refits=True)
    return CVEstimate._from(
        validated.infer(THE_AUC, chosen, level) | validated.description,
        fold_aucs=validated.moments.reported.fold_table(),
        scores=validated.scores[0],
        folds=validated.folds,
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
    compiled, X = isinstance(model, str), indexable(X)
    if compiled:
        check_choice(model, ("logit", "probit"), "model")
    rows = read_training_rows(X, y, RowOptions(pos_label, ties, nan_policy), numeric=compiled)
    sample = two_classes(rows)
    check_design(THE_AUC, sample)
    resamples = resampled_fits.Resamples(sample, method, options)
    if compiled:
        predictors, probit = read_predictors(rows), model == "probit"
        aucs = resampled_fits.regression_aucs(
            predictors, probit, resamples, sample.ties_score_zero, options
        )
    else:
        fitted = Model(model, Training(X, rows, sample), THE_AUC)
        aucs = resampled_fits.estimator_aucs(fitted, resamples, sample.ties_score_zero, options)
    return resamples.variance(aucs)
