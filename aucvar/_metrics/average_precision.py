"""The average precision."""

from dataclasses import dataclass

from aucvar._input.options import refuse_unused
from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.metric import Proportion, VarianceFunction
from aucvar._native import precision
from aucvar._native.limits import Shape


@dataclass(frozen=True)
class AveragePrecision(Proportion):
    """The mean, over the positives, of the precision at each one's score, as in scikit-learn.

    It depends on the prevalence, which its interval takes as random too.
    """

    _title = "Average precision"
    # The binomial curve of Boyd, Eng and Page (2013).
    _variance_function = VarianceFunction(Shape.BINOMIAL_OF_POSITIVES)
    _allows_bias_between_folds = False

    def _check_ties(self, ties: str) -> None:
        refuse_unused("metric", "average_precision", (), ties=ties)

    def _fit(self, batch: Batch) -> Fit:
        marks, weights = batch.ranking.marks, batch.ranked(batch.moderate_weights)
        counted = weights is None or batch.frequency
        influence, sums = precision.precision_walk(marks, weights, counted, batch.edges)
        ends = precision.precision_ends(sums)
        if batch.needs_influence:
            precision.finish_influence(marks, weights, ends, batch.edges, influence)
        return Fit.of(ends[0], influence, ranked=True, bias_allowance=ends[1])
