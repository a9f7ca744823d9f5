"""What workers reduce their rows to, and how the client joins it."""

from collections.abc import Sequence
from functools import reduce
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from aucvar._arrays import one_run
from aucvar._distributed.cuts import Cuts
from aucvar._distributed.tables import Table, codes_of, length, strata
from aucvar._engine.rank_sums import sum_ranking
from aucvar._input.labels import plain
from aucvar._input.sample import Sample
from aucvar._native.design import Size, count_rows
from aucvar._ranking import RankSums, rank_rows, unweighted_sums
from aucvar._typing import Array, Floats


class WeightTotals(NamedTuple):
    """Some weights: how many, their total, and Kish's number. The last axis is the class."""

    number: Floats
    total: Floats
    size: Floats

    @classmethod
    def of(cls, table: Table, parts: int, weights: Floats | None) -> "WeightTotals":
        """Return one row a part."""
        codes, edges = strata(table), one_run(length(table))
        rows, _ = count_rows(codes, 2 * parts, weights, False, edges)
        return cls(*rows[: Size.UNITS].reshape(3, parts, 2))

    @classmethod
    def join(cls, sets: Sequence["WeightTotals"]) -> "WeightTotals":
        numbers, totals, sizes = map(np.array, zip(*sets, strict=True))
        total = totals.sum(axis=0)
        with np.errstate(all="ignore"):
            size = 1 / np.where(numbers > 0, (totals / total) ** 2 / sizes, 0).sum(axis=0)
        return cls(numbers.sum(axis=0), total, size)

    def joined_within(self, parts: Array) -> "WeightTotals":
        """Join the parts in each row of a table of their numbers."""
        return self.join([WeightTotals(*(figure[column] for figure in self)) for column in parts.T])


class Groups(NamedTuple):
    """What a design needs to know of the groups, by part."""

    number: Floats
    # Each group's weight in each class that it has rows of, and the mean weight of those rows.
    weights: WeightTotals
    means: WeightTotals
    # The labels of the first group of each set that was joined.
    firsts: list[list[Any]]

    @classmethod
    def of(cls, cells: Table, by_part: Sequence[Table]) -> "Groups":
        labels = [codes_of(part, "group")[1] if length(part) else part["group"] for part in by_part]
        return cls(
            np.array(list(map(len, labels)), float),
            WeightTotals.of(cells, len(by_part), cells["weight"]),
            WeightTotals.of(cells, len(by_part), cells["weight"] / cells["rows"]),
            [plain(of_part[:1]) for of_part in labels],
        )

    @classmethod
    def join(cls, sets: Sequence["Groups"]) -> "Groups":
        numbers, weights, means, firsts = zip(*sets, strict=True)
        joined = [list(chain(*of_part)) for of_part in zip(*firsts, strict=True)]
        number = np.sum(numbers, axis=0)
        return cls(number, WeightTotals.join(weights), WeightTotals.join(means), joined)

    def joined_within(self, parts: Array) -> "Groups":
        firsts = [[label for part in row for label in self.firsts[part]] for row in parts]
        weights, means = self.weights.joined_within(parts), self.means.joined_within(parts)
        return Groups(self.number[parts].sum(axis=1), weights, means, firsts)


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


def exact_sums(sample: Sample, with_ties: bool) -> RankSums:
    if not len(sample.positive):
        return RankSums.tie(0, 0, False)
    if sample.weights is None and not with_ties:
        return unweighted_sums(sample.scores[0].values, sample.positive, sample.ties_score_zero)
    given = rank_rows(sample, 0), sample.weights, one_run(len(sample.positive))
    return RankSums(*sum_ranking(*given, sample.ties_score_zero, with_ties)[:, 0].tolist())


def join_ranges(by_range: Sequence[RankSums], cuts: Cuts, ties_score_zero: bool) -> RankSums:
    levels = []
    for first, copies in zip(cuts.firsts.tolist(), cuts.copies.tolist(), strict=True):
        ranges = by_range[first : first + copies]
        m, n = sum(sums.m for sums in ranges), sum(sums.n for sums in ranges)
        levels.append(ranges[0] if copies == 1 else RankSums.tie(m, n, ties_score_zero))
    return reduce(RankSums.below, levels)
