"""Metrics that are a height of the ROC curve: at one false positive rate, or over a range."""

import math
from dataclasses import replace
from typing import ClassVar

import numpy as np

from aucvar import _core
from aucvar._input.numeric import Scores
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.metric import Proportion, VarianceFunction
from aucvar._native.design import Size
from aucvar._native.limits import Shape
from aucvar._ranking import rank_rows
from aucvar._resampling.bootstrap import bootstrap
from aucvar._typing import Floats


class Height(Proportion):
    """A share of the positives, or if `_sideways` of the negatives. It gives `_range`."""

    _conditional = True
    # The degrees of freedom that each negative in the range, or above the threshold, gives to
    # their part of the variance; and the fewest in all that can be trusted. docs/methods.md has
    # the evidence.
    _df_a_negative: ClassVar[float] = math.inf
    _fewest_df: ClassVar[float] = 0.0

    @property
    def _sideways(self) -> bool:
        """Whether the classes are swapped and the scores reversed, to give a specificity."""
        return False

    @property
    def _range(self) -> tuple[float, float]:
        """The false positive rates of the upright curve. They are equal for a single height."""
        raise NotImplementedError

    def _rescale(self, heights: Floats) -> Floats:
        """Turn mean heights into the metric, by a linear map."""
        return heights

    @property
    def _variance_function(self) -> VarianceFunction:
        # Percentile intervals collapse near 0 and 1, so the curve is Wilson's.
        shape = Shape.BINOMIAL_OF_NEGATIVES if self._sideways else Shape.BINOMIAL_OF_POSITIVES
        return VarianceFunction(shape)

    def _heights(
        self, batch: Batch, effective_rows: Floats, with_influence: bool
    ) -> tuple[Floats, Floats]:
        """Return the mean heights and bias allowances, (2, runs); and the ranked influence."""
        marks, weights = batch.ranking.marks, batch.ranked(batch.weights)
        least, most = self._bounds
        influence = np.empty(len(marks)) if weights is None else weights
        figures = _core.curve_heights(
            *(marks, weights, batch.class_sizes[Size.WEIGHT], effective_rows, batch.edges),
            *(batch.ties_score_zero, self._sideways, *self._range, most - least),
            influence if with_influence else None,
        )
        return figures, influence

    def _fit(self, batch: Batch) -> Fit:
        sizes, (low, high) = batch.class_sizes[Size.EFFECTIVE_ROWS], self._range
        figures, influence = self._heights(batch, sizes, batch.needs_influence)
        n, m = sizes[:, int(self._sideways)], sizes[:, 1 - self._sideways]
        in_range = (high - low or high) * n
        # Satterthwaite's, if the negatives give m / (m + n) of the variance.
        df = self._df_a_negative * np.maximum(in_range, 1) * (1 + n / np.maximum(m, 1)) ** 2
        few = (in_range < 1 - 1e-9) | (df < self._fewest_df)
        estimate, bias = self._rescale(figures[0]), figures[1]
        return Fit.of(
            estimate, influence, ranked=True, unreliable=few, bias_allowance=bias, max_df=df
        )

    def _grouped_bias_allowance(self, batch: Batch, fit: Fit, sizes: Floats) -> Floats:
        return np.asarray(self._heights(batch, sizes.T.copy(), with_influence=False)[0][1])

    def _caution(self) -> str:
        rows, side = ("positives", "below") if self._sideways else ("negatives", "above")
        place = "in the range" if self._range[0] < self._range[1] else f"{side} the threshold"
        return (
            f"Too few {rows} lie {place} to show how this part of the curve varies, so the "
            f"interval may be too narrow. Choose a target that leaves five there, or add {rows}."
        )

    def _bootstraps(self, options: Resampling) -> bool:
        return options.requested

    def _statistic(self) -> _core.Statistic:
        low, high = self._range
        return _core.MeanHeight(low, high) if low < high else _core.Heights(np.array([high]))

    def _upright(self, sample: Sample) -> Sample:
        if not self._sideways:
            return sample
        ranks = (_core.dense_ranks(*rank_rows(sample, k)) for k in range(len(sample.scores)))
        scores, m, n = (
            [Scores(-rank.astype(np.int32)) for rank in ranks],
            sample.n_neg,
            sample.n_pos,
        )
        return replace(sample, positive=~sample.positive, scores=scores, n_pos=m, n_neg=n)

    def _replicates(self, sample: Sample, options: Resampling) -> Floats:
        heights = bootstrap(self._upright(sample), self._statistic(), options)
        heights = heights.reshape(len(heights), -1)
        if (lost := np.isnan(heights[:, 0])).any():
            heights[lost] = heights[~lost].mean(axis=0) if not lost.all() else 0
        return self._rescale(heights)
