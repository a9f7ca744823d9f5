"""Confidence intervals and tests for one AUC."""

from collections.abc import Hashable
from typing import Literal

from aucvar._engine.inference.intervals import infer
from aucvar._engine.measure import measure
from aucvar._engine.methods import BOOTSTRAP_INTERVALS, VarianceName, choose_for_interval
from aucvar._input.arguments import check_sample
from aucvar._input.docstrings import documented
from aucvar._input.options import check_between, check_choice, check_level
from aucvar._input.requirements import require_midranks, require_simple
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._input.rows import RowOptions
from aucvar._metrics.auc import THE_AUC
from aucvar._results.comparisons import HypothesisTest
from aucvar._results.estimates import Estimate
from aucvar._studies.bootstrap_intervals import bootstrap_interval
from aucvar._typing import Alternative, Data, NanPolicy, Resample, Seed, Ties, WeightType

_INTERVALS = ("score", "wald", "logit", "delong", "newcombe", *BOOTSTRAP_INTERVALS)


@documented
def auc_ci(
    y_true: Data,
    y_score: Data,
    *,
    method: Literal[
        "score", "wald", "logit", "delong", "newcombe", "percentile", "basic", "bca", "studentized"
    ] = "score",
    variance: VarianceName | None = None,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    floor: bool = False,
    d: int = 1,
    resample: Resample = "stratified",
    n_resamples: int = N_RESAMPLES,
    rng: Seed = None,
    workers: int = 1,
    progress: bool = False,
) -> Estimate:
    """Return the AUC with its variance and a confidence interval.

    Parameters
    ----------
    {y_true}
    {y_score}
    method : str
        From a variance: "score", which keeps its coverage in small samples and near an AUC of 1,
        "wald" and "logit". As published: "delong" (pROC's default) and "newcombe" (his method 5).
        From the bootstrap: "percentile", "basic", "bca" and "studentized".
    variance : str, optional
        For "score", "wald" and "logit": any method of `auc_variance`, with the same default.
    {level}
    {design}
    {variance_options}
    {resample}
    {resampling}

    Returns
    -------
    Estimate

    Examples
    --------
    >>> import aucvar
    >>> aucvar.auc_ci([1, 1, 1, 0, 0, 0], [2, 4, 5, 1, 3, 4], method="delong")
    AUC 0.7222, SE 0.248, 95% CI [0.2353, 1.0000] (delong interval, delong variance)
    """
    check_choice(method, _INTERVALS, "method")
    level = check_level(confidence_level, alternative)
    options = check_resampling(resample, d, n_resamples, rng, workers, progress)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    sample = check_sample(y_true, y_score, rows)
    chosen = choose_for_interval(method, variance, floor, options, sample.is_simple)
    if method in BOOTSTRAP_INTERVALS:
        fields = bootstrap_interval(sample, chosen, level)
    else:
        fields = infer(THE_AUC, measure(THE_AUC, sample, chosen), chosen, level)
    return Estimate._from(fields, sample)


@documented
def auc_test(
    y_true: Data,
    y_score: Data,
    *,
    null: float = 0.5,
    method: Literal["score", "delong", "mann_whitney"] = "score",
    variance: VarianceName | None = None,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    floor: bool = False,
    d: int = 1,
    resample: Resample = "stratified",
    n_resamples: int = N_RESAMPLES,
    rng: Seed = None,
    workers: int = 1,
    progress: bool = False,
) -> HypothesisTest:
    """Test the AUC against a given value.

    Parameters
    ----------
    {y_true}
    {y_score}
    null : float
        The AUC under the null hypothesis, strictly between 0 and 1.
    method : {"score", "delong", "mann_whitney"}
        "score" and "delong" reject exactly when the `auc_ci` of that name excludes `null`.
        "mann_whitney" tests that both classes have the same distribution, so `null` must be 0.5.
        It is the normal approximation, corrected for ties and not for continuity; its standard
        error is the null one, and its interval is Newcombe's with the same correction.
    variance : str, optional
        For "score": any method of `auc_variance`, with the same default.
    {level}
    {design}
    {variance_options}
    {resample}
    {resampling}

    Returns
    -------
    HypothesisTest

    Examples
    --------
    >>> import aucvar
    >>> result = aucvar.auc_test([1, 1, 1, 0, 0, 0], [2, 4, 5, 1, 3, 4], method="delong")
    >>> round(result.statistic, 3), round(result.pvalue, 3)
    (0.894, 0.371)
    """
    check_choice(method, ("score", "delong", "mann_whitney"), "method")
    null = check_between(null, "null")
    level = check_level(confidence_level, alternative)
    options = check_resampling(resample, d, n_resamples, rng, workers, progress)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    sample = check_sample(y_true, y_score, rows)
    if method == "mann_whitney":
        require_simple(sample, 'method="mann_whitney"', 'the default method="score"')
        require_midranks(sample.ties_score_zero, "The Mann-Whitney test")
        if null != 0.5:
            raise ValueError(
                f'method="mann_whitney" tests only null=0.5, not {null}. Use method="score".'
            )
    chosen = choose_for_interval(method, variance, floor, options, sample.is_simple)
    moments = measure(THE_AUC, sample, chosen)
    return HypothesisTest._from(infer(THE_AUC, moments, chosen, level, null), sample)
