"""What workers reduce their rows to, and how the client joins it."""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from aucvar import _core
from aucvar._distributed.cuts import Cuts
from aucvar._distributed.tables import Table, codes_of, length, strata
from aucvar._input.labels import plain
from aucvar._input.sample import Sample
from aucvar._metrics.ranks import RankSums, rank_sums, tally
from aucvar._typing import Floats


class Weighed(NamedTuple):
    """Some weights: how many, their total, and Kish's number. The last axis is the class."""

    number: Floats
    total: Floats
    size: Floats

    @classmethod
    def of(cls, table: Table, parts: int, weights: Floats | None) -> "Weighed":
        """Return one row a part."""
        codes, count = strata(table), 2 * parts
        found = [_core.sum_by_code(codes, count)] * 3
        if weights is not None and len(weights):
            found[1] = _core.sum_by_code(codes, count, weights)
            with np.errstate(divide="ignore"):
                found[2] = _core.effective_sizes(codes, count, weights)
        return cls(*(own.reshape(parts, 2) for own in found))

    @classmethod
    def join(cls, each: Sequence["Weighed"]) -> "Weighed":
        numbers, totals, sizes = map(np.array, zip(*each, strict=True))
        total = totals.sum(axis=0)
        with np.errstate(all="ignore"):
            size = 1 / np.where(numbers > 0, (totals / total) ** 2 / sizes, 0).sum(axis=0)
        return cls(numbers.sum(axis=0), total, size)

    def of_parts(self, parts: Sequence[int]) -> "Weighed":
        return self.join([Weighed(*(own[part] for own in self)) for part in parts])


class Groups(NamedTuple):
    """What a design needs to know of the groups, by part."""

    number: Floats
    # Each group's weight in each class that it has rows of, and the mean weight of those rows.
    weights: Weighed
    means: Weighed
    # The labels of the first group of each set that was joined.
    firsts: list[list[Any]]

    @classmethod
    def of(cls, cells: Table, by_part: Sequence[Table]) -> "Groups":
        labels = [codes_of(own, "group")[1] if length(own) else own["group"] for own in by_part]
        return cls(
            np.array(list(map(len, labels)), float),
            Weighed.of(cells, len(by_part), cells["weight"]),
            Weighed.of(cells, len(by_part), cells["weight"] / cells["rows"]),
            [plain(own[:1]) for own in labels],
        )

    @classmethod
    def join(cls, each: Sequence["Groups"]) -> "Groups":
        numbers, weights, means, firsts = zip(*each, strict=True)
        joined = [[label for own in part for label in own] for part in zip(*firsts, strict=True)]
        return cls(np.sum(numbers, axis=0), Weighed.join(weights), Weighed.join(means), joined)


def by_class_and_group(cells: Table, models: Sequence[int]) -> tuple[Floats, Any]:
    """Return the sums of one part's cells by model, class and group; and the groups' labels."""
    if "group" in cells and length(cells):
        groups, labels = codes_of(cells, "group")
    else:
        groups = np.arange(length(cells), dtype=np.int32)
        labels = cells.get("group", groups)
    sums = np.zeros((len(models), 2, len(labels)))
    sums[:, cells["positive"].view(np.uint8), groups] = [cells[model] for model in models]
    return sums, labels


class Exact(NamedTuple):
    sums: RankSums
    # The sum of t^3 over the ties of size t, if it was asked for.
    cubed_ties: int

    @classmethod
    def of(cls, sample: Sample, with_ties: bool) -> "Exact":
        if not len(sample.positive):
            return cls(RankSums(0, 0, 0, 0, 0, 0), 0)
        ties = tally(sample, 0).counts.sum(axis=1) if with_ties else []
        sizes = zip(*np.unique(ties, return_counts=True), strict=True)
        return cls(rank_sums(sample, 0), sum(int(size) ** 3 * int(n) for size, n in sizes))

    @classmethod
    def join(cls, by_range: Sequence["Exact"], cuts: Cuts, strict: bool) -> "Exact":
        levels = []
        for first, copies in zip(cuts.firsts.tolist(), cuts.copies.tolist(), strict=True):
            own = by_range[first : first + copies]
            m, n = sum(each.sums.m for each in own), sum(each.sums.n for each in own)
            levels.append(own[0] if copies == 1 else cls(RankSums.tie(m, n, strict), (m + n) ** 3))
        sums, cubes = zip(*levels, strict=True)
        return cls(reduce(RankSums.below, sums), sum(cubes))

    @property
    def untied_triples(self) -> float:
        return float((self.sums.m + self.sums.n) ** 3 - self.cubed_ties)
