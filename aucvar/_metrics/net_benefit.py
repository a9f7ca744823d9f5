"""The net benefit of acting on a prediction."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from aucvar._input.options import check_between
from aucvar._input.sample import Sample
from aucvar._input.thresholds import reaching
from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.metric import VarianceFunction
from aucvar._metrics.probability import OfProbabilities, fit_of_mean
from aucvar._native.limits import Shape
from aucvar._typing import Floats


def _check_threshold(given: object) -> float:
    if (threshold := check_between(given, "threshold", closed=True)) == 1:
        raise ValueError("threshold must lie below 1, where a false positive costs without limit.")
    return threshold


@dataclass(frozen=True)
class NetBenefit(OfProbabilities):
    """True positives less t / (1 - t) times false positives, a row (Vickers and Elkin 2006).

    Parameters
    ----------
    threshold : float or list
        The probability t from which a row is treated, from 0 to below 1. Several give a figure for
        each, whose `plot` is the decision curve.
    """

    threshold: Any

    _title = "Net benefit"
    _bounds = -math.inf, 1.0
    _listed = "threshold"
    # Two models often treat nearly the same rows, so few rows show their difference.
    _variance_function = VarianceFunction(Shape.LINEAR, paired_step=0.65)

    def __post_init__(self) -> None:
        self._check_values(_check_threshold)

    def _fit(self, batch: Batch) -> Fit:
        batch.scores[0].probabilities()  # Only to check them: a threshold needs their own type.
        harm = self.threshold / (1 - self.threshold)
        treated = reaching(batch.scores[0], self.threshold)
        benefits = np.multiply(treated & ~batch.positive, -harm)
        benefits += treated & batch.positive
        mean, influence = batch.ratio(benefits, overwrite=True)
        return fit_of_mean(batch, mean, influence, fall=mean + harm, rise=1 - mean)

    def _baselines(self, sample: Sample) -> dict[str, Floats]:
        prevalence, t = np.average(sample.positive, weights=sample.weights), np.array(self._values)
        return {"Treat all": (prevalence - t) / (1 - t), "Treat none": 0 * t}
