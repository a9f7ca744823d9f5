"""Weights and groups."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score

import aucvar
from tests import oracles
from tests.data import TIES, D, close, normal, samples, stack

pytestmark = pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
RNG = np.random.default_rng(0)
Y, X = normal(120, 0.25)
X, OTHER = X.round(1), X + RNG.normal(size=120)
COUNTS = RNG.integers(0, 4, 120) + 60 * (np.arange(120) % 40 == 0)
FOLDS, GROUPS = np.arange(120) % 3, np.arange(120) % 30
RANDOM = {"rng": 0, "n_resamples": 50}

CALLS = {
    **{
        f"auc {m}": lambda d, m=m, **k: aucvar.auc(d.y, d.x, method=m, **k)
        for m in ("rank", "pairwise", "trapezoid", "binormal", "kernel")
    },
    "stochastic": lambda d, **k: aucvar.auc(d.y, d.x, method="stochastic", rng=0, **k),
    **{
        f"variance {m}": lambda d, m=m, **k: aucvar.auc_variance(d.y, d.x, method=m, **k)
        for m in (
            "unbiased",
            "delong",
            "influence",
            "hanley_mcneil",
            "newcombe",
            "asymptotic",
            "null",
            "jackknife",
        )
    },
    "partition": lambda d, **k: aucvar.auc_variance(d.y, d.x, method="partition", **RANDOM, **k),
    "delete-d": lambda d, **k: aucvar.auc_variance(
        d.y, d.x, method="jackknife", d=3, **RANDOM, **k
    ),
    **{
        f"{m} {r}": lambda d, m=m, r=r, **k: (
            aucvar.auc_ci(d.y, d.x, method=m, resample=r, **RANDOM, **k).low
        )
        for m in ("bca", "studentized")
        for r in ("stratified", "rows", "ranks")
    },
    "interval": lambda d, **k: aucvar.auc_ci(d.y, d.x, variance="delong", **k).low,
    "grouped": lambda d, **k: aucvar.auc_ci(d.y, d.x, groups=d.groups, **k).low,
    "test": lambda d, **k: aucvar.auc_test(d.y, d.x, method="mann_whitney", **k).pvalue,
    "paired": lambda d, **k: aucvar.compare_auc(d.y, d.x, d.other, method="unbiased", **k).pvalue,
    "many": lambda d, **k: aucvar.compare_many(d.y, np.c_[d.x, d.other], **k).pvalue,
    "cv": lambda d, **k: aucvar.cv_auc(d.y, d.x, d.folds, **k).variance,
    "cv groups": lambda d, **k: aucvar.cv_auc(d.y, d.x, d.folds, groups=d.groups, **k).variance,
    "cv paired": lambda d, **k: (
        aucvar.compare_cv_auc(d.y, d.x, d.other, d.folds, variance="folds", **k).pvalue
    ),
    "cv influence": lambda d, **k: aucvar.compare_cv_auc(d.y, d.x, d.other, d.folds, **k).pvalue,
    "curve": lambda d, **k: aucvar.roc_curve(d.y, d.x, **k).f1,
    "partial": lambda d, **k: aucvar.partial_auc(d.y, d.x, tpr=(0.6, 1), **RANDOM, **k).low,
    "multiclass": lambda d, **k: aucvar.multiclass_auc(d.folds, np.c_[d.x, d.other, -d.x], **k).low,
}
TABLE = np.rec.fromarrays([Y, X, OTHER, FOLDS, GROUPS], names="y,x,other,folds,groups")


@pytest.mark.parametrize("name", CALLS)
def test_frequency_weights_equal_repeated_rows(name):
    weighted = CALLS[name](TABLE, sample_weight=COUNTS, weight_type="frequency")
    assert weighted == close(CALLS[name](TABLE.repeat(COUNTS)))


@pytest.mark.parametrize(
    "name",
    [
        "auc rank",
        "auc pairwise",
        "auc trapezoid",
        "auc kernel",
        "interval",
        "grouped",
        "many",
        "cv",
        "cv groups",
        "cv paired",
        "curve",
        "multiclass",
    ],
)
def test_sampling_weights_matter_only_in_proportion(name):
    assert CALLS[name](TABLE, sample_weight=np.full(120, 0.3)) == close(CALLS[name](TABLE))
    weights = RNG.lognormal(size=120)
    found = [CALLS[name](TABLE, sample_weight=weights * scale) for scale in (1, 1e-290, 1e290)]
    assert found[1] == close(found[0], 1e-10)
    assert found[2] == close(found[0], 1e-10)


def obuchowski(y, x, weights, groups, ties):
    rows = [[i for i in range(len(y)) if y[i] == label] for label in (1, 0)]
    p, q = ([Fraction(weights[i], sum(weights[j] for j in own)) for i in own] for own in rows)
    s = np.array(oracles.credits(x[rows[0]], x[rows[1]], ties))
    auc, count = p @ s @ q, len(set(groups))
    parts = p * (s @ q - auc), q * (p @ s - auc)
    u, w = (
        np.array([part[groups[own] == g].sum() for g in set(groups)])
        for part, own in zip(parts, rows, strict=True)
    )
    with_pos, with_neg = (len(set(groups[own])) for own in rows)
    if min(with_pos, with_neg) < 2:
        return auc, None
    factors = [Fraction(k, k - 1) for k in (with_pos, with_neg, count)]
    return auc, factors[0] * (u @ u) + factors[1] * (w @ w) + 2 * factors[2] * (u @ w)


@given(samples(most=8), TIES, st.booleans(), st.data())
def test_against_the_definition(sample, ties, grouped, data):
    y, x = sample
    weights, groups = (
        data.draw(st.lists(st.integers(1, 5), min_size=len(y), max_size=len(y))) for _ in range(2)
    )
    auc, variance = obuchowski(y, x, weights, np.array(groups if grouped else range(len(y))), ties)
    options = {"sample_weight": weights, "groups": groups if grouped else None, "ties": ties}
    if variance is None:
        with pytest.raises(ValueError, match="only one group"):
            aucvar.auc_ci(y, x, **options)
        return
    result = aucvar.auc_ci(y, x, **options)
    assert (result.estimate, result.variance) == close((float(auc), float(variance)))
    assert aucvar.auc_covariance(y, np.c_[x, x], **options)[0, 1] == close(variance)


def test_the_weight_examples():
    frequencies = {"sample_weight": [3, 1, 1, 1, 1, 2], "weight_type": "frequency"}
    assert aucvar.auc(*D, **frequencies) == 1 / 2
    assert aucvar.auc_variance(*D, method="delong", **frequencies) == close(4 / 75)
    twos = {"method": "delong", "sample_weight": [2] * 6}
    assert aucvar.auc_variance(*D, **twos, weight_type="frequency") == close(2 / 81)
    assert aucvar.auc_variance(*D, **twos) == close(5 / 81)
    narrow = np.array([1, 2**24, 1, 1], "f4")
    for kind in ("sampling", "frequency"):
        assert aucvar.auc(*stack([3], [5, 1, 0]), sample_weight=narrow, weight_type=kind) == close(
            2 / (2**24 + 2), abs=0
        )


@given(
    st.lists(st.floats(1e-9, 1e9), min_size=9, max_size=9), st.sampled_from([None, [0, 1, 2] * 3])
)
def test_separated_classes_are_exact_under_any_weights(weights, groups):
    y, x = stack([7, 8, 9, 9], [1, 2, 2, 3, 4])
    for scores, auc in ((x, 1.0), (-x, 0.0)):
        result = aucvar.auc_ci(y, scores, sample_weight=weights, groups=groups)
        assert (result.estimate, result.variance) == (auc, 0.0)
        for method in ("pairwise", "trapezoid"):
            assert aucvar.auc(y, scores, sample_weight=weights, method=method) == auc
        assert (
            aucvar.auc_bootstrap(y, scores, sample_weight=weights, groups=groups, **RANDOM) == auc
        ).all()


def test_weighted_estimates_against_scikit_learn():
    weights = RNG.lognormal(size=120)
    expected = roc_auc_score(Y, X, sample_weight=weights)
    assert aucvar.auc(Y, X, sample_weight=weights) == close(expected)
    assert aucvar.auc(
        Y, X, sample_weight=weights, method="stochastic", n_draws=10**6, rng=0
    ) == close(expected, abs=2e-3)


def test_huge_frequencies_are_never_built():
    options = {"sample_weight": [10**11] * 6, "weight_type": "frequency"}
    expected = aucvar.auc_variance(*D, **options)
    assert expected == close(Fraction(10, 243 * 10**11), 1e-9, 0)
    for scores in (D[1], np.c_[D[1], D[1]]):
        assert np.max(
            aucvar.auc_variance(D[0], scores, method="bootstrap", rng=0, **options)
        ) == close(expected, 0.1, 0)


def test_copies_within_a_group_are_not_new_data():
    copies = np.tile(np.arange(120), 4)
    once, repeated = (
        aucvar.auc_ci(Y, X, variance="delong"),
        aucvar.auc_ci(Y[copies], X[copies], groups=copies),
    )
    assert (repeated.variance, repeated.low, repeated.high) == close(
        (once.variance, once.low, once.high)
    )
    apart = aucvar.compare_auc(
        Y[copies], X[copies], OTHER, y_true_b=Y, groups=copies, sample_weight_b=Y + 1
    )
    assert apart.df == close(aucvar.compare_auc(Y, X, OTHER, y_true_b=Y).df)


@pytest.mark.parametrize(
    "options",
    [
        {"groups": GROUPS},
        {"sample_weight": 1 + FOLDS},
        {"groups": GROUPS, "sample_weight": 1 + FOLDS},
    ],
)
def test_the_bootstrap_agrees_with_the_closed_form(options):
    scores = X + np.random.default_rng(1).normal(size=30)[GROUPS]
    drawn = aucvar.auc_variance(Y, scores, method="bootstrap", n_resamples=20_000, rng=0, **options)
    assert drawn == close(aucvar.auc_variance(Y, scores, method="influence", **options), 0.1)


def test_whole_groups_are_drawn_and_no_class_is_lost():
    y, x, groups = [1, 1, 0, 0, 1, 0], [5, 1, 2, 4, 3, 0], list("aabbcc")
    assert set(aucvar.auc_bootstrap(y, x, groups=groups, rng=0).round(9)) == {
        round(float(oracles.auc([5, 1] * a + [3] * c, [2, 4] * b + [0] * c)), 9)
        for a in range(3)
        for b in range(3)
        if (c := 3 - a - b) >= 0
    }


@pytest.mark.parametrize("design", [{"groups": GROUPS}, {"sample_weight": 1 + FOLDS}])
@pytest.mark.parametrize(
    "options",
    [
        *(
            {"variance": name}
            for name in ("unbiased", "partition", "jackknife", "null", "asymptotic")
        ),
        {"method": "newcombe"},
        {"method": "studentized"},
        {"method": "percentile", "resample": "ranks"},
    ],
)
def test_a_method_without_a_formula_names_one_that_works(design, options):
    with pytest.raises(
        ValueError, match="does not take (groups|sampling weights). Use .*(delong|score|stratified)"
    ):
        aucvar.auc_ci(Y, X, **design, **options)


@pytest.mark.parametrize(
    ("weights", "kind", "message"),
    [
        ([1, 1, -1, 1, 1, 1], "sampling", "zero or more, but it is -1 at position 2"),
        ([1, np.inf, 1, 1, 1, 1], "sampling", "finite"),
        ([0] * 6, "sampling", "zero in every row"),
        ([0, 0, 0, 1, 1, 1], "sampling", "only one class"),
        ([1e308] * 6, "sampling", "Divide"),
        ([1.5] * 6, "frequency", "whole numbers"),
        ([2**41] * 6, "frequency", "above the limit"),
        (list("abcdef"), "sampling", "text"),
        ([1] * 5, "sampling", "sample_weight has 5"),
    ],
)
def test_bad_weights(weights, kind, message):
    with pytest.raises((ValueError, TypeError), match=message):
        aucvar.auc(*D, sample_weight=weights, weight_type=kind)


@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_adding_weights_is_no_difference(seed):
    rng, y, a = np.random.default_rng(seed), np.repeat(np.arange(8) % 2, 5), np.arange(40.0)
    b, options = a // 5 * 5 + rng.random(40), {"sample_weight": rng.random(40) + 0.5}
    for result in (
        aucvar.compare_auc(y, a, b, **options),
        aucvar.compare_auc(y, a, b, method="bootstrap", **RANDOM, **options),
        aucvar.compare_many(y, np.c_[a, b], **options),
        aucvar.compare_cv_auc(y, a, b, a % 2, **options),
    ):
        assert result.pvalue == 1
    assert (
        aucvar.partial_auc(
            y, a + 99 * y, fpr=(0, 0.2), standardize=True, **RANDOM, **options
        ).estimate
        == 1
    )


def test_extreme_weights_in_a_bootstrap():
    assert np.isfinite(
        aucvar.auc_bootstrap(*D, sample_weight=[1e-200, 1e200, 1e-200, 1, 1, 1], **RANDOM)
    ).all()
    with pytest.raises(ValueError, match="sum to at most"):
        aucvar.auc_bootstrap(
            *D, sample_weight=[1, 1, 2e6, 4e12, 1, 1], weight_type="frequency", resample="ranks"
        )
