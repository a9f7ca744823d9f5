"""The variance of an AUC, and its bootstrap replicates."""

from collections.abc import Hashable

from aucvar._engine.measure import check_design, measure
from aucvar._engine.methods import VarianceName, choose_variance
from aucvar._errors import warn
from aucvar._input.arguments import check_sample
from aucvar._input.docstrings import documented
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._input.rows import RowOptions
from aucvar._metrics.auc import THE_AUC
from aucvar._typing import Data, Floats, NanPolicy, Reported, Resample, Seed, Ties, WeightType


@documented
def auc_variance(
    y_true: Data,
    y_score: Data,
    *,
    method: VarianceName | None = None,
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
) -> Reported:
    """Estimate the sampling variance of the AUC.

    Parameters
    ----------
    {y_true}
    {y_score}
    method : str, optional
        From the data, in closed form: "unbiased" (Guo 2019; the default), "delong" and
        "influence". From a model of the scores: "hanley_mcneil", "newcombe" and "asymptotic". If
        the labels were shuffled: "null". By resampling: "partition", "bootstrap" and "jackknife".
        With groups or sampling weights the default is "delong", as Obuchowski (1997) extends it.
    {design}
    {variance_options}
    {resample}
    {resampling}

    Returns
    -------
    float or ndarray
        The variance, or one for each column. From few partitions it can be negative, and then
        comes with a warning.

    Examples
    --------
    >>> import aucvar
    >>> y, score = [1, 1, 1, 0, 0, 0], [2, 4, 5, 1, 3, 4]
    >>> round(aucvar.auc_variance(y, score, method="delong") * 81, 12)
    5.0
    """
    least = 1 if method == "partition" else 2
    options = check_resampling(resample, d, n_resamples, rng, workers, progress, least=least)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    sample = check_sample(y_true, y_score, rows)
    chosen = choose_variance(method, "method", floor, options, sample.is_simple)
    moments = measure(THE_AUC, sample, chosen)
    variance = moments.reported(moments.variance)
    if (variance if isinstance(variance, float) else variance.min()) < 0:
        warn(
            "The variance estimate is negative, as an unbiased one can be. Draw more partitions, "
            'or use method="unbiased", their exact limit. floor=True gives only a lower bound.'
        )
    return variance


@documented
def auc_bootstrap(
    y_true: Data,
    y_score: Data,
    *,
    resample: Resample = "stratified",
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
) -> Floats:
    """Return bootstrap replicates of the AUC.

    A draw of rows or groups that loses a class is drawn again, so no replicate is NaN. Replicates
    of the rank bootstrap can leave [0, 1].

    Parameters
    ----------
    {y_true}
    {y_score}
    {resample}
    {design}
    {resampling}

    Returns
    -------
    ndarray
        Of shape (n_resamples,), or (n_resamples, models). The models share each resample, so
        differences between columns are paired.

    Examples
    --------
    >>> import aucvar
    >>> replicates = aucvar.auc_bootstrap([1, 1, 1, 0, 0, 0], [2, 4, 5, 1, 3, 4], rng=0)
    >>> replicates.shape, round(float(replicates.std()), 1)
    ((2000,), 0.2)
    """
    options = check_resampling(resample, 1, n_resamples, rng, workers, progress, least=1)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    sample = check_sample(y_true, y_score, rows)
    check_design(THE_AUC, sample)
    replicates = THE_AUC._replicates(sample, options)
    return replicates[:, 0] if len(sample.scores) == 1 else replicates
