"""The closed-form variances."""

from collections import Counter
from fractions import Fraction
from itertools import permutations, product
from math import prod

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

import aucvar
from tests import oracles
from tests.data import RATINGS, TIES, close, reference, samples, stack


@pytest.mark.parametrize("method", ["unbiased", "delong", "influence"])
@given(samples(), TIES)
def test_equals_its_definition(method, sample, ties):
    expected = oracles.variance(*oracles.split(*sample), method, ties)
    assert aucvar.auc_variance(*sample, method=method, ties=ties) == close(expected, 4e-16, 0)


@given(samples(), TIES)
def test_floor(sample, ties):
    pos, neg = oracles.split(*sample)
    flat = [credit for row in oracles.credits(pos, neg, ties) for credit in row]
    floor = oracles.population_variance(flat) / (len(flat) - 1)
    expected = max(floor, oracles.variance(pos, neg, "unbiased", ties))
    assert aucvar.auc_variance(*sample, floor=True, ties=ties) == float(expected)


@pytest.mark.parametrize("ties", ["half", "zero"])
def test_the_default_is_exactly_unbiased(ties):
    pos_law = {0: Fraction(1, 6), 1: Fraction(1, 3), 2: Fraction(1, 2)}
    neg_law = {0: Fraction(1, 2), 1: Fraction(1, 4), 3: Fraction(1, 4)}
    moments = Counter()
    for pos, neg in product(product(pos_law, repeat=2), product(neg_law, repeat=3)):
        chance = prod(map(pos_law.get, pos)) * prod(map(neg_law.get, neg))
        auc = oracles.auc(pos, neg, ties)
        estimate = Fraction(aucvar.auc_variance(*stack(pos, neg), ties=ties))
        moments.update(a=chance * auc, b=chance * auc**2, v=chance * estimate.limit_denominator())
    assert moments["v"] == moments["b"] - moments["a"] ** 2


@given(samples(least=1, most=3))
def test_null_is_the_variance_over_shuffled_labels(sample):
    y, x = sample
    aucs = (oracles.auc(*oracles.split(labels, x)) for labels in set(permutations(y)))
    assert aucvar.auc_variance(y, x, method="null") == close(oracles.population_variance(aucs))


@pytest.mark.parametrize(
    ("method", "error"),
    [
        ("unbiased", 0.030611329),
        ("delong", 0.030724408),
        ("influence", 0.030434196),
        ("hanley_mcneil", 0.03248658),
        ("newcombe", 0.031827821),
    ],
)
def test_hanley_and_mcneils_table(method, error):
    assert aucvar.auc_variance(*RATINGS, method=method) ** 0.5 == close(error, abs=5e-9)


@pytest.mark.parametrize(("auc", "c"), [(0.5, 12), (0.75, 17.3043), (0.9, 44.5945)])
def test_asymptotic_gives_drysdales_curve(auc, c):
    y, x = stack(np.where(np.arange(500) < 500 * auc, 1, -1), np.zeros(500))
    assert 1001 / (500**2 * aucvar.auc_variance(y, x, method="asymptotic")) == close(c, abs=1e-4)


def test_asymptotic_against_a_bivariate_normal():
    auc, h = 2642 / 2958, stats.norm.ppf(2642 / 2958)
    q = stats.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]]).cdf([h, h])
    expected = (auc * (1 - auc) + 107 * (q - auc**2)) / 2958
    assert aucvar.auc_variance(*RATINGS, method="asymptotic") == close(expected, 1e-4)


def test_asah_against_proc():
    data = reference("aSAH.csv")
    scores = data[["s100b", "ndka", "wfns"]]
    result = aucvar.auc_ci(data.outcome, scores, pos_label="Poor", method="delong")
    assert result.estimate == close([0.731368563686, 0.61195799458, 0.823678861789], 1e-11)
    assert result.variance == close([0.00266868245717, 0.00319081054939, 0.00146991470882], 1e-11)
    assert result.low == close([0.630118211762, 0.501244999272, 0.748534887819], 1e-11)
    assert result.high == close([0.83261891561, 0.722670989888, 0.898822835758], 1e-11)


def test_delongs_ovarian_data():
    data = reference("delong1988_ovarian43.csv")
    scores = np.c_[data.alb, data.tp, 10 - data.totscore_raw]
    result = aucvar.auc_ci(data.popind, scores, method="delong")
    assert result.estimate == close([0.73655914, 0.64784946, 0.72580645], abs=1e-8)
    assert result.standard_error == close([0.09269435, 0.10004738, 0.10282161], abs=1e-8)


@pytest.mark.parametrize(
    "method", ["unbiased", "delong", "influence", "partition", "bootstrap", "jackknife"]
)
def test_one_row_in_a_class(method):
    y, x = stack([3], [1, 2, 4])
    assert aucvar.auc(y, x) == 2 / 3
    with pytest.raises(ValueError, match="only one positive row.*at least two"):
        aucvar.auc_variance(y, x, method=method)
    with pytest.raises(ValueError, match="only one negative row"):
        aucvar.auc_variance(1 - y, x, method=method)


@pytest.mark.parametrize("method", ["hanley_mcneil", "newcombe", "asymptotic"])
def test_models_need_no_spread(method):
    assert aucvar.auc_variance(*stack([2], [1, 3]), method=method) > 0
    assert aucvar.auc_variance(*stack([3, 4], [1, 2]), method=method) == 0


def test_midrank_methods_refuse_strict_ties():
    for call in (
        lambda: aucvar.auc_variance(*RATINGS, method="null", ties="zero"),
        lambda: aucvar.auc_test(*RATINGS, method="mann_whitney", ties="zero"),
        lambda: aucvar.auc_bootstrap(*RATINGS, resample="ranks", ties="zero"),
    ):
        with pytest.raises(ValueError, match="midranks"):
            call()
