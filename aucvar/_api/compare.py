"""Compare the AUCs of two or more models."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Literal

import numpy as np

from aucvar._engine.inference.differences import (
    Contrasts,
    compare_all,
    differences,
    require_few_pairs,
    welch_df,
)
from aucvar._engine.measure import measure
from aucvar._engine.methods import VARIANCES, Method, Need, best_method
from aucvar._engine.moments import join_segments
from aucvar._input.arguments import check_models, check_sample
from aucvar._input.docstrings import documented
from aucvar._input.options import check_between, check_choice, check_level
from aucvar._input.resampling import N_RESAMPLES, Resampling, check_resampling
from aucvar._input.rows import RowOptions
from aucvar._input.sample import Sample
from aucvar._metrics.auc import THE_AUC
from aucvar._results.comparisons import Comparison, HypothesisTest
from aucvar._typing import Alternative, Data, Floats, NanPolicy, Resample, Seed, Ties, WeightType

_COVARIANCES = ("delong", "unbiased")


def _named(name: str, sample: Sample, options: Resampling) -> Method:
    return best_method(THE_AUC, sample, options) if name == "score" else Method(name, name, options)


def _unpaired(
    samples: list[Sample], name: str, options: Resampling, contrasts: Contrasts
) -> HypothesisTest:
    """The published closed forms give Welch's test, as in pROC."""
    apart = [measure(THE_AUC, sample, _named(name, sample, options)) for sample in samples]
    moments = join_segments(apart).segments_as_models()
    units = np.array([sample.n_groups or sample.n_pos + sample.n_neg for sample in samples])
    df = np.inf if name == "bootstrap" else float(welch_df(moments.variance[0], units - 1.0))
    method = Method(moments.variance_method, name)
    return HypothesisTest._from(
        differences(THE_AUC, moments, method, contrasts, df)[0],
        _omitted=sum(s.n_omitted for s in samples),
    )


@documented
def auc_covariance(
    y_true: Data,
    y_score: Data,
    *,
    method: Literal["delong", "unbiased"] = "delong",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    workers: int = 1,
) -> Floats:
    """Return the covariance matrix of several models' AUCs on the same rows.

    Parameters
    ----------
    {y_true}
    {y_score}
    method : {"delong", "unbiased"}
        DeLong et al. (1988), or Guo's (2019) estimator, which need not be positive semi-definite.
    {design}
    {workers}

    Returns
    -------
    ndarray
        Of shape (models, models).

    Examples
    --------
    >>> import aucvar
    >>> scores = [[3, 2], [5, 7], [7, 4], [8, 5], [1, 1], [2, 6], [4, 3], [6, 8]]
    >>> aucvar.auc_covariance([1, 1, 1, 1, 0, 0, 0, 0], scores).round(4).tolist()
    [[0.0286, 0.0208], [0.0208, 0.0625]]
    """
    check_choice(method, _COVARIANCES, "method")
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    sample = check_sample(y_true, y_score, rows)
    chosen = Method(method, options=check_resampling(workers=workers))
    return measure(THE_AUC, sample, chosen, Need.COVARIANCE).covariance.matrix()


@documented
def compare_auc(
    y_true: Data,
    score_a: Data,
    score_b: Data,
    *,
    y_true_b: Data = None,
    method: Literal["delong", "unbiased", "bootstrap", "score"] = "delong",
    null: float = 0.0,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    sample_weight_b: Data = None,
    groups_b: Data = None,
    resample: Resample = "stratified",
    n_resamples: int = N_RESAMPLES,
    rng: Seed = None,
    workers: int = 1,
    progress: bool = False,
) -> HypothesisTest:
    """Test the difference of two AUCs, a less b, and give its interval.

    The default is the published test. `compare` covers better in small samples and at a high AUC,
    and takes any metric.

    The test is not valid for nested models scored on their own training data. Test the added
    coefficients instead, or score both models on fresh data.

    Parameters
    ----------
    {y_true}
    score_a, score_b : array_like
        The two models' scores, on the same rows unless `y_true_b` is given.
    y_true_b : array_like, optional
        The labels of `score_b`, when it comes from an independent sample. The closed forms then
        give Welch's t test, as in pROC.
    method : {"delong", "unbiased", "bootstrap", "score"}
        How the variance of a Wald test is found; or "score", the test of `compare`.
    null : float
        The difference under the null hypothesis. To show that a is not inferior to b by a margin
        of 0.05, pass ``null=-0.05, alternative="greater"``.
    {level}
    {design}
    sample_weight_b, groups_b : array_like, optional
        The weights and groups that go with `y_true_b`.
    {resample}
    {resampling}

    Returns
    -------
    HypothesisTest

    Examples
    --------
    >>> import aucvar
    >>> y = [1, 1, 1, 1, 0, 0, 0, 0]
    >>> result = aucvar.compare_auc(y, [3, 5, 7, 8, 1, 2, 4, 6], [2, 7, 4, 5, 1, 6, 3, 8])
    >>> result.estimate, round(result.pvalue, 4)
    (0.3125, 0.1601)
    """
    check_choice(method, (*_COVARIANCES, "bootstrap", "score"), "method")
    null = check_between(null, "null", -1)
    level = check_level(confidence_level, alternative)
    options = check_resampling(resample, 1, n_resamples, rng, workers, progress)
    options.refuse_unused("method", method, VARIANCES.get(method, ()))
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    if y_true_b is not None:
        rows_b = replace(rows, sample_weight=sample_weight_b, groups=groups_b, suffix="_b")
        samples = [
            check_models(y_true, {"score_a": score_a}, rows),
            check_models(y_true_b, {"score_b": score_b}, rows_b),
        ]
        seeded = options.seeded() if method == "bootstrap" else options
        return _unpaired(samples, method, seeded, Contrasts(level, null))
    if sample_weight_b is not None or groups_b is not None:
        raise ValueError(
            "sample_weight_b and groups_b go with y_true_b. Paired scores share their rows, so "
            "pass sample_weight or groups alone."
        )
    sample = check_models(y_true, {"score_a": score_a, "score_b": score_b}, rows)
    chosen = _named(method, sample, options)
    moments = measure(THE_AUC, sample, chosen, Need.COVARIANCE)
    return HypothesisTest._from(
        differences(THE_AUC, moments, chosen, Contrasts(level, null))[0], _omitted=sample.n_omitted
    )


@documented
def compare_many(
    y_true: Data,
    y_score: Data,
    *,
    method: Literal["delong", "unbiased", "score"] = "delong",
    confidence_level: float = 0.95,
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    workers: int = 1,
) -> Comparison:
    """Test whether several models have the same AUC, jointly and pair by pair.

    The default is DeLong's chi-square, which warns where it would reject too often. `compare`
    holds its level there, and takes any metric.

    As with `compare_auc`, the tests are not valid for nested models on their training data.

    Parameters
    ----------
    {y_true}
    y_score : array_like
        One column a model. Columns that rank the rows alike lower the degrees of freedom.
    method : {"delong", "unbiased", "score"}
        The covariance, as in `auc_covariance`; or "score", the tests of `compare`.
    {confidence_level}
    {design}
    {workers}

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import aucvar
    >>> scores = [[3, 2], [5, 7], [7, 4], [8, 5], [1, 1], [2, 6], [4, 3], [6, 8]]
    >>> result = aucvar.compare_many([1, 1, 1, 1, 0, 0, 0, 0], scores)
    >>> result.df, round(result.pvalue, 4)
    (1, 0.1601)
    """
    check_choice(method, (*_COVARIANCES, "score"), "method")
    level = check_level(confidence_level)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    sample = check_sample(y_true, y_score, rows)
    if len(sample.scores) < 2:
        raise ValueError("y_score has one column. Pass one for each of at least two models.")
    chosen = _named(method, sample, check_resampling(workers=workers))
    require_few_pairs(len(sample.scores))
    moments = measure(THE_AUC, sample, chosen._replace(interval="score"), Need.COVARIANCE)
    contrasts = Contrasts(level, adjust="holm")
    compared = compare_all(THE_AUC, moments, chosen, contrasts)
    return Comparison._of(THE_AUC, compared, contrasts, sample.summary())
