"""Any metric of estimators under cross-validation, with our best interval."""

from collections.abc import Hashable, Mapping
from functools import partial
from numbers import Integral
from typing import Any, Literal

from aucvar._engine.inference.differences import Contrasts, check_contrasts
from aucvar._engine.methods import Method, best_methods
from aucvar._input.docstrings import documented
from aucvar._input.options import check_average, check_choice, check_level, refuse_unused
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._input.rows import RowOptions
from aucvar._input.training import indexable, read_training_rows
from aucvar._metrics.metric import Metric
from aucvar._metrics.names import MetricLike, check_metrics, outcome_splitter
from aucvar._results.comparisons import Comparison
from aucvar._results.cross_validation import CrossValidation
from aucvar._results.evaluation import Evaluation
from aucvar._results.report import Report, one_or_report, reporting
from aucvar._studies.estimators.cross_validation import Splitting, Validated, Validation
from aucvar._studies.estimators.metadata import check_params
from aucvar._typing import (
    Adjust,
    Alternative,
    Average,
    Data,
    Names,
    NanPolicy,
    Seed,
    Ties,
    WeightType,
)


@reporting
@documented
def cross_validate(
    estimators: Any,
    X: Data,
    y: Data,
    *,
    metric: MetricLike = "auc",
    average: Average | None = None,
    cv: Any = 5,
    params: Mapping[str, Any] | None = None,
    variance: Literal["refit", "folds"] = "refit",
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
    n_resamples: int = N_RESAMPLES,
    rng: Seed = None,
    workers: int = 1,
    progress: bool = False,
) -> CrossValidation | Report[CrossValidation]:
    """Cross-validate estimators on the same folds, with intervals for each and for differences.

    An interval is for the mean true value of the fitted models, one a fold. `sample_weight` and
    `groups` bear on the metric, and also go to any `fit` or splitter that takes them; under
    metadata routing, to those that request them. `rng` also shuffles the folds of an integer `cv`,
    which otherwise follow the rows' order. Missing values in `X` are left to the estimators.

    Parameters
    ----------
    estimators : estimator or mapping
        One scikit-learn estimator or pipeline, or several by name. Each is copied for each fit.
        Scores come from `decision_function`, else from `predict_proba`, and from `predict` for a
        regressor or one of scikit-survival's. Classes and thresholds take `predict_proba` first,
        and the metrics of calibration never take a margin.
    X : array_like or data frame
        The features, passed on as they are.
    y : array_like
        One label a row; 2-D, with one column a label; or for survival, (time, event).
    {metrics}
    average : {"equal", "rows", "positives", "pairs"}, optional
        Give one figure over several labels, times or thresholds, as in `evaluate`.
    {cv}
    params : dict, optional
        Passed to `fit` and the splitter, as by scikit-learn's `cross_validate`.
    variance : {"refit", "folds"}
        "refit" also fits a model without each pair of folds, 15 fits in all at 5 folds and 55 at
        10, to measure how the folds' errors covary. "folds" needs one fit a fold, and is too
        narrow below a few thousand rows.
    {contrasts}
    {adjust}
    {level}
    {design}
    {resampling}

    Returns
    -------
    CrossValidation
        For several metrics, a `Report` with one for each. They share their fits.

    Examples
    --------
    >>> import aucvar
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from sklearn.tree import DecisionTreeClassifier
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> models = {"bayes": GaussianNB(), "stump": DecisionTreeClassifier(max_depth=1)}
    >>> result = aucvar.cross_validate(models, X[:, :2], y)
    >>> result.estimate.round(2).tolist(), result.comparison.pvalue < 0.001
    ([0.96, 0.86], True)
    """
    (metrics, titles), level = check_metrics(metric), check_level(confidence_level, alternative)
    refit = check_choice(variance, ("refit", "folds"), "variance") == "refit"
    named = isinstance(estimators, Mapping)
    models = dict(estimators) if named else {0: estimators}
    if not models:
        raise ValueError("estimators is an empty mapping. Give it at least one estimator.")
    contrasts = [check_contrasts(m, list(models), level, null, reference, adjust) for m in metrics]
    if len(models) == 1:
        refuse_unused("estimators", "one", (), null=null or None, reference=reference)
    # A bootstrap takes the seed, so a splitter need not.
    options = check_resampling("stratified", 1, n_resamples, rng, workers, progress)
    if not (drawn := any(metric._bootstraps(options) for metric in metrics)):
        options = options._replace(rng=None)
    seed = rng if not drawn or cv is None or isinstance(cv, Integral) else None
    given = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    given.split_outcome = outcome_splitter(metrics)
    splitting, X = Splitting(cv, seed, check_params(params, given)), indexable(X)
    rows = read_training_rows(X, y, given)
    validation = Validation(metrics, list(models.values()), X, rows, splitting)
    samples = [plan.sample for plan in validation.plans]
    methods = best_methods(metrics, samples, options)
    for metric, sample in zip(metrics, samples, strict=True):
        averaged = check_average(average, metric._has_parts(sample))
    validated = validation.run(methods, refit, average=averaged)
    conclude = partial(_conclude, tuple(models) if named else None)
    return one_or_report(titles, list(map(conclude, metrics, methods, contrasts, validated)))


def _conclude(
    names: Names, metric: Metric, method: Method, contrasts: Contrasts, validated: Validated
) -> CrossValidation:
    description = validated.description | {"names": names}
    if len(validated.scores) > 1:
        compared = validated.compare(metric, method, contrasts)
        comparison = Comparison._of(metric, compared, contrasts, description)
        estimates = comparison.estimates
    else:
        inferred = validated.infer(metric, method, contrasts.level)
        estimates, comparison = Evaluation._from(inferred | description, metric=metric), None
    return CrossValidation(
        estimates=estimates,
        comparison=comparison,
        scores=dict(zip(names, validated.scores, strict=True)) if names else validated.scores[0],
        folds=validated.folds,
        _ranked=validated.rank(metric, method, contrasts.level),
    )
