"""The first read: check the arguments' chunks, and pair their rows by position."""

import itertools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from aucvar._distributed.sources import Chunks, chunks_of, index_source, unshared_shuffle_error
from aucvar._distributed.tasks import Task, compute, task
from aucvar._input.containers import Column, read_column, read_table
from aucvar._input.containers.indexes import Digest, check_digests, digest, index_of, join_digests
from aucvar._input.rows import check_same_length, missing_error, missing_rows, require_rows
from aucvar._typing import Array, Data, Names

# Takes one argument's columns, with one or more rows that are all complete, and its name.
Summarise: TypeAlias = Callable[[list[Column], str], Any]
# Every argument's columns in one stretch of rows, less the rows that any of them lacks.
Paired: TypeAlias = dict[str, list[Column]]


class _ChunkInfo(NamedTuple):
    """What the first read learns from one chunk of one argument."""

    rows: int
    missing: int
    first_missing: int
    width: int
    names: Names
    # None without a complete row; the error if the rows were refused.
    summary: Any
    digest: Digest | None
    # The first and last label of an index that rises strictly.
    index_range: tuple[Any, Any] | None


class _Span(NamedTuple):
    """The rows of a chunk that lie in a stretch."""

    start: int
    stop: int
    # None where all arguments have the same chunks, which then pair whole at any length.
    length: int | None
    is_table: bool


@dataclass(slots=True)
class FirstPass:
    """Arguments of one length, whose rows pair by position."""

    rows: int
    # Whether no value is missing.
    complete: bool
    names: dict[str, Names]
    chunk_counts: dict[str, int]
    # What each argument's `Summarise` gave. It may have seen rows that another argument lacks.
    summaries: dict[str, list[Any]]
    # Each stretch's first row, its spans, and the chunk of each argument that they lie in.
    _stretches: list[tuple[int, dict[str, _Span], list[Any]]]

    def map(self, function: Callable[[Paired], Any]) -> list[Task]:
        """Return a task for each stretch, in order. Compute them together, for one more read."""
        return [
            task(partial(_read_stretch, function, start, spans), *chunks)
            for start, spans, chunks in self._stretches
        ]

    def summarise(self, name: str, function: Summarise) -> list[Any]:
        """Read again to summarise the rows that are kept, and raise the first row's error."""
        tasks = self.map(partial(_summarise_paired, function, name))
        summaries = [s for s in compute(tasks) if s is not None]
        for summary in summaries:
            if isinstance(summary, Exception):
                raise summary
        return summaries


def run_first_pass(
    arguments: Mapping[str, Data],
    summarisers: Mapping[str, Summarise],
    nan_policy: str,
    tables: Collection[str] = (),
) -> FirstPass:
    """Read every chunk once, and raise what the in-memory functions would.

    Each argument has a summariser, and `tables` names those that may be 2-D.
    """
    chunks = chunks_of(arguments)
    frames = [name for name, data in arguments.items() if hasattr(data, "divisions")]
    indexed = len({index_source(chunks[name]) for name in frames}) > 1
    inspections = {}
    for name in arguments:
        inspect = partial(_inspect_chunk, name, name in tables, summarisers[name], indexed)
        inspections[name] = [task(inspect, chunk) for chunk in chunks[name].tasks]
    by_name = compute(inspections)
    edges = {name: np.cumsum([0, *(chunk.rows for chunk in by_name[name])]) for name in by_name}
    first = next(iter(arguments))
    rows = int(edges[first][-1])
    require_rows(rows, first)
    for name, infos in by_name.items():
        check_same_length(rows, first, int(edges[name][-1]), name)
        _check_same_columns(infos, name)
        if chunks[name].needs_sorted_index and not _index_is_sorted(infos):
            raise unshared_shuffle_error(name)
    _check_indexes(by_name, edges)
    incomplete = [name for name, infos in by_name.items() if any(chunk.missing for chunk in infos)]
    if incomplete and nan_policy == "raise":
        infos = by_name[incomplete[0]]
        k = next(k for k, chunk in enumerate(infos) if chunk.missing)
        position = int(edges[incomplete[0]][k]) + infos[k].first_missing
        raise missing_error(incomplete[0], sum(chunk.missing for chunk in infos), position)
    result = FirstPass(rows, not incomplete, {}, {}, {}, _stretches(chunks, edges, tables))
    for name, infos in by_name.items():
        result.names[name] = next(chunk.names for chunk in infos if chunk.rows)
        result.chunk_counts[name] = len(infos)
        summaries = [chunk.summary for chunk in infos if chunk.summary is not None]
        # Only now is it known where a refused row stands, and whether it is kept at all.
        if any(isinstance(summary, Exception) for summary in summaries):
            summaries = result.summarise(name, summarisers[name])
        result.summaries[name] = summaries
    return result


def changed_error(name: str) -> ValueError:
    return ValueError(
        f"A chunk of {name} changed between two reads. Call .persist() on its source, and take "
        "every argument from what that returns."
    )


def _read(chunk: Data, name: str, is_table: bool) -> tuple[list[Column], Names]:
    return read_table(chunk, name) if is_table else ([read_column(chunk, name)], None)


def _inspect_chunk(
    name: str, is_table: bool, summarise: Summarise, indexed: bool, chunk: Data
) -> _ChunkInfo:
    columns, names = _read(chunk, name, is_table)
    rows, missing = len(columns[0].values), missing_rows(columns)
    count, first = 0, 0
    if missing is not None:
        count, first, complete = int(missing.sum()), int(missing.argmax()), np.flatnonzero(~missing)
        columns = [column.take(complete, complete) for column in columns]
    index = index_of(chunk) if rows else None
    is_sorted = index is not None and index.is_monotonic_increasing and index.is_unique
    summary = _summarise_paired(summarise, name, {name: columns})
    index_digest = digest(index) if indexed and index is not None else None
    index_range = (index[0], index[-1]) if index is not None and is_sorted else None
    return _ChunkInfo(rows, count, first, len(columns), names, summary, index_digest, index_range)


def _summarise_paired(summarise: Summarise, name: str, paired: Paired) -> Any:
    try:
        return summarise(paired[name], name) if len(paired[name][0].values) else None
    except (TypeError, ValueError) as error:
        return error


def _check_same_columns(infos: list[_ChunkInfo], name: str) -> None:
    if len({(chunk.width, repr(chunk.names)) for chunk in infos if chunk.rows}) > 1:
        raise ValueError(
            f"The chunks of {name} differ in their columns, or in the order of them. Make each "
            "chunk return the same columns."
        )


def _index_is_sorted(infos: list[_ChunkInfo]) -> bool:
    ends = [chunk.index_range for chunk in infos if chunk.index_range]
    every_chunk = len(ends) == sum(chunk.rows > 0 for chunk in infos)
    return every_chunk and all(a[1] < b[0] for a, b in itertools.pairwise(ends))


def _check_indexes(by_name: dict[str, list[_ChunkInfo]], edges: dict[str, Array]) -> None:
    digests = {}
    for name, infos in by_name.items():
        starts = [int(edges[name][k]) for k, chunk in enumerate(infos) if chunk.digest]
        if starts:
            digests[name] = join_digests([chunk.digest for chunk in infos if chunk.digest], starts)
    check_digests(digests, "by merging them into one frame", ".to_dask_array()")


def _stretches(
    chunks: dict[str, Chunks], edges: dict[str, Array], tables: Collection[str]
) -> list[tuple[int, dict[str, _Span], list[Any]]]:
    """Cut the rows wherever any argument's chunk ends, so each stretch has one chunk of each."""
    stretches = []
    first, *others = edges.values()
    aligned = all(np.array_equal(first, other) for other in others)
    ends = first if aligned else np.unique(np.concatenate([first, *others]))
    for number, (start, stop) in enumerate(itertools.pairwise(ends.tolist())):
        spans, tasks = {}, []
        for name, bounds in edges.items():
            k = number if aligned else int(np.searchsorted(bounds, start, "right")) - 1
            low, high = bounds[k : k + 2].tolist()
            length = None if aligned else high - low
            spans[name] = _Span(start - low, stop - low, length, name in tables)
            tasks.append(chunks[name].tasks[k])
        stretches.append((start, spans, tasks))
    return stretches


def _read_stretch(
    function: Callable[[Paired], Any], start: int, spans: dict[str, _Span], *chunks: Data
) -> Any:
    paired = {}
    for (name, span), chunk in zip(spans.items(), chunks, strict=True):
        if len(chunk) != (len(chunks[0]) if span.length is None else span.length):
            raise changed_error(name)
        if span.length is not None:
            chunk = getattr(chunk, "iloc", chunk)[span.start : span.stop]
        paired[name] = _read(chunk, name, span.is_table)[0]
    missing = missing_rows(list(itertools.chain(*paired.values())))
    if missing is None:
        # A range stands for the rows' positions, which only a message needs.
        origins: Any = range(start, start + len(next(iter(paired.values()))[0].values))
        paired = {n: [c._replace(origins=origins) for c in cols] for n, cols in paired.items()}
    else:
        kept = np.flatnonzero(~missing)
        paired = {n: [c.take(kept, kept + start) for c in cols] for n, cols in paired.items()}
    return function(paired)
