"""Bring each segment's rows together, measure them in memory, and join what is found."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aucvar import _core
from aucvar._analysis.assessment import about_each
from aucvar._analysis.averages import (
    Block,
    Figures,
    Placed,
    conclude_average,
    lay_out,
    not_nested_error,
    require_two_segments,
)
from aucvar._analysis.segments import Segments
from aucvar._analysis.variances import Keep, Method
from aucvar._distributed import tables
from aucvar._distributed.cuts import Draw, quantiles
from aucvar._distributed.large_segments import LargeSegments, Placer, positions_among
from aucvar._distributed.links import add_across, are_linked, term_rows
from aucvar._distributed.spread import Spread
from aucvar._distributed.tables import Table
from aucvar._distributed.tasks import Task, compute, exchange, same, task
from aucvar._inference.estimates import Estimates, Pairing, pair_up
from aucvar._input.containers import Column
from aucvar._input.labels import encode, plain
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._typing import Array, Floats, Number

# The terms of a group: those of its total, and of each class.
_LAYERS = 3


@dataclass(frozen=True)
class _Small:
    """What a worker needs for the segments that fit in one partition."""

    metric: Metric
    method: Method
    like: Sample
    linked: bool
    large: Array
    # Between the hashes of the segments.
    cuts: Array

    def send(self, table: Table) -> dict[Hashable, Table]:
        if len(self.large):
            table = tables.pick(table, positions_among(self.large, table["segment"]) < 0)
        codes = _core.range_codes(tables.scattered(table["segment"]), self.cuts)
        return dict(enumerate(tables.split(table, codes, len(self.cuts) + 1)))

    def apply(self, function: Callable[[Segments], Any], packets: list[Table]) -> Any:
        if not tables.length(table := tables.join(packets)):
            return None
        segments = Segments(self.metric, tables.as_segmented(table, self.like), self.method)
        segments.linked = self.linked
        return function(segments)


class _Listed(NamedTuple):
    labels: list[Any]
    found: Estimates
    counts: Array


class _Share(NamedTuple):
    """Some segments' part in an average."""

    block: Block
    # Segments, those that have an estimate, negatives and positives.
    counts: Array


class SpreadSegments:
    """Rows in Dask collections with `by`, to be measured by one metric and method."""

    def __init__(
        self, metric: Metric, spread: Spread, method: Method, keep: Keep, needs_links: bool
    ) -> None:
        like, draw, self.spread = spread.like, spread.segments, spread
        linked = like.groups is not None and bool(needs_links or like.folds) and are_linked(spread)
        self.linked = linked and needs_links
        assert draw is not None
        codes, labels = encode(Column(draw.values), "by")
        is_large = np.bincount(codes, draw.rows) > spread.range_rows / 2
        large, rest = labels[is_large].astype(draw.values.dtype), ~is_large[codes]
        hashes = Draw(tables.scattered(draw.values[rest]), draw.rows[rest])
        cuts = quantiles(hashes, spread.range_rows)
        self.small = _Small(metric, method, like, self.linked, large, cuts)
        self.large = None
        if len(large):
            own = LargeSegments(
                metric, spread, large, method, Keep.PAIRING if self.linked else keep
            )
            own.linked = self.linked
            self.large = own if own.count else None

    def _map(self, function: Callable[[Segments], Any]) -> list[Task]:
        """Return a task for each partition of the small segments. An empty one gives None."""
        senders = [task(self.small.send, table) for table in self.spread.tables]
        post = exchange(senders, range(len(self.small.cuts) + 1))
        return [task(partial(self.small.apply, function), packets) for packets in post.values()]

    def each(self, keep: Keep) -> tuple[Estimates, dict[str, Any]]:
        listed = [own for own in compute(self._map(partial(_list, keep))) if own]
        listed += [_list(keep, self.large)] if self.large else []
        labels = [label for own in listed for label in own.labels]
        codes, distinct = encode(Column(np.fromiter(labels, object, len(labels))), "by")
        order = np.argsort(codes)
        found = _join([own.found for own in listed], order)
        about = about_each(found, np.concatenate([own.counts for own in listed])[order])
        return found, about | {"segments": tuple(plain(distinct)), "n_segments": len(labels)}

    def pairing(self, found: Estimates, labels: tuple[Hashable, ...]) -> Pairing | None:
        """Return how one model's segments vary together, if they share groups."""
        if not self.linked:
            return None
        positions = {label: k for k, label in enumerate(labels)}
        rows = self._map(partial(_rows_of_small, positions))
        makers: list[Any] = [(same, [own]) for own in rows]
        if self.large:
            place, cells = self.large.placer()
            numbers = [positions[label] for label in self.large.parts.labels]
            makers += [(partial(_rows_of_large, numbers, place), [own]) for own in cells]
        added = compute(add_across(makers, len(labels), self.spread.ranges))
        terms = np.hstack([own for own, _ in added])
        terms[np.isnan(found.variance)] = np.nan
        return pair_up(terms)

    def average(self, name: str, paired: bool) -> tuple[Estimates, dict[str, Any]]:
        """The segments' figures stay with the workers, which hear the mean and give their terms."""
        pooled, find_share = (
            name == "pairs",
            partial(_share, name, paired, self.spread.total_weight),
        )
        shares, large = self._map(find_share), self.large and find_share(self.large)
        if large:
            shares.append(task(partial(same, large)))
        whole = task(_join_means, *(task(_mean, share) for share in shares))
        if self.linked:
            makers: list[Any] = [(_rows_of_share, [share, whole]) for share in shares]
            if large and self.large and pooled:
                place, cells = self.large.placer()
                known = np.isfinite(self.large.each(None).estimate.reshape(self.large.count, -1))
                make = partial(_rows_of_large_share, large, known.all(axis=1), place)
                makers += [(make, [own, whole]) for own in cells]
            estimates = self.spread.like.n_models + (not pooled)
            by_partition = add_across(makers, estimates, self.spread.ranges)
        else:
            by_partition = [task(_own_terms, share, whole) for share in shares]
        (mean, counts), added = compute((whole, by_partition))
        terms, units = zip(*filter(None, added), strict=True)
        if not pooled and sum(units) < 2:
            raise not_nested_error(can_pool=True)
        found = conclude_average(mean, np.hstack(terms), sum(units), pooled, paired)
        count, kept, n_neg, n_pos = counts.tolist()
        about = {"n_segments": count, "n_left_out": count - kept, "n_neg": n_neg, "n_pos": n_pos}
        return found, about


def _list(keep: Keep, segments: Segments) -> _Listed:
    found = segments.each(keep)
    return _Listed(segments.parts.labels, found, segments.counts(found))


def _join(each: list[Estimates], order: Array) -> Estimates:
    def joined(get: Callable[[Estimates], Number]) -> Floats:
        parts = [np.broadcast_to(get(own), own.estimate.shape) for own in each]
        return np.asarray(np.concatenate(parts)[order])

    found = Estimates(
        joined(lambda own: own.estimate),
        joined(lambda own: own.variance),
        [joined(lambda own: own.sizes[0]), joined(lambda own: own.sizes[1])],
        joined(lambda own: own.df),
        joined(lambda own: own.unsure),
        optimism=joined(lambda own: own.optimism),
    )
    if pairings := [own.pairing[:2] for own in each if own.pairing]:
        return found._replace(pairing=Pairing(*np.concatenate(pairings, axis=1)[:, order]))
    return found


def _labels_of(sample: Sample, groups: Array) -> Array:
    """Only `LargeSegments` have no rows, and they give labels already."""
    assert sample.group_labels is not None
    return sample.group_labels[groups] if len(sample.positive) else groups


def _rows_of_placed(numbers: list[int], placed: list[Placed]) -> list[Table]:
    return [
        term_rows(*lay_out([(groups, terms)], _LAYERS), [number])
        for number, (groups, terms) in zip(numbers, placed, strict=True)
        if terms is not None
    ]


def _rows_of_small(positions: dict[Hashable, int], segments: Segments) -> list[Table]:
    placed = [(_labels_of(segments.sample, own), terms) for own, terms in segments.by_group()[1]]
    return _rows_of_placed([positions[label] for label in segments.parts.labels], placed)


def _rows_of_large(numbers: list[int], place: Placer, cells: Table) -> list[Table]:
    return _rows_of_placed(numbers, place(cells))


def _share(name: str, paired: bool, scale: float, segments: Segments) -> _Share:
    block, sample = segments.block(name, paired, scale), segments.sample
    if block.groups is not None:
        block = block._replace(groups=_labels_of(sample, block.groups))
    if block.placed:
        block = block._replace(placed=[(_labels_of(sample, g), own) for g, own in block.placed])
    counts = segments.count, len(block.figures.weights), sample.n_neg, sample.n_pos
    return _Share(block, np.array(counts))


def _mean(share: _Share | None) -> tuple[Figures, Array] | None:
    return share and (share.block.figures.mean(), share.counts)


def _join_means(*means: tuple[Figures, Array] | None) -> tuple[Figures, Array]:
    figures, counts = zip(*filter(None, means), strict=True)
    total = np.sum(counts, axis=0)
    require_two_segments(int(total[1]))
    return Figures.join([own for own in figures if len(own.weights)]).mean(), total


def _own_terms(share: _Share | None, whole: tuple[Figures, Array]) -> tuple[Floats, int] | None:
    if share is None or not share.counts[1]:
        return None
    terms = share.block.terms(whole[0], _LAYERS)[0][:, 0]
    return tables.condense(terms), terms.shape[1]


def _rows_of_share(share: _Share | None, whole: tuple[Figures, Array]) -> list[Table]:
    if share is None or not share.counts[1]:
        return []
    terms, groups = share.block.terms(whole[0], _LAYERS)
    assert groups is not None
    return [term_rows(terms, groups, range(len(terms)))]


def _rows_of_large_share(
    share: _Share, kept: Array, place: Placer, cells: Table, whole: tuple[Figures, Array]
) -> list[Table]:
    placed = [own for own, has_estimate in zip(place(cells), kept, strict=True) if has_estimate]
    return _rows_of_share(share._replace(block=share.block._replace(placed=placed)), whole)
