"""The AUC as a metric."""

from collections.abc import Sequence
from dataclasses import dataclass

from aucvar import _core
from aucvar._inference.elementwise import smaller
from aucvar._inference.pivots import Scale
from aucvar._input.requirements import require_both_classes
from aucvar._input.sample import Sample
from aucvar._metrics.auc_formulas import newcombe_curve
from aucvar._metrics.metric import Metric
from aucvar._metrics.ranks import Ranking, rank_sums
from aucvar._typing import Floats, Number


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
        if sample.weights is None or sample.frequency:
            return [rank_sums(sample, k, workers).auc for k in range(len(sample.scores))]
        return super()._estimates(sample)


THE_AUC = AUC()
