"""The design step for influence values that were worked out elsewhere."""

from dataclasses import dataclass, replace

import numpy as np

from aucvar._engine.measure import measure
from aucvar._engine.methods import Method, Need
from aucvar._engine.moments import Moments
from aucvar._input.numeric import Scores
from aucvar._input.sample import Sample
from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.metric import Metric
from aucvar._typing import Floats


@dataclass(frozen=True)
class _GivenInfluence(Metric):
    """Takes the scores for influence values."""

    _needs_every_class = False

    def _fit(self, batch: Batch) -> Fit:
        return Fit.of(np.zeros(batch.n_runs), batch.scores[0].values)


def given_influence(sample: Sample, influence: Floats) -> Moments:
    """Return moments with `Terms`, for the rows as one stratum. Shape (estimates, rows)."""
    scores, nobody = list(map(Scores, influence)), np.zeros_like(sample.positive)
    given = replace(sample, positive=nobody, scores=scores, outcomes=None, folds=())
    return measure(_GivenInfluence(), given, Method("influence function"), Need.TERMS)
