"""What `evaluate` can measure. Each metric is a frozen value."""

from aucvar._metrics.auc import AUC
from aucvar._metrics.multiclass import MulticlassAUC
from aucvar._metrics.partial_auc import PartialAUC
from aucvar._metrics.sensitivity import SensitivityAt

__all__ = ["AUC", "MulticlassAUC", "PartialAUC", "SensitivityAt"]
