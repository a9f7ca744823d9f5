"""The design step: from the rows' influence values to independent terms of an estimate's error.

The squares of the *terms* sum to the variance, and their products to a covariance. So a
difference, or a mean over folds, repeats or classes, is that of the terms.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._inference.elementwise import ratio
from aucvar._inference.estimates import satterthwaite
from aucvar._input.requirements import require_two_each
from aucvar._input.sample import Sample
from aucvar._typing import Array, Floats, Number

# With this many times more misranked groups than rows to a group, no size can move a limit by a
# thousandth of its arm, and the ranks are not worth their pass.
_AMPLE = 1000


class Influence(NamedTuple):
    """An estimate, and what each of `rows` adds to its error. The metric chooses their order."""

    estimate: float
    values: Floats
    rows: Array
    # If `rows` is a ranking, its marks.
    marks: Array | None = None
    # How far too high the estimate may lie, in a way that no variance shows.
    optimism: float = 0.0
    # The effective rows on each side of the metric, if those are not the two classes.
    sides: Floats | None = None


class Ranks(NamedTuple):
    """The `class_ranks` of each of `rows`, and each class's scale for their squares."""

    values: Floats
    scales: Floats
    rows: Array


class Evidence(NamedTuple):
    """How much a sample can tell, as a score interval counts it."""

    sizes: Floats  # The independent, equally weighted rows that each class is worth.
    df: float  # Of its variance.
    unsure: float  # How far, from 0 to 1, `sizes` rest on an estimate with only those df.


class Strata(NamedTuple):
    """Sets of rows that are counted apart, such as the classes."""

    codes: Array
    sizes: Sequence[int]  # Rows, or their total frequency.
    # Whether the metric conditions on those sizes, and so centres each stratum on its own.
    fixed: bool = True
    # Those of one row whose error the metric has estimated by other means.
    spared: Sequence[int] = ()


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
            layers = len(strata.sizes)
            self.cells, self.cell_rows = _core.make_cells(
                sample.groups, self.total, strata.codes, layers
            )
            self.units = [int(np.count_nonzero(rows)) for rows in self.cell_rows]

    @property
    def _needed(self) -> Sequence[int]:
        spared = self.strata.spared
        return [2 if k in spared else n for k, n in enumerate(self.units)] if spared else self.units

    @property
    def suffices(self) -> bool:
        return min(self._needed) >= 2

    @property
    def layers(self) -> int:
        """How many terms each group has."""
        return 1 + len(self.units) * self.strata.fixed

    def checked(self) -> "Design":
        """Return the design if it can give a variance."""
        unit = "row" if self.sample.groups is None else "group"
        require_two_each(self._needed, self.sample.part, unit, self.sample.classes)
        return self

    def _by_cell(self, values: Floats | None = None, rows: Array | None = None) -> Floats:
        count = len(self.strata.sizes)
        return _core.sum_by_code(self.cells, count * self.total, values, rows).reshape(count, -1)

    def terms(
        self, influence: Influence, spend: bool = False, sums: Floats | None = None
    ) -> Floats:
        """Return the terms of Obuchowski's (1997) variance, which without groups is DeLong's.

        They have one column a unit. With `spend` they may be in any order, in the values' memory.
        """
        shared, fixed = self.total / (self.total - 1), self.strata.fixed
        own = np.array([n / (n - 1) if fixed and n > 1 else shared for n in self.units])
        if self.sample.groups is None or not fixed:
            return self.plain_terms(influence, np.sqrt(own), spend)
        sums = self._by_cell(influence.values, influence.rows) if sums is None else sums
        terms = np.empty((self.layers, sums.shape[1]))
        np.multiply(shared**0.5, sums.sum(axis=0), out=terms[0])
        np.multiply(np.sqrt(own - shared)[:, None], sums, out=terms[1:])
        return terms

    def plain_terms(self, influence: Influence, factors: Floats, spend: bool = False) -> Floats:
        """Return each unit's sum of influence values, each times its stratum's factor."""
        values, rows, sample = influence.values, influence.rows, self.sample
        if sample.groups is not None:
            return scaled_total(self._by_cell(values, rows), factors)
        terms = None if spend and not sample.frequency else np.empty(len(values))
        strata = self.cells.take(rows) if influence.marks is None else influence.marks & 1
        _core.scale_by_code(strata, factors, values, rows, terms)
        if sample.frequencies is not None and terms is not None:
            terms /= np.sqrt(sample.frequencies)  # Each repeat is a unit, squared on its own.
        return (values if terms is None else terms)[None]

    def both_terms(self, influence: Influence, factors: Floats, spend: bool) -> list[Floats]:
        """Return `plain_terms` and `terms`, adding up any groups once."""
        if self.sample.groups is None:
            return [self.plain_terms(influence, factors), self.terms(influence, spend)]
        sums = self._by_cell(influence.values, influence.rows)
        return [scaled_total(sums, factors), self.terms(influence, sums=sums)]

    def stratum_weights(self) -> Sequence[float] | Floats:
        if self.sample.weights is None:
            return self.strata.sizes
        return _core.sum_by_code(self.strata.codes, len(self.units), self.sample.weights)

    def row_sizes(self) -> Floats:
        """Return each stratum's rows, or Kish's number of equally weighted ones."""
        if self.sample.weights is None or self.sample.frequency:
            return np.array(self.strata.sizes, float)
        return _core.effective_sizes(self.strata.codes, len(self.units), self.sample.weights)

    def unit_sizes(self) -> Floats:
        """Like `row_sizes`, but a group counts once, at its mean weight."""
        if self.sample.groups is None:
            return self.row_sizes()
        if self.sample.weights is None or self.sample.frequency:
            return np.array(self.units, float)
        return kish(self._by_cell(self.sample.weights) / np.maximum(self.cell_rows, 1))

    def group_sizes(self) -> Floats:
        """Return each stratum's number of groups of equal weight that are worth as much."""
        weights = self.sample.weights
        return kish(self.cell_rows if weights is None else self._by_cell(weights))

    def evidence(
        self, share: float, find_ranks: Callable[[], Ranks], sides: Floats | None = None
    ) -> Evidence:
        """Return that of the strata, or of the metric's own `sides` at the same design effect."""
        found = self._evidence(share, find_ranks)
        if sides is None:
            return found
        sides = np.maximum(sides, 1)
        least = np.minimum(sides, 1 if self.sample.groups is None else min(self.units))
        sizes = np.maximum(sides * found.sizes / self.row_sizes(), least)
        return found._replace(sizes=sizes, df=min(found.df, class_df(sides, sides)))

    def _evidence(self, share: float, find_ranks: Callable[[], Ranks]) -> Evidence:
        """With groups, a class is worth its rows over the design effect of their ranks.

        That effect shows even where few rows are misranked, which that of the influence does not.
        `share` is the estimate, from 0 to 1.
        """
        rows = self.row_sizes()
        if self.sample.groups is None or not self.suffices:
            return Evidence(rows, class_df(rows, rows), 0.0)
        groups = self.group_sizes()
        # Classes that share their groups share their degrees of freedom.
        df = min(class_df(rows, groups), max(groups.sum() * self.total / sum(self.units) - 1, 1))
        if min(share, 1 - share) * groups.min() ** 2 > _AMPLE * rows.min():
            return Evidence(groups, df, 0.0)
        ranks = find_ranks()
        squares = np.square(self._by_cell(ranks.values, ranks.rows)).sum(axis=1)
        # Tied scores show nothing, so each group then counts once.
        sizes = np.where(ranks.scales > 1e-24, ratio(ranks.scales, squares, np.inf), 0)
        sizes = sizes.clip(groups, rows)
        unsure = float(np.average(1 - (groups / sizes) ** 2, weights=1 / rows))
        return Evidence(sizes, df, unsure * (unsure > 1e-9))


def scaled_total(sums: Floats, factors: Floats) -> Floats:
    return np.asarray(np.einsum("s,sg->g", factors, sums))[None]


def kish(weights: Floats) -> Floats:
    """Return, along the last axis, Kish's (1965) number of equal weights that are worth as much."""
    shares = weights / weights.sum(axis=-1, keepdims=True)
    return np.asarray(1 / np.einsum("...g,...g", shares, shares))


def class_df(rows: Floats, units: Floats) -> Number:
    """Return the degrees of freedom of a variance to which every row would add alike.

    The data's own shares would overstate them just when the smaller class happens to vary little.
    """
    return satterthwaite(1 / rows, np.maximum(units - 1, 1))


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
