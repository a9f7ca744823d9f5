"""The log loss."""

import math
from dataclasses import dataclass

import numpy as np

from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.probability import OfProbabilities, fit_of_mean, rarer_share


@dataclass(frozen=True)
class LogLoss(OfProbabilities):
    """The mean of -log of the probability that was given to what happened. Lower is better.

    A probability of exactly 0 for what happened is an error. Nothing is clipped.
    """

    _title = "Log loss"
    _direction = -1
    _is_symmetric = True
    _bounds = 0.0, math.inf

    def _fit(self, batch: Batch) -> Fit:
        likelihoods = ~batch.positive - batch.probabilities  # -p for a positive, or else 1 - p.
        if np.abs(likelihoods, out=likelihoods).min(initial=1) == 0:
            raise ValueError(
                "The log loss is infinite: a positive row has a probability of exactly 0, or a "
                "negative one of exactly 1. If that is rounding, choose a bound and state it, as "
                "in np.clip(y_score, 0.001, 0.999), or wrap an estimator in "
                "CalibratedClassifierCV. The Brier score takes any probability."
            )
        losses = np.subtract(0, np.log(likelihoods, out=likelihoods), out=likelihoods)
        mean, influence = batch.ratio(losses, overwrite=True)
        return fit_of_mean(batch, mean, influence, rise=-np.log(rarer_share(batch)) - mean)
