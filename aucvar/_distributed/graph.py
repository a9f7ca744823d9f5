"""Build and run the second read: align the arguments, shuffle the pieces, and combine the sums."""

import itertools
import operator
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from aucvar._distributed import pieces
from aucvar._distributed.survey import MAX_FOLDS, Source, choose_cuts, distinct_labels, survey
from aucvar._errors import import_extra
from aucvar._input.containers import Column, read_table
from aucvar._input.folds import check_fold_count
from aucvar._input.labels import choose_positive, encode, plain
from aucvar._input.numeric import MAX_TOTAL_FREQUENCY, read_scores
from aucvar._input.options import check_ties
from aucvar._input.rows import AFTER_DROPPING, RowOptions, missing_rows, nothing_left_error
from aucvar._metrics.ranks import RankSums
from aucvar._typing import Array, Data, Names

# A range holds about as many rows as a chunk, within these bounds.
RANGE_ROWS = (2**16, 2**22)
# With more ranges than this the shuffle goes in stages, or it would take chunks x ranges tasks.
FAN_OUT = 64


class Summed(NamedTuple):
    columns: list[pieces.RangeSums]
    folds: list[Any]
    names: Names

    def untied_triples(self) -> list[float]:
        return [(sums.m + sums.n) ** 3 - cubed_ties for (sums,), cubed_ties in self.columns]

    def by_fold(self) -> tuple[list[RankSums], list[str]]:
        """Return each fold's arrays of sums, and the folds' names. An emptied fold is no fold."""
        rows = {k: sums.m + sums.n for k, sums in enumerate(self.columns[0].by_fold)}
        kept = [k for k, count in rows.items() if count]
        if self.folds:
            check_fold_count(len(kept), sum(rows.values()))
        tables = (np.array([column.by_fold[k] for column in self.columns], object) for k in kept)
        names = [f"Fold {self.folds[k]!r}" for k in kept if self.folds]
        return [RankSums(*table.T) for table in tables], names


@dataclass(frozen=True)
class _Cutter:
    """What a worker needs to turn one aligned stretch of rows into pieces."""

    pos_label: Hashable
    folds: list[Any]
    cuts: list[Array]

    def __call__(
        self, spans: dict[str, tuple[int, int, int]], *chunks: Data
    ) -> tuple[list[Any], list[list[pieces.Piece]]]:
        """Return the labels found, and each column's pieces. A span is (start, stop, length)."""
        given = {}
        for (name, (start, stop, rows)), chunk in zip(spans.items(), chunks, strict=True):
            if len(chunk) != rows:
                raise ValueError(
                    f"A chunk of {name} changed between two reads. Save or persist it first."
                )
            given[name] = getattr(chunk, "iloc", chunk)[start:stop]
        tables = [read_table(data, name)[0] for name, data in given.items()]
        missing = missing_rows([column for table in tables for column in table])
        if missing is not None:
            kept = np.flatnonzero(~missing)
            tables = [[column.take(kept, kept) for column in table] for table in tables]
        (labels,), scores, *folds = tables
        count = max(len(self.folds), 1)
        if not len(labels.values):
            return [], [
                pieces.cut_chunk(cuts[:0], np.zeros(0, bool), np.zeros(0, np.int32), count, cuts)
                for cuts in self.cuts
            ]
        found, is_first = distinct_labels(labels)
        if found[0] == self.pos_label:
            positive = is_first
        else:
            positive = ~is_first if self.pos_label in found else np.zeros_like(is_first)
        codes = self._fold_codes(folds[0][0]) if folds else None
        values = (read_scores(column, "y_score").values for column in scores)
        return found, [
            pieces.cut_chunk(x, positive, codes, count, cuts)
            for x, cuts in zip(values, self.cuts, strict=True)
        ]

    def _fold_codes(self, column: Column) -> Array:
        codes, labels = encode(column, "folds")
        return np.array([self.folds.index(label) for label in plain(labels)], np.int32)[codes]


def _stretches(
    sources: dict[str, Source],
) -> list[tuple[dict[str, tuple[int, int, int]], list[Any]]]:
    """Cut the rows wherever any argument's chunk ends, so each stretch has one chunk of each."""
    edges = {name: source.edges for name, source in sources.items()}
    found = []
    for start, stop in itertools.pairwise(np.unique(np.concatenate(list(edges.values()))).tolist()):
        spans, chunks = {}, []
        for name, own in edges.items():
            k = int(np.searchsorted(own, start, "right")) - 1
            first, last = own[k : k + 2].tolist()
            spans[name] = (start - first, stop - first, last - first)
            chunks.append(sources[name].chunks[k])
        found.append((spans, chunks))
    return found


def _shuffle(delayed: Any, bands: list[Any], ranges: int, finish: Any) -> list[Any]:
    """Return a task for each range, from tasks that each give pieces of all the ranges."""
    if ranges == 1:
        return [delayed(finish)(*bands)]
    parts = ranges if ranges <= FAN_OUT else min(FAN_OUT, int(ranges**0.5) + 1)
    tasks = []
    for start, stop in itertools.pairwise(ranges * k // parts for k in range(parts + 1)):
        narrower = [delayed(operator.getitem)(band, slice(start, stop)) for band in bands]
        if stop - start > 1:
            groups = (narrower[k : k + parts] for k in range(0, len(narrower), parts))
            narrower = [delayed(pieces.join_bands)(*group) for group in groups]
        tasks += _shuffle(delayed, narrower, stop - start, finish)
    return tasks


def sum_ranks(
    arguments: dict[str, Data],
    options: RowOptions,
    with_ties: bool = False,
) -> Summed:
    """Return the exact sums of each column, by fold."""
    dask = import_extra("dask", "aucvar.dask")
    pos_label, strict = options.pos_label, check_ties(options.ties)
    sources = survey(arguments, pos_label, options.nan_policy)
    rows = int(sources["y_true"].edges[-1])
    if rows > MAX_TOTAL_FREQUENCY:
        raise ValueError(f"y_true is above the limit of {MAX_TOTAL_FREQUENCY:.3g} rows.")
    folds = sources["folds"].distinct if "folds" in sources else []
    check_fold_count(len(folds), rows)
    if len(folds) > MAX_FOLDS:
        raise ValueError(
            f"folds has more than {MAX_FOLDS} labels, the limit on Dask. Use 5 or 10 folds."
        )
    scores, stretches = sources["y_score"], _stretches(sources)
    cuts = choose_cuts(scores, -(-rows // int(np.clip(rows // len(scores.chunks), *RANGE_ROWS))))
    if not cuts:
        raise nothing_left_error("y_score")

    cutter = _Cutter(1 if pos_label is None else pos_label, folds, cuts)
    cut = [dask.delayed(_cut)(partial(cutter, spans), *chunks) for spans, chunks in stretches]
    finish = partial(pieces.sum_range, strict, with_ties)
    tasks = [
        _shuffle(
            dask.delayed,
            [dask.delayed(_column)(each, column) for each in cut],
            len(own) + 1,
            finish,
        )
        for column, own in enumerate(cuts)
    ]
    found, by_range = dask.compute([each[0] for each in cut], tasks)
    labels = list(dict.fromkeys(itertools.chain(*found)))
    if not labels:
        raise nothing_left_error("the arguments")
    choose_positive(labels, pos_label, "y_true" + AFTER_DROPPING)
    columns = [reduce(pieces.RangeSums.below, sums) for sums in by_range]
    return Summed(columns, folds, scores.seen[0].names if len(cuts) > 1 else None)


def _cut(cutter: Any, *chunks: Data) -> Any:
    return cutter(*chunks)


def _column(cut: tuple[list[Any], list[list[pieces.Piece]]], column: int) -> list[pieces.Piece]:
    return cut[1][column]
