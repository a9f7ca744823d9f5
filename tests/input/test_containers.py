"""Every physical form of a column gives the answer of the plain one."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aucvar
from tests.input import forms
from tests.input.forms import BYTES, DATES, GRADED, NUMBERS, TEXT, OnlyArray, OnlyDLPack, Tensor

pytestmark = pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
NAMES = NUMBERS | DATES | TEXT | BYTES
FORMS = {
    "y_true": NUMBERS | TEXT | BYTES,
    "y_score": NUMBERS | DATES | GRADED,
    "sample_weight": NUMBERS,
    "groups": NAMES,
    "folds": NAMES,
}
ROW = np.arange(24)
Y, X = ROW % 2, (ROW * 5 % 7 + ROW % 2)
PLAIN = {
    "y_true": Y,
    "y_score": X,
    "sample_weight": 1 + ROW % 3,
    "groups": ROW // 3,
    "folds": ROW // 12,
}
AUC = aucvar.auc(Y, X)


def check_forms(columns, chosen):
    """Compare with NumPy arrays from which the incomplete rows were taken by hand."""
    given = {name: FORMS[name][chosen.get(name, "list")](own) for name, own in columns.items()}
    label = chosen.get("y_true")
    options = {"pos_label": "b" if label in TEXT else b"b" if label in BYTES else None}
    kept = [k for k in ROW if all(own[k] is not None for own in columns.values())]
    plain = {name: np.array([own[k] for k in kept]) for name, own in columns.items()}
    assert aucvar.cv_auc(**given, **options, nan_policy="omit") == aucvar.cv_auc(**plain), chosen
    gaps = {name: own for name, own in columns.items() if None in own}
    if gaps:
        faults = (
            f"{n} has.* in {c.count(None)} row.*position {c.index(None)}\\."
            for n, c in gaps.items()
        )
        with pytest.raises(ValueError, match="|".join(faults)):
            aucvar.cv_auc(**given, **options)


@settings(max_examples=2 * settings().max_examples)
@given(st.data())
def test_any_form_of_any_column(data):
    columns = {name: values.tolist() for name, values in PLAIN.items()}
    columns["y_score"] = data.draw(st.lists(st.integers(0, 7), min_size=24, max_size=24))
    columns["sample_weight"] = data.draw(st.lists(st.integers(1, 7), min_size=24, max_size=24))
    for name, row in data.draw(
        st.lists(st.tuples(st.sampled_from(list(PLAIN)), st.integers(0, 23)), max_size=3)
    ):
        columns[name][row] = None
    check_forms(columns, {name: data.draw(st.sampled_from(list(FORMS[name]))) for name in FORMS})


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("gaps", [(), (0, 7, 8)])
def test_each_form_once(name, gaps):
    columns = {name: values.tolist() for name, values in PLAIN.items()}
    for row in gaps:
        columns[name][row] = None
    for form in FORMS[name]:
        check_forms(columns, {name: form})


def test_columns_that_are_all_null():
    for column in (pa.nulls(24), pl.Series([None] * 24), forms.graded_chunks([None] * 24)):
        with pytest.raises(ValueError, match="y_score has missing values.*24 rows"):
            aucvar.auc(Y, column)


def ordered_chunks(*orders):
    return pa.chunked_array(
        pa.DictionaryArray.from_arrays(list(range(len(order))), order, ordered=True)
        for order in orders
    )


def test_chunks_with_their_own_orders():
    scores = ordered_chunks(["low", "high"], ["low", "mid", "high"])
    assert aucvar.auc([0, 1, 0, 0, 1], scores) == 1
    assert aucvar.roc_curve([0, 1, 0, 0, 1], scores).thresholds[1:].tolist() == [
        "high",
        "mid",
        "low",
    ]
    for second in (["high", "low"], ["low", "mid"]):
        scores = ordered_chunks(["low", "high"], second)
        with pytest.raises(TypeError, match="y_score.*do not agree on one order"):
            aucvar.auc([0, 1, 0, 1], scores)
    cured = pd.Categorical(scores.to_pylist(), ["low", "mid", "high"], ordered=True)
    assert aucvar.auc([0, 1, 0, 1], cured) == 1
    labels = ordered_chunks(["a", "b"], ["b", "a"])
    assert aucvar.auc(labels, [1, 3, 4, 2], pos_label="b") == 1


def check_array_like(convert):
    table = np.c_[X, ROW % 5].astype(float)
    assert aucvar.auc_ci(convert(Y * 1.0), convert(table)) == aucvar.auc_ci(Y, table)
    given = {name: convert(values * 1.0) for name, values in PLAIN.items()}
    assert aucvar.cv_auc(**given) == aucvar.cv_auc(**PLAIN)
    found = aucvar.select_one_se(Y, table, complexity=convert(np.array([2.0, 1.0])))
    assert found.complexity.tolist() == [2, 1]
    for sample in (X * 1.0, table, table.reshape(12, 2, 2)):

        def kernel(a):
            return a.reshape(len(a), -1)[:, -1]

        assert aucvar.u_statistic(kernel, [convert(sample)], [1]) == aucvar.u_statistic(
            kernel, [sample], [1]
        )


def test_array_likes_in_every_argument():
    rows = pa.FixedSizeListArray.from_arrays(np.c_[X, -X].ravel(), 2)
    for table in (rows, pl.Series(np.c_[X, -X]), [Tensor([k, -k]) for k in X]):
        assert aucvar.auc_ci(Y, table) == aucvar.auc_ci(Y, np.c_[X, -X])
    for convert in (OnlyArray, OnlyDLPack, Tensor):
        check_array_like(convert)
    with pytest.raises(TypeError, match="y_score is a OnlyDLPack that NumPy cannot read"):
        aucvar.auc(Y, OnlyDLPack(X.astype(">f8")))


def test_torch_tensors():
    torch = pytest.importorskip("torch")
    for dtype in (torch.bfloat16, torch.float16, torch.float64):
        check_array_like(lambda v, t=dtype: torch.tensor(v, dtype=t, requires_grad=True))
    scores = torch.tensor(X * 1.0, requires_grad=True)
    for form in (scores.to(torch.float8_e4m3fn), list(scores), torch.nn.Parameter(scores)):
        assert aucvar.auc(torch.tensor(Y == 1), form) == AUC
    assert aucvar.auc(list(torch.tensor(Y)), torch.tensor(2**62 + X)) == AUC
    assert scores.requires_grad
    with pytest.raises(TypeError, match="y_score.*dense"):
        aucvar.auc(Y, scores.to_sparse())


@pytest.mark.parametrize(
    "dates",
    [
        X.astype("M8[ns]"),
        X.astype("m8[D]"),
        forms.each(forms.day, X.tolist()),
        forms.in_london(X.tolist()),
        [t.to_pydatetime() for t in forms.in_london(X.tolist())],
        pd.Categorical(X.astype("M8[ns]"), ordered=True),
        DATES["polars zoned"](X.tolist()),
        pa.array(X, pa.timestamp("s", "+05:30")),
    ],
)
def test_thresholds_are_the_users_own_dates(dates):
    def show(item):
        return item.isoformat() if getattr(item, "tzinfo", None) else item

    own = dates.to_pylist() if isinstance(dates, pa.Array) else list(dates)
    curve = aucvar.roc_curve(Y, dates)
    expected = [own[X.tolist().index(k)] for k in range(7, -1, -1)]
    assert list(map(show, curve.thresholds[1:])) == list(map(show, expected))
    assert not isinstance(curve.thresholds[1], int)
    assert curve.tpr.tolist() == aucvar.roc_curve(Y, X).tpr.tolist()


def test_dates_have_a_size_and_one_sort():
    for dates in (X.astype("M8[s]"), forms.each(forms.day, X.tolist())):
        expected = aucvar.auc(Y, X, method="binormal")
        assert aucvar.auc(Y, dates, method="binormal") == pytest.approx(expected)
    assert aucvar.auc([0, 1], [date(2020, 1, 1), datetime(2020, 1, 1, 12)]) == 1
    for other in (datetime(2020, 1, 1, tzinfo=UTC), timedelta(1), 3.0, "soon"):
        with pytest.raises(TypeError, match="y_score mixes dates"):
            aucvar.auc([0, 1], [datetime(2020, 1, 1), other])
    with pytest.raises(TypeError, match="y_score holds values that are not numbers"):
        aucvar.auc([0, 1], np.array([3.0, np.timedelta64(1, "ns")], object))
    labels = forms.in_london(Y.tolist())
    assert aucvar.auc(labels, X, pos_label=labels[1]) == AUC


@pytest.mark.parametrize("names", [["site", "visit"], [None, None]])
def test_index_levels_in_another_order(names):
    index = pd.MultiIndex.from_product([range(4), range(6)], names=names)
    y, x = pd.Series(Y, index), pd.Series(X, index).swaplevel()
    assert aucvar.auc(y, x) == AUC
    with pytest.raises(ValueError, match="different order.*reorder_levels"):
        aucvar.auc(y, x.sort_index())
    assert aucvar.auc(y, x.sort_index().reorder_levels([1, 0]).reindex(y.index)) == AUC


def test_swapped_levels_of_a_square_grid_are_told_by_name():
    index = pd.MultiIndex.from_product([range(4), range(4)], names=["a", "b"])
    y, x = pd.Series(Y[:16], index), pd.Series(X[:16], index).swaplevel()
    assert aucvar.auc(y, x) == aucvar.auc(Y[:16], X[:16])
    with pytest.raises(ValueError, match="different order"):
        aucvar.auc(y, x.sort_index())


NUMBERED, DAYS = pd.Index(ROW - 3), pd.date_range("2020", periods=24, tz="UTC")
WORDED = pd.Index([None, *map(str, ROW[1:])], dtype=object)


@pytest.mark.parametrize(
    ("index", "twin"),
    [
        (pd.RangeIndex(24), pd.Index(ROW, dtype="Int64")),
        *((NUMBERED, NUMBERED.astype(t)) for t in ("i1", "f4", "O", "category", "int64[pyarrow]")),
        (DAYS, DAYS.as_unit("s").tz_convert("Asia/Tokyo")),
        (DAYS, DAYS.astype("category")),
        (WORDED, WORDED.astype("string")),
        (pd.interval_range(0, 24), pd.interval_range(0, 24).astype(object)),
        tuple(pd.MultiIndex.from_arrays([i, Y]) for i in (NUMBERED, NUMBERED.astype("Int8"))),
    ],
)
def test_indexes_are_compared_by_value(index, twin):
    y, x = pd.Series(Y, index), pd.Series(X, twin)
    assert aucvar.auc(y, x) == AUC
    with pytest.raises(ValueError, match="different order"):
        aucvar.auc(y, x.iloc[[1, 0, *ROW[2:]]])


def test_labelled_options():
    models = pd.DataFrame({"deep": X, "wide": ROW % 5, "tiny": ROW % 3})
    sizes = {"tiny": 1, "deep": 3, "wide": 2}

    def read(complexity, scores=models):
        return aucvar.select_one_se(Y, scores, complexity=complexity).complexity.tolist()

    for form in (sizes, pd.Series(sizes), pd.Series(sizes).to_frame(), pd.DataFrame([sizes])):
        assert read(form) == [3, 2, 1]
    assert read(pd.Series([3, 2, 1])) == read(pd.Series([3, 2, 1], [7, 4, 9])) == [3, 2, 1]
    assert read(pd.Series(sizes), models.to_numpy()) == [1, 3, 2]
    for form in (dict, pd.Series):
        with pytest.raises(ValueError, match="complexity.*named 'Tiny' and it lacks 'tiny'.*list"):
            read(form({"Tiny": 1, "deep": 3, "wide": 2}))
    numbered = models.set_axis([8, 4, 2], axis=1)
    assert read(pd.Series([3, 2, 1]), numbered) == [3, 2, 1]
    with pytest.raises(ValueError, match="no model is named 9"):
        read(pd.Series({2: 1, 4: 2, 9: 3}), numbered)
    with pytest.raises(ValueError, match="variance is labelled"):
        aucvar.select_one_se(Y, models, variance=pd.Series(0.01, ["tiny", "deep", "wid"]))
