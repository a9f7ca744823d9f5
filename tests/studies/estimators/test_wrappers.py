"""Wrappers around wrappers, with weights, three classes and routing; and what their scores mean."""

import pickle
import warnings
from functools import partial

import numpy as np
import pytest
import sklearn
from sklearn import model_selection as ms
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import (
    BaggingClassifier,
    IsolationForest,
    RandomForestClassifier,
    StackingClassifier,
    VotingClassifier,
)
from sklearn.feature_selection import RFE, RFECV
from sklearn.linear_model import LinearRegression, LogisticRegression, RidgeCV
from sklearn.metrics import average_precision_score, get_scorer, roc_auc_score
from sklearn.multiclass import OneVsOneClassifier, OneVsRestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import aucvar
from aucvar import metrics
from bench.studies import medical_coverage
from tests.data import close
from tests.metrics.test_survival import Lifetime

RNG = np.random.default_rng(5)
X = RNG.normal(size=(120, 3))
GRADE = np.digitize(X[:, 0] + X[:, 1] / 2 + RNG.normal(size=120) / 2, [-0.5, 0.5])
Y, WEIGHTS = (GRADE == 2) * 1, RNG.lognormal(size=120)
FOLDS = list(ms.StratifiedKFold(2).split(X, GRADE))
validate = partial(aucvar.cross_validate, cv=FOLDS, variance="folds")


def warns(pattern):
    return pytest.warns(aucvar.AUCWarning, match=pattern)


class Witness(ClassifierMixin, BaseEstimator):
    """A classifier that notes whether each of its fits had weights."""

    weighted: list[bool] = []  # noqa: RUF012

    def fit(self, X, y, sample_weight=None):
        self.weighted.append(sample_weight is not None)
        self.model_ = LogisticRegression().fit(X, y, sample_weight=sample_weight)
        self.classes_, self.feature_importances_ = self.model_.classes_, np.ones(X.shape[1])
        return self

    def predict_proba(self, X):
        return self.model_.predict_proba(X)

    def predict(self, X):
        return self.model_.predict(X)


def requesting(consumer, method):
    if sklearn.get_config()["enable_metadata_routing"]:
        getattr(consumer, f"set_{method}_request")(sample_weight=True)
    return consumer


WRAPPERS = {
    "pipeline": make_pipeline,
    "search": lambda inner: ms.GridSearchCV(inner, {}, cv=2, scoring=lambda *_, **__: 0),
    "threshold": ms.FixedThresholdClassifier,
    "tuned": lambda inner: ms.TunedThresholdClassifierCV(
        inner, cv=2, thresholds=3, scoring=requesting(get_scorer("f1"), "score")
    ),
    "one against the rest": OneVsRestClassifier,
    "elimination": partial(RFE, importance_getter=lambda _: np.ones(3), n_features_to_select=3),
    "RFECV": partial(
        RFECV,
        importance_getter=lambda _: np.ones(3),
        min_features_to_select=3,
        cv=2,
        scoring=lambda *_, **__: 0,
    ),
    "vote": lambda inner: VotingClassifier([("a", inner), ("b", "drop")], voting="soft"),
    "stack": lambda inner: StackingClassifier([("a", inner), ("b", "drop")], cv=2),
    "calibrated": lambda inner: requesting(CalibratedClassifierCV(inner, cv=2), "fit"),
}
NESTS = [(name,) for name in WRAPPERS]
NESTS += [(outer, inner) for outer in ("pipeline", "search", "vote") for inner in WRAPPERS]
NESTS += [("threshold", "pipeline"), ("one against the rest", "search"), ("elimination", "vote")]


@pytest.mark.parametrize("routed", [False, True])
@pytest.mark.parametrize("nest", NESTS, ids=" of ".join)
def test_the_weights_reach_the_fit_or_draw_a_warning(nest, routed):
    binary = bool({"threshold", "tuned"} & set(nest)) or len(nest) > 1
    y, metric = (Y, "auc") if binary else (GRADE, metrics.MulticlassAUC("ovr"))
    with sklearn.config_context(enable_metadata_routing=routed):
        model = requesting(requesting(Witness(), "fit"), "score")
        for name in nest[::-1]:
            model = WRAPPERS[name](model)
        Witness.weighted.clear()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = validate(model, X, y, metric=metric, sample_weight=WEIGHTS)
    said = any("without the weights" in str(warning.message) for warning in caught)
    assert Witness.weighted
    assert all(Witness.weighted) != said
    options = {} if binary else {"multi_class": "ovr", "average": None}
    by_fold = [
        np.mean(roc_auc_score(y[test], result.scores[test], sample_weight=WEIGHTS[test], **options))
        for _, test in FOLDS
    ]
    assert result.estimates.estimate == close(np.mean(by_fold))


def test_the_cure_for_a_wrapper_that_passes_no_weights_works():
    with warns("fitted without the weights.*routing"):
        validate(ms.FixedThresholdClassifier(LogisticRegression()), X, Y, sample_weight=WEIGHTS)
    expected = validate(LogisticRegression(), X, Y, sample_weight=WEIGHTS)
    with sklearn.config_context(enable_metadata_routing=True):
        model = ms.FixedThresholdClassifier(
            LogisticRegression().set_fit_request(sample_weight=True)
        )
        assert validate(model, X, Y, sample_weight=WEIGHTS).estimates == expected.estimates
        with warns("fitted without the weights"):
            validate(KNeighborsClassifier(), X, Y, sample_weight=WEIGHTS)


def test_a_transformed_regressor_gets_the_weights():
    wrapped, bare = TransformedTargetRegressor(LinearRegression()), LinearRegression()
    scores = (validate(model, X, Y, sample_weight=WEIGHTS).scores for model in (wrapped, bare))
    assert next(scores) == close(next(scores))


def test_a_scorer_with_a_positive_label_gets_routed_weights():
    y, metric = np.where(Y, "ill", "well"), metrics.AveragePrecision()
    with sklearn.config_context(enable_metadata_routing=True):
        model = LogisticRegression().set_fit_request(sample_weight=False)
        run = partial(ms.cross_val_score, model, X, y, cv=FOLDS, params={"sample_weight": WEIGHTS})
        scores = run(scoring=pickle.loads(pickle.dumps(metric.scorer(pos_label="ill"))))
        with warns("unweighted.*metric.scorer"):
            partial(metric, pos_label="ill")(model.fit(X, y), X, y)
    for (train, test), score in zip(FOLDS, scores, strict=True):
        margins = LogisticRegression().fit(X[train], Y[train]).decision_function(X[test])
        assert score == close(
            average_precision_score(Y[test], margins, sample_weight=WEIGHTS[test])
        )
    scoring = {"ap": metric.scorer("ill")}
    search = ms.GridSearchCV(LogisticRegression(), {}, scoring=scoring, refit="ap", cv=FOLDS)
    assert search.fit(X, y, sample_weight=WEIGHTS).best_score_ != search.fit(X, y).best_score_


@pytest.mark.parametrize(
    "wrap",
    [
        lambda m: m,
        partial(make_pipeline, StandardScaler()),
        lambda m: ms.GridSearchCV(make_pipeline(m), {}),
    ],
)
def test_margins_of_pairs_are_not_taken_for_those_of_classes(wrap):
    options = {"metric": metrics.MulticlassAUC()}
    with pytest.raises(ValueError, match='Set it to "ovr"'):
        validate(wrap(SVC(decision_function_shape="ovo")), X, GRADE, **options)
    assert validate(wrap(SVC()), X, GRADE, **options).estimates.estimate > 0.8
    pairwise = SVC(decision_function_shape="ovo")
    assert validate(wrap(pairwise), X, Y).estimates == validate(wrap(SVC()), X, Y).estimates
    for ensemble in (OneVsOneClassifier(pairwise), BaggingClassifier(pairwise, random_state=0)):
        assert validate(wrap(ensemble), X, GRADE, **options).estimates.estimate > 0.8


def test_a_wrapped_model_keeps_its_direction():
    outcome, X = medical_coverage.cohort(np.random.default_rng(0), 200, 1, 0.5)
    run = partial(aucvar.cross_validate, X=X, y=outcome, metric="concordance", variance="folds")
    bare = run(Lifetime()).estimates
    assert bare.estimate > 0.6
    search = ms.GridSearchCV(make_pipeline(Lifetime()), {}, scoring=metrics.Concordance())
    assert run(search).estimates == bare

    class Holder(BaseEstimator):
        def __init__(self, model, attribute):
            self.model, self.attribute = model, attribute

        def fit(self, X, y):
            setattr(self, self.attribute, sklearn.clone(self.model).fit(X, y))
            return self

        def predict(self, X):
            return getattr(self, self.attribute).predict(X)

    assert run(Holder(Lifetime(), "estimator_")).estimates == bare
    with warns("does not say whether it predicts a risk or a time"):
        run(Holder(Lifetime(), "hidden_"))
    with warns("LinearRegression does not say"):
        metrics.Concordance()(LinearRegression().fit(X, outcome[0]), X, outcome)


def test_scikit_survivals_estimators():
    linear, svm = (pytest.importorskip(f"sksurv.{name}") for name in ("linear_model", "svm"))
    outcome, X = medical_coverage.cohort(np.random.default_rng(0), 120, 1, 0.5)
    run = partial(
        aucvar.cross_validate, X=X, y=outcome, metric="concordance", variance="folds", cv=3
    )
    bare = run(linear.IPCRidge()).estimates
    assert run(RFE(linear.IPCRidge(), n_features_to_select=X.shape[1])).estimates == bare
    for model in (svm.NaiveSurvivalSVM(random_state=0), linear.CoxPHSurvivalAnalysis()):
        assert run(model).estimates.estimate > 0.6 < bare.estimate


def test_a_fitted_models_scores_rise_with_the_labels_whichever_is_positive():
    fitted = LinearRegression().fit(X, Y)
    assert metrics.AUC()(fitted, X, Y, pos_label=0) == metrics.AUC()(fitted, X, Y) > 0.9
    expected = average_precision_score(1 - Y, -fitted.predict(X))
    assert metrics.AveragePrecision().scorer(0)(fitted, X, Y) == close(expected)
    called = metrics.AtThreshold(0.5, "sensitivity").scorer(0)(fitted, X, Y)
    assert called == close(np.mean(fitted.predict(X)[Y == 0] <= 0.5))
    labels = np.c_[Y, GRADE == 0]
    forest = RandomForestClassifier(5, random_state=0).fit(X, labels)
    assert metrics.AUC().scorer(0)(forest, X, labels) == close(metrics.AUC()(forest, X, labels))
    with warns("does not say which of the labels"):
        metrics.AUC().scorer("ill")(fitted, X, np.where(Y, "ill", "well"))


def test_a_label_that_training_never_saw_has_no_probability():
    forest = RandomForestClassifier(3, random_state=0).fit(X, np.c_[Y, 0 * Y])
    specificity = metrics.AtThreshold(0.5, "specificity")
    of_first = np.mean(forest.predict_proba(X)[0][Y == 0, 1] < 0.5)
    assert specificity(forest, X, np.c_[Y, Y]) == close((of_first + 1) / 2)


def test_anomalies_as_the_greater_label_draw_a_warning_whose_cure_works():
    y = (np.arange(120) % 8 == 0) * 1
    run = partial(
        aucvar.cross_validate,
        IsolationForest(n_estimators=20, random_state=0),
        X + 6 * y[:, None],
        variance="folds",
    )
    with warns("scores normal rows higher.*pos_label=False"):
        assert run(y).estimates.estimate < 0.05
    assert run(y == 0, pos_label=False).estimates.estimate > 0.95


def test_a_metric_scores_inside_ridges_own_cross_validation():
    fitted = RidgeCV([0.1, 1e4], scoring=metrics.AUC(), store_cv_results=True).fit(X, Y)
    assert fitted.best_score_ == close(max(roc_auc_score(Y, p) for p in fitted.cv_results_.T))


def test_a_parameter_named_steps_is_no_pipeline():
    class Descent(LogisticRegression):
        def __init__(self, steps=100, estimators=3):
            super().__init__()
            self.steps, self.estimators = steps, estimators

        def fit(self, X, y, sample_weight=None, **params):
            self.model_ = LogisticRegression().fit(X, y, sample_weight)
            self.classes_ = self.model_.classes_
            return self

        def decision_function(self, X):
            return self.model_.decision_function(X)

    options = {"groups": np.arange(120) % 20, "sample_weight": WEIGHTS, "cv": 3}
    expected = validate(LogisticRegression(), X, Y, **options)
    assert validate(Descent(), X, Y, **options).estimates == expected.estimates


@pytest.mark.parametrize(
    ("name", "no_limit"), [("max_depth", -1), ("model__max_depth", 0), ("max_leaves", 0)]
)
def test_no_limit_is_the_most_complex_however_it_is_spelt(name, no_limit):
    results = {f"split{k}_test_score": np.array([0.89, 0.89, 0.9]) + k / 10 for k in range(2)}

    def choose(name, values):
        return aucvar.OneSERule(name)(results | {"params": [{name: value} for value in values]})

    assert choose(name, [2, 3, no_limit]) == 0
    assert choose("max_degree", [2, 0, 3]) == 1
    with warns("-1 is taken for the simplest"):
        assert choose("n_neighbours", [2, 3, -1]) == 2
    with warns("-1 is taken for the simplest"):
        aucvar.select_one_se(Y, X, complexity=[2, 3, -1])
