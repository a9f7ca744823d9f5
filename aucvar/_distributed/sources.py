"""Turn Dask collections into lists of chunks, so that their rows can be paired by position.

Columns of frames are put in one graph, where they share each step that orders their rows.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from aucvar._distributed.tasks import dask_module, identity
from aucvar._input.containers.dask_graphs import PERSIST, label, order_of, unpaired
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
        orders = {name: order_of(t[0].dask, [k.key for k in t], name) for name, t in tasks.items()}
        if shared := len({order[:3] for order in orders.values()}) == 1:
            break
    # Known divisions may mean an index that fixes the order, which the first read checks.
    refused = [] if shared else unpaired({name: orders[name] for name in arguments})
    for name in refused:
        if not getattr(arguments[name], "known_divisions", False):
            raise unshared_shuffle_error(name)
    random = shared and any(order.random for order in orders.values())
    if random and len({len(chunks) for chunks in tasks.values()}) > 1:
        # Where such chunks end can change from run to run, so both reads must see the same run.
        (tasks,) = dask_module().persist(tasks)
    return {name: Chunks(tasks[name], name in refused) for name in arguments}


def unshared_shuffle_error(name: str) -> ValueError:
    return ValueError(
        f"{name} comes from a merge, sort or shuffle that the other arguments do not share. Dask "
        f"may order those rows in another way, so they cannot be paired by position. {PERSIST}"
    )


def index_source(chunks: Chunks) -> Any:
    """Return the first partition of the frame that a column was picked from, whose index it has."""
    graph, key = chunks.tasks[0].dask, chunks.tasks[0].key
    while label(key).startswith((_TAG, "getitem-")):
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
        keys = sorted(key for key in graph if label(key).startswith(tag))
        chunks[name] = [delayed.Delayed(key, graph, layer=layer) for key in keys]
    return chunks
