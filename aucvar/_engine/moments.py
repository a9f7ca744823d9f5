"""What the design step, and each shortcut, hands to inference."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from aucvar._arrays import Row, divide
from aucvar._engine.covariance import INDEPENDENT, Covariance, DifferenceMatrix, Terms
from aucvar._native import design
from aucvar._typing import Array, Floats, Reported

# Below this, a variance is what is left of adding weights in another order,
ROUNDED_VARIANCE = 1e-27
# and so is a difference of two estimates.
ROUNDED_GAP = 1e-13

_NO_FOLDS = np.empty((0, 0, 0, 0))


@dataclass(slots=True)
class Moments:
    """Estimates with all that their intervals need. Each figure has shape (segments, models).

    Without `by` there is one segment. Several labels or times take the segments' place.
    """

    table: Floats  # (fields, segments, models)
    variance_method: str
    # Whether a result lists the segments.
    by_segment: bool = False
    # How the models of a segment vary together.
    covariance: Covariance = INDEPENDENT
    # (segments, models, repeats, folds), which is empty without folds.
    fold_estimates: Floats = field(default_factory=lambda: _NO_FOLDS)

    # The same with larger variances, if tests between its estimates are to use those.
    for_tests: "Moments | None" = None

    # The table's rows, in the order of `_native/moments.pxd`.
    estimate = Row(0)
    variance = Row(1)
    skewness = Row(2)  # That of the sum of the terms. The AUC's exact sums leave it NaN.
    bias_allowance = Row(3)  # How far too high the estimate may lie, which no variance shows.
    df = Row(4)  # The variance's degrees of freedom.
    size_uncertainty = Row(5)  # How far, from 0 to 1, the `sizes` rest on only those `df`.
    status = Row(6)  # A `Status`,
    scarcest_class = Row(7)  # and the stratum that a bad one is due to.
    # How far one more row could move the estimate, down and up, on a first axis. Or else 0.
    row_steps = Row(slice(8, 10))
    # How far, from 0 to 1, the scores count as mostly one value. Four rows follow, with each
    # class's shares below and above that value.
    tie_weight = Row(10)
    # The independent, equally weighted rows that each stratum is worth, on a first axis.
    sizes = Row(slice(15, None))

    @property
    def interval_df(self) -> Floats:
        """The degrees of freedom of one estimate's interval."""
        return divide(self.df, self.size_uncertainty, np.inf)

    @property
    def result_shape(self) -> tuple[int, ...]:
        """A result has no axis for one model, nor for segments that it does not list."""
        shape: tuple[int, ...] = self.table.shape
        return shape[2 - self.by_segment : 2 + (shape[2] > 1)]

    def reported(self, values: Array) -> Reported:
        """Give a figure the result's shape, in which one number is no array."""
        return values.reshape(shape) if (shape := self.result_shape) else values.item()

    def fold_table(self) -> Floats:
        """Return one row a fold, with a column for each model or repeat if there are several."""
        table = self.fold_estimates.reshape(-1, self.fold_estimates.shape[3]).T.copy()
        return table[:, 0] if table.shape[1] == 1 else table

    def with_figures(self, **figures: ArrayLike) -> "Moments":
        changed = replace(self, table=self.table.copy())
        for name, values in figures.items():
            getattr(changed, name)[:] = values
        return changed

    def with_power_sums(self, squares: Floats, cubes: Floats) -> "Moments":
        return self.with_figures(variance=squares, skewness=divide(cubes, squares**1.5))

    def with_terms(self, terms: Terms) -> "Moments":
        """Return the moments whose errors are these terms."""
        return replace(self, covariance=terms).with_power_sums(*terms.power_sums())

    def differences(self, first: Array, second: Array) -> tuple[Floats, Floats]:
        """Return the models at `first` less those at `second`, and the variances.

        Both have shape (segments, pairs).
        """
        at_first, at_second = self.table[:2].take(first, 2), self.table[:2].take(second, 2)
        gap, variance = at_first[0] - at_second[0], at_first[1] + at_second[1]
        if self.covariance is not INDEPENDENT:
            # Where either has no variance, the NaN is passed on.
            variance = self.covariance.of_pairs(len(gap), first, second) + 0 * variance
        if np.count_nonzero(rounding := abs(gap) < ROUNDED_GAP):
            rounding &= abs(variance) < ROUNDED_VARIANCE
            gap[rounding] = variance[rounding] = 0
        return gap, variance

    def skewness_of_differences(self, first: Array, second: Array) -> Floats:
        """Return that of each of the `differences`, or 0 where their terms are not at hand."""
        if self.covariance is not INDEPENDENT:
            return self.covariance.skewness_of_pairs(len(self.estimate), first, second)
        variance, third = self.variance, self.skewness * self.variance**1.5
        total = variance[:, first] + variance[:, second]
        return divide(third[:, first] - third[:, second], total**1.5)

    def difference_matrix(self) -> DifferenceMatrix:
        """Return the covariance of paired models in full, with NaN where they have no variance."""
        unknown, models = 0 * self.variance, np.arange(self.table.shape[2])
        differences = self.covariance.among(len(unknown), models)
        differences = differences + unknown[:, None] + unknown[:, :, None]
        return DifferenceMatrix(self.covariance.variance + unknown, differences)

    def segments_as_models(self, covariance: Covariance = INDEPENDENT) -> "Moments":
        """Turn one model's segments, so that they can be compared as models are."""
        table = self.table.reshape(len(self.table), 1, -1)
        return Moments(table, self.variance_method, False, covariance)


def of_independent_rows(
    figures: Floats, variance_method: str, least_rows: int = 2, ties: Floats | None = None
) -> Moments:
    """From the estimates, variances, negatives and positives: shape (4, segments, models)."""
    return Moments(design.summarize_independent(figures, least_rows, ties), variance_method)


def join_segments(sets: Sequence[Moments], order: Array | slice = slice(None)) -> Moments:
    """Return the segments of several sets as one, and in the given order."""
    table = np.ascontiguousarray(np.concatenate([part.table for part in sets], axis=1)[:, order])
    covariance = sets[0].covariance
    if covariance is not INDEPENDENT:
        matrices = [part.difference_matrix() for part in sets]
        variances = np.concatenate([matrix.variance for matrix in matrices])[order]
        differences = np.concatenate([matrix.differences for matrix in matrices])[order]
        covariance = DifferenceMatrix(variances, differences)
    return Moments(table, sets[0].variance_method, True, covariance)
