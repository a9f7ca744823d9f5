"""The last step on Dask: from the workers' sums to the same `Moments` that memory gives."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from aucvar._distributed.check_inputs import DaskSample
from aucvar._distributed.range_scans import CLASS_RANKS, scan_of
from aucvar._distributed.shuffles import RangeSums, Shuffles
from aucvar._distributed.sums import Groups, WeightTotals, join_ranges
from aucvar._distributed.tasks import Task, compute, task
from aucvar._engine import design, exact
from aucvar._engine.covariance import INDEPENDENT, Terms
from aucvar._engine.measure import combine_runs, takes_shortcut
from aucvar._engine.methods import Method, Need
from aucvar._engine.moments import ROUNDED_VARIANCE, Moments
from aucvar._engine.rank_sums import in_exact_dtype
from aucvar._engine.standings import Centred
from aucvar._input.sample import Parts, Sample
from aucvar._metrics.batch import Fit
from aucvar._metrics.metric import Metric
from aucvar._metrics.ties import NO_TIES
from aucvar._native import terms
from aucvar._native.design import Size
from aucvar._ranking import RankSums
from aucvar._typing import Array, Floats


class Report:
    """All that one round of shuffles tells the client. Most of it is by model and then by part."""

    def __init__(self, shuffles: Shuffles, sources: Sequence[Task]) -> None:
        route, self.shuffles = shuffles.route(sources), shuffles
        reducers = [
            [task(partial(shuffles.reduce, chain), cells) for cells in of_chain]
            for chain, of_chain in enumerate(route.cells)
        ]
        rows, stages, reduced = compute([route.rows, route.visits, reducers])
        self.rows = WeightTotals.join(rows)
        self.visits: list[list[RangeSums]] = [[] for _ in shuffles.cuts]
        for visit in (visit for stage in stages for visit in stage):
            self.visits[visit.model].append(visit)
        self.groups = None
        if shuffles.template.groups is not None:
            self.groups = Groups.join([partition.groups for partition in reduced[0]])
        # Each in shape (classes, units), where a few units stand for all.
        self.cell_sums: list[list[Floats]] = []
        for of_chain in reduced if shuffles.scan else ():
            by_part = zip(*(partition.values for partition in of_chain), strict=True)
            joined = [np.concatenate(part, axis=2) for part in by_part]
            self.cell_sums += [[part[k] for part in joined] for k in range(len(joined[0]))]

    def exact_sums(self, parts: Array) -> RankSums:
        by_model, ties_score_zero = [], self.shuffles.template.ties_score_zero
        for visits, cuts in zip(self.visits, self.shuffles.cuts, strict=True):
            by_part = ([visit.exact[part] for visit in visits] for part in parts)
            by_model.append([join_ranges(ranges, cuts, ties_score_zero) for ranges in by_part])
        return in_exact_dtype(np.array(by_model, object).T)

    def figures(self, model: int, parts: Array) -> Floats:
        """Return the scan's figures, with one row a part."""
        ends = self.shuffles.ends(model, [visit.sums for visit in self.visits[model]])
        return ends.figures[parts]

    def units(self, model: int, parts: Array) -> tuple[Floats, Array]:
        """Return the sums in shape (units, classes), and where each part's units start and stop."""
        by_part = [self.cell_sums[model][part] for part in parts]
        # Where nothing varies, the offsets leave rounding behind.
        by_part = [sums * (np.square(sums).sum() > 10 * ROUNDED_VARIANCE) for sums in by_part]
        edges = np.cumsum([0, *(sums.shape[1] for sums in by_part)], dtype=np.int64)
        return np.hstack(by_part).T.copy(), edges


class Summed:
    """Rows that the workers have reduced to sums: a whole sample, or some large segments."""

    def __init__(
        self,
        metric: Metric,
        dask_sample: DaskSample,
        method: Method,
        need: Need,
        sources: Sequence[Task] | None = None,
        labels: Sequence[object] = (),
    ) -> None:
        """The `sources` of segments number each row's part: its segment, and within it its fold."""
        template, folds = replace(dask_sample.template, segments=None), dask_sample.template.n_folds
        self.metric, self.method, self.need = metric, method, need
        self.sources = dask_sample.tables if sources is None else sources
        summed, paired = takes_shortcut(metric, template, method, need), need >= Need.COVARIANCE
        scan = None if summed and not paired else scan_of(metric)
        n_parts, with_ties = (len(labels) or 1) * folds, method.variance == "null"
        self.shuffles = Shuffles(
            template, dask_sample.cuts, n_parts, dask_sample.ranges, scan, paired, summed, with_ties
        )
        self.report = Report(self.shuffles, self.sources)
        # The sample that named a segment may have seen only rows that are dropped.
        kept = np.flatnonzero(self.report.rows.number.reshape(-1, 2 * folds).any(axis=1))
        self.parts = (folds * kept[:, None] + np.arange(folds)).ravel()
        self.sizes = self._sizes(self.report.rows, self.report.groups)[:, self.parts]
        # It has no rows, but all else that the engine's last steps ask of one.
        self.sample: Sample = replace(template)
        self.sample.n_neg, self.sample.n_pos = map(int, self.sizes[Size.ROWS].sum(axis=0))
        if labels:
            self.sample.segments = Parts(np.empty(0, np.int32), [labels[k] for k in kept.tolist()])

    def _sizes(self, rows: WeightTotals, groups: Groups | None) -> Floats:
        """Return the design step's table, in shape (Size, parts, classes)."""
        template = self.shuffles.template
        sampled = template.weights is not None and not template.frequency
        count = rows.total if template.frequency else rows.number
        effective = rows.size if sampled else count
        units = count, effective, effective, count.sum(axis=1, keepdims=True)
        if groups is not None:
            number, size = groups.weights.number, groups.weights.size
            units = number, size, groups.means.size if sampled else number, groups.number[:, None]
        sizes = np.array(np.broadcast_arrays(count, rows.total, effective, *units))
        sizes[: Size.RUN_UNITS, count == 0] = 0
        return sizes

    def segment_sizes(self) -> Floats:
        """Return `sizes` with each segment's folds joined."""
        by_segment = self.parts.reshape(-1, self.shuffles.template.n_folds)
        groups = self.report.groups and self.report.groups.joined_within(by_segment)
        return self._sizes(self.report.rows.joined_within(by_segment), groups)

    @cached_property
    def _class_ranks(self) -> Report:
        """This takes another read, which only few or very uneven groups call for."""
        return Report(replace(self.shuffles, scan=CLASS_RANKS, paired=False), self.sources)

    def _rank_sizes(self, model: int) -> Floats:
        sums, edges = self._class_ranks.units(model, self.parts)
        return terms.rank_sizes(sums, self._class_ranks.figures(model, self.parts), edges)

    def factors(self, method: Method) -> list[Floats]:
        totals, units = self.sizes[Size.WEIGHT].sum(axis=0), self.sizes[Size.RUN_UNITS, :, 0].sum()
        ledell = partial(design.ledell_factors, totals, units, len(self.parts))
        chosen = design.scalings(self.metric, method, bool(self.report.groups), lambda: ledell)
        return [scaling(np.ascontiguousarray(self.sizes)) for scaling in chosen]

    def _from_influence(self, method: Method, factors: Floats) -> Moments:
        """Do for the sums what `design.measure_runs` does for rows."""
        grouped, sizes, tables, by_unit = self.report.groups is not None, self.sizes.copy(), [], []
        for model in range(self.sample.n_models):
            figures = self.report.figures(model, self.parts).T.copy()
            ties = figures[2:] if not self.sample.ties_score_zero else NO_TIES
            fit = Fit.of(figures[0], np.empty(0), bias_allowance=figures[1], ties=ties)
            ranks = partial(self._rank_sizes, model) if grouped else None
            runs = design.summarize(self.metric, method, fit, sizes, ranks, False)
            sums, edges = self.report.units(model, self.parts)
            by_unit.append(np.empty((len(sums), design.n_layers(self.metric, self.sample))))
            runs.variance[:] = terms.group_terms(sums, factors, edges, by_unit[-1])[0]
            # A few units stand for all in their products, but not in their cubes.
            runs.skewness[:] = np.nan
            tables.append(runs.table)
        paired = self.need >= Need.COVARIANCE
        covariance = Terms.of_units(np.array(by_unit), edges) if paired else INDEPENDENT
        return Moments(np.stack(tables, axis=2), method.variance, covariance=covariance)

    def measure(self) -> Moments:
        method, need = self.method, self.need
        if not self.shuffles.exact:
            runs = [self._from_influence(method, factors) for factors in self.factors(method)]
        else:
            sums = self.report.exact_sums(self.parts)
            squares = Centred.of(sums, self.sample.ties_score_zero).squares
            runs = exact.from_sums(sums, squares, method, self.sample.ties_score_zero)
            if need >= Need.COVARIANCE:
                of_pairs = Method(method.of_differences or "delong")
                (factors,) = self.factors(of_pairs)
                runs[0].covariance = self._from_influence(of_pairs, factors).covariance
        moments = combine_runs(self.metric, self.sample, [runs], method, need, self.shuffles.exact)
        if method.interval == "logit":
            moments.sizes[:] = self.segment_sizes()[Size.EFFECTIVE_UNITS].T[:, :, None]
        return moments
