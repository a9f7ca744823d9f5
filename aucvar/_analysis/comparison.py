"""Differences of estimates: on the same rows, or from independent samples."""

import math

import numpy as np

from aucvar._analysis.measure import measure
from aucvar._analysis.variances import Method
from aucvar._inference import infer
from aucvar._inference.estimates import Estimates, independent, satterthwaite
from aucvar._inference.pivots import Wald
from aucvar._input.options import Level
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._typing import Number

_ALIKE = "The models rank every pair alike, or each is perfect or constant."


def differences(
    found: Estimates, method: Method, level: Level, null: float, df: Number = math.inf
) -> list[infer.Inference]:
    """Return the test and interval of each earlier estimate less each later one."""
    gap, variance = found.difference(*np.triu_indices(len(found.estimate), 1))
    infer.standard_error(variance, 'Use method="delong"')
    pivot = Wald(gap, variance, df)
    limits = infer.interval(pivot, variance, level, (-1.0, 1.0), _ALIKE)
    names = {"method": method.interval, "variance_method": method.variance}
    return infer.one_by_one(limits | infer.test(pivot, null, level.alternative) | names)


def unpaired_difference(
    metric: Metric, samples: list[Sample], method: Method, level: Level, null: float
) -> infer.Inference:
    """The closed forms give Welch's test, as in pROC."""
    method = method._replace(options=method.options.seeded())
    found = [measure(metric, sample, method) for sample in samples]
    estimate, variance, units = np.transpose([(f.estimate, f.variance, f.units) for f in found])
    df = math.inf if method.variance == "bootstrap" else satterthwaite(variance, units - 1)
    return differences(independent(estimate, variance), method, level, null, df)[0]
