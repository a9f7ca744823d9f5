"""A mean over folds and repeats. A sample without folds is one fold of one repeat."""

import math
from dataclasses import replace

import numpy as np

from aucvar._inference.design import ledell_factors
from aucvar._inference.elementwise import per_model
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._typing import Floats, Number


def mean_of_folds(by_fold: Floats) -> Number:
    """Return each model's mean over repeats and folds."""
    return per_model([math.fsum(model.flat) / model.size for model in by_fold])


def sizes_of_mean(by_fold: Floats) -> Number:
    """Return the sizes of one sample that is as precise as the mean of folds of these sizes."""
    return by_fold[0] if len(by_fold) == 1 else len(by_fold) ** 2 / (1 / by_fold).sum(axis=0)


def split_folds(sample: Sample) -> list[list[Sample]]:
    """Return the samples by repeat and fold."""
    repeats = (sample.repeat(repeat) for repeat in range(len(sample.folds)))
    return [repeat.split(repeat.folds[0]) for repeat in repeats] or [[sample]]


def estimates_by_fold(metric: Metric, sample: Sample, workers: int = 1) -> Floats:
    """Return the estimates alone, by model, repeat and fold."""
    found = [[metric._estimates(part, workers) for part in parts] for parts in split_folds(sample)]
    return np.moveaxis(np.array(found), 2, 0)


class Folded:
    """The designs of a sample, by repeat and fold."""

    def __init__(self, metric: Metric, sample: Sample) -> None:
        self.sample = sample
        if sample.folds and sample.groups is not None:
            # With positions for labels, each fold's sample says where its groups belong.
            sample = replace(sample, group_labels=np.arange(sample.n_groups))
        self.designs = [
            [metric._design(part).checked() for part in parts] for parts in split_folds(sample)
        ]
        self.repeats, self.count = len(self.designs), len(self.designs[0])
        self.units = sum(design.total for design in self.designs[0])

    def ledell_factors(self, repeat: int) -> Floats:
        weights = np.array([design.stratum_weights() for design in self.designs[repeat]], float)
        return ledell_factors(weights, np.array([design.total for design in self.designs[repeat]]))

    def join(self, terms: list[Floats], repeat: int) -> Floats:
        """Put one repeat's folds side by side, with the units in an order that repeats share."""
        joined = terms[0] if self.count == 1 else np.hstack(terms)
        if self.repeats > 1:
            groups = [d.sample.group_labels for d in self.designs[repeat]]
            units = [own for own in groups if own is not None] or self.sample.folds[repeat].order()[
                :1
            ]
            joined[:, np.hstack(units)] = joined.copy()
        return joined
