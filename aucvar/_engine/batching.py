"""The batching step: put the rows in order of their run, and hand them out a block at a time."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np

from aucvar import _core, _ranking
from aucvar._arrays import one_run, tile, tile_edges
from aucvar._input.matrix import Matrix
from aucvar._input.numeric import Scores
from aucvar._input.sample import Sample, without_missing
from aucvar._metrics.batch import Batch
from aucvar._parallel import run_tasks
from aucvar._ranking import blocks_of, cut_runs, drop_rows
from aucvar._typing import Array, Codes

T = TypeVar("T")
# Several metrics share the blocks of up to this many scores. Keeping more would cost gigabytes.
_MOST_SHARED = 2**25


class Layout(NamedTuple):
    """A sample whose rows are in order of their *part*: a segment, or a fold of one.

    Each part gives a run for each *column*: for each model, and within it for each outcome. The
    *units* are the rows, or else the groups, which are numbered anew in each part.
    """

    sample: Sample
    edges: Array  # Where each part's rows start and stop,
    unit_edges: Array  # and its units.
    # The number that each unit had before. Empty if it is unchanged, or was not asked for.
    origins: Codes

    @property
    def n_parts(self) -> int:
        return len(self.edges) - 1

    @property
    def n_outcomes(self) -> int:
        return 1 if self.sample.outcomes is None else self.sample.width

    def by_run(self, blocks: Sequence[Array]) -> Array:
        """Join what each block gave for its runs: (fields, runs) -> (fields, parts, models).

        Several outcomes take the segments' place, so each has its parts in turn.
        """
        joined = blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)
        by_model = joined.reshape(len(joined), -1, self.n_outcomes * self.n_parts)
        return np.ascontiguousarray(by_model.swapaxes(1, 2))


_UNCHANGED = np.empty(0, np.int32)


def by_segment(sample: Sample) -> Layout:
    """Without segments, the whole sample is the one part."""
    if sample.has_missing and len(sample.scores) > sample.n_models and not sample.complete_rows:
        complete = sample.scored_rows().reshape(-1, len(sample.positive))
        sample = replace(sample, complete_rows=tuple(complete))
    if (segments := sample.segments) is not None:
        given = replace(sample, segments=None), segments.codes, len(segments.labels)
        return _arranged_once(sample, "segments", *given)
    edges = one_run(len(sample.positive))
    unit_edges = edges if sample.groups is None else one_run(sample.n_groups)
    return Layout(sample, edges, unit_edges, _UNCHANGED)


def by_fold(segments: Layout, with_origins: bool = False) -> Iterator[Layout]:
    """Yield each repeat's layout, in which every segment has a part for every fold."""
    if not segments.sample.folds:
        yield segments
    for repeat, folds in enumerate(segments.sample.folds):
        codes, count = folds.codes, segments.n_parts * len(folds.labels)
        if count >= 2**31:
            raise ValueError("Segments times folds is above 2**31. Use fewer of either.")
        if segments.n_parts > 1:
            firsts = np.arange(0, count, len(folds.labels), dtype=np.int32)
            codes = codes + firsts.repeat(np.diff(segments.edges))
        one_repeat = replace(segments.sample.repeat(repeat), folds=())
        yield _arranged_once(
            segments.sample, (repeat, with_origins), one_repeat, codes, count, with_origins
        )


def _arranged_once(source: Sample, key: Hashable, *given: Any) -> Layout:
    layout = source.remember(key, lambda: _arrange(*given))
    layout.sample.share(source.is_shared)
    return layout


def _arrange(sample: Sample, codes: Codes, n_parts: int, with_origins: bool = False) -> Layout:
    edges = _core.code_edges(codes, n_parts)
    ordered, origins = sample.in_order(codes, edges), _UNCHANGED
    if ordered.groups is not None:
        ordered.groups, unit_edges, origins = _core.number_units(
            ordered.groups, sample.n_groups, edges
        )
        ordered.group_labels = origins
        return Layout(ordered, edges, unit_edges, origins)
    if with_origins:
        origins = _core.in_code_order(codes, edges, np.arange(len(codes), dtype=np.int32))
    return Layout(ordered, edges, edges, origins)


def as_matched_sets(sample: Sample) -> Sample:
    """Return a sample without segments, whose pairs are to be formed within those that it had."""
    assert sample.segments is not None
    codes = sample.segments.codes
    edges = _core.code_edges(codes, len(sample.segments.labels))
    return replace(sample, segments=None, matched_sets=codes).in_order(codes, edges)


class Block(NamedTuple):
    """A batch, with what the design step knows of it and the metric does not."""

    batch: Batch
    units: Codes | None  # With groups, each row's.
    unit_edges: Array
    # Where its units lie among those of all the layout's columns, end to end.
    span: slice
    # If rows without a score were dropped, the positions of the others.
    kept: Array | None


def map_blocks(
    task: Callable[[Block], T],
    layout: Layout,
    workers: int = 1,
    progress: bool = False,
    needs_influence: bool = True,
    merge_columns: bool = True,
) -> list[T]:
    """Call `task` on blocks that fit the cache: several short columns, or some parts of one."""
    sample, parts = layout.sample, slice(0, layout.n_parts)
    count = sample.n_models * layout.n_outcomes
    step = _ranking.BLOCK_ROWS // max(len(sample.positive), layout.n_parts, 1)
    if step > 1 and count > 1 and merge_columns and _are_alike(sample):
        pieces = [(range(k, min(k + step, count)), parts) for k in range(0, count, step)]
    else:
        blocks = [parts] if step or layout.n_parts == 1 else blocks_of(layout.edges)
        pieces = [(range(k, k + 1), parts) for k in range(count) for parts in blocks]
    shared = sample.is_shared and count * len(sample.positive) <= _MOST_SHARED
    if len(pieces) == 1 and not (progress or shared):
        return [task(_make_block(layout, *pieces[0], needs_influence, workers))]
    # A long column's models and times all have one order in time, and its times often one ranking.
    reuses_sorts = sample.times is not None and not sample.has_missing
    sorts: dict[int, dict[str, Any]] = {}
    threads = max(workers // len(pieces), 1)

    def run(number: int) -> T:
        columns, parts = pieces[number]
        make = partial(_make_block, layout, columns, parts, needs_influence, threads)
        block = sample.remember((columns, parts.start, parts.stop), make) if shared else make()
        block.batch.needs_influence = needs_influence
        if reuses_sorts and len(columns) == 1 and not block.batch.earlier:
            block.batch.earlier = sorts.setdefault(parts.start, {})
        return task(block)

    return run_tasks(run, len(pieces), workers, progress)


def _are_alike(sample: Sample) -> bool:
    """Tell whether the columns of scores can be joined, and still mean what they did."""
    if isinstance(sample.scores, Matrix):
        return True
    kinds = {(s.values.dtype, s.half, s.levels is None and s.clock is None) for s in sample.scores}
    return len(kinds) == 1 and kinds.pop()[2]


def _join(columns: list[Array], rows: slice) -> Array:
    return columns[0][rows] if len(columns) == 1 else np.concatenate(columns)


def _read_scores(sample: Sample, columns: slice, rows: slice) -> Scores:
    if isinstance(sample.scores, Matrix):
        return sample.scores.block(columns, rows)
    listed = sample.scores[columns]
    if len(listed) == 1 and rows.stop - rows.start == len(sample.positive):
        return listed[0]
    return listed[0].pick(lambda _: _join([column.values for column in listed], rows))


def _make_block(
    layout: Layout, columns: range, parts: slice, needs_influence: bool, workers: int
) -> Block:
    sample, copies, outcomes = layout.sample, len(columns), layout.sample.outcomes
    unit_span, unit_edges = rows, edges = cut_runs(layout.edges, parts)
    if sample.groups is not None:
        unit_span, unit_edges = cut_runs(layout.unit_edges, parts)

    width = 1 if sample.classes is None else sample.width
    scores = [
        _read_scores(sample, slice(columns.start * width + k, columns.stop * width, width), rows)
        for k in range(width)
    ]
    codes = sample.classes.codes if sample.classes else None
    of_time = sample.times, sample.roles
    by_row: Any = sample.positive, codes, sample.weights, *of_time, sample.matched_sets
    if copies > 1 or rows.stop - rows.start < len(sample.positive):
        by_row = [None if values is None else tile(values[rows], copies) for values in by_row]
    (positive, classes, weights, times, roles, sets), units = by_row, None
    if outcomes is not None:
        listed = [column % sample.width for column in columns]
        positive = _join([outcomes.positives[k] for k in listed], rows)
        roles = _join([outcomes.roles[k] for k in listed], rows) if outcomes.roles else None
    n_units = unit_span.stop - unit_span.start
    if sample.groups is not None:
        units = sample.groups[rows]
        if copies > 1 or unit_span.start:
            offsets = n_units * np.arange(copies) - unit_span.start
            units = (offsets.astype(np.int32)[:, None] + units).ravel()
    edges, kept = tile_edges(edges, copies), None
    unit_edges = edges if units is None else tile_edges(unit_edges, copies)
    if sample.has_missing:
        complete = scores[0].values == scores[0].values
        if sample.complete_rows:
            complete = _join([sample.complete_rows[k] for k in columns], rows)
        kept, edges = drop_rows(complete, edges)
        scores = [without_missing(column.pick(itemgetter(kept))) for column in scores]
        positive = positive.take(kept)
        classes, weights, times, roles, sets, units = (
            None if values is None else values.take(kept)
            for values in (classes, weights, times, roles, sets, units)
        )
    classes = positive.astype(np.uint8) if classes is None else classes
    batch = Batch(
        *(edges, scores, positive, classes, weights, sample.frequency, sample.ties_score_zero),
        *(times, roles, sets, needs_influence, workers),
    )
    start = columns.start * int(layout.unit_edges[-1]) + unit_span.start
    return Block(batch, units, unit_edges, slice(start, start + copies * n_units), kept)
