"""Any metric, with our best interval."""

from collections.abc import Hashable
from typing import Literal

from aucvar._engine.inference.differences import check_contrasts, compare_all, two_or_more
from aucvar._engine.inference.intervals import check_question, infer
from aucvar._engine.tasks import read_tasks
from aucvar._input.docstrings import documented
from aucvar._input.options import check_choice, check_level
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._input.rows import RowOptions
from aucvar._metrics.names import MetricLike, check_metrics
from aucvar._results.comparisons import Comparison
from aucvar._results.evaluation import Evaluation
from aucvar._results.leaderboard import Leaderboard
from aucvar._results.report import Report, one_or_report, reporting
from aucvar._results.text import model_names
from aucvar._studies.leaderboard import rank_models, require_direction, require_one_figure
from aucvar._studies.selection import complexities
from aucvar._typing import (
    Adjust,
    Alternative,
    Average,
    Data,
    NanPolicy,
    RepeatsKind,
    Seed,
    Ties,
    WeightType,
)


@reporting
@documented
def evaluate(
    y_true: Data,
    y_score: Data,
    *,
    metric: MetricLike = "auc",
    by: Data = None,
    within: Data = None,
    average: Average | None = None,
    folds: Data = None,
    repeats: RepeatsKind | None = None,
    null: float | None = None,
    adjust: Adjust = "holm",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: Literal["raise", "omit", "per_column"] = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    n_resamples: int = N_RESAMPLES,
    rng: Seed = None,
    workers: int = 1,
    progress: bool = False,
) -> Evaluation | Report[Evaluation]:
    """Return a metric of each model, with the interval that we know to cover best.

    For screening many columns, `y_score` may be a SciPy sparse matrix.

    Parameters
    ----------
    {scores}
    {metrics}
    {by}
    {folds}
    {repeats}
    null : float, optional
        Also test each estimate against this value.
    {adjust}
    {level}
    {labels}
    nan_policy : {"raise", "omit", "per_column"}
        "omit" drops each row that has a missing value in any argument or column. With
        "per_column", each model keeps its own complete rows.
    {weights}
    {groups}
    {resampling}

    Returns
    -------
    Evaluation
        For several metrics, a `Report` with one for each.

    Examples
    --------
    >>> import aucvar
    >>> aucvar.evaluate([1, 1, 1, 0, 0, 0], [2, 4, 5, 1, 3, 4], null=0.5)
    AUC 0.7222, SE 0.222, 95% CI [0.2726, 0.9441], p 0.395 (score interval, unbiased variance)
    """
    (metrics, titles), level = check_metrics(metric), check_level(confidence_level, alternative)
    options = check_resampling(n_resamples=n_resamples, rng=rng, workers=workers, progress=progress)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups, by, within)
    if check_choice(nan_policy, ("raise", "omit", "per_column"), "nan_policy") == "per_column":
        rows.nan_policy, rows.per_column = "omit", True
    results = []
    for task in read_tasks(metrics, y_true, y_score, rows, folds, repeats, average, options):
        question = check_question(task.metric, level, null, adjust)
        moments, description = task.assess()
        inferred = infer(task.metric, moments, task.method, *question)
        results.append(Evaluation._from(inferred | description, metric=task.metric))
    return one_or_report(titles, results)


@reporting
@documented
def compare(
    y_true: Data,
    y_score: Data,
    *,
    metric: MetricLike = "auc",
    by: Data = None,
    within: Data = None,
    average: Average | None = None,
    folds: Data = None,
    repeats: RepeatsKind | None = None,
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
) -> Comparison | Report[Comparison]:
    """Compare models on the same rows. Given one model and `by`, compare its segments.

    The tests are not valid for nested models scored on their own training data. With `folds` they
    take the folds' errors as independent, which `cross_validate` does not.

    Parameters
    ----------
    {scores}
    {metrics}
    {by}
    {folds}
    {repeats}
    {contrasts}
    {adjust}
    {level}
    {design}
    {resampling}

    Returns
    -------
    Comparison
        For several metrics, a `Report` with one for each.

    Examples
    --------
    >>> import aucvar
    >>> scores = {"new": [3, 5, 7, 8, 1, 2, 4, 6], "old": [2, 7, 4, 5, 1, 6, 3, 8]}
    >>> test = aucvar.compare([1, 1, 1, 1, 0, 0, 0, 0], scores).pairs[0].test
    >>> test.estimate, round(test.pvalue, 2)
    (0.3125, 0.2)
    """
    (metrics, titles), level = check_metrics(metric), check_level(confidence_level, alternative)
    if str(nan_policy) == "per_column":
        raise ValueError(
            'Models are compared on the same rows, so nan_policy="per_column" does not apply. '
            'Use "omit". To keep more rows, compare one pair at a time.'
        )
    options = check_resampling(n_resamples=n_resamples, rng=rng, workers=workers, progress=progress)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups, by, within)
    results = []
    for task in read_tasks(metrics, y_true, y_score, rows, folds, repeats, average, options):
        names = model_names(task.sample.names, task.n_models)
        if len(names) == 1 and task.sample.segments and task.lists_segments:
            names = task.sample.segments.labels
        contrasts = check_contrasts(task.metric, two_or_more(names), level, null, reference, adjust)
        moments, description = task.assess(paired=True)
        compared = compare_all(task.metric, moments, task.method, contrasts)
        results.append(Comparison._of(task.metric, compared, contrasts, description))
    return one_or_report(titles, results)


@reporting
@documented
def select(
    y_true: Data,
    y_score: Data,
    *,
    metric: MetricLike = "auc",
    complexity: Data = None,
    by: Data = None,
    within: Data = None,
    average: Average | None = None,
    folds: Data = None,
    repeats: RepeatsKind | None = None,
    confidence_level: float = 0.95,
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
) -> Leaderboard | Report[Leaderboard]:
    """Pick the best of many models on the same rows, and say how good it really is.

    The best of many looks better than it is. Pass every model that was tried, or the correction is
    too small. The answer needs no seed, and does not depend on the order of the rows or models.

    Parameters
    ----------
    {scores}
    {metrics}
    complexity : array_like or mapping, optional
        A number for each model. Without it, they run from the simplest to the most complex.
    {by}
    {folds}
    {repeats}
    {confidence_level}
    {design}
    {resampling}

    Returns
    -------
    Leaderboard
        For several metrics, a `Report` with one for each.

    Examples
    --------
    >>> import aucvar
    >>> scores = {"small": [3, 5, 7, 8, 1, 2, 4, 6], "large": [3, 7, 6, 8, 1, 2, 4, 5]}
    >>> board = aucvar.select([1, 1, 1, 1, 0, 0, 0, 0], scores)
    >>> board.best, board.tied.tolist(), board.selected
    (1, [True, True], 0)
    """
    (metrics, titles), level = check_metrics(metric), check_level(confidence_level)
    options = check_resampling(n_resamples=n_resamples, rng=rng, workers=workers, progress=progress)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups, by, within)
    require_direction(*metrics)
    results = []
    for task in read_tasks(metrics, y_true, y_score, rows, folds, repeats, average, options):
        require_one_figure(not task.lists_segments)
        sizes = complexities(complexity, task.n_models, task.sample.names)
        moments, description = task.assess(paired=task.n_models > 1)
        inferred = infer(task.metric, moments, task.method, level)
        estimates = Evaluation._from(inferred | description, metric=task.metric)
        ranked = rank_models(task.metric, moments, task.method, level, inferred)
        results.append(Leaderboard._of(estimates, ranked, sizes))
    return one_or_report(titles, results)
