"""The AUC as a metric."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from aucvar import _core
from aucvar._input.arguments import series_values
from aucvar._input.resampling import Resampling
from aucvar._input.rows import RowOptions
from aucvar._input.sample import Sample
from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.metric import Proportion, VarianceFunction
from aucvar._metrics.ties import NO_TIES, majority_ties, weigh_classes
from aucvar._native import screen
from aucvar._native.limits import Shape
from aucvar._ranking import Ranking
from aucvar._resampling.bootstrap import bootstrap
from aucvar._resampling.rank_bootstrap import rank_bootstrap
from aucvar._typing import Data, Floats

# The smaller class shows the variance, and with imbalance can carry twice Newcombe's.
# docs/methods.md has the constants and their evidence.
AUC_VARIANCE = VarianceFunction(
    Shape.NEWCOMBE,
    prior_weight=0.8,
    prior_scale=0.8,
    imbalance_scale=0.9,
    few_rows_scale=2.0,
    allows_for_ties=True,
)


def auc_influence(batch: Batch, ranking: Ranking, weights: Floats | None) -> tuple[Floats, Floats]:
    """Return each run's AUC, and the influence values in the ranking's order.

    A row's is its placement less the AUC, times its share of its class (DeLong et al. 1988).
    """
    rows, marks = ranking
    ranked = None if weights is None else _core.gather(weights, rows)
    influence = np.empty(len(rows)) if ranked is None else ranked
    wanted = influence if batch.needs_influence else None
    return _core.run_aucs(marks, ranked, batch.edges, batch.ties_score_zero, wanted), influence


def auc_ties(batch: Batch, weights: Floats | None) -> Floats:
    """Return the `majority_ties` of the positives and negatives, under these weights."""
    # Without half credit a tie is a loss like any other, which Newcombe's curve allows for.
    if batch.ties_score_zero:
        return NO_TIES
    weigh = partial(weigh_classes, batch.ranking, weights)
    return majority_ties(batch.ranking, batch.frequencies, batch.edges, weigh)


@dataclass(frozen=True)
class AUC(Proportion):
    """The area under the ROC curve: the chance that a positive outscores a negative."""

    _title = "AUC"
    _variance_name = "delong"
    _is_symmetric = True
    _conditional = True
    _variance_function = AUC_VARIANCE

    def _fit(self, batch: Batch) -> Fit:
        estimate, influence = auc_influence(batch, batch.ranking, batch.weights)
        return Fit.of(estimate, influence, ranked=True, ties=auc_ties(batch, batch.weights))

    @property
    def _has_exact_sums(self) -> bool:
        # A subclass with another formula must not get this one's sums.
        return type(self)._fit is AUC._fit

    def _replicates(self, sample: Sample, options: Resampling) -> Floats:
        if options.resample == "ranks":
            return rank_bootstrap(sample, options)[0]
        return bootstrap(sample, _core.Statistic(), options)[:, :, 0]


THE_AUC = AUC()


def small_auc(y_true: Data, y_score: Data, options: RowOptions) -> float | None:
    """Return the AUC of a few plain rows, where a `Sample` would add half to the cost."""
    if type(y_score).__name__ == "Series" and len(y_score) < 1024:
        y_true, y_score = series_values(y_true, y_score)
    small = type(y_score) is np.ndarray and y_score.size < 1024
    if small and (labels := screen.plain_rows(y_true, y_score, options)):
        positive, m, n = labels
        return _core.sorted_sums(y_score, positive, False)[2] / (2 * m * n)
    return None
