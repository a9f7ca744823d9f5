"""The design step: from the rows' influence values to independent terms of an estimate's error.

The squares of the *terms* sum to the variance, and their products to a covariance. So a
difference, or a mean over folds, repeats or classes, is that of the terms.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._input.requirements import require_two_each
from aucvar._input.sample import Sample
from aucvar._typing import Array, Floats


class Influence(NamedTuple):
    """An estimate, and what each of `rows` adds to its error. The metric chooses their order."""

    estimate: float
    values: Floats
    rows: Array


class Strata(NamedTuple):
    """Sets of rows whose sizes a metric takes as fixed."""

    codes: Array
    sizes: Sequence[int]  # Rows, or their total frequency.


class Design:
    """A sample's independent units: its groups, or else its rows and their repeats."""

    def __init__(self, sample: Sample, strata: Strata) -> None:
        self.sample, self.strata = sample, strata
        # A cell is the rows of one stratum, or with groups those of one stratum in one group.
        self.cells, self.units, self.total = strata.codes, strata.sizes, sum(strata.sizes)
        if sample.groups is not None:
            self.total = sample.n_groups
            if self.total * len(strata.sizes) >= 2**31:
                raise ValueError("groups times classes is above 2**31. Use fewer of either.")
            self.cells = strata.codes * np.int32(self.total) + sample.groups
            self.cell_rows = self._by_cell()
            self.units = [int(np.count_nonzero(rows)) for rows in self.cell_rows]

    def checked(self) -> "Design":
        """Return the design if it can give a variance."""
        unit = "row" if self.sample.groups is None else "group"
        require_two_each(self.units, self.sample.part, unit, self.sample.classes)
        return self

    def _by_cell(self, values: Floats | None = None, rows: Array | None = None) -> Floats:
        count = len(self.strata.sizes)
        return _core.sum_by_code(self.cells, count * self.total, values, rows).reshape(count, -1)

    def terms(self, influence: Influence, spend: bool = False) -> Floats:
        """Return the terms of Obuchowski's (1997) variance, which without groups is DeLong's.

        They have one column a unit. With `spend` they may be in any order, in the values' memory.
        """
        own = np.array([count / (count - 1) for count in self.units])
        if self.sample.groups is None:
            return self.plain_terms(influence, np.sqrt(own), spend)
        sums = self._by_cell(influence.values, influence.rows)
        shared = self.total / (self.total - 1)
        return np.vstack([shared**0.5 * sums.sum(axis=0), np.sqrt(own - shared)[:, None] * sums])

    def plain_terms(self, influence: Influence, factors: Floats, spend: bool = False) -> Floats:
        """Return each unit's sum of influence values, each times its stratum's factor."""
        values, rows, sample = influence.values, influence.rows, self.sample
        if sample.groups is not None:
            return np.asarray((factors[:, None] * self._by_cell(values, rows)).sum(axis=0))[None]
        terms = None if spend and not sample.frequency else np.empty(len(values))
        _core.scale_by_code(self.cells, factors, values, rows, terms)
        if sample.frequencies is not None and terms is not None:
            terms /= np.sqrt(sample.frequencies)  # Each repeat is a unit, squared on its own.
        return (values if terms is None else terms)[None]

    def stratum_weights(self) -> Sequence[float] | Floats:
        if self.sample.weights is None:
            return self.strata.sizes
        return _core.sum_by_code(self.strata.codes, len(self.units), self.sample.weights)

    def sizes(self) -> Floats:
        """Return each stratum's units, or Kish's number of equally weighted ones.

        A group counts once, at its mean weight, so equal weights give the number of groups.
        """
        sample, count = self.sample, len(self.units)
        if sample.weights is None or sample.frequency:
            return np.array(self.units, float)
        if sample.groups is None:
            return _core.effective_sizes(self.cells, count, sample.weights)
        means = self._by_cell(sample.weights) / np.maximum(self.cell_rows, 1)
        strata = np.arange(count, dtype=np.int32).repeat(self.total)
        return _core.effective_sizes(strata, count, means.ravel())


def ledell_factors(stratum_weights: Floats, units: Floats) -> Floats:
    """Return, by fold and stratum, what scales an influence value to its term in the folds' mean.

    This is equation 4.4 of LeDell et al. (2015), which takes the folds to be large and alike.
    """
    shares = stratum_weights / stratum_weights.sum(axis=0)
    return np.asarray(shares * np.sqrt(units.mean() / units)[:, None])


def replicate_terms(replicates: Floats, ddof: int = 1) -> Floats:
    """Return the terms that stand in for influence values: one for each replicate, centred.

    They are exactly 0 where a column's replicates are all equal.
    """
    offsets = replicates - replicates[0]
    return np.asarray((offsets - offsets.mean(axis=0)) / (len(replicates) - ddof) ** 0.5)


def replicate_variance(replicates: Floats, ddof: int = 1) -> Floats:
    return np.asarray(np.square(replicate_terms(replicates, ddof)).sum(axis=0))
