"""`cross_validate`, and both it and `cross_validate_auc` against scikit-learn's own.

AUCVAR_ALL_ESTIMATORS=1 takes every estimator, where the default takes each eighth.
"""

import os
import warnings
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn import model_selection as ms
from sklearn.base import is_regressor
from sklearn.cluster import KMeans
from sklearn.ensemble import IsolationForest, VotingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import make_scorer, roc_auc_score
from sklearn.mixture import GaussianMixture
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, LocalOutlierFactor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import all_estimators

import aucvar
from aucvar import metrics
from tests.data import close

RNG = np.random.default_rng(0)
Y = RNG.permutation(np.arange(120) < 50).astype(int)
X = np.abs(RNG.normal(size=(120, 3)) + 0.9 * Y[:, None])
SITES, WEIGHTS = np.arange(120) % 8, RNG.lognormal(size=120)
CALLS = {
    "cross_validate_auc": aucvar.cross_validate_auc,
    "cross_validate": lambda *a, **k: aucvar.cross_validate(*a, **k).estimates,
}
both = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
THREE = ms.StratifiedKFold(3)


def theirs(estimator, cv=THREE, y=Y, **options):
    options.setdefault("scoring", "roc_auc")
    return ms.cross_val_score(estimator, X, y, cv=cv, error_score="raise", **options).mean()


def made(kind):
    """An estimator at its defaults, seeded and small. Those that wrap another get a plain one."""
    inner = sklearn.linear_model.Ridge if "Regress" in kind.__name__ else LogisticRegression
    for arguments in ((), (inner(),)):
        try:
            estimator = kind(*arguments)
            break
        except TypeError:
            continue
    if "estimators" in estimator.get_params(deep=False) or "Voting" in kind.__name__:
        estimator = kind([("a", inner())])
    wanted = {"random_state": 0, "n_estimators": 5, "max_subpopulation": 50}
    own = estimator.get_params(deep=False)
    return estimator.set_params(**{name: v for name, v in wanted.items() if name in own})


KINDS = [kind for _, kind in all_estimators(["classifier", "regressor"])]
KINDS = KINDS[:: 1 if os.environ.get("AUCVAR_ALL_ESTIMATORS") else 8]
KINDS += [kind for _, kind in all_estimators() if issubclass(kind, sklearn.base.OutlierMixin)]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_an_estimator_gives_scikit_learns_mean_or_a_reason(kind):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            estimator = made(kind)
            sklearn.clone(estimator).fit(X, Y)
        except (TypeError, ValueError, AttributeError, RuntimeError, IndexError):
            pytest.skip("It cannot be fitted to these data")
        scoring = make_scorer(roc_auc_score) if is_regressor(estimator) else "roc_auc"
        try:
            expected = theirs(estimator, y=Y * 1.0, scoring=scoring)
        except (AttributeError, ValueError, IndexError):
            expected = None
        for call in CALLS.values():
            try:
                found = call(estimator, X, Y, cv=THREE, variance="folds").estimate
            except (TypeError, ValueError, IndexError) as error:
                said = " ".join([str(error), *getattr(error, "__notes__", [])])
                assert expected is None, said
                assert "Choose one that" in said or "Check that" in said
            else:
                assert expected is None or found == close(expected)


SPLITTERS = [
    ms.KFold(3),
    ms.StratifiedKFold(4, shuffle=True, random_state=0),
    ms.RepeatedKFold(n_splits=3, n_repeats=2, random_state=0),
    ms.RepeatedStratifiedKFold(n_splits=3, n_repeats=2, random_state=0),
    ms.TimeSeriesSplit(3),
    ms.TimeSeriesSplit(3, max_train_size=20, gap=4),
    ms.TimeSeriesSplit(2, test_size=25, max_train_size=30),
    ms.PredefinedSplit(np.arange(120) % 4 - 1),
    ms.GroupKFold(5),
    ms.StratifiedGroupKFold(3),
    ms.LeaveOneGroupOut(),
]
REFUSED = {
    ms.ShuffleSplit(random_state=0): "overlap.*RepeatedStratifiedKFold",
    ms.StratifiedShuffleSplit(random_state=0): "overlap.*RepeatedStratifiedKFold",
    ms.GroupShuffleSplit(random_state=0): "overlap.*StratifiedGroupKFold",
    ms.LeavePGroupsOut(2): "overlap.*StratifiedGroupKFold",
    ms.LeavePOut(20): "overlap.*StratifiedKFold",
    ms.LeaveOneOut(): "leave-one-out.*stratified folds",
}


def with_groups(cv):
    return {"groups": SITES} if "Group" in type(cv).__name__ else {}


def test_every_splitter_is_tried():
    abstract = ("BaseCrossValidator", "BaseShuffleSplit")
    names = {n for n in ms.__all__ if hasattr(vars(ms).get(n), "split") and n not in abstract}
    assert {type(cv).__name__ for cv in (*SPLITTERS, *REFUSED)} == names


@pytest.mark.parametrize("cv", SPLITTERS, ids=lambda cv: type(cv).__name__)
def test_a_splitter_gives_scikit_learns_mean(cv):
    options, expected = {"cv": cv, **with_groups(cv)}, theirs(GaussianNB(), cv, **with_groups(cv))
    for found in (
        aucvar.cross_validate(GaussianNB(), X, Y, **options).estimates,
        aucvar.cross_validate_auc(GaussianNB(), X, Y, variance="folds", **options),
    ):
        assert found.low < found.estimate == close(expected)


@both
@pytest.mark.parametrize("cv", REFUSED, ids=lambda cv: type(cv).__name__)
def test_a_refused_splitter_names_one_that_works(call, cv):
    with pytest.raises(ValueError, match=REFUSED[cv]):
        call(GaussianNB(), X, Y, cv=cv, **with_groups(cv))


@both
def test_one_site_a_fold_is_for_a_new_site(call):
    found = call(GaussianNB(), X, Y, cv=ms.LeaveOneGroupOut(), groups=SITES, variance="folds")
    by_site = ms.cross_val_score(
        GaussianNB(), X, Y, cv=ms.LeaveOneGroupOut(), groups=SITES, scoring="roc_auc"
    )
    assert found.variance == close(by_site.var(ddof=1) / 8)
    assert "for new groups" in repr(found)


@both
@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize(
    "wrap", [lambda search: search, lambda s: make_pipeline(StandardScaler(), s)]
)
def test_a_nested_search_gets_the_groups(call, routing, wrap):
    search = wrap(
        ms.GridSearchCV(LogisticRegression(), {"fit_intercept": [False, True]}, cv=ms.GroupKFold(2))
    )
    with sklearn.config_context(enable_metadata_routing=True):
        expected = theirs(search, ms.GroupKFold(3), params={"groups": SITES})
    with sklearn.config_context(enable_metadata_routing=routing):
        found = call(search, X, Y, cv=ms.GroupKFold(3), groups=SITES, variance="folds", workers=2)
    assert found.estimate == close(expected)


def test_weights_reach_the_fit_and_the_metric():
    with sklearn.config_context(enable_metadata_routing=True):
        routed = LogisticRegression().set_fit_request(sample_weight=True)
        scorer = make_scorer(roc_auc_score, response_method="decision_function")
        params = {"sample_weight": WEIGHTS}
        expected = theirs(
            routed, scoring=scorer.set_score_request(sample_weight=True), params=params
        )
        found = aucvar.cross_validate(routed, X, Y, cv=THREE, **params)
        assert found.estimates.estimate == close(expected)
        undecided = LogisticRegression().set_fit_request(sample_weight=None)
        with pytest.raises(ValueError, match="set_fit_request"):
            aucvar.cross_validate(undecided, X, Y, **params)
        with pytest.raises(TypeError, match="params has .*'typo'"):
            aucvar.cross_validate(routed, X, Y, params={"typo": 1})
        grouped = aucvar.cross_validate(routed, X, Y, cv=ms.GroupKFold(3), params={"groups": SITES})
    assert grouped == aucvar.cross_validate(routed, X, Y, cv=ms.GroupKFold(3), groups=SITES)
    voting = VotingClassifier([("a", LogisticRegression())], voting="soft")
    for model in (LogisticRegression(), make_pipeline(LogisticRegression()), voting):
        found = aucvar.cross_validate(model, X, Y, cv=THREE, sample_weight=pd.Series(WEIGHTS))
        assert found.estimates.estimate == close(expected)
    only_fitted = aucvar.cross_validate(LogisticRegression(), X, Y, cv=THREE, params=params)
    assert only_fitted.estimates.estimate == close(theirs(LogisticRegression(), params=params))
    with pytest.warns(RuntimeWarning, match="takes no sample_weight"):
        aucvar.cross_validate(KNeighborsClassifier(), X, Y, **params)


class OnlyArray:
    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return self.values


@both
@pytest.mark.parametrize(
    ("labels", "pos_label"),
    [
        (np.where(Y, b"Y", b"N"), b"Y"),
        (np.where(Y, 0.5, 1.5), 0.5),
        ([1 if label else "no" for label in Y], 1),
        (np.datetime64("2020-01-01") + Y, np.datetime64("2020-01-02")),
        (OnlyArray(Y), None),
    ],
)
def test_labels_that_scikit_learn_refuses(call, labels, pos_label):
    found = call(GaussianNB(), OnlyArray(X), labels, pos_label=pos_label, cv=3)
    assert found.estimate == close(theirs(GaussianNB()))


@both
def test_an_outlier_detector_scores_as_in_scikit_learn_under_either_label(call):
    forest, text = IsolationForest(n_estimators=5, random_state=0), np.where(Y, "b", "a")
    for pos_label in "ab":
        found = call(forest, X, text, cv=3, pos_label=pos_label, variance="folds")
        assert found.estimate == close(theirs(forest))


@both
@pytest.mark.parametrize(
    ("estimator", "options", "message"),
    [
        (KMeans(2), {}, "finds clusters"),
        (make_pipeline(StandardScaler(), GaussianMixture(2)), {}, "finds clusters"),
        (LocalOutlierFactor(), {}, "novelty=True"),
        (StandardScaler(), {}, "gives no scores"),
        (KNeighborsClassifier(metric="precomputed"), {"X": np.ones((120, 150))}, "must be square"),
        (GaussianNB(), {"cv": ms.GroupKFold(3)}, "Pass each row's group as groups="),
    ],
)
def test_what_gives_no_scores(call, estimator, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(estimator, **{"X": X, "y": Y, **options})


@pytest.mark.parametrize(("seed", "covary"), [(1, False), (3, True)])
def test_the_refit_term_of_a_difference_equals_its_definition(seed, covary):
    models = {"bayes": GaussianNB(), "near": KNeighborsClassifier(15)}
    result = aucvar.cross_validate(models, X, Y, cv=4, rng=seed, workers=2)
    folds, scores, changes = result.folds, result.scores, {}
    for v, w in permutations(range(4), 2):
        train, test = (folds != v) & (folds != w), folds == v
        changes[v, w] = sum(
            sign
            * (roc_auc_score(Y[test], scores[name][test]) - roc_auc_score(Y[test], refit[:, 1]))
            for sign, name in ((1, "bayes"), (-1, "near"))
            for refit in [models[name].fit(X[train], Y[train]).predict_proba(X[test])]
        )
    centre = np.mean(list(changes.values()))
    shared = sum((changes[v, w] - centre) * (changes[w, v] - centre) for v, w in changes) / 16
    own = aucvar.compare(Y, scores, folds=folds).pairs[0].test.standard_error ** 2
    assert (shared > 0) == covary
    assert result.comparison.pairs[0].test.standard_error ** 2 == close(own + max(shared, 0))
    alone = aucvar.cross_validate_auc(GaussianNB(), X, Y, cv=4, rng=seed, method="score")
    assert (result.estimates.variance[0], result.estimates.low[0]) == close(
        (alone.variance, alone.low)
    )


def test_other_metrics_repeats_and_progress(capsys):
    classes, cv = (
        np.arange(120) % 3,
        ms.RepeatedStratifiedKFold(n_splits=3, n_repeats=2, random_state=0),
    )
    for labels in (None, [2, 0, 1]):
        metric = metrics.MulticlassAUC("ovr", labels)
        found = aucvar.cross_validate(LogisticRegression(), X, classes, metric=metric, cv=cv)
        expected = theirs(LogisticRegression(), cv, classes, scoring="roc_auc_ovr")
        assert (found.estimates.estimate, found.comparison) == (close(expected), None)
        again = aucvar.evaluate(classes, found.scores, metric=metric, folds=found.folds)
        assert again.estimate == found.estimates.estimate
    metric, models = (
        metrics.PartialAUC((0, 0.3), standardize=True),
        {k: GaussianNB(var_smoothing=k) for k in (0, 1, 9)},
    )
    found = aucvar.cross_validate(
        models, X, Y, metric=metric, cv=THREE, reference=1, rng=0, progress=True
    )
    scorer = make_scorer(roc_auc_score, response_method="predict_proba", max_fpr=0.3)
    assert found.estimates.estimate == close([theirs(m, scoring=scorer) for m in models.values()])
    assert [pair.names for pair in found.comparison.pairs] == [(0, 1), (9, 1)]
    assert 0 < found.comparison.pvalue < 1
    assert "18/18" in capsys.readouterr().err
