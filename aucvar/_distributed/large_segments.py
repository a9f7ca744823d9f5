"""Segments that are too large for one partition. Each is summed as a whole sample is."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from aucvar._arrays import divide
from aucvar._distributed import tables
from aucvar._distributed.check_inputs import DaskSample
from aucvar._distributed.summed import Summed
from aucvar._distributed.sums import by_class_and_group
from aucvar._distributed.tables import Table
from aucvar._distributed.tasks import Task, task
from aucvar._engine.averages import ClassTotals, unit_terms
from aucvar._engine.design import n_layers
from aucvar._engine.methods import Method, Need
from aucvar._input.labels import plain, sorted_if_possible
from aucvar._metrics.metric import Metric
from aucvar._native import terms
from aucvar._native.design import Size
from aucvar._typing import Array, Codes, Floats


class UnitTerms(NamedTuple):
    """The terms of some groups within their segments."""

    values: Floats  # (models, units, layers)
    segments: Array  # Each unit's position among the segments that were measured together,
    groups: Array  # and its group's label.


TermFinder: TypeAlias = Callable[[Table], UnitTerms]


def positions_among(labels: Array, segments: Array) -> Codes:
    """Return the position of each row's segment among a few labels, or -1."""
    hashes = tables.hash_labels(labels)
    order = np.argsort(hashes)
    nearest = order[np.searchsorted(hashes[order], tables.hash_labels(segments)) % len(labels)]
    return np.where(labels[nearest] == segments, nearest, -1).astype(np.int32)


def _as_parts(labels: Array, folds: int, table: Table) -> Table:
    positions = positions_among(labels, table["segment"])
    parts = positions * np.int32(folds) + table.get("part", 0)
    others = {name: values for name, values in table.items() if name != "segment"}
    return tables.pick(others | {"part": parts}, positions >= 0)


class LargeSegments:
    def __init__(
        self, metric: Metric, dask_sample: DaskSample, labels: Array, method: Method, need: Need
    ) -> None:
        as_parts = partial(_as_parts, labels, dask_sample.template.n_folds)
        sources = [task(as_parts, table) for table in dask_sample.tables]
        self.summed = Summed(metric, dask_sample, method, need, sources, plain(labels))
        self.sample = self.summed.sample
        self.labels = self.sample.segments.labels if self.sample.segments else []
        if self.labels:
            self.moments, self.sizes = self.summed.measure(), self.summed.segment_sizes()
            self.totals = ClassTotals(*self.sizes[: Size.UNITS].swapaxes(1, 2)[..., None])

    def first_groups(self) -> Array:
        """Return the label of each segment's first group."""
        groups, dtype = self.summed.report.groups, np.asarray(self.sample.group_labels).dtype
        assert groups is not None
        joined = groups.joined_within(self.summed.parts.reshape(len(self.labels), -1))
        return np.fromiter((sorted_if_possible(firsts)[0] for firsts in joined.firsts), dtype)

    def term_finder(self) -> tuple[TermFinder, list[Task]]:
        """Return what makes terms on a worker, and the tasks whose tables of cells it takes."""
        summed, shuffles, count = self.summed, self.summed.shuffles, len(self.labels)
        unit_terms(self.moments)  # This refuses a variance that has none.
        folds = (summed.sizes[Size.RUN_UNITS, :, 0] > 0).reshape(count, -1)
        shares = divide(folds & ~np.isnan(self.moments.variance[:, :1]), folds.sum(axis=1)[:, None])
        (factors,) = summed.factors(summed.method)
        factors = np.where(shares.reshape(-1, 1) > 0, factors, 0) * shares.reshape(-1, 1)
        shape = self.sample.n_models, n_layers(summed.metric, self.sample)
        (cells,) = shuffles.route(summed.sources).cells
        parts = summed.parts.reshape(count, -1)
        return partial(_find_terms, shuffles.parts, parts, factors, *shape), cells


def _find_terms(
    n_parts: int, parts: Array, factors: Floats, models: int, layers: int, cells: Table
) -> UnitTerms:
    """`parts` lists those that have rows, in shape (segments, folds)."""
    by_part = tables.by_part(cells, n_parts)
    summed = (by_class_and_group(by_part[k], range(models)) for k in parts.flat)
    sums, groups = zip(*summed, strict=True)
    edges = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    values = np.empty((models, edges[-1], layers))
    for of_model, out in zip(np.concatenate(sums, axis=2), values, strict=True):
        terms.group_terms(of_model.T.copy(), factors, edges, out)
    segments = np.arange(len(parts)).repeat(np.diff(edges[:: parts.shape[1]]))
    return UnitTerms(values, segments, np.concatenate(groups))
