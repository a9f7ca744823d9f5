"""The mean over each model's seeds or imputations (methods.md, "Seeds and imputations").

Each column is measured as a model is. Here it is called a *repeat*.
"""

from dataclasses import dataclass

import numpy as np

from aucvar._arrays import divide
from aucvar._engine.assess import Description, assess
from aucvar._engine.covariance import BetweenRepeats, Covariance
from aucvar._engine.methods import Method, Need, with_terms
from aucvar._engine.moments import Moments
from aucvar._engine.within import assess_within
from aucvar._input.repeats import Repeats
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._typing import Array, Floats


def assess_repeats(
    metric: Metric,
    sample: Sample,
    repeats: Repeats | None,
    method: Method,
    average: str | None,
    paired: bool = False,
) -> tuple[Moments, Description]:
    """Measure models that may each have several columns. If `paired`, they are to be compared."""
    assess_columns = assess if sample.within is None else assess_within
    if repeats is None:
        need = Need.COVARIANCE if paired else Need.VARIANCES
        return assess_columns(metric, sample, method, average, need)
    if paired and len(repeats.counts) == 1:
        raise ValueError(
            f"One model's segments cannot be compared over {repeats.kind}. Use evaluate for each "
            "segment's interval."
        )
    counts, of_seeds = np.array(repeats.counts, np.int64), repeats.kind == "seeds"
    # The repeats must all be averaged over the same segments, as paired models are.
    need = Need.TERMS if of_seeds else Need.COVARIANCE if paired or average else Need.VARIANCES
    chosen = with_terms(method) if of_seeds else method
    runs, description = assess_columns(metric, sample, chosen, average, need)
    firsts = counts.cumsum() - counts
    means = Moments(_means(runs.table, counts), runs.variance_method, runs.by_segment)
    means.status[:] = np.maximum.reduceat(runs.status, firsts, axis=1)
    means.tie_weight[:] = np.minimum.reduceat(runs.tie_weight, firsts, axis=1)
    # Measured from the first, so that equal repeats have their own estimate and no spread.
    offsets = runs.estimate - runs.estimate[:, firsts.repeat(counts)]
    means.estimate[:] = runs.estimate[:, firsts] + (shifts := _means(offsets, counts))
    deviations = offsets - shifts.repeat(counts, axis=1)
    means.covariance = covariance = (_Seeds if of_seeds else _Imputations).of(
        runs, deviations, counts
    )
    within = covariance.variance - covariance.between if of_seeds else means.variance
    means.variance[:] = within + covariance.between + 0 * means.variance
    means.skewness[:] = np.nan
    return means, description | {"_repeats": tuple(repeats)}


def _means(values: Floats, counts: Array) -> Floats:
    """Average each model's repeats, which lie side by side on the last axis."""
    return np.asarray(np.add.reduceat(values, counts.cumsum() - counts, axis=-1) / counts)


def between_runs(deviations: Floats, counts: Array) -> Floats:
    """Return the variance s^2 / r of each mean over r repeats, and 0 for a single one."""
    return divide(_means(deviations**2, counts), counts - 1)


def over_runs(shared: Floats, between: Floats) -> Floats:
    """Return the variance of a mean over seeds or readers: max(Cov2, 0) + s^2 / r.

    Cov2 is what two of them have `shared` through the rows. s^2 holds the rest of the rows' noise.
    """
    return np.asarray(np.maximum(shared, 0) + between)


@dataclass(frozen=True)
class _Seeds(BetweenRepeats):
    """V = max(|mean T|^2 - o, 0) + b, where b = s^2 / r already holds the repeats' row noise o.

    One model's seeds have nothing to do with another's.
    """

    mean_terms: Covariance
    # These have shape (segments, models).
    row_noise: Floats
    between: Floats
    variance: Floats
    df: Array  # (models,): r - 1

    @classmethod
    def of(cls, runs: Moments, deviations: Floats, counts: Array) -> "_Seeds":
        mean_terms, between = runs.covariance.of_means(counts), between_runs(deviations, counts)
        # o = sum |T_s - mean T|^2 / (r (r - 1))
        shared = mean_terms.variance
        row_noise = divide(_means(runs.covariance.variance, counts) - shared, counts - 1).clip(0)
        variance = over_runs(shared - row_noise, between)
        return cls(mean_terms, row_noise, between, variance, np.maximum(counts - 1, 1))

    def of_differences(self, segment: Array, first: Array, second: Array) -> Floats:
        within = self.mean_terms.of_differences(segment, first, second)
        within = within - self.row_noise[segment, first] - self.row_noise[segment, second]
        between = self.between[segment, first] + self.between[segment, second]
        return over_runs(within, between)

    def flat(self) -> Floats:
        return self.mean_terms.flat()

    def unshared(self) -> Floats:
        return np.maximum(self.between - self.row_noise, 0)

    def allow_for(self, variance: Floats, df: Floats, *pairs: Array) -> tuple[Floats, Floats]:
        """Satterthwaite's degrees of freedom are too many just when a few seeds happen to agree.

        So the seeds' part of their inverse is divided by the root of its share of the variance.
        """
        sides = pairs or [np.arange(len(self.df))]
        shares = [divide(self.between[:, side], variance) for side in sides]
        inverse = np.sum([s**2 / self.df[side] for s, side in zip(shares, sides, strict=True)], 0)
        share = np.sum(shares, axis=0)
        return share, divide(1, divide(inverse, share**0.5) + (1 - share) ** 2 / df, np.inf)


@dataclass(frozen=True)
class _Imputations(BetweenRepeats):
    """Rubin's (1987) rules: V = the mean variance + (1 + 1/r) s^2, of estimates or differences."""

    of_runs: Covariance
    # (models, r): each model's repeat in each imputation. One that has a single column repeats it.
    runs: Array
    deviations: Floats  # (segments, models, r)

    @classmethod
    def of(cls, runs: Moments, deviations: Floats, counts: Array) -> "_Imputations":
        steps = np.arange(counts.max(), dtype=np.int64)
        table = (counts.cumsum() - counts)[:, None] + steps % counts[:, None]
        return cls(runs.covariance, table, deviations[:, table])

    def _between(self, deviations: Floats) -> Floats:
        count = self.runs.shape[1]
        return np.asarray(np.square(deviations).sum(axis=-1) / (count - 1) * (1 + 1 / count))

    @property
    def between(self) -> Floats:  # type: ignore[override]
        return self._between(self.deviations)

    @property
    def variance(self) -> Floats:  # type: ignore[override]
        within = self.of_runs.variance[:, self.runs].mean(axis=2)
        return np.ascontiguousarray(within + self.between)

    def of_differences(self, segment: Array, first: Array, second: Array) -> Floats:
        count = self.runs.shape[1]
        listed = segment.repeat(count), self.runs[first].ravel(), self.runs[second].ravel()
        within = self.of_runs.of_differences(*listed).reshape(-1, count).mean(axis=1)
        gaps = self.deviations[segment, first] - self.deviations[segment, second]
        return np.asarray(within + self._between(gaps))

    def flat(self) -> Floats:
        count = self.runs.shape[1]
        within = self.of_runs.flat()[self.runs].reshape(len(self.runs), -1) / count**0.5
        return np.hstack([within, self.deviations[0] * ((1 + 1 / count) / (count - 1)) ** 0.5])

    def allow_for(self, variance: Floats, df: Floats, *pairs: Array) -> tuple[Floats, Floats]:
        """The degrees of freedom are Barnard and Rubin's (1999)."""
        deviations = self.deviations
        gaps = deviations[:, pairs[0]] - deviations[:, pairs[1]] if pairs else deviations
        share = divide(self._between(gaps), variance)
        # Those of the rows are (df + 1) / (df + 3) df (1 - share), here as an inverse.
        of_rows = divide((1 + 2 / (df + 1)) / df, 1 - share)
        return share, divide(1, share**2 / (self.runs.shape[1] - 1) + of_rows, np.inf)
