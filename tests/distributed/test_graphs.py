"""Whatever graph makes the columns, the answer is that of the computed columns, or our error."""

import warnings
from collections import Counter
from datetime import date
from decimal import Decimal
from fractions import Fraction

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from distributed import Client
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import aucvar
from aucvar._distributed import check_inputs, encode_scores

ROWS = 120
_rng = np.random.default_rng(0)
Y = _rng.integers(2, size=ROWS)
RANKS = _rng.integers(30, size=ROWS) + 12 * Y
FRAME = pd.DataFrame({"id": range(ROWS), "y": Y, "x": RANKS, "fold": np.arange(ROWS) // 7 % 2})
AUC = aucvar.auc(Y, RANKS)


@pytest.fixture(autouse=True)
def _small_ranges_and_plain_objects(monkeypatch):
    monkeypatch.setattr(check_inputs, "RANGE_ROWS", (40, 2**22))
    with dask.config.set({"dataframe.convert-string": False}):
        yield


def merged(frame=None, **options):
    frame = dd.from_pandas(FRAME, 4) if frame is None else frame
    other = dd.from_pandas(pd.DataFrame({"id": np.arange(ROWS)[::-1]}), 3)
    return frame.merge(other, on="id", broadcast=False, **options)


def renumbered(part):
    return part.set_axis(np.arange(len(part)) + 1000)


def tenths(ranks):
    return [Decimal(int(k)) / 10 for k in ranks]


DTYPES = {
    "int": lambda k: k,
    "float32": lambda k: (k / 7).astype("f4"),
    "nullable": lambda k: pd.array(2**62 + k, "Int64"),
    "decimal": tenths,
    "decimal128": lambda k: pd.array(tenths(k), pd.ArrowDtype(pa.decimal128(5, 1))),
    "fine decimal": lambda k: [1 + Decimal(int(v)) / 10**25 for v in k],
    "fraction": lambda k: [Fraction(int(v), 3) for v in k],
    "huge": lambda k: np.array([10**30 + int(v) for v in k], object),
    "long double": lambda k: 1 + k.astype("g") * np.finfo("g").eps,
    "ordered": lambda k: pd.Categorical(-k, range(0, -50, -1), ordered=True),
    "zoned": lambda k: pd.to_datetime(k, utc=True).tz_convert("Asia/Tokyo"),
    "date": lambda k: [date.fromordinal(730_000 + int(v)) for v in k],
}
LOOKUP = pd.DataFrame({"k": _rng.permutation(12)})
FRAME_STEPS = {
    "filter": lambda d: d[d.id % 5 != 0],
    "empty a chunk": lambda d: d[d.id >= 35],
    "reorder": lambda d: d.sample(frac=1, random_state=1),
    "sample": lambda d: d.sample(frac=0.8, random_state=2),
    "merge": merged,
    "merge into a table": lambda d: dd.merge(LOOKUP, d, on="k"),
    "look up": lambda d: d.merge(LOOKUP, on="k", how="left"),
    "broadcast": lambda d: d.merge(dd.from_pandas(LOOKUP, 2), on="k", broadcast=True),
    "drop duplicates": lambda d: d.drop_duplicates("id"),
    "sort": lambda d: d.sort_values("k", shuffle_method="tasks"),
    "split": lambda d: d.repartition(npartitions=5),
    "gather": lambda d: d.repartition(npartitions=2),
    "reset": lambda d: d.reset_index(drop=True),
    "reverse": lambda d: d.map_partitions(lambda part: part[::-1], clear_divisions=True),
}
# These keep every row in its place.
COLUMN_STEPS = {
    "as it is": lambda c: c,
    "fresh index": lambda c: c.map_partitions(renumbered, clear_divisions=True),
    "one chunk": lambda c: c.repartition(npartitions=1),
    "three chunks": lambda c: c.repartition(npartitions=3),
    "frame": lambda c: c.to_frame(),
}
ARRAYS = {"array": lambda c: c.to_dask_array(), "NumPy": lambda c: c.compute().to_numpy()}
# Many columns, so that Dask joins the files by how few of them are read.
WIDE = FRAME.assign(k=_rng.integers(12, size=ROWS), **dict.fromkeys("zabcde", -RANKS))


@pytest.fixture(scope="module")
def parquet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("log")
    dd.from_pandas(WIDE, 20).to_parquet(folder)
    return str(folder)


def outcome(function, *arguments, **options):
    """Return the answer or the error's text, and whether it doubted the pairing."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            answer = function(*arguments, **options)
        except (ValueError, TypeError) as error:
            answer = str(error)
    return answer, any("paired by position" in str(warning.message) for warning in caught)


def test_any_chain_gives_the_computed_answer_or_says_why_not(parquet):
    tally = Counter()

    @settings(max_examples=settings().max_examples * 2 // 3, phases=[Phase.generate])
    @given(
        st.sampled_from(["Parquet"] * 12 + list(DTYPES)),
        st.integers(1, 4),
        st.lists(st.sampled_from(list(FRAME_STEPS)), max_size=3),
        st.lists(st.sampled_from([*COLUMN_STEPS, *ARRAYS]), min_size=3, max_size=3),
        st.sampled_from(["auc_ci", "cv_auc"]),
        st.booleans(),
    )
    def check(dtype, chunks, steps, last_steps, name, gaps):
        if dtype == "Parquet":
            frame = dd.read_parquet(parquet)
        else:
            table = WIDE.assign(x=DTYPES[dtype](RANKS))
            if gaps:
                table = table.assign(x=table.x.where(table.id % 11 != 3))
            frame = dd.from_pandas(table, chunks)
            # An array would lose what only pandas's dtypes hold.
            last_steps[1] = last_steps[1] if last_steps[1] in COLUMN_STEPS else "as it is"
        for step in steps:
            frame = FRAME_STEPS[step](frame)
        names = ["y", "x", "fold"][: 2 + (name == "cv_auc")]

        def on_dask(source):
            last = ((COLUMN_STEPS | ARRAYS)[step] for step in last_steps)
            columns = [step(source[column]) for column, step in zip(names, last, strict=False)]
            return outcome(getattr(aucvar.dask, name), *columns, nan_policy="omit")

        (answer, doubted), kept = on_dask(frame), frame.persist()
        rows = kept.compute()
        expected, _ = outcome(getattr(aucvar, name), *map(rows.get, names), nan_policy="omit")
        assert not isinstance(expected, str)
        kind = "refused" if isinstance(answer, str) else "doubted" if doubted else "answered"
        tally[kind] += 1
        if kind == "answered":
            # Which rows a sample draws may follow from the partitions, though all agree on them.
            assert answer == expected or ("sample" in steps and dtype == "Parquet")
        else:
            assert doubted or ".persist()" in answer
            assert on_dask(kept) == (expected, False)

    check()
    assert tally["answered"] >= 0.6 * tally.total()


def pairings(frame):
    """Each way to take the labels beside two models, which reads other columns."""
    y, scores = frame.y, frame[["x", "z"]]
    arrays = y.to_dask_array(), scores.to_dask_array()
    yield aucvar.dask.auc, *arrays
    yield aucvar.dask.auc, y, arrays[1]
    yield aucvar.dask.auc, y.compute().to_numpy(), scores
    yield aucvar.auc, *arrays
    yield aucvar.auc, y.compute(), arrays[1]


@pytest.mark.parametrize("step", ["merge into a table", "broadcast", "drop duplicates", "sort"])
def test_parquet_files_that_are_reordered_apart_are_refused(parquet, step):
    frame = FRAME_STEPS[step](dd.read_parquet(parquet))
    assert aucvar.dask.auc(frame.y, frame[["x", "z"]])[0] == AUC
    for function, *arguments in pairings(frame):
        with pytest.raises((ValueError, TypeError), match=r"Call \.(persist|compute)\(\)"):
            function(*arguments)
    for function, *arguments in pairings(frame.persist()):
        assert function(*arguments)[0] == AUC


def test_a_step_that_cannot_be_told_draws_a_warning():
    frame = dd.from_pandas(WIDE, 4).groupby("id").mean()
    for function, *arguments in pairings(frame):
        with pytest.warns(aucvar.AUCWarning, match=r"paired by position.*\.persist\(\)"):
            assert function(*arguments)[0] == AUC


@pytest.mark.parametrize("source", ["Parquet", "CSV", "pandas"])
def test_everyday_pipelines_stay_silent(parquet, source, tmp_path):
    files = dd.from_pandas(WIDE.assign(note="text"), 3).to_csv(tmp_path / "*.csv", index=False)
    log = {"Parquet": dd.read_parquet(parquet), "CSV": dd.read_csv(files)}.get(source)
    log = dd.from_pandas(WIDE, 5) if log is None else log
    log = log[(log.id > 3) & ~log.k.isin([2])].dropna().query("fold >= 0")
    log = log.merge(LOOKUP, on="k", how="left").repartition(npartitions=3)
    log = log.assign(z=(log.z - log.z.mean()) / log.z.std(), y=log.y.astype(bool))
    log["x"] = log[["x"]].map_partitions(lambda part: np.tanh(part.x / 50), meta=("x", float))
    rows = log.compute()
    for function, *arguments in pairings(log.reset_index(drop=True)):
        assert function(*arguments)[0] == aucvar.auc(rows.y, rows.x)


def test_a_masked_array_keeps_its_mask_in_memory_too():
    x = da.ma.masked_array(da.from_array(RANKS, 50), da.from_array(np.arange(ROWS) == 70, 50))
    with pytest.raises(ValueError, match="missing values.*position 70"):
        aucvar.auc(Y, x)
    assert aucvar.auc(Y, x, nan_policy="omit") == aucvar.dask.auc(Y, x, nan_policy="omit") != AUC


@pytest.mark.parametrize("step", ["reorder", "filter"])
def test_rows_pair_by_position_not_by_index(step):
    frame = FRAME_STEPS[step](dd.from_pandas(FRAME, 4))
    rows = frame.compute()
    scores = frame.map_partitions(lambda part: pd.Series(part.x.to_numpy()), meta=(None, int))
    for x in (scores, frame.x.reset_index(drop=True)):
        assert aucvar.dask.auc(frame.y, x) == aucvar.auc(rows.y, rows.x)


def test_a_filter_on_one_argument_is_an_error():
    frame = dd.from_pandas(FRAME, 4)
    with pytest.raises(ValueError, match="y_true has 90 rows but y_score has 120"):
        aucvar.dask.auc(frame.y[frame.id % 4 > 0], frame.x)


@pytest.mark.parametrize("dtype", DTYPES)
def test_every_slice_is_ranked_on_one_scale(dtype):
    x, y = pd.Series(DTYPES[dtype](RANKS)), pd.Series(Y).where(FRAME.id % 9 > 0)
    expected = aucvar.auc_ci(y, RANKS, nan_policy="omit")
    for x_chunks, y_chunks in ((1, 4), (5, 2)):
        arguments = dd.from_pandas(y, y_chunks), dd.from_pandas(x, x_chunks)
        assert aucvar.dask.auc_ci(*arguments, nan_policy="omit") == expected


def in_chunks(*parts):
    return dd.from_delayed([dask.delayed(pd.Series(part)) for part in parts], verify_meta=False)


@pytest.mark.parametrize(
    ("parts", "auc"),
    [
        (([1, 2], [1.5, 0.5]), 1 / 2),
        ((np.float32([0.1, 0.1]), [0.1, 0.1]), 1 / 2),
        (([Decimal("0.5"), Decimal("0.25")], [Decimal("0.1"), Decimal("0.3")]), 1 / 2),
        (([Decimal("0.1"), Decimal("0.1")], [Decimal("0.1"), 0.1]), 3 / 4),
        (([2**60, 2**60 + 1], [2**60, 10**30]), 1),
        ((np.array([1, 2], "M8[s]"), np.array([999, 1000], "M8[ms]")), 7 / 8),
    ],
)
def test_chunks_of_different_dtypes(parts, auc):
    assert aucvar.dask.auc(np.array([0, 1, 0, 1]), in_chunks(*parts)) == auc


def test_the_advice_on_scores_works(monkeypatch):
    y, order = np.array([0, 1, 0, 1]), ["low", "mid", "high"]
    grades = in_chunks(*(pd.Categorical(p, p, ordered=True) for p in (order[::2], order[:2])))
    with pytest.raises(TypeError, match=r"differ in their categories.*set_categories"):
        aucvar.dask.auc(y, grades)
    assert aucvar.dask.auc(y, grades.cat.set_categories(order)) == 1
    with pytest.raises(TypeError, match="y_score mixes dates"):
        aucvar.dask.auc(y, in_chunks(np.array([1, 2], "M8[s]"), [1, 2]))
    monkeypatch.setattr(encode_scores, "MAX_LEVELS", 5)
    assert aucvar.dask.auc(Y, dd.from_pandas(pd.Series(tenths(RANKS)), 3)) == AUC
    thirds = dd.from_pandas(pd.Series(DTYPES["fraction"](RANKS)), 3)
    with pytest.raises(ValueError, match=r"over 5 distinct.*astype\(float\)"):
        aucvar.dask.auc(Y, thirds)
    assert aucvar.dask.auc(Y, thirds.astype(float)) == AUC


def test_text_in_an_omitted_row_is_no_error():
    y, x = np.ma.masked_array(Y, FRAME.id == 70), RANKS.astype(object)
    x[70] = "n/a"
    found = aucvar.dask.auc(y, da.from_array(x, 50), nan_policy="omit")
    assert found == aucvar.auc(np.delete(Y, 70), np.delete(RANKS, 70))


@pytest.mark.parametrize("method", ["disk", "p2p"])
def test_arguments_share_one_run_of_a_merge(method):
    """This also fails if Dask renames the tasks by which a shuffle is known."""

    def check():
        frame = merged(shuffle_method=method)
        assert aucvar.dask.auc(frame.y, frame.x.repartition(npartitions=2)) == AUC
        for x in (frame.x.to_dask_array(), frame.compute().x.to_numpy(), frame.shuffle("y").x):
            with pytest.raises(ValueError, match=r"do not share.*\.persist\(\)"):
                aucvar.dask.auc(frame.y, x)
        with pytest.raises(TypeError, match=r"y_true is a Dask array from a merge.*\.compute\(\)"):
            aucvar.auc(frame.y.to_dask_array(), frame.x.to_dask_array())
        frame = frame.persist()
        assert aucvar.dask.auc(frame.y, frame.x.to_dask_array()) == AUC
        assert aucvar.auc(frame.y.to_dask_array(), frame.x.to_dask_array()) == AUC

    if method == "disk":
        return check()
    with Client(processes=False, n_workers=1, dashboard_address=None, protocol="inproc://"):
        check()


def test_a_sample_after_a_merge_must_be_persisted():
    frame = merged().sample(frac=1, random_state=0)
    assert aucvar.dask.auc(frame.y, frame.x) == AUC
    frame = merged().sample(frac=0.5, random_state=0)
    with pytest.raises(ValueError, match=r"sampled after a merge.*\.persist\(\)"):
        aucvar.dask.auc(frame.y, frame.x)
    frame = frame.persist()
    assert aucvar.dask.auc(frame.y, frame.x) == aucvar.auc(*dask.compute(frame.y, frame.x))


def test_a_unique_sorted_index_fixes_the_order():
    a, b = (dd.from_pandas(FRAME.sample(frac=1, random_state=k), 3, sort=False) for k in (0, 1))
    assert aucvar.dask.auc(a.set_index("id").y, b.set_index("id").x) == AUC
    with pytest.raises(ValueError, match="do not share"):
        aucvar.dask.auc(
            *(d.assign(id=d.id // 2).set_index("id")[c] for d, c in ((a, "y"), (b, "x")))
        )
    half = a.set_index("id").sample(frac=0.5, random_state=0)
    assert aucvar.dask.auc(half.y, half.x) == aucvar.auc(*dask.compute(half.y, half.x))


def test_unused_columns_are_not_read():
    asked = set()

    def read(k, columns=None):
        asked.add(columns and frozenset(columns))
        return FRAME[k::3][columns or list(FRAME)]

    frame = dd.from_map(read, range(3), meta=FRAME[:0])
    assert aucvar.dask.auc(frame.y, frame.x) == AUC
    assert asked == {frozenset(["y", "x"])}
    asked.clear()
    frame = merged(frame)
    assert aucvar.dask.auc(frame.y, frame.x) == AUC
    assert asked == {frozenset(["id", "y", "x"])}


def test_indexes_and_repeated_column_names_as_arguments():
    frame = dd.from_pandas(FRAME.set_index("y"), 3, sort=False)
    assert aucvar.dask.auc(frame.index, frame.x) == AUC
    twins = pd.DataFrame(np.c_[RANKS, -RANKS], columns=["m", "m"])
    assert aucvar.dask.auc_ci(Y, dd.from_pandas(twins, 3)) == aucvar.auc_ci(Y, twins)
    with pytest.raises(TypeError, match="y_true must be a Dask.*NumPy array"):
        aucvar.dask.auc(FRAME.y, frame.x)
    with pytest.raises(TypeError, match="y_true must be a Dask.*not Scalar"):
        aucvar.dask.auc(frame.x.sum(), frame.x)


def test_the_advice_on_indexes_works():
    y = dd.from_pandas(FRAME[["y"]], 3)
    x = dd.from_pandas(FRAME[["x"]].set_axis(FRAME.index.astype("Int64"))[::-1], 2, sort=False)
    with pytest.raises(ValueError, match=r"different order.*merging.*to_dask_array"):
        aucvar.dask.auc(y, x)
    both = y.merge(x, left_index=True, right_index=True)
    assert aucvar.dask.auc(both.y, both.x) == AUC
    assert aucvar.dask.auc(y.to_dask_array(), x.to_dask_array()) == aucvar.auc(Y, RANKS[::-1])


def test_a_source_that_changes_is_an_error():
    lengths = iter([60, 59])
    x = dd.from_delayed(
        [dask.delayed(lambda: FRAME.x[: next(lengths)])(), dask.delayed(FRAME.x[60:])],
        meta=FRAME.x[:0],
    )
    with pytest.raises(ValueError, match="y_score changed between two reads"):
        aucvar.dask.auc(Y, x)
