"""Groups that span segments: find out whether any does, and add such groups' terms."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np

from aucvar import _core
from aucvar._distributed import tables
from aucvar._distributed.check_inputs import DaskSample
from aucvar._distributed.tables import Table, codes_of, length
from aucvar._distributed.tasks import CLIENT, Task, compute, exchange, task
from aucvar._input.folds import check_groups_whole
from aucvar._input.sample import Parts
from aucvar._typing import Array, Floats

# How many terms are laid out at once.
_BLOCK = 2**22
# The terms of a group: that of its total, and one for each class.
_LAYERS = 3


def are_linked(sample: DaskSample) -> bool:
    """Read the rows to see whether a group spans segments. None may span folds."""
    repeats, bins = sample.template.folds, sample.ranges
    senders = [task(partial(_send_groups, repeats, bins), table) for table in sample.tables]
    packets = exchange(senders, [*range(bins), CLIENT])
    across = [task(partial(_check_groups, repeats), packets[k]) for k in range(bins)]
    return any(map(any, compute([packets[CLIENT], across])))


def _one_row_a_group(repeats: Sequence[Parts], table: Table) -> tuple[bool, Table]:
    """Return whether a group spans segments here, and one row of each group."""
    if not length(table):
        return False, table
    groups, labels = codes_of(table, "group")
    for folds in repeats:
        check_groups_whole(groups, labels, folds._replace(codes=table["part"]))
    linked = _core.first_stray(groups, len(labels), codes_of(table, "segment")[0]) >= 0
    return linked, tables.pick(table, tables.representative_rows(groups, len(labels)))


def _send_groups(repeats: Sequence[Parts], bins: int, table: Table) -> dict[Hashable, Any]:
    linked, rows = _one_row_a_group(repeats, tables.only(table, ["group", "segment", "part"]))
    return {CLIENT: linked, **dict(enumerate(tables.by_group(rows, bins)))}


def _check_groups(repeats: Sequence[Parts], packets: list[Table]) -> bool:
    return _one_row_a_group(repeats, tables.join(packets))[0]


def term_rows(terms: Floats, groups: Array) -> Table:
    """From terms in shape (estimates, units, layers), make a table with one column a layer."""
    numbers = np.arange(len(terms), dtype=np.int32).repeat(len(groups))
    table: Table = {"group": np.tile(groups, len(terms)), "estimate": numbers}
    table |= {layer: np.zeros(len(numbers)) for layer in range(terms.shape[2], _LAYERS)}
    return table | {layer: terms[:, :, layer].ravel() for layer in range(terms.shape[2])}


def add_across(
    makers: Sequence[tuple[Callable[..., list[Table]], Sequence[Task]]], estimates: int, bins: int
) -> list[Task]:
    """Add by group the `term_rows` that each function makes of its inputs.

    Each task gives its groups' terms, condensed, and how many groups those are.
    """
    senders = [task(partial(_send_terms, make, bins), *inputs) for make, inputs in makers]
    packets = exchange(senders, range(bins))
    return [task(partial(_add_terms, estimates), received) for received in packets.values()]


def _added(rows: list[Table]) -> Table:
    table = tables.join(rows)
    return tables.add_within_groups(table, table["estimate"], ("group", "estimate"))


def _send_terms(make: Callable[..., list[Table]], bins: int, *inputs: Any) -> dict[Hashable, Any]:
    rows = make(*inputs)
    return dict(enumerate(tables.by_group(_added(rows), bins))) if rows else {}


def _add_terms(estimates: int, packets: list[Table]) -> tuple[Floats, int]:
    condensed = np.empty((estimates, 0))
    if not any(map(length, packets)):
        return condensed, 0
    table = _added(packets)
    groups, labels = codes_of(table, "group")
    step = min(max(_BLOCK // estimates // _LAYERS, estimates), len(labels))
    table["group"], blocks = groups % np.int32(step), groups // np.int32(step)
    for block in tables.split(table, blocks, int(blocks.max()) + 1):
        terms = np.zeros((estimates, _LAYERS, step))
        for layer in range(_LAYERS):
            terms[block["estimate"], layer, block["group"]] = block[layer]
        condensed = tables.condense(np.hstack([condensed, terms.reshape(estimates, -1)]))
    return condensed, len(labels)
