"""Each kind of awkward input, in every function that takes labels and scores."""

import io
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import aucvar
from tests.data import D, close, normal, stack

pytestmark = pytest.mark.filterwarnings("ignore:The folds are small", "ignore:The rank bootstrap")
Y = np.array([1, 1, 1, 0, 0, 0] * 2 + [1, 0])
X = np.array([2.0, 4, 5, 1, 3, 4, 0, 5, 5, 1, 2, 3, 3, 0])
OTHER, FOLDS = np.arange(14.0) * 5 % 7, np.arange(14) // 6 % 2
FEW = {"n_resamples": 20, "rng": 0}

# Each takes labels, scores, a second model's scores and folds.
FUNCTIONS = {
    "auc": lambda y, x, *_, **k: aucvar.auc(y, x, **k),
    "auc_variance": lambda y, x, *_, **k: aucvar.auc_variance(y, x, **k),
    "auc_ci": lambda y, x, *_, **k: aucvar.auc_ci(y, x, **k),
    "auc_test": lambda y, x, *_, **k: aucvar.auc_test(y, x, **k),
    "auc_bootstrap": lambda y, x, *_, **k: aucvar.auc_bootstrap(y, x, **FEW, **k).tolist(),
    "auc_covariance": lambda y, x, *_, **k: aucvar.auc_covariance(y, x, **k).tolist(),
    "compare_auc": lambda y, x, other, _, **k: aucvar.compare_auc(y, x, other, **k),
    "unpaired": lambda y, x, *_, **k: aucvar.compare_auc(
        y, x, x, y_true_b=y, sample_weight_b=k.get("sample_weight"), **k
    ),
    "cv_auc": lambda y, x, _, folds, **k: aucvar.cv_auc(y, x, folds, **k),
    "compare_cv_auc": lambda y, x, other, folds, **k: aucvar.compare_cv_auc(
        y, x, other, folds, **k
    ),
    "select_one_se": lambda y, x, *_, **k: aucvar.select_one_se(y, x, **k),
    "roc_curve": lambda y, x, *_, **k: aucvar.roc_curve(y, x, **k).f1.tolist(),
    "partial_auc": lambda y, x, *_, **k: aucvar.partial_auc(y, x, tpr=(0.5, 1), **FEW, **k),
}


@pytest.fixture(params=FUNCTIONS)
def call(request):
    return lambda y=Y, x=X, other=OTHER, folds=FOLDS, **k: FUNCTIONS[request.param](
        y, x, other, folds, **k
    )


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


def misaligned(values):
    return np.frombuffer(b"\0" + values.tobytes(), values.dtype, offset=1)


CONTAINERS = [
    np.ndarray.tolist,
    lambda v: tuple(v),
    *(
        lambda v, dtype=dtype: v.astype(dtype)
        for dtype in ("u1", "i2", "u4", "u8", "q", "f2", "f4", "g", ">f8", ">i4", "O")
    ),
    lambda v: v[:, None],
    lambda v: np.repeat(v, 2)[::2],
    lambda v: v[::-1].copy()[::-1],
    read_only,
    misaligned,
    np.ma.masked_array,
    lambda v: [Decimal(int(k)) for k in v],
    pd.Series,
    pd.Index,
    pd.DataFrame,
    *(
        lambda v, dtype=dtype: pd.Series(v).astype(dtype)
        for dtype in ("Int64", "Float32", "int16[pyarrow]", "Sparse[float]")
    ),
    lambda v: pd.Categorical(v, ordered=True),
    pl.Series,
    lambda v: pl.DataFrame({"v": v}),
    lambda v: pl.Series(v).cast(pl.Int128),
    pa.array,
    lambda v: pa.chunked_array([v[:3], v[3:]]),
    lambda v: pa.table({"v": v}),
]


def test_containers(call, tmp_path):
    expected = call()
    for convert in CONTAINERS:
        assert call(convert(Y), convert(X), convert(OTHER), convert(FOLDS)) == expected
    np.save(tmp_path / "x.npy", X)
    assert call(Y == 1, np.load(tmp_path / "x.npy", mmap_mode="r")) == expected
    for labels in (2 * Y - 1, pd.array(Y == 1, "boolean"), pl.Series(Y == 1), pa.array(Y == 1)):
        assert call(labels) == expected


def test_only_the_order_of_scores_matters(call):
    expected, ranks = call(), X.astype(int)
    for scores in (
        X * 1e-300,
        X * 5e-324,
        1 + X * 2.0**-52,
        2**62 + ranks,
        np.uint64(2**64 - 9) + ranks.astype("u8"),
        [10**400 + k for k in ranks.tolist()],
        [0.5 if k == 0 else 2**60 + k for k in ranks.tolist()],
        [Fraction(1, 3) + Fraction(k, 10**30) for k in ranks.tolist()],
        1 + X.astype("g") * np.finfo("g").eps,
        np.array([-np.inf, -1, 0, 1, 2, np.inf])[ranks],
        np.where((X == 4) & (Y == 1), -0.0, X - 4),
    ):
        assert call(x=scores) == expected


def test_ordinal_scores(call):
    grades = ["none", "low", "mild", "high", "severe", "fatal"]
    text = np.array(grades)[X.astype(int)]
    ordered = pd.Categorical(text, grades, ordered=True)
    for scores in (ordered, pl.Series(text, dtype=pl.Enum(grades)), pa.array(ordered)):
        assert call(x=scores) == call()
    for scores in (pd.Categorical(text), pl.Series(text, dtype=pl.Categorical)):
        with pytest.raises(TypeError, match="unordered|text"):
            call(x=scores)


def with_gap(values, marker):
    return [marker if row in (12, 13) else value for row, value in enumerate(values.tolist())]


GAPS = [
    lambda v: np.array(with_gap(v, np.nan)),
    lambda v: np.array(with_gap(v, np.nan), "f4"),
    lambda v: with_gap(v, None),
    lambda v: with_gap(v, pd.NA),
    lambda v: pd.array(with_gap(v, None), "Int64"),
    lambda v: pd.Categorical(with_gap(v, None), ordered=True),
    lambda v: pl.Series(with_gap(v, None)),
    lambda v: pl.Series([*v[:12] * 1.0, None, np.nan]),
    lambda v: pa.array(with_gap(v, None)),
    lambda v: np.ma.masked_array(v, np.arange(14) >= 12),
]


@pytest.mark.parametrize(("argument", "values"), [("y", Y), ("x", X), ("sample_weight", 1 + FOLDS)])
def test_missing_values(call, argument, values):
    short = {
        "y": Y[:12],
        "x": X[:12],
        "other": OTHER[:12],
        "folds": FOLDS[:12],
        argument: values[:12],
    }
    for make in GAPS:
        with pytest.raises(
            ValueError, match='in 2 rows, the first at position 12.*nan_policy="omit"'
        ):
            call(**{argument: make(values)})
        assert call(**{argument: make(values)}, nan_policy="omit") == call(**short)


def test_missing_groups_text_labels_and_large_integers():
    expected = aucvar.auc_ci(Y[:12], X[:12], groups=np.arange(12) // 2)
    days = np.datetime64("2020-01-01") + np.arange(14) // 2
    for groups in (
        with_gap(days.astype(str), np.nan),
        np.where(np.arange(14) < 12, days, np.datetime64("NaT", "D")),
    ):
        assert aucvar.auc_ci(Y, X, groups=groups, nan_policy="omit") == expected
    for container in (list, lambda v: pd.array(v, "Int64"), pl.Series, pa.array):
        scores = container(with_gap(2**62 + X.astype(int), None))
        assert aucvar.auc(Y, scores, nan_policy="omit") == aucvar.auc(Y[:12], X[:12])
    with pytest.raises(ValueError, match="No complete row"):
        aucvar.auc(Y, X * np.nan, nan_policy="omit")


def test_text_labels(call):
    text = np.where(Y, "ill", "well")
    for labels in (
        text,
        text.tolist(),
        pd.Series(text),
        pd.Categorical(text),
        pl.Series(text),
        pa.array(text).dictionary_encode(),
    ):
        assert call(labels, pos_label="ill") == call()
        with pytest.raises(ValueError, match="'ill', 'well'.*pos_label"):
            call(labels)
    assert call(1 - Y, pos_label=0) == call()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": ["Yes", "yes ", *["No"] * 12], "pos_label": "Yes"}, "'No', 'Yes', 'yes '"),
        ({"pos_label": "1"}, "pos_label='1' never occurs.*0, 1"),
        ({"pos_label": [1]}, "pos_label must be"),
        ({"y": Y + 1}, "1, 2.*pos_label"),
        ({"y": np.ones(14, int)}, "only one class, 1"),
        ({"y": X / 7, "x": Y}, "swapped"),
        ({"y": np.c_[Y, 1 - Y]}, "y_true must have one value a row"),
        ({"x": ["0.9", "0,8", *["n/a"] * 12]}, "text, such as '0,8' at position 1"),
        ({"x": X.astype(str)}, "text"),
        ({"x": X * 1j}, "real numbers"),
        ({"sample_weight": X.astype("m8[s]")}, "real numbers"),
        ({"x": X[:-1]}, "14 rows but .* 13"),
        ({"x": np.zeros((14, 0))}, "no columns"),
        ({"x": np.zeros((14, 2, 2))}, "1-D or 2-D"),
        ({"x": [[1, 2], [3]]}, "not rectangular"),
        ({"x": set(X)}, "not set"),
        ({"x": None}, "not NoneType"),
        ({"y": [], "x": [], "other": [], "folds": []}, "empty"),
        ({"ties": "mid"}, "ties must be one of 'half', 'zero'"),
        ({"nan_policy": "propagate"}, "nan_policy must be one of"),
        ({"weight_type": None}, "weight_type must be one of"),
    ],
)
def test_bad_data(call, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(**arguments)


def test_pandas_indexes(call):
    for index in (pd.RangeIndex(14), pd.Index(list("abcdefghijklmn"))):
        with pytest.raises(ValueError, match=r"different order.*Align.*\.to_numpy\(\)"):
            call(pd.Series(Y, index), pd.Series(X, index).sample(frac=1, random_state=0))
    assert call(pd.Series(Y, np.arange(14)[::-1] * 3), pd.Series(X)) == call()


def test_predict_proba_draws_a_warning():
    both = np.c_[1 - X / 7, X / 7].astype("f4")
    for function in (
        aucvar.auc,
        aucvar.auc_ci,
        aucvar.compare_many,
        lambda y, x: aucvar.cv_auc(y, x, FOLDS),
    ):
        with pytest.warns(RuntimeWarning, match="predict_proba.*one column"):
            function(Y, both)


@pytest.mark.parametrize(
    ("pos", "neg", "dtype", "auc", "variance"),
    [
        ([2, 4, 5] * 20_000, [1, 3, 4] * 20_000, None, Fraction(13, 18), Fraction(10, 4859919)),
        ([1] * 2049 + [0], [0.5, 0.5], "f2", Fraction(2049, 2050), Fraction(1, 2050**2)),
        ([2e-300, 4e-300], [1e-300, 3e-300], None, 3 / 4, 1 / 8),
        ([0.0, 0.0], [-0.0, -0.0], None, 1 / 2, 0),
        ([1, 2], [0, 1], None, 7 / 8, 1 / 32),
        ([np.inf, 1], [np.inf, -np.inf], None, 5 / 8, 5 / 32),
        ([1, 3], [2, 4], None, 1 / 4, 1 / 8),
        ([True, True, False], [False, True], None, 7 / 12, Fraction(13, 144)),
    ],
)
def test_known_answers_in_any_row_order(pos, neg, dtype, auc, variance):
    y, x = stack(pos, neg, dtype)
    for rows in (slice(None), np.random.default_rng(0).permutation(len(y))):
        assert aucvar.auc(y[rows], x[rows]) == float(auc)
        assert aucvar.auc_variance(y[rows], x[rows], method="delong") == close(variance, abs=0)


def test_strict_ties_and_ties_within_a_class():
    assert (aucvar.auc(*D, ties="zero"), aucvar.auc_variance(*D, ties="zero")) == (2 / 3, 1 / 18)
    assert aucvar.auc_variance(*stack([5] * 3, [1] * 3), method="null") == 1 / 20


def test_a_frames_columns_keep_their_names_and_their_dtypes():
    columns = {"big": 2**62 + X.astype(int), "small": OTHER / 7}
    expected = aucvar.auc_ci(Y, np.c_[X, OTHER])
    for frame in (pd.DataFrame(columns), pl.DataFrame(columns), pa.table(columns)):
        result = aucvar.auc_ci(Y, frame)
        assert (result.names, result.low.tolist()) == (("big", "small"), expected.low.tolist())


EXPORT = "y;x\r\n{};{}\r\nFALSE;1\r\nTRUE;3\r\nFALSE;2\r\nTRUE;0\r\n"


@pytest.mark.parametrize(
    "read",
    [
        lambda text: pd.read_csv(io.StringIO(text), sep=";"),
        lambda text: pl.read_csv(text.encode(), separator=";"),
    ],
)
def test_spreadsheet_exports(read):
    def auc(text, **options):
        frame = read(text)
        return aucvar.auc(frame["y"], frame["x"], **options)

    assert auc(EXPORT.format("true", "2.5")) == 2 / 3
    assert auc(EXPORT.format("TRUE", "2.5").replace("TRUE", "1.0").replace("FALSE", "0")) == 2 / 3
    for blank in (EXPORT.format("", "2.5"), EXPORT.format("TRUE", "")):
        assert auc(blank, nan_policy="omit") == 1 / 2
        with pytest.raises(ValueError, match="missing.*position 0"):
            auc(blank)
    with pytest.raises(TypeError, match="'2,5' at position 0.*decimal mark"):
        auc(EXPORT.format("TRUE", "2,5"))
    with pytest.raises(ValueError, match="'FALSE', 'TRUE', 'WAHR'"):
        auc(EXPORT.format("WAHR", "2.5"))


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (aucvar.auc, {"method": "delong"}, "method must be one of 'rank'"),
        (aucvar.auc, {"n_draws": 5}, "n_draws is not used by method='rank'"),
        (aucvar.auc, {"method": "kernel", "ties": "zero"}, "ties is not used"),
        (aucvar.auc, {"workers": 0}, "workers"),
        (aucvar.auc, {"workers": 1.5}, "workers must be an integer"),
        (aucvar.auc_variance, {"method": "delong", "floor": True}, "floor is not used"),
        (aucvar.auc_variance, {"floor": "yes"}, "True or False"),
        (aucvar.auc_variance, {"rng": 0}, "rng is not used by method='unbiased'"),
        (aucvar.auc_variance, {"method": "bootstrap", "d": 2}, "d is not used"),
        (aucvar.auc_variance, {"method": "partition", "resample": "rows"}, "resample is not used"),
        (aucvar.auc_variance, {"method": "bootstrap", "n_resamples": 1}, "at least 2"),
        (aucvar.auc_variance, {"method": "bootstrap", "rng": "seed"}, "rng must be"),
        (aucvar.auc_ci, {"method": "delong", "variance": "unbiased"}, "variance is not used"),
        (aucvar.auc_ci, {"n_resamples": 500}, "n_resamples is not used"),
        (aucvar.auc_ci, {"confidence_level": 95}, "Pass 0.95 for 95%"),
        (aucvar.auc_ci, {"confidence_level": np.nan}, "between 0 and 1"),
        (aucvar.auc_ci, {"alternative": "two.sided"}, "alternative must be one of"),
        (aucvar.auc_test, {"null": 1}, "null must lie strictly"),
    ],
)
def test_bad_options(function, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        function(*normal(20), **options)
