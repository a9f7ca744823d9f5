import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from sklearn.metrics import roc_auc_score

import aucvar
from tests.data import close, normal

RNG = np.random.default_rng(0)
Y = RNG.permutation(np.repeat(range(4), [9, 14, 25, 12]))
SCORES = softmax(np.eye(4)[Y] + RNG.normal(size=(60, 4)).round(), axis=1)
NAMES = np.array(["cat", "dog", "eel", "fox"])


@pytest.mark.parametrize("scheme", ["ovo", "ovr"])
def test_against_scikit_learn(scheme):
    result = aucvar.multiclass_auc(NAMES[Y], SCORES, scheme=scheme, workers=3)
    assert result.estimate == close(roc_auc_score(Y, SCORES, multi_class=scheme))
    assert result.per_class.estimate.mean() == close(result.estimate)
    order = [2, 0, 3, 1]
    shuffled = aucvar.multiclass_auc(NAMES[Y], SCORES[:, order], labels=NAMES[order], scheme=scheme)
    assert (shuffled.estimate, shuffled.variance) == close((result.estimate, result.variance))
    assert shuffled.per_class.low == close(result.per_class.low[order])


def test_weighted_per_class_against_scikit_learn():
    weights = RNG.random(60)
    result = aucvar.multiclass_auc(Y, SCORES, scheme="ovr", sample_weight=weights)
    expected = roc_auc_score(Y, SCORES, multi_class="ovr", average=None, sample_weight=weights)
    assert result.per_class.estimate == close(expected)


def test_the_ovo_variance_is_the_jackknife_within_classes():
    kept = ~np.eye(60, dtype=bool)
    without = np.array([roc_auc_score(Y[rows], SCORES[rows], multi_class="ovo") for rows in kept])
    jackknife = sum(((k == Y).sum() - 1) * without[k == Y].var() for k in range(4))
    assert aucvar.multiclass_auc(Y, SCORES).variance == close(jackknife)


@pytest.mark.parametrize("scheme", ["ovo", "ovr"])
def test_the_variance_is_that_over_fresh_data(scheme):
    rng, y = np.random.default_rng(1), np.repeat(range(3), [20, 30, 50])
    draws = (softmax(np.eye(3)[y] + rng.normal(size=(100, 3)), axis=1) for _ in range(1500))
    results = [aucvar.multiclass_auc(y, scores, scheme=scheme) for scores in draws]
    assert np.mean([r.variance for r in results]) == close(
        np.var([r.estimate for r in results]), 0.1
    )


@pytest.mark.parametrize(
    "design", [{}, {"groups": np.arange(80) % 20}, {"sample_weight": 1 + np.arange(80) % 3}]
)
@pytest.mark.parametrize("scheme", ["ovo", "ovr"])
def test_two_classes_are_the_plain_case(scheme, design):
    y, x = normal(80)
    result, plain = (
        aucvar.multiclass_auc(y, np.c_[-x, x], scheme=scheme, **design),
        aucvar.auc_ci(y, x, variance="delong", **design),
    )
    assert (result.estimate, result.variance, result.low) == close(
        (plain.estimate, plain.variance, plain.low)
    )


@pytest.mark.parametrize(
    ("y", "scores", "labels", "message"),
    [
        (Y, SCORES[:, :3], [0, 1, 2], "Class 3 of y_true has no column"),
        (Y, SCORES[:, :3], None, "3 column.* for the 4 classes"),
        (Y % 3, SCORES, range(4), "Class 3 of labels has no rows"),
        (Y, SCORES, [0, 1, 2, 2], "twice"),
        (0 * Y, SCORES, None, "only one class"),
        (np.r_[3, Y[1:] % 3], SCORES, None, "Class 3 has only one row"),
        (NAMES[Y], pd.DataFrame(SCORES, columns=NAMES[::-1]), None, "sorted order"),
    ],
)
def test_bad_classes(y, scores, labels, message):
    with pytest.raises(ValueError, match=message):
        aucvar.multiclass_auc(y, scores, labels=labels)
