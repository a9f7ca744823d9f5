"""The permutation test of two curves, against its definition."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from scipy.stats import rankdata

import aucvar
from bench.studies import metric_coverage
from tests.data import close, normal, reference, samples


def corners(y, x):
    """Return the positives and negatives up to each distinct score."""
    return np.array(
        [[0, 0]] + [[y[x <= cut].sum(), (1 - y)[x <= cut].sum()] for cut in np.unique(x)]
    ).T


def paired_distance(y, a, b):
    found = [
        np.interp(range(len(y)), pos + neg, pos) for pos, neg in (corners(y, a), corners(y, b))
    ]
    return 2 * np.abs(found[0] - found[1]).sum()


@given(samples(models=2))
def test_the_paired_distance_and_its_freedom_from_row_order(sample):
    test = aucvar.compare_curves(*sample, n_resamples=50, rng=0)
    assert test.statistic == close(paired_distance(*sample), abs=1e-12)
    assert aucvar.compare_curves(*(own[::-1] for own in sample), n_resamples=50, rng=0) == test


@given(samples(), samples())
def test_the_unpaired_distance(first, second):
    share, grid, errors = np.r_[first[0], second[0]].mean(), np.linspace(0, 1, 20_001), []
    for pos, neg in (corners(*first), corners(*second)):
        pos, neg = share * pos / pos[-1], (1 - share) * neg / neg[-1]
        errors.append(np.interp(grid, pos + neg, pos - neg))
    test = aucvar.compare_curves(*first, second[1], y_true_b=second[0], n_resamples=50, rng=0)
    assert test.statistic == close(np.abs(errors[0] - errors[1]).mean(), abs=1e-4)
    turned = first[0][::-1], first[1][::-1], second[1]
    assert aucvar.compare_curves(*turned, y_true_b=second[0], n_resamples=50, rng=0) == test


def test_the_p_value_is_that_of_every_swap():
    y, a = normal(9, 0.45, seed=3)
    rng = np.random.default_rng(0)
    ranks = rankdata([a, rng.normal(size=9)], axis=1)
    far = [
        paired_distance(y, *(np.where(swap, ranks[::-1], ranks) + rng.random((2, 9)) / 9))
        for swap in [*product([False, True], repeat=9)] * 3
    ]
    test = aucvar.compare_curves(y, *ranks, n_resamples=20_000, rng=0)
    assert test.pvalue == close(np.mean(np.array(far) >= test.statistic), abs=0.03)
    assert aucvar.compare_curves(y, *ranks, n_resamples=20_000, rng=0, workers=2) == test


def test_asah():
    data = reference("aSAH.csv")
    found = [
        aucvar.compare_curves(data.outcome == "Poor", data[k], data.s100b).statistic
        for k in ("wfns", "ndka")
    ]
    assert found == close([614.2727273, 709], 1e-9)


def test_it_finds_curves_that_cross_and_holds_its_level():
    y, x = normal(400, 0.5, shift=0)
    wide, narrow = x * np.where(y, 3, 1), x * np.where(y, 1, 3)
    assert aucvar.compare(y, {"a": wide, "b": narrow}).pvalue > 0.1
    assert aucvar.compare_curves(y, wide, narrow, rng=0).pvalue < 0.001
    assert aucvar.compare_curves(y, wide, narrow, y_true_b=y, rng=0).pvalue < 0.001
    assert aucvar.compare_curves(y, x, np.exp(x), rng=0).pvalue == 1
    assert max(metric_coverage._curves(np.random.default_rng(0), (20, 40), "normal", 300)) < 0.08


def test_weights_and_groups():
    y, a = normal(30)
    b, counts = a + normal(30, seed=1)[1], np.arange(30) % 3 + 1
    repeated = [own.repeat(counts) for own in (y, a, b)]
    weighted = aucvar.compare_curves(y, a, b, sample_weight=counts, weight_type="frequency", rng=0)
    assert weighted == aucvar.compare_curves(*repeated, rng=0)
    copies = [own.repeat(9) for own in (y, a, b)]
    grouped = aucvar.compare_curves(*copies, groups=np.arange(30).repeat(9), rng=0)
    assert grouped.pvalue == close(aucvar.compare_curves(y, a, b, rng=0).pvalue, abs=0.1)
    with pytest.raises(ValueError, match="does not take sampling weights"):
        aucvar.compare_curves(y, a, b, sample_weight=counts)
