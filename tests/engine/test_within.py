"""Averages within each segment, and segments from several columns."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

import aucvar
from aucvar._distributed import check_inputs
from bench.studies import arm_coverage
from tests.data import close, normal
from tests.distributed.agreement import agree

RNG = np.random.default_rng(8)
Y, X = normal(900, 0.4)
USER, DAY = RNG.integers(45, size=900), RNG.integers(3, size=900)
ARM, WEIGHTS = USER % 2, RNG.lognormal(size=900)
MODELS = np.c_[X, X + RNG.normal(size=900), np.sin(X)]
AVERAGES = ["equal", "rows", "positives", "pairs"]


def figures(result):
    return np.array([result.estimate, result.standard_error, result.low, result.high])


def user_aucs(rows):
    users = [rows & (user == USER) for user in range(45)]
    return np.array([roc_auc_score(Y[u], X[u]) if len(set(Y[u])) == 2 else np.nan for u in users])


@pytest.mark.parametrize("average", AVERAGES)
@pytest.mark.parametrize("metric", ["auc", "average_precision", "concordance"])
@pytest.mark.parametrize("design", [{}, {"sample_weight": WEIGHTS}, {"groups": USER // 3}])
@pytest.mark.parametrize("by", [ARM, DAY], ids=["arms", "days"])
def test_each_segment_gets_the_average_of_its_own_rows(average, metric, design, by):
    options = {"metric": metric, "average": average}
    result = aucvar.compare(Y, MODELS, by=by, within=USER, **options, **design)
    listed = aucvar.evaluate(Y, MODELS, by=by, within=USER, **options, **design)
    assert figures(listed) == close(figures(result.estimates), 1e-9)
    for k in result.estimates.segments:
        rows = by == k
        cut = {name: values[rows] for name, values in design.items()}
        alone = aucvar.compare(Y[rows], MODELS[rows], by=USER[rows], **options, **cut)
        assert figures(result.estimates)[:, k] == close(figures(alone.estimates), 1e-9)
        assert figures(result.pairs[1].test)[:, k] == close(figures(alone.pairs[1].test), 1e-8)
        assert result.pvalue[k] == close(alone.pvalue, 1e-7)
        assert result.estimates.n_pos[k] == alone.estimates.n_pos


def test_arms_have_welchs_error_and_days_the_paired_one():
    test = aucvar.compare(Y, X, by=ARM, within=USER, average="equal").pairs[0].test
    welch = stats.ttest_ind(
        user_aucs(ARM == 0), user_aucs(ARM == 1), equal_var=False, nan_policy="omit"
    )
    assert test.estimate / test.standard_error == close(welch.statistic)
    half = np.arange(900) % 2
    whole = np.isin(USER, np.flatnonzero(~np.isnan(user_aucs(half == 0) + user_aucs(half == 1))))
    test = (
        aucvar.compare(Y[whole], X[whole], by=half[whole], within=USER[whole], average="equal")
        .pairs[0]
        .test
    )
    paired = stats.ttest_rel(user_aucs(half == 0), user_aucs(half == 1), nan_policy="omit")
    assert test.estimate / test.standard_error == close(paired.statistic)


@pytest.mark.parametrize("average", AVERAGES)
def test_a_segment_that_copies_another_does_not_differ_from_it(average):
    twice, copy = np.tile(np.arange(900), 2), np.arange(2).repeat(900)
    options = {"by": copy, "within": USER[twice], "groups": USER[twice] // 3, "average": average}
    with pytest.warns(aucvar.AUCWarning, match="zero width"):
        test = aucvar.compare(Y[twice], X[twice], **options).pairs[0].test
    assert (test.estimate, test.standard_error, test.pvalue) == (0, 0, 1)


def test_within_alone_is_an_average_over_it():
    expected = aucvar.evaluate(Y, X, by=USER, average="rows")
    assert aucvar.evaluate(Y, X, within=USER, average="rows") == expected
    assert aucvar.select(Y, X, within=USER, average="rows").estimates == expected
    assert figures(aucvar.dask.evaluate(Y, X, within=USER, average="rows")) == close(
        figures(expected)
    )


def test_a_segment_of_one_user_or_none_has_no_interval():
    by = np.where(USER == 0, 2, np.where((USER == 1) & (Y == 1), 3, ARM))
    result = aucvar.evaluate(Y, X, by=by, within=USER, average="rows")
    assert np.isnan(result.estimate).tolist() == [False, False, False, True]
    assert np.isnan(result.low).tolist() == [False, False, True, True]
    assert (result.n_segments, result.n_left_out) == (4, 1)
    assert "averages of 44 of 46, rows" in repr(result)
    assert result.to_frame().segment.tolist() == [0, 1, 2, 3]


def test_seeds_are_averaged_within_segments_too():
    options = {"average": "pairs", "repeats": "seeds"}
    result = aucvar.evaluate(Y, MODELS, by=ARM, within=USER, **options)
    alone = aucvar.evaluate(Y[ARM == 1], MODELS[ARM == 1], by=USER[ARM == 1], **options)
    assert figures(result)[:, 1] == close(figures(alone), 1e-9)


@pytest.mark.parametrize(
    ("message", "options"),
    [
        ("Pass average= too", {"average": None}),
        ("groups span them", {"groups": np.arange(900) % 7}),
        ("lies in several groups", {"groups": DAY * 5 + USER % 5}),
        ("by has 900 rows but|but by\\['b'\\] has 3", {"by": {"a": DAY, "b": [1, 2, 3]}}),
        ("empty mapping", {"by": {}}),
    ],
)
def test_bad_designs_are_refused(message, options):
    with pytest.raises(ValueError, match=message):
        aucvar.compare(Y, X, **{"by": DAY, "within": USER, "average": "rows"} | options)


@pytest.mark.parametrize("verb", ["evaluate", "compare"])
@pytest.mark.parametrize("scores", [X, MODELS], ids=["one", "three"])
@pytest.mark.parametrize(
    "design",
    [
        {"by": ARM, "within": USER, "average": "rows"},
        {"by": np.array(list("xyz"))[DAY], "within": USER.astype(str), "average": "equal"},
        {"by": DAY, "within": USER, "average": "positives", "sample_weight": WEIGHTS},
        {"by": ARM, "within": USER // 4, "average": "rows", "folds": DAY % 2},
    ],
)
def test_dask_agrees(verb, scores, design, monkeypatch):
    monkeypatch.setattr(check_inputs, "RANGE_ROWS", (100, 2**22))
    assert agree(verb, lambda a: da.from_array(a, 150), y_true=Y, y_score=scores, **design)


def test_dask_says_what_it_lacks():
    with pytest.raises(ValueError, match="On Dask, by with within"):
        aucvar.dask.evaluate(Y, X, by=DAY, within=USER, average="pairs")


def test_several_columns_give_their_combinations():
    stage = pd.Categorical.from_codes(ARM, ["low", "high"], ordered=True)
    table = pd.DataFrame({"stage": stage, "estimate": DAY})
    result = aucvar.evaluate(Y, X, by=table)
    assert result.segments == tuple((name, day) for name in ("high", "low") for day in range(3))
    cells = [(stage == name) & (day == DAY) for name, day in result.segments]
    assert result.estimate == close([roc_auc_score(Y[rows], X[rows]) for rows in cells])
    assert aucvar.evaluate(Y, X, by=dict(table.items())) == result
    frame = result.to_frame()
    assert list(frame)[:3] == ["stage", "by_estimate", "estimate"]
    assert list(zip(frame.stage, frame.by_estimate, strict=True)) == list(result.segments)
    assert repr(result).splitlines()[1].startswith("('low', 0)")
    assert aucvar.compare(Y, X, by=table, reference=("low", 2)).pairs[0].names[1] == ("low", 2)
    assert {"stage", "by_estimate"} < set(aucvar.compare(Y, MODELS, by=table).to_frame())
    three = aucvar.evaluate(Y, X, by=np.c_[ARM, DAY, ARM])
    assert three.segments == tuple((arm, day, arm) for arm in range(2) for day in range(3))
    with pytest.raises(ValueError, match="same index labels in a different order"):
        aucvar.evaluate(pd.Series(Y), X, by={"a": table.stage, "b": table.estimate[::-1]})


def test_dates_in_a_combination_print_as_dates():
    by = {"day": pd.to_datetime(DAY, unit="D"), "arm": np.array(["a", "b"])[ARM]}
    assert "\n(1970-01-02, 'b') " in repr(aucvar.evaluate(Y, X, by=by))
    assert "\n(1970-01-01, 'a') - (1970-01-02, 'b') " in repr(aucvar.compare(Y, X, by=by))


@pytest.mark.parametrize("by", [{"arm": ARM, "day": DAY}, np.c_[ARM, DAY]])
def test_dask_says_that_it_takes_one_column(by):
    with pytest.raises(ValueError, match="On Dask, by takes a single column"):
        aucvar.dask.evaluate(da.from_array(Y), X, by=by)


@pytest.mark.parametrize("verb", [aucvar.evaluate, aucvar.compare, aucvar.dask.compare])
def test_segments_that_within_does_not_divide_are_warned_of(verb):
    with pytest.warns(aucvar.AUCWarning, match="within must divide the segments"):
        assert "nan" in repr(verb(Y, X, by=ARM, within=ARM, average="equal"))


def test_an_ab_test_holds_its_level():
    assert (
        0.025
        < arm_coverage.arms_cell(np.random.default_rng(0), 20, 1.5, 0.7, "rows", "different", 1200)
        < 0.07
    )
