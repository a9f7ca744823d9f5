"""The AUC as a metric."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from aucvar import _core
from aucvar._inference.elementwise import per_model, smaller
from aucvar._inference.pivots import Scale
from aucvar._input.arguments import bare
from aucvar._input.requirements import require_both_classes
from aucvar._input.rows import RowOptions
from aucvar._input.sample import Parts, Sample
from aucvar._metrics.auc_formulas import newcombe_curve
from aucvar._metrics.metric import Metric
from aucvar._metrics.ranks import Ranking, unweighted_sums
from aucvar._metrics.runs import PartRuns, column_sums
from aucvar._native import screen
from aucvar._typing import Data, Floats, Number


@dataclass(frozen=True)
class AUC(Metric):
    """The area under the ROC curve: the chance that a positive outscores a negative."""

    _title = "AUC"

    def _influence(self, sample: Sample, ranking: Ranking) -> tuple[float, Floats]:
        return _core.auc_influence(*ranking, sample.weights, sample.strict)

    def _scale(self, sizes: Sequence[Number] | Floats) -> Scale:
        # The smaller class shows the variance, and with imbalance can carry twice the model's.
        # docs/methods.md has the constants and their evidence.
        n, m = sizes
        cautious = 0.8 + (0.9 * abs(m - n) + 2) / (m + n)
        return Scale(*newcombe_curve(m, n), smaller(m, n), cautious, 0.8)

    def _estimates(self, sample: Sample, workers: int = 1) -> Sequence[float] | Floats:
        require_both_classes(sample.n_pos, sample.n_neg, sample.part)
        return np.atleast_1d(rank_aucs(sample, workers))

    def _estimates_by_segment(self, sample: Sample, segments: Parts, workers: int) -> Floats:
        kernel = partial(_core.run_aucs, strict=sample.strict)
        return PartRuns(sample, segments, workers).estimates(kernel)


THE_AUC = AUC()


def rank_aucs(sample: Sample, workers: int) -> Number:
    """Return a float for one column, and an array for several."""
    scores = sample.scores
    if sample.weights is None and len(scores) == 1:
        return unweighted_sums(scores[0].values, sample.positive, sample.strict, workers).auc
    if sample.weights is None or sample.frequency:
        return per_model(column_sums(sample, workers).sums.aucs)
    return per_model(Metric._estimates(THE_AUC, sample, workers))


def small_auc(y_true: Data, y_score: Data, options: RowOptions) -> float | None:
    """Return the AUC of a few plain rows, where a `Sample` would add half to the cost."""
    if type(y_score).__name__ == "Series" and len(y_score) < 1024:
        y_true, y_score = bare(y_true, y_score)
    small = type(y_score) is np.ndarray and y_score.size < 1024
    if small and (found := screen.plain_rows(y_true, y_score, options)):
        positive, m, n = found
        return _core.sorted_sums(y_score, positive, False)[2] / (2 * m * n)
    return None
