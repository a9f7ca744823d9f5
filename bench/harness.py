"""What every study shares: its size, its seeds, and simulation that resumes where it stopped."""

import csv
import hashlib
import importlib
import json
import multiprocessing
import shutil
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import aucvar
from bench.report import Report

T = TypeVar("T")
Rng = np.random.Generator
SIZES = ("tiny", "quick", "full")
_PEERS = Path(__file__).parents[1] / ".venv-peers"


@dataclass
class Run:
    size: str
    seed: int
    report: Report
    processes: int = 1
    runs: int | None = None
    data: Path | None = None

    def pick(self, tiny: T, quick: T, full: T) -> T:
        return (tiny, quick, full)[SIZES.index(self.size)]

    def count(self, tiny: int, quick: int, full: int) -> int:
        """Return the number of simulated data sets, which --runs caps."""
        return min(self.pick(tiny, quick, full), self.runs or 10**9)

    @property
    def budget(self) -> float:
        """Seconds to spend on one timing."""
        return self.pick(0.001, 0.15, 2.0)

    def map(
        self, task: Callable[..., Any], cells: Sequence[tuple[Any, ...]], *, timed: bool = False
    ) -> list[Any]:
        """Return `task(rng, *cell)` for each cell, as it comes back from JSON.

        A cell's seed depends on the cell alone. Finished cells are kept on disk until the part
        ends. `timed` tasks run one at a time.
        """
        keys = [f"{task.__name__} {cell} {self.seed} {self.size}" for cell in cells]
        journal = self.report.journal
        done = _read_journal(journal)
        pending = {key: cell for key, cell in zip(keys, cells, strict=True) if key not in done}
        finished = _evaluate(task, pending, 1 if timed else self.processes)
        name, skipped = task.__name__.strip("_"), len(keys) - len(pending)
        with journal.open("a") as file:
            for key, text in tqdm(finished, name, len(keys), False, initial=skipped, disable=None):
                file.write(f"\n[{json.dumps(key)}, {text}]")
                file.flush()
                done[key] = json.loads(text)
        return [done[key] for key in keys]

    def simulate(
        self,
        task: Callable[..., Any],
        cells: Sequence[tuple[Any, ...]],
        counts: Sequence[int],
        chunk: int,
    ) -> list[Any]:
        """Return, for each cell, an array of `count` results of `task(rng, *cell)`."""
        jobs = [
            (task.__module__, task.__name__, start, min(chunk, count - start), cell)
            for cell, count in zip(cells, counts, strict=True)
            for start in range(0, count, chunk)
        ]
        results: dict[tuple[Any, ...], list[Any]] = {cell: [] for cell in cells}
        for job, found in zip(jobs, self.map(_simulate, jobs), strict=True):
            results[job[-1]] += found
        return [np.array(results[cell], float) for cell in cells]


def _simulate(rng: Rng, module: str, name: str, _start: int, count: int, cell: Any) -> list[Any]:
    task = getattr(importlib.import_module(module), name)
    return [task(rng, *cell) for _ in range(count)]


def _read_journal(path: Path) -> dict[str, Any]:
    done = {}
    for line in path.read_text().splitlines() if path.exists() else []:
        try:
            key, value = json.loads(line)
        except ValueError:
            continue  # Blank, or cut short when the run was stopped.
        done[key] = value
    return done


@contextmanager
def _one_quiet_thread() -> Iterator[None]:
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", aucvar.AUCWarning)
        yield


def _call(task: Callable[..., Any], key: str, cell: tuple[Any, ...]) -> tuple[str, str]:
    rng = np.random.default_rng(list(hashlib.sha256(key.encode()).digest()))
    with _one_quiet_thread():
        return key, json.dumps(task(rng, *cell), default=lambda value: value.tolist())


@cache
def _pool(processes: int) -> ProcessPoolExecutor:
    """The parts share their workers, whose imports take longer than a quick simulation."""
    return ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"))


def _evaluate(
    task: Callable[..., Any], cells: dict[str, tuple[Any, ...]], processes: int
) -> Iterator[tuple[str, str]]:
    if processes == 1:
        yield from (_call(task, key, cell) for key, cell in cells.items())
        return
    pool = _pool(processes)
    try:
        futures = [pool.submit(_call, task, key, cell) for key, cell in cells.items()]
        yield from (future.result() for future in as_completed(futures))
    except BaseException:
        pool.shutdown(cancel_futures=True)
        _pool.cache_clear()
        raise


def published(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / "published" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def _peer_packages(module: str) -> Path | None:
    """Return the folder of the peers' own environment, if it has this module."""
    folders = (_PEERS / "lib").glob("python*/site-packages")
    return next((path for path in folders if PathFinder.find_spec(module, [str(path)])), None)


def python_with(module: str) -> str | None:
    """Return a Python that has this module: ours, or else that of the peers."""
    # What `import_peer` has loaded is found too, but a new process of ours would lack it.
    if (spec := find_spec(module)) and not Path(spec.origin or "").is_relative_to(_PEERS):
        return sys.executable
    return str(_PEERS / "bin" / "python") if _peer_packages(module) else None


def import_peer(module: str) -> Any:
    """Load a peer into this process, where calls can take turns. Return None if it is missing."""
    if not find_spec(module) and (folder := _peer_packages(module)):
        sys.path.append(str(folder))  # Last, so that the libraries that we share stay ours.
        try:
            return import_module(module)
        finally:
            sys.path.pop()
    return import_module(module) if find_spec(module) else None


def r_has(package: str) -> bool:
    command = ["Rscript", "-e", f"library({package})"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True, check=False).returncode
    )


def normal_scores(rng: Rng, rows: int, share: float = 0.3, shift: float = 1.0) -> tuple[Any, Any]:
    """Return shuffled int64 labels, and unit normal scores that are shifted in the positives."""
    y = rng.permutation(np.arange(rows) < max(round(share * rows), 2)).astype(np.int64)
    scores = rng.normal(size=rows)
    scores += shift * y
    return y, scores
