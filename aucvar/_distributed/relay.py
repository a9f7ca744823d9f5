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
from aucvar._distributed.sums import Exact, Groups, Weighed, by_class_and_group
from aucvar._distributed.tables import Table, length
from aucvar._distributed.tasks import CLIENT, Task, exchange, gather, task
from aucvar._distributed.walks import Around, Ends, Walk
from aucvar._input.folds import check_groups_whole
from aucvar._input.sample import Sample
from aucvar._typing import Floats

_KEYS = ("positive", "part", "group")


class _Packet(NamedTuple):
    table: Table
    # The sums of the sender's walk, by part.
    sums: Floats | None
    # The weight of its other rows, as `Cuts.around` gives it for the receiver's range.
    around: Floats | None = None


class Visit(NamedTuple):
    """What the client learns from one range, by part."""

    model: int
    sums: Floats | None
    exact: list[Exact]


class Reduced(NamedTuple):
    """What the client learns from one chain's share of the groups, by part."""

    # The sums by model, class and unit, condensed to a few units.
    values: list[Floats]
    groups: Groups | None


class Route(NamedTuple):
    """The tasks of a relay."""

    rows: Task
    # One list of visits for each shuffle by score.
    visits: list[Task]
    # By chain: tables with one row a class of each group of each part, and its sums of influence.
    cells: list[list[Task]]


@dataclass(frozen=True)
class Relay:
    like: Sample
    cuts: list[Cuts]
    parts: int
    # The groups are shared out over this many partitions.
    bins: int
    # Without one, the rows stop after the first shuffle.
    walk: Walk | None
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
            post = exchange(senders, [*ranges, CLIENT])
            reports.append(post[CLIENT])
            senders = [task(partial(self._visit, to[0], stage), post[to]) for to in ranges]
        grouped, chains = self.like.groups is not None, range(len(self.chains))
        bins = range(0 if self.walk is None else self.bins if grouped else 1)
        addresses = [*((chain, k) for chain in chains for k in bins), CLIENT]
        post = (exchange if grouped else gather)(senders, addresses)
        cells = [[task(partial(self._cells, c), post[c, k]) for k in bins] for c in chains]
        return Route(reports[0], [*reports[1:], post[CLIENT]], cells)

    def ends(self, model: int, sums: Sequence[Any]) -> Ends:
        """Take one model's sums from all its ranges. A part that lacks a class gets NaN."""
        assert self.walk is not None
        with np.errstate(all="ignore"):
            return self.walk.ends(np.array(sums), self.cuts[model])

    def _start(self, table: Table) -> dict[Hashable, Any]:
        post: dict[Hashable, Any] = {CLIENT: Weighed.of(table, self.parts, table.get("weight"))}
        for chain, models in enumerate(self.chains):
            own = tables.only(table, [*_KEYS, "weight", *models])
            post |= self._to_ranges(chain, models[0], own, None)
        return post

    def _to_ranges(
        self, chain: int, model: int, table: Table, sums: Floats | None
    ) -> dict[Hashable, Any]:
        pieces, around = self.cuts[model].split(table, model), None
        if self.walk is not None:
            weights = [tables.stratum_weights(piece, self.parts) for piece in pieces]
            around = self.cuts[model].around(np.array(weights))
        return {
            (chain, k): _Packet(piece, sums, None if around is None else around[k])
            for k, piece in enumerate(pieces)
        }

    def _receive(self, walked: int | None, packets: list[_Packet]) -> Table:
        """Join the packets, and make influence values of the model that their senders `walked`."""
        table = tables.join([packet.table for packet in packets])
        if walked is None:
            return table
        ends = self.ends(walked, [packet.sums for packet in packets])
        # A part that lacks a class has no influence values.
        offsets, factors = (np.where(np.isfinite(own), own, 0) for own in ends[1:])
        shifts = table["weight"].copy() if "weight" in table else np.ones(length(table))
        strata, start = tables.strata(table), 0
        for packet, own in zip(packets, offsets, strict=True):
            rows = slice(start, start := start + length(packet.table))
            _core.scale_by_code(strata[rows], own.ravel(), shifts[rows])
        table[walked] += shifts
        _core.scale_by_code(strata, factors.ravel(), table[walked])
        return table

    def _visit(self, chain: int, stage: int, packets: list[_Packet]) -> dict[Hashable, Any]:
        models = self.chains[chain]
        table, model = self._receive(models[stage - 1] if stage else None, packets), models[stage]
        edges = np.array([0, length(table)])
        if "part" in table:
            table, edges = tables.in_order(table, table["part"], self.parts)
        samples = [tables.as_sample(own, self.like, [model]) for own in tables.slices(table, edges)]
        exact = [Exact.of(sample, self.with_ties) for sample in samples if self.exact]
        if self.walk is None:
            return {CLIENT: Visit(model, None, exact)}
        around = np.sum([own.around for own in packets if own.around is not None], axis=0)
        totals = around.sum(axis=0) + tables.stratum_weights(table, self.parts)
        values, sums = np.zeros(length(table)), np.zeros((self.parts, self.walk.width))
        for part, sample in enumerate(samples):
            if len(sample.positive) and totals[part].all():
                own = Around._make([*around[:, part], totals[part]])
                values[edges[part] : edges[part + 1]], sums[part] = self.walk.step(sample, own)
        table[model] = values
        if stage + 1 < len(models):
            post = self._to_ranges(chain, models[stage + 1], table, sums)
        else:
            pieces = self._to_groups(table) if "group" in table else [self._condense(table, models)]
            post = {(chain, k): _Packet(piece, sums) for k, piece in enumerate(pieces)}
        return post | {CLIENT: Visit(model, sums, exact)}

    def _to_groups(self, table: Table) -> list[Table]:
        """Add up the rows of a packet that is too large, so that no group can swell a partition."""
        most = 1.5 * length(table) / self.bins
        pieces = tables.by_group(table, self.bins)
        return [_add_cells(piece) if length(piece) > most else piece for piece in pieces]

    def _condense(self, table: Table, models: list[int]) -> Table:
        """Return a few rows that stand for many independent ones."""
        names: list[str | int] = ["weight", *models]
        table, found = {"weight": np.ones(length(table))} | table, []
        for own in tables.split(table, tables.strata(table).astype(np.int32), 2 * self.parts):
            columns = np.array([own[name] for name in names])
            if self.like.frequency:
                columns /= np.sqrt(own["weight"])  # Each repeat is a unit, squared on its own.
            columns = tables.condense(columns)
            few = tables.pick(tables.only(own, _KEYS), np.arange(columns.shape[1]))
            found.append(few | dict(zip(names, columns, strict=True)))
        return tables.join(found)

    def _cells(self, chain: int, packets: list[_Packet]) -> Table:
        if self.like.groups is None:
            return self._receive(self.chains[chain][-1], packets)
        counted = [packet._replace(table=_counted(packet.table)) for packet in packets]
        return _add_cells(self._receive(self.chains[chain][-1], counted))

    def reduce(self, chain: int, cells: Table) -> Reduced:
        by_part, models, values = tables.by_part(cells, self.parts), self.chains[chain], []
        for own in by_part:
            sums = by_class_and_group(own, models)[0]
            few = tables.condense(sums.reshape(2 * len(models), sums.shape[2]))
            values.append(few.reshape(len(models), 2, few.shape[1]))
        if "group" not in cells:
            return Reduced(values, None)
        for folds in self.like.folds if length(cells) else ():
            codes = cells["part"] % np.int32(len(folds.labels))
            check_groups_whole(*tables.codes_of(cells, "group"), folds._replace(codes=codes))
        return Reduced(values, Groups.of(cells, by_part))


def _counted(table: Table) -> Table:
    ones = np.ones(length(table))
    return {"rows": ones, "weight": ones} | table


def _add_cells(table: Table) -> Table:
    return tables.add_within_groups(_counted(table), tables.strata(table), _KEYS)
