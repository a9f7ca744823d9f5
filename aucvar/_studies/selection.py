"""The one-standard-error rule."""

import numpy as np

from aucvar._engine.inference.intervals import standard_error
from aucvar._typing import Floats


def best_model(aucs: Floats, complexity: Floats) -> int:
    """Return the model of highest AUC, and the simplest of those that share it."""
    return int(np.lexsort((complexity, -aucs))[0])


def simplest_above(aucs: Floats, complexity: Floats, threshold: float) -> int:
    """Return the simplest model that reaches the threshold; among equals, the best."""
    return int(np.lexsort((-aucs, complexity, aucs < threshold))[0])


def choose_by_folds(by_fold: Floats, variances: Floats | None, complexity: Floats) -> int:
    """Apply the rule to AUCs of shape (folds, models), with SE = sqrt(var / folds).

    `var` is the mean of the best model's `variances`, or else the sample variance of its AUCs.
    """
    aucs = np.nan_to_num(by_fold.mean(axis=0), nan=-np.inf)
    best = best_model(aucs, complexity)
    var = by_fold[:, best].var(ddof=1) if variances is None else variances[:, best].mean()
    if np.isnan(var):
        raise ValueError('The best candidate has NaN scores. Search with error_score="raise".')
    return simplest_above(aucs, complexity, aucs[best] - standard_error(var / len(by_fold)))
