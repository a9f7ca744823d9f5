"""Turn Dask collections into lists of chunks, so that their rows can be paired by position.

Nothing here pairs rows: Dask would do that by index. The danger is a shuffle, as in a merge or a
sort, which orders its rows anew on each run. Arguments must share one run of it.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from aucvar._distributed.tasks import dask_module, identity
from aucvar._typing import Data

_NUMPY_CHUNK = 2**21
_TAG = "aucvar-argument-"


class Chunks(NamedTuple):
    """One argument's chunks, still to be computed."""

    tasks: list[Any]
    # It has a shuffle that another argument lacks, so its index must fix the order of its rows.
    needs_sorted_index: bool = False


def chunks_of(arguments: Mapping[str, Data]) -> dict[str, Chunks]:
    """Return each argument's chunks. They are to be computed together."""
    dask_module()  # If Dask is missing, say that before anything about the arguments.
    frames = {name: data for name, data in arguments.items() if _is_frame(data)}
    arrays = {name: _array_chunks(d, name) for name, d in arguments.items() if name not in frames}
    # The optimiser drops unused columns, but may give each argument its own copy of a shuffle.
    for optimize in (True, False):
        tasks = arrays | _frame_chunks(frames, optimize)
        shuffles = {name: _shuffles(tasks[name], name) for name in arguments}
        if shared := len(set(shuffles.values())) == 1:
            break
    if not shared:
        for name, data in arguments.items():
            if shuffles[name] and not getattr(data, "known_divisions", False):
                raise unshared_shuffle_error(name)
    elif any(shuffles.values()) and len({len(chunks) for chunks in tasks.values()}) > 1:
        # Where such chunks end can change from run to run, so both reads must see the same run.
        (tasks,) = dask_module().persist(tasks)
    return {name: Chunks(tasks[name], not shared and bool(shuffles[name])) for name in arguments}


def unshared_shuffle_error(name: str) -> ValueError:
    return ValueError(
        f"{name} comes from a merge, sort or shuffle that the other arguments do not share. Dask "
        "orders those rows anew on each run, so they cannot be paired by position. Call "
        ".persist() on the frame, and take every column or array from what it returns."
    )


def index_source(chunks: Chunks) -> Any:
    """Return the first partition of the frame that a column was picked from, whose index it has."""
    graph, key = chunks.tasks[0].dask, chunks.tasks[0].key
    while _label(key).startswith((_TAG, "getitem-")):
        inputs = list(getattr(graph[key], "dependencies", []))
        if len(inputs) != 1:
            break
        (key,) = inputs
    return key


def _is_frame(data: Data) -> bool:
    return hasattr(data, "divisions") and getattr(data, "ndim", 0) > 0


def _array_chunks(data: Data, name: str) -> list[Any]:
    if isinstance(data, np.ndarray):
        data = dask_module("dask.array").from_array(data, _NUMPY_CHUNK, name=False)
    if not hasattr(data, "numblocks"):
        raise TypeError(
            f"{name} must be a Dask array, column or data frame, not {type(data).__name__}. "
            "Beside Dask arguments, pass it as a NumPy array. If all the data are in memory, use "
            "the function of the same name in aucvar."
        )
    if data.ndim not in (1, 2):
        raise ValueError(f"{name} has shape {data.shape}, but it must be 1-D or 2-D. Reshape it.")
    whole_rows = data if data.ndim == 1 or data.numblocks[1] == 1 else data.rechunk({1: -1})
    # Left unfused, arrays of one source share its tasks.
    return list(whole_rows.to_delayed(optimize_graph=False).ravel())


def _frame_chunks(frames: Mapping[str, Data], optimize: bool) -> dict[str, list[Any]]:
    """Return the partitions of columns and frames, from one graph in which they share sources."""
    if not frames:
        return {}
    dd, delayed = dask_module("dask.dataframe"), dask_module("dask.delayed")
    tags = {name: f"{_TAG}{k}-" for k, name in enumerate(frames)}
    tagged = [
        data.map_partitions(
            identity, token=tags[name], meta=("chunk", float), enforce_metadata=False
        ).clear_divisions()
        for name, data in frames.items()
    ]
    # The stack is never computed. It lets the optimiser see all the arguments at once.
    stack = dd.concat(tagged)
    stack = stack.optimize(fuse=False) if optimize else stack
    graph = stack.to_delayed(optimize_graph=False)[0].dask
    (layer,) = getattr(graph, "layers", [None])  # Dask 2025.1 gives a plain dict.
    chunks = {}
    for name, tag in tags.items():
        keys = sorted(key for key in graph if _label(key).startswith(tag))
        chunks[name] = [delayed.Delayed(key, graph, layer=layer) for key in keys]
    return chunks


def _label(key: Any) -> str:
    return str(key[0] if isinstance(key, tuple) else key)


def _shuffles(tasks: list[Any], name: str) -> frozenset[str]:
    """Name the steps upstream that take rows in the order of arrival. Each follows a barrier."""
    graph = tasks[0].dask
    if not (barriers := {key for key in graph if "barrier-" in _label(key)}):
        return frozenset()
    cull = dask_module("dask.optimization").cull
    graph, dependencies = cull(dict(graph), [task.key for task in tasks])
    after_barrier = (key for key, inputs in dependencies.items() if barriers.intersection(inputs))
    unordered = {key for key in after_barrier if "rechunk" not in _label(key)}
    # A sample's last arguments are `frac` and `replace`. One of every row is only a new order.
    samples = [key for key in graph if _label(key).startswith("sample-")]
    samples = [key for key in samples if getattr(graph[key], "args", ())[-2:] != (1, False)]
    if not unordered.isdisjoint(_upstream_until_sorted(samples, dependencies)):
        raise ValueError(
            f"{name} is sampled after a merge or shuffle, whose rows Dask orders anew on each "
            "run, so each run would draw other rows. Call .persist() on the frame, and take "
            "every column or array from what it returns."
        )
    return frozenset(map(_label, unordered))


def _upstream_until_sorted(
    keys: Iterable[Any], dependencies: Mapping[Any, Iterable[Any]]
) -> set[Any]:
    visited, stack = set(), list(keys)
    while stack:
        key = stack.pop()
        if key not in visited and not _label(key).startswith("sort"):
            visited.add(key)
            stack += dependencies[key]
    return visited
