"""Read Arrow's arrays, in any encoding and any chunks."""

import itertools
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from aucvar._input.containers.column import Column, from_numpy, from_present, with_missing
from aucvar._input.dates import in_zone
from aucvar._typing import Array, Mask


def arrow_columns(array: Any, pa: Any) -> list[Column]:
    """Read an array that may be 2-D: lists of a fixed size are rows."""
    array = _storage(array, pa)
    if not pa.types.is_fixed_size_list(array.type):
        return [from_arrow(array, pa)]
    width, is_null = array.type.list_size, array.is_null().to_numpy(zero_copy_only=False)
    # Flattening skips the null rows.
    present = pa.chunked_array([c.flatten() for c in _chunks(array)], array.type.value_type)
    cells, starts = from_arrow(present, pa), (np.cumsum(~is_null) - 1) * width
    return [_look_up(cells, starts + k, is_null) for k in range(width)]


def from_arrow(array: Any, pa: Any) -> Column:
    if not len(array):
        return Column(np.zeros(0))
    array = _storage(array, pa)
    kind, types = array.type, pa.types
    if types.is_dictionary(kind):
        return _join([_from_dictionary(chunk, pa) for chunk in _chunks(array)])
    if types.is_run_end_encoded(kind):
        return _join([_from_runs(chunk, pa) for chunk in _chunks(array)])
    if str(kind) == "string_view":
        array = array.cast(pa.large_string())
    elif not _is_flat(kind, types):
        # Arrow has few kernels for the remaining types, but can always list them.
        return from_numpy(np.fromiter(array.to_pylist(), object, len(array)))
    present = array.drop_null() if array.null_count else array
    is_null = array.is_null().to_numpy(zero_copy_only=False)
    column = from_present(present.to_numpy(zero_copy_only=False), is_null)
    return column._replace(zone=in_zone(getattr(kind, "tz", None)))


def _is_flat(kind: Any, types: Any) -> bool:
    numeric = types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind)
    dated = types.is_timestamp(kind) or types.is_date(kind) or types.is_duration(kind)
    text = types.is_string(kind) or types.is_large_string(kind) or types.is_binary(kind)
    return bool(numeric or dated or text or types.is_decimal128(kind))


def _chunks(array: Any) -> list[Any]:
    return [chunk for chunk in getattr(array, "chunks", [array]) if len(chunk)]


def _storage(array: Any, pa: Any) -> Any:
    """Unwrap an extension type."""
    if not isinstance(array.type, pa.BaseExtensionType):
        return array
    return pa.chunked_array([chunk.storage for chunk in _chunks(array)], array.type.storage_type)


def _nulls(column: Column) -> Mask:
    return np.zeros(len(column.values), bool) if column.missing is None else column.missing


def _look_up(table: Column, rows: Array, is_null: Mask) -> Column:
    """Return these rows of a column. Those that are null may point anywhere."""
    if not len(table.values):
        return Column(np.zeros(len(rows), bool), is_null)
    rows = np.where(is_null, 0, rows)
    return with_missing(table._replace(values=table.values[rows]), is_null | _nulls(table)[rows])


def _from_runs(chunk: Any, pa: Any) -> Column:
    # A slice keeps all the runs of the array that it was cut from.
    ends = np.clip(chunk.run_ends.to_numpy().astype(np.int64) - chunk.offset, 0, len(chunk))
    rows = np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))
    return _look_up(from_arrow(chunk.values, pa), rows, np.zeros(len(rows), bool))


def _from_dictionary(chunk: Any, pa: Any) -> Column:
    levels, indices = from_arrow(chunk.dictionary, pa), from_arrow(chunk.indices, pa)
    present = np.flatnonzero(~_nulls(levels))
    values = levels.take(present, present).decoded()
    if not chunk.type.ordered and not (len(values) and isinstance(values[0], (str, bytes))):
        # Numbers and dates have an order of their own. Their dictionary only saves space.
        return _look_up(levels, indices.values, _nulls(indices))
    # A dictionary may hold a null, or one level twice.
    code_of: dict[Any, int] = {}
    codes = np.zeros(len(levels.values), np.int32)
    codes[present] = [code_of.setdefault(level, len(code_of)) for level in values]
    first = np.unique(codes[present], return_index=True)[1]
    ordered = chunk.type.ordered and bool((np.diff(codes[present]) >= 0).all())
    column = _look_up(Column(codes, levels.missing), indices.values, _nulls(indices))
    return column._replace(categories=values[first], ordered=ordered)


def _join(parts: list[Column]) -> Column:
    """Put chunks end to end. One that is all null has no say in the dtype."""
    if len(parts) == 1:
        return parts[0]
    missing = np.concatenate([_nulls(part) for part in parts])
    non_null = [part for part in parts if not _nulls(part).all()]
    if not non_null:
        return Column(np.zeros(len(missing)), missing)
    values = [part.values[~_nulls(part)] for part in non_null]
    column = non_null[0]
    if column.categories is not None:
        orders = [[] if part.categories is None else list(part.categories) for part in parts]
        levels, ordered = _merge_orders(orders)
        code_of = {level: code for code, level in enumerate(levels)}
        tables = (
            np.array([code_of[level] for level in order], np.int32)
            for order, part in zip(orders, parts, strict=True)
            if not _nulls(part).all()
        )
        values = [table[codes] for table, codes in zip(tables, values, strict=True)]
        categories = np.fromiter(levels, column.categories.dtype, len(levels))
        ordered = ordered and all(part.ordered for part in non_null)
        column = column._replace(categories=categories, ordered=ordered)
    joined = from_present(np.concatenate(values), missing)
    return column._replace(values=joined.values, missing=joined.missing)


def _merge_orders(orders: list[list[Any]]) -> tuple[list[Any], bool]:
    """Return all the levels, and whether theirs is the only order that agrees with each list."""
    levels = list(dict.fromkeys(itertools.chain(*orders)))
    steps = {step for order in orders for step in itertools.pairwise(order)}
    sorter: TopologicalSorter[Any] = TopologicalSorter(dict.fromkeys(levels, ()))
    for lower, higher in steps:
        sorter.add(higher, lower)
    try:
        merged = list(sorter.static_order())
    except CycleError:
        return levels, False
    return (merged, True) if steps.issuperset(itertools.pairwise(merged)) else (levels, False)
