"""Any K-sample U-statistic, with its unbiased variance."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

from aucvar._input.docstrings import documented
from aucvar._input.observations import check_observations
from aucvar._input.options import check_choice, check_flag, check_level
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._results.estimates import UStatistic
from aucvar._typing import Alternative, Data, NanPolicy, Seed
from aucvar._ustat import methods
from aucvar._ustat.kernel import Kernel


@documented
def u_statistic(
    kernel: Callable[..., Any],
    samples: Sequence[Data],
    degrees: Sequence[int],
    *,
    method: Literal["auto", "exact", "partition"] = "auto",
    symmetrize: bool = False,
    floor: bool = False,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "raise",
    n_resamples: int = N_RESAMPLES,
    rng: Seed = None,
    workers: int = 1,
    progress: bool = False,
) -> UStatistic:
    """Return the mean of a kernel over all blocks, with Guo's (2019) unbiased variance.

    A block takes ``degrees[s]`` different observations from each sample ``s``.

    Parameters
    ----------
    kernel : callable
        Gets ``sum(degrees)`` arrays, sample by sample, each with one entry a block, and returns
        one value a block. It must be symmetric within each sample. With several `workers` it is
        called from several threads. `aucvar.kernels` has some ready-made.
    samples : sequence of array_like
        Independent samples of numbers. The first axis counts observations, and must be at least
        twice the sample's degree.
    degrees : sequence of int
        How many observations a block takes from each sample.
    method : {"auto", "exact", "partition"}
        "exact" visits every block once. "partition" cuts the shuffled samples into disjoint
        blocks `n_resamples` times. "auto" is exact up to 25 million blocks of two observations,
        and half as many for each further one.
    symmetrize : bool
        Average the kernel over the orderings of each sample's observations.
    floor : bool
        Raise the variance to Guo's positive fix-up where it is lower.
    {level}
    nan_policy : {"raise", "omit"}
        "omit" drops each observation that has a missing value.
    {resampling}

    Returns
    -------
    UStatistic
        A negative variance is returned as it is, with a warning and no interval.

    Examples
    --------
    >>> import aucvar
    >>> aucvar.u_statistic(lambda x, z: x > z, [[2, 4, 5], [1, 3, 4]], [1, 1])
    U 0.666667, SE 0.236, 95% CI [0.204699, 1.12863] (exact)
    """
    check_choice(method, ("auto", "exact", "partition"), "method")
    level = check_level(confidence_level, alternative)
    check_flag(floor, "floor")
    options = check_resampling(n_resamples=n_resamples, rng=rng, workers=workers, progress=progress)
    arrays, orders = check_observations(samples, degrees, nan_policy)
    checked = Kernel(kernel, arrays, orders, check_flag(symmetrize, "symmetrize"))
    if method == "exact":
        options.refuse_unused("method", method, ())
        methods.check_exact_limits(checked)
    elif method == "auto":
        method = "exact" if methods.exact_is_cheap(checked, options.n_resamples) else "partition"
    centre = checked.spot_check()
    if method == "exact":
        estimates = methods.exact(checked, centre, options)
    else:
        estimates = methods.partition(checked, options)

    return UStatistic._from(
        estimates.inference(floor, level, getattr(kernel, "_bounds", None)),
        method=method,
        complete=method == "exact",
        monte_carlo_error=estimates.variance_error,
        estimate_monte_carlo_error=estimates.estimate_error,
    )
