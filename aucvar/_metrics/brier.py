"""The Brier score."""

from dataclasses import dataclass

import numpy as np

from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.metric import UNIT
from aucvar._metrics.probability import OfProbabilities, fit_of_mean, rarer_share


@dataclass(frozen=True)
class Brier(OfProbabilities):
    """The mean of (y - p)^2, for a predicted probability p (Brier 1950). Lower is better."""

    _title = "Brier score"
    _direction = -1
    _is_symmetric = True
    _bounds = UNIT

    def _fit(self, batch: Batch) -> Fit:
        errors = batch.classes - batch.probabilities
        mean, influence = batch.ratio(np.square(errors, out=errors), overwrite=True)
        return fit_of_mean(batch, mean, influence, rise=(1 - rarer_share(batch)) ** 2 - mean)
