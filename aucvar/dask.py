"""Exact ranking metrics, their intervals and comparisons, for Dask arrays and data frame columns.

These run on the active `dask.distributed` client, or else on Dask's local scheduler.
"""

from aucvar._api.on_dask import auc, auc_ci, auc_variance, compare, cv_auc, evaluate

__all__ = ["auc", "auc_ci", "auc_variance", "compare", "cv_auc", "evaluate"]
