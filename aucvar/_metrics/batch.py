"""What a metric is given, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from aucvar import _core
from aucvar._input.numeric import Scores
from aucvar._metrics.ties import NO_TIES
from aucvar._native import censoring, design, ratios
from aucvar._native.design import Size
from aucvar._ranking import Ranking, rank_runs
from aucvar._typing import Array, Codes, Floats, Mask


@dataclass(slots=True)
class Batch:
    """Many *runs* laid end to end. A run is one model's scores on one set of rows.

    Run r holds the rows from `edges[r]` to `edges[r + 1]`, and may have none. Every other array has
    one entry a row. A metric must not write to them.
    """

    edges: Array
    # One column, or with many classes one for each. Their `values` keep only the order.
    scores: Sequence[Scores]
    positive: Mask
    # Each row's class: `positive` as 0 and 1, or its position among many.
    classes: Array
    weights: Floats | None
    # Whether a weight is a number of repeats.
    frequency: bool
    ties_score_zero: bool
    # These three are as in `Sample`.
    times: Array | None
    roles: Array | None
    matched_sets: Codes | None
    # If not, a metric may leave the influence values unfilled.
    needs_influence: bool
    workers: int
    # The sorts of earlier batches of the very same rows.
    earlier: dict[str, Any] = field(default_factory=dict, init=False)
    _ranking: Ranking | None = field(default=None, init=False)
    _sizes: tuple[Floats, bool] | None = field(default=None, init=False)

    @property
    def n_runs(self) -> int:
        return len(self.edges) - 1

    @property
    def n_classes(self) -> int:
        return max(len(self.scores), 2)

    @property
    def frequencies(self) -> Floats | None:
        return self.weights if self.frequency else None

    @property
    def numbers(self) -> Floats:
        """The scores themselves, for a metric that needs more than their order."""
        return self.scores[0].numbers()

    @property
    def probabilities(self) -> Floats:
        return self.scores[0].probabilities()

    @property
    def ranking(self) -> Ranking:
        """Each run's rows by rising score. With many classes, that is the score of the row's."""
        if self._ranking is None:
            column, ranking = self.earlier.get("ranking", (None, None))
            if column is self.scores[0]:
                # Only the labels differ.
                labels = self.classes.take(ranking.rows)
                self._ranking = Ranking(ranking.rows, ranking.marks & np.uint8(2) | labels)
                return self._ranking
            values = self.scores[0].values
            if len(self.scores) > 1:
                by_class = np.array([column.values for column in self.scores])
                values = by_class[self.classes, np.arange(len(values))]
            self._ranking = rank_runs(values, self.positive, self.edges, self.workers)
            self.earlier["ranking"] = self.scores[0], self._ranking
        return self._ranking

    @property
    def by_time(self) -> "TimeOrder":
        if self.weights is not None and self._count()[1]:  # Their scale follows the classes.
            return self.in_time_order(self.edges)
        if "time" not in self.earlier:
            self.earlier["time"] = self.in_time_order(self.edges)
        return self.earlier["time"]  # type: ignore[no-any-return]

    def in_time_order(self, edges: Array) -> "TimeOrder":
        assert self.times is not None
        (rows, marks), weights = rank_runs(self.times, self.positive, edges), self.moderate_weights
        weights = np.ones(len(rows)) if weights is None else _core.gather(weights, rows)
        at_risk = _NO_CAP if self.roles is None else censoring.weights_at_risk(weights, edges)
        return TimeOrder(rows, marks, weights, at_risk)

    def _count(self) -> tuple[Floats, bool]:
        if self._sizes is None:
            self._sizes = design.count_rows(
                self.classes, self.n_classes, self.weights, self.frequency, self.edges
            )
        return self._sizes

    @property
    def class_sizes(self) -> Floats:
        """In shape (Size, runs, classes)."""
        return self._count()[0]

    @property
    def moderate_weights(self) -> Floats | None:
        """The weights, rescaled within each run if their products could overflow or vanish."""
        if self.weights is None or not self._count()[1]:
            return self.weights
        totals = self.for_rows(self.class_sizes[Size.WEIGHT].max(axis=1))
        return np.maximum(self.weights / totals, 1e-150)

    def for_rows(self, by_run: Array) -> Array:
        """Give each row its run's value. Shape (runs,) -> (rows,)."""
        return by_run.repeat(self.edges[1:] - self.edges[:-1])

    def ranked(self, values: Floats | None) -> Floats | None:
        """Return a new array of the values in the ranking's order."""
        return None if values is None else _core.gather(values, self.ranking.rows)

    def mean(self, values: Array) -> Floats:
        """Return each run's weighted mean."""
        return ratios.run_means(np.asarray(values, float), self.moderate_weights, self.edges)

    def ratio(
        self, top: Array, bottom: Floats | None = None, overwrite: bool = False
    ) -> tuple[Floats, Floats]:
        """Return each run's ratio of weighted sums, or its mean, and each row's influence on it.

        With `overwrite`, the influence takes the place of `top`, which must then hold floats.
        """
        influence = top if overwrite else np.array(top, float)
        return ratios.ratio_of_sums(influence, bottom, self.moderate_weights, self.edges), influence


class TimeOrder(NamedTuple):
    """Each run's rows by rising time. At a time, the labels in the marks are not to be read."""

    rows: Array
    marks: Array
    weights: Floats
    at_risk: Floats  # At a time: the weight of each row and of those after it.


_NO_SIDES, _NO_CAP = np.empty((0, 0)), np.empty(0)


class Fit(NamedTuple):
    """A metric's answer for a batch. Make it with `Fit.of`."""

    estimate: Floats  # (runs,)
    # (rows,): the derivative of the row's run's estimate by the logarithm of the row's weight.
    influence: Floats
    # Whether those are in the order of the batch's ranking, and not of its rows.
    ranked: bool
    status: Array  # (runs,)
    # (runs,): how far too high the estimate may lie, in a way that no variance shows.
    bias_allowance: Floats
    # The last four are empty where they do not apply.
    # (2, runs): the effective rows on each side of the metric, if those are not the strata.
    sides: Floats
    # (runs,): a cap on the degrees of freedom, if a few rows carry much of the variance.
    max_df: Floats
    ties: Floats  # A table of `majority_ties`.
    # (2, runs): how far one more row could move the estimate, down and up.
    row_steps: Floats

    @classmethod
    def of(
        cls,
        estimate: Floats,
        influence: Floats,
        *,
        ranked: bool = False,
        unreliable: Mask | None = None,
        bias_allowance: Floats | None = None,
        sides: Floats = _NO_SIDES,
        max_df: Floats = _NO_CAP,
        ties: Floats = NO_TIES,
        row_steps: Floats = _NO_SIDES,
    ) -> "Fit":
        """Only a finite estimate is defined. An `unreliable` one draws the metric's `_caution`."""
        allowance = np.zeros(len(estimate)) if bias_allowance is None else bias_allowance
        status = design.fit_status(estimate, unreliable)
        return cls(estimate, influence, ranked, status, allowance, sides, max_df, ties, row_steps)
