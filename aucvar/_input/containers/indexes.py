"""Refuse labelled arrays that hold the same rows in different orders.

Indexes are compared by digests that add up over chunks, so Dask's are held to the same rule.
"""

import itertools
import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from aucvar._input.containers.dask_graphs import check_computed_apart
from aucvar._input.containers.tables import read_column
from aucvar._input.dates import split_seconds
from aucvar._typing import Array, Data

# For each way to match the levels, best first: a hash of the entries, and one of their order too.
Digest: TypeAlias = dict[Hashable, tuple[int, int]]


def index_of(data: Data) -> Any:
    """Return the index of a pandas or xarray object, and None for anything else."""
    if hasattr(data, "coords") and hasattr(data, "indexes") and np.ndim(data):
        return data.indexes.get(data.dims[0])
    pd = sys.modules.get("pandas")
    return data.index if pd and isinstance(data, (pd.Series, pd.DataFrame)) else None


def check_aligned(arguments: Mapping[str, Data]) -> None:
    """Refuse arguments that hold the same rows in different orders."""
    if "dask.array" in sys.modules:
        check_computed_apart({name: data for name, data in arguments.items() if data is not None})
    indexes = {name: at for name, data in arguments.items() if (at := index_of(data)) is not None}
    if any(_may_be_reordered(a, b) for a, b in itertools.combinations(indexes.values(), 2)):
        digests = {name: digest(index) for name, index in indexes.items()}
        check_digests(digests, "with .reindex or .loc", ".to_numpy()")


def _may_be_reordered(a: Any, b: Any) -> bool:
    """Settle the common cases without hashing: one index, or a test split beside row numbers."""
    if len(a) != len(b) or not len(a) or ((a.nlevels == 1 or a.names == b.names) and a.equals(b)):
        return False
    integers = all(isinstance(x.dtype, np.dtype) and x.dtype.kind in "iu" for x in (a, b))
    return not integers or bool(a.max() == b.max() and a.min() == b.min())


def check_digests(digests: Mapping[str, Digest], align: str, to_array: str) -> None:
    """Refuse two that differ only in order. The last arguments name the library's own remedies."""
    for (first, a), (second, b) in itertools.combinations(digests.items(), 2):
        match = next((key for key in a if key in b and a[key][0] == b[key][0]), None)
        if match is not None and a[match] != b[match]:
            levels = ", once .reorder_levels has put their levels in one order" * (len(a) > 1)
            raise ValueError(
                f"{first} and {second} have the same index labels in a different order, and rows "
                f"are paired by position. Align them first (for example {align}{levels}), or call "
                f"{to_array} on them if their order already agrees."
            )


def digest(index: Any) -> Digest:
    levels = [_hash_level(index.get_level_values(k)) for k in range(index.nlevels)]
    hashes: dict[Hashable, Array] = {}
    names = list(index.names)
    if len(levels) > 1 and None not in names and len(set(names)) == len(names):
        by_name = sorted(range(len(names)), key=lambda k: repr(names[k]))
        hashes[frozenset(names)] = _chain([levels[k] for k in by_name])
    hashes["as given"] = _chain(levels)
    if len(levels) > 1:
        hashes["in any order"] = _mix(np.sum(levels, axis=0))
    positions = np.arange(len(index), dtype=np.uint64)
    return {key: (int(rows.sum()), int((rows * positions).sum())) for key, rows in hashes.items()}


def join_digests(digests: Sequence[Digest], starts: Sequence[int]) -> Digest:
    """Return the digest of chunks that start at these rows."""
    return {
        key: (
            sum(chunk[key][0] for chunk in digests) % 2**64,
            sum(s * d[key][0] + d[key][1] for s, d in zip(starts, digests, strict=True)) % 2**64,
        )
        for key in digests[0]
        if all(key in chunk for chunk in digests)
    }


def _mix(values: Array) -> Array:
    hashes: Array = sys.modules["pandas"].util.hash_array(values)
    return hashes


def _chain(hashes: list[Array]) -> Array:
    chained = hashes[0]
    for level in hashes[1:]:
        chained = _mix(_mix(chained) + level)
    return chained


def _hash_level(level: Any) -> Array:
    """Hash each label by its value, whatever the dtype that holds it."""
    column = read_column(level, "The index")
    present = slice(None) if column.missing is None else ~column.missing
    values = column.values[present]
    if column.categories is not None:
        values = column.categories[values]
    if values.dtype.kind == "O":
        values = read_column(sys.modules["pandas"].Index(values.tolist()), "The index").values
    hashes = np.ones(len(level), np.uint64)
    # pandas hashes 0 to 0, which would leave no trace in a sum.
    hashes[present] = _hash_values(values) + np.uint64(2)
    return _mix(hashes)


def _hash_values(values: Array) -> Array:
    kind = values.dtype.kind
    if kind in "biu":
        return _mix(values.astype(np.int64, copy=False))
    if kind == "f":
        values = values.astype(np.float64)
        whole = (values == np.trunc(values)) & (np.abs(values) < 2.0**63)
        return _mix(np.where(whole, np.where(whole, values, 0).astype(np.int64), values.view("i8")))
    if kind in "mM":
        return _chain([_mix(part) for part in split_seconds(values)])
    return _mix(np.array([str(value) for value in values.tolist()], object))
