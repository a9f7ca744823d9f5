"""The variances by name, which options each one uses, and which is the best."""

from enum import IntEnum
from typing import Literal, NamedTuple, TypeAlias

from aucvar._input.options import check_choice, check_flag, refuse_unused
from aucvar._input.requirements import require_simple
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric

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
# "influence" is that of LeDell et al. The other closed forms here are all Obuchowski's.
_FOR_ANY_DESIGN = ("delong", "folds", "influence", "influence function", "bootstrap")


class Need(IntEnum):
    """How much is to be measured. Each includes those before it."""

    ESTIMATES = 0
    VARIANCES = 1
    COVARIANCE = 2
    TERMS = 3  # A covariance that is kept as `Terms`, to be added to those of other estimates.


class Method(NamedTuple):
    """How a variance is to be found, and for which interval."""

    variance: str
    interval: str = "wald"
    options: Resampling = Resampling()
    floor: bool = False
    # The variance of the models' differences, if it is another.
    of_differences: str | None = None


def best_method(metric: Metric, sample: Sample, options: Resampling) -> Method:
    """Return the score interval, on the best variance that the metric and the design allow."""
    if metric._bootstraps(options):
        return Method("bootstrap", "score", options)
    options.refuse_unused("metric", metric, ())
    if sample.folds:
        return Method("folds", "score", options)
    if metric._has_exact_sums and sample.is_simple:
        # Unbiased covariances would cost a count of dominance, and cover less.
        return Method("unbiased", "score", options, of_differences="delong")
    return Method(metric._variance_name, "score", options)


def best_methods(metrics: list[Metric], samples: list[Sample], options: Resampling) -> list[Method]:
    """The options of a bootstrap are for the metrics that use one, if any does."""
    if len(metrics) == 1:
        return [best_method(metrics[0], samples[0], options)]
    drawn = [metric._bootstraps(options) for metric in metrics]
    plain = Resampling(workers=options.workers, progress=options.progress)
    return [
        best_method(metric, sample, plain if any(drawn) and not draws else options)
        for metric, sample, draws in zip(metrics, samples, drawn, strict=True)
    ]


def with_terms(method: Method) -> Method:
    """The unbiased variance has no terms that could be added, so DeLong's stands in."""
    variance = "delong" if method.variance == "unbiased" else method.variance
    return Method(variance, method.interval, method.options)


def require_design(sample: Sample, method: Method, cure: str = '"delong" or "bootstrap"') -> None:
    if method.variance not in _FOR_ANY_DESIGN:
        require_simple(sample, f"The {method.variance!r} variance", cure)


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
