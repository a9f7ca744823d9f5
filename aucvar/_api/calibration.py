"""The calibration curve."""

from collections.abc import Hashable

from aucvar._engine.measure import check_design
from aucvar._input.arguments import check_models
from aucvar._input.docstrings import documented
from aucvar._input.options import check_level
from aucvar._input.rows import RowOptions
from aucvar._metrics.calibration_slope import CalibrationSlope
from aucvar._results.calibration import CalibrationCurve
from aucvar._studies.calibration import trace
from aucvar._typing import Data, NanPolicy, WeightType


@documented
def calibration_curve(
    y_true: Data,
    y_score: Data,
    *,
    confidence_level: float = 0.95,
    pos_label: Hashable = None,
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
) -> CalibrationCurve:
    """Return how often the outcome happens at each predicted probability, with a pointwise band.

    The curve is a logistic regression on a restricted cubic spline of the predicted log odds, with
    three to five knots by the size of the smaller class.

    Parameters
    ----------
    {y_true}
    y_score : array_like
        One model's probability of the positive class for each row, strictly between 0 and 1.
    {confidence_level}
    {pos_label}
    {rows}
    {groups}

    Returns
    -------
    CalibrationCurve

    Examples
    --------
    >>> import aucvar
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> risk = rng.uniform(0.1, 0.9, 2000)
    >>> curve = aucvar.calibration_curve(rng.random(2000) < risk**2, risk)
    >>> curve.predicted[75].round(1).item(), curve.observed[75].round(1).item()
    (0.7, 0.5)
    """
    level = check_level(confidence_level)
    rows = RowOptions(pos_label, "half", nan_policy, sample_weight, weight_type, groups)
    sample = check_models(y_true, {"y_score": y_score}, rows)
    check_design(CalibrationSlope(), sample)
    return CalibrationCurve._from(trace(sample, level), sample)
