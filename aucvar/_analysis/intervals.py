"""The interval or test of one estimate, by the name of its method."""

from typing import NamedTuple

from aucvar._analysis.measure import has_exact_sums, measure
from aucvar._analysis.variances import Method
from aucvar._inference import infer
from aucvar._inference.elementwise import smaller
from aucvar._inference.estimates import Estimates
from aucvar._inference.pivots import Interval, Logit, Pivot, Score, Wald
from aucvar._input.options import Level, check_adjust, check_between
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.auc_formulas import newcombe, newcombe_curve
from aucvar._metrics.metric import Metric

SEPARATED = 'The classes are separated or the scores constant; method="score" copes.'


class Question(NamedTuple):
    """What is asked of each estimate: its interval, and given a `null` its test."""

    level: Level
    null: float | None = None
    adjust: str | None = None


def check_question(metric: Metric, level: Level, null: object, adjust: object) -> Question:
    adjustment = check_adjust(adjust)
    if null is not None:
        return Question(level, check_between(null, "null", *metric._bounds), adjustment)
    if adjust == "fdr_bh":
        raise ValueError("adjust is not used without null=. Pass the value to test against.")
    return Question(level)


def best_method(metric: Metric, sample: Sample, options: Resampling) -> Method:
    """Return the score interval, on the best variance that the metric and the design allow."""
    variance = metric._variance
    if variance != "bootstrap":
        options.refuse_unused("metric", metric, ())
        if sample.folds:
            variance = "folds"
        elif has_exact_sums(metric, sample):
            # Unbiased covariances would cost a count of dominance, and cover less.
            return Method("unbiased", "score", options, pairs="delong")
    return Method(variance, "score", options)


def _pivot(metric: Metric, found: Estimates, name: str) -> Pivot:
    if name in ("score", "wilson"):
        return metric._score(found)
    if name in ("wald", "delong"):
        return Wald(found.estimate, found.variance, found.own_df)
    n, m = found.sizes
    # At 0.5 Newcombe's curve is the null variance without ties, so this is the tie factor.
    multiple = found.variance / newcombe(0.5, m, n) if name == "mann_whitney" else 1.0
    flat, shaped = newcombe_curve(m, n)
    return Score(found.estimate, multiple * flat, multiple * shaped)


def conclude(
    metric: Metric, found: Estimates, method: Method, level: Level, null: float | None = None
) -> infer.Inference:
    """Return the interval, and given a `null` its test."""
    pivot: Interval
    tested = {}
    if method.interval == "logit":
        pivot = Logit(found.estimate, found.variance, smaller(*found.sizes), found.own_df)
    else:
        pivot = _pivot(metric, found, method.interval)
        if null is not None:
            infer.standard_error(found.variance)
            tested = infer.test(pivot, null, level.alternative)
    limits = infer.interval(pivot, found.variance, level, metric._bounds, SEPARATED)
    variance = found.variance_method or method.variance
    return {**limits, **tested, "method": method.interval, "variance_method": variance}


def estimate(
    metric: Metric, sample: Sample, method: Method, level: Level, null: float | None = None
) -> infer.Inference:
    """Run all three steps."""
    return conclude(metric, measure(metric, sample, method), method, level, null)
