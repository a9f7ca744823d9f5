"""Tell from their graphs whether arguments that Dask makes can be paired by position.

Dask optimises each collection apart, and joins Parquet files into partitions by the columns that
are read. So any step whose order depends on the partitions, or on which of them comes first, may
order two arguments differently. Only steps that are known to keep the order are trusted.
"""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

from aucvar._errors import warn

PERSIST = "Call .persist() on the frame, and take every column or array from what it returns."
# Beside what Dask itself calls elementwise: reading, filters, cutting and joining partitions,
# running totals, and the reductions that give one number.
_KEEPS_ORDER = re.compile(
    r"read|from|query|dropna|eval|explode|reshape|copy|(split-)?repartition|resolveoverlap|stack"
    r"|concat|partitions|loc|head|blockwisehead|cum|.*overlap|chunk$|.*_aggregate$|.*-tree$"
)
_REORDERS = re.compile(r"\w*(merge|join|shuffle|set_partitions)")


class Order(NamedTuple):
    """The steps of one argument's graph that may decide the order of its rows, by their names."""

    # Those that take rows as they arrive, and so differ from run to run.
    random: frozenset[str] = frozenset()
    # Those that give one order on given partitions, with how many tasks each has.
    reordering: frozenset[tuple[str, int]] = frozenset()
    unknown: frozenset[str] = frozenset()
    # For each read of Parquet files, how many of them make a partition.
    files: frozenset[int] = frozenset()

    @property
    def shape(self) -> object:
        """The same steps on the same partitions may well agree. But a sort samples its cuts."""
        steps = {(s if "set_partitions" in s else _kind(s), n) for s, n in self.reordering}
        return frozenset(steps), self.files


def label(key: Any) -> str:
    return str(key[0] if isinstance(key, tuple) else key)


def _kind(name: str) -> str:
    return re.sub(r"-[0-9a-f]{16,}.*", "", name)


@cache
def _elementwise() -> frozenset[str]:
    kinds = [sys.modules["dask.dataframe.dask_expr._expr"].Elemwise]
    for kind in kinds:
        kinds += kind.__subclasses__()
    name_of = sys.modules["dask.utils"].funcname
    return frozenset(name_of(kind.operation or kind).lower() for kind in kinds)


def _verdict(name: str, task: Any, n_tasks: Mapping[str, int]) -> str | None:
    """Return the field of `Order` that a step belongs in, if any."""
    function = task[0] if isinstance(task, tuple) and task else getattr(task, "func", None)
    function, kind = getattr(function, "func", function), _kind(name)
    module = "dask.utils" if hasattr(function, "method") else getattr(function, "__module__", "")
    of_frames = callable(function) and str(module).startswith(("dask.dataframe", "dask.utils"))
    # An array's steps go by position, and what the user maps is taken to do so.
    if not of_frames or getattr(function, "__name__", "") == "apply_and_enforce":
        return None
    if kind == "blockwisemerge" and n_tasks.get(label(task.args[1].key)) == 1:
        # Rows that look values up in one table stay in order, surely so in a left join.
        return {"left": None, "inner": "unknown"}.get(task.kwargs["how"], "reordering")
    if _REORDERS.match(kind):
        return "reordering"
    known = kind in _elementwise() or _KEEPS_ORDER.match(kind)
    return None if known and "groupby" not in str(module) else "unknown"


def order_of(graph: Mapping[Any, Any], keys: Iterable[Any], name: str) -> Order:
    if "dask.dataframe" not in sys.modules:
        return Order()
    graph, dependencies = sys.modules["dask.optimization"].cull(dict(graph), list(keys))
    barriers = {key for key in graph if "barrier-" in label(key)}
    after_barrier = (key for key, inputs in dependencies.items() if barriers.intersection(inputs))
    random = {key for key in after_barrier if "rechunk" not in label(key)}
    if random:
        _refuse_random_samples(graph, dependencies, random, name)
    n_tasks, steps, files = Counter(map(label, graph)), {}, set()
    examples = {label(key): task for key, task in graph.items()}
    for outer, task in examples.items():
        task = graph.get((outer, 0), task)
        # Steps that Dask has fused keep their own graph.
        fused = getattr(getattr(task, "func", None), "__name__", "") == "_execute_subgraph"
        for key, step in task.args[0].items() if fused else [(outer, task)]:
            steps[label(key)] = _verdict(label(key), step, n_tasks), n_tasks[outer]
            if "parquet" in label(key) and hasattr(step, "func"):
                joined = step.args[0] if "-fused" in label(key) else [step]
                files.add(len(getattr(joined, "args", joined)))
    return Order(
        frozenset(map(label, random)),
        frozenset((step, count) for step, (field, count) in steps.items() if field == "reordering"),
        frozenset(step for step, (field, _) in steps.items() if field == "unknown"),
        frozenset(files),
    )


def _refuse_random_samples(graph: Any, dependencies: Any, random: set[Any], name: str) -> None:
    # A sample's last arguments are `frac` and `replace`. One of every row is only a new order.
    samples = [key for key in graph if label(key).startswith("sample-")]
    stack = [key for key in samples if getattr(graph[key], "args", ())[-2:] != (1, False)]
    upstream = set()
    while stack:
        if (key := stack.pop()) not in upstream and not label(key).startswith("sort"):
            upstream.add(key)
            stack += dependencies[key]
    if not random.isdisjoint(upstream):
        raise ValueError(
            f"{name} is sampled after a merge or shuffle, whose rows Dask orders anew on each "
            f"run, so each run would draw other rows. {PERSIST}"
        )


def unpaired(orders: Mapping[str, Order]) -> list[str]:
    """Return the arguments whose order is known not to be the others'. Warn of any in doubt."""
    if len({order.random for order in orders.values()}) > 1:
        return [name for name, order in orders.items() if order.random]
    shapes = {order.shape for order in orders.values()}
    apart = len({order.reordering for order in orders.values()}) > 1
    if apart and len(shapes) > 1 and any(o.files and o.reordering for o in orders.values()):
        return [name for name, order in orders.items() if order.reordering]
    steps = {name: {*dict(o.reordering), *o.unknown} for name, o in orders.items()}
    shared = set.intersection(*steps.values())
    for name in [name for name in orders if steps[name] - shared][:1]:
        step = min(dict(orders[name].reordering).keys() - shared or steps[name] - shared)
        warn(
            f"{name} comes through a step of Dask's that the other arguments do not share "
            f"({_kind(step)}). Rows are paired by position, and that step may "
            f"order them differently. {PERSIST}"
        )
    return []


def check_computed_apart(arguments: Mapping[str, Any]) -> None:
    """For the functions in memory, which compute each Dask array in a run of its own."""
    orders = {}
    for name, data in arguments.items():
        array = data.data if hasattr(data, "coords") else data
        if hasattr(array, "numblocks"):
            keys = sys.modules["dask.core"].flatten(array.__dask_keys__())
            orders[name] = order_of(array.dask, keys, name)
    if not orders:
        return
    orders = dict.fromkeys(arguments, Order()) | orders
    if refused := [name for name in orders if orders[name].random] or unpaired(orders):
        raise TypeError(
            f"{refused[0]} is a Dask array from a merge, sort or shuffle, whose order need not be "
            "that of the other arguments. Call .compute() on the whole frame, and take every "
            "argument from that."
        )
