"""A plain function as the metric, whose terms come from the bootstrap."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, get_scorer, make_scorer, roc_auc_score

import aucvar
from aucvar import metrics
from tests.data import close, normal
from tests.engine.test_batches import SquaredError

Y, X = normal(240)
RNG = np.random.default_rng(2)
GROUPS = np.arange(240) // 4
CLUSTERED = X + RNG.normal(size=60)[GROUPS]
RANDOM = {"n_resamples": 1500, "rng": 0}


def squared_error(y_true, y_score, sample_weight=None):
    return np.average((y_true - y_score) ** 2, weights=sample_weight)


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"groups": GROUPS},
        {"sample_weight": RNG.uniform(0.3, 3, 240)},
        {"sample_weight": RNG.integers(1, 9, 240), "weight_type": "frequency"},
        {"sample_weight": RNG.integers(1, 4, 240), "weight_type": "frequency", "groups": GROUPS},
        {"folds": GROUPS % 2, "groups": GROUPS},
        {"by": GROUPS % 2},
        {"by": GROUPS % 2, "average": "pairs"},
        {"by": GROUPS % 6, "average": "rows"},
    ],
    ids=lambda design: " ".join(design),
)
def test_the_bootstrap_agrees_with_the_influence_values(design):
    models = {"a": CLUSTERED, "b": 0.9 * CLUSTERED}
    drawn = aucvar.compare(Y, models, metric=squared_error, **design, **RANDOM)
    exact = aucvar.compare(Y, models, metric=SquaredError(), **design)
    for ours, theirs in (
        (drawn.estimates, exact.estimates),
        (drawn.pairs[0].test, exact.pairs[0].test),
    ):
        assert ours.estimate == close(theirs.estimate)
        assert ours.standard_error == close(theirs.standard_error, 0.08)
        assert ours.high - ours.low == close(theirs.high - theirs.low, 0.08)


def test_labels_share_their_resamples():
    labels, scores = np.c_[Y, Y], np.c_[X, X]
    options = {"metric": squared_error, "n_resamples": 1000, "rng": 0}
    twice, once = (
        aucvar.evaluate(labels, scores, average="equal", **options),
        aucvar.evaluate(Y, X, **options),
    )
    assert twice.standard_error == close(once.standard_error, 0.1)


def test_a_seed_fixes_the_result_whatever_the_workers_and_the_other_models():
    options = {"metric": squared_error, "n_resamples": 100, "rng": 1}
    alone = aucvar.evaluate(Y, X, **options)
    assert aucvar.evaluate(Y, X, workers=2, **options) == alone
    assert aucvar.evaluate(Y, np.c_[2 * X, X], **options).low[1] == close(alone.low)


def test_the_function_gets_the_scores_as_given_and_can_change_nothing():
    calls = []

    def spoil(y_true, y_score):
        calls.append((set(y_true), y_score.dtype.kind))
        value = y_score[y_true == 1].mean()
        y_true[:], y_score[:] = 0, 0
        return value

    labels, scores = pd.Series(np.where(np.arange(30) < 2, "ill", "well")), np.arange(30)
    result = aucvar.evaluate(labels, scores, metric=spoil, pos_label="ill", n_resamples=60, rng=0)
    assert (result.estimate, scores.sum()) == (0.5, 435)
    assert all(call == ({0, 1}, "i") for call in calls)
    assert 30 < len(calls) < 61  # Some resamples lacked the positives.


def test_a_result_names_the_function_and_has_no_bounds():
    options = {"n_resamples": 30, "rng": 0}
    result = aucvar.evaluate(Y, 9 * X, metric=squared_error, null=-3, **options)
    assert repr(result).startswith("squared_error ")
    assert (result.method, result.variance_method, result.low > 1) == ("wald", "bootstrap", True)
    assert pickle.loads(pickle.dumps(result)) == result
    assert result.to_dict()["metric"] == "squared_error"
    weighted = partial(roc_auc_score, max_fpr=0.5)
    expected = aucvar.partial_auc(Y, X, fpr=(0, 0.5), standardize=True, **options).estimate
    assert aucvar.evaluate(Y, X, metric=weighted, **options).estimate == close(expected)


def test_segments_are_compared_by_welchs_test():
    by, errors = np.arange(240) < 80, (Y - X) ** 2
    test = aucvar.compare(Y, X, by=by, metric=squared_error, **RANDOM).pairs[0].test
    assert test.statistic == close(
        stats.ttest_ind(errors[~by], errors[by], equal_var=False).statistic, 0.05
    )
    assert (
        0
        < aucvar.compare(Y, X, by=GROUPS % 3, metric=squared_error, n_resamples=50, rng=0).pvalue
        < 1
    )


def test_cross_validation_gives_the_function_probabilities():
    result = aucvar.cross_validate(
        LogisticRegression(), X[:, None], Y, metric=brier_score_loss, cv=3, n_resamples=10, rng=0
    )
    by_fold = [
        brier_score_loss(Y[result.folds == k], result.scores[result.folds == k]) for k in range(3)
    ]
    assert result.estimates.estimate == close(np.mean(by_fold))


@pytest.mark.parametrize(
    ("metric", "options", "message"),
    [
        (metrics.PartialAUC, {}, "is the class PartialAUC"),
        (get_scorer("roc_auc"), {}, "is a scorer"),
        (make_scorer(brier_score_loss), {}, "is a scorer"),
        (partial(metrics.AUC(), pos_label=1), {}, "is a scorer"),
        (lambda estimator, X, y: 0, {}, "cannot be called so"),
        (lambda y, x: x, {}, "must return one number"),
        (lambda y, x: "0.5", {}, "must return one number"),
        (lambda y, x: np.inf, {}, "gave NaN or infinity"),
        (lambda y, x: 1 if len(set(x)) == len(x) else np.nan, {}, "fewer than two resamples"),
        (lambda y, x: 0, {"sample_weight": 1 + Y}, "takes no sample_weight"),
        (squared_error, {"ties": "zero"}, "ties is not used"),
        (squared_error, {"by": np.arange(240) % 2, "groups": GROUPS, "average": "pairs"}, "span"),
    ],
)
def test_what_is_refused(metric, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        aucvar.evaluate(Y, X, metric=metric, n_resamples=5, **options)
