"""Every design on Dask gives the in-memory answer."""

import itertools

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aucvar
from aucvar._distributed import tables
from tests.distributed.agreement import agree, assert_same

RNG = np.random.default_rng(18)
ROWS = 2400
Y = RNG.random(ROWS) < 0.3
A = Y + RNG.normal(size=ROWS)
# Half the rows of this one share a score, which then spans several ranges.
B = np.where(RNG.random(ROWS) < 0.5, 0.5, (A + RNG.normal(size=ROWS)).round(1))
MODELS = {"a": A, "b": B, "c": (A > 1).astype(np.int32)}
WEIGHTS = {
    "unweighted": {},
    "sampling": {"sample_weight": RNG.lognormal(size=ROWS) * np.where(Y, 1, 20)},
    "frequency": {"sample_weight": RNG.integers(0, 4, ROWS), "weight_type": "frequency"},
}
# One user has a third of the rows.
USERS = np.where(RNG.random(ROWS) < 0.33, 7, RNG.integers(300, size=ROWS))
# Two segments outgrow a partition, and many have one class or too few rows for a variance.
SEGMENTS = np.minimum(RNG.geometric(0.3, ROWS), 3) + (RNG.random(ROWS) < 0.3) * USERS % 150
METRICS = ["auc", "average_precision"]
AVERAGES = [None, "equal", "rows", "positives", "pairs"]


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="sync"):
        yield


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("groups", [None, USERS], ids=["rows", "users"])
@pytest.mark.parametrize("folds", [None, USERS % 3], ids=["whole", "folds"])
def test_whole_samples(metric, weights, groups, folds):
    given = {"y_true": Y, "metric": metric, "groups": groups, "folds": folds, **WEIGHTS[weights]}
    assert agree("evaluate", y_score=np.c_[A, B], null=0.6, **given)
    assert agree("compare", y_score=MODELS, **given)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("groups", [None, USERS], ids=["rows", "users"])
def test_the_named_functions(weights, groups):
    given = {"y_true": Y, "y_score": np.c_[A, B], "ties": "zero", **WEIGHTS[weights]}
    assert aucvar.dask.auc(groups=groups, **given) == pytest.approx(agree("auc", **given), 1e-12)
    assert agree("auc_variance", groups=groups, **given) is not None
    for method in ("score", "logit", "delong"):
        assert agree("auc_ci", method=method, groups=groups, **given)
    for method, variance in (("wald", "influence"), ("logit", "folds"), ("score", "folds")):
        options = {"method": method, "variance": variance, "groups": groups}
        assert agree("cv_auc", folds=USERS % 3, **options, **given)


def test_the_null_variance_with_frequencies():
    assert agree("auc_variance", y_true=Y, y_score=B, method="null", **WEIGHTS["frequency"])


GROUPINGS = {
    "rows": None,
    "within": SEGMENTS * 1000 + USERS % 40,
    "across": USERS,
    "around": SEGMENTS % 11,
}


@pytest.mark.parametrize("average", AVERAGES)
@pytest.mark.parametrize("grouping", GROUPINGS)
@pytest.mark.parametrize(
    ("metric", "weights"), [("auc", "unweighted"), ("auc", "frequency"), (METRICS[1], "sampling")]
)
def test_segments(average, grouping, metric, weights):
    given = {"by": SEGMENTS, "average": average, "groups": GROUPINGS[grouping], "metric": metric}
    given |= {"y_true": Y, **WEIGHTS[weights]}
    refused = grouping == "across" and average not in (None, "pairs")
    assert (agree("compare", y_score={"a": A, "b": B}, **given) is None) == refused
    if average in (None, "pairs"):
        assert agree("evaluate", y_score=B, **given)


@pytest.mark.parametrize("groups", [None, USERS], ids=["rows", "users"])
@pytest.mark.parametrize("folds", [None, USERS % 3], ids=["whole", "folds"])
def test_one_model_across_segments(groups, folds):
    given = {"y_true": Y, "y_score": A, "groups": groups, "folds": folds}
    assert agree("compare", by=np.minimum(SEGMENTS, 12), **given)
    assert agree("evaluate", by=np.minimum(SEGMENTS, 12), average="pairs", **given)


def test_folds_of_one_site_each():
    found = agree("compare", y_true=Y, y_score=MODELS, folds=USERS % 5, groups=USERS % 5)
    assert found.estimates.variance_method == "between folds"


@pytest.mark.parametrize("by", [None, SEGMENTS])
def test_a_group_may_not_span_folds(by):
    folds = USERS % 3
    folds[-1] += 1
    y, x = (da.from_array(own, 400) for own in (Y, A))
    with pytest.raises(ValueError, match=f"Group {USERS[-1]} spans folds"):
        aucvar.dask.evaluate(y, x, by=by, groups=USERS, folds=folds)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("scores", [Y + 0.0, 0 * A, A], ids=["perfect", "constant", "alike"])
def test_what_does_not_vary_has_no_variance(metric, scores):
    given = {"y_true": Y, "metric": metric, "groups": USERS, **WEIGHTS["sampling"]}
    found = agree("compare", y_score={"a": scores, "b": 2 * scores}, **given)
    assert found.pairs[0].test.standard_error == 0


@pytest.mark.parametrize("scales", [(1e-200, 1e-200), (1e200, 1e200), (1e-200, 1e200)])
def test_weights_of_any_size(scales):
    weights = WEIGHTS["sampling"]["sample_weight"] * np.where(Y, *scales)
    assert agree("compare", y_true=Y, y_score=MODELS, groups=USERS, sample_weight=weights)


@st.composite
def requests(draw):
    rng, rows = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(8, 80))
    users = rng.integers(draw(st.sampled_from([3, 20])), size=rows)
    levels = draw(st.sampled_from([2, 5, 1000]))
    asked = {
        "y_true": rng.random(rows) < 0.5,
        "y_score": rng.integers(levels, size=(rows, draw(st.integers(1, 2)))),
        "metric": draw(st.sampled_from(METRICS)),
        "groups": draw(st.sampled_from([None, users])),
        "folds": draw(st.sampled_from([None, None, users % 2])),
        "by": draw(st.sampled_from([None, users // 2, rng.integers(3, size=rows)])),
        "sample_weight": draw(st.sampled_from([None, rng.integers(4, size=rows)])),
        "weight_type": draw(st.sampled_from(["sampling", "frequency"])),
    }
    if asked["by"] is not None:
        asked["average"] = draw(st.sampled_from(AVERAGES))
    return asked


@settings(max_examples=150)
@given(st.sampled_from(["evaluate", "compare"]), requests(), st.data())
def test_any_request_in_any_chunks(verb, asked, data):
    def cut(values):
        ends = sorted(data.draw(st.lists(st.integers(0, len(values)), max_size=3)))
        sizes = tuple(np.diff([0, *ends, len(values)]).tolist())
        return da.from_array(values, (sizes, *values.shape[1:]))

    agree(verb, cut, **asked)


FRAME = pd.DataFrame({"y": Y, "a": A, "b": B, "w": WEIGHTS["sampling"]["sample_weight"]})
LABELS = {
    "text": lambda ids: pd.Series(ids).map("user {}".format),
    "categories": lambda ids: pd.Series(ids).map("user {}".format).astype("category"),
    "dates": lambda ids: pd.to_datetime(ids, unit="D"),
    "zoned": lambda ids: pd.to_datetime(ids, unit="D", utc=True).tz_convert("Asia/Tokyo"),
    "wide": lambda ids: ids.astype(np.uint64) + np.uint64(2**63),
    "gaps": lambda ids: pd.Series(ids, dtype="Int64").mask(np.arange(ROWS) % 700 == 3),
}


@pytest.mark.parametrize("kind", LABELS)
def test_users_and_segments_of_any_dtype(kind):
    frame = FRAME.assign(user=LABELS[kind](USERS), site=LABELS[kind](np.minimum(SEGMENTS, 9)))

    def run(module, rows, average):
        given = {"groups": rows.user, "by": rows.site, "sample_weight": rows.w, "average": average}
        return module.compare(rows.y, rows[["a", "b"]], nan_policy="omit", **given)

    for average in (None, "pairs"):
        found = run(aucvar.dask, dd.from_pandas(frame, npartitions=5), average)
        assert_same(found, run(aucvar, frame, average))


def test_chunks_that_spell_a_user_in_different_dtypes():
    dtypes = itertools.cycle(["i2", "f8", "O", "u8"])
    pieces = [dask.delayed(own.astype(next(dtypes))) for own in np.split(USERS, 6)]
    users = da.concatenate([da.from_delayed(own, (400,), object) for own in pieces])
    assert_same(aucvar.dask.evaluate(Y, A, groups=users), aucvar.evaluate(Y, A, groups=USERS))


@pytest.mark.parametrize("method", ["disk", "tasks"])
def test_through_the_shuffles_of_dask(method):
    given = {"y_true": Y, "y_score": {"a": A, "b": B}, "groups": USERS, **WEIGHTS["sampling"]}
    with dask.config.set({"dataframe.shuffle.method": method}):
        assert agree("compare", 800, **given)
        assert agree("compare", 800, by=SEGMENTS, average="pairs", **given)


@pytest.mark.parametrize(
    "given",
    [
        {"y_score": 0 * A},
        {"y_score": np.sort(A)},
        {"y_score": {"a": B, "b": 0 * A}, "groups": np.minimum(USERS, 9)},
        {"y_score": np.c_[A, B], "by": np.minimum(SEGMENTS, 2), "average": "equal"},
        {"y_score": np.c_[A, B], "by": USERS, "average": "rows"},
    ],
)
def test_no_partition_grows_past_its_share(given, monkeypatch):
    sizes, join = [], tables.join

    def spy(pieces):
        sizes.append(sum(map(tables.length, pieces)))
        return join(pieces)

    monkeypatch.setattr(tables, "join", spy)
    assert agree("evaluate" if np.ndim(given["y_score"]) == 1 else "compare", y_true=Y, **given)
    assert max(sizes) < 1.7 * 400


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metric": aucvar.metrics.PartialAUC(fpr=(0, 0.1))}, "On Dask, metric must be"),
        ({"nan_policy": "per_column"}, "On Dask, nan_policy"),
        ({"folds": np.c_[USERS % 2, USERS % 3]}, "folds"),
        ({"metric": "average_precision", "ties": "zero"}, "ties is not used"),
        ({"average": "equal"}, "Pass by="),
        ({"sample_weight": -A}, "zero or more, but it is .* at position"),
        ({"sample_weight": 0 * A}, "zero in every row"),
        ({"sample_weight": Y + 0.0}, "in the rows that are kept.* only one class"),
        ({"sample_weight": A**2, "weight_type": "frequency"}, "whole numbers"),
        ({"groups": np.where(Y, np.nan, 1)}, "groups has missing values"),
        ({"by": 0 * USERS, "average": "equal"}, "needs two segments"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        aucvar.dask.evaluate(da.from_array(Y, 400), da.from_array(A, 400), **options)
