"""What the design step hands to inference."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._inference.elementwise import ratio
from aucvar._typing import Array, Floats, Number

# Below this, a variance is what is left of adding weights in another order.
ROUNDING = 1e-27


class Pairing(NamedTuple):
    """How several estimates vary together."""

    covariance: Floats
    # The variance of each difference, found apart: the covariances of alike models nearly cancel.
    differences: Floats
    # What the joint test takes in their place, if they fit no covariance matrix.
    jointly: Floats | None = None

    @property
    def joint(self) -> Floats:
        return self.differences if self.jointly is None else self.jointly


class Estimates(NamedTuple):
    """Floats for one model, and arrays for several. Segments add a first axis."""

    estimate: Number
    variance: Number
    # These three are the design's `Evidence`.
    sizes: Sequence[Number] | Floats = ()
    df: Number = math.inf
    unsure: Number = 0.0
    units: int = 0
    # How far too high the estimate may lie, in a way that no variance shows.
    optimism: Number = 0.0
    # By model, repeat and fold.
    by_fold: Floats | None = None
    # Without one, the estimates are independent.
    pairing: Pairing | None = None
    # One row a model, if they were asked for.
    terms: Floats | None = None
    # The same with the larger variances that a score interval is to use, if it is to.
    cautious: "Estimates | None" = None
    # The negatives and positives, if each model has its own.
    counts: Sequence[Number] = ()
    # The variance's name, where the data chose it.
    variance_method: str | None = None

    @property
    def own_df(self) -> Number:
        """The degrees of freedom of one estimate's interval."""
        return ratio(self.df, self.unsure, math.inf)

    def at(self, values: Number, positions: Array) -> Floats:
        """Pick from anything that has one value, or one for each estimate."""
        # A comparison picks many times, and `np.broadcast_to` is slow to set up.
        own, shape = np.asarray(values), np.shape(self.estimate)
        return (own if own.shape == shape else np.full(shape, own))[..., positions]

    def fold_table(self) -> Floats:
        """Return one row a fold, with a column for each model or repeat if there are several."""
        assert self.by_fold is not None
        table = self.by_fold.reshape(-1, self.by_fold.shape[2]).T.copy()
        return table[:, 0] if table.shape[1] == 1 else table

    def difference(self, first: Array, second: Array) -> tuple[Floats, Floats]:
        """Return the estimates at `first` less those at `second`, and the variances."""
        gap = self.at(self.estimate, first) - self.at(self.estimate, second)
        if self.pairing is None:
            variance = self.at(self.variance, first) + self.at(self.variance, second)
        else:
            variance = self.pairing.differences[..., first, second]
        rounding = (np.abs(variance) < ROUNDING) & (np.abs(gap) < 1e-13)
        return np.where(rounding, 0.0, gap), np.where(rounding, 0.0, variance)


def pair_up(terms: Floats) -> Pairing:
    """Return the pairing of estimates from their terms, one row an estimate."""
    # Not a matrix product: BLAS would add in an order that depends on the CPU.
    covariance = np.einsum("ik,jk->ij", terms, terms)
    sums = covariance.diagonal()[:, None] + covariance.diagonal()
    differences = sums - 2 * covariance
    for i, j in np.argwhere(np.triu(differences < sums / 8, 1)):
        differences[i, j] = differences[j, i] = _core.sum_of_squares(terms[i] - terms[j])
    return Pairing(covariance, differences)


def satterthwaite(variances: Floats, dfs: Floats) -> Number:
    """Return the degrees of freedom of a sum of independent variances, along the first axis."""
    shares = ratio(variances, variances.sum(axis=0), 1 / len(variances))
    return 1 / (shares**2 / dfs).sum(axis=0)
