"""Intervals from a variance, and tests."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import aucvar
from tests.data import RATINGS, D, close, normal, samples, stack

SEPARATED = stack([11, 12, 13], [1, 2, 3, 4])
FROM_VARIANCE = ["score", "wald", "logit", "delong", "newcombe"]
ALTERNATIVES = st.sampled_from(["two-sided", "less", "greater"])


@given(samples(), st.floats(0.5, 0.9999))
def test_score_limits_lie_on_a_multiple_of_newcombes_curve(sample, level):
    """At one multiple of z, Newcombe's published interval has both of the score limits."""
    assume(2 * np.unique(sample[1], return_counts=True)[1].max() < len(sample[1]))
    score = aucvar.auc_ci(*sample, confidence_level=level)
    side = "low" if score.estimate > 0.5 else "high"

    def newcombe(z):
        return aucvar.auc_ci(*sample, method="newcombe", confidence_level=special.erf(z / 2**0.5))

    z = optimize.brentq(lambda z: getattr(newcombe(z), side) - getattr(score, side), 0.01, 8)
    assert (newcombe(z).low, newcombe(z).high) == close((score.low, score.high), abs=1e-7)


def test_the_score_scale_runs_from_caution_to_the_datas_own():
    """The data's variance counts for more as more rows are misranked."""
    shares = []
    for copies in (1, 4, 16, 64, 4096):
        y, x = (values.repeat(copies) for values in stack([0, 9, 9, 9], range(1, 9)))
        score, wald = (
            aucvar.auc_ci(y, x, method=m, confidence_level=0.01) for m in ("score", "wald")
        )
        shares.append((score.high - score.low) / (wald.high - wald.low))
    assert shares == sorted(shares)
    assert shares[0] < 0.9
    assert shares[-1] == close(1, 1e-4)


def test_newcombes_published_interval():
    result = aucvar.auc_ci(*RATINGS, method="newcombe")
    assert (result.low, result.high) == close((0.81168841, 0.94000618), abs=1e-8)


def test_wald_and_logit():
    auc, error, z = 2642 / 2958, 0.030611329, stats.norm.ppf(0.95)
    wald = aucvar.auc_ci(*RATINGS, method="wald", confidence_level=0.9)
    assert (wald.low, wald.high) == close((auc - z * error, auc + z * error), 1e-8)
    logit = aucvar.auc_ci(*RATINGS, method="logit", confidence_level=0.9)
    ends = special.expit(special.logit(auc) + np.array([-z, z]) * error / (auc * (1 - auc)))
    assert (logit.low, logit.high) == close(ends, 1e-8)
    assert aucvar.auc_ci(*D, method="wald").high == 1


def test_score_becomes_wald():
    y, x = normal(100_000)
    score, wald = aucvar.auc_ci(y, x), aucvar.auc_ci(y, x, method="wald")
    assert score.variance == wald.variance
    assert (score.low, score.high) == close((wald.low, wald.high), abs=3e-5)


@pytest.mark.parametrize("method", FROM_VARIANCE)
def test_one_side_is_half_of_two(method):
    both = aucvar.auc_ci(*RATINGS, method=method, confidence_level=0.9)
    greater = aucvar.auc_ci(*RATINGS, method=method, alternative="greater")
    less = aucvar.auc_ci(*RATINGS, method=method, alternative="less")
    assert (greater.low, greater.high, less.low, less.high) == close((both.low, 1, 0, both.high))
    loose = aucvar.auc_ci(*RATINGS, method=method, alternative="greater", confidence_level=0.05)
    assert loose.low == close(both.high)


@pytest.mark.parametrize("method", ["score", "logit", "newcombe"])
def test_separation_keeps_a_width(method):
    y, x = SEPARATED
    result, mirror = (aucvar.auc_ci(y, s, method=method) for s in (x, -x))
    assert 0.2 < result.low < 0.9
    assert (result.estimate, result.variance, result.high) == (1, 0, 1)
    assert (mirror.low, mirror.high) == close((0, 1 - result.low))


def test_logit_falls_back_on_wilson():
    wilson = stats.binomtest(3, 3).proportion_ci(method="wilson")
    assert aucvar.auc_ci(*SEPARATED, method="logit").low == close(wilson.low)


@pytest.mark.parametrize("method", ["wald", "delong", "percentile", "basic", "bca", "studentized"])
@pytest.mark.parametrize("sample", [SEPARATED, stack([1, 1, 1], [1, 1, 1])])
def test_zero_width_warns_at_the_callers_line(method, sample):
    with pytest.warns(RuntimeWarning, match="zero width") as caught:
        result = aucvar.auc_ci(*sample, method=method)
    assert result.low == result.estimate == result.high
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
@pytest.mark.parametrize("method", ["score", "delong"])
@given(samples(), st.floats(0.01, 0.99), st.floats(0.3, 0.999), ALTERNATIVES)
def test_rejects_exactly_when_the_interval_excludes(method, sample, null, level, alternative):
    options = {"method": method, "confidence_level": level, "alternative": alternative}
    test, interval = (
        aucvar.auc_test(*sample, null=null, **options),
        aucvar.auc_ci(*sample, **options),
    )
    assert (test.low, test.high) == (interval.low, interval.high)
    if abs(test.pvalue - (1 - level)) > 1e-9:
        assert (test.pvalue < 1 - level) == (not interval.low <= null <= interval.high)


def test_pvalue_at_a_limit_is_the_level():
    interval = aucvar.auc_ci(*RATINGS)
    for limit in (interval.low, interval.high):
        assert aucvar.auc_test(*RATINGS, null=limit).pvalue == close(0.05, 1e-10)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_mann_whitney_against_scipy(alternative):
    y, x = normal(80, shift=0.3)
    x = x.round()
    expected = stats.mannwhitneyu(x[y == 1], x[y == 0], False, alternative, method="asymptotic")
    result = aucvar.auc_test(y, x, method="mann_whitney", alternative=alternative)
    assert result.pvalue == close(expected.pvalue)
    assert result.statistic == close((result.estimate - 0.5) / result.standard_error)
    with pytest.raises(ValueError, match="only null=0.5"):
        aucvar.auc_test(y, x, method="mann_whitney", null=0.6)


@pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
@pytest.mark.parametrize("method", ["score", "delong", "mann_whitney"])
def test_constant_scores_reject_nothing(method):
    result = aucvar.auc_test(*stack([7] * 4, [7] * 5), method=method)
    assert (result.estimate, result.statistic, result.pvalue) == (0.5, 0, 1)


@pytest.mark.parametrize(("m", "n", "auc"), [(5, 45, 0.7), (15, 15, 0.97), (25, 225, 0.9)])
def test_default_covers_where_delong_does_not(m, n, auc):
    y = np.repeat([1, 0], [m, n])
    means = np.where(y, auc / (1 - auc), 1)[:, None]
    scores = np.random.default_rng(0).exponential(means, (m + n, 3000))
    score = aucvar.auc_ci(y, scores)
    error = np.sqrt(aucvar.auc_variance(y, scores, method="delong"))
    assert 0.925 < np.mean((score.low <= auc) & (auc <= score.high)) < 0.98
    assert np.mean(abs(score.estimate - auc) <= 1.96 * error) < 0.9
