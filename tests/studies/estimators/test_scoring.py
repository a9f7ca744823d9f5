"""Metrics as scikit-learn's scorers."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.base import BaseEstimator
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import get_scorer, make_scorer, roc_auc_score
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score, cross_validate
from sklearn.svm import SVC

import aucvar
from aucvar import metrics
from tests.data import close
from tests.metrics.test_invariants import CASES, draw

RNG = np.random.default_rng(19)
X = RNG.normal(size=(150, 4))
GRADE = np.digitize(X[:, 0] + RNG.normal(size=150), [-0.6, 0.6])
Y = GRADE == 2
WEIGHTS = RNG.integers(4, size=150) / 2
MODEL = LogisticRegression()
EARLY = make_scorer(roc_auc_score, response_method="decision_function", max_fpr=0.2)


@pytest.mark.parametrize(
    ("metric", "scoring", "model", "y"),
    [
        (metrics.AUC(), "roc_auc", MODEL, Y),
        (metrics.AUC(), "roc_auc", MODEL, pd.Series(np.where(Y, "ill", "well"))),
        (metrics.AUC(), "roc_auc", MODEL, Y + 1),
        (metrics.AUC(), "roc_auc", RandomForestClassifier(5, random_state=0), np.c_[Y, GRADE < 1]),
        (metrics.AveragePrecision(), "average_precision", MODEL, Y),
        (metrics.PartialAUC(fpr=(0, 0.2), standardize=True), EARLY, MODEL, Y),
        (metrics.AtThreshold(0.5, "f1"), "f1", MODEL, Y),
        (metrics.MulticlassAUC(), "roc_auc_ovo", MODEL, np.array(["c", "a", "b"])[GRADE]),
        (metrics.MulticlassAUC("ovr"), "roc_auc_ovr", MODEL, GRADE),
    ],
)
def test_a_metric_scores_as_scikit_learn_does(metric, scoring, model, y):
    run = partial(cross_val_score, model, pd.DataFrame(X), y, error_score="raise")
    assert run(scoring=pickle.loads(pickle.dumps(metric))) == close(run(scoring=scoring))


class Echo(BaseEstimator):
    def fit(self, X, y):
        return self

    def predict(self, X):
        return X

    predict_proba = predict

    def predict_survival_function(self, X):
        return [lambda time, risk=risk: 1 - risk for risk in X]


@pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
@pytest.mark.parametrize("metric", CASES, ids=repr)
def test_every_metric_scores_its_estimate(metric):
    y, x, rng = draw(metric, 0)
    weights = rng.integers(4, size=len(y))
    expected = aucvar.evaluate(y, x, metric=metric, sample_weight=weights).estimate
    sign = -1 if isinstance(metric, (metrics.Brier, metrics.LogLoss)) else 1
    assert metric(Echo(), x, y, sample_weight=weights) == close(sign * expected)


def test_several_times_give_their_mean():
    y, x, _ = draw(metrics.TimeAUC(2), 0)
    each = [metrics.TimeAUC(time)(Echo(), x, y) for time in (1, 2)]
    assert metrics.TimeAUC([1, 2])(Echo(), x, y) == close(np.mean(each))


def test_regressors_and_precomputed_kernels():
    fitted = LinearRegression().fit(X, GRADE)
    expected = aucvar.evaluate(GRADE, fitted.predict(X), metric="concordance").estimate
    assert metrics.Concordance()(fitted, X, GRADE) == expected
    run = partial(cross_val_score, SVC(kernel="precomputed"), X @ X.T, Y)
    assert run(scoring=metrics.AUC()) == close(run(scoring="roc_auc"))


@pytest.mark.parametrize("labels", [None, [2, 0, 1]])
def test_a_class_that_a_fold_lacks_is_left_out(labels):
    fitted, kept = LogisticRegression().fit(X, GRADE), GRADE != 1
    scores = fitted.predict_proba(X[kept])
    expected = np.mean([roc_auc_score(GRADE[kept] == k, scores[:, k]) for k in (0, 2)])
    with pytest.warns(aucvar.AUCWarning) if labels else np.errstate():
        found = metrics.MulticlassAUC(labels=labels)(fitted, X[kept], GRADE[kept])
    assert found == close(expected)


def test_the_positive_class_is_never_guessed():
    y = np.where(Y, "ill", "well")
    fitted, metric = LogisticRegression().fit(X, y), metrics.AveragePrecision()
    with pytest.raises(ValueError, match=r"(?s)pos_label.*metric.scorer"):
        metric(fitted, X, y)
    run = partial(cross_val_score, MODEL, X, cv=KFold())
    assert run(y, scoring=partial(metric, pos_label="ill")) == close(run(Y, scoring=metric))


def test_weights_reach_the_metric_under_routing():
    with sklearn.config_context(enable_metadata_routing=True):
        theirs = get_scorer("roc_auc").set_score_request(sample_weight=True)
        found = cross_validate(
            LogisticRegression().set_fit_request(sample_weight=False),
            X,
            Y,
            scoring={"ours": metrics.AUC(), "theirs": theirs},
            params={"sample_weight": WEIGHTS},
        )
    assert found["test_ours"] == close(found["test_theirs"])
    assert found["test_ours"] != close(cross_val_score(MODEL, X, Y, scoring="roc_auc"))


def test_a_search_treats_it_as_its_own_scorer():
    scoring = {"ours": metrics.AUC(), "theirs": "roc_auc"}
    search = GridSearchCV(MODEL, {"fit_intercept": [False, True]}, scoring=scoring, refit="ours")
    found = search.fit(X, Y, sample_weight=WEIGHTS).cv_results_
    assert found["mean_test_ours"] == close(found["mean_test_theirs"])
    assert pickle.loads(pickle.dumps(search)).score(X, Y) == metrics.AUC()(search, X, Y)
