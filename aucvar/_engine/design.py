"""The design step: from the rows' influence values to each run's variance and effective sizes.

It knows which rows were sampled together, and nothing of which metric it serves.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from aucvar import _core
from aucvar._arrays import tile_edges
from aucvar._engine.batching import Block, Layout, by_segment, map_blocks
from aucvar._engine.covariance import Terms
from aucvar._engine.methods import Method, Need
from aucvar._engine.moments import Moments
from aucvar._input.sample import Sample
from aucvar._metrics.batch import Fit
from aucvar._metrics.metric import Metric
from aucvar._native import design, terms
from aucvar._native.design import Size
from aucvar._typing import Array, Floats

# From the runs' table of sizes, gives the factors that make terms of influence values.
Scaling: TypeAlias = Callable[[Floats], Floats]
_VARIANCE_AND_SKEWNESS = slice(1, 3)  # Their rows in a table of `Moments`.


class Design:
    """The independent units of a block's runs. A *cell* is one unit's rows in one stratum."""

    # The last fit and its sums by cell, which a second scaling uses again.
    _summed: tuple[Fit, Floats] | None = None

    def __init__(self, block: Block, strata: Array) -> None:
        self.block, self.strata, batch = block, strata, block.batch
        # In shape (Size, runs, strata).
        self.sizes = batch.class_sizes
        if strata is not batch.classes:
            self.sizes, _ = design.count_rows(
                strata, batch.n_classes, batch.weights, batch.frequency, batch.edges
            )
        if block.units is not None:
            n_units = int(block.unit_edges[-1])
            if n_units * batch.n_classes >= 2**31:
                raise ValueError("groups times classes is above 2**31. Use fewer of either.")
            self.cells, self.cell_rows = _core.make_cells(
                block.units, n_units, strata, batch.n_classes
            )
            weights = None if batch.weights is None else self._by_cell(batch.weights)
            self.sizes = design.count_groups(
                self.sizes, self.cell_rows, weights, batch.frequency, block.unit_edges
            )

    def _by_cell(self, values: Floats, rows: Array | None = None) -> Floats:
        sums = _core.sum_by_code(self.cells, self.cell_rows.size, values, rows)
        return sums.reshape(self.cell_rows.shape)

    def _ranked_strata(self) -> tuple[Array, int]:
        """Return the strata in the ranking's order, and the mask under which to read them."""
        batch = self.block.batch
        if self.strata is batch.classes and self.strata.itemsize == 1:
            return batch.ranking.marks, 1
        return self.strata.take(batch.ranking.rows), 255

    def terms(self, fit: Fit, factors: Floats, out: Floats | None = None) -> Floats:
        """Return the variance and skewness: (2, runs). `out` gets the terms: (units, layers)."""
        block, batch = self.block, self.block.batch
        rows = batch.ranking.rows if fit.ranked else None
        if block.units is not None:
            if self._summed is None or self._summed[0] is not fit:
                self._summed = fit, self._by_cell(fit.influence, rows)
            return terms.group_terms(self._summed[1], factors, block.unit_edges, out)
        strata = self._ranked_strata() if fit.ranked else (self.strata, 255)
        given = fit.influence, *strata, rows, batch.frequencies, factors[0], batch.edges
        if out is None or block.kept is None:
            return terms.row_terms(*given, None if out is None else out[:, 0])
        figures = terms.row_terms(*given, of_kept := np.empty(len(block.kept)))
        out[:], out[block.kept, 0] = 0, of_kept
        return figures

    def rank_sizes(self) -> Floats:
        """Return each stratum's rows over the design effect of their ranks: (runs, strata)."""
        batch = self.block.batch
        (rows, marks), values = batch.ranking, batch.ranked(batch.weights)
        values = np.ones(len(rows)) if values is None else values
        totals = self.sizes[Size.WEIGHT]
        variances = terms.centre_ranks(marks, *self._ranked_strata(), values, totals, batch.edges)
        return terms.rank_sizes(self._by_cell(values, rows), variances, self.block.unit_edges)


def n_layers(metric: Metric, sample: Sample) -> int:
    """A group has a term for its total, and one for each stratum that the metric conditions on."""
    strata = sample.width if sample.classes else 2
    return 1 + strata * (sample.groups is not None and metric._conditional)


def scalings(
    metric: Metric, method: Method, grouped: bool, ledell: Callable[[], Scaling]
) -> list[Scaling]:
    """Return that of the chosen variance, and then of any that it is to be held against."""
    usual = partial(design.obuchowski_factors, conditional=metric._conditional, grouped=grouped)
    return [ledell(), usual] if method.variance == "influence" else [usual]


def ledell_factors(class_weights: Floats, units: float, n_folds: int, sizes: Floats) -> Floats:
    """Equation 4.4 of LeDell et al. (2015), which takes the folds to be large and alike.

    The first two arguments are the whole sample's. With one fold, every factor is 1.
    """
    factors = np.zeros((2, *sizes.shape[1:]))
    mean_units = units / n_folds / np.maximum(sizes[Size.RUN_UNITS], 1)
    factors[0] = n_folds * sizes[Size.WEIGHT] / class_weights * np.sqrt(mean_units)
    return factors


def ledell_scaling(sample: Sample, n_folds: int) -> Scaling:
    totals: tuple[float, float] = sample.n_neg, sample.n_pos
    if sample.weights is not None:
        totals = _core.class_totals(sample.positive, sample.weights)
    units = sample.n_groups or sample.n_neg + sample.n_pos
    return partial(ledell_factors, np.array(totals, float), units, n_folds)


def summarize(
    metric: Metric,
    method: Method,
    fit: Fit,
    sizes: Floats,
    find_rank_sizes: Callable[[], Floats] | None,
    is_whole: bool,
) -> Moments:
    """Return the runs' moments along one axis, without variances. Only groups have rank sizes."""
    rank_sizes = None
    if find_rank_sizes is not None:
        rank_sizes = np.full(sizes.shape[1:], np.nan)
        if method.interval == "score" and metric._variance_function.is_curve:
            least, most = metric._bounds
            share = (fit.estimate - least) / (most - least)
            if method.variance == "bootstrap":
                share[:] = 0  # A bound calls for the ranks, which here cost next to nothing.
            if (needed := design.needs_ranks(sizes, share)).any():
                rank_sizes[needed] = find_rank_sizes()[needed]
    max_df = None if method.variance == "bootstrap" else fit.max_df
    lone = metric._spares_lone_rows and is_whole
    table = design.summarize_runs(sizes, fit, max_df, rank_sizes, metric._needs_every_class, lone)
    return Moments(table, method.variance)


def measure_runs(metric: Metric, layout: Layout, method: Method, need: Need) -> list[Moments]:
    """Return the moments of each part and model, once for each of the `scalings`.

    If a covariance is needed, they have `Terms` with the units in the layout's order.
    """
    sample, options, grouped = layout.sample, method.options, layout.sample.groups is not None
    needs_influence = need >= Need.VARIANCES and method.variance != "bootstrap"
    chosen = scalings(metric, method, grouped, lambda: ledell_scaling(sample, layout.n_parts))
    edges, layers, kept = layout.unit_edges, n_layers(metric, sample), []
    if need >= Need.COVARIANCE:
        # A bootstrap's terms belong to no unit.
        edges = tile_edges(edges, layout.n_outcomes) * needs_influence
        kept = [np.empty((sample.n_models, edges[-1], layers)) for _ in chosen]

    def measure_block(block: Block) -> list[Floats]:
        fit = metric._fit(block.batch)
        units = Design(block, metric._strata(block.batch))
        find_rank_sizes = units.rank_sizes if grouped else None
        runs = summarize(metric, method, fit, units.sizes, find_rank_sizes, layout.n_parts == 1)
        if grouped:
            runs.bias_allowance[:] = metric._grouped_bias_allowance(block.batch, fit, runs.sizes)
        tables = []
        for k, scaling in enumerate(chosen):
            runs = runs.with_figures() if k else runs
            if needs_influence:
                out = kept[k].reshape(-1, layers)[block.span] if kept else None
                runs.table[_VARIANCE_AND_SKEWNESS] = units.terms(fit, scaling(units.sizes), out)
            tables.append(runs.table)
        return tables

    # A bootstrap shows its own progress.
    progress = options.progress and needs_influence and layout.n_parts * layout.n_outcomes > 1
    by_block = map_blocks(measure_block, layout, options.workers, progress, needs_influence)
    by_scaling = map(layout.by_run, zip(*by_block, strict=True))
    results = [Moments(table, method.variance) for table in by_scaling]
    for moments, by_unit in zip(results, kept, strict=False):
        moments.covariance = Terms.of_units(by_unit, edges)
    return results


def count_runs(metric: Metric, layout: Layout) -> Moments:
    """Return moments that have only what the rows decide: their sizes and their status."""
    method = Method("influence function")

    def count(block: Block) -> Floats:
        units = Design(block, metric._strata(block.batch))
        ranks = None if block.units is None else units.rank_sizes
        fit = Fit.of(*np.zeros((2, block.batch.n_runs)))
        return summarize(metric, method, fit, units.sizes, ranks, layout.n_parts == 1).table

    return Moments(layout.by_run(map_blocks(count, layout)), method.variance)


def unit_sizes(sample: Sample) -> Floats:
    """Return each class's independent units, at their mean weights: shape (classes, 1, 1)."""
    layout = by_segment(sample.for_counting())

    def count(block: Block) -> Floats:
        return np.asarray(Design(block, block.batch.classes).sizes[Size.EFFECTIVE_UNITS].T)

    return layout.by_run(map_blocks(count, layout))
