"""What the design step, and each shortcut, hands to inference."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aucvar._arrays import divide
from aucvar._engine.covariance import INDEPENDENT, Covariance, DifferenceMatrix, Terms
from aucvar._native import design
from aucvar._typing import Array, Floats, Reported

# Below this, a variance is what is left of adding weights in another order,
ROUNDED_VARIANCE = 1e-27
# and so is a difference of two estimates.
ROUNDED_GAP = 1e-13

# The rows of the table, in the order of `_native/moments.pxd`.
ROWS: dict[str, int | slice] = {
    "estimate": 0,
    "variance": 1,
    "skewness": 2,
    "bias_allowance": 3,
    "df": 4,
    "size_uncertainty": 5,
    "status": 6,
    "scarcest_class": 7,
    "sizes": slice(8, None),
}
_NO_FOLDS = np.empty((0, 0, 0, 0))


class Moments(NamedTuple):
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
    fold_estimates: Floats = _NO_FOLDS

    @property
    def estimate(self) -> Floats:
        return self.table[0]  # type: ignore[no-any-return]

    @property
    def variance(self) -> Floats:
        return self.table[1]  # type: ignore[no-any-return]

    @property
    def skewness(self) -> Floats:
        """That of the sum of the terms. The AUC's exact sums do not give it, and leave NaN."""
        return self.table[2]  # type: ignore[no-any-return]

    @property
    def bias_allowance(self) -> Floats:
        """How far too high the estimate may lie, in a way that no variance shows."""
        return self.table[3]  # type: ignore[no-any-return]

    @property
    def df(self) -> Floats:
        """The variance's degrees of freedom."""
        return self.table[4]  # type: ignore[no-any-return]

    @property
    def size_uncertainty(self) -> Floats:
        """How far, from 0 to 1, the `sizes` rest on an estimate that has only those `df`."""
        return self.table[5]  # type: ignore[no-any-return]

    @property
    def status(self) -> Floats:
        return self.table[6]  # type: ignore[no-any-return]

    @property
    def scarcest_class(self) -> Floats:
        """The stratum that a bad status is due to."""
        return self.table[7]  # type: ignore[no-any-return]

    @property
    def sizes(self) -> Floats:
        """The independent, equally weighted rows that each stratum is worth, on a first axis."""
        return self.table[8:]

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
        table = self.table.copy()
        for name, values in figures.items():
            table[ROWS[name]] = values
        return Moments(table, *self[1:])

    def with_terms(self, terms: Terms) -> "Moments":
        """Return the moments whose errors are these terms."""
        variance, third = terms.power_sums()
        table = self.with_figures(variance=variance, skewness=divide(third, variance**1.5)).table
        return Moments(table, self.variance_method, self.by_segment, terms, self.fold_estimates)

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

    def difference_matrix(self) -> DifferenceMatrix:
        """Return the covariance of paired models in full, with NaN where they have no variance."""
        unknown, models = 0 * self.variance, np.arange(self.table.shape[2])
        differences = self.covariance.among(len(unknown), models)
        differences = differences + unknown[:, None] + unknown[:, :, None]
        return DifferenceMatrix(self.covariance.variances() + unknown, differences, differences)

    def segments_as_models(self, covariance: Covariance = INDEPENDENT) -> "Moments":
        """Turn one model's segments, so that they can be compared as models are."""
        return Moments(
            self.table.reshape(len(self.table), 1, -1), self.variance_method, False, covariance
        )


def of_independent_rows(figures: Floats, variance_method: str, least_rows: int = 2) -> Moments:
    """From the estimates, variances, negatives and positives: shape (4, segments, models)."""
    return Moments(design.summarize_independent(figures, least_rows), variance_method)


def join_segments(sets: Sequence[Moments], order: Array | slice = slice(None)) -> Moments:
    """Return the segments of several sets as one, and in the given order."""
    table = np.ascontiguousarray(np.concatenate([part.table for part in sets], axis=1)[:, order])
    covariance = sets[0].covariance
    if covariance is not INDEPENDENT:
        matrices = [part.difference_matrix() for part in sets]
        variances = np.concatenate([matrix.variance for matrix in matrices])[order]
        differences = np.concatenate([matrix.differences for matrix in matrices])[order]
        covariance = DifferenceMatrix(variances, differences, differences)
    return Moments(table, sets[0].variance_method, True, covariance)
