"""Lay a sample out for the compiled resampler, and run the bootstrap."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._ranking import merge_cells, rank_rows, tally
from aucvar._resampling.batches import fill_replicates
from aucvar._typing import Array, Floats

# A binomial draw costs about as much as drawing this many rows.
_HEAVY_UNIT = 32
# What to `resample` so that several outcomes of the same rows get the same draws from one seed.
SHARED = "shared rows"


class Pool(NamedTuple):
    """What is drawn: how many items each unit has, its classes, and each model's layout."""

    sizes: Floats
    classes: Array
    layouts: list[_core.Layout]


def lay_out(sample: Sample, shared: bool = False) -> Pool:
    """With `shared`, the draws do not depend on the labels, and a resample may lack a class."""
    if sample.is_simple and len(sample.scores) == 1 and not shared:
        table, credit, _ = merge_cells(tally(sample, 0).counts, sample.ties_score_zero)
        classes = np.tile(np.array([1, 2], np.uint8), len(credit))
        return Pool(table.ravel(), classes, [_core.Layout(credit)])
    if sample.groups is None:
        units = np.arange(len(sample.positive), dtype=np.uint32)
        classes = sample.positive.astype(np.uint8) + np.uint8(1)
    else:
        units = sample.groups.astype(np.uint32)
        labels = sample.positive.astype(np.uint8)
        cell_rows = _core.make_cells(sample.groups, sample.n_groups, labels, 2)[1]
        classes = np.packbits(cell_rows > 0, axis=1, bitorder="little").ravel()
    if shared:
        classes[:] = 3
    repeats = sample.weights if sample.is_simple else None
    weights = None if sample.is_simple else sample.weight_shares()
    layouts = []
    for column in range(len(sample.scores)):
        ranking = rank_rows(sample, column)
        cells = merge_cells(_core.tally_ranking(*ranking, None)[1], sample.ties_score_zero)
        slots = 2 * cells.of_score[_core.dense_ranks(*ranking)] + sample.positive
        layouts.append(_core.Layout(cells.credit, slots.astype(np.uint32), units, weights))
    return Pool(np.ones(len(classes)) if repeats is None else repeats, classes, layouts)


def _fill_urn(sizes: Floats) -> _core.Urn:
    whole = sizes.astype(np.int64)
    heavy = np.flatnonzero(whole > _HEAVY_UNIT)
    heavy_sizes = whole[heavy]
    whole[heavy] = 0
    items = np.repeat(np.arange(len(whole), dtype=np.uint32), whole)
    return _core.Urn(items, heavy.astype(np.uint32), heavy_sizes)


def bootstrap(sample: Sample, statistic: _core.Statistic, options: Resampling) -> Floats:
    """Return the statistic of each resample and model, in shape (resamples, models, width)."""
    sizes, classes, layouts = lay_out(sample, options.resample == SHARED)
    stratified = options.resample == "stratified" and sample.groups is None
    apart = sizes * (classes == 2) if stratified else np.zeros(len(sizes))
    urns = _fill_urn(sizes - apart), _fill_urn(apart)
    resampler = _core.Resampler(layouts, classes, statistic)
    entropy = options.draw_entropy()
    work = int(np.minimum(sizes, _HEAVY_UNIT).sum())
    if not sample.is_simple or len(layouts) > 1:
        work += len(sample.positive) * len(layouts)

    def fill(stream: int, _: slice, out: Floats) -> None:
        resampler.bootstrap(*urns, entropy, stream, out)

    shape = options.n_resamples, len(layouts), statistic.width
    return fill_replicates(fill, shape, work, options)


def observed(sample: Sample, statistic: _core.Statistic, top_negatives: float = 0.0) -> Floats:
    """Return the statistic of the sample itself, in shape (models, width).

    `top_negatives` adds that share of the negatives' weight above every score.
    """
    scaled, by_model = replace(sample, weights=sample.weight_shares()), []
    for column in range(len(sample.scores)):
        table, credit, _ = merge_cells(tally(scaled, column).counts, sample.ties_score_zero)
        extra = [top_negatives * table[:, 0].sum(), 0]
        by_model.append(statistic.of(np.vstack([table, extra]), np.append(credit, 1)))
    return np.array(by_model)
