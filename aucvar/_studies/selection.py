"""The one-standard-error rule."""

import numpy as np

from aucvar._engine.inference.intervals import standard_error
from aucvar._errors import warn
from aucvar._input.numeric import read_per_model
from aucvar._typing import Data, Floats, Names, Real


def complexities(complexity: Data, count: int, names: Names = None, finite: bool = True) -> Floats:
    if complexity is None:
        return np.arange(1.0, count + 1)
    sizes = read_per_model(complexity, count, "complexity", names, finite=finite)
    if set(sizes[sizes <= 0].tolist()) == {-1} and sizes.max() > 0:
        warn(
            "A complexity of -1 is taken for the simplest. If it means no limit, give that model "
            "the largest number. If it does not, add 2 to every complexity."
        )
    return sizes


def best_model(aucs: Floats, complexity: Floats) -> int:
    """Return the model of highest AUC, and the simplest of those that share it."""
    return int(np.lexsort((complexity, -aucs))[0])


def simplest_above(aucs: Floats, complexity: Floats, threshold: Real) -> int:
    """Return the simplest model that reaches its threshold; among equals, the best."""
    return int(np.lexsort((-aucs, complexity, aucs < threshold))[0])


def choose_by_folds(
    by_fold: Floats, variances: Floats | None, complexity: Floats, paired: bool
) -> int:
    """Apply the rule to AUCs of shape (folds, models), with SE = sqrt(var / folds).

    `var` is the mean of the best model's `variances`, or else the sample variance of its AUCs.
    If `paired`, it is that of each model's differences from the best.
    """
    aucs = np.nan_to_num(by_fold.mean(axis=0), nan=-np.inf)
    best = best_model(aucs, complexity)
    var = by_fold[:, best].var(ddof=1) if variances is None else variances[:, best].mean()
    if np.isnan(var):
        raise ValueError('The best candidate has NaN scores. Search with error_score="raise".')
    if paired:
        var = np.nan_to_num((by_fold - by_fold[:, [best]]).var(axis=0, ddof=1))
    return simplest_above(aucs, complexity, aucs[best] - standard_error(var / len(by_fold)))
