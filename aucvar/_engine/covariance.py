"""How the models of each segment vary together.

What inference needs is the variance of a difference. That is found from the terms themselves,
because the covariances of alike models nearly cancel.
"""

from dataclasses import dataclass

import numpy as np

from aucvar._arrays import divide, one_run, tile
from aucvar._native import terms as kernels
from aucvar._typing import Array, Codes, Floats

# With more models than this, a matrix product is worth its rounding.
MANY_MODELS = 16
_PAIRS_AT_ONCE = 2**16


class Covariance:
    """A kind of covariance gives `variance` and `of_differences`."""

    # (segments, models): the models' own, by the formula of the differences.
    variance: Floats

    def of_differences(self, segment: Array, first: Array, second: Array) -> Floats:
        """Return the variance of first less second in a segment, for each listed three."""
        raise NotImplementedError

    def of_pairs(self, n_segments: int, first: Array, second: Array) -> Floats:
        """Return those of the same pairs in every segment: (segments, pairs)."""
        segment = np.arange(n_segments, dtype=np.int64).repeat(len(first))
        first, second, step = tile(first, n_segments), tile(second, n_segments), _PAIRS_AT_ONCE
        if len(first) <= step or n_segments == 1:
            return self.of_differences(segment, first, second).reshape(n_segments, -1)
        blocks = (slice(start, start + step) for start in range(0, len(first), step))
        listed = [self.of_differences(segment[k], first[k], second[k]) for k in blocks]
        return np.concatenate(listed).reshape(n_segments, -1)

    def skewness_of_pairs(self, n_segments: int, first: Array, second: Array) -> Floats:
        """Return the skewness of those differences. Only terms show it, so others give 0."""
        return np.zeros((n_segments, len(first)))

    def among(self, n_segments: int, models: Array) -> Floats:
        """Return those of all pairs of some models: (segments, models, models)."""
        i, j = all_pairs(len(models))
        matrix = np.zeros((n_segments, len(models), len(models)))
        matrix[:, i, j] = matrix[:, j, i] = self.of_pairs(n_segments, models[i], models[j])
        return matrix

    def matrix(self) -> Floats:
        """Return the covariance matrix of the only segment."""
        raise NotImplementedError

    def flat(self) -> Floats:
        """Return the only segment's terms, in shape (models, terms)."""
        return self.scaled(np.ones_like(self.variance))

    def scaled(self, factors: Floats) -> Floats:
        """Return all the segments' terms, each times its factor: (segments, models)."""
        raise NotImplementedError

    def unshared(self) -> Floats | None:
        """Return any variance of each model that is not in those terms, and is its alone."""
        return None

    def of_means(self, counts: Array) -> "Covariance":
        """Return that of the means of so many models in turn."""
        raise NotImplementedError


class BetweenRepeats(Covariance):
    """A covariance of which a part comes from a few seeds or imputations."""

    between: Floats  # (segments, models): that part of each model's variance.

    def allow_for(self, variance: Floats, df: Floats, *pairs: Array) -> tuple[Floats, Floats]:
        """Return that part's share of each variance, and the degrees of freedom of the whole.

        `df` are those of the rows. Given the `pairs`' first and second models, all are theirs.
        """
        raise NotImplementedError


class _Independent(Covariance):
    def __reduce__(self) -> str:
        return "INDEPENDENT"  # It is told by its identity, on Dask's workers too.


# For estimates that share no unit, and for those that are not to be compared.
INDEPENDENT: Covariance = _Independent()


def all_pairs(count: int) -> tuple[Array, Array]:
    """This is `np.triu_indices`, whose set-up shows in a small comparison."""
    if count == 2:
        return np.zeros(1, np.int64), np.ones(1, np.int64)
    positions = np.arange(count, dtype=np.int64)
    first, second = np.nonzero(positions[:, None] < positions)
    return positions[first], positions[second]


@dataclass(frozen=True)
class Terms(Covariance):
    """Independent pieces of each estimate's error, whose products add up to the covariance."""

    # (models, units, layers), with each segment's units between two of the `edges`.
    by_unit: Floats
    edges: Array
    # (models, segments, replicates): from a bootstrap, or from folds that stand in for units.
    by_replicate: Floats

    @classmethod
    def of_units(cls, by_unit: Floats, edges: Array) -> "Terms":
        return cls(by_unit, edges, np.empty((len(by_unit), len(edges) - 1, 0)))

    @classmethod
    def of_one_segment(cls, terms: Floats) -> "Terms":
        """From an array of shape (models, terms)."""
        edges = one_run(terms.shape[1])
        return cls.of_units(np.ascontiguousarray(terms)[:, :, None], edges)

    def _power_sums(self, *listed: Array) -> Floats:
        models, _, layers = self.by_unit.shape
        sums = kernels.squared_distances(
            self.by_unit.reshape(models, -1), self.edges * layers, *listed
        )
        if replicates := self.by_replicate.shape[2]:
            edges = np.arange(len(self.edges), dtype=np.int64) * replicates
            sums += kernels.squared_distances(self.by_replicate.reshape(models, -1), edges, *listed)
        return sums

    def power_sums(self) -> Floats:
        """Return the sums of squares and of cubes, in shape (2, segments, models)."""
        models, segments, _ = self.by_replicate.shape
        segment, model = np.divmod(np.arange(segments * models, dtype=np.int64), models)
        sums = self._power_sums(segment, model, np.full_like(model, -1))
        return sums.reshape(2, segments, models)

    @property
    def variance(self) -> Floats:  # type: ignore[override]
        return np.asarray(self.power_sums()[0])

    def of_differences(self, segment: Array, first: Array, second: Array) -> Floats:
        return np.asarray(self._power_sums(segment, first, second)[0])

    def skewness_of_pairs(self, n_segments: int, first: Array, second: Array) -> Floats:
        segment = np.arange(n_segments, dtype=np.int64).repeat(len(first))
        squares, cubes = self._power_sums(
            segment, tile(first, n_segments), tile(second, n_segments)
        )
        return divide(cubes, squares**1.5).reshape(n_segments, -1)

    def scaled(self, factors: Floats) -> Floats:
        by_unit = self.by_unit * factors.T.repeat(np.diff(self.edges), axis=1)[:, :, None]
        parts = by_unit, self.by_replicate * factors.T[:, :, None]
        return np.nan_to_num(np.hstack([part.reshape(len(part), -1) for part in parts]), copy=False)

    def of_means(self, counts: Array) -> "Terms":
        by_unit, by_replicate = (
            np.add.reduceat(terms, counts.cumsum() - counts) / counts[:, None, None]
            for terms in (self.by_unit, self.by_replicate)
        )
        return Terms(by_unit, self.edges, by_replicate)

    def flat(self) -> Floats:
        by_unit = self.by_unit.reshape(len(self.by_unit), -1)
        return np.hstack([by_unit, self.by_replicate[:, 0]]) if self.by_replicate.size else by_unit

    def among(self, n_segments: int, models: Array) -> Floats:
        if n_segments > 1 or len(models) <= MANY_MODELS:
            return super().among(n_segments, models)
        # Measured from one of the models, so that what they all share does not have to cancel.
        contrasts = self.flat()[models]
        contrasts -= contrasts[0].copy()
        products = contrasts @ contrasts.T
        return np.asarray(products.diagonal()[:, None] + products.diagonal() - 2 * products)[None]

    def covariances(self, first: Array, second: Array) -> Floats:
        """Return the covariance of each two listed models, in the only segment."""
        (variance,), apart = self.variance, self.of_differences(0 * first, first, second)
        return np.asarray((variance[first] + variance[second] - apart) / 2)

    def of_sums(self, sets: Array) -> Floats:
        """Return the covariance matrix of the sums over sets of models, each a row of bools."""
        return Terms.of_one_segment(np.einsum("sm,mt->st", 1.0 * sets, self.flat())).matrix()

    def matrix(self) -> Floats:
        # Not a matrix product: BLAS would add in an order that depends on the CPU.
        return np.asarray(np.einsum("ik,jk->ij", *[self.flat()] * 2))


@dataclass(frozen=True)
class DifferenceMatrix(Covariance):
    """A covariance that has been worked out in full."""

    variance: Floats
    differences: Floats  # (segments, models, models)
    # What a joint test takes instead, if those may fit no covariance matrix.
    jointly: Floats | None = None
    skewness: Floats | None = None  # That of the differences, if it is known.

    def skewness_of_pairs(self, n_segments: int, first: Array, second: Array) -> Floats:
        if self.skewness is None:
            return super().skewness_of_pairs(n_segments, first, second)
        return self.skewness[:, first, second]

    def of_differences(self, segment: Array, first: Array, second: Array) -> Floats:
        return self.differences[segment, first, second]

    def among(self, n_segments: int, models: Array) -> Floats:
        matrix = self.differences if self.jointly is None else self.jointly
        return matrix[:, models[:, None], models]


@dataclass(frozen=True)
class WeightedSum(Covariance):
    """That of sums of independent segments. It forms only the pairs that are asked for."""

    # Covariances, each with its segments' factors, and with the edges of each sum's segments. The
    # factors have shape (segments, models), and are 0 where there is no variance.
    parts: tuple[tuple[Covariance, Floats, Array], ...]

    @property
    def variance(self) -> Floats:  # type: ignore[override]
        by_part = (
            np.add.reduceat(factors**2 * np.nan_to_num(part.variance), edges[:-1])
            for part, factors, edges in self.parts
        )
        return np.asarray(sum(by_part))

    def of_differences(self, segment: Array, first: Array, second: Array) -> Floats:
        total = np.zeros(len(first))
        for part, factors, edges in self.parts:
            step = max(_PAIRS_AT_ONCE // int(np.diff(edges).max()), 1)
            for listed in (slice(start, start + step) for start in range(0, len(first), step)):
                counts = np.diff(edges)[segment[listed]]
                starts = counts.cumsum() - counts
                k = (edges[segment[listed]] - starts).repeat(counts) + np.arange(counts.sum())
                i, j = first[listed].repeat(counts), second[listed].repeat(counts)
                variances = (
                    factors[k, i] * factors[k, j] * np.nan_to_num(part.of_differences(k, i, j))
                )
                total[listed] += np.add.reduceat(variances, starts)
        return total

    def scaled(self, factors: Floats) -> Floats:
        return np.hstack([part.scaled(factors * inner) for part, inner, _ in self.parts])

    def of_means(self, counts: Array) -> "WeightedSum":
        firsts = counts.cumsum() - counts
        return WeightedSum(
            tuple((part.of_means(counts), f[:, firsts], edges) for part, f, edges in self.parts)
        )


@dataclass(frozen=True)
class LinkedSegments(Covariance):
    """One model's segments, in the models' place. They covary through their shared groups."""

    terms: Floats  # (units, layers), with each segment's units in order of their group.
    groups: Codes
    edges: Array
    variance: Floats  # (1, segments)

    @classmethod
    def of(cls, terms: Terms, groups: Codes) -> "LinkedSegments":
        """`groups` gives the group that each unit is a part of."""
        segments = np.arange(len(terms.edges) - 1, dtype=np.int64).repeat(np.diff(terms.edges))
        order = np.argsort(segments << 32 | groups)
        return cls(terms.by_unit[0, order], groups[order], terms.edges, terms.variance.T.copy())

    def of_differences(self, segment: Array, first: Array, second: Array) -> Floats:
        return kernels.linked_distances(self.terms, self.groups, self.edges, first, second)
