"""The closed-form variances of an AUC from independent rows.

The formulas that read a `Squares` are linear in it, so they give covariances and the variance of a
difference too. On Python integers they round once, at the final division.
"""

import math
from typing import NamedTuple

import numpy as np

from aucvar._native import limits
from aucvar._ranking import RankSums
from aucvar._typing import Exact, Floats, Real


class Squares(NamedTuple):
    """Sums of squares about the AUC of m positives and n negatives, each times `scale`.

    The fields are integers for one sample, and arrays for many or for bootstrap replicates.
    """

    m: Exact
    n: Exact
    pos: Exact  # Of each positive's count of negatives below it.
    neg: Exact  # Of each negative's count of positives above it.
    pair: Exact  # Of each pair's credit.
    scale: Exact = 1


def centred(
    m: Exact, n: Exact, wins: Exact, losses: Exact, pos: Exact, neg: Exact, credits: Exact
) -> Squares:
    """Centre two models' sums of products: of the standings of each class, and of the credits.

    `wins` and `losses` are the products of their sums. All are on the standings' doubled scale.
    """
    pos, neg, pair = m * pos - wins, n * neg - losses, m * n * credits - wins
    if type(pos) is np.ndarray and pos.dtype != object:
        # What could cancel has done so exactly, and what follows could overflow.
        m, n, pos, neg, pair = (np.asarray(sums, float) for sums in (m, n, pos, neg, pair))
    return Squares(m, n, n * pos, m * neg, pair, 4 * m * n)


def credit_squares(sums: RankSums, ties_score_zero: bool) -> Exact:
    # A doubled credit of 2 squares to twice itself, and one of 1 falls short of that by 1.
    return 2 * sums.wins - (0 if ties_score_zero else sums.tied_pairs)


def squares_of(sums: RankSums, ties_score_zero: bool) -> Squares:
    m, n, wins, pos, neg = sums[:5]
    return centred(m, n, wins**2, sums.losses**2, pos, neg, credit_squares(sums, ties_score_zero))


def unbiased(squares: Squares) -> Exact:
    """Guo's (2019) U^2 - Q(0), in the form of Brunner and Konietschke (2024)."""
    m, n, pos, neg, pair, scale = squares
    return (pos + neg - pair) / (scale * m * (m - 1) * n * (n - 1))


def pair_floor(squares: Squares) -> Exact:
    """Guo's (2019) positive fix-up: the variance if all the pairs were independent."""
    pairs = squares.m * squares.n
    return squares.pair / (squares.scale * pairs * (pairs - 1))


def delong_terms(squares: Squares) -> tuple[Exact, Exact]:
    """The positives' and the negatives' terms of the variance of DeLong et al. (1988)."""
    m, n, pos, neg, _, scale = squares
    return pos / (scale * n * n * m * (m - 1)), neg / (scale * m * m * n * (n - 1))


def delong(squares: Squares) -> Exact:
    pos_term, neg_term = delong_terms(squares)
    return pos_term + neg_term


def influence(squares: Squares) -> Exact:
    return (squares.pos + squares.neg) / (squares.scale * (squares.m * squares.n) ** 2)


def class_squares(squares: Squares) -> tuple[Exact, Exact]:
    """The negatives' and the positives' sums of squared influence values."""
    scale = squares.scale * (squares.m * squares.n) ** 2
    return squares.neg / scale, squares.pos / scale


def jackknife(squares: Squares) -> Exact:
    """Delete-1. Leaving out a positive moves the AUC by (AUC - its placement) / (m - 1)."""
    m, n = squares.m, squares.n
    pos_term, neg_term = delong_terms(squares)
    return (m + n - 1) / (m + n) * (pos_term * m / (m - 1) + neg_term * n / (n - 1))


def bootstrap_limit(squares: Squares) -> Exact:
    """The variance of the stratified bootstrap with infinitely many resamples."""
    m, n, pos, neg, pair, scale = squares
    return (pair * m * n + (n - 1) * m * pos + (m - 1) * n * neg) / (scale * (m * n) ** 3)


def hanley_mcneil(auc: Floats, m: Floats, n: Floats) -> Floats:
    """Hanley and McNeil's (1982) model of exponential scores, factored so that nothing cancels."""
    shape = (m - 1) * (1 - auc) / (2 - auc) + (n - 1) * auc / (1 + auc)
    return auc * (1 - auc) * (1 + shape) / (m * n)


def newcombe(auc: Floats, m: Floats, n: Floats) -> Floats:
    """Newcombe's (2006) model, which is the score interval's curve."""
    return limits.newcombe_variance(auc.ravel(), m.ravel(), n.ravel()).reshape(auc.shape)


def asymptotic(auc: Real, m: Real, n: Real) -> Real:
    """Normal scores of equal variance: Drysdale's (2021) curve c(AUC), solved exactly."""
    from scipy.special import ndtri, owens_t

    single = auc * (1 - auc)
    shift: Real = ndtri(auc)
    shared = np.maximum(single - 2 * owens_t(shift, 1 / math.sqrt(3)), 0.0)
    variance: Real = (single + (m + n - 2) * shared) / (m * n)
    return variance


def null(sums: RankSums) -> Floats:
    """The variance when the labels are shuffled, with Mann and Whitney's allowance for ties."""
    rows = sums.m + sums.n
    untied = (rows**3 - rows - sums.tie_cubes).astype(float)
    m, n = sums.m.astype(float), sums.n.astype(float)
    return np.asarray(untied / (12 * m * n * (m + n) * (m + n - 1)))


FROM_SQUARES = {
    "unbiased": unbiased,
    "delong": delong,
    "influence": influence,
    "jackknife": jackknife,
}
FROM_MODEL = {"hanley_mcneil": hanley_mcneil, "newcombe": newcombe, "asymptotic": asymptotic}
