"""Move the rows to where each model's ranges of scores are walked, and then to their groups.

A *chain* is the models whose values travel together: all of them if they are paired, or else one.
Each model of a chain costs a shuffle, and the groups one more.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aucvar import _core
from aucvar._distributed import tables
from aucvar._distributed.cuts import Cuts
from aucvar._distributed.range_scans import Ends, Scan, WeightsAround
from aucvar._distributed.sums import Groups, WeightTotals, by_class_and_group, exact_sums
from aucvar._distributed.tables import Table, length
from aucvar._distributed.tasks import CLIENT, Task, exchange, gather, task
from aucvar._input.folds import check_groups_whole
from aucvar._input.sample import Sample
from aucvar._ranking import RankSums
from aucvar._typing import Floats

_KEYS = ("positive", "part", "group")


class _Packet(NamedTuple):
    table: Table
    # The sums of the sender's scan, by part.
    sums: Floats | None
    # The weight of its other rows, as `Cuts.around` gives it for the receiver's range.
    around: Floats | None = None


class RangeSums(NamedTuple):
    """What the client learns from one range, by part."""

    model: int
    sums: Floats | None
    exact: list[RankSums]


class Reduced(NamedTuple):
    """What the client learns from one chain's share of the groups, by part."""

    # The sums by model, class and unit, condensed to a few units.
    values: list[Floats]
    groups: Groups | None


class Route(NamedTuple):
    """The tasks of the shuffles."""

    rows: Task
    # One list of visits for each shuffle by score.
    visits: list[Task]
    # By chain: tables with one row a class of each group of each part, and its sums of influence.
    cells: list[list[Task]]


@dataclass(frozen=True)
class Shuffles:
    template: Sample
    cuts: list[Cuts]
    parts: int
    # The groups are shared out over this many partitions.
    bins: int
    # Without one, the rows stop after the first shuffle.
    scan: Scan | None
    paired: bool = False
    exact: bool = False
    with_ties: bool = False

    @property
    def chains(self) -> list[list[int]]:
        models = list(range(len(self.cuts)))
        return [models] if self.paired else [[model] for model in models]

    def route(self, sources: Sequence[Task]) -> Route:
        senders, reports = [task(self._start, table) for table in sources], []
        for stage in range(len(self.chains[0])):
            ranges = [
                (chain, k)
                for chain, models in enumerate(self.chains)
                for k in range(self.cuts[models[stage]].copies.sum())
            ]
            outbox = exchange(senders, [*ranges, CLIENT])
            reports.append(outbox[CLIENT])
            senders = [task(partial(self._visit, to[0], stage), outbox[to]) for to in ranges]
        grouped, chains = self.template.groups is not None, range(len(self.chains))
        bins = range(0 if self.scan is None else self.bins if grouped else 1)
        addresses = [*((chain, k) for chain in chains for k in bins), CLIENT]
        outbox = (exchange if grouped else gather)(senders, addresses)
        cells = [[task(partial(self._cells, c), outbox[c, k]) for k in bins] for c in chains]
        return Route(reports[0], [*reports[1:], outbox[CLIENT]], cells)

    def ends(self, model: int, sums: Sequence[Any]) -> Ends:
        """Take one model's sums from all its ranges. A part that lacks a class gets NaN."""
        assert self.scan is not None
        with np.errstate(all="ignore"):
            return self.scan.ends(np.array(sums), self.cuts[model])

    def _start(self, table: Table) -> dict[Hashable, Any]:
        totals = WeightTotals.of(table, self.parts, table.get("weight"))
        outbox: dict[Hashable, Any] = {CLIENT: totals}
        for chain, models in enumerate(self.chains):
            columns = tables.only(table, [*_KEYS, "weight", *models])
            outbox |= self._to_ranges(chain, models[0], columns, None)
        return outbox

    def _to_ranges(
        self, chain: int, model: int, table: Table, sums: Floats | None
    ) -> dict[Hashable, Any]:
        pieces = self.cuts[model].split(table, model)
        if self.scan is None:
            return {(chain, k): _Packet(piece, sums) for k, piece in enumerate(pieces)}
        weights = [tables.stratum_weights(piece, self.parts) for piece in pieces]
        around = self.cuts[model].around(np.array(weights))
        return {(chain, k): _Packet(piece, sums, around[k]) for k, piece in enumerate(pieces)}

    def _receive(self, scanned: int | None, packets: list[_Packet]) -> Table:
        """Join the packets, and make influence values of the model that their senders `scanned`."""
        table = tables.join([packet.table for packet in packets])
        if scanned is None:
            return table
        ends = self.ends(scanned, [packet.sums for packet in packets])
        # A part that lacks a class has no influence values.
        offsets, factors = (np.where(np.isfinite(end), end, 0) for end in ends[1:])
        shifts = table["weight"].copy() if "weight" in table else np.ones(length(table))
        strata, start = tables.strata(table), 0
        for packet, of_range in zip(packets, offsets, strict=True):
            rows = slice(start, start := start + length(packet.table))
            _core.scale_by_code(strata[rows], of_range.ravel(), shifts[rows])
        table[scanned] += shifts
        _core.scale_by_code(strata, factors.ravel(), table[scanned])
        return table

    def _visit(self, chain: int, stage: int, packets: list[_Packet]) -> dict[Hashable, Any]:
        models = self.chains[chain]
        table, model = self._receive(models[stage - 1] if stage else None, packets), models[stage]
        edges = np.array([0, length(table)])
        if "part" in table:
            table, edges = tables.in_order(table, table["part"], self.parts)
        by_part = tables.slices(table, edges)
        samples = [tables.as_sample(rows, self.template, [model]) for rows in by_part]
        exact = [exact_sums(sample, self.with_ties) for sample in samples if self.exact]
        if self.scan is None:
            return {CLIENT: RangeSums(model, None, exact)}
        around = np.sum([sent.around for sent in packets if sent.around is not None], axis=0)
        totals = around.sum(axis=0) + tables.stratum_weights(table, self.parts)
        values, sums = np.zeros(length(table)), np.zeros((self.parts, self.scan.width))
        for part, sample in enumerate(samples):
            if len(sample.positive) and totals[part].all():
                of_part = WeightsAround._make([*around[:, part], totals[part]])
                values[edges[part] : edges[part + 1]], sums[part] = self.scan.step(sample, of_part)
        table[model] = values
        if stage + 1 < len(models):
            outbox = self._to_ranges(chain, models[stage + 1], table, sums)
        else:
            pieces = self._to_groups(table) if "group" in table else [self._condense(table, models)]
            outbox = {(chain, k): _Packet(piece, sums) for k, piece in enumerate(pieces)}
        return outbox | {CLIENT: RangeSums(model, sums, exact)}

    def _to_groups(self, table: Table) -> list[Table]:
        """Add up the rows of a packet that is too large, so that no group can swell a partition."""
        most = 1.5 * length(table) / self.bins
        pieces = tables.by_group(table, self.bins)
        return [_add_cells(piece) if length(piece) > most else piece for piece in pieces]

    def _condense(self, table: Table, models: list[int]) -> Table:
        """Return a few rows that stand for many independent ones."""
        names: list[str | int] = ["weight", *models]
        table, condensed = {"weight": np.ones(length(table))} | table, []
        for stratum in tables.split(table, tables.strata(table).astype(np.int32), 2 * self.parts):
            columns = np.array([stratum[name] for name in names])
            if self.template.frequency:
                columns /= np.sqrt(stratum["weight"])  # Each repeat is a unit, squared on its own.
            columns = tables.condense(columns)
            few = tables.pick(tables.only(stratum, _KEYS), np.arange(columns.shape[1]))
            condensed.append(few | dict(zip(names, columns, strict=True)))
        return tables.join(condensed)

    def _cells(self, chain: int, packets: list[_Packet]) -> Table:
        if self.template.groups is None:
            return self._receive(self.chains[chain][-1], packets)
        counted = [packet._replace(table=_counted(packet.table)) for packet in packets]
        return _add_cells(self._receive(self.chains[chain][-1], counted))

    def reduce(self, chain: int, cells: Table) -> Reduced:
        by_part, models, values = tables.by_part(cells, self.parts), self.chains[chain], []
        for part in by_part:
            sums = by_class_and_group(part, models)[0]
            few = tables.condense(sums.reshape(2 * len(models), sums.shape[2]))
            values.append(few.reshape(len(models), 2, few.shape[1]))
        if "group" not in cells:
            return Reduced(values, None)
        for folds in self.template.folds if length(cells) else ():
            codes = cells["part"] % np.int32(len(folds.labels))
            check_groups_whole(*tables.codes_of(cells, "group"), folds._replace(codes=codes))
        return Reduced(values, Groups.of(cells, by_part))


def _counted(table: Table) -> Table:
    ones = np.ones(length(table))
    return {"rows": ones, "weight": ones} | table


def _add_cells(table: Table) -> Table:
    return tables.add_within_groups(_counted(table), tables.strata(table), _KEYS)
