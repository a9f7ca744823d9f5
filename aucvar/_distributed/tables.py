"""The form in which rows travel, and what every worker does with it."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from numbers import Number
from typing import Any, TypeAlias

import numpy as np

from aucvar import _core
from aucvar._input.containers import Column
from aucvar._input.labels import encode, plain
from aucvar._input.numeric import Scores
from aucvar._input.sample import Parts, Sample, class_sizes
from aucvar._typing import Array, Codes, Floats

# Columns of one length: "positive", each model's under its number, and those of "weight", "group",
# "segment", "within" and "part" that apply. A part is a fold, or a fold of one large segment.
Table: TypeAlias = dict[str | int, Array]

_MIXER = np.uint64(0x9E3779B97F4A7C15)


def length(table: Table) -> int:
    return len(next(iter(table.values())))


def pick(table: Table, rows: Array | slice) -> Table:
    return {name: values[rows] for name, values in table.items()}


def piece(number: int, count: int, table: Table) -> Table:
    rows = length(table)
    return pick(table, slice(rows * number // count, rows * (number + 1) // count))


def row_bytes(table: Table) -> int:
    """A label that is a Python object is taken for a short text."""
    return sum(64 if values.dtype.hasobject else values.itemsize for values in table.values())


def only(table: Table, names: Iterable[str | int]) -> Table:
    return {name: table[name] for name in names if name in table}


def join(tables: Sequence[Table]) -> Table:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def in_order(table: Table, codes: Codes, count: int) -> tuple[Table, Array]:
    """Return the rows by rising code, and where each code's rows start and stop."""
    edges = _core.code_edges(codes, count)

    def ordered(values: Array) -> Array:
        if values.dtype.kind in "biuf" and values.itemsize in (1, 4, 8):
            return _core.in_code_order(codes, edges, values)
        return np.asarray(values[_core.in_code_order(codes, edges, np.arange(len(codes)))])

    if count == 1 or not len(codes):
        return table, edges
    return {name: ordered(values) for name, values in table.items()}, edges


def slices(table: Table, edges: Array) -> list[Table]:
    return [pick(table, slice(*ends)) for ends in pairwise(edges.tolist())]


def split(table: Table, codes: Codes, count: int) -> list[Table]:
    return slices(*in_order(table, codes, count))


def by_part(table: Table, count: int) -> list[Table]:
    return split(table, table["part"], count) if "part" in table else [table]


def strata(table: Table) -> Array:
    """Number each row's class within its part."""
    positive = table["positive"].view(np.uint8)
    return table["part"] * np.int32(2) + positive if "part" in table else positive


def stratum_weights(table: Table, parts: int) -> Floats:
    """Return the count of rows, or their weight, by part and class: shape (parts, 2)."""
    return _core.sum_by_code(strata(table), 2 * parts, table.get("weight")).reshape(parts, 2)


def codes_of(table: Table, name: str) -> tuple[Codes, Array]:
    return encode(Column(table[name]), {"group": "groups", "segment": "by"}.get(name, name))


def representative_rows(codes: Codes, count: int) -> Array:
    rows = np.empty(count, np.intp)
    rows[codes] = np.arange(len(codes))
    return rows


def add_within_groups(table: Table, kinds: Array, keys: Sequence[str]) -> Table:
    """Make one row of those of one group and kind: it keeps their `keys`, and adds the rest."""
    if not length(table):
        return table
    groups = codes_of(table, "group")[0].astype(np.int64)
    cells, distinct = encode(Column(groups * (int(kinds.max()) + 1) + kinds), "groups")
    rows = representative_rows(cells, len(distinct))
    return {
        name: values[rows] if name in keys else _core.sum_by_code(cells, len(rows), values)
        for name, values in table.items()
    }


def hash_labels(labels: Array) -> Array:
    """Hash labels of one dtype, alike in every process."""
    if labels.dtype.kind in "biumM":
        words: Array = labels.astype(np.int64, copy=False)
    elif labels.dtype.kind == "f":
        words = labels.astype(np.float64) + 0.0  # This makes 0 of -0.
    else:
        codes, distinct = encode(Column(labels), "groups or by")
        words = np.fromiter(map(_stable_hash, plain(distinct)), np.int64, len(distinct))[codes]
    mixed = words.view(np.uint64) * _MIXER
    mixed ^= mixed >> np.uint64(32)
    mixed *= _MIXER
    return mixed


def _stable_hash(label: Any) -> int:
    if isinstance(label, tuple):
        return hash(tuple(map(_stable_hash, label)))
    if getattr(label, "tzinfo", None) is not None and hasattr(label, "timestamp"):
        label = label.timestamp()
    # Python salts the hash of all but numbers.
    return hash(label) if isinstance(label, Number) else zlib.crc32(ascii(label).encode())


def by_group(table: Table, count: int, key: str = "group") -> list[Table]:
    """Share the rows out so that a group's always go to the same one of `count`."""
    bins = (hash_labels(table[key]) >> np.uint64(32)) * np.uint64(count) >> np.uint64(32)
    return split(table, bins.astype(np.int32), count)


def as_sample(table: Table, template: Sample, models: Iterable[int]) -> Sample:
    """Return the rows and their weights, with the options of `template` but none of its design."""
    positive, weights = table["positive"], table.get("weight")
    n_pos, n_neg = class_sizes(positive, weights if template.frequency else None)
    scores = [Scores(table[model]) for model in models]
    sample = Sample(positive, scores, n_pos, n_neg, template.ties_score_zero, template.names)
    sample.weights, sample.frequency = weights, template.frequency
    return sample


def as_segmented(table: Table, template: Sample) -> Sample:
    """Return whole segments as the in-memory steps take them."""
    sample = as_sample(table, template, range(template.n_models))
    codes, labels = codes_of(table, "segment")
    if "group" in table:
        sample.groups, sample.group_labels = codes_of(table, "group")
    folds = tuple(repeat._replace(codes=table["part"]) for repeat in template.folds)
    return replace(sample, folds=folds, segments=Parts(codes, plain(labels), "Segment {!r}"))


def condense(columns: Floats) -> Floats:
    """Shrink X of shape (k, n) to Y of shape (k, min(k, n)), with the same products: YY' = XX'.

    Those products are all that a variance needs. Unlike them, the triangle of a QR decomposition
    keeps the small difference of two rows as accurate as it was.
    """
    if columns.shape[1] <= len(columns):
        return columns
    return np.asarray(np.linalg.qr(columns.T, "r")).T
