"""Cross-validated AUC from out-of-fold scores."""

from collections.abc import Hashable
from typing import Literal

from aucvar._engine.inference.differences import Contrasts, differences
from aucvar._engine.inference.intervals import infer
from aucvar._engine.measure import measure
from aucvar._engine.methods import CV_VARIANCES, Method, Need
from aucvar._input.arguments import check_models, check_sample
from aucvar._input.docstrings import documented
from aucvar._input.folds import require_folds
from aucvar._input.options import check_between, check_choice, check_level
from aucvar._input.resampling import check_resampling
from aucvar._input.rows import RowOptions
from aucvar._metrics.auc import THE_AUC
from aucvar._results.comparisons import HypothesisTest
from aucvar._results.estimates import CVEstimate
from aucvar._typing import Alternative, Data, NanPolicy, Ties, WeightType


@documented
def cv_auc(
    y_true: Data,
    y_score: Data,
    folds: Data,
    *,
    groups: Data = None,
    method: Literal["wald", "logit", "score"] = "wald",
    variance: Literal["influence", "folds"] = "influence",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    workers: int = 1,
) -> CVEstimate:
    """Return the mean of the folds' AUCs, with the interval of LeDell et al. (2015).

    The interval is for the mean true AUC of the fitted models. It treats the folds' errors as
    independent, which is too narrow below a few thousand rows; `cross_validate` corrects that.

    Parameters
    ----------
    {y_true}
    y_score : array_like
        Each row's score from the model that did not see it. Columns are models, or repeats where
        `folds` has columns too.
    {folds}
    {groups}
    method : {"wald", "logit", "score"}
        The interval. "score" keeps its coverage at a high AUC. With ``variance="folds"`` it is that
        of `evaluate`, which takes any metric.
    variance : {"influence", "folds"}
        The paper's, or the sum of the folds' own DeLong variances over the squared number of
        folds. The second is the safer with small or uneven folds, where the first warns.
    {level}
    {sample}
    {workers}

    Returns
    -------
    CVEstimate

    Examples
    --------
    >>> import aucvar
    >>> y, score = [1, 1, 1, 0, 0, 0] * 2, [2, 4, 5, 1, 3, 4, 3, 5, 6, 1, 2, 4]
    >>> result = aucvar.cv_auc(y, score, ["a"] * 6 + ["b"] * 6, variance="folds")
    >>> result.fold_aucs.round(3).tolist(), round(result.estimate, 3)
    ([0.722, 0.889], 0.806)
    """
    check_choice(method, ("wald", "logit", "score"), "method")
    check_choice(variance, CV_VARIANCES, "variance")
    level = check_level(confidence_level, alternative)
    chosen = Method(variance, method, check_resampling(workers=workers))
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    sample = check_sample(y_true, y_score, rows, require_folds(folds))
    moments = measure(THE_AUC, sample, chosen)
    inferred = infer(THE_AUC, moments, chosen, level)
    return CVEstimate._from(inferred, sample, fold_aucs=moments.fold_table())


@documented
def compare_cv_auc(
    y_true: Data,
    score_a: Data,
    score_b: Data,
    folds: Data,
    *,
    groups: Data = None,
    variance: Literal["influence", "folds"] = "influence",
    null: float = 0.0,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    workers: int = 1,
) -> HypothesisTest:
    """Test the difference of two cross-validated AUCs on the same folds, a less b.

    Like `cv_auc`, it treats the folds' errors as independent, so small data rejects too often.
    `cross_validate` does not, and `compare` takes `folds` for any metric.

    Parameters
    ----------
    {y_true}
    score_a, score_b : array_like
        The two models' out-of-fold scores.
    {folds}
    {groups}
    variance : {"influence", "folds"}
        As in `cv_auc`, applied to the differences of the models' influence values.
    null : float
        The difference under the null hypothesis.
    {level}
    {sample}
    {workers}

    Returns
    -------
    HypothesisTest

    Examples
    --------
    >>> import aucvar
    >>> y, folds = [1, 1, 1, 1, 0, 0, 0, 0] * 2, [0] * 8 + [1] * 8
    >>> a, b = [3, 5, 7, 8, 1, 2, 4, 6] * 2, [2, 7, 4, 5, 1, 6, 3, 8] * 2
    >>> round(aucvar.compare_cv_auc(y, a, b, folds, variance="folds").pvalue, 3)
    0.047
    """
    check_choice(variance, CV_VARIANCES, "variance")
    null = check_between(null, "null", -1)
    level = check_level(confidence_level, alternative)
    chosen = Method(variance, "wald", check_resampling(workers=workers))
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    scores = {"score_a": score_a, "score_b": score_b}
    sample = check_models(y_true, scores, rows, require_folds(folds))
    moments = measure(THE_AUC, sample, chosen, Need.COVARIANCE)
    (test,) = differences(
        THE_AUC, moments, chosen, Contrasts(level, null), moments.interval_df.min()
    )
    return HypothesisTest._from(test, _omitted=sample.n_omitted)
