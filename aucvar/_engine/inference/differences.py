"""Differences of estimates, pair by pair and jointly."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from aucvar._engine.covariance import INDEPENDENT, BetweenRepeats, all_pairs
from aucvar._engine.inference import joint
from aucvar._engine.inference.intervals import (
    Inference,
    allow_for_repeats,
    infer,
    interval,
    one_by_one,
    test,
)
from aucvar._engine.inference.multiplicity import adjusted
from aucvar._engine.inference.pivots import (
    LinearScore,
    Pivot,
    Score,
    ScoreDifference,
    Wald,
    best_pivot,
)
from aucvar._engine.methods import Method
from aucvar._engine.moments import Moments
from aucvar._input.options import Level, check_adjust, check_between, check_reference
from aucvar._metrics.metric import Metric
from aucvar._native.limits import Shape
from aucvar._typing import Array, Floats

MAX_PAIRS = 10**6
_ALIKE = "The metric cannot tell the models apart, or each is perfect or constant."


class Contrasts(NamedTuple):
    """Which differences to test, and how."""

    level: Level
    null: float = 0.0
    # The position that each of the others is held against. Without one, all pairs are taken.
    reference: int | None = None
    adjust: str | None = None

    def pairs(self, count: int) -> tuple[Array, Array]:
        if self.reference is None:
            return all_pairs(count)
        others = np.delete(np.arange(count, dtype=np.int64), self.reference)
        return others, np.full_like(others, self.reference)


class Compared(NamedTuple):
    """The numbers of a `Comparison`."""

    estimates: Inference
    pairs: list[Inference]
    joint: Inference


def two_or_more(names: Sequence[Hashable]) -> Sequence[Hashable]:
    if len(names) < 2:
        raise ValueError(
            "There is nothing to compare. Pass at least two models in y_score, or one model with "
            "by= for two or more segments and no average."
        )
    return names


def check_contrasts(
    metric: Metric,
    names: Sequence[Hashable],
    level: Level,
    null: object,
    reference: object,
    adjust: object,
) -> Contrasts:
    span = metric._bounds[1] - metric._bounds[0]
    margin = check_between(null, "null", -span, span)
    contrasts = Contrasts(level, margin, check_reference(reference, names), check_adjust(adjust))
    if contrasts.reference is None:
        require_few_pairs(len(names))
    return contrasts


def require_few_pairs(count: int) -> None:
    if count * (count - 1) // 2 > MAX_PAIRS:
        raise ValueError(
            f"{count:,} estimates make more pairs than the limit of {MAX_PAIRS:,}. Use "
            "compare with reference=, which holds each against one."
        )


def compare_all(metric: Metric, moments: Moments, method: Method, contrasts: Contrasts) -> Compared:
    # Each estimate's own interval is two-sided, whichever side the differences are tested on.
    level = Level(contrasts.level.confidence, "two-sided")
    estimates = infer(metric, moments, Method(method.variance, "score"), level)
    pairs = differences(metric, moments, method, contrasts)
    moments = moments.for_tests or moments
    if method.interval != "score":
        return Compared(estimates, pairs, joint.paired_test(moments, known=True))
    if len(pairs) == 1:
        return Compared(estimates, pairs, pair_as_joint(pairs[0]))
    if isinstance(moments.covariance, BetweenRepeats):
        return Compared(estimates, pairs, least_pvalue(pairs))
    if moments.covariance is not INDEPENDENT:
        # A reference is to keep the work linear, which the joint test of very many is not.
        _, n_segments, count = moments.table.shape
        too_many = count > 100 and n_segments * count * (count - 1) // 2 > MAX_PAIRS
        affordable = contrasts.reference is None or not too_many
        return Compared(estimates, pairs, joint.paired_test(moments, False, affordable))
    pivot, df = best_pivot(moments.with_figures(bias_allowance=0), metric), moments.df
    if metric._variance_function.is_curve:
        df = df / np.maximum(moments.size_uncertainty, 0.5)
    return Compared(estimates, pairs, joint.homogeneity_test(pivot, df))


def differences(
    metric: Metric, moments: Moments, method: Method, contrasts: Contrasts, df: float = np.inf
) -> list[Inference]:
    """Return each pair's interval and test. `df` is that of a Wald test asked for by name."""
    pairs, (least, most) = contrasts.pairs(moments.table.shape[2]), metric._bounds
    pivot, names = pivot_of_differences(metric, moments, method, *pairs, df)
    shape = pivot.estimate.shape[not moments.by_segment :]
    return test_pairs(pivot, contrasts, most - least, shape, names, 'Use method="delong"')


def pivot_of_differences(
    metric: Metric,
    moments: Moments,
    method: Method,
    first: Array,
    second: Array,
    df: float = np.inf,
) -> tuple[Pivot, Inference]:
    """Return the pivot of first less second, and what a result is to say of it."""
    name, function = method.interval, metric._variance_function
    pivot: Pivot
    if name == "score" and function.is_curve:
        tested = moments.for_tests or moments
        pivot = ScoreDifference.of(
            tested, Score.fit(tested, function, metric._bounds), first, second
        )
        if tested is not moments:
            pivot.variance[:] = moments.differences(first, second)[1]
    else:
        gap, variance = (moments.for_tests or moments).differences(first, second)
        dfs = _pair_df(moments, first, second) if name == "score" else np.full(gap.shape, df)
        pivot = wald = Wald(gap, variance, dfs)
        if function.shape == Shape.LINEAR:
            steps = np.maximum(moments.row_steps[:, :, first], moments.row_steps[::-1, :, second])
            if moments.covariance is not INDEPENDENT:
                steps *= function.paired_step
            pivot = LinearScore(wald, moments.skewness_of_differences(first, second), steps)
        elif name == "score":
            name = "wald"
    variance_method = moments.variance_method
    if variance_method == method.variance:
        variance_method = method.of_differences or variance_method
    shape = pivot.estimate.shape[not moments.by_segment :]
    names = {"method": name, "variance_method": variance_method}
    return pivot, names | allow_for_repeats(pivot, moments, shape, first, second)


def _pair_df(moments: Moments, first: Array, second: Array) -> Floats:
    """Paired estimates share their units. Independent ones get Welch's degrees of freedom."""
    dfs = np.array([moments.df[:, first], moments.df[:, second]])
    if moments.covariance is not INDEPENDENT:
        return np.asarray(dfs.min(axis=0))
    return welch_df(np.array([moments.variance[:, first], moments.variance[:, second]]), dfs)


def welch_df(variances: Floats, dfs: Floats) -> Floats:
    """Return the degrees of freedom of a sum of independent variances, along the first axis."""
    total = variances.sum(axis=0)
    shares = np.where(total == 0, 1 / len(variances), variances / (total + (total == 0)))
    return np.asarray(1 / (shares**2 / dfs).sum(axis=0))


def test_pairs(
    pivot: Pivot,
    contrasts: Contrasts,
    span: float,
    shape: tuple[int, ...],
    names: Inference,
    cure: str,
) -> list[Inference]:
    """The pairs are the last axis of `shape`. The `cure` is for a negative variance."""
    tests = interval(pivot, contrasts.level, (-span, span), _ALIKE, shape, cure)
    tests |= test(pivot, contrasts.null, contrasts.level.alternative, shape)
    tests["adjusted_pvalue"] = adjusted(tests["pvalue"], contrasts.adjust)
    return one_by_one(tests | names)


def least_pvalue(pairs: list[Inference]) -> Inference:
    """Return the test of the most significant pair, with Bonferroni's bound for all.

    A few repeats give too rough a covariance matrix to invert.
    """
    table = np.array(
        [
            [
                p["pvalue"],
                p["statistic"] ** 2,
                np.inf + 0 * p["pvalue"] if p["df"] is None else p["df"],
            ]
            for p in pairs
        ]
    )
    at = np.nan_to_num(table[:, :1], nan=1).argmin(axis=0, keepdims=True)
    pvalue, statistic, df = np.take_along_axis(table, at, axis=0)[0]
    fields = {
        "pvalue": np.minimum(pvalue * len(pairs), 1),
        "statistic": statistic,
        "df_denominator": df,
    }
    return {name: value if value.ndim else float(value) for name, value in fields.items()} | {
        "df": 1
    }


def pair_as_joint(pair: Inference) -> Inference:
    """The joint test of two estimates is their pair's."""
    return pair | {"statistic": pair["statistic"] ** 2, "df": 1, "df_denominator": pair["df"]}
