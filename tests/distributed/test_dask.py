import os
import time
from collections import Counter
from fractions import Fraction

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.callbacks import Callback
from distributed import Client, LocalCluster
from hypothesis import given, settings
from hypothesis import strategies as st

import aucvar
from aucvar._distributed import check_inputs
from aucvar._distributed.cuts import Cuts
from aucvar._distributed.sums import join_ranges
from aucvar._engine.exact import from_sums
from aucvar._engine.methods import Method
from aucvar._input.rows import RowOptions
from aucvar._metrics.auc_formulas import squares_of
from aucvar._ranking import RankSums
from tests.data import TIES, close, normal, samples
from tests.distributed.agreement import agree, assert_same

pytestmark = pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
CLOSED = ["unbiased", "delong", "influence", "hanley_mcneil", "newcombe", "asymptotic", "null"]
Y, X = normal(6000)


def chunked(values, rows=500):
    return da.from_array(values, chunks=rows)


def cut_anywhere(data, values):
    ends = sorted(data.draw(st.lists(st.integers(0, len(values)), max_size=5)))
    return da.from_array(values, chunks=(tuple(np.diff([0, *ends, len(values)]).tolist()),))


@given(samples(most=10), TIES, st.sampled_from(CLOSED), st.data())
def test_equals_the_in_memory_answer_for_any_chunks(sample, ties, variance, data):
    options = {"variance": variance, "ties": "half" if variance == "null" else ties}
    with dask.config.set(scheduler="sync"):
        found = aucvar.dask.auc_ci(*(cut_anywhere(data, values) for values in sample), **options)
    expected = aucvar.auc_ci(*sample, **options)
    assert found.estimate == expected.estimate
    assert (found.variance, found.low) == close((expected.variance, expected.low), abs=0)


@settings(max_examples=25)
@given(st.lists(samples(), min_size=2, max_size=3), TIES, st.data())
def test_cv_equals_the_in_memory_answer(parts, ties, data):
    columns = [*map(np.concatenate, zip(*parts, strict=True))]
    columns.append(np.repeat([7, -1, 3][: len(parts)], [len(y) for y, _ in parts]))
    with dask.config.set(scheduler="sync"):
        found = aucvar.dask.cv_auc(*(cut_anywhere(data, values) for values in columns), ties=ties)
    assert found == aucvar.cv_auc(*columns, ties=ties)


def test_parquet_columns_with_text_labels_and_missing_values(tmp_path):
    frame = pd.DataFrame({"y": np.where(Y, "ill", "well"), "a": X, "b": X.round(1).astype("f4")})
    frame["fold"] = [f"f{row % 3}" for row in range(len(Y))]
    frame.loc[1000:2100, "a"] = np.nan
    frame.loc[1500, "y"] = "a third label, in an omitted row"
    frame.loc[7, "y"] = None
    dd.from_pandas(frame, npartitions=6).to_parquet(tmp_path)
    stored, options = dd.read_parquet(tmp_path), {"pos_label": "ill", "nan_policy": "omit"}
    found = aucvar.dask.auc_ci(stored.y.repartition(npartitions=4), stored[["a", "b"]], **options)
    assert found == aucvar.auc_ci(frame.y, frame[["a", "b"]], **options)
    found = aucvar.dask.cv_auc(stored.y, stored.a.to_dask_array(), stored.fold, **options)
    assert found == aucvar.cv_auc(frame.y, frame.a, frame.fold, **options)


def test_two_dimensional_arrays_and_progress(capsys):
    scores = np.c_[X, X**2]
    found = aucvar.dask.auc(
        Y, da.from_array(scores, chunks=(2000, 1)), progress=True, workers=2, rng=None
    )
    assert np.array_equal(found, aucvar.auc(Y, scores))
    assert "100%" in capsys.readouterr().err


READS = Counter()


def counted(part):
    READS[part.index[0]] += 1
    return part


@pytest.mark.parametrize("as_arrays", [False, True])
def test_the_source_is_read_twice(as_arrays):
    frame = pd.DataFrame({"y": Y, "x": X})
    source = dd.from_pandas(frame, npartitions=4).map_partitions(counted, meta=frame[:0])
    both = source.to_dask_array()
    y, x = (both[:, 0], both[:, 1]) if as_arrays else (source.y, source.x)
    READS.clear()
    assert aucvar.dask.auc(y, x) == aucvar.auc(Y, X)
    assert list(READS.values()) == [2] * 4


def changed(values, at, to, dtype=None):
    values = values.astype(dtype or values.dtype)
    values[at] = to
    return values


@pytest.mark.parametrize(
    "arguments",
    [
        (Y, changed(X, [1234, 5000], np.nan)),
        (changed(Y, 5999, np.nan, float), X),
        (changed(Y, 4321, 2), X),
        (X, Y),
        (0 * Y, X),
        (Y + 1, X),
        (Y, changed(X, 2345, "n/a", object)),
        (Y, X[1:]),
        (Y[:0], X[:0]),
        (Y, X, Y),
        (Y, X, 0 * Y),
    ],
)
def test_the_same_errors_as_in_memory(arguments):
    name = "auc_ci" if len(arguments) == 2 else "cv_auc"
    with pytest.raises((ValueError, TypeError)) as expected:
        getattr(aucvar, name)(*arguments)
    with pytest.raises(expected.type) as found:
        getattr(aucvar.dask, name)(*map(chunked, arguments))
    assert str(found.value) == str(expected.value)


@pytest.mark.parametrize(
    "options",
    [{"method": "bca"}, {"variance": "jackknife"}, {"rng": 0}],
)
def test_what_it_cannot_serve_is_an_error(options):
    with pytest.raises(ValueError, match="[oO]n Dask"):
        aucvar.dask.auc_ci(chunked(Y), chunked(X), **options)


def test_sums_cannot_overflow_at_a_trillion_rows():
    """Ranges add up in Python's integers, and so do the ranges of one tie."""
    quarter = 250 * 10**9
    counts = [(0, quarter), (quarter, 0), (0, quarter), (quarter, 0)]
    by_range = [RankSums.tie(m, n, False) for m, n in counts]
    sums = join_ranges(by_range, Cuts(np.arange(2), np.array([1, 2, 1])), False)
    runs = RankSums(*np.array(sums, object).reshape(-1, 1, 1))
    (moments,) = from_sums(runs, squares_of(runs, False), Method("delong"), False)
    assert (moments.estimate.item(), sums.tie_cubes) == (7 / 8, 10 * quarter**3 - 4 * quarter)
    assert moments.variance.item() == close(Fraction(2, 64 * (2 * quarter - 1)), abs=0)


def die_on_second_read(block, folder, block_info=None):
    if block_info[0]["chunk-location"] == (3,):
        reads = len(os.listdir(folder))
        (folder / str(reads)).touch()
        if reads == 1:
            time.sleep(0.3)  # Let this worker come to hold pieces that will be lost with it.
            os._exit(1)
    return block


def test_on_a_cluster_that_loses_a_worker(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    other, users = X + rng.normal(size=len(X)), rng.integers(500, size=len(X))
    design = {"sample_weight": rng.uniform(1, 9, len(X)), "groups": users}
    expected = aucvar.compare(Y, {"a": X, "b": other}, **design)
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            memory_limit=2 * 10**9,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=50,
        ) as cluster,
        Client(cluster) as client,
    ):
        assert agree("auc_ci", 1500, y_true=Y, y_score=X) == aucvar.auc_ci(Y, X)
        assert agree("compare", 1500, y_true=Y, y_score=np.c_[X, other], by=users, average="rows")
        # As if the workers had room for only half a chunk.
        monkeypatch.setattr(check_inputs, "_MEMORY_SHARE", 33 * 1001 / 2e9)
        assert (
            check_inputs.check_dask_sample(
                Y, chunked(np.c_[X, X], 1500), RowOptions(**design)
            ).ranges
            == 6
        )
        before = set(client.run(os.getpid).values())
        fatal = chunked(X, 1500).map_blocks(die_on_second_read, folder=tmp_path, meta=X[:0])
        assert_same(aucvar.dask.compare(Y, {"a": fatal, "b": other}, **design), expected)
        assert len(before - set(client.run(os.getpid).values())) == 1


class TaskCounter(Callback):
    tasks = 0

    def _pretask(self, *_):
        self.tasks += 1


@pytest.mark.parametrize("design", [{"folds": np.arange(6000) % 100}, {"groups": Y.cumsum()}])
def test_tasks_grow_in_step_with_the_chunks(design):
    def count(chunks):
        with TaskCounter() as counter, dask.config.set({"dataframe.shuffle.method": "disk"}):
            aucvar.dask.evaluate(*(chunked(own, 6000 // chunks) for own in (Y, X)), **design)
        return counter.tasks

    assert 2 < count(12) / count(3) <= 4.2


@pytest.mark.parametrize(
    "shuffle",
    [
        lambda a, b: a.merge(b, on="id"),
        lambda a, b: a.assign(x=b.x).sort_values("y").reset_index(drop=True),
    ],
)
def test_columns_stay_paired_through_a_shuffle(shuffle):
    labels, scores = (
        dd.from_pandas(pd.DataFrame({"id": range(len(Y)), name: values}), npartitions=4)
        for name, values in (("y", Y), ("x", X))
    )
    frame = shuffle(labels, scores)
    assert {aucvar.dask.auc(frame.y == 1, frame.x) for _ in range(4)} == {aucvar.auc(Y, X)}
    with pytest.raises(TypeError, match="Use aucvar.dask"):
        aucvar.auc(frame.y, frame.x)


def test_separate_frames_in_different_orders():
    y, x = pd.Series(Y), pd.Series(X)
    assert aucvar.dask.auc(dd.from_pandas(y, 4), dd.from_pandas(x, 3)) == aucvar.auc(y, x)
    with pytest.raises(ValueError, match="different order"):
        aucvar.dask.auc(dd.from_pandas(y, 4), dd.from_pandas(x[::-1], 4, sort=False))


def test_predict_proba_draws_a_warning():
    with pytest.warns(RuntimeWarning, match="predict_proba"):
        aucvar.dask.auc(np.where(Y, "a", "b").astype(object), np.c_[1 - X, X], pos_label="a")
