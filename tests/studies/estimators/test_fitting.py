"""Cross-validation and resampling that fit models."""

from itertools import permutations

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from scipy import sparse, stats
from sklearn import model_selection as ms
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.compose import make_column_transformer
from sklearn.ensemble import VotingClassifier
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import roc_auc_score
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import aucvar
from aucvar._native import glm
from tests import oracles
from tests.data import OLD_SKLEARN, close

RNG = np.random.default_rng(0)
Y = RNG.permutation(np.arange(180) < 80).astype(int)
X = RNG.normal(size=(180, 4)) + 0.5 * Y[:, None]
FRAME = pd.DataFrame(X, columns=list("abcd"))
NAMED = make_pipeline(make_column_transformer((StandardScaler(), ["a", "c"])), GaussianNB())


@pytest.mark.parametrize(
    ("estimator", "features"),
    [
        (LogisticRegression(), X),
        (LogisticRegression(), sparse.coo_matrix(X)),
        (GaussianNB(), X.tolist()),
        (NAMED, FRAME),
        pytest.param(
            NAMED,
            pl.from_pandas(FRAME),
            marks=pytest.mark.skipif(OLD_SKLEARN, reason="polars is too new"),
        ),
        (SVC(kernel="precomputed"), X @ X.T),
    ],
)
@pytest.mark.parametrize("pos_label", ["ill", "well"])
def test_fold_aucs_are_scikit_learns(estimator, features, pos_label):
    labels = pd.Series(np.where(Y, "ill", "well"))
    result = aucvar.cross_validate_auc(estimator, features, labels, pos_label=pos_label, workers=2)
    assert result.fold_aucs == close(ms.cross_val_score(estimator, features, Y, scoring="roc_auc"))
    again = aucvar.cv_auc(labels, result.scores, result.folds, pos_label=pos_label)
    assert again.estimate == result.estimate


def test_a_regressor_learns_the_positive_class():
    result = aucvar.cross_validate_auc(Ridge(), X, Y, pos_label=0, variance="influence")
    assert result.scores == close(ms.cross_val_predict(Ridge(), X, 1 - Y, cv=ms.StratifiedKFold()))
    assert result.variance == aucvar.cv_auc(1 - Y, result.scores, result.folds).variance


@pytest.mark.parametrize("groups", [None, np.arange(180) // 3])
def test_refit_equals_its_definition(groups):
    result = aucvar.cross_validate_auc(GaussianNB(), X, Y, cv=4, groups=groups, rng=3)
    folds, changes = result.folds, {}
    for v, w in permutations(range(4), 2):
        train = (folds != v) & (folds != w)
        scores = GaussianNB().fit(X[train], Y[train]).predict_proba(X[folds == v])[:, 1]
        changes[v, w] = result.fold_aucs[v] - roc_auc_score(Y[folds == v], scores)
    centre = np.mean(list(changes.values()))
    shared = sum((changes[v, w] - centre) * (changes[w, v] - centre) for v, w in changes)
    assert shared > 0
    own = sum(
        aucvar.auc_variance(Y[at], result.scores[at], groups=None if groups is None else groups[at])
        for at in (folds == v for v in range(4))
    )
    assert result.variance == close((own + shared) / 16)
    splits = [(np.flatnonzero(folds != v), np.flatnonzero(folds == v)) for v in range(4)]
    twice = aucvar.cross_validate_auc(GaussianNB(), X, Y, cv=splits * 2, groups=groups)
    assert (twice.variance, twice.scores.shape) == (close(result.variance), (180, 2))


class MeanDifference(ClassifierMixin, BaseEstimator):
    fitted = None

    def fit(self, X, y):
        self.classes_, self.coef_ = np.array([0, 1]), X[y == 1].mean(0) - X[y == 0].mean(0)
        MeanDifference.fitted.append(self.coef_)
        return self

    def decision_function(self, X):
        return X @ self.coef_


def test_refit_covers_where_the_papers_interval_does_not():
    rng, y, shift = np.random.default_rng(0), np.arange(200) % 2, 0.3 * (np.arange(50) < 10)
    covered = []
    for _ in range(300):
        MeanDifference.fitted = []
        refit = aucvar.cross_validate_auc(
            MeanDifference(), rng.normal(size=(200, 50)) + np.outer(y, shift), y
        )
        assert len(MeanDifference.fitted) == 15
        w = np.array(MeanDifference.fitted[:5])
        truth = stats.norm.cdf(w @ shift / np.sqrt(2 * (w * w).sum(1))).mean()
        covered.append(
            [r.low <= truth <= r.high for r in (refit, aucvar.cv_auc(y, refit.scores, refit.folds))]
        )
    ours, papers = np.mean(covered, axis=0)
    assert papers < 0.91 < ours


def test_time_series_and_omitted_labels_keep_the_users_rows():
    labels = np.where(np.arange(180) == 100, np.nan, Y)
    for cv in (ms.TimeSeriesSplit(3), list(ms.TimeSeriesSplit(3).split(X))):
        result = aucvar.cross_validate_auc(
            GaussianNB(), X, labels, cv=cv, variance="folds", nan_policy="omit"
        )
        assert np.array_equal(np.isnan(result.scores), result.folds < 0)
        assert result.folds[[0, 99, 100, 179]].tolist() == [-1, 1, -1, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cv": 2}, 'three folds.*variance="folds"'),
        ({"cv": ms.TimeSeriesSplit(3)}, 'rest of the data.*variance="folds"'),
        ({"cv": ms.ShuffleSplit(random_state=0)}, "overlap"),
        ({"cv": ms.LeaveOneOut()}, "leave-one-out"),
        ({"cv": 50}, "fewer folds"),
        ({"cv": "five"}, "cv must be"),
        ({"cv": iter([])}, "no folds"),
        ({"cv": ms.KFold(), "rng": 0}, "random_state"),
        ({"cv": list(ms.KFold().split(X)), "groups": np.arange(180) % 30}, "Group 6 spans"),
        ({"X": X[1:]}, "y has 180 rows but X has 179"),
        ({"X": FRAME, "y": pd.Series(Y)[::-1]}, "to_numpy"),
        ({"estimator": GaussianNB}, "must be a scikit-learn estimator"),
        ({"estimator": VotingClassifier([("a", GaussianNB())])}, "neither decision_function"),
    ],
)
def test_bad_cross_validation(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        aucvar.cross_validate_auc(**{"estimator": GaussianNB(), "X": X, "y": Y, **options})


@pytest.mark.parametrize("model", [sm.Logit, sm.Probit])
@pytest.mark.parametrize("start", [0.0, 3.0])
def test_the_solver_against_statsmodels(model, start):
    design, rows = sm.add_constant(X), np.random.default_rng(1).integers(180, size=(5, 180))
    fitter = glm.Fitter(design.T.copy(), Y == 1, model is sm.Probit)
    betas, scores, outcomes = fitter.fit(
        np.array([np.bincount(own, minlength=len(Y)) for own in rows], float), np.full(5, start)
    )
    assert not outcomes.any()
    for drawn, beta, found in zip(rows, betas, scores, strict=True):
        assert beta == close(model(Y[drawn], design[drawn]).fit(disp=0).params, abs=1e-7)
        assert found == close(design @ beta, abs=1e-12)


@pytest.mark.parametrize(
    "options", [{}, {"resample": "stratified"}, {"method": "jackknife", "d": 9}]
)
def test_logit_equals_scikit_learn_on_the_same_resamples(options):
    options = {"n_resamples": 70, "rng": 0, **options}
    compiled = aucvar.refit_variance("logit", X * [1e-9, 1, 1e12, 1] + [0, 1e4, 0, 0], Y, **options)
    unpenalised = LogisticRegression(C=1e12, solver="newton-cholesky", tol=1e-12)
    assert compiled == close(aucvar.refit_variance(unpenalised, X, Y, **options, workers=2), 1e-6)


def test_refit_jackknife_equals_literal_deletion():
    x, y = X[:40], Y[:40]
    aucs = []
    for rows in ~np.eye(40, dtype=bool):
        fit = sm.Probit(y[rows], sm.add_constant(x[rows])).fit(disp=0)
        aucs.append(oracles.auc(*oracles.split(y[rows], fit.fittedvalues)))
    found = aucvar.refit_variance("probit", x, y, method="jackknife")
    assert found == close(39 * oracles.population_variance(aucs))


def test_one_strong_predictor_refits_to_the_plain_bootstrap():
    x = X.sum(axis=1)
    plain = aucvar.auc_variance(
        Y, x, method="bootstrap", resample="rows", n_resamples=20_000, rng=0
    )
    assert aucvar.refit_variance("logit", x, Y, n_resamples=5000, rng=0) == close(plain, 0.07)


@pytest.mark.parametrize("model", ["logit", "probit"])
def test_separation_and_collinearity_are_counted(model):
    options = {"n_resamples": 100, "rng": 0}
    with (
        pytest.warns(RuntimeWarning, match="In 100 of 100 resamples the classes were separated"),
        pytest.warns(RuntimeWarning, match="in every resample"),
    ):
        assert aucvar.refit_variance(model, np.c_[X, Y], Y, **options) == 0
    with pytest.warns(RuntimeWarning, match="^In 100 of 100 resamples columns were collinear"):
        doubled = aucvar.refit_variance(model, np.c_[X, X[:, 0] - 2 * X[:, 1]], Y, **options)
    assert doubled == close(aucvar.refit_variance(model, X, Y, **options), 1e-9)
    with pytest.warns(
        RuntimeWarning, match=r"In \d\d of 100.*separated.*In \d\d of 100.*collinear"
    ):
        aucvar.refit_variance(model, np.c_[X, np.arange(180) == 0], Y, **options)


def test_bad_refits():
    with pytest.raises(ValueError, match="model must be one of"):
        aucvar.refit_variance("tobit", X, Y)
    with pytest.raises(ValueError, match="X has missing"):
        aucvar.refit_variance("logit", np.where(X > 3, np.nan, X), Y)
    with pytest.raises(ValueError, match="d is not used"):
        aucvar.refit_variance("logit", X, Y, d=3)
    with pytest.raises(TypeError, match="categorical.*get_dummies"):
        aucvar.refit_variance("logit", FRAME.assign(e=pd.Categorical(Y)), Y)


def test_fold_labels_and_predefined_splits():
    first = aucvar.cross_validate_auc(GaussianNB(), X, Y, cv=None)
    assert aucvar.cross_validate_auc(GaussianNB(), X, Y, cv=first.folds) == first
    labels = np.where(np.arange(180) == 7, np.nan, Y)
    omitted = [
        aucvar.cross_validate_auc(GaussianNB(), X, labels, cv=cv, nan_policy="omit")
        for cv in (ms.PredefinedSplit(first.folds), first.folds.tolist())
    ]
    assert omitted[0] == omitted[1]


def test_a_group_may_not_be_trained_on_and_tested():
    cv = [(np.r_[0:42], np.r_[42:100]), (np.r_[0:100], np.r_[100:180])]
    with pytest.raises(ValueError, match="Group 10 spans the training and test rows of fold 0"):
        aucvar.cross_validate_auc(
            GaussianNB(), X, Y, cv=cv, groups=np.arange(180) // 4, variance="folds"
        )
