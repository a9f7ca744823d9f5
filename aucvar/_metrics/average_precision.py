"""The average precision."""

from collections.abc import Sequence
from dataclasses import dataclass

from aucvar import _core
from aucvar._inference.design import Influence
from aucvar._inference.pivots import Scale
from aucvar._input.options import refuse_unused
from aucvar._input.requirements import require_both_classes
from aucvar._input.sample import Parts, Sample
from aucvar._metrics.metric import Metric
from aucvar._metrics.ranks import rank_rows
from aucvar._metrics.runs import PartRuns
from aucvar._native.precision import precision_influence, run_precisions
from aucvar._typing import Array, Floats, Number


@dataclass(frozen=True)
class AveragePrecision(Metric):
    """The mean, over the positives, of the precision at each one's score, as in scikit-learn.

    It depends on the prevalence, which its interval takes as random too.
    """

    _title = "Average precision"
    _variance = "influence function"
    _conditional = False

    def _check_ties(self, ties: str) -> None:
        refuse_unused("metric", "average_precision", (), ties=ties)

    def _measure(self, sample: Sample, model: int, workers: int = 1) -> Influence:
        require_both_classes(sample.n_pos, sample.n_neg, sample.part)
        (rows, marks), weights = rank_rows(sample, model, workers), sample.moderate_weights()
        ranked = None if weights is None else _core.gather(weights, rows)
        counted = sample.weights is None or sample.frequency
        estimate, values, optimism = precision_influence(marks, ranked, float(counted))
        return Influence(estimate, values, rows, marks, optimism)

    def _estimates_by_segment(self, sample: Sample, segments: Parts, workers: int) -> Floats:
        def kernel(rows: Array, marks: Array, weights: Floats | None, edges: Array) -> Floats:
            ranked = None if weights is None else _core.gather(weights, rows)
            return run_precisions(marks, ranked, edges)

        return PartRuns(sample, segments, workers).estimates(kernel)

    def _scale(self, sizes: Sequence[Number] | Floats) -> Scale:
        # The binomial curve of Boyd, Eng and Page (2013).
        return Scale(1 / sizes[1], 0.0, sizes[1])
