"""Bring each segment's rows together, measure them with the engine, and join the results."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from aucvar import _core
from aucvar._distributed import tables
from aucvar._distributed.check_inputs import DaskSample
from aucvar._distributed.cuts import Subsample, quantiles
from aucvar._distributed.large_segments import LargeSegments, TermFinder, UnitTerms, positions_among
from aucvar._distributed.links import add_across, are_linked, term_rows
from aucvar._distributed.tables import Table
from aucvar._distributed.tasks import Task, compute, exchange, identity, task
from aucvar._engine import averages
from aucvar._engine.assess import Description, describe_segments, first_groups, measure_for_average
from aucvar._engine.averages import Weighted
from aucvar._engine.batching import Layout, by_segment
from aucvar._engine.between import conclude_average, segment_terms, unit_shares
from aucvar._engine.covariance import INDEPENDENT, Covariance, Terms
from aucvar._engine.measure import measure
from aucvar._engine.methods import Method, Need
from aucvar._engine.moments import Moments, join_segments
from aucvar._engine.status import in_broken_folds, warn_of_folds
from aucvar._input.containers import Column
from aucvar._input.labels import encode, plain
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._native.design import Size
from aucvar._typing import Array, Floats

# A weighted mean of some segments, and their `_Share.counts`.
_Mean: TypeAlias = tuple[Weighted, Array]


class _Listed(NamedTuple):
    labels: list[Any]
    moments: Moments
    rows: Floats  # (classes, segments, 1)


class _Share(NamedTuple):
    """Some segments' part in an average."""

    weighted: Weighted
    # Segments, those that have an estimate, negatives, positives, and segments in broken folds.
    counts: Array
    # Where groups span segments: each segment's first, and if they are pooled the units' terms.
    first_groups: Array | None
    terms: UnitTerms | None


@dataclass(frozen=True)
class _Small:
    """What a worker does with the segments that fit in one partition."""

    metric: Metric
    method: Method
    need: Need
    template: Sample
    linked: bool
    large: Array
    # Between the hashes of the segments.
    cuts: Array

    def send(self, table: Table) -> dict[Hashable, Table]:
        if len(self.large):
            table = tables.pick(table, positions_among(self.large, table["segment"]) < 0)
        codes = _core.range_codes(tables.hash_labels(table["segment"]), self.cuts)
        return dict(enumerate(tables.split(table, codes, len(self.cuts) + 1)))

    def apply(self, function: Callable[[Sample, Layout], Any], packets: list[Table]) -> Any:
        if not tables.length(table := tables.join(packets)):
            return None
        sample = tables.as_segmented(table, self.template)
        return function(sample, by_segment(sample))

    def listed(self, sample: Sample, segments: Layout) -> _Listed:
        moments = join_segments([measure(self.metric, sample, self.method, self.need, segments)])
        return _Listed(_labels(sample), moments, averages.class_totals(segments).rows)

    def term_rows(self, positions: dict[Any, int], sample: Sample, segments: Layout) -> list[Table]:
        moments = measure(self.metric, sample, self.method, Need.TERMS, segments)
        numbers = np.array([positions[label] for label in _labels(sample)], np.int32)
        return _rows_by_segment(numbers, _unit_terms(sample, segments, moments))

    def share(self, name: str, scale: float, sample: Sample, segments: Layout) -> _Share:
        moments, weighted = measure_for_average(
            self.metric, sample, segments, self.method, name, self.need, self.linked, scale
        )
        firsts, terms = None, None
        if self.linked:
            firsts = np.asarray(sample.group_labels)[first_groups(segments)]
            terms = _unit_terms(sample, segments, moments) if name == "pairs" else None
        return _Share(weighted, _counts(sample, moments), firsts, terms)


class DaskSegments:
    """Rows in Dask collections with `by`, to be measured by one metric and method."""

    def __init__(
        self,
        metric: Metric,
        dask_sample: DaskSample,
        method: Method,
        need: Need,
        average: str | None,
        alone: bool,
    ) -> None:
        template, draw, self.dask_sample = dask_sample.template, dask_sample.segments, dask_sample
        needs_links = alone or average is not None
        # Looking for links also checks that no group spans folds.
        may_link = template.groups is not None and bool(needs_links or template.folds)
        linked = may_link and are_linked(dask_sample)
        self.linked = linked and needs_links
        assert draw is not None
        codes, labels = encode(Column(draw.values), "by")
        is_large = np.bincount(codes, draw.rows) > dask_sample.range_rows / 2
        large, rest = labels[is_large].astype(draw.values.dtype), ~is_large[codes]
        hashes = Subsample(tables.hash_labels(draw.values[rest]), draw.rows[rest])
        cuts = quantiles(hashes, dask_sample.range_rows)
        self.small = _Small(metric, method, need, template, self.linked, large, cuts)
        self.large = None
        if len(large):
            need = Need.TERMS if self.linked else need
            if average not in (None, "pairs"):
                need, method = Need.ESTIMATES, Method(metric._variance_name)
            summed = LargeSegments(metric, dask_sample, large, method, need)
            self.large = summed if summed.labels else None

    def _map(self, function: Callable[[Sample, Layout], Any]) -> list[Task]:
        """Return a task for each partition of the small segments. An empty one gives None."""
        senders = [task(self.small.send, table) for table in self.dask_sample.tables]
        by_range = exchange(senders, range(len(self.small.cuts) + 1)).values()
        return [task(partial(self.small.apply, function), packets) for packets in by_range]

    def listed(self) -> tuple[Moments, Description]:
        listed = list(filter(None, compute(self._map(self.small.listed))))
        if large := self.large:
            moments = large.moments
            if self.small.need < Need.COVARIANCE:
                moments = Moments(moments.table, moments.variance_method)
            listed.append(_Listed(large.labels, moments, large.totals.rows))
        labels = [label for partition in listed for label in partition.labels]
        codes, distinct = encode(Column(np.fromiter(labels, object, len(labels))), "by")
        order = np.argsort(codes)
        moments = join_segments([partition.moments for partition in listed], order)
        rows = np.concatenate([partition.rows for partition in listed], axis=1)[:, order]
        description = {"segments": tuple(plain(distinct)), "n_segments": len(labels)}
        return moments, description | describe_segments(self.dask_sample.template, moments, rows)

    def covariance(self, labels: tuple[Hashable, ...]) -> Covariance:
        """Return how one model's segments vary together, if they share groups."""
        if not self.linked:
            return INDEPENDENT
        positions = {label: k for k, label in enumerate(labels)}
        rows = self._map(partial(self.small.term_rows, positions))
        makers: list[Any] = [(identity, [partition]) for partition in rows]
        if self.large:
            find_terms, cells = self.large.term_finder()
            numbers = np.array([positions[label] for label in self.large.labels], np.int32)
            make = partial(_rows_of_large, numbers, find_terms)
            makers += [(make, [partition]) for partition in cells]
        added = compute(add_across(makers, len(labels), self.dask_sample.ranges))
        return Terms.of_one_segment(np.hstack([terms for terms, _ in added]))

    def _large_share(self, large: LargeSegments, name: str) -> _Share:
        if self.linked and name != "pairs" and large.sizes[Size.RUN_UNITS].max() > 1:
            raise averages.not_nested_error(can_pool=True)
        weighted = averages.weigh_segments(
            *(self.small.metric, large.sample, large.moments, large.totals),
            *(name, self.linked, False, self.dask_sample.total_weight),
        )
        firsts = large.first_groups() if self.linked else None
        return _Share(weighted, _counts(large.sample, large.moments), firsts, None)

    def average(self, name: str) -> tuple[Moments, Description]:
        """The segments' figures stay with the workers, which hear the mean and give their terms."""
        pooled, models = name == "pairs", self.dask_sample.template.n_models
        shares = self._map(partial(self.small.share, name, self.dask_sample.total_weight))
        if large := self.large and self._large_share(self.large, name):
            shares.append(task(partial(identity, large)))
        whole = task(_join_means, *(task(_mean, share) for share in shares))
        if self.linked:
            make = partial(_rows_of_share, pooled)
            makers: list[Any] = [(make, [share, whole]) for share in shares]
            if large and self.large and pooled:
                find_terms, cells = self.large.term_finder()
                make = partial(_rows_of_large_share, large.weighted, find_terms)
                makers += [(make, [partition, whole]) for partition in cells]
            by_partition = add_across(makers, models * (2 - pooled), self.dask_sample.ranges)
        else:
            by_partition = [task(partial(_segment_terms, pooled), share, whole) for share in shares]
        (mean, counts), added = compute((whole, by_partition))
        terms, units = zip(*filter(None, added), strict=True)
        if not pooled and sum(units) < 2:
            raise averages.not_nested_error(can_pool=True)
        paired, n_units = self.small.need >= Need.COVARIANCE, np.array([sum(units)])
        moments = conclude_average(mean, np.hstack(terms), n_units, pooled, paired)
        count, kept, n_neg, n_pos, broken = counts.tolist()
        warn_of_folds(broken, count)
        rows = {"n_neg": n_neg, "n_pos": n_pos}
        return moments, rows | {"n_segments": count, "n_left_out": count - kept}


def _labels(sample: Sample) -> list[Any]:
    return sample.segments.labels if sample.segments else []


def _counts(sample: Sample, moments: Moments) -> Array:
    kept = averages.has_estimate(moments, paired=False)[:, 0]
    return np.array([len(kept), kept.sum(), sample.n_neg, sample.n_pos, in_broken_folds(moments)])


def _unit_terms(sample: Sample, segments: Layout, moments: Moments) -> UnitTerms:
    """A segment that has no variance gets terms of 0."""
    terms = averages.unit_terms(moments)
    of_unit = np.arange(segments.n_parts).repeat(np.diff(terms.edges))
    values = np.where(np.isnan(moments.variance.T[:, of_unit, None]), 0, terms.by_unit)
    return UnitTerms(values, of_unit, np.asarray(sample.group_labels)[segments.origins])


def _rows_by_segment(numbers: Array, terms: UnitTerms) -> list[Table]:
    """Each segment of the one model is an estimate, which has the given number."""
    return [term_rows(terms.values, terms.groups) | {"estimate": numbers[terms.segments]}]


def _rows_of_large(numbers: Array, find_terms: TermFinder, cells: Table) -> list[Table]:
    return _rows_by_segment(numbers, find_terms(cells))


def _mean(share: _Share | None) -> _Mean | None:
    if share is None:
        return None
    mean = averages.weighted_mean([share.weighted])
    if mean.moments.covariance is not INDEPENDENT:
        mean.moments.covariance = mean.moments.difference_matrix()  # The rows' terms stay here.
    return mean, share.counts


def _join_means(*means: _Mean | None) -> _Mean:
    weighted, counts = zip(*filter(None, means), strict=True)
    total = np.sum(counts, axis=0)
    averages.require_two_segments(int(total[1]))
    return averages.weighted_mean(weighted), total


def _segment_terms(pooled: bool, share: _Share | None, whole: _Mean) -> tuple[Floats, int] | None:
    if share is None:
        return None
    terms = segment_terms(share.weighted, whole[0], pooled)
    return tables.condense(terms), share.counts[1]


def _rows_of_share(pooled: bool, share: _Share | None, whole: _Mean) -> list[Table]:
    if share is None or share.first_groups is None:
        return []
    kept = share.weighted.weights[:, 0] > 0
    of_segments = segment_terms(share.weighted, whole[0], pooled)[:, kept, None]
    rows = [term_rows(of_segments, share.first_groups[kept])]
    return rows + (_pooled_rows(share.weighted, share.terms, whole[0]) if share.terms else [])


def _rows_of_large_share(
    weighted: Weighted, find_terms: TermFinder, cells: Table, whole: _Mean
) -> list[Table]:
    return _pooled_rows(weighted, find_terms(cells), whole[0])


def _pooled_rows(weighted: Weighted, terms: UnitTerms, mean: Weighted) -> list[Table]:
    shares = unit_shares(weighted, mean)[terms.segments]
    return [term_rows(terms.values * shares.T[:, :, None], terms.groups)]
