"""What `evaluate`, `compare` and `cross_validate` can measure.

Each metric is a frozen value. It is also a scorer, which scikit-learn takes as `scoring=`.
"""

from aucvar._metrics.auc import AUC
from aucvar._metrics.average_precision import AveragePrecision
from aucvar._metrics.brier import Brier
from aucvar._metrics.calibration_slope import CalibrationSlope
from aucvar._metrics.confusion import AtThreshold
from aucvar._metrics.log_loss import LogLoss
from aucvar._metrics.multiclass import MulticlassAUC
from aucvar._metrics.net_benefit import NetBenefit
from aucvar._metrics.observed_expected import ObservedExpected
from aucvar._metrics.partial_auc import PartialAUC
from aucvar._metrics.sensitivity import SensitivityAt, SpecificityAt
from aucvar._metrics.survival import Concordance, TimeAUC

__all__ = [
    "AUC",
    "AtThreshold",
    "AveragePrecision",
    "Brier",
    "CalibrationSlope",
    "Concordance",
    "LogLoss",
    "MulticlassAUC",
    "NetBenefit",
    "ObservedExpected",
    "PartialAUC",
    "SensitivityAt",
    "SpecificityAt",
    "TimeAUC",
]
