"""`compare`, and the score intervals of differences and groups."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.stats.multitest import multipletests

import aucvar
from aucvar import metrics
from aucvar._native import limits
from bench.studies import comparison_coverage, cv_coverage, group_coverage
from tests.data import P, close, normal, samples

quiet = pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
RNG = np.random.default_rng(3)
Y, X = normal(200)
FRAME = pd.DataFrame({name: X + k * RNG.normal(size=200) for k, name in enumerate("abcd")})
DESIGNS = [{}, {"sample_weight": RNG.lognormal(size=200)}, {"groups": np.arange(200) % 14}]


def pair(*arguments, **options):
    return aucvar.compare(*arguments, **options).pairs[0].test


@pytest.mark.parametrize("design", DESIGNS)
def test_it_agrees_with_the_named_functions(design):
    found = aucvar.compare(Y, FRAME, **design)
    assert found == aucvar.compare_many(Y, FRAME, method="score", **design)
    own, test = aucvar.evaluate(Y, FRAME, **design), found.pairs[4].test
    assert np.r_[found.estimates.low, found.aucs] == close(np.r_[own.low, own.estimate])
    score = aucvar.compare_auc(Y, FRAME.b, FRAME.d, method="score", **design)
    assert (test.low, test.high, test.pvalue) == close((score.low, score.high, score.pvalue), 1e-9)
    delong = aucvar.compare_auc(Y, FRAME.b, FRAME.d, **design)
    assert (test.estimate, test.standard_error) == close((delong.estimate, delong.standard_error))


@quiet
@given(
    samples(models=2),
    st.floats(-0.99, 0.99),
    st.floats(0.3, 0.999),
    st.sampled_from(["two-sided", "less", "greater"]),
)
def test_rejects_exactly_when_the_interval_excludes(sample, null, level, alternative):
    y, a, b = sample
    options = {"confidence_level": level, "alternative": alternative}
    test = pair(y, {"a": a, "b": b}, null=null, **options)
    if abs(test.pvalue - (1 - level)) > 1e-7 and test.low < test.high:
        assert (test.pvalue < 1 - level) == (not test.low <= null <= test.high)
    both = pair(y, {"a": a, "b": b}, confidence_level=level)
    swapped = pair(y, {"b": b, "a": a}, confidence_level=level)
    assert (swapped.low, swapped.high, swapped.pvalue) == close(
        (-both.high, -both.low, both.pvalue)
    )


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("metric", [metrics.AUC(), metrics.SensitivityAt(0.8)], ids=repr)
def test_the_pvalue_at_a_limit_is_the_level(metric, design):
    options = {"metric": metric, **design} | ({} if metric == metrics.AUC() else {"rng": 0})
    test = pair(Y, FRAME[["a", "c"]], **options)
    for limit in (test.low, test.high):
        assert aucvar.compare(Y, FRAME[["a", "c"]], null=limit, **options).pvalue == close(
            0.05, 1e-8
        )


def untied_curve(estimate, *coefs):
    return [estimate, 0, np.inf, *coefs, *[0] * 9]


def limit(estimate, reaches, *curve):
    """The values that lie so many of their own SDs above the estimate."""
    curves = np.c_[untied_curve(estimate, *curve)].repeat(len(reaches), axis=1)
    return limits.score_limits(curves, reaches, 0, 1)[1]


@settings(max_examples=40)
@given(st.floats(0, 1), st.floats(0, 1), st.floats(0, 2), st.floats(0.1, 4), st.integers(4, 400))
def test_an_arm_is_the_largest_fall_over_the_ellipse(a, b, decorrelation, reach, rows):
    curve, angles = (1 / rows**2, 1 / rows), np.linspace(0, 2 * np.pi, 4001)
    r = 1 - decorrelation
    first = reach * np.cos(angles)
    second = r * first + (1 - r * r) ** 0.5 * reach * np.sin(angles)
    moved = [limit(x, z, *curve) for x, z in ((a, first), (b, second))]
    table = np.c_[[0, 0, np.inf, 0, 0, decorrelation, 0, 0, 1]]
    curves = np.c_[untied_curve(a, *curve), untied_curve(b, *curve)]
    (low,), _ = limits.difference_limits(table, curves, np.array([reach]), 0, 1)
    assert -1.5 * low == close(np.max(a - b - (moved[0] - moved[1])), 2e-3, 1e-6)


@given(st.floats(1e-6, 1), st.floats(0.01, 8), st.floats(1e-9, 1), st.floats(0, 1))
def test_a_limit_solves_its_equation(estimate, reach, binomial_coef, newcombe_coef):
    def excess(t):
        shape = (1 - t) / (2 - t) + t / (1 + t)
        return (estimate - t) / (
            t * (1 - t) * (binomial_coef + newcombe_coef * shape)
        ) ** 0.5 - reach

    root = optimize.brentq(excess, 1e-300, min(estimate, 1 - 1e-16), xtol=1e-300, maxiter=2000)
    assert limit(estimate, np.array([-reach]), binomial_coef, newcombe_coef)[0] == close(
        root, 1e-11
    )


def test_the_width_shrinks_with_the_disagreement():
    noise = np.random.default_rng(0).normal(size=200)
    tests = [pair(Y, np.c_[X, X + noise * (np.arange(200) < rows)]) for rows in (2, 20, 200)]
    widths = [test.high - test.low for test in tests]
    assert 0 < widths[0] < widths[1] / 2 < widths[2] / 4
    with pytest.warns(RuntimeWarning, match="zero width"):
        same = pair(Y, np.c_[X, np.exp(X)], sample_weight=1 + np.arange(200) % 3)
    assert (same.low, same.high, same.pvalue) == (0, 0, 1)
    perfect = pair(Y, np.c_[X + 99 * Y, noise + 99 * Y])
    assert (perfect.pvalue, perfect.low < -0.01, perfect.high > 0.01) == (1, True, True)


@pytest.mark.parametrize("groups", [None, np.arange(20_000) // 10])
def test_large_samples_give_walds_width(groups):
    y, x = normal(20_000)
    scores = np.c_[x, x + np.random.default_rng(0).normal(size=len(y))]
    found = aucvar.compare(y, scores, groups=groups)
    for result in (found.estimates, found.pairs[0].test):
        assert result.high - result.low == close(2 * 1.959964 * result.standard_error, 0.005)


def test_reference_and_adjust():
    found = aucvar.compare(Y, FRAME, reference="c", adjust="fdr_bh")
    assert [each.names for each in found.pairs] == [("a", "c"), ("b", "c"), ("d", "c")]
    assert found.pairs[2].test == pair(Y, FRAME[["d", "c"]])
    expected = multipletests([each.test.pvalue for each in found.pairs], method="fdr_bh")[1]
    assert [each.adjusted_pvalue for each in found.pairs] == close(expected)
    assert found == aucvar.compare(Y, FRAME, reference=2, adjust="fdr_bh")
    assert found.pvalue == aucvar.compare(Y, FRAME).pvalue
    assert found.to_frame()["first"].tolist() == list("abd")


def test_the_joint_test_is_hotellings():
    """With classes of one size, the design has all the rows less two for degrees of freedom."""
    y = np.arange(200) % 2
    found, known = aucvar.compare(y, FRAME), aucvar.compare_many(y, FRAME)
    assert (found.df, found.df_denominator, known.df_denominator) == (3, close(196), None)
    assert found.statistic == close(known.statistic * 196 / (198 * 3))
    assert found.pvalue == close(stats.f.sf(found.statistic, 3, 196))


def test_a_chi_square_that_cannot_be_trusted_says_so():
    noise, y = np.random.default_rng(0).normal(size=(100, 50)), np.arange(100) % 2
    with pytest.warns(RuntimeWarning, match='would reject about 2.%.*method="score"'):
        aucvar.compare_many(y, noise[:, :20])
    for call in (aucvar.compare_many, aucvar.compare):
        with pytest.warns(RuntimeWarning, match="no joint test: 50 different models"):
            found = call(y[:40], noise[:40])
        assert np.isnan([found.statistic, found.pvalue]).all()
        assert np.isfinite([each.test.pvalue for each in found.pairs]).all()


def test_folds_and_many_classes():
    folds = np.arange(200) % 4
    test = pair(Y, FRAME[["a", "d"]], folds=folds)
    expected = aucvar.compare_cv_auc(Y, FRAME.a, FRAME.d, folds, variance="folds")
    assert test.standard_error == close(expected.standard_error)
    models = {"good": np.eye(4)[folds] + FRAME.to_numpy(), "noise": FRAME.to_numpy()}
    found = aucvar.compare(folds, models, metric=metrics.MulticlassAUC())
    assert found.aucs == close([aucvar.multiclass_auc(folds, x).estimate for x in models.values()])
    assert found.pvalue < 1e-6


def test_independent_rows_in_sites_are_not_taken_for_ten_rows():
    y, x = normal(5000)
    sites, rows = aucvar.auc_ci(y, x, groups=np.arange(5000) % 10), aucvar.auc_ci(y, x)
    assert 0.6 < (sites.high - sites.low) / (rows.high - rows.low) < 1.7


@quiet
@pytest.mark.parametrize(
    ("cell", "setting", "published"),
    [
        (comparison_coverage._paired, ((10, 90), (0.97, 0.9), "double SD", 0.9, 1500), "DeLong"),
        (
            comparison_coverage._unpaired,
            ((5, 45), (50, 50), (0.7, 0.7), "double SD", 500),
            "DeLong",
        ),
        (comparison_coverage._weighted, ((30, 70), (0.95, 0.8), 2, 0.5, 400), "DeLong"),
        (comparison_coverage._grouped, ((5, 20), "mixed", (0.7, 0.7), 0.4, 500), "DeLong"),
        (group_coverage._groups, ((6, 100), "one class", 0.97, 0.1, 800), "Wald"),
        (group_coverage._sites, ((5, 40), 5, 0.8, 0.2, 600), "Wald"),
    ],
)
def test_ours_covers_where_the_published_interval_does_not(cell, setting, published):
    found = cell(np.random.default_rng(0), *setting)
    assert found[published]["covers"] < 0.92 < found["score"]["covers"]
    assert found["score"]["width"] < 2.5


@quiet
def test_the_joint_test_holds_its_level():
    found = comparison_coverage._joint(np.random.default_rng(0), (30, 30), 12, 0.5, 400)
    assert 0.015 < found["F"] < 0.07 < 0.11 < found["chi-square"]


@quiet
def test_cross_validation_covers_without_a_signal():
    setting = (100, 50, 4, 0, 0.5, 4, "centroid", "first 1", 200)
    found = cv_coverage._cell(np.random.default_rng(0), *setting)
    for kind in ("one learner", "difference"):
        assert found[f"{kind}, LeDell"]["covers"] < 0.91 < found[f"{kind}, ours"]["covers"]
        assert found[f"{kind}, ours"]["width"] < 1.05


def test_the_planned_power_is_nearly_that_of_compare():
    y, (first, second) = np.arange(150) < 60, np.random.default_rng(0).normal(size=(2, 1500, 150))
    shifts = 2**0.5 * stats.norm.ppf([0.85, 0.78])
    scores = {"a": shifts[0] * y + first, "b": shifts[1] * y + 0.6 * first + 0.8 * second}
    runs = {name: x.ravel() for name, x in scores.items()}
    found = aucvar.compare(np.tile(y, 1500), runs, by=np.arange(1500).repeat(150))
    planned = aucvar.auc_power(0.85, 60, 90, auc_b=0.78, correlation=0.6)
    assert np.mean(found.pvalue < 0.05) == close(planned, abs=0.04)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y_score": P[1]}, "nothing to compare"),
        ({"y_score": P[1], "by": [0, 1] * 4, "average": "rows"}, "nothing to compare"),
        ({"reference": "c"}, "reference must be one of 'a', 'b', or a position"),
        ({"null": 1}, "null must lie strictly between -1 and 1"),
        ({"average": "rows"}, "Pass by="),
        ({"nan_policy": "per_column"}, "compared on the same rows"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        aucvar.compare(**{"y_true": P[0], "y_score": {"a": P[1], "b": P[2]}, **options})
