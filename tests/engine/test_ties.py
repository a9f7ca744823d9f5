"""The score interval of scores that are mostly one value."""

from functools import partial

import dask.array as da
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

import aucvar
from aucvar import metrics
from aucvar._distributed import check_inputs
from bench.studies import tie_coverage
from tests.data import close, stack
from tests.distributed.agreement import agree

FLAGS = stack(np.arange(20) < 8, np.arange(2000) < 40)


def limits(result):
    return np.array([result.low, result.high])


def counts(seed, rows=300, columns=1, signed=False):
    rng = np.random.default_rng(seed)
    y = rng.permutation(rows) < rows // 5
    rates = np.outer(1 + y, rng.uniform(0.02, 0.6, columns))
    return y, rng.poisson(rates) * (rng.choice([-1, 1], rates.shape) if signed else 1)


def test_a_rare_flag_is_about_as_significant_as_fishers_test_says():
    fisher = stats.fisher_exact([[8, 12], [40, 1960]]).pvalue
    for result in (aucvar.evaluate(*FLAGS, null=0.5), aucvar.auc_test(*FLAGS)):
        assert np.log(result.pvalue) == close(np.log(fisher), 0.1)


@pytest.mark.parametrize("rate", [0.01, 0.02, 0.035, 0.1])
def test_the_smallest_pvalues_are_about_as_rare_as_they_say(rate):
    hits, alarms = np.indices((21, 320)).reshape(2, -1)
    table = np.c_[hits, 20 - hits, alarms, 2000 - alarms]
    test = partial(aucvar.evaluate, null=0.5)
    pvalues = tie_coverage.from_counts(test, table, [[1], [0]]).pvalue
    chances = stats.binom.pmf(hits, 20, rate) * stats.binom.pmf(alarms, 2000, rate)
    for level in (1e-2, 1e-3, 1e-4, 1e-6, 1e-8):
        assert chances[pvalues <= level].sum() <= 2.5 * level


def test_a_class_that_shows_nothing_is_no_discovery():
    y, x = stack(np.zeros(200), np.arange(3000) < 50)
    fisher = stats.fisher_exact([[0, 200], [50, 2950]]).pvalue
    assert aucvar.evaluate(y, x, null=0.5).pvalue == close(fisher, 0.25)


def test_balanced_classes_are_tested_nearly_as_by_mann_and_whitney():
    y, x = stack(np.arange(500) < 30, np.arange(500) < 12)
    rank_test = aucvar.auc_test(y, x, method="mann_whitney")
    assert aucvar.auc_test(y, x).statistic == close(rank_test.statistic, 0.02)


@pytest.mark.parametrize(("m", "n"), [(15, 15), (15, 300), (25, 25), (31, 70)])
def test_a_yes_or_no_test_covers_by_exact_sums(m, n):
    covers = tie_coverage.exact_coverage(m, n, np.r_[0.002, 0.01:1:0.02, 0.998])
    assert covers.min() >= 0.925
    assert covers.mean() <= 0.97


@pytest.mark.parametrize(
    "setting",
    [
        ((15, 15), (0.2, 0.05), (0.01, 0.01), 1),
        ((15, 15), (0.98, 0.85), (0.02, 0.1), 0.7),
        ((15, 400), (0.9, 0.72), (0.01, 0.01), 1),
    ],
)
def test_a_difference_of_yes_or_no_tests_covers(setting):
    cell = tie_coverage.difference_cell(np.random.default_rng(0), *setting, 2000)
    assert cell["difference"]["covers"] >= 0.925


@pytest.mark.parametrize("setting", [(20, 2000, 0.02, 20, None), (50, 600, 0.2, 5, 1.0)])
def test_a_screen_finds_the_markers_and_little_else(setting):
    cell = tie_coverage.screen_cell(np.random.default_rng(0), *setting, 6000)
    assert cell["false"] <= 0.08
    assert cell["of Mann-Whitney's"] >= 0.85


def test_the_change_comes_in_smoothly_from_half_of_the_rows():
    """A tie among the negatives alone changes no pair, so its spread copy is the yardstick."""
    y, x = stack(np.linspace(800, 1100, 60), np.arange(940.0))
    untied = limits(aucvar.evaluate(y, x))
    moved = [
        abs(limits(aucvar.evaluate(y, np.maximum(x, rows - 1))) - untied).max()
        for rows in range(499, 700)
    ]
    assert moved[:2] == [0, 0]
    assert moved[-1] > 0.005
    assert abs(np.diff(moved)).max() < moved[-1] / 80


@given(st.integers(0, 10**6), st.booleans(), st.floats(0.01, 0.99), st.floats(0.5, 0.9999))
def test_the_test_rejects_what_the_interval_excludes(seed, signed, null, level):
    y, X = counts(seed, 40, 30, signed)
    result = aucvar.evaluate(y, X, null=null, confidence_level=level)
    inside = (result.low <= null) & (null <= result.high)
    assert ((result.pvalue >= 1 - level) == inside).all()
    for column, limit in enumerate(result.low[:3]):
        assert not limit or aucvar.evaluate(y, X[:, column], null=limit).pvalue == close(
            1 - level, 1e-8
        )


@given(st.integers(0, 10**6), st.booleans())
def test_every_route_sees_the_same_tie(seed, signed):
    y, X = counts(seed, 60, 20, signed)
    expected = limits(aucvar.evaluate(y, X))
    assert limits(aucvar.evaluate(y, sparse.csr_array(X))) == close(expected)
    assert limits(aucvar.evaluate(y, sparse.csr_array(X - 1))) == close(expected)
    assert limits(aucvar.evaluate(y, X[:, 3])) == close(expected[:, 3])
    assert 1 - limits(aucvar.evaluate(y, -X))[::-1] == close(expected)
    assert limits(aucvar.evaluate(~y, -X)) == close(expected)
    by = np.arange(20).repeat(60)
    assert limits(aucvar.evaluate(np.tile(y, 20), X.T.ravel(), by=by)) == close(expected)
    delong = limits(aucvar.auc_ci(y, X, variance="delong"))
    assert limits(aucvar.evaluate(y, X, sample_weight=1.5 + y)) == close(delong, 1e-9)


@pytest.mark.parametrize("groups", [None, np.arange(300) % 50])
@pytest.mark.parametrize("metric", ["auc", "concordance"])
def test_frequencies_count_as_rows(groups, metric):
    y, X = counts(1, columns=8)
    repeats = np.where(X[:, 0] > 0, 3, 1)
    given = {"sample_weight": repeats, "weight_type": "frequency", "groups": groups}
    repeated = {"groups": None if groups is None else groups.repeat(repeats), "metric": metric}
    expected = aucvar.evaluate(y.repeat(repeats), X.repeat(repeats, axis=0), **repeated)
    assert limits(aucvar.evaluate(y, X, metric=metric, **given)) == close(limits(expected), 1e-9)


@pytest.mark.parametrize("metric", [metrics.Concordance(), metrics.TimeAUC(1)], ids=repr)
def test_times_to_an_event_allow_for_the_tie_too(metric):
    y, x = FLAGS
    result = aucvar.evaluate((2 - y, y), x, metric=metric, null=0.5)
    assert limits(result) == close(limits(aucvar.evaluate(y, x)), abs=0.003)
    assert result.pvalue < 1e-6


@pytest.mark.parametrize("rare", [False, True])
def test_long_columns_see_the_tie_on_any_threads(rare):
    rng = np.random.default_rng(0)
    y = rng.random(200_000) < (0.0002 if rare else 0.3)
    x = rng.normal(size=len(y)) * (rng.random(len(y)) < 0.4)
    expected = limits(
        aucvar.evaluate(y, x, by=0 * y, sample_weight=1 + 0 * y, weight_type="frequency")
    )
    for workers in (1, 3):
        assert limits(aucvar.evaluate(y, x, workers=workers)) == close(expected.ravel())


def test_large_samples_give_walds_width():
    y, X = counts(0, 100_000, 3, signed=True)
    result = aucvar.compare(y, X, groups=np.arange(len(y)) // 5)
    for part in (result.estimates, result.pairs[0].test):
        assert part.high - part.low == close(2 * 1.959964 * part.standard_error, 0.005)


def test_equal_yes_or_no_tests_may_still_differ_on_other_rows():
    y, x = FLAGS
    test = aucvar.compare(y, np.c_[x, x]).pairs[0].test
    assert (test.estimate, test.pvalue, test.low) == (0, 1, close(-test.high))
    # Half of the exact 92.5% limit for a rate of 0 in 20.
    assert test.high > (1 - 0.075 ** (1 / 20)) / 2


def test_small_segments_that_tie_by_chance_do_not_move_an_average():
    rng = np.random.default_rng(0)
    y, by = np.arange(400) % 2, np.arange(400) // 4
    x = (rng.integers(3, size=400) + y).clip(0, 2) + by * 10
    # Rows of one class are told apart, which changes no pair.
    lone = (x[:, None] != x) | (y[:, None] == y)
    spread = x + lone.all(axis=1) * rng.random(400) / 2
    for average in ("pairs", "equal"):
        tied, untied = (aucvar.evaluate(y, s, by=by, average=average) for s in (x, spread))
        assert limits(tied) == close(limits(untied))


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize(
    "design",
    [
        {},
        {"sample_weight": 1.5 + np.arange(1200) % 3},
        {"groups": np.arange(1200) % 40, "folds": np.arange(1200) % 4},
        {
            "groups": np.arange(1200) % 40,
            "sample_weight": np.arange(1200) % 3,
            "weight_type": "frequency",
        },
        {"by": np.arange(1200) % 7 // 3, "sample_weight": 1.5 + np.arange(1200) % 3},
        {"by": np.arange(1200) % 7 // 3, "average": "pairs"},
    ],
    ids=lambda design: ", ".join(design),
)
def test_dask_sees_the_same_tie(design, signed, monkeypatch):
    monkeypatch.setattr(check_inputs, "RANGE_ROWS", (100, 2**22))
    y, X = counts(2, 1200, 3, signed)
    X[:, 2] = (X[:, 2] > 0) | (np.arange(1200) % 5 < 2)
    assert agree("compare", lambda a: da.from_array(a, 150), y_true=y, y_score=X, **design)
