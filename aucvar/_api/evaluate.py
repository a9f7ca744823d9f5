"""Any metric, with our best interval."""

from collections.abc import Hashable
from typing import Literal

from aucvar._analysis.intervals import best_method, estimate
from aucvar._inference.multiplicity import adjusted
from aucvar._input.arguments import check_scores
from aucvar._input.docstrings import documented
from aucvar._input.options import check_adjust, check_between, check_level
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._input.rows import RowOptions
from aucvar._metrics.metric import Metric
from aucvar._metrics.names import check_metric
from aucvar._results.evaluation import Evaluation
from aucvar._typing import Alternative, Data, NanPolicy, Seed, Ties, WeightType


@documented
def evaluate(
    y_true: Data,
    y_score: Data,
    *,
    metric: str | Metric = "auc",
    folds: Data = None,
    null: float | None = None,
    adjust: Literal["holm", "fdr_bh"] | None = "holm",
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
) -> Evaluation:
    """Return a metric of each model, with the interval that we know to cover best.

    Parameters
    ----------
    y_true : array_like
        One label a row.
    y_score : array_like or mapping
        One score a row; 2-D, with one column a model; or a mapping from each model's name to its
        scores, which may have a column for each class or repeat.
    {metric}
    {folds}
    null : float, optional
        Also test each estimate against this value.
    {adjust}
    {level}
    {design}
    {resampling}

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> import aucvar
    >>> aucvar.evaluate([1, 1, 1, 0, 0, 0], [2, 4, 5, 1, 3, 4], null=0.5)
    AUC 0.7222, SE 0.222, 95% CI [0.2726, 0.9441], p 0.395 (score interval, unbiased variance)
    """
    metric, adjustment = check_metric(metric), check_adjust(adjust)
    if null is not None:
        null = check_between(null, "null", *metric._bounds)
    elif adjust == "fdr_bh":
        raise ValueError("adjust is not used without null=. Pass the value to test against.")
    level = check_level(confidence_level, alternative)
    options = check_resampling(n_resamples=n_resamples, rng=rng, workers=workers, progress=progress)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    sample = check_scores(y_true, y_score, rows, folds, metric._outcome)
    found = estimate(metric, sample, best_method(metric, sample, options), level, null)
    if null is not None:
        found["adjusted_pvalue"] = adjusted(found["pvalue"], adjustment)
    return Evaluation._from(found, sample, metric=metric)
