"""Averages within segments: workers measure each user in each, and the client averages."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from aucvar._distributed import tables
from aucvar._distributed.check_inputs import DaskSample
from aucvar._distributed.tables import Table
from aucvar._distributed.tasks import compute, exchange, task
from aucvar._engine.assess import Description, measure_for_average
from aucvar._engine.averages import Weighted
from aucvar._engine.batching import by_segment
from aucvar._engine.between import Links
from aucvar._engine.methods import Method, Need
from aucvar._engine.moments import Moments
from aucvar._engine.status import in_broken_folds, warn_of_folds
from aucvar._engine.within import average_cells
from aucvar._input.containers import Column
from aucvar._input.labels import encode, plain
from aucvar._input.sample import Parts, Sample
from aucvar._input.segments import combine
from aucvar._metrics.metric import Metric
from aucvar._typing import Array, Codes


class _Cells(NamedTuple):
    """One partition's cells. It has all the rows of each of its values of `within`."""

    weighted: Weighted
    segments: Array  # Each cell's label,
    units: Codes  # and the number of its value of `within`.
    broken: int


def _send(count: int, table: Table) -> dict[int, Table]:
    return dict(enumerate(tables.by_group(table, count, "within")))


def _measure(
    metric: Metric, method: Method, name: str, template: Sample, scale: float, packets: list[Table]
) -> _Cells | None:
    if not tables.length(table := tables.join(packets)):
        return None
    sample, (codes, labels) = tables.as_segmented(table, template), tables.codes_of(table, "within")
    assert sample.segments is not None
    cells, (_, units) = combine(sample.segments, Parts(codes, plain(labels)))
    sample = replace(sample, segments=cells)
    given = method, name, Need.VARIANCES, False, scale
    moments, weighted = measure_for_average(metric, sample, by_segment(sample), *given)
    segments = table["segment"][tables.representative_rows(cells.codes, len(cells.labels))]
    return _Cells(weighted, segments, units.codes, in_broken_folds(moments))


def average_within(
    metric: Metric, sample: DaskSample, method: Method, name: str, paired: bool
) -> tuple[Moments, Description]:
    if name == "pairs" or sample.template.groups is not None:
        raise ValueError(
            'On Dask, by with within takes neither groups nor average="pairs". Compute the whole '
            "frame, and use aucvar itself on its columns."
        )
    senders = [task(partial(_send, sample.ranges), table) for table in sample.tables]
    measure = partial(_measure, metric, method, name, sample.template, sample.total_weight)
    by_range = exchange(senders, range(sample.ranges)).values()
    parts: list[_Cells] = list(filter(None, compute([task(measure, sent) for sent in by_range])))
    codes, labels = encode(Column(np.concatenate([part.segments for part in parts])), "by")
    warn_of_folds(sum(part.broken for part in parts), len(codes))
    order, counts = np.argsort(codes, kind="stable"), [int(p.units.max()) + 1 for p in parts]
    firsts = np.cumsum(counts, dtype=np.int32) - np.array(counts, np.int32)
    units = np.concatenate([part.units + first for part, first in zip(parts, firsts, strict=True)])
    moments, weights, rows = zip(*(part.weighted for part in parts), strict=True)
    table = np.concatenate([part.table for part in moments], axis=1).take(order, axis=1)
    cells = Weighted(
        Moments(table, moments[0].variance_method),
        np.concatenate(weights)[order],
        np.concatenate(rows, axis=1)[:, order],
    )
    links = Links(units[order]) if len(units) > sum(counts) else None
    need = Need.COVARIANCE if paired else Need.VARIANCES
    return average_cells(
        sample.template, cells, Parts(codes[order], plain(labels)), links, name, need
    )
