"""Smooth models of the two classes' scores: binormal, and Gaussian density estimates."""

import math
from typing import NamedTuple

import numpy as np

from aucvar._input.sample import Sample
from aucvar._typing import Floats, Mask

# Beyond this many bandwidths a Gaussian's tail is below 1e-17.
_REACH = 8.5
_EXACT_PAIRS = 2**18
_BINS_PER_BANDWIDTH = 256
_MAX_BINS = 2**20


class Class(NamedTuple):
    """One class's scores, with weights that sum to 1."""

    values: Floats
    shares: Floats
    size: float  # The number of rows, or the effective number.

    @property
    def mean(self) -> float:
        # Measured from one of the values, so that constant scores have no rounding error.
        return float(self.values[0] + (self.shares * (self.values - self.values[0])).sum())

    @property
    def sd(self) -> float:
        squares = float((self.shares * (self.values - self.mean) ** 2).sum())
        return math.sqrt(squares * self.size / max(self.size - 1, 1e-9))


def split_classes(sample: Sample, column: int, method: str) -> tuple[Class, Class]:
    """Return the positives and the negatives, on a scale where squares cannot overflow."""
    purpose = f"method={method!r}"
    if min(sample.n_pos, sample.n_neg) < 2:
        raise ValueError(
            f"{purpose} needs at least two rows of each class, to measure their spread. "
            'Use method="rank".'
        )
    values = sample.scores[column].measurements(purpose)
    with np.errstate(under="ignore"):
        values = np.ldexp(values, -math.frexp(np.abs(values).max())[1])

    def pick(rows: Mask, count: int) -> Class:
        if sample.weights is None:
            return Class(values[rows], np.full(count, 1 / count), count)
        shares = sample.weights[rows] / sample.weights[rows].sum()
        return Class(values[rows], shares, count if sample.frequency else 1 / (shares**2).sum())

    return pick(sample.positive, sample.n_pos), pick(~sample.positive, sample.n_neg)


def normal_cdf(gap: Floats | float, sd: float) -> Floats:
    """The chance that a normal error of this SD lies below `gap`; a step when the SD is 0."""
    from scipy.special import ndtr

    with np.errstate(over="ignore"):
        return np.asarray(ndtr(np.divide(gap, sd)) if sd else (np.sign(gap) + 1) / 2)


def binormal_auc(pos: Class, neg: Class) -> float:
    return float(normal_cdf(pos.mean - neg.mean, math.hypot(pos.sd, neg.sd)))


def bandwidth(scores: Class) -> float:
    """Silverman's (1986) rule: 0.9 min(SD, IQR / 1.34) n^(-1/5), or the SD if the IQR is 0."""
    order = np.argsort(scores.values, kind="stable")
    ends = np.cumsum(scores.shares[order]) * scores.size
    # Each row fills a stretch of positions, so whole weights act as repeated rows.
    position = np.array([0.25, 0.75]) * (scores.size - 1)
    below, part = np.floor(position), position % 1
    rows = np.searchsorted(ends, [below + 0.5, below + 1.5]).clip(max=len(order) - 1)
    lower, upper = scores.values[order[rows]]
    first, third = lower + part * (upper - lower)
    sd = scores.sd
    return float(0.9 * (min(sd, (third - first) / 1.34) or sd) * scores.size**-0.2)


def density_auc(pos: Class, neg: Class) -> float:
    width = math.hypot(bandwidth(pos), bandwidth(neg))
    if width == 0:
        return binormal_auc(pos, neg)
    if len(pos.values) * len(neg.values) <= _EXACT_PAIRS:
        credit = normal_cdf(pos.values[:, None] - neg.values, width)
        weights = pos.shares[:, None] * neg.shares
        return float((credit * weights).sum() / weights.sum())
    return _binned_density_auc(pos, neg, width)


def _binned_density_auc(pos: Class, neg: Class, width: float) -> float:
    """Bin both classes linearly, and correlate the histograms."""
    from scipy.signal import fftconvolve

    values = np.concatenate([pos.values, neg.values])
    order = np.argsort(values)
    # Closing every gap that no Gaussian can bridge keeps the grid fine however far outliers lie.
    gaps = np.minimum(np.diff(values[order]), _REACH * width) / width
    places = np.zeros(len(values))
    places[order[1:]] = np.cumsum(gaps)
    per_width = max(min(_BINS_PER_BANDWIDTH, _MAX_BINS / max(places.max(), 1)), 8)
    places *= per_width
    bins = int(places.max()) + 2

    def histogram(at: Floats, shares: Floats) -> Floats:
        left = at.astype(np.intp)
        right_shares = shares * (at - left)
        left_part = np.bincount(left, shares - right_shares, bins)
        return np.asarray(left_part + np.bincount(left + 1, right_shares, bins))

    pos_bins = histogram(places[: len(pos.values)], pos.shares)
    neg_bins = histogram(places[len(pos.values) :], neg.shares)
    by_lag = fftconvolve(pos_bins, neg_bins[::-1])
    # Linear binning blurs each class by a sixth of a squared bin; the bandwidth gives that back.
    credit = normal_cdf(np.arange(1.0 - bins, bins), math.sqrt(per_width**2 - 1 / 3))
    return float(np.clip((by_lag * credit).sum(), 0, 1))


def smooth_curve(sample: Sample, method: str) -> tuple[Floats, Floats, float]:
    """Return the false and true positive rates along a smooth ROC curve, and its AUC."""
    classes = split_classes(sample, 0, method)
    if method == "binormal":
        mixtures = [(np.array([own.mean]), own.sd) for own in classes]
    else:
        mixtures = [(_quantiles(own), bandwidth(own)) for own in classes]
    reaches = [np.linspace(-6, 6, 241) * sd + at[end] for at, sd in mixtures for end in (0, -1)]
    cuts = np.unique(np.concatenate([*reaches, *(at[::4] for at, _ in mixtures)]))[::-1]
    tpr, fpr = (np.r_[0, normal_cdf(at - cuts[:, None], sd).mean(axis=1), 1] for at, sd in mixtures)
    return fpr, tpr, (binormal_auc if method == "binormal" else density_auc)(*classes)


def _quantiles(scores: Class) -> Floats:
    """Return evenly weighted stand-ins for the scores, as many as a drawing can show."""
    order = np.argsort(scores.values)
    rows = np.searchsorted(np.cumsum(scores.shares[order])[:-1], (np.arange(2000) + 0.5) / 2000)
    return scores.values[order[rows]]
