"""Segments that are too large for one partition. Each is measured as a whole sample is."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from aucvar._analysis.averages import Placed, not_nested_error
from aucvar._analysis.parts import measure_parts, stack
from aucvar._analysis.segments import Segments
from aucvar._analysis.variances import Keep, Method
from aucvar._distributed import tables
from aucvar._distributed.outline import Recorded, SummedDesign
from aucvar._distributed.spread import Spread
from aucvar._distributed.sums import by_class_and_group
from aucvar._distributed.tables import Table
from aucvar._distributed.tasks import Task, task
from aucvar._inference.design import Influence
from aucvar._inference.estimates import Estimates
from aucvar._input.labels import plain
from aucvar._input.sample import Parts
from aucvar._metrics.metric import Metric
from aucvar._typing import Array, Codes, Floats

# Gives each segment's terms in one partition of the groups.
Placer: TypeAlias = Callable[[Table], list[Placed]]


def positions_among(labels: Array, segments: Array) -> Codes:
    """Return the position of each row's segment among a few labels, or -1."""
    hashes = tables.scattered(labels)
    order = np.argsort(hashes)
    found = order[np.searchsorted(hashes[order], tables.scattered(segments)) % len(labels)]
    return np.where(labels[found] == segments, found, -1).astype(np.int32)


def _as_parts(labels: Array, folds: int, table: Table) -> Table:
    positions = positions_among(labels, table["segment"])
    parts = positions * np.int32(folds) + table.get("part", 0)
    own = {name: values for name, values in table.items() if name != "segment"}
    return tables.pick(own | {"part": parts}, positions >= 0)


class LargeSegments(Segments):
    """Its groups are labels, where those of other `Segments` are positions."""

    def __init__(
        self, metric: Metric, spread: Spread, labels: Array, method: Method, keep: Keep
    ) -> None:
        like, folds = spread.like, spread.folds
        sources = [task(partial(_as_parts, labels, folds), table) for table in spread.tables]
        self.recorded = Recorded(metric, spread, method, keep, sources, len(labels))
        outlines = [
            self.recorded.record.outline(range(k * folds, (k + 1) * folds))
            for k in range(len(labels))
        ]
        # The sample that named a segment may have seen only rows that are dropped.
        kept = [k for k, outline in enumerate(outlines) if outline.rows.number.any()]
        self.outlines = [outlines[k] for k in kept]
        sample = replace(like, segments=Parts(np.empty(0, np.int32), plain(labels[kept])))
        sample.n_pos = sum(outline.n_pos for outline in self.outlines)
        sample.n_neg = sum(outline.n_neg for outline in self.outlines)
        super().__init__(metric, sample, method)

    def totals(self, weights: Floats | None) -> Floats:
        rows = [outline.rows for outline in self.outlines]
        return np.array([own.number if weights is None else own.total for own in rows])

    def row_sizes(self) -> Floats:
        if self.sample.weights is None or self.sample.frequency:
            return self.totals(self.sample.weights)
        return np.array([outline.rows.size for outline in self.outlines])

    def _measured(self, keep: Keep | None) -> list[Estimates]:
        return measure_parts(self.recorded, self.outlines, self.method, keep, self.recorded.measure)

    def each(self, keep: Keep | None = Keep.NOTHING) -> Estimates:
        return stack(self._measured(keep), self.classes, keep is Keep.PAIRING)

    def by_group(self) -> tuple[Estimates, list[Placed]]:
        """Place only the segments that have no terms. Those of the others are with the workers."""
        found, firsts = self._measured(Keep.NOTHING), self._first_groups()
        self._require_unit_terms(found)
        none = firsts[:0], np.empty((self.sample.n_models, 1, 0))
        placed: list[Placed] = [
            none if _has_terms(own) else (firsts[k : k + 1], None) for k, own in enumerate(found)
        ]
        return stack(found, self.classes), placed

    def placer(self) -> tuple[Placer, list[Task]]:
        """Return what finds the other terms, and the tasks whose tables it takes."""
        found, relay = self._measured(Keep.NOTHING), self.recorded.relay
        self._require_unit_terms(found)
        designs = [
            list(map(self.recorded._design, outline.by_fold()[0])) if _has_terms(own) else []
            for outline, own in zip(self.outlines, found, strict=True)
        ]
        (cells,) = relay.route(self.recorded.sources).cells
        return partial(_place, designs, relay.parts, self.sample.n_models), cells

    def _first_groups(self) -> Array:
        assert self.sample.group_labels is not None
        labels = (outline.first_group for outline in self.outlines)
        return np.fromiter(labels, self.sample.group_labels.dtype, self.count)

    def _own_groups(self) -> Array:
        if any(outline.total_groups > 1 for outline in self.outlines):
            raise not_nested_error(can_pool=True)
        return self._first_groups()


def _has_terms(found: Estimates) -> bool:
    return not np.isnan(found.variance).any()


def _place(
    designs: list[list[SummedDesign]], parts: int, models: int, cells: Table
) -> list[Placed]:
    by_part, placed = tables.by_part(cells, parts), []
    for folds in designs:
        groups, terms = [cells["group"][:0]], []
        for design in folds:
            (part,) = design.outline.parts
            sums, labels = by_class_and_group(by_part[part], range(models))
            groups.append(labels)
            terms.append(
                [design.terms(Influence(np.nan, own, labels)) / len(folds) for own in sums]
            )
        own = np.concatenate(terms, axis=2) if terms else np.empty((models, 1, 0))
        placed.append((np.concatenate(groups), own))
    return list(placed)
