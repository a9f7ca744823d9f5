"""What the shared steps ask of a metric."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from aucvar._inference.design import Design, Influence, Strata
from aucvar._inference.elementwise import clip
from aucvar._inference.estimates import Estimates
from aucvar._inference.pivots import UNIT, Scale, Score
from aucvar._input.arguments import two_classes
from aucvar._input.requirements import require_both_classes
from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._metrics.ranks import Ranking, rank_rows
from aucvar._typing import Floats, Number


def class_design(sample: Sample) -> Design:
    """Return the design whose strata are the negatives and the positives."""
    require_both_classes(sample.n_pos, sample.n_neg, sample.part)
    return Design(sample, Strata(sample.positive.astype(np.uint8), (sample.n_neg, sample.n_pos)))


class Metric:
    """A metric gives `_influence` and `_scale`. The other steps suit two classes as they are."""

    # What a result calls it.
    _title: ClassVar[str]
    # The name of the variance that the design step gives it.
    _variance: ClassVar[str] = "delong"

    @property
    def _bounds(self) -> tuple[float, float]:
        return UNIT

    def _outcome(self, rows: Rows) -> Sample:
        return two_classes(rows)

    def _design(self, sample: Sample) -> Design:
        return class_design(sample)

    def _influence(self, sample: Sample, ranking: Ranking) -> tuple[float, Floats]:
        """Return the estimate, and each row's influence in the ranking's order.

        That is the estimate's derivative by the logarithm of the row's weight.
        """
        raise NotImplementedError

    def _scale(self, sizes: Sequence[Number] | Floats) -> Scale:
        """Return the model of the variance, for strata of these effective sizes."""
        raise NotImplementedError

    def _measure(self, sample: Sample, model: int) -> Influence:
        ranking = rank_rows(sample, model)
        return Influence(*self._influence(sample, ranking), ranking.rows)

    def _estimates(self, sample: Sample, workers: int = 1) -> Sequence[float] | Floats:
        return [self._measure(sample, model).estimate for model in range(sample.n_models)]

    def _score(self, found: Estimates) -> Score:
        """Return the pivot of the score interval."""
        least, most = bounds = self._bounds
        share = clip((found.estimate - least) / (most - least), 0.0, 1.0)
        curve = self._scale(found.sizes).fit(share, found.variance / (most - least) ** 2)
        return Score(found.estimate, *curve, optimism=found.optimism, bounds=bounds)
