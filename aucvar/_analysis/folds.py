"""A mean over folds and repeats. A sample without folds is one fold of one repeat."""

import math
from collections.abc import Sequence

import numpy as np

from aucvar._inference.design import Evidence, ledell_factors
from aucvar._inference.elementwise import per_model
from aucvar._inference.estimates import satterthwaite
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._typing import Floats, Number


def mean_of_folds(by_fold: Floats) -> Number:
    """Return each model's mean over repeats and folds."""
    return per_model([math.fsum(model.flat) / model.size for model in by_fold])


def mean_evidence(parts: Sequence[Evidence]) -> Evidence:
    """Return the evidence of the plain mean of independent parts."""
    if len(parts) == 1:
        return parts[0]
    sizes, dfs, unsure = map(np.array, zip(*parts, strict=True))
    return weighted_evidence(np.full(len(parts), 1 / len(parts)), sizes, dfs, unsure)


def weighted_evidence(shares: Floats, sizes: Floats, dfs: Floats, unsure: Floats) -> Evidence:
    """Return the evidence of a weighted mean of independent parts, from one row a part."""
    variances = shares[:, None] ** 2 / sizes
    by_part = variances.sum(axis=1)
    return Evidence(
        1 / variances.sum(axis=0),
        float(satterthwaite(by_part, dfs)),
        float(np.average(unsure, weights=by_part)),
    )


def estimates_by_fold(metric: Metric, sample: Sample, workers: int = 1) -> Floats:
    """Return the estimates alone, by model, repeat and fold."""
    found = [[metric._estimates(part, workers) for part in parts] for parts in sample.by_fold()]
    return np.moveaxis(np.array(found), 2, 0)


class Folded:
    """The designs of a sample, by repeat and fold."""

    def __init__(self, metric: Metric, sample: Sample) -> None:
        self.sample = sample
        self.designs = [list(map(metric._design, parts)) for parts in sample.by_fold()]
        self.repeats, self.count = len(self.designs), len(self.designs[0])
        self.every = [design for designs in self.designs for design in designs]
        self.units = sum(design.total for design in self.designs[0])
        # A fold of one site cannot show how sites vary, but the folds together can.
        self.between = self.count > 1 and sample.groups is not None
        self.between &= not all(design.suffices for design in self.every)
        if not self.between:
            for design in self.every:
                design.checked()

    def ledell_factors(self, repeat: int) -> Floats:
        weights = np.array([design.stratum_weights() for design in self.designs[repeat]], float)
        return ledell_factors(weights, np.array([design.total for design in self.designs[repeat]]))

    def join(self, terms: list[Floats], repeat: int, in_order: bool) -> Floats:
        """Put one repeat's folds side by side, and if asked their units in the sample's order."""
        joined = terms[0] if self.count == 1 else np.hstack(terms)
        if in_order and self.count > 1:
            groups = [design.sample.group_labels for design in self.designs[repeat]]
            units = [g for g in groups if g is not None] or self.sample.folds[repeat].order()[:1]
            joined[:, np.hstack(units)] = joined.copy()
        return joined
