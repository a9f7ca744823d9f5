"""The variances by name, and which options each one uses."""

from enum import Enum
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from aucvar._errors import warn
from aucvar._inference.estimates import ROUNDING
from aucvar._input.options import check_choice, check_flag, refuse_unused
from aucvar._input.resampling import Resampling
from aucvar._typing import Number

VarianceName: TypeAlias = Literal[
    "unbiased",
    "delong",
    "influence",
    "hanley_mcneil",
    "newcombe",
    "asymptotic",
    "null",
    "partition",
    "bootstrap",
    "jackknife",
]

# The options that each method uses.
VARIANCES: dict[str, tuple[str, ...]] = {
    "unbiased": ("floor",),
    "delong": (),
    "influence": (),
    "hanley_mcneil": (),
    "newcombe": (),
    "asymptotic": (),
    "null": (),
    "partition": ("floor", "n_resamples", "rng"),
    "bootstrap": ("resample", "n_resamples", "rng"),
    "jackknife": ("d", "n_resamples", "rng"),
}
RESAMPLED = ("partition", "bootstrap", "jackknife")
BOOTSTRAP_INTERVALS = ("percentile", "basic", "bca", "studentized")
_IMPLIED = {
    "delong": "delong",
    "newcombe": "newcombe",
    "mann_whitney": "null",
    **dict.fromkeys(BOOTSTRAP_INTERVALS, "bootstrap"),
}
CV_VARIANCES = ("influence", "folds")
BETWEEN_FOLDS = "between folds"
# The paper's standard error draws a warning below this share of the "folds" one. If that
# one is right, a 95% interval then covers under 92%.
_MATERIAL = 0.88


class Keep(Enum):
    """What is wanted beyond each model's own variance."""

    NOTHING = 0
    PAIRING = 1
    COVARIANCE = 2  # A pairing whose differences are not needed.
    TERMS = 3  # With the units in the sample's order, to be added to those of other estimates.


class Method(NamedTuple):
    """How a variance is to be found, and for which interval."""

    variance: str
    interval: str = "wald"
    options: Resampling = Resampling()
    floor: bool = False
    # The variance of differences, if it is another.
    pairs: str | None = None


def choose_variance(
    variance: str | None,
    name: str,
    floor: object,
    options: Resampling,
    simple: bool = True,
    interval: str = "wald",
) -> Method:
    """Resolve the default variance, and check the options against it."""
    if variance is None:
        variance = "unbiased" if simple else "delong"
    check_choice(variance, VARIANCES, name)
    options.refuse_unused(name, variance, VARIANCES[variance])
    if floor is not False:
        refuse_unused(name, variance, VARIANCES[variance], floor=check_flag(floor, "floor"))
    return Method(variance, interval, options, bool(floor))


def choose_for_interval(
    interval: str, variance: str | None, floor: object, options: Resampling, simple: bool = True
) -> Method:
    """Choose the variance of an interval or a test: the caller's, or the one that it implies."""
    implied = _IMPLIED.get(interval)
    if implied is None:
        return choose_variance(variance, "variance", floor, options, simple, interval)
    refuse_unused("method", interval, (), variance=variance, floor=floor)
    options.refuse_unused("method", interval, VARIANCES[implied])
    return Method(implied, interval, options)


def warn_if_narrow(ledell: Number, folds: Number) -> None:
    """Hold the variances of LeDell et al. against the folds' own."""
    share = np.sqrt(np.where(folds > ROUNDING, ledell / np.maximum(folds, ROUNDING), 1)).min()
    if share < _MATERIAL:
        warn(
            "The folds are small or uneven, so the influence-curve standard error is likely too "
            f"small: it is {share:.0%} of the one from the folds' own variances. Use "
            'variance="folds".'
        )
