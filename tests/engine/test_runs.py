"""Wide and sparse scores give what their columns give one by one."""

import threading
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from scipy import sparse, stats

import aucvar
from aucvar import _ranking, metrics
from tests.data import TIES, close, normal

RNG = np.random.default_rng(0)
Y = normal(60)[0]
WIDE = (RNG.normal(size=(60, 40)) + 0.5 * Y[:, None]).round(1)
NUMBERS = ("estimate", "variance", "low", "high")


def numbers(result, names=NUMBERS):
    return np.array([getattr(result, name) for name in names], float)


@settings(max_examples=40)
@given(st.data(), TIES, st.sampled_from(["f8", "f4", "f2", ">f8", "i8", "u8", "i1", "?"]))
def test_a_block_gives_each_columns_answer(data, ties, dtype):
    rows, kind = data.draw(st.integers(4, 20)), np.dtype(dtype)
    elements = {"allow_nan": False} if kind.kind == "f" else None
    X = data.draw(hnp.arrays(kind, (rows, 17), elements=elements))
    y = np.array(data.draw(st.permutations([0, 1] * 10)))[:rows] * (np.arange(rows) > 3)
    y[:2] = 1
    laid_out = data.draw(st.sampled_from([X, np.asfortranarray(X), X[::-1].copy()[::-1]]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_ranking, "BLOCK_ROWS", 160)
        found = aucvar.auc_ci(y, laid_out, ties=ties, workers=2)
        covariance = aucvar.auc_covariance(y, laid_out, ties=ties)
    each = [numbers(aucvar.auc_ci(y, X[:, k].copy(), ties=ties)) for k in range(17)]
    assert close(np.array(each)) == numbers(found).T
    assert covariance[[0, 16]][:, [0, 16]] == close(
        aucvar.auc_covariance(y, X[:, [0, 16]], ties=ties)
    )


@pytest.mark.parametrize(
    "method",
    ["delong", "influence", "jackknife", "null", "newcombe", "asymptotic", "hanley_mcneil"],
)
@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
def test_every_closed_form(method, form):
    each = [aucvar.auc_variance(Y, x.copy(), method=method) for x in WIDE.T]
    assert aucvar.auc_variance(Y, form(WIDE), method=method) == close(each)


def test_a_screen_against_scipy():
    expected = stats.mannwhitneyu(WIDE[Y == 1], WIDE[Y == 0], False, method="asymptotic").pvalue
    assert aucvar.auc_test(Y, WIDE, method="mann_whitney").pvalue == close(expected)


@pytest.mark.parametrize("library", [pd, pl])
def test_wide_frames(library):
    columns = {f"gene {k}": x for k, x in enumerate(WIDE.T)}
    for more in ({}, {"count": np.arange(60)}):
        found = aucvar.evaluate(Y, library.DataFrame(columns | more))
        assert found.names == (*columns, *more)
        assert found.low[:40] == close(aucvar.evaluate(Y, WIDE).low)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"ties": "zero"},
        {"sample_weight": np.arange(60) % 3},
        {"sample_weight": np.arange(60) % 3, "weight_type": "frequency"},
        {"groups": np.arange(60) // 3},
        {"folds": np.arange(60) % 2},
        {"by": np.arange(60) % 2},
        {"metric": metrics.SensitivityAt(0.7), "rng": 0, "n_resamples": 9},
    ],
    ids=str,
)
@pytest.mark.parametrize("form", [sparse.csc_matrix, sparse.csr_array, sparse.coo_array])
def test_sparse_equals_dense(form, options, monkeypatch):
    monkeypatch.setattr(_ranking, "BLOCK_ROWS", 30)
    dense = np.where(np.abs(WIDE) > np.linspace(0, 4, 40), WIDE, 0)
    y, stored = np.where(np.arange(60) == 7, np.nan, Y), form(dense)
    stored.data[::9] = 0
    options = options | {"nan_policy": "omit"}
    expected = numbers(aucvar.evaluate(y, stored.toarray(), **options))
    assert numbers(aucvar.evaluate(y, stored, **options)) == close(expected)


def test_sparse_duplicates_add_up_and_are_left_as_they_are():
    doubled = sparse.csr_array((np.array([1.0, 2, 2.5, 1]), [0, 0, 0, 0], [0, 2, 3, 3, 4]), (4, 1))
    assert aucvar.auc([1, 0, 0, 1], doubled) == aucvar.auc([1, 0, 0, 1], [3, 2.5, 0, 1])
    assert doubled.nnz == 4


def test_tall_sparse_columns_stay_exact():
    y, x = normal(300_000)
    dense = np.c_[x * (x > 3), x * (np.abs(x) > 0.5)]
    found = aucvar.auc_variance(y, sparse.csc_array(dense))
    assert found.tolist() == aucvar.auc_variance(y, dense).tolist()


GAPPY = np.where(RNG.random(WIDE.shape) < 0.1, np.nan, WIDE)
GAPPY[Y == 1, 0] = GAPPY[:, 1] = np.nan


@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        sparse.csc_array,
        lambda X: X[:, :5],
        lambda X: pd.DataFrame(X * 10).round().astype("Int64"),
    ],
)
@pytest.mark.parametrize(
    "options", [{}, {"sample_weight": 1 + np.arange(60) % 3}, {"by": np.arange(60) % 2}]
)
def test_each_column_keeps_its_own_rows(form, options):
    found = aucvar.evaluate(Y, form(GAPPY), nan_policy="per_column", null=0.5, **options)
    assert np.isnan(numbers(found, (*NUMBERS, "adjusted_pvalue"))[..., :2]).all()
    names = (*NUMBERS, "pvalue", "n_pos", "n_neg")
    for k in (2, 3, 4):
        own = aucvar.evaluate(Y, GAPPY[:, k], nan_policy="omit", null=0.5, **options)
        assert numbers(found, names)[..., k] == close(numbers(own, names))


def test_missing_values_in_a_matrix():
    X = WIDE.copy()
    X[[9, 30], [38, 2]] = np.nan
    for scores in (X, sparse.csr_array(X)):
        with pytest.raises(ValueError, match="in 2 rows, the first at position 9"):
            aucvar.auc(Y, scores)
        expected = aucvar.auc(np.delete(Y, [9, 30]), np.delete(X, [9, 30], axis=0))
        assert aucvar.auc(Y, scores, nan_policy="omit") == close(expected)


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, sparse.csc_array])
def test_a_matrix_is_not_copied(form):
    y, X = normal(2000)[0], form((RNG.random((2000, 4000)) < 0.02).astype("i1"))
    aucvar.auc_ci(Y, WIDE)
    tracemalloc.start()
    aucvar.auc_ci(y, X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * 4000 / 2


@pytest.mark.parametrize("design", ["wide", "wide weights", "sample_weight", "groups"])
def test_workers_start_threads_and_change_nothing(design, monkeypatch):
    y, x = normal(140_000)
    options = {design: 1 + np.arange(len(y)) % 97}
    if design.startswith("wide"):
        y, x = Y, np.tile(WIDE, 60)
        options = {} if design == "wide" else {"sample_weight": 1 + np.arange(60) % 3}
    expected, started, start = aucvar.auc_ci(y, x, **options), [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda self: started.append(start(self)))
    assert aucvar.auc_ci(y, x, workers=2, **options) == expected
    assert started
