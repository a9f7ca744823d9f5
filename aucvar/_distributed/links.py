"""Groups that span segments: find out whether any does, and add such groups' terms."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np

from aucvar import _core
from aucvar._distributed import tables
from aucvar._distributed.spread import Spread
from aucvar._distributed.tables import Table, codes_of, length
from aucvar._distributed.tasks import CLIENT, Task, compute, exchange, task
from aucvar._input.folds import check_groups_whole
from aucvar._input.sample import Sample
from aucvar._typing import Array, Floats

# How many terms are laid out at once.
_BLOCK = 2**22


def are_linked(spread: Spread) -> bool:
    """Read the rows to see whether a group spans segments. None may span folds."""
    like, bins = spread.like, range(spread.ranges)
    senders = [task(partial(_send_witnesses, like, len(bins)), table) for table in spread.tables]
    post = exchange(senders, [*bins, CLIENT])
    across = [task(partial(_hear_witnesses, like), post[k]) for k in bins]
    return any(map(any, compute([post[CLIENT], across])))


def _witnesses(like: Sample, table: Table) -> tuple[bool, Table]:
    """Return whether a group spans segments here, and one row of each group."""
    if not length(table):
        return False, table
    groups, labels = codes_of(table, "group")
    for folds in like.folds:
        check_groups_whole(groups, labels, folds._replace(codes=table["part"]))
    linked = _core.first_stray(groups, len(labels), codes_of(table, "segment")[0]) >= 0
    return linked, tables.pick(table, tables.one_row_each(groups, len(labels)))


def _send_witnesses(like: Sample, bins: int, table: Table) -> dict[Hashable, Any]:
    linked, rows = _witnesses(like, tables.only(table, ["group", "segment", "part"]))
    return {CLIENT: linked, **dict(enumerate(tables.by_group(rows, bins)))}


def _hear_witnesses(like: Sample, packets: list[Table]) -> bool:
    return _witnesses(like, tables.join(packets))[0]


def term_rows(terms: Floats, groups: Array, estimates: Sequence[int]) -> Table:
    """From terms by estimate, layer and unit, make a table with one column a layer."""
    numbers = np.repeat(np.array(estimates, np.int32), len(groups))
    table: Table = {"group": np.tile(groups, len(terms)), "estimate": numbers}
    return table | {layer: terms[:, layer].ravel() for layer in range(terms.shape[1])}


def add_across(
    makers: Sequence[tuple[Callable[..., list[Table]], Sequence[Task]]], estimates: int, bins: int
) -> list[Task]:
    """Add by group the `term_rows` that each function makes of its inputs.

    Each task gives its groups' terms, condensed, and how many groups those are.
    """
    senders = [task(partial(_send_terms, make, bins), *inputs) for make, inputs in makers]
    post = exchange(senders, range(bins))
    return [task(partial(_add_terms, estimates), packets) for packets in post.values()]


def _added(rows: list[Table]) -> Table:
    table = tables.join(rows)
    return tables.add_within_groups(table, table["estimate"], ("group", "estimate"))


def _send_terms(make: Callable[..., list[Table]], bins: int, *inputs: Any) -> dict[Hashable, Any]:
    rows = make(*inputs)
    return dict(enumerate(tables.by_group(_added(rows), bins))) if rows else {}


def _add_terms(estimates: int, packets: list[Table]) -> tuple[Floats, int]:
    found = np.empty((estimates, 0))
    if not any(map(length, packets)):
        return found, 0
    table = _added(packets)
    groups, labels = codes_of(table, "group")
    layers = [name for name in table if isinstance(name, int)]
    step = min(max(_BLOCK // estimates // len(layers), estimates), len(labels))
    table["group"], blocks = groups % np.int32(step), groups // np.int32(step)
    for block in tables.split(table, blocks, int(blocks.max()) + 1):
        terms = np.zeros((estimates, len(layers), step))
        for layer in layers:
            terms[block["estimate"], layer, block["group"]] = block[layer]
        found = tables.condense(np.hstack([found, terms.reshape(estimates, -1)]))
    return found, len(labels)
