"""The AUC as a metric."""

from collections.abc import Sequence
from dataclasses import dataclass

from aucvar import _core
from aucvar._inference.elementwise import smaller
from aucvar._inference.pivots import Scale
from aucvar._input.requirements import require_both_classes
from aucvar._input.sample import Parts, Sample
from aucvar._metrics.auc_formulas import newcombe_curve
from aucvar._metrics.metric import Metric
from aucvar._metrics.ranks import Ranking, rank_sums
from aucvar._metrics.runs import PartRuns, column_sums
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
        if not (sample.n_pos and sample.n_neg):
            require_both_classes(sample.n_pos, sample.n_neg, sample.part)
        if sample.weights is not None and not sample.frequency:
            return super()._estimates(sample, workers)
        if len(sample.scores) == 1:
            return [rank_sums(sample, 0, workers).auc]
        return column_sums(sample, workers).sums.aucs

    def _estimates_by_segment(self, sample: Sample, segments: Parts, workers: int) -> Floats:
        return PartRuns(sample, segments, workers).aucs()


THE_AUC = AUC()
