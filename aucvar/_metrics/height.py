"""Metrics that are a height of the ROC curve, whose bootstrap stands in for influence values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aucvar import _core
from aucvar._inference.pivots import Scale
from aucvar._input.numeric import Scores
from aucvar._input.requirements import require_both_classes
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._metrics.ranks import merge_cells, rank_rows, tally
from aucvar._typing import Floats, Number


def observed(sample: Sample, statistic: _core.Statistic, top_negatives: Number = 0.0) -> Floats:
    """Return the statistic of the sample itself, in shape (models, width).

    `top_negatives` adds that share of the negatives' weight above every score.
    """
    scaled, found = replace(sample, weights=sample.weight_shares()), []
    for column, share in enumerate(np.broadcast_to(top_negatives, len(sample.scores))):
        table, credit, _ = merge_cells(tally(scaled, column).counts, sample.strict)
        extra = [share * table[:, 0].sum(), 0]
        found.append(statistic.of(np.vstack([table, extra]), np.append(credit, 1)))
    return np.array(found)


class Height(Metric):
    """A share of the positives, or if `_sideways` of the negatives. It gives `_statistic`."""

    _variance = "bootstrap"

    @property
    def _sideways(self) -> bool:
        return False

    def _statistic(self) -> _core.Statistic:
        raise NotImplementedError

    def _from_heights(self, heights: Floats) -> Floats:
        return heights

    def _scale(self, sizes: Sequence[Number] | Floats) -> Scale:
        # Percentile intervals collapse near 0 and 1, so the curve is Wilson's.
        size = sizes[0 if self._sideways else 1]
        return Scale(1 / size, 0.0, size)

    def _upright(self, sample: Sample) -> Sample:
        """Swap the classes and reverse the scores, which swaps sensitivity with specificity."""
        if not self._sideways:
            return sample
        ranks = (_core.dense_ranks(*rank_rows(sample, k)) for k in range(len(sample.scores)))
        return replace(
            sample,
            positive=~sample.positive,
            scores=[Scores(-rank.astype(np.int32)) for rank in ranks],
            n_pos=sample.n_neg,
            n_neg=sample.n_pos,
        )

    def _observed(self, sample: Sample, top_negatives: Number) -> Floats:
        require_both_classes(sample.n_pos, sample.n_neg, sample.part)
        heights = observed(self._upright(sample), self._statistic(), top_negatives)
        return self._from_heights(np.clip(heights, 0, 1).ravel())

    def _estimates(self, sample: Sample, workers: int = 1) -> Floats:
        return self._observed(sample, 0.0)

    def _wary(self, sample: Sample, sizes: Sequence[Number] | Floats) -> Floats:
        """Return the estimates without an optimism that no resample shows.

        The k-th highest negative leaves k / (n + 1) of its population above it, but the curve
        steps up half a negative sooner.
        """
        return self._observed(sample, 0.5 / sizes[1 if self._sideways else 0])
