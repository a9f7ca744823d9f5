"""The AUC itself."""

from collections.abc import Hashable
from typing import Literal

from aucvar._arrays import per_model
from aucvar._engine.measure import estimate_aucs
from aucvar._input.arguments import check_sample
from aucvar._input.docstrings import documented
from aucvar._input.options import check_choice, check_integer, refuse_unused
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._input.rows import RowOptions
from aucvar._metrics import auc_estimators, auc_smoothing
from aucvar._metrics.auc import small_auc
from aucvar._typing import Data, NanPolicy, Reported, Seed, Ties, WeightType

# The options that each method uses.
_METHODS = {
    "rank": ("ties",),
    "pairwise": ("ties",),
    "trapezoid": ("ties",),
    "stochastic": ("ties", "n_draws", "rng"),
    "binormal": (),
    "kernel": (),
}


@documented
def auc(
    y_true: Data,
    y_score: Data,
    *,
    method: Literal["rank", "pairwise", "trapezoid", "stochastic", "binormal", "kernel"] = "rank",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    n_draws: int | None = None,
    rng: Seed = None,
    workers: int = 1,
    progress: bool = False,
) -> Reported:
    """Return the area under the ROC curve: the chance that a positive outscores a negative.

    Parameters
    ----------
    {y_true}
    {y_score}
    method : str
        "rank", "pairwise" and "trapezoid" give the same exact number, and "rank" is the fast one.
        "stochastic" averages over random pairs. "binormal" fits a normal distribution to each
        class. "kernel" smooths each class with Gaussian kernels of Silverman's bandwidth.
    {sample}
    n_draws : int, optional
        How many pairs "stochastic" draws; by default five times the rows.
    rng : int or numpy.random.Generator, optional
        The seed for "stochastic".
    {workers}
    {progress}

    Returns
    -------
    float or ndarray
        The AUC, or one for each column.

    Examples
    --------
    >>> import aucvar
    >>> aucvar.auc([0, 0, 1, 1], [0.1, 0.4, 0.35, 0.8])
    0.75
    """
    check_choice(method, _METHODS, "method")
    options = check_resampling("stratified", 1, N_RESAMPLES, rng, workers, progress)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type)
    if method == "rank" and n_draws is rng is None and (small := small_auc(y_true, y_score, rows)):
        return small
    sample = check_sample(y_true, y_score, rows)
    if n_draws is not None or rng is not None or sample.ties_score_zero:
        refuse_unused("method", method, _METHODS[method], ties=ties, n_draws=n_draws, rng=rng)
    if method == "rank":
        return estimate_aucs(sample, options.workers)
    columns = range(len(sample.scores))
    if method == "pairwise":
        aucs = [auc_estimators.pairwise_auc(sample, column, options) for column in columns]
    elif method == "trapezoid":
        aucs = [auc_estimators.trapezoid_auc(sample, column) for column in columns]
    elif method == "stochastic":
        draws = None if n_draws is None else check_integer(n_draws, "n_draws", 1)
        aucs = auc_estimators.stochastic_aucs(sample, draws, options)
    else:
        smooth = auc_smoothing.binormal_auc if method == "binormal" else auc_smoothing.density_auc
        aucs = [smooth(*auc_smoothing.split_classes(sample, column, method)) for column in columns]
    return per_model(aucs)
