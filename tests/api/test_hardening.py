"""Awkward arrays into every function, memory limits, and many callers at once."""

import gc
import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import dask
import dask.array as da
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from sklearn.base import BaseEstimator, RegressorMixin

import aucvar
from tests import oracles
from tests.data import TIES, close, normal

pytestmark = pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
FEW = {"n_resamples": 5, "rng": 0}
DTYPES = st.one_of(
    hnp.boolean_dtypes(), hnp.integer_dtypes(), hnp.unsigned_integer_dtypes(), hnp.floating_dtypes()
)


@st.composite
def laid_out(draw, values):
    """The same values, with any stride and alignment."""
    offset, step = draw(st.integers(0, 3)), draw(st.sampled_from([1, 2, -1, -3]))
    memory = np.zeros(offset + values.nbytes * abs(step), "u1")[offset:].view(values.dtype)
    memory[::step] = values
    return memory[::step]


@st.composite
def awkward(draw):
    size = draw(st.integers(0, 14))
    labels = np.array(draw(st.permutations([0, 1] * 7))[:size], draw(DTYPES))
    return draw(laid_out(labels)), draw(laid_out(draw(hnp.arrays(DTYPES, size))))


def doubled(y, x):
    return np.r_[y, y], np.r_[x, x]


def halves(y):
    return np.repeat([0, 1], len(y))


class Echo(RegressorMixin, BaseEstimator):
    """Scores each row by its one feature."""

    def fit(self, X, y):
        return self

    def predict(self, X):
        return X[:, 0]


def on_dask(y, x, **options):
    with dask.config.set(scheduler="sync"):
        return aucvar.dask.auc(da.from_array(y, chunks=5), da.from_array(x, chunks=4), **options)


# Each gives the AUC by its own route.
ROUTES = {
    "auc": aucvar.auc,
    "pairwise": lambda y, x, **k: aucvar.auc(y, x, method="pairwise", **k),
    "weighted": lambda y, x, **k: aucvar.auc(y, x, sample_weight=np.ones(len(y), ">f2"), **k),
    "auc_ci": lambda y, x, **k: aucvar.auc_ci(y, x, method="bca", **FEW, **k).estimate,
    "partition": lambda y, x, **k: (
        aucvar.auc_ci(y, x, variance="partition", floor=True, **FEW, **k).estimate
    ),
    "auc_test": lambda y, x, **k: aucvar.auc_test(y, x, **k).estimate,
    "compare_auc": lambda y, x, **k: aucvar.compare_auc(y, x, y, **k).estimate + 1,
    "compare_many": lambda y, x, **k: aucvar.compare_many(
        y, np.c_[x, x], method="unbiased", **k
    ).aucs[1],
    "select_one_se": lambda y, x, **k: aucvar.select_one_se(y, x, **k).aucs[0],
    "cv_auc": lambda y, x, **k: aucvar.cv_auc(*doubled(y, x), halves(y), **k).estimate,
    "compare_cv_auc": lambda y, x, **k: (
        aucvar.compare_cv_auc(*doubled(y, x), np.r_[y, y], halves(y), **k).estimate + 1
    ),
    "cross_validate_auc": lambda y, x, **k: (
        aucvar.cross_validate_auc(
            Echo(),
            np.r_[x, x][:, None],
            np.r_[y, y],
            cv=[halves(y) == 0, halves(y) == 1],
            variance="folds",
            **k,
        ).estimate
    ),
    "roc_curve": lambda y, x, **k: aucvar.roc_curve(y, x, **k).auc,
    "partial_auc": lambda y, x, **k: aucvar.partial_auc(y, x, tpr=(0, 1), **FEW, **k).estimate,
    "multiclass_auc": lambda y, x, **k: aucvar.multiclass_auc(
        y, np.c_[x, x], **k
    ).per_class.estimate[1],
    "u_statistic": lambda y, x, ties: (
        aucvar.u_statistic(
            lambda a, b: (a > b) + (a == b) * (ties == "half") / 2, [x[y == 1], x[y == 0]], [1, 1]
        ).estimate
    ),
    "dask": on_dask,
}
SPREADS = {
    "auc_variance": lambda y, x, **k: aucvar.auc_variance(y, x, **k),
    "auc_covariance": lambda y, x, **k: aucvar.auc_covariance(y, x, method="unbiased", **k)[0, 0],
}


@pytest.mark.parametrize("name", [*ROUTES, *SPREADS])
@given(awkward(), TIES)
def test_the_oracles_answer_or_a_clear_error(name, sample, ties):
    y, x = sample
    before = y.tobytes(), x.tobytes()
    pos, neg = oracles.split(y, x)
    answerable = min(len(pos), len(neg)) >= 2 and not np.isnan(x).any()
    try:
        found = (ROUTES | SPREADS)[name](y, x, ties=ties)
    except ValueError as error:
        message = str(error)
        assert not answerable, message
        assert any(
            cause in message
            for cause in (
                "missing",
                "NaN",
                "empty",
                "one class",
                "only one",
                "twice its",
                "leave-one-out",
            )
        )
    else:
        assert not np.isnan(x).any()
        expected = (
            oracles.auc(pos, neg, ties)
            if name in ROUTES
            else oracles.variance(pos, neg, "unbiased", ties)
        )
        assert found == close(expected, abs=1e-14)
    assert (y.tobytes(), x.tobytes()) == before


INEXACT = {
    "binormal": lambda y, x: aucvar.auc(y, x, method="binormal"),
    "kernel": lambda y, x: aucvar.auc(y, x, method="kernel"),
    "logit": lambda y, x: aucvar.refit_variance("logit", x, y, **FEW),
    "probit": lambda y, x: aucvar.refit_variance("probit", x, y, **FEW),
    "bootstrap": lambda y, x: aucvar.auc_bootstrap(y, x, **FEW),
}


@settings(max_examples=150)
@given(awkward(), st.sampled_from(list(INEXACT)))
def test_what_has_no_exact_oracle_equals_the_plain_arrays_answer(sample, name):
    y, x = sample
    try:
        found = INEXACT[name](y, x)
    except ValueError:
        assert min((y == 0).sum(), (y == 1).sum()) < 2 or not np.isfinite(x).all()
        return
    # Python's own numbers hold every dtype exactly, and integers may be moved to start at 0.
    lowest = 0 if x.dtype.kind == "f" else int(x.min())
    plain = [value - lowest for value in x.tolist()]
    if name == "logit":
        # Centring a predictor rounds away gaps that are this small beside its range.
        gaps = np.diff(np.unique(np.array(plain, float) / 2))
        assume(not len(gaps) or gaps.min() > 1e-12 * gaps.sum())
    assert found == close(INEXACT[name]([label == 1 for label in y], plain), abs=1e-9)
    if name in ("binormal", "kernel"):
        assert found == close(1 - INEXACT[name](y == 0, x), abs=1e-9)


def test_many_callers_at_once():
    def work(seed):
        y, x = normal(20_000, seed=seed % 4)
        folds = np.arange(20_000) % 3
        return (
            aucvar.auc_ci(y, x.round(seed % 4)),
            aucvar.cv_auc(y, x, folds),
            aucvar.compare_auc(y, x, x * x),
        )

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, range(32))) == [work(seed) for seed in range(4)] * 8


def test_memory_is_flat_over_many_calls():
    y, x = normal(30)
    rare = [
        lambda: aucvar.auc_ci(y, x, method="studentized", **FEW),
        lambda: aucvar.compare_auc(y, x, -x, method="unbiased"),
        lambda: aucvar.u_statistic(np.add, [x], [2]),
        lambda: aucvar.refit_variance("logit", x, y, **FEW),
    ]
    used = []
    for _ in range(3):
        for _ in range(50_000):
            aucvar.auc(y, x)
        for call in rare * 150:
            call()
        gc.collect()
        used.append(sys.getallocatedblocks())
    assert used[2] - used[1] < 100
    assert sys.getrefcount(x) < 10


def run_python(code):
    return subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)], capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.skipif(
    sys.platform != "linux" or "ASAN_OPTIONS" in os.environ,
    reason="needs Linux's cap on address space, which ASan exceeds",
)
def test_too_large_a_job_raises_and_the_interpreter_lives():
    printed = run_python("""
        import resource, numpy as np, scipy.special, aucvar
        x = np.random.default_rng(0).normal(size=10**7)
        y = x[::-1] > 0
        held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (held + 3 * 10**7, -1))
        for job in (
            lambda: aucvar.auc_ci(y, x),
            lambda: aucvar.auc_ci(y, x, workers=8),
            lambda: aucvar.auc_bootstrap(y, x),
            lambda: aucvar.compare_auc(y, x, x),
            lambda: aucvar.roc_curve(y, x),
            lambda: aucvar.u_statistic(np.add, [x], [2]),
        ):
            try:
                job()
            except MemoryError:
                print("refused")
        print(aucvar.auc([0, 1], [0, 1]))
    """)
    assert printed.split() == ["refused"] * 6 + ["1.0"]


def test_importing_needs_numpy_alone_and_a_missing_extra_is_named():
    printed = run_python("""
        import sys, aucvar
        print({name.split(".")[0] for name in sys.modules} & {"scipy", "pandas", "sklearn", "dask"})
        sys.modules.update(dict.fromkeys(["sklearn", "matplotlib", "tqdm", "dask"]))
        y, x = [0, 1] * 5, list(range(10))
        for job in (
            lambda: aucvar.roc_curve(y, x).plot(),
            lambda: aucvar.auc_bootstrap(y, x, progress=True),
            lambda: aucvar.cross_validate_auc(None, x, y),
            lambda: aucvar.dask.auc(y, x),
        ):
            try:
                job()
            except ImportError as error:
                print(str(error).split("`")[1])
    """)
    names = ["matplotlib", "tqdm", "scikit-learn", "dask"]
    assert printed.splitlines() == ["set()", *(f"pip install {name}" for name in names)]
