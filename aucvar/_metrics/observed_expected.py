"""Calibration in the large."""

import math
from dataclasses import dataclass

import numpy as np

from aucvar._arrays import divide
from aucvar._input.sample import Sample
from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.probability import OfProbabilities, fit_of_mean
from aucvar._typing import Floats


@dataclass(frozen=True)
class ObservedExpected(OfProbabilities):
    """The positives that were observed, over the sum of the predicted probabilities.

    It is 1 for a model that is right on average, and above 1 for one that predicts too low.
    """

    _title = "Observed/expected"
    _direction = 0
    _reference = 1.0
    _bounds = 0.0, math.inf

    def _fit(self, batch: Batch) -> Fit:
        predicted = batch.probabilities
        ratio, influence = batch.ratio(batch.classes, predicted)
        # A positive at the mean prediction p has the value (1 - ratio p) / p.
        return fit_of_mean(batch, ratio, influence, rise=divide(1, batch.mean(predicted)) - ratio)

    def _chance(self, batch: Batch) -> Floats:
        """A ratio near 1 is no sign of a model that has learnt nothing."""
        return np.zeros(batch.n_runs)

    def _why_undefined(self, sample: Sample, model: int) -> str:
        return (
            f"Every probability in {sample.part or 'the sample'} is 0, so no positive is expected "
            "and there is no ratio. Check the scores."
        )
