"""One average for each segment of `by`, over its parts under `within`."""

from dataclasses import replace
from functools import partial

import numpy as np

from aucvar._core import code_edges, first_stray
from aucvar._engine import averages
from aucvar._engine.assess import (
    Description,
    are_linked,
    assess,
    count_segments,
    links_of,
    measure_for_average,
)
from aucvar._engine.batching import by_segment
from aucvar._engine.between import Links, average_between
from aucvar._engine.measure import estimates
from aucvar._engine.methods import Method, Need
from aucvar._engine.moments import Moments
from aucvar._engine.status import in_broken_folds, warn_of_folds
from aucvar._errors import warn
from aucvar._input.sample import Parts, Sample
from aucvar._input.segments import combine
from aucvar._metrics.metric import Metric
from aucvar._native.design import Status
from aucvar._typing import Array


def assess_within(
    metric: Metric, sample: Sample, method: Method, name: str | None, need: Need
) -> tuple[Moments, Description]:
    """Average each segment over its cells: its rows that share a value of `within`."""
    assert sample.segments is not None
    assert sample.within is not None
    assert name is not None
    divide_cells = partial(combine, sample.segments, sample.within)
    (cells, (segments, units)), pooled = sample.remember("cells", divide_cells), name == "pairs"
    by_cell = sample.remember("by cell", lambda: replace(sample, segments=cells, within=None))
    by_cell.share(sample.is_shared)
    alone = need >= Need.COVARIANCE and sample.n_models == 1
    if pooled and metric._pairs_within_sets:
        known = ~np.isnan(estimates(metric, by_cell, method.options.workers))
        matched = replace(sample, within=None, matched_sets=cells.codes)
        matched = matched.in_order(cells.codes, code_edges(cells.codes, len(cells.labels)))
        moments, description = assess(metric, matched, method, None, need)
        return moments, description | describe_cells(name, known)
    layout = by_segment(by_cell)
    linked, of_cells = are_linked(by_cell, layout), Need.VARIANCES if alone else need
    measured, weighted = measure_for_average(
        metric, by_cell, layout, method, name, of_cells, linked
    )
    warn_of_folds(in_broken_folds(measured), layout.n_parts)
    links = links_of(measured, layout, pooled) if linked else None
    if not pooled and len(cells.labels) > len(units.labels):
        links = _links_of_units(units, links)
    moments, description = average_cells(sample, weighted, segments, links, name, need)
    return moments, sample.summary() | description


def _links_of_units(units: Parts, links: Links | None) -> Links:
    """A user who is in several segments is one unit, or else a part of one group."""
    if links is not None and first_stray(units.codes, len(units.labels), links.of_segments) >= 0:
        raise ValueError(
            "A value of within lies in several groups, so neither is the independent unit. Pass "
            "groups that each hold whole values of within, or leave groups out."
        )
    return links or Links(units.codes)


def average_cells(
    sample: Sample,
    cells: averages.Weighted,
    segments: Parts,
    links: Links | None,
    name: str,
    need: Need,
) -> tuple[Moments, Description]:
    """`segments` has each cell's, in rising order. Dask's cells join in here."""
    paired, edges = need >= Need.COVARIANCE, code_edges(segments.codes, len(segments.labels))
    alone = paired and sample.n_models == 1
    moments = average_between(cells, edges, links, name == "pairs", paired, alone)
    moments.by_segment = not alone
    if 2 * np.count_nonzero(moments.status == Status.TOO_FEW_UNITS) >= moments.status.size:
        warn(
            "Half of the segments or more have no interval. Each needs two independent values of "
            "within that have an estimate, so within must divide the segments of by, as users "
            "divide an arm."
        )
    rows = np.add.reduceat(cells.rows, edges[:-1], axis=1)
    counts = count_segments(sample, moments.status.reshape(len(edges) - 1, -1), rows)
    description = {"segments": tuple(segments.labels), "n_segments": len(segments.labels)}
    return moments, description | counts | describe_cells(name, cells.weights > 0)


def describe_cells(name: str, kept: Array) -> Description:
    """`kept` tells which cells are in each model's averages."""
    return {"average": name, "_within": (len(kept), tuple(kept.sum(axis=0).tolist()))}
