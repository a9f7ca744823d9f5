"""Read `by`, which may have several columns, and `within`."""

from collections.abc import Mapping

import numpy as np

from aucvar._input.containers import Column, read_column, read_table
from aucvar._input.labels import category_order, encode, plain, warn_of_spellings
from aucvar._input.sample import Parts
from aucvar._typing import Data, Names


def read_by(by: Data) -> tuple[dict[str, list[Column]], Names, dict[str, Data]]:
    """Return its columns by what a message should call them, their names and their containers."""
    if not isinstance(by, Mapping):
        columns, names = read_table(by, "by")
        return {"by": columns}, names or tuple(f"by_{k}" for k in range(len(columns))), {"by": by}
    if not by:
        raise ValueError("by is an empty mapping. Give it at least one column, or leave it out.")
    given = {f"by[{name!r}]": column for name, column in by.items()}
    return {name: [read_column(data, name)] for name, data in given.items()}, tuple(by), given


def as_parts(column: Column, name: str) -> Parts:
    codes, labels = encode(column, name)
    warn_of_spellings(labels, name)
    listed = plain(labels)
    return Parts(codes, listed, "Segment {!r}", category_order(column, listed))


def combine(first: Parts, second: Parts) -> tuple[Parts, tuple[Parts, Parts]]:
    """Return the combinations that occur, in rising order; and each one's two parts."""
    count = len(second.labels)
    codes, used = encode(Column(first.codes * np.int64(count) + second.codes), "by")
    of_first, of_second = (at.astype(np.int32) for at in np.divmod(used, count))
    members = first._replace(codes=of_first), second._replace(codes=of_second)
    return Parts(codes, list(range(len(used))), first.title), members


def as_segments(columns: list[Column], names: Names) -> Parts:
    """Several columns give their combinations, as tuples."""
    segments, *others = (as_parts(column, "by") for column in columns)
    members = [segments._replace(codes=np.arange(len(segments.labels), dtype=np.int32))]
    for other in others:
        segments, (earlier, last) = combine(segments, other)
        members = [*(member.pick(lambda codes: codes[earlier.codes]) for member in members), last]  # noqa: B023
    if not others:
        return segments
    by_column = ([member.labels[code] for code in member.codes.tolist()] for member in members)
    ranks = [m.codes if m.order is None else np.argsort(m.order)[m.codes] for m in members]
    order = tuple(np.lexsort(ranks[::-1]).tolist()) if any(m.order for m in members) else None
    return segments._replace(labels=list(zip(*by_column, strict=True)), order=order, columns=names)
