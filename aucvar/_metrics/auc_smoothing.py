"""Smooth models of the two classes' scores: binormal, and Gaussian density estimates."""

import math
from typing import NamedTuple

import numpy as np

from aucvar._input.sample import Sample
from aucvar._typing import Floats, Mask

# Beyond this many bandwidths a Gaussian's tail is below 1e-17.
_TAIL_CUTOFF = 8.5
_EXACT_PAIRS = 2**18
_BINS_PER_BANDWIDTH = 256
_MAX_BINS = 2**20


class ClassScores(NamedTuple):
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


def split_classes(sample: Sample, column: int, method: str) -> tuple[ClassScores, ClassScores]:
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

    def pick(rows: Mask, count: int) -> ClassScores:
        if sample.weights is None:
            return ClassScores(values[rows], np.full(count, 1 / count), count)
        shares = sample.weights[rows] / sample.weights[rows].sum()
        size = count if sample.frequency else 1 / (shares**2).sum()
        return ClassScores(values[rows], shares, size)

    return pick(sample.positive, sample.n_pos), pick(~sample.positive, sample.n_neg)


def normal_cdf(gap: Floats | float, sd: float) -> Floats:
    """The chance that a normal error of this SD lies below `gap`; a step when the SD is 0."""
    from scipy.special import ndtr

    with np.errstate(over="ignore"):
        return np.asarray(ndtr(np.divide(gap, sd)) if sd else (np.sign(gap) + 1) / 2)


def binormal_auc(pos: ClassScores, neg: ClassScores) -> float:
    """Phi((mean_pos - mean_neg) / sqrt(sd_pos^2 + sd_neg^2))."""
    return float(normal_cdf(pos.mean - neg.mean, math.hypot(pos.sd, neg.sd)))


def bandwidth(scores: ClassScores) -> float:
    """Silverman's (1986) rule: 0.9 min(SD, IQR / 1.34) n^(-1/5), or the SD if the IQR is 0."""
    order = np.argsort(scores.values, kind="stable")
    ends = np.cumsum(scores.shares[order]) * scores.size
    # Each row fills a stretch of positions, so whole weights act as repeated rows.
    position = np.array([0.25, 0.75]) * (scores.size - 1)
    below, fraction = np.floor(position), position % 1
    rows = np.searchsorted(ends, [below + 0.5, below + 1.5]).clip(max=len(order) - 1)
    lower, upper = scores.values[order[rows]]
    q1, q3 = lower + fraction * (upper - lower)
    sd = scores.sd
    return float(0.9 * (min(sd, (q3 - q1) / 1.34) or sd) * scores.size**-0.2)


def density_auc(pos: ClassScores, neg: ClassScores) -> float:
    """The mean over pairs of Phi((x - z) / sqrt(h_pos^2 + h_neg^2)), for the bandwidths h."""
    width = math.hypot(bandwidth(pos), bandwidth(neg))
    if width == 0:
        return binormal_auc(pos, neg)
    if len(pos.values) * len(neg.values) <= _EXACT_PAIRS:
        credit = normal_cdf(pos.values[:, None] - neg.values, width)
        weights = pos.shares[:, None] * neg.shares
        return float((credit * weights).sum() / weights.sum())
    return _binned_density_auc(pos, neg, width)


def _binned_density_auc(pos: ClassScores, neg: ClassScores, width: float) -> float:
    """Bin both classes linearly, and correlate the histograms."""
    from scipy.signal import fftconvolve

    values = np.concatenate([pos.values, neg.values])
    order = np.argsort(values)
    # Closing every gap that no Gaussian can bridge keeps the grid fine however far outliers lie.
    gaps = np.minimum(np.diff(values[order]), _TAIL_CUTOFF * width) / width
    positions = np.zeros(len(values))
    positions[order[1:]] = np.cumsum(gaps)
    bins_per_width = max(min(_BINS_PER_BANDWIDTH, _MAX_BINS / max(positions.max(), 1)), 8)
    positions *= bins_per_width
    bins = int(positions.max()) + 2

    def histogram(x: Floats, shares: Floats) -> Floats:
        left = x.astype(np.intp)
        right_shares = shares * (x - left)
        left_part = np.bincount(left, shares - right_shares, bins)
        return np.asarray(left_part + np.bincount(left + 1, right_shares, bins))

    pos_bins = histogram(positions[: len(pos.values)], pos.shares)
    neg_bins = histogram(positions[len(pos.values) :], neg.shares)
    by_lag = fftconvolve(pos_bins, neg_bins[::-1])
    # Linear binning blurs each class by a sixth of a squared bin; the bandwidth gives that back.
    credit = normal_cdf(np.arange(1.0 - bins, bins), math.sqrt(bins_per_width**2 - 1 / 3))
    return float(np.clip((by_lag * credit).sum(), 0, 1))


def smooth_curve(sample: Sample, method: str) -> tuple[Floats, Floats, float]:
    """Return the false and true positive rates along a smooth ROC curve, and its AUC."""
    classes = split_classes(sample, 0, method)
    if method == "binormal":
        mixtures = [(np.array([scores.mean]), scores.sd) for scores in classes]
    else:
        mixtures = [(_quantiles(scores), bandwidth(scores)) for scores in classes]
    grids = [np.linspace(-6, 6, 241) * sd + mu[end] for mu, sd in mixtures for end in (0, -1)]
    thresholds = np.unique(np.concatenate([*grids, *(mu[::4] for mu, _ in mixtures)]))[::-1]
    tpr, fpr = (
        np.r_[0, normal_cdf(mu - thresholds[:, None], sd).mean(axis=1), 1] for mu, sd in mixtures
    )
    return fpr, tpr, (binormal_auc if method == "binormal" else density_auc)(*classes)


def _quantiles(scores: ClassScores) -> Floats:
    """Return evenly weighted stand-ins for the scores, as many as a drawing can show."""
    order = np.argsort(scores.values)
    rows = np.searchsorted(np.cumsum(scores.shares[order])[:-1], (np.arange(2000) + 0.5) / 2000)
    return scores.values[order[rows]]
