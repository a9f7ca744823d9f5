"""The first read: check each argument's chunks, and sample the scores."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from aucvar._distributed.sources import chunks_of
from aucvar._errors import import_extra
from aucvar._input.arguments import warn_if_complementary
from aucvar._input.containers import Column, misaligned_error, read_column, read_table
from aucvar._input.labels import (
    SHOWN_LABELS,
    choose_positive,
    encode,
    find_labels,
    plain,
    sorted_if_possible,
)
from aucvar._input.numeric import Scores, read_scores
from aucvar._input.rows import (
    check_same_length,
    missing_error,
    missing_rows,
    require_rows,
)
from aucvar._typing import Array, Data, Names

MAX_FOLDS = 1000


class Seen(NamedTuple):
    """What the first read learns from one chunk of one argument."""

    rows: int
    missing: int
    first_missing: int
    names: Names
    # Some distinct labels or folds; or each column's sampled `Scores`, or None if unusable.
    values: list[Any] | None


class Source(NamedTuple):
    """One argument: its chunks, still to be computed, and what they were seen to hold."""

    chunks: list[Any]
    seen: list[Seen]

    @property
    def edges(self) -> Array:
        return np.cumsum([0, *(chunk.rows for chunk in self.seen)])

    @property
    def distinct(self) -> list[Any]:
        return sorted_if_possible(
            list({value: 0 for chunk in self.seen for value in chunk.values or []})
        )


def see_chunk(chunk: Data, name: str, start: int | None = None) -> Seen:
    """Look at a chunk. Unusable scores raise only once its `start` is known, for the message."""
    columns, names = (
        read_table(chunk, name) if name == "y_score" else ([read_column(chunk, name)], None)
    )
    rows, missing = len(columns[0].values), missing_rows(columns)
    if missing is not None or start is not None:
        kept = np.arange(rows) if missing is None else np.flatnonzero(~missing)
        columns = [column.take(kept, kept + (start or 0)) for column in columns]
    values: list[Any] | None = []
    if len(columns[0].values) and name == "y_true":
        values = distinct_labels(columns[0])[0]
    elif len(columns[0].values) and name == "folds":
        values = plain(encode(columns[0], name)[1][: MAX_FOLDS + 1])
    elif len(columns[0].values):
        try:
            values = [_sample(read_scores(column, name)) for column in columns]
        except TypeError:
            if start is not None:
                raise
            values = None
    count, first = (0, 0) if missing is None else (int(missing.sum()), int(missing.argmax()))
    return Seen(rows, count, first, names, values)


def distinct_labels(column: Column) -> tuple[list[Any], Array]:
    """Return as many labels as an error would show, and the rows that have the first row's."""
    labels, is_first = find_labels(column, "y_true")
    return labels if len(labels) <= 2 else labels[: SHOWN_LABELS + 1], is_first


def _sample(scores: Scores) -> Scores:
    rows = len(scores.values)
    size = max(min(rows // 8 + 1, 256), rows // 4096)
    return scores.pick(lambda values: values[np.random.default_rng(rows).integers(rows, size=size)])


def _digest_index(chunk: Any) -> tuple[int, int]:
    """Return a hash of the index's labels, and one that also depends on their order."""
    from pandas.util import hash_pandas_object

    hashes = hash_pandas_object(chunk.index).to_numpy()
    return int(hashes.sum()), int((hashes * np.arange(len(hashes), dtype=np.uint64)).sum())


def _check_same_order(
    digests: dict[str, list[tuple[int, int]]], sources: dict[str, Source]
) -> None:
    first_with: dict[int, tuple[str, int]] = {}
    for name, own in digests.items():
        starts = sources[name].edges.tolist()
        labels = sum(plain_sum for plain_sum, _ in own) % 2**64
        order = sum(s * a + b for s, (a, b) in zip(starts, own, strict=False)) % 2**64
        other, other_order = first_with.setdefault(labels, (name, order))
        if other_order != order:
            raise misaligned_error(other, name)


def survey(arguments: dict[str, Data], pos_label: Hashable, nan_policy: str) -> dict[str, Source]:
    """Read every chunk once, and raise what the in-memory functions would."""
    dask = import_extra("dask", "aucvar.dask")
    chunks, frames = chunks_of(arguments)
    see = dask.delayed(see_chunk)
    indexed = frames if len(frames) > 1 else []
    seen, digests = dask.compute(
        [[see(chunk, name) for chunk in own] for name, own in chunks.items()],
        {name: [dask.delayed(_digest_index)(chunk) for chunk in chunks[name]] for name in indexed},
    )
    sources = {name: Source(chunks[name], own) for name, own in zip(chunks, seen, strict=True)}
    rows = int(sources["y_true"].edges[-1])
    require_rows(rows, "y_true")
    for name, source in sources.items():
        check_same_length(rows, "y_true", int(source.edges[-1]), name)
    _check_same_order(digests, sources)
    complete = True
    for name, source in sources.items():
        gaps = [
            (start, chunk)
            for start, chunk in zip(source.edges, source.seen, strict=False)
            if chunk.missing
        ]
        if gaps and nan_policy == "raise":
            count = sum(chunk.missing for _, chunk in gaps)
            raise missing_error(name, count, int(gaps[0][0]) + gaps[0][1].first_missing)
        complete = complete and not gaps
    if complete:
        choose_positive(sources["y_true"].distinct, pos_label, "y_true")
    scores = sources["y_score"]
    for start, chunk, found in zip(scores.edges, scores.chunks, scores.seen, strict=False):
        if found.values is None:
            see(chunk, "y_score", int(start)).compute()
    return sources


def choose_cuts(scores: Source, ranges: int) -> list[Array]:
    """Return, for each column, at most `ranges - 1` scores that share its rows out evenly."""
    chunks = [(chunk.rows - chunk.missing, chunk.values) for chunk in scores.seen if chunk.values]
    cuts, sampled = [], []
    for samples in zip(*(values for _, values in chunks), strict=True):
        first = samples[0]
        if any(
            s.values.dtype != first.values.dtype or not np.array_equal(s.levels, first.levels)
            for s in samples
        ):
            raise TypeError(
                "The chunks of y_score differ in dtype or categories, so they cannot be ranked "
                "together. Convert it to one numeric dtype with .astype()."
            )
        sizes = [len(sample.values) for sample in samples]
        values = np.concatenate([sample.values for sample in samples])
        sampled.append(Scores(values))
        order = np.argsort(values)
        rows = np.cumsum(np.repeat(np.divide([count for count, _ in chunks], sizes), sizes)[order])
        cuts.append(
            np.unique(
                values[order[np.searchsorted(rows, rows[-1] * np.arange(1, ranges) / ranges)]]
            )
        )
    warn_if_complementary(sampled)
    return cuts
