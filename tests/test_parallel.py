"""Seeds, threads, forks, progress and Ctrl-C."""

import multiprocessing
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import aucvar
from aucvar._parallel import run_tasks
from tests.data import D, normal

Y, X = normal(40_000, 0.25)
RUNS = {
    "stratified": lambda **k: aucvar.auc_bootstrap(Y, X, **k),
    "rows": lambda **k: aucvar.auc_bootstrap(Y, np.c_[X, X**2], resample="rows", **k),
    "ranks": lambda **k: aucvar.auc_bootstrap(Y, X, resample="ranks", **k),
    "partition": lambda **k: aucvar.auc_variance(Y, X, method="partition", **k),
    "jackknife": lambda **k: aucvar.auc_variance(Y, X, method="jackknife", d=9, **k),
}


def run(name, workers=2, rng=7):
    return np.asarray(RUNS[name](n_resamples=900, rng=rng, workers=workers)).tolist()


@pytest.mark.parametrize("name", RUNS)
def test_a_seed_gives_one_answer_for_any_workers_and_callers(name):
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(lambda workers: run(name, workers), [1, 2, 4, -1])
    assert others == [first] * 3
    assert run(name, rng=8) != first
    assert np.array_equal(np.random.get_state()[1], before)  # noqa: NPY002


@pytest.mark.skipif(sys.platform != "linux", reason="fork is safe on Linux only")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_after_a_fork():
    expected = run("stratified")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(run, ["stratified"]).get(60) == expected


def test_neighbouring_seeds_and_streams_are_unrelated():
    first, second = np.array(run("stratified", rng=1)), np.array(run("stratified", rng=2))
    assert len(np.unique(np.r_[first, second])) > 1790
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.12


def test_every_kind_of_seed():
    generator = np.random.default_rng(5)
    first = aucvar.auc_bootstrap(*D, rng=generator)
    assert np.array_equal(first, aucvar.auc_bootstrap(*D, rng=np.random.SeedSequence(5)))
    assert not np.array_equal(first, aucvar.auc_bootstrap(*D, rng=generator))
    legacy = [aucvar.auc_bootstrap(*D, rng=np.random.RandomState(0)) for _ in range(2)]
    assert np.array_equal(*legacy)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("name", RUNS)
def test_ctrl_c_stops_a_run_of_minutes_and_leaves_no_thread(name, workers):
    threads = threading.enumerate()
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.1)
    try:
        with pytest.raises(KeyboardInterrupt):
            RUNS[name](n_resamples=10**7, workers=workers)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert set(threading.enumerate()) <= set(threads)


def test_progress_shows_a_bar_and_changes_nothing(capsys):
    threads = threading.enumerate()
    assert RUNS["stratified"](n_resamples=900, rng=7, progress=True).tolist() == run("stratified")
    assert "100%" in capsys.readouterr().err
    assert set(threading.enumerate()) <= set(threads)


def test_the_first_failure_is_raised():
    def task(index):
        if index >= 5:
            raise KeyError(index)

    with pytest.raises(KeyError, match="5"):
        run_tasks(task, 10**6, workers=4)


def test_a_failure_stops_the_tasks_within_other_tasks():
    """Ctrl-C reaches only the main thread, while another may be in one segment's bootstrap."""
    started, done = threading.Event(), []

    def inner(index):
        started.set()
        done.append(index)

    def outer(_):
        if threading.current_thread() is not threading.main_thread():
            return run_tasks(inner, 10**8)
        started.wait()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_tasks(outer, 2, workers=2)
    assert 0 < len(done) < 10**7
