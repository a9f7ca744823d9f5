"""Differences of estimates, pair by pair and jointly."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from aucvar._analysis.measure import measure
from aucvar._analysis.parts import stack
from aucvar._analysis.variances import Method
from aucvar._inference import infer
from aucvar._inference.differences import score_difference
from aucvar._inference.estimates import Estimates, satterthwaite
from aucvar._inference.multiplicity import adjusted, homogeneity_test, joint_test
from aucvar._inference.pivots import Pivot, Wald
from aucvar._input.options import Level, check_adjust, check_between, check_reference
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._typing import Array, Number

MAX_PAIRS = 10**6
_ALIKE = "The models rank every pair alike, or each is perfect or constant."


class Contrasts(NamedTuple):
    """Which differences to test, and how."""

    level: Level
    null: float = 0.0
    # The position that each of the others is held against. Without one, all pairs are taken.
    reference: int | None = None
    adjust: str | None = None

    def pairs(self, count: int) -> tuple[Array, Array]:
        if self.reference is not None:
            return np.delete(np.arange(count), self.reference), np.full(count - 1, self.reference)
        if count * (count - 1) // 2 > MAX_PAIRS:
            raise ValueError(
                f"{count:,} estimates make more pairs than the limit of {MAX_PAIRS:,}. Pass "
                "reference= to compare each with one."
            )
        # This is `np.triu_indices`, whose set-up shows in a small comparison.
        positions = np.arange(count)
        first, second = np.nonzero(positions[:, None] < positions)
        return first, second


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
    contrasts.pairs(len(names))
    return contrasts


def differences(
    metric: Metric, found: Estimates, method: Method, contrasts: Contrasts, df: Number = np.inf
) -> list[infer.Inference]:
    """Return each pair's interval and test. `df` is that of a Wald test."""
    pairs = contrasts.pairs(np.shape(found.estimate)[-1])
    gap, variance = found.difference(*pairs)
    infer.standard_error(variance, 'Use method="delong"')
    pivot: Pivot = Wald(gap, variance, df)
    if method.interval == "score":
        pivot = score_difference(found.cautious or found, metric._score(found), *pairs)
    variance_name = found.variance_method or method.pairs or method.variance
    about = {"method": method.interval, "variance_method": variance_name}
    return test_pairs(pivot, variance, contrasts, metric._bounds[1] - metric._bounds[0], about)


def test_pairs(
    pivot: Pivot, variance: Number, contrasts: Contrasts, span: float, about: infer.Inference
) -> list[infer.Inference]:
    tests = infer.interval(pivot, variance, contrasts.level, (-span, span), _ALIKE)
    tests |= infer.test(pivot, contrasts.null, contrasts.level.alternative)
    tests["adjusted_pvalue"] = adjusted(tests["pvalue"], contrasts.adjust)
    return infer.one_by_one(tests | about)


def pair_as_joint(pair: infer.Inference) -> infer.Inference:
    """The joint test of two estimates is their pair's."""
    return pair | {"statistic": pair["statistic"] ** 2, "df": 1, "df_denominator": pair["df"]}


def all_equal(
    metric: Metric, found: Estimates, method: Method, pairs: list[infer.Inference]
) -> infer.Inference:
    """Return the joint test."""
    if method.interval != "score" and found.pairing is not None:
        return joint_test(found.estimate, found.pairing.differences, found.df, known=True)
    if len(pairs) == 1:
        return pair_as_joint(pairs[0])
    pairing = (found.cautious or found).pairing
    if pairing is None:
        df = np.broadcast_to(found.df / np.maximum(found.unsure, 0.5), found.estimate.shape)
        return homogeneity_test(metric._score(found), df)
    variances = pairing.joint
    if found.estimate.ndim == 1:
        usable = np.flatnonzero(np.isfinite(found.variance))
        if len(usable) < 2:
            return joint_test(found.estimate, variances * np.nan, 0.0)
        fewest = float(found.at(found.df, usable).min())
        return joint_test(found.estimate[usable], variances[np.ix_(usable, usable)], fewest)
    tests = list(map(joint_test, found.estimate, variances, found.df[:, 0]))
    return {name: np.array([test[name] for test in tests]) for name in tests[0]}


def unpaired_difference(
    metric: Metric, samples: list[tuple[Sample, Method]], contrasts: Contrasts
) -> infer.Inference:
    """The published closed forms give Welch's test, as in pROC."""
    method = samples[0][1]._replace(pairs=None)
    each = [measure(metric, *own) for own in samples]
    found = stack(each, max(len(own.sizes) for own in each))
    welch = satterthwaite(found.variance, np.array([own.units - 1.0 for own in each]))
    df = np.inf if method.variance == "bootstrap" else welch
    return differences(metric, found, method, contrasts, df)[0]
