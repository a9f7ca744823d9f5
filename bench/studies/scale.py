"""Dask on Parquet files that outgrow the workers' memory, and on data that fit."""

import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from dask.callbacks import Callback
from distributed import Client, LocalCluster

import aucvar
from bench.harness import Rng, Run, normal_scores
from bench.timing import time_together

_FILE_ROWS = 2 * 10**6
_ROWS_A_USER = 20
_WORKER_BYTES = 10**9
_ONE, _PAIRED, _BY_USER = "one AUC", "paired, with weights and users", "A/B test by user"
# Each takes `aucvar` or `aucvar.dask`, and the columns.
_JOBS: dict[str, Callable[[Any, Any], Any]] = {
    _ONE: lambda library, log: library.auc_ci(log["y"], log["old"]),
    _PAIRED: lambda library, log: library.compare(
        log["y"], _models(log), sample_weight=log["weight"], groups=log["user"]
    ),
    _BY_USER: lambda library, log: library.compare(
        log["y"], _models(log), by=log["user"], average="rows"
    ),
}
_COLUMNS = {
    _ONE: ["y", "old"],
    _PAIRED: ["y", "old", "new", "weight", "user"],
    _BY_USER: ["y", "old", "new", "user"],
}


def _models(log: Any) -> dict[str, Any]:
    return {"new": log["new"], "old": log["old"]}


def _log(rng: Rng, rows: int, users: int) -> dict[str, Any]:
    """Return clicks whose negatives were sampled at uneven rates."""
    y, old = normal_scores(rng, rows)
    new = old + 0.1 * y + 0.3 * rng.normal(size=rows)
    weight = np.where(y, 1, rng.uniform(5, 15, rows))
    return {
        "y": y,
        "old": old,
        "new": new,
        "weight": weight,
        "user": rng.integers(users, size=rows),
    }


@contextmanager
def _files(rng: Rng, rows: int, job: str) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        for number, start in enumerate(range(0, rows, _FILE_ROWS)):
            log = _log(rng, min(_FILE_ROWS, rows - start), rows // _ROWS_A_USER)
            pq.write_table(
                pa.table(log).select(_COLUMNS[job]), Path(folder) / f"{number:04}.parquet"
            )
        yield folder


@contextmanager
def _cluster() -> Iterator[Client]:
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, memory_limit=_WORKER_BYTES, **options
        ) as cluster,
        Client(cluster) as client,
    ):
        client.run(_import_libraries)
        yield client


def _import_libraries() -> None:
    """Reach the workers by importing this module, so that start-up is not timed."""


def _peak_bytes() -> int:
    import resource

    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux that figure starts from the parent's peak, so the process's own record is read.
    return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])


class _InMemory(dict[str, Any]):
    """The columns of some files, each read when it is first asked for."""

    def __init__(self, folder: str) -> None:
        self.files = sorted(Path(folder).iterdir())

    def __missing__(self, name: str) -> Any:
        return np.concatenate([pq.read_table(file, columns=[name])[name] for file in self.files])


def _distance(found: Any, expected: Any) -> float:
    """Return the largest relative difference in the estimate, its error and its limits."""
    a, b = (own.pairs[0].test if hasattr(own, "pairs") else own for own in (found, expected))
    names = "estimate", "standard_error", "low", "high"
    return float(max(abs(getattr(a, name) / getattr(b, name) - 1) for name in names))


def _timed(job: str, folder: str, kill_after: float | None = None) -> tuple[Any, dict[str, Any]]:
    with _cluster() as client:
        log, before = dd.read_parquet(folder), set(client.run(os.getpid).values())
        killer = threading.Timer(kill_after or 0, os.kill, (min(before), signal.SIGTERM))
        if kill_after:
            killer.start()
        started = time.perf_counter()
        result = _JOBS[job](aucvar.dask, log)
        seconds = time.perf_counter() - started
        killer.cancel()
        return result, {
            "seconds": seconds,
            "peak GB a worker": max(client.run(_peak_bytes).values()) / 1e9,
            "workers lost": len(before - set(client.run(os.getpid).values())),
        }


def _on_cluster(rng: Rng, rows: int, job: str, kill: bool) -> list[dict[str, Any]]:
    with _files(rng, rows, job) as folder:
        runs = {job: _timed(job, folder)}
        if kill:
            runs["the same, with a worker killed"] = _timed(
                job, folder, runs[job][1]["seconds"] / 2
            )
        expected = _JOBS[job](aucvar, _InMemory(folder))
    return [
        {"work": work, "rows": f"{rows:.0e}", **record}
        | {"ns a row": 1e9 * record["seconds"] / rows, "error": _distance(result, expected)}
        for work, (result, record) in runs.items()
    ]


def parquet(run: Run) -> None:
    sizes = run.pick([2000], [2 * 10**6], [2 * 10**7, 2 * 10**8])
    jobs = run.pick([_PAIRED], [_ONE, _PAIRED], list(_JOBS))
    cells = [(n, job, job == _PAIRED and n < sizes[-1]) for n in sizes for job in jobs]
    found = run.map(_on_cluster, cells, timed=True)
    title = (
        f"Two workers of one thread and {_WORKER_BYTES / 1e9:g} GB each. The error is relative to "
        "the answer in memory."
    )
    run.report.table("parquet", title, [row for rows in found for row in rows])
    if len(sizes) > 1:
        cost = {cell[:2]: rows[0]["ns a row"] for cell, rows in zip(cells, found, strict=True)}
        small, large = sizes
        ratio = cost[large, _PAIRED] / cost[large, _ONE]
        run.report.note(f"The paired job takes {ratio:.1f} times one AUC (at most 10, aim 5).")
        for job in jobs:
            ratio = cost[large, job] / cost[small, job]
            run.report.note(f"Time a row, {job}: {ratio:.2f} times (at most 1.5).")


class _TaskCounter(Callback):
    tasks = 0

    def _pretask(self, *_: Any) -> None:
        self.tasks += 1


def _count_tasks(rng: Rng, job: str, chunks: int, rows: int) -> int:
    """Count the tasks of a cluster's shuffle, but run them here."""
    log = _log(rng, chunks * rows, chunks * rows // _ROWS_A_USER)
    log["fold"] = np.arange(chunks * rows) % min(500, rows // 100)
    lazy = {name: da.from_array(values, rows, name=False) for name, values in log.items()}
    counter = _TaskCounter()  # type: ignore[no-untyped-call]
    with counter, dask.config.set({"dataframe.shuffle.method": "disk"}):
        if job in _JOBS:
            _JOBS[job](aucvar.dask, lazy)
        else:
            aucvar.dask.cv_auc(lazy["y"], lazy["old"], lazy["fold"])
    return counter.tasks


def tasks(run: Run) -> None:
    few, rows = run.pick((1, 1000), (2, 2**16), (10, 2**16))
    jobs = [*_JOBS, "500 folds"]
    cells = [(job, chunks, rows) for job in jobs for chunks in (few, 10 * few)]
    counts = np.reshape(run.map(_count_tasks, cells), (-1, 2)).tolist()
    found = [
        {"work": job, f"{few} chunks": a, f"{10 * few} chunks": b, "ratio": b / a}
        for job, (a, b) in zip(jobs, counts, strict=True)
    ]
    run.report.table("tasks", "Tasks, which should grow in step with the chunks.", found)


def _in_memory(rng: Rng, rows: int, budget: float) -> list[float]:
    y, score = normal_scores(rng, rows)
    lazy = [da.from_array(values, chunks=_FILE_ROWS, name=False) for values in (y, score)]
    return time_together(
        lambda: aucvar.dask.auc_ci(*lazy), lambda: aucvar.auc_ci(y, score), budget=budget
    )


def threads(run: Run) -> None:
    rows = run.pick(2000, 10**7, 10**8)
    ((ours, plain),) = run.map(_in_memory, [(rows, run.budget)], timed=True)
    found = {
        "rows": f"{rows:.0e}",
        "Dask s": ours,
        "plain s": plain,
        "ratio": ours / plain,
        "must": 4,
    }
    run.report.table("threads", "Data in memory, on Dask's local threads.", [found])


PARTS = {"parquet": parquet, "tasks": tasks, "threads": threads}
