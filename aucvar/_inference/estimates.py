"""What the design step hands to inference."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._typing import Array, Floats, Number


class Pairing(NamedTuple):
    """How several estimates vary together."""

    covariance: Floats
    # The variance of each difference, found apart: the covariances of alike models nearly cancel.
    differences: Floats


class Estimates(NamedTuple):
    """Floats for one model, and arrays for several."""

    estimate: Number
    variance: Number
    # Each stratum's effective size, which the intervals of small samples count.
    sizes: Sequence[Number] | Floats = ()
    units: int = 0
    # How far too high the estimate may lie, in a way that no variance shows.
    optimism: Number = 0.0
    # By model, repeat and fold.
    by_fold: Floats | None = None
    pairing: Pairing | None = None

    def fold_table(self) -> Floats:
        """Return one row a fold, with a column for each model or repeat if there are several."""
        assert self.by_fold is not None
        table = self.by_fold.reshape(-1, self.by_fold.shape[2]).T.copy()
        return table[:, 0] if table.shape[1] == 1 else table

    def difference(self, first: Array, second: Array) -> tuple[Floats, Floats]:
        """Return the estimates at `first` less those at `second`, and the variances."""
        assert self.pairing is not None
        gap = self.estimate[first] - self.estimate[second]
        variance = self.pairing.differences[first, second]
        # Two estimates may differ only because weights were added in another order.
        real = (variance >= ROUNDING) | (np.abs(gap) >= 1e-13)
        return np.where(real, gap, 0.0), np.where(real, variance, 0.0)


ROUNDING = 1e-27


def pair_up(terms: Floats) -> Pairing:
    """Return the pairing of estimates from their terms, one row an estimate."""
    # Not a matrix product: BLAS would add in an order that depends on the CPU.
    covariance = np.einsum("ik,jk->ij", terms, terms)
    sums = covariance.diagonal()[:, None] + covariance.diagonal()
    differences = sums - 2 * covariance
    for i, j in np.argwhere(np.triu(differences < sums / 8, 1)):
        differences[i, j] = differences[j, i] = _core.sum_of_squares(terms[i] - terms[j])
    return Pairing(covariance, differences)


def independent(estimate: Floats, variance: Floats) -> Estimates:
    """Pair estimates that share no unit."""
    differences = (variance[:, None] + variance) * (1 - np.eye(len(variance)))
    return Estimates(estimate, variance, pairing=Pairing(np.diag(variance), differences))


def satterthwaite(variances: Floats, dfs: Floats) -> Number:
    """Return the degrees of freedom of a sum of independent variances, along the first axis."""
    total = variances.sum(axis=0)
    shares = np.where(total > 0, variances / np.where(total > 0, total, 1), 1 / len(variances))
    return 1 / (shares**2 / dfs).sum(axis=0)
