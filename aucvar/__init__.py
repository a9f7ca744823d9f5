"""How sure is this AUC? Exact variances, honest intervals and tests, for the price of one sort."""

import typing as _t
from importlib import import_module as _import_module

from aucvar import kernels, metrics
from aucvar._api.auc import auc
from aucvar._api.calibration import calibration_curve
from aucvar._api.compare import auc_covariance, compare_auc, compare_many
from aucvar._api.cross_validate import cross_validate
from aucvar._api.curve import compare_curves, partial_auc, pr_curve, roc_curve
from aucvar._api.cv import compare_cv_auc, cv_auc
from aucvar._api.evaluate import compare, evaluate, select
from aucvar._api.fitting import cross_validate_auc, refit_variance
from aucvar._api.inference import auc_ci, auc_test
from aucvar._api.multiclass import multiclass_auc
from aucvar._api.power import auc_detectable, auc_power, auc_sample_size
from aucvar._api.readers import reader_study
from aucvar._api.select import OneSERule, select_one_se
from aucvar._api.u_statistic import u_statistic
from aucvar._api.variance import auc_bootstrap, auc_variance
from aucvar._errors import AUCWarning
from aucvar._results.calibration import CalibrationCurve
from aucvar._results.comparisons import Comparison, HypothesisTest, PairComparison
from aucvar._results.cross_validation import CrossValidation
from aucvar._results.curve import RocCurve
from aucvar._results.estimates import (
    CVEstimate,
    Estimate,
    MulticlassEstimate,
    PartialEstimate,
    Sensitivity,
    UStatistic,
)
from aucvar._results.evaluation import Evaluation
from aucvar._results.leaderboard import Leaderboard
from aucvar._results.planning import SampleSize
from aucvar._results.points import Rates, RocPoint, Specificity, ValidatedPoint
from aucvar._results.precision import PrCurve
from aucvar._results.readers import ReaderStudy
from aucvar._results.report import Report
from aucvar._results.selection import Selection

__version__ = "1.2.0"

__all__ = [
    "AUCWarning",
    "CVEstimate",
    "CalibrationCurve",
    "Comparison",
    "CrossValidation",
    "Estimate",
    "Evaluation",
    "HypothesisTest",
    "Leaderboard",
    "MulticlassEstimate",
    "OneSERule",
    "PairComparison",
    "PartialEstimate",
    "PrCurve",
    "Rates",
    "ReaderStudy",
    "Report",
    "RocCurve",
    "RocPoint",
    "SampleSize",
    "Selection",
    "Sensitivity",
    "Specificity",
    "UStatistic",
    "ValidatedPoint",
    "auc",
    "auc_bootstrap",
    "auc_ci",
    "auc_covariance",
    "auc_detectable",
    "auc_power",
    "auc_sample_size",
    "auc_test",
    "auc_variance",
    "calibration_curve",
    "compare",
    "compare_auc",
    "compare_curves",
    "compare_cv_auc",
    "compare_many",
    "cross_validate",
    "cross_validate_auc",
    "cv_auc",
    "evaluate",
    "kernels",
    "metrics",
    "multiclass_auc",
    "partial_auc",
    "pr_curve",
    "reader_study",
    "refit_variance",
    "roc_curve",
    "select",
    "select_one_se",
    "u_statistic",
]

if _t.TYPE_CHECKING:
    from aucvar import dask as dask
else:

    def __getattr__(name: str) -> object:
        # Few programs use `aucvar.dask`, so it loads on first use.
        if name == "dask":
            return _import_module("aucvar.dask")
        raise AttributeError(f"module 'aucvar' has no attribute {name!r}")
