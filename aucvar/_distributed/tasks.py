"""Make Dask's tasks, and let its shuffle carry packets from each of them to many others."""

import math
import operator
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from aucvar._distributed.serialization import pack, unpack
from aucvar._errors import import_extra

# A `dask.delayed` value.
Task: TypeAlias = Any
# What a sender returns: at most one packet for each address.
Packets: TypeAlias = Mapping[Hashable, Any]
# The address of what is meant for the caller.
CLIENT = "client"


def dask_module(name: str = "dask") -> Any:
    return import_extra(name, "aucvar.dask")


def task(function: Callable[..., Any], *inputs: Task) -> Task:
    # Dask would search and rebuild what the function holds, but it leaves a `partial` whole.
    return dask_module().delayed(operator.call)(partial(function), *inputs)


def identity(value: Any) -> Any:
    return value


def compute(tasks: Any) -> Any:
    """Compute any nest of tasks together, so that they share one read of the source."""
    return dask_module().compute(tasks)[0]


def exchange(senders: Sequence[Task], addresses: Sequence[Hashable]) -> dict[Hashable, Task]:
    """Return, for each address, a task that lists its packets in the order of their senders."""
    if _in_one_process():
        # Each task runs once, so it may take its packets away, which frees them early.
        return _route(senders, addresses, "pop")
    numbers = {address: number for number, address in enumerate(addresses)}
    records = [task(partial(_pack_record, numbers, k), sender) for k, sender in enumerate(senders)]
    # Without this, Dask would take the objects for text.
    with dask_module().config.set({"dataframe.convert-string": False}):
        # A bag leaves the senders' keys as they are, so that all shuffles share their sources.
        bag = dask_module("dask.bag").from_delayed(records)
        cells = bag.to_dataframe({"rows": object}, optimize_graph=False)
        frame = cells.map_partitions(_only_cell, meta=pack(0, {}), enforce_metadata=False)
        # This is `DataFrame.shuffle`, less the hash that would put two addresses in one partition.
        partitions = frame.set_index("to", divisions=list(range(len(numbers) + 1))).to_delayed()
    return dict(zip(numbers, [task(_unpack_partition, part) for part in partitions], strict=True))


def gather(senders: Sequence[Task], addresses: Sequence[Hashable]) -> dict[Hashable, Task]:
    """Like `exchange`, for packets so small that one worker can hold them all."""
    return _route(senders, addresses, "get")


def memory_a_thread() -> float:
    """Return the bytes that a task may take on the active cluster, if there is a limit."""
    client: Any = getattr(dask_module("dask.base").get_scheduler(), "__self__", None)
    workers = client.scheduler_info()["workers"] if hasattr(client, "scheduler_info") else {}
    limits = [w["memory_limit"] / w["nthreads"] for w in workers.values() if w["memory_limit"]]
    return min(limits, default=math.inf)


def _in_one_process() -> bool:
    """Whether packets can be handed over by reference, and no other shuffle was asked for."""
    local = None, dask_module("dask.threaded").get, dask_module("dask.local").get_sync
    asked = dask_module().config.get("dataframe.shuffle.method", None)
    return asked is None and dask_module("dask.base").get_scheduler() in local


def _route(
    senders: Sequence[Task], addresses: Sequence[Hashable], take: str
) -> dict[Hashable, Task]:
    """Deliver packets without a shuffle: one task groups them in a dict, whose `take` is called."""
    by_address = task(partial(_group_by_address, addresses), *senders)
    return {to: task(operator.methodcaller(take, to), by_address) for to in addresses}


def _group_by_address(
    addresses: Sequence[Hashable], *by_sender: Packets
) -> dict[Hashable, list[Any]]:
    by_address: dict[Hashable, list[Any]] = {address: [] for address in addresses}
    for packets in by_sender:
        for address, packet in packets.items():
            by_address[address].append(packet)
    return by_address


def _pack_record(
    numbers: Mapping[Hashable, int], sender: int, packets: Packets
) -> list[dict[str, Any]]:
    """Return a bag of one record, which holds all the sender's rows."""
    _release_memory()
    return [{"rows": pack(sender, {numbers[to]: packet for to, packet in packets.items()})}]


def _only_cell(cells: Any) -> Any:
    return cells.iloc[0, 0]


def _unpack_partition(partition: Any) -> list[Any]:
    _release_memory()
    return unpack(partition)


def _release_memory() -> None:
    """Arrow keeps what the reader and the shuffle have freed, which would pause a small worker."""
    dask_module("pyarrow").default_memory_pool().release_unused()
