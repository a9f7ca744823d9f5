"""`by` and `average`."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import roc_auc_score

import aucvar
from aucvar import _ranking, metrics
from aucvar._engine import rank_sums
from bench.studies import group_coverage
from tests.data import SCORES, TIES, close, normal

quiet = pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
RNG = np.random.default_rng(0)
Y, X = normal(600, 0.4)
X, OTHER, WEIGHTS = X.round(1), X + RNG.normal(size=600), RNG.lognormal(size=600)
SITES = np.array(list("dbca"))[RNG.integers(4, size=600)]
USERS = RNG.integers(150, size=600)
NUMBERS = ("estimate", "variance", "low", "high")


def numbers(result, names=NUMBERS):
    return np.array([getattr(result, name) for name in names], float)


def alone(y, x, **options):
    """One segment's numbers, with NaN for what it is too small for."""
    try:
        return numbers(aucvar.evaluate(y, x, **options))
    except ValueError:
        options.pop("groups", None)
        return [aucvar.auc(y, x, **options) if 0 < y.mean() < 1 else np.nan, *[np.nan] * 3]


@quiet
@given(
    st.lists(st.tuples(st.booleans(), SCORES, SCORES, st.integers(0, 3)), min_size=2),
    TIES,
    st.data(),
)
def test_each_segment_is_a_sample_of_its_own(rows, ties, data):
    y, a, b, by = map(np.array, zip((True, 0, 0, 0), (False, 1, 1, 0), *rows, strict=True))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_ranking, "BLOCK_ROWS", data.draw(st.sampled_from([3, 9, 2**16])))
        patch.setattr(rank_sums, "NARROW_ROWS", _ranking.BLOCK_ROWS)
        found = aucvar.compare(y, {"a": a, "b": b}, by=by, ties=ties)
    for k, segment in enumerate(found.estimates.segments):
        at = by == segment
        expected = alone(y[at], b[at], ties=ties)
        np.testing.assert_allclose(numbers(found.estimates)[:, k, 1], expected, 1e-12, 1e-15)
        test = numbers(found.pairs[0].test, ("standard_error", "low", "pvalue"))[:, k]
        if np.isnan(expected[1]):
            assert np.isnan(test).all()
            continue
        own = aucvar.compare(y[at], {"a": a[at], "b": b[at]}, ties=ties).pairs[0].test
        assert test == close([own.standard_error, own.low, own.pvalue], 1e-9, 1e-12)


@pytest.mark.parametrize(
    "design",
    [
        {"sample_weight": WEIGHTS},
        {"sample_weight": 1 + USERS % 3, "weight_type": "frequency"},
        {"groups": np.arange(600) % 7},
    ],
)
def test_designs_within_segments(design):
    found = aucvar.evaluate(Y, X, by=USERS % 60, workers=2, **design)
    for k in range(60):
        at = k == USERS % 60
        own = {name: v if isinstance(v, str) else v[at] for name, v in design.items()}
        np.testing.assert_allclose(numbers(found)[:, k], alone(Y[at], X[at], **own), 1e-12, 1e-15)


def test_segments_are_sorted_counted_and_tabled():
    found = aucvar.evaluate(Y, {"x": X, "other": OTHER}, by=SITES, folds=USERS % 3, null=0.7)
    assert (found.segments, found.estimate.shape) == (tuple("abcd"), (4, 2))
    own = aucvar.evaluate(Y[SITES == "c"], OTHER[SITES == "c"], folds=USERS[SITES == "c"] % 3)
    row = found.to_frame().set_index(["segment", "model"]).loc["c", "other"]
    assert (row.low, row.n_pos, row.n_neg) == close((own.low, own.n_pos, own.n_neg))
    users = aucvar.evaluate(Y, X, by=USERS)
    one_class = sum(len(set(Y[user == USERS])) == 1 for user in users.segments)
    assert users.n_left_out == np.isnan(users.estimate).sum() == one_class > 0
    assert len(repr(users).splitlines()) == 23


@pytest.mark.parametrize("weights", [None, WEIGHTS])
@pytest.mark.parametrize("average", ["equal", "rows", "positives", "pairs"])
def test_an_average_against_a_loop(average, weights):
    w = np.ones(600) if weights is None else weights
    kept = [at for user in set(USERS) if len(set(Y[at := user == USERS])) == 2]
    aucs = np.array(
        [[roc_auc_score(Y[at], x[at], sample_weight=w[at]) for at in kept] for x in (X, OTHER)]
    )
    m, n = (np.array([w[at & (label == Y)].sum() for at in kept]) for label in (1, 0))
    shares = {"equal": m**0, "rows": m + n, "positives": m, "pairs": m * n}[average]
    shares /= shares.sum()
    found = aucvar.compare(Y, np.c_[X, OTHER], by=USERS, average=average, sample_weight=weights)
    assert found.aucs == close(aucs @ shares)
    assert found.estimates.n_left_out == len(set(USERS)) - len(kept)
    own = aucvar.evaluate(Y, X, by=USERS, average=average, sample_weight=weights)
    assert numbers(own) == close(numbers(found.estimates)[:, 0])
    if average != "pairs":
        gaps = aucs[0] - aucs[1]
        squares = ((shares * (gaps - gaps @ shares)) ** 2).sum() * len(kept) / (len(kept) - 1)
        assert found.pairs[0].test.standard_error ** 2 == close(squares)


def test_pairs_pools_the_segments_as_strata():
    each, pooled = (aucvar.evaluate(Y, X, by=SITES, average=name) for name in (None, "pairs"))
    shares = each.n_pos * each.n_neg / (each.n_pos @ each.n_neg)
    assert pooled.variance == close(shares**2 @ each.variance)


def test_copies_of_a_segment_in_one_group_are_not_new_data():
    rows, copy = np.tile(np.arange(600), 2), np.repeat([0, 1000], 600)
    for average, by, groups in (("rows", USERS, USERS), ("pairs", USERS % 4, np.arange(600))):
        once = aucvar.evaluate(Y, X, by=by, average=average, groups=groups)
        twice = aucvar.evaluate(
            Y[rows], X[rows], by=by[rows] + copy, average=average, groups=groups[rows]
        )
        assert (twice.estimate, twice.variance) == close((once.estimate, once.variance))


def test_one_model_compares_its_segments():
    found = aucvar.compare(Y, X, by=SITES, reference="a")
    a, b = SITES == "a", SITES == "b"
    apart = aucvar.compare_auc(Y[b], X[b], X[a], y_true_b=Y[a], method="score")
    test = found.pairs[0].test
    assert (found.pairs[0].names, test.low, test.df) == (
        ("b", "a"),
        close(apart.low),
        close(apart.df),
    )
    y, x = normal(40_000)
    large = aucvar.compare(y, x + 0.03 * y * (np.arange(40_000) % 4), by=np.arange(40_000) % 4)
    weights = 1 / large.estimates.variance
    cochran = weights @ (large.aucs - np.average(large.aucs, weights=weights)) ** 2
    assert (large.statistic, large.df) == (close(cochran, 0.03), 3)
    assert large.pvalue == close(stats.chi2.sf(large.statistic, 3))


def test_segments_that_share_groups_are_paired():
    stacked = np.tile(Y, 2), np.r_[X, OTHER]
    found = aucvar.compare(*stacked, by=np.repeat([0, 1], 600), groups=np.tile(USERS, 2))
    paired = aucvar.compare(Y, np.c_[X, OTHER], groups=USERS)
    assert numbers(found.pairs[0].test, ("standard_error", "low")) == close(
        numbers(paired.pairs[0].test, ("standard_error", "low")), 1e-9
    )


def test_a_bootstrap_by_segment_does_not_depend_on_workers():
    options = {"metric": metrics.SensitivityAt(0.7), "by": SITES, "rng": 0, "n_resamples": 50}
    assert aucvar.evaluate(Y, X, **options) == aucvar.evaluate(Y, X, workers=3, **options)


@quiet
@pytest.mark.parametrize("setting", [((8, 40), "rows", 0.9, 0.5), ((200, 3), "pairs", 0.8, 0.5)])
def test_an_average_covers(setting):
    found = group_coverage._average(np.random.default_rng(0), *setting, 500)["score"]
    assert 0.925 < found["covers"] < 0.985


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": Y, "average": "equal"}, "two segments that have an estimate, but by has 0"),
        ({"by": SITES, "average": "macro"}, "average must be one of"),
        (
            {"by": SITES, "average": "rows", "groups": USERS},
            'groups span them. Use average="pairs"',
        ),
        ({"by": SITES[1:]}, "by has 599"),
        ({"by": np.where(USERS[4] == USERS, np.nan, USERS)}, "by has missing"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        aucvar.evaluate(Y, X, **options)


def test_each_column_counts_the_segments_that_its_own_gaps_cost():
    user, y = np.repeat(np.arange(10), 4), np.tile([0, 0, 1, 1], 10)
    x = np.random.default_rng(0).normal(size=40)
    scores = {"gappy": np.where(user < 3, np.nan, x), "whole": x}
    found = aucvar.evaluate(y, scores, by=user, average="equal", nan_policy="per_column")
    assert found.n_left_out.tolist() == [3, 0]
    assert "average of 7 to 10 of 10" in repr(found)
    with pytest.raises(ValueError, match="\"per_column\" keeps.*gaps are in 'gappy'\\.$"):
        aucvar.evaluate(y, pd.DataFrame(scores))
