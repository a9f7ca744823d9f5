"""Stand-ins for a sample, its design and its metric, so that the in-memory steps can finish."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from aucvar._analysis.exact import from_fold_sums, from_sums, require_enough
from aucvar._analysis.measure import measure, takes_shortcut
from aucvar._analysis.variances import Keep, Method
from aucvar._distributed.relay import Relay, Visit
from aucvar._distributed.spread import Spread
from aucvar._distributed.sums import Exact, Groups, Weighed
from aucvar._distributed.tasks import Task, compute, task
from aucvar._distributed.walks import CLASS_RANKS, walk_of
from aucvar._inference.design import Design, Influence, Ranks, Strata, scaled_total
from aucvar._inference.estimates import ROUNDING, Estimates
from aucvar._input.labels import sorted_if_possible
from aucvar._input.requirements import require_both_classes
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._metrics.ranks import RankSums
from aucvar._typing import Array, Floats

_NO_ROWS = np.empty(0, np.int64)


@dataclass(slots=True, kw_only=True)
class Outline(Sample):
    """A sample that has no rows, only the totals of some parts."""

    parts: list[int]
    rows: Weighed
    # With groups: as in `Groups`, and the label of the first.
    total_groups: int = 0
    group_weights: Weighed | None = None
    mean_weights: Weighed | None = None
    first_group: Any = None
    own_folds: list[Sample] = field(default_factory=list)

    def by_fold(self) -> list[list[Sample]]:
        return [self.own_folds or [self]]


class SummedDesign(Design):
    """A design whose influence values come added up, by class and unit."""

    def __init__(self, outline: Outline, fixed: bool) -> None:
        require_both_classes(outline.n_pos, outline.n_neg, outline.part)
        self.sample = self.outline = outline
        self.strata = Strata(_NO_ROWS, (outline.n_neg, outline.n_pos), fixed)
        self.units, self.total = self.strata.sizes, outline.n_neg + outline.n_pos
        if outline.group_weights is not None:
            self.units = outline.group_weights.number.astype(np.int64).tolist()
            self.total = outline.total_groups

    def _by_cell(self, values: Floats | None = None, rows: Array | None = None) -> Floats:
        assert values is not None
        return values

    def plain_terms(self, influence: Influence, factors: Floats, spend: bool = False) -> Floats:
        return scaled_total(influence.values, factors)

    def stratum_weights(self) -> Floats:
        return self.outline.rows.total

    def row_sizes(self) -> Floats:
        return self._sizes(self.outline.rows, np.array(self.strata.sizes, float))

    def unit_sizes(self) -> Floats:
        means = self.outline.mean_weights
        return self.row_sizes() if means is None else self._sizes(means, means.number)

    def group_sizes(self) -> Floats:
        assert self.outline.group_weights is not None
        return self.outline.group_weights.size

    def _sizes(self, weighed: Weighed, if_alike: Floats) -> Floats:
        return if_alike if self.sample.weights is None or self.sample.frequency else weighed.size


class Record:
    """All that one run of a relay tells the client. Most of it is by model and then by part."""

    def __init__(self, relay: Relay, sources: Sequence[Task]) -> None:
        route, self.relay = relay.route(sources), relay
        reducers = [
            [task(partial(relay.reduce, chain), cells) for cells in own]
            for chain, own in enumerate(route.cells)
        ]
        rows, stages, reduced = compute([route.rows, route.visits, reducers])
        self.rows = Weighed.join(rows)
        self.visits: list[list[Visit]] = [[] for _ in relay.cuts]
        for visit in (visit for stage in stages for visit in stage):
            self.visits[visit.model].append(visit)
        self.groups = None
        if relay.like.groups is not None:
            self.groups = Groups.join([own.groups for own in reduced[0]])
        self.values: list[list[Floats]] = []
        for own in reduced if relay.walk else ():
            by_part = zip(*(each.values for each in own), strict=True)
            joined = [np.concatenate(part, axis=2) for part in by_part]
            self.values += [[part[k] for part in joined] for k in range(len(joined[0]))]

    @cached_property
    def exact(self) -> list[list[Exact]]:
        strict = self.relay.like.strict
        return [
            [Exact.join(own, cuts, strict) for own in zip(*(v.exact for v in visits), strict=True)]
            for visits, cuts in zip(self.visits, self.relay.cuts, strict=True)
        ]

    @cached_property
    def figures(self) -> list[Floats]:
        return [
            self.relay.ends(model, [visit.sums for visit in visits]).figures
            for model, visits in enumerate(self.visits)
        ]

    def outline(self, parts: Sequence[int], name: str | None = None) -> Outline:
        """Return the sample whose folds, if it has any, are these parts."""
        like, whole = self.relay.like, self._outline(parts, name)
        for folds in like.folds:
            kept = [k for k, part in enumerate(parts) if self.rows.number[part].any()]
            whole.folds = (folds._replace(labels=[folds.labels[k] for k in kept]),)
            whole.own_folds = [self._outline([parts[k]], folds.name(k)) for k in kept]
        return whole

    def _outline(self, parts: Sequence[int], name: str | None) -> Outline:
        like, rows, groups = self.relay.like, self.rows.of_parts(parts), self.groups
        n_neg, n_pos = map(int, rows.total if like.frequency else rows.number)
        same = like.strict, like.names, like.weights, like.frequency, like.groups
        found = Outline(
            like.positive, like.scores, n_pos, n_neg, *same, part=name, parts=[*parts], rows=rows
        )
        if groups is not None:
            found.total_groups = int(groups.number[found.parts].sum())
            found.group_weights = groups.weights.of_parts(parts)
            found.mean_weights = groups.means.of_parts(parts)
            firsts = sorted_if_possible([label for part in parts for label in groups.firsts[part]])
            found.first_group = next(iter(firsts), None)
        return found


class Recorded(Metric):
    """Answers for a metric from what the workers found. Its samples are outlines."""

    def __init__(
        self,
        metric: Metric,
        spread: Spread,
        method: Method,
        keep: Keep,
        sources: Sequence[Task],
        segments: int = 1,
    ) -> None:
        self.metric, self.sources, like = metric, sources, replace(spread.like, segments=None)
        exact, paired = takes_shortcut(metric, like, method, keep), keep is not Keep.NOTHING
        parts = segments * spread.folds
        walk, with_ties = (
            None if exact and not paired else walk_of(metric),
            method.variance == "null",
        )
        self.relay = Relay(like, spread.cuts, parts, spread.ranges, walk, paired, exact, with_ties)
        self.record = Record(self.relay, sources)

    @cached_property
    def _class_ranks(self) -> Record:
        """This takes another read, which only few or very uneven groups call for."""
        return Record(replace(self.relay, walk=CLASS_RANKS, paired=False), self.sources)

    def _design(self, sample: Sample) -> SummedDesign:
        assert isinstance(sample, Outline)
        return SummedDesign(sample, self.metric._conditional)

    def _measure(self, sample: Sample, model: int, workers: int = 1) -> Influence:
        part = self._part(sample)
        estimate, optimism = self.record.figures[model][part].tolist()
        values = self.record.values[model][part]
        # Where nothing varies, the offsets leave rounding behind.
        values = values * (np.square(values).sum() > 10 * ROUNDING)
        return Influence(estimate, values, _NO_ROWS, optimism=optimism)

    def _ranks(self, sample: Sample, model: int, known: Influence | None = None) -> Ranks:
        record, part = self._class_ranks, self._part(sample)
        return Ranks(record.values[model][part], record.figures[model][part], _NO_ROWS)

    def _estimates(self, sample: Sample, workers: int = 1) -> list[float]:
        if self.relay.exact:
            return [own[self._part(sample)].sums.auc for own in self.record.exact]
        return [self._measure(sample, model).estimate for model in range(sample.n_models)]

    def _part(self, sample: Sample) -> int:
        (part,) = self._design(sample).outline.parts
        return part

    def measure(self, sample: Sample, method: Method, keep: Keep) -> Estimates:
        """Do for an outline what `measure` does for a sample."""
        if not self.relay.exact:
            return measure(self, sample, method, keep)
        (folds,) = sample.by_fold()
        exact = [[own[self._part(fold)] for own in self.record.exact] for fold in folds]
        table = np.array([[own.sums for own in fold] for fold in exact], object)
        if sample.folds:
            names = [str(fold.part) for fold in folds]
            return from_fold_sums(RankSums(*np.moveaxis(table, 2, 0)), names, sample.strict, method)
        require_enough(sample, method)
        untied = np.array([own.untied_triples for own in exact[0]])
        found = from_sums(RankSums(*table[0].T), sample.strict, method, untied)
        if keep is Keep.NOTHING:
            return found
        paired = measure(self, sample, method._replace(variance=method.pairs or "delong"), keep)
        return found._replace(pairing=paired.pairing, df=paired.df)


def record_whole(
    metric: Metric, spread: Spread, method: Method, keep: Keep = Keep.NOTHING
) -> tuple[Recorded, Outline]:
    recorded = Recorded(metric, spread, method, keep, spread.tables)
    return recorded, recorded.record.outline(range(recorded.relay.parts))
