"""Run tasks on threads, with progress and a prompt answer to Ctrl-C."""

import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from contextvars import ContextVar
from typing import Any, TypeVar

from aucvar._errors import import_extra

T = TypeVar("T")
# What tells the tasks that this thread is working on to stop. A task may have tasks of its own.
_STOPS: ContextVar[tuple[threading.Event, ...]] = ContextVar("stops", default=())


class _StoppedError(Exception):
    """Ends a task because another has failed, whose error is the one to raise."""


def check_stopped() -> None:
    if any(stop.is_set() for stop in _STOPS.get()):
        raise _StoppedError


def run_tasks(
    task: Callable[[int], T], count: int, workers: int = 1, progress: bool = False
) -> list[T]:
    """Return `[task(0), ..., task(count - 1)]`.

    The calling thread works too, so it sees signals between tasks. Threads live for one call,
    which leaves nothing to go stale after a fork. The first failing task's error is raised.
    """
    if not progress and min(workers, count) <= 1:
        if not _STOPS.get():
            return [task(index) for index in range(count)]
        return [check_stopped() or task(index) for index in range(count)]  # type: ignore[func-returns-value]
    bar = import_extra("tqdm.auto", "progress=True").tqdm if progress else None
    results: list[Any] = [None] * count
    failures: dict[int, BaseException] = {}
    pending = iter(range(count))
    lock = threading.Lock()
    stop, outer = threading.Event(), _STOPS.get()
    if bar:
        # tqdm's monitor is a thread that would outlive the call.
        bar = type("Bar", (bar,), {"monitor_interval": 0})(total=count, unit="batch")

    def work() -> None:
        token = _STOPS.set((*outer, stop))
        try:
            take_tasks()
        finally:
            _STOPS.reset(token)

    def take_tasks() -> None:
        while not any(event.is_set() for event in (*outer, stop)):
            with lock:
                index = next(pending, None)
            if index is None:
                return
            try:
                results[index] = task(index)
            except _StoppedError:
                return
            except BaseException as error:
                failures[index if isinstance(error, Exception) else -1] = error
                stop.set()
                return
            if bar is not None:
                with lock:
                    bar.update()

    threads = [threading.Thread(target=work) for _ in range(min(workers, count) - 1)]
    try:
        # If the system has no more threads to give, those that started do all the work.
        with suppress(RuntimeError):
            for thread in threads:
                thread.start()
        work()
        for thread in threads:
            if thread.ident is not None:
                thread.join()
    finally:
        stop.set()
        for thread in threads:
            if thread.ident is not None:
                thread.join()
        if bar is not None:
            bar.close()
    if failures:
        raise failures[min(failures)]
    check_stopped()
    return results


def run_in_waves(task: Callable[[int], T], count: int, workers: int = 1) -> Iterator[T]:
    """Yield the results of `run_tasks`, holding only one for each worker at a time."""
    for first in range(0, count, workers):
        wave = min(workers, count - first)
        yield from run_tasks(lambda k, first=first: task(first + k), wave, workers)  # type: ignore[misc]


def run_batches(
    task: Callable[[int, slice], T], total: int, size: int, workers: int = 1, progress: bool = False
) -> list[T]:
    """Cut `range(total)` into batches of `size`, and call `task(number, span)` on each."""
    size = max(size, 1)

    def batch(number: int) -> T:
        return task(number, slice(number * size, min((number + 1) * size, total)))

    return run_tasks(batch, -(-total // size), workers, progress)
