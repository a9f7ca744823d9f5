"""The calibration slope."""

from dataclasses import dataclass

import numpy as np

from aucvar._input.sample import Sample
from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.probability import OfProbabilities
from aucvar._native.glm import logistic_contrasts
from aucvar._typing import Floats

_SLOPE = np.array([[0.0, 1.0]])


@dataclass(frozen=True)
class CalibrationSlope(OfProbabilities):
    """The coefficient of the predicted log odds in a logistic regression (Cox 1958).

    It is 1 for a calibrated model, and below 1 for one whose predictions are too extreme. If they
    separate the classes or are constant, it is NaN with a warning.
    """

    _title = "Calibration slope"
    _direction = 0
    _reference = 1.0
    _is_symmetric = True
    _needs_every_class = True
    _warns_if_undefined = True

    def _fit(self, batch: Batch) -> Fit:
        given = batch.scores[0].log_odds()[None], batch.positive, batch.moderate_weights
        (slope,), (influence,) = logistic_contrasts(*given, batch.edges, _SLOPE)
        return Fit.of(slope, influence)

    def _chance(self, batch: Batch) -> Floats:
        return np.zeros(batch.n_runs)

    def _why_undefined(self, sample: Sample, model: int) -> str:
        return (
            "There is no calibration slope where the scores separate the classes or are constant. "
            "It is NaN there, as is a mean over such folds, and an average over segments leaves it "
            "out. The classes must overlap: use fewer folds or segments, or more rows."
        )
