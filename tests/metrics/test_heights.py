"""The partial area and the heights of the curve, whose variances need no bootstrap."""

from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import aucvar
from aucvar import metrics
from tests.data import close

UNRELIABLE = pytest.mark.filterwarnings("ignore:Too few")
SIZES = {"seed": st.integers(0, 10**6), "m": st.integers(3, 60), "n": st.integers(12, 300)}


def untied(seed, m, n):
    rng = np.random.default_rng(seed)
    pos, neg = rng.normal(1, size=m), rng.normal(size=n)
    return np.repeat([1, 0], [m, n]), np.r_[pos, neg], pos, neg


def variance_of(of_positives, of_negatives):
    return sum(np.var(side, ddof=1) * len(side) for side in (of_positives, of_negatives))


@UNRELIABLE
@given(**SIZES, low=st.sampled_from([0, 0.113]), high=st.sampled_from([0.2371, 0.5, 1]))
def test_a_partial_area_by_its_definition(seed, m, n, low, high):
    y, x, pos, neg = untied(seed, m, n)
    above = neg > pos[:, None]
    rates = above.mean(axis=1)
    areas, in_range = high - rates.clip(low, high), (low <= rates) & (rates < high)
    result = aucvar.evaluate(y, x, metric=metrics.PartialAUC(fpr=(low, high)))
    assert result.estimate == close(areas.mean())
    expected = variance_of(areas / m, (above * in_range[:, None]).mean(axis=0) / n)
    assert (result.variance, result.variance_method) == (
        close(expected, 1e-9),
        "influence function",
    )


@UNRELIABLE
@given(**SIZES, rate=st.sampled_from([0.1, 0.25, 0.8]))
def test_a_sensitivity_by_its_definition(seed, m, n, rate):
    """Maritz and Jarrett's weights are the beta distribution's mass between the curve's steps."""
    y, x, pos, neg = untied(seed, m, n)
    k = int(rate * n + 1e-9)
    heights = (pos > np.sort(neg)[::-1, None]).mean(axis=1)
    mass = np.diff(stats.beta(k + 1, n - k).cdf(np.arange(n + 1) / n))
    of_threshold = mass @ (heights - mass @ heights) ** 2
    result = aucvar.evaluate(y, x, metric=metrics.SensitivityAt(1 - rate))
    assert result.estimate == close(heights[k])
    expected = heights[k] * (1 - heights[k]) / (m - 1) + of_threshold * n / (n - 1)
    assert result.variance == close(expected, 1e-4, 1e-7)


@UNRELIABLE
@given(**SIZES, ties=st.sampled_from(["half", "zero"]))
def test_the_whole_range_is_the_auc_with_delongs_variance(seed, m, n, ties):
    y, x, *_ = untied(seed, m, n)
    design = {"sample_weight": 1 + x**2, "groups": np.arange(m + n) % 9, "ties": ties}
    expected = aucvar.evaluate(y, x.round(), **design)
    for metric in (metrics.PartialAUC(fpr=(0, 1)), metrics.PartialAUC(tpr=(0, 1))):
        result = aucvar.evaluate(y, x.round(), metric=metric, **design)
        assert [result.estimate, result.variance] == close(
            [expected.estimate, expected.variance], 1e-9
        )


@UNRELIABLE
@given(**SIZES)
def test_a_specificity_is_the_mirrored_sensitivity(seed, m, n):
    y, x, *_ = untied(seed, m, n)
    upright = aucvar.evaluate(y, x.round(1), metric=metrics.SensitivityAt(0.8))
    mirrored = aucvar.evaluate(1 - y, -x.round(1), metric=metrics.SpecificityAt(0.8))
    assert [mirrored.estimate, mirrored.variance] == close(
        [upright.estimate, upright.variance], 1e-9
    )


def test_along_a_ties_diagonal_the_variance_is_the_delta_methods():
    """With two scores and the threshold among the high ones, the height is f TPR / FPR."""
    y, x = (
        np.repeat([1, 1, 0, 0], [1400, 600, 1200, 1800]),
        np.repeat([1, 0, 1, 0], [1400, 600, 1200, 1800]),
    )
    result = aucvar.evaluate(y, x, metric=metrics.SensitivityAt(0.8))
    assert result.estimate == close(0.2 * 0.7 / 0.4)
    assert result.variance == close(0.35**2 * (0.3 / 1400 + 0.6 / 1200), 0.01)


@pytest.mark.parametrize("weights", [None, np.linspace(0.1, 3, 40)])
@pytest.mark.parametrize(
    "metric", [metrics.PartialAUC(fpr=(0, 0.5), standardize=True), metrics.SensitivityAt(0.8)]
)
def test_a_perfect_model_is_exactly_perfect(metric, weights):
    result = aucvar.evaluate(
        np.arange(40) > 25, np.arange(40), metric=metric, sample_weight=weights
    )
    assert (result.estimate, result.high) == (1, 1)
    assert result.variance < 1e-25 < result.low < 0.9


@pytest.mark.parametrize("options", [{"rng": 0}, {"n_resamples": 2000}, {"n_resamples": 50}])
def test_only_a_call_that_asks_for_the_bootstrap_gets_it(options):
    y, x, *_ = untied(0, 40, 90)
    metric = metrics.SensitivityAt(0.8)
    assert aucvar.evaluate(y, x, metric=metric, **options).variance_method == "bootstrap"
    assert aucvar.evaluate(y, x, metric=metric, workers=2) == aucvar.evaluate(y, x, metric=metric)


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        (metrics.PartialAUC(fpr=(0, 0.01)), "few negatives lie in the range"),
        (metrics.SensitivityAt(0.99), "few negatives lie above the threshold"),
        (metrics.SpecificityAt(0.99), "few positives lie below the threshold"),
    ],
)
def test_a_range_without_a_row_draws_a_warning_that_more_rows_cure(metric, message):
    with pytest.warns(aucvar.AUCWarning, match=message):
        aucvar.evaluate(*untied(0, 30, 30)[:2], metric=metric)
    assert aucvar.evaluate(*untied(0, 500, 500)[:2], metric=metric).standard_error > 0


@pytest.mark.parametrize(
    ("m", "n", "warns"), [(1000, 45, True), (1000, 46, False), (30, 20, False)]
)
def test_a_partial_area_of_few_negatives_covers_or_warns(m, n, warns):
    rng, y = np.random.default_rng(0), np.tile(np.repeat([1, 0], [m, n]), 2000)
    truth = stats.norm.sf(stats.norm.isf((np.arange(10_000) + 0.5) / 10**5) - 1).mean() / 10
    options = {"by": np.arange(len(y)) // (m + n), "metric": metrics.PartialAUC(fpr=(0, 0.1))}
    with pytest.warns(aucvar.AUCWarning, match="few negatives") if warns else nullcontext():
        result = aucvar.evaluate(y, y + rng.normal(size=len(y)), **options)
    assert warns or 0.925 < np.mean((result.low <= truth) & (truth <= result.high)) < 0.98


@pytest.mark.parametrize(
    ("metric", "df"), [(metrics.PartialAUC(fpr=(0, 0.1)), 1.25), (metrics.SensitivityAt(0.9), 2)]
)
def test_the_degrees_of_freedom_of_each_negative_in_the_range(metric, df):
    y, x, *_ = untied(0, 60, 30)
    result = aucvar.compare(y, np.c_[x, np.sin(x)], metric=metric)
    assert result.pairs[0].test.df == close(df * 3 * (90 / 60) ** 2)
