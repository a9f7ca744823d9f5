"""Estimates for each segment of the rows, and their average."""

from functools import cached_property

import numpy as np

from aucvar import _core
from aucvar._analysis.folds import weighted_evidence
from aucvar._analysis.measure import measure, takes_shortcut
from aucvar._analysis.parts import measure_parts, stack
from aucvar._analysis.variances import Keep, Method
from aucvar._inference.design import Evidence, class_df, mean_of_units
from aucvar._inference.elementwise import per_model
from aucvar._inference.estimates import Estimates, Pairing, pair_up
from aucvar._input.containers import Column
from aucvar._input.labels import encode
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._typing import Array, Codes, Floats


class Segments:
    """A sample with `by`, to be measured by one metric and method."""

    def __init__(self, metric: Metric, sample: Sample, method: Method) -> None:
        assert sample.segments is not None
        self.metric, self.sample, self.method, self.parts = metric, sample, method, sample.segments
        self.count = len(self.parts.labels)
        self.classes = sample.width if sample.classes else 2
        # Groups that span segments make the segments' errors covary.
        self.linked = sample.groups is not None and (
            _core.first_stray(sample.groups, sample.n_groups, self.parts.codes) >= 0
        )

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
        found, placed = self._by_group()
        terms = np.zeros((self.count, self.classes + 1, self.sample.n_groups))
        for segment, (groups, own) in enumerate(placed):
            if own is None:
                terms[segment][:, groups] = np.nan
            else:
                terms[segment][: own.shape[1], groups] = own[0]
        return found._replace(pairing=pair_up(terms.reshape(self.count, -1)))

    def _by_group(self) -> tuple[Estimates, list[tuple[Array, Floats | None]]]:
        """Also return each segment's groups, and its terms by model, layer and group."""
        parts = self.sample.split(self.parts)
        found = measure_parts(self.metric, parts, self.method, Keep.TERMS)
        if self.method.variance == "bootstrap" or any(each.variance_method for each in found):
            raise ValueError(
                "Some groups span segments, and this variance cannot tell how those segments "
                "covary. Use evaluate without average=, which gives each segment's own interval."
            )
        placed = []
        for part, each in zip(parts, found, strict=True):
            assert part.group_labels is not None
            shape = (part.n_models, -1, part.n_groups)
            terms = None if each.terms is None else each.terms.reshape(shape)
            placed.append((part.group_labels, terms))
        return stack(found, self.classes), placed

    def average(self, name: str, paired: bool) -> tuple[Estimates, int]:
        """Return the average, and how many segments have no estimate and are left out of it."""
        placed, keep = None, Keep.PAIRING if paired else Keep.NOTHING
        if name == "pairs" and self.metric._pools_segments:
            left_out = np.isnan(self.each(None).estimate.reshape(self.count, -1)[:, 0]).sum()
            return measure(self.metric, self.sample, self.method, keep), int(left_out)
        if name == "pairs" and self.linked:
            found, placed = self._by_group()
        else:
            found = self.each(keep if name == "pairs" else None)
        values = found.estimate.reshape(self.count, -1)
        kept = np.flatnonzero(np.isfinite(values).all(axis=1))
        if len(kept) < 2:
            raise ValueError(
                f"An average needs two segments that have an estimate, but by has {len(kept)}. "
                "Use larger segments, which hold both classes, or leave by out."
            )
        shares = average_shares(name, self.totals(self.sample.weights)[kept], self.sample)
        evidence = Evidence(*weighted_evidence(shares, *self._evidence(found, kept)))
        if name == "pairs":
            mean = self._pooled(found, kept, shares, placed, paired)
        else:
            estimate, terms, df = mean_of_units(values[kept], shares, self._groups_of(kept))
            mean = from_terms(estimate, terms, paired)._replace(variance_method="between segments")
            evidence = evidence._replace(df=df, unsure=1.0)
        return mean._replace(**evidence._asdict()), self.count - len(kept)

    def _evidence(self, found: Estimates, kept: Array) -> tuple[Floats, Floats, Floats]:
        """Return the kept segments' sizes, degrees of freedom and doubt."""
        sample = self.sample
        if sample.weights is None or sample.frequency:
            sizes = self.totals(sample.weights)
        else:
            with np.errstate(divide="ignore"):
                sizes = _core.effective_sizes(self.cells, self.count * self.classes, sample.weights)
        sizes = sizes.reshape(self.count, -1)[kept].clip(1, 1e300)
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

    def _groups_of(self, kept: Array) -> Codes | None:
        """Return the group that each segment lies in, if those are the larger units."""
        groups = self.sample.groups
        if groups is None or not self.linked:
            return None
        own = np.empty(self.count, np.int32)
        own[self.parts.codes] = groups
        codes, distinct = encode(Column(own[kept]), "groups")
        if _core.first_stray(self.parts.codes, self.count, groups) >= 0 or len(distinct) < 2:
            raise ValueError(
                "This average takes the segments as independent units, but groups span them. Use "
                + 'average="pairs", or ' * (self.method.variance != "bootstrap")
                + "segments that each lie within one of several groups."
            )
        return codes

    def _pooled(
        self,
        found: Estimates,
        kept: Array,
        shares: Floats,
        placed: list[tuple[Array, Floats | None]] | None,
        paired: bool,
    ) -> Estimates:
        """Add the segments' variances. One too small for any gives its distance from the mean."""
        values = found.estimate.reshape(self.count, -1)[kept]
        variances = found.variance.reshape(self.count, -1)[kept]
        estimate, small = mean_of_units(values, shares)[0], np.isnan(variances[:, 0])
        distances = (values - estimate).T * (shares / np.sqrt(np.maximum(1 - shares, 1e-16)))
        if placed is not None:
            terms = np.zeros((len(estimate), self.classes + 1, self.sample.n_groups))
            for segment, share, distance in zip(kept, shares, distances.T, strict=True):
                groups, own = placed[segment]
                if own is None:
                    terms[:, 0, groups[0]] += distance
                else:
                    terms[:, : own.shape[1], groups] += share * own
            return from_terms(estimate, terms.reshape(len(estimate), -1), paired)
        mean, squares = from_terms(estimate, distances * small, paired), shares[~small] ** 2
        within = per_model(np.einsum("s,sk->k", squares, variances[~small]))
        optimism = np.broadcast_to(found.optimism, found.estimate.shape).reshape(self.count, -1)
        mean = mean._replace(optimism=per_model(np.einsum("s,sk->k", shares, optimism[kept])))
        if mean.pairing and found.pairing:
            own = (np.einsum("s,sij->ij", squares, m[kept[~small]]) for m in found.pairing[:2])
            mean = mean._replace(pairing=Pairing(*map(np.add, mean.pairing[:2], own)))
        return mean._replace(variance=mean.variance + within)


def from_terms(estimate: Floats, terms: Floats, paired: bool) -> Estimates:
    variance = per_model(np.square(terms).sum(axis=1))
    pairing = pair_up(np.ascontiguousarray(terms)) if paired else None
    return Estimates(per_model(estimate), variance, pairing=pairing)


def average_shares(name: str, totals: Floats, sample: Sample) -> Floats:
    """Return each part's share of an average, from its weight in each class."""
    if name == "positives" and sample.classes is not None:
        raise ValueError('With many classes there are no positives. Use average="rows".')
    totals = totals / totals.max()
    weights = {
        "equal": np.ones(len(totals)),
        "rows": totals.sum(axis=1),
        "positives": totals[:, -1],
        "pairs": (totals[:, 1:] * totals[:, :-1].cumsum(axis=1)).sum(axis=1),
    }[name]
    return np.asarray(weights / weights.sum())
