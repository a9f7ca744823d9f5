"""The best of many models: which are tied with it, and how good it really is.

docs/methods.md has the formulas, under "The best of many".
"""

from typing import NamedTuple

import numpy as np

from aucvar._arrays import divide
from aucvar._engine.draws import draw_errors
from aucvar._engine.inference.differences import Contrasts, pivot_of_differences
from aucvar._engine.inference.intervals import Inference, infer, test
from aucvar._engine.inference.pivots import normal_quantile
from aucvar._engine.methods import Method
from aucvar._engine.moments import ROUNDED_GAP, Moments
from aucvar._input.options import Level
from aucvar._metrics.metric import Metric
from aucvar._typing import Floats, Mask

_FEW_COLUMNS = 64
# How much larger than at the ordinary limit the SD at the winner's may be. Chosen by simulation.
_MOST_GROWTH = 1.15


class Ranked(NamedTuple):
    best: int
    tied: Mask
    winner: Inference
    # The standard error of each model's difference from the best.
    errors: Floats


def require_direction(*metrics: Metric) -> None:
    if metric := next((metric for metric in metrics if not metric._direction), None):
        raise ValueError(
            f"There is no best model by {metric._title}, as neither a higher nor a lower value is "
            "known to be better. Use one that has a direction, such as the AUC or Brier(), or "
            "use compare."
        )


def require_one_figure(has_one: bool) -> None:
    if not has_one:
        raise ValueError(
            "select needs one figure for each model, not one for each segment, label, time or "
            "threshold. Pass average= too, with by or within but not both."
        )


def rank_models(
    metric: Metric,
    moments: Moments,
    method: Method,
    level: Level,
    ordinary: Inference,
    reported: Moments | None = None,
) -> Ranked:
    """`ordinary` has the models' two-sided intervals at this level.

    `reported` has the variances to report, if the intervals are to use larger ones.
    """
    reported, merit = reported or moments, metric._direction * moments.estimate[0]
    tied, errors = np.ones(len(merit), bool), np.zeros(len(merit))
    best, bias, tail = 0, 0.0, level.tail
    if len(merit) > 1:
        draws = draw_errors(moments)
        best = _best(merit, moments.variance[0], draws[0])
        pairs = Contrasts(level, reference=best).pairs(len(merit))
        errors[pairs[0]] = abs(reported.differences(*pairs)[1][0]) ** 0.5
        pivot, _ = pivot_of_differences(metric, moments, method, *pairs)
        side = "less" if metric._direction > 0 else "greater"
        pvalues = test(pivot, 0.0, side, pivot.estimate.shape)["pvalue"][0]
        gaps = _standardize(draws - draws[:, [best]])
        tied[pairs[0]] = pvalues >= _tail_of_largest(gaps, 2 * level.tail)
        if len(rivals := np.flatnonzero(tied)) > 1:
            tail = _tail_for_winner(_standardize(draws.take(rivals, axis=1)), level.tail)
        bias = _selection_bias(draws, merit)
    winner = _winner(metric, moments, ordinary, method, level, best, bias, tail)
    variance = float(reported.variance[0, best])
    return Ranked(
        best, tied, winner | {"variance": variance, "standard_error": variance**0.5}, errors
    )


def _best(merit: Floats, variance: Floats, draw: Floats) -> int:
    """Of equal estimates the surest wins, and then the luckiest in a draw, but never the order."""
    equal = merit > merit.max() - ROUNDED_GAP
    equal &= variance <= variance[equal].min() * (1 + 1e-9)
    return int((equal & (draw >= draw[equal].max() - 1e-6 * variance.max() ** 0.5)).argmax())


def _standardize(draws: Floats) -> Floats:
    """Scale in place, and leave out the columns that do not vary, as that of a perfect model."""
    spread = np.sqrt(np.einsum("dm,dm->m", draws, draws) / len(draws))
    varies = spread > 1e-5 * spread.max()
    draws /= np.where(varies, spread, 1)
    return draws if varies.all() else draws.compress(varies, axis=1)


def _tail_of_largest(standard: Floats, tail: float) -> float:
    """Return the tail for each column at which their largest has this one. It is in (0, tail]."""
    from scipy.special import ndtr

    if not standard.size:
        return tail
    largest = np.concatenate([standard.max(axis=1), -standard.min(axis=1)])
    # A single column's own quantile is known, so its Monte Carlo error can be taken out.
    known = drawn = normal_quantile(tail)
    if standard.shape[1] <= _FEW_COLUMNS:
        drawn = np.quantile(np.vstack([standard, -standard]), 1 - tail, axis=0).mean()
    critical = known + max(np.quantile(largest, 1 - tail) - drawn, 0)
    # Bonferroni's bound holds where the draws are too few to reach so far.
    bound = tail / standard.shape[1]
    return bound if tail * len(largest) < 10 else max(float(ndtr(-critical)), bound)


def _tail_for_winner(standard: Floats, tail: float) -> float:
    """The winner seldom looks worse than it is, so that side's unused tail goes to the other."""
    if not standard.size:
        return tail
    critical = normal_quantile(tail)
    beyond = (standard.max(axis=1) < -critical).sum() + (standard.min(axis=1) > critical).sum()
    singly = np.count_nonzero(standard > critical) + np.count_nonzero(standard < -critical)
    used = float(divide(beyond, singly / standard.shape[1]))
    return min(_tail_of_largest(standard, min(tail * (2 - min(used, 1)), 0.5)), tail)


def _selection_bias(draws: Floats, merit: Floats) -> float:
    """Return the mean error of whichever model comes first, were the estimates the truth."""
    rows = np.arange(len(draws))
    upward, downward = (merit + draws).argmax(axis=1), (merit - draws).argmax(axis=1)
    return max(float((draws[rows, upward] - draws[rows, downward]).mean() / 2), 0.0)


def _winner(
    metric: Metric,
    moments: Moments,
    ordinary: Inference,
    method: Method,
    level: Level,
    best: int,
    bias: float,
    tail: float,
) -> Inference:
    """Only the limit on the side of worse values has to allow for the choice."""
    observed = moments.estimate[0, best]
    limits = [np.ravel(ordinary[name])[best] for name in ("low", "high")]
    if tail < level.tail:
        side, name = (0, "low") if metric._direction > 0 else (1, "high")
        wider = infer(metric, moments, method, Level(1 - 2 * tail, "two-sided"))
        arm = np.ravel(wider[name])[best] - observed
        normal = metric._variance_function.is_curve and moments.interval_df[0, best] == np.inf
        if normal and "_repeats_share" not in ordinary:
            # The curve's SD grows down the arm, but near a bound no estimate errs by that much.
            most = _MOST_GROWTH * normal_quantile(tail) / normal_quantile(level.tail)
            arm = min(arm, most * (limits[side] - observed), key=abs)
        limits[side] = observed + arm
    low, high = limits
    estimate = np.clip(observed - metric._direction * bias, low, high)
    figures = {"estimate": estimate, "low": low, "high": high}
    names = {
        name: ordinary[name]
        for name in ("confidence_level", "alternative", "method", "variance_method")
    }
    return {name: float(value) for name, value in figures.items()} | names
