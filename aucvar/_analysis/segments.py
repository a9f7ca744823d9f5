"""Estimates for each segment of the rows, and their average."""

from functools import cached_property

import numpy as np

from aucvar import _core
from aucvar._analysis.averages import (
    Block,
    Figures,
    Placed,
    add_by_group,
    average_weights,
    conclude_average,
    not_nested_error,
    require_two_segments,
)
from aucvar._analysis.measure import measure, takes_shortcut
from aucvar._analysis.parts import measure_parts, stack
from aucvar._analysis.variances import Keep, Method
from aucvar._inference.design import class_df
from aucvar._inference.estimates import Estimates, pair_up
from aucvar._input.containers import Column
from aucvar._input.labels import encode
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._typing import Array, Codes, Floats, Number


class Segments:
    """A sample with `by`, to be measured by one metric and method."""

    def __init__(self, metric: Metric, sample: Sample, method: Method) -> None:
        assert sample.segments is not None
        self.metric, self.sample, self.method, self.parts = metric, sample, method, sample.segments
        self.count = len(self.parts.labels)
        self.classes = sample.width if sample.classes else 2

    @cached_property
    def linked(self) -> bool:
        """Whether groups span segments, which makes the segments' errors covary."""
        groups, count = self.sample.groups, self.sample.n_groups
        return groups is not None and _core.first_stray(groups, count, self.parts.codes) >= 0

    @cached_property
    def cells(self) -> Codes:
        own = self.sample.classes.codes if self.sample.classes else self.sample.positive
        return np.asarray(self.parts.codes * np.int32(self.classes) + own)

    def totals(self, weights: Floats | None) -> Floats:
        """Return the rows or their weight, by segment and class."""
        cells = self.count * self.classes
        return _core.sum_by_code(self.cells, cells, self.sample.in_pairs(weights)).reshape(
            self.count, -1
        )

    def row_sizes(self) -> Floats:
        """Return the rows, or Kish's number of equally weighted ones, by segment and class."""
        weights, cells = self.sample.weights, self.count * self.classes
        if weights is None or self.sample.frequency:
            return self.totals(weights)
        with np.errstate(divide="ignore"):
            return _core.effective_sizes(self.cells, cells, weights).reshape(self.count, -1)

    def counts(self, found: Estimates) -> Array:
        """Return each segment's negatives and positives, as a result reports them."""
        counts = np.transpose(found.counts or self.totals(self.sample.frequencies).T)
        if self.sample.classes is not None:
            counts = counts.sum(axis=1, keepdims=True)
        return counts[:, [0, -1]].astype(np.int64)

    def each(self, keep: Keep | None = Keep.NOTHING) -> Estimates:
        """Return arrays over the segments, and then the models if there are several."""
        metric, sample, method = self.metric, self.sample, self.method
        if keep is None and not sample.folds:
            quick = metric._estimates_by_segment(sample, self.parts, method.options.workers)
            if quick is not None:
                return Estimates(quick, np.nan)
        elif keep is not None and takes_shortcut(metric, sample, method, keep):
            return measure(metric, sample, method, keep)
        found = measure_parts(metric, sample.split(self.parts), method, keep)
        return stack(found, self.classes, keep is Keep.PAIRING)

    def against_each_other(self) -> Estimates:
        """Return one model's estimates, paired if they share groups."""
        if not self.linked:
            return self.each()
        found, placed = self.by_group()
        terms = np.zeros((self.count, self.classes + 1, self.sample.n_groups))
        for segment, (groups, own) in enumerate(placed):
            if own is None:
                terms[segment][:, groups] = np.nan
            else:
                terms[segment][: own.shape[1], groups] = own[0]
        return found._replace(pairing=pair_up(terms.reshape(self.count, -1)))

    def by_group(self) -> tuple[Estimates, list[Placed]]:
        """Also return each segment's terms. Its groups are positions among the sample's."""
        parts = self.sample.split(self.parts)
        found = measure_parts(self.metric, parts, self.method, Keep.TERMS)
        self._require_unit_terms(found)
        placed = []
        for part, each in zip(parts, found, strict=True):
            assert part.group_labels is not None
            shape = (part.n_models, -1, part.n_groups)
            terms = None if each.terms is None else each.terms.reshape(shape)
            placed.append((part.group_labels, terms))
        return stack(found, self.classes), placed

    def _require_unit_terms(self, found: list[Estimates]) -> None:
        if self.method.variance == "bootstrap" or any(each.variance_method for each in found):
            raise ValueError(
                "Some groups span segments, and this variance cannot tell how those segments "
                "covary. Use evaluate without average=, which gives each segment's own interval."
            )

    def average(self, name: str, paired: bool) -> tuple[Estimates, int]:
        """Return the average, and how many segments have no estimate and are left out of it."""
        if name == "pairs" and self.metric._pools_segments:
            left_out = np.isnan(self.each(None).estimate.reshape(self.count, -1)[:, 0]).sum()
            keep = Keep.PAIRING if paired else Keep.NOTHING
            return measure(self.metric, self.sample, self.method, keep), int(left_out)
        block = self.block(name, paired)
        require_two_segments(kept := len(block.figures.weights))
        mean = block.figures.mean()
        terms, groups = block.terms(mean, self.classes + 1)
        if groups is not None:
            terms = add_by_group(terms, encode(Column(groups), "groups")[0])
        if not block.pooled and terms.shape[2] < 2:
            raise not_nested_error(self.method.variance != "bootstrap")
        found = conclude_average(mean, terms, terms.shape[2], block.pooled, paired)
        return found, self.count - kept

    def block(self, name: str, paired: bool, scale: float | None = None) -> Block:
        """Return what an average needs. Blocks that share a `scale` of weights can be joined."""
        pooled, placed, groups = name == "pairs", None, None
        if pooled and self.linked:
            found, placed = self.by_group()
        else:
            found = self.each((Keep.PAIRING if paired else Keep.NOTHING) if pooled else None)
        kept = np.flatnonzero(np.isfinite(found.estimate.reshape(self.count, -1)).all(axis=1))

        def of_kept(values: Number) -> Floats:
            return np.broadcast_to(values, found.estimate.shape).reshape(self.count, -1)[kept]

        totals = self.totals(self.sample.weights)[kept]
        figures = Figures(
            average_weights(name, totals / (scale or totals.max(initial=0)), self.sample),
            of_kept(found.estimate),
            *self._evidence(found, kept),
            of_kept(found.optimism),
            of_kept(found.variance if placed is None else 0.0),
            np.stack(found.pairing[:2], axis=1)[kept]
            if found.pairing
            else np.empty((len(kept), 0)),
        )
        if self.linked and not pooled:
            groups = self._own_groups()[kept]
        return Block(figures, pooled, groups, placed and [placed[k] for k in kept])

    def _evidence(self, found: Estimates, kept: Array) -> tuple[Floats, Floats, Floats]:
        """Return the kept segments' sizes, degrees of freedom and doubt."""
        sample, sizes = self.sample, self.row_sizes()[kept].clip(1, 1e300)
        if sample.times is not None:
            sizes[:, 0] = sizes.sum(axis=1)  # An event is also the later member of others' pairs.
        dfs, unsure = class_df(sizes.T, sizes.T), np.zeros(len(kept))
        if (sample.groups is not None or not self.metric._conditional) and len(found.sizes):
            # Where a segment was measured with its groups, it knows better.
            fewest = np.reshape(found.sizes, (self.classes, self.count, -1)).min(axis=2).T
            sizes = np.fmin(sizes, fewest[kept])
            dfs = np.fmin(dfs, found.df.reshape(self.count, -1).min(axis=1)[kept])
            unsure = found.unsure.reshape(self.count, -1).max(axis=1)[kept]
        return sizes, dfs, unsure

    def _own_groups(self) -> Array:
        """Return the group that each segment lies in."""
        groups, own = self.sample.groups, np.empty(self.count, np.int32)
        if groups is None or _core.first_stray(self.parts.codes, self.count, groups) >= 0:
            raise not_nested_error(self.method.variance != "bootstrap")
        own[self.parts.codes] = groups
        return own
