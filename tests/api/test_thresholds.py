"""The tuned constants that switch something on, each held between two calls that straddle it.

Those that shape a number are held by the records of the releases.
"""

import numpy as np
import pytest

import aucvar
from tests.api.calls import outcome


@pytest.mark.parametrize(("groups", "ample"), [(7_990, False), (8_010, True)])
def test_groups_are_ample_from_a_thousand_misranked_to_a_groups_row(groups, ample):
    """With two rows of each class a group, and an AUC of 3/4, that is 8,000 groups."""
    rng = np.random.default_rng(0)
    rank = rng.permutation(2 * groups).reshape(groups, 2)
    # A positive lies above half the negatives, and above a share of the others that averages 1/2.
    scores = np.c_[rank, groups + (rank + 0.5) / 2 - 0.5].ravel()
    y, ids = np.tile([0, 0, 1, 1], groups), np.arange(groups).repeat(4)
    test = aucvar.auc_test(y, scores, groups=ids)
    assert test.estimate == pytest.approx(0.75, abs=1e-4)
    assert (test.df is None) == ample


@pytest.mark.parametrize(("small_folds", "warns"), [(5, True), (4, False)])
def test_the_influence_curve_warns_below_88_percent_of_the_folds_error(small_folds, warns):
    """With k rows of each class in every fold, the share would be the root of (k - 1) / k."""
    sizes = np.repeat([4, 5], [small_folds, 16 - small_folds])
    y = np.concatenate([np.arange(2 * k) % 2 for k in sizes])
    scores = np.concatenate([np.arange(2 * k) for k in sizes])
    folds = np.arange(len(sizes)).repeat(2 * sizes)
    paper, by_folds = (
        outcome(lambda name=name: aucvar.cv_auc(y, scores, folds, variance=name))
        for name in ("influence", "folds")
    )
    share = paper["value"]["standard_error"] / by_folds["value"]["standard_error"]
    assert abs(share - 0.88) < 0.003
    assert (share < 0.88) == paper["warns"] == warns


@pytest.mark.parametrize(("size", "warns"), [(12, True), (13, False)])
def test_the_joint_chi_square_warns_from_a_false_positive_rate_of_ten_percent(size, warns):
    y, scores = np.arange(2 * size) % 2, np.random.default_rng(0).normal(size=(2 * size, 4))
    assert outcome(lambda: aucvar.compare_many(y, scores))["warns"] == warns
