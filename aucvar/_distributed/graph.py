"""The second read: cut the paired rows into pieces, shuffle them, and combine the sums."""

import itertools
import operator
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from aucvar._distributed import pieces
from aucvar._distributed.scales import Scale, choose_cuts, choose_scales, glimpse
from aucvar._distributed.survey import Paired, Survey, changed_error, survey
from aucvar._errors import import_extra
from aucvar._input.containers import Column
from aucvar._input.folds import check_fold_count
from aucvar._input.labels import (
    SHOWN_LABELS,
    choose_positive,
    encode,
    find_labels,
    plain,
    sorted_if_possible,
)
from aucvar._input.numeric import MAX_TOTAL_FREQUENCY
from aucvar._input.options import check_ties
from aucvar._input.rows import AFTER_DROPPING, RowOptions, nothing_left_error
from aucvar._metrics.ranks import RankSums
from aucvar._typing import Array, Data, Names

# A range holds about as many rows as a chunk, within these bounds.
RANGE_ROWS = (2**16, 2**22)
# With more ranges than this the shuffle goes in stages, or it would take chunks x ranges tasks.
FAN_OUT = 64
MAX_FOLDS = 1000


class Summed(NamedTuple):
    columns: list[pieces.RangeSums]
    folds: list[Any]
    names: Names

    def untied_triples(self) -> list[float]:
        return [(sums.m + sums.n) ** 3 - cubed_ties for (sums,), cubed_ties in self.columns]

    def by_fold(self) -> tuple[RankSums, list[str]]:
        """Return the sums by fold and column, and the folds' names. An emptied fold is no fold."""
        rows = {k: sums.m + sums.n for k, sums in enumerate(self.columns[0].by_fold)}
        kept = [k for k, count in rows.items() if count]
        if self.folds:
            check_fold_count(len(kept), sum(rows.values()))
        table = np.array([[column.by_fold[k] for column in self.columns] for k in kept], object)
        names = [f"Fold {self.folds[k]!r}" for k in kept if self.folds]
        return RankSums(*np.moveaxis(table, 2, 0)), names


@dataclass(frozen=True)
class _Cutter:
    """What a worker needs to turn one stretch of paired rows into pieces."""

    pos_label: Hashable
    folds: list[Any]
    scales: list[Scale]
    cuts: list[Array]

    def __call__(self, paired: Paired) -> tuple[list[Any], list[list[pieces.Piece]]]:
        """Return the labels found, and each column's pieces."""
        (labels,) = paired["y_true"]
        count = max(len(self.folds), 1)
        if not len(labels.values):
            return [], [
                pieces.cut_chunk(cuts[:0], np.zeros(0, bool), np.zeros(0, np.int32), count, cuts)
                for cuts in self.cuts
            ]
        found, is_first = find_labels(labels, "y_true")
        if found[0] == self.pos_label:
            positive = is_first
        else:
            positive = ~is_first if self.pos_label in found else np.zeros_like(is_first)
        codes = self._fold_codes(paired["folds"][0]) if "folds" in paired else None
        values = (
            scale.apply(column, "y_score")
            for scale, column in zip(self.scales, paired["y_score"], strict=True)
        )
        return found[: SHOWN_LABELS + 1], [
            pieces.cut_chunk(x, positive, codes, count, cuts)
            for x, cuts in zip(values, self.cuts, strict=True)
        ]

    def _fold_codes(self, column: Column) -> Array:
        codes, labels = encode(column, "folds")
        if not set(self.folds).issuperset(plain(labels)):
            raise changed_error("folds")
        return np.array([self.folds.index(label) for label in plain(labels)], np.int32)[codes]


def _some_labels(columns: list[Column], name: str) -> list[Any]:
    """Return as many labels as an error would show."""
    return find_labels(columns[0], name)[0][: SHOWN_LABELS + 1]


def _some_folds(columns: list[Column], name: str) -> list[Any]:
    return plain(encode(columns[0], name)[1][: MAX_FOLDS + 1])


def _distinct(by_chunk: list[list[Any]]) -> list[Any]:
    return sorted_if_possible(list(dict.fromkeys(itertools.chain(*by_chunk))))


def _check_folds(found: Survey) -> list[Any]:
    folds = _distinct(found.summaries.get("folds", []))
    check_fold_count(len(folds), found.rows)
    if len(folds) > MAX_FOLDS:
        raise ValueError(
            f"folds has more than {MAX_FOLDS} labels, the limit on Dask. Use 5 or 10 folds."
        )
    return folds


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
    summarisers = {"y_true": _some_labels, "y_score": glimpse, "folds": _some_folds}
    found = survey(arguments, summarisers, options.nan_policy, tables=["y_score"])
    rows = found.rows
    if rows > MAX_TOTAL_FREQUENCY:
        raise ValueError(f"y_true is above the limit of {MAX_TOTAL_FREQUENCY:.3g} rows.")
    for name, summaries in found.summaries.items():
        if not summaries:
            raise nothing_left_error(name)
    if found.complete:
        choose_positive(_distinct(found.summaries["y_true"]), pos_label, "y_true")
    folds, scales = _check_folds(found), choose_scales(found, "y_score")
    range_rows = int(np.clip(rows // found.chunk_counts["y_score"], *RANGE_ROWS))
    cuts = choose_cuts(found, "y_score", scales, -(-rows // range_rows))

    cut = found.map(_Cutter(1 if pos_label is None else pos_label, folds, scales, cuts))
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
    by_stretch, by_range = dask.compute([each[0] for each in cut], tasks)
    labels = _distinct(by_stretch)
    if not labels:
        raise nothing_left_error("the arguments")
    choose_positive(labels, pos_label, "y_true" + AFTER_DROPPING)
    columns = [reduce(pieces.RangeSums.below, sums) for sums in by_range]
    return Summed(columns, folds, found.names["y_score"] if len(cuts) > 1 else None)


def _column(cut: tuple[list[Any], list[list[pieces.Piece]]], column: int) -> list[pieces.Piece]:
    return cut[1][column]
