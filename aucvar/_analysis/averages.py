"""A weighted average of segments' estimates, in pieces that add over sets of segments."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aucvar._analysis.folds import weighted_evidence
from aucvar._inference.elementwise import per_model
from aucvar._inference.estimates import Estimates, Pairing, pair_up
from aucvar._input.sample import Sample
from aucvar._typing import Array, Codes, Floats

# A segment's groups, and its terms by model, layer and group unless it is too small for any.
Placed = tuple[Array, Floats | None]


class Figures(NamedTuple):
    """One row for each segment that has an estimate, or for each set of such segments."""

    weights: Floats
    values: Floats
    # The evidence.
    sizes: Floats
    dfs: Floats
    unsure: Floats
    # What only pooling keeps. Variances are NaN where a segment is too small for one.
    optimism: Floats
    variances: Floats
    pairings: Floats

    @classmethod
    def join(cls, sets: Sequence["Figures"]) -> "Figures":
        return cls(*map(np.concatenate, zip(*sets, strict=True)))

    def mean(self) -> "Figures":
        """Return one row that stands for all, or none if there is none."""
        if not len(self.weights):
            return self
        total = self.weights.sum()
        shares, first = self.weights / total, self.values[0]
        found = (
            total,
            first + (shares[:, None] * (self.values - first)).sum(axis=0),
            *weighted_evidence(shares, self.sizes, self.dfs, self.unsure),
            np.einsum("s,sk->k", shares, self.optimism),
            *(np.einsum("s,s...->...", shares**2, np.nan_to_num(own)) for own in self[-2:]),
        )
        return Figures(*(np.asarray(own)[None] for own in found))


class Block(NamedTuple):
    """Some segments of an average."""

    figures: Figures
    # Whether they are pooled as strata. If not, they are the sampled units.
    pooled: bool
    # Where groups span segments: the group that each unit lies in, or each stratum's terms.
    groups: Array | None = None
    placed: list[Placed] | None = None

    def terms(self, mean: Figures, layers: int) -> tuple[Floats, Array | None]:
        """Return terms by model, layer and unit, and the groups in which they are to be added.

        Sampled units have their shares as a last model. A stratum too small for a variance gives
        its distance from the mean.
        """
        shares = self.figures.weights / mean.weights
        distances = shares * (self.figures.values - mean.values).T
        if not self.pooled:
            return np.vstack([distances, shares])[:, None], self.groups
        distances /= np.sqrt(np.maximum(1 - shares, 1e-16))
        if self.placed is None:
            return distances[:, None, np.isnan(self.figures.variances[:, 0])], None
        placed = [
            (groups[:1], distance[:, None, None]) if own is None else (groups, share * own)
            for (groups, own), share, distance in zip(self.placed, shares, distances.T, strict=True)
        ]
        return lay_out(placed, layers)


def lay_out(placed: Sequence[tuple[Array, Floats]], layers: int) -> tuple[Floats, Array]:
    """Put several segments' terms side by side, with their groups."""
    groups, start = np.concatenate([own for own, _ in placed]), 0
    terms = np.zeros((len(placed[0][1]), layers, len(groups)))
    for _, own in placed:
        terms[:, : own.shape[1], start : start + own.shape[2]] = own
        start += own.shape[2]
    return terms, groups


def add_by_group(terms: Floats, groups: Codes) -> Floats:
    """Add along the last axis."""
    sums = [np.bincount(groups, own) for own in terms.reshape(-1, len(groups))]
    return np.reshape(sums, (*terms.shape[:-1], -1))


def require_two_segments(count: int) -> None:
    if count < 2:
        raise ValueError(
            f"An average needs two segments that have an estimate, but by has {count}. "
            "Use larger segments, which hold both classes, or leave by out."
        )


def not_nested_error(can_pool: bool) -> ValueError:
    return ValueError(
        "This average takes the segments as independent units, but groups span them. Use "
        + 'average="pairs", or ' * can_pool
        + "segments that each lie within one of several groups."
    )


def conclude_average(
    mean: Figures, terms: Floats, units: int, pooled: bool, paired: bool
) -> Estimates:
    """Return the average, from the mean of all the blocks and from their terms."""
    _, estimate, sizes, df, unsure, optimism, within, pairing = (own[0] for own in mean)
    terms = terms.reshape(len(terms), -1)
    if not pooled:
        found = from_terms(estimate, terms[:-1] * (units / (units - 1)) ** 0.5, paired)
        df = max(1 / float(np.square(terms[-1]).sum()) - 1, 1)
        return found._replace(sizes=sizes, df=df, unsure=1.0, variance_method="between segments")
    found = from_terms(estimate, terms, paired)
    if found.pairing and pairing.size:
        found = found._replace(pairing=Pairing(*map(np.add, found.pairing[:2], pairing)))
    return found._replace(
        variance=found.variance + per_model(within),
        optimism=per_model(optimism),
        sizes=sizes,
        df=float(df),
        unsure=float(unsure),
    )


def from_terms(estimate: Floats, terms: Floats, paired: bool) -> Estimates:
    variance = per_model(np.square(terms).sum(axis=1))
    pairing = pair_up(np.ascontiguousarray(terms)) if paired else None
    return Estimates(per_model(estimate), variance, pairing=pairing)


def average_weights(name: str, totals: Floats, sample: Sample) -> Floats:
    """Return each part's weight in an average, from its moderate weight in each class."""
    if name == "positives" and sample.classes is not None:
        raise ValueError('With many classes there are no positives. Use average="rows".')
    weights = {
        "equal": np.ones(len(totals)),
        "rows": totals.sum(axis=1),
        "positives": totals[:, -1],
        "pairs": (totals[:, 1:] * totals[:, :-1].cumsum(axis=1)).sum(axis=1),
    }
    return np.asarray(weights[name])
