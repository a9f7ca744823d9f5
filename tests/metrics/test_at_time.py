"""Competing events, the Brier score at a time, and the ROC curve at a time."""

import pickle
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.special import expit
from sklearn.base import BaseEstimator
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import aucvar
from aucvar import AUCWarning, compare, evaluate, roc_curve
from aucvar.metrics import AtThreshold, Brier, SensitivityAt, TimeAUC
from bench.studies import competing_coverage
from tests.data import close, reference
from tests.metrics.test_survival import EVENT, RISKS, TIME, credit, uncensored_before

CAUSES = np.array([1, 1, 2, 0, 0, 1, 0, 2, 1, 0])
RNG = np.random.default_rng(0)
X = RNG.normal(size=240)
OUTCOME = T, KIND = RNG.exponential(np.exp(-X)).round(2), RNG.choice(3, 240, p=[0.3, 0.5, 0.2])
P, ROWS = expit(X - 1), np.arange(240)


def published(name, competing):
    if name == "T":
        return (TIME, CAUSES if competing else EVENT), pd.DataFrame(RISKS) / 10, 4, 1
    data = reference("pbc312.csv")
    risks = {"a": data.bili / (data.bili + 5), "b": 1 - data.albumin / 5}
    return (data.time, data.status * (competing | (data.status == 2))), risks, 1826, 2


# From riskRegression: each model's estimate and standard error, and that of their difference.
@pytest.mark.parametrize(
    ("name", "kind", "competing", "expected"),
    [
        ("T", Brier, False, "0.2367333333 0.08857733669 0.2462666667 0.09685068646 0.04631352175"),
        ("T", Brier, True, "0.1567333333 0.06528749262 0.1862666667 0.08892971621 0.04170840052"),
        ("T", TimeAUC, True, "0.9417706477 0.06698410802 0.8107546049 0.165709077 0.176348885"),
        (
            "pbc",
            Brier,
            False,
            "0.1319372771 0.0109197698 0.1778089934 0.01059625858 0.008938880242",
        ),
        (
            "pbc",
            Brier,
            True,
            "0.1345581743 0.01063270338 0.1768762104 0.01033423254 0.008830652735",
        ),
        ("pbc", TimeAUC, True, "0.8624609148 0.0237036418 0.7683340905 0.03172661271 0.0341074369"),
    ],
)
def test_the_values_of_r(name, kind, competing, expected):
    outcome, risks, time, cause = published(name, competing)
    result = compare(outcome, risks, metric=kind(time, cause=cause))
    figures = np.c_[result.aucs, result.estimates.standard_error].ravel()
    assert [*figures, result.difference.standard_error] == close(
        list(map(float, expected.split())), 0, 5e-10
    )


@given(
    st.lists(
        st.tuples(*(st.integers(*ends) for ends in [(0, 5), (0, 2), (0, 8), (1, 3)])),
        min_size=4,
        max_size=14,
    )
)
@pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
def test_by_the_definition_in_exact_fractions(rows):
    assume(sum(t <= 3 and kind == 1 for t, kind, *_ in rows) > 1 and any(t > 3 for t, *_ in rows))
    known = [
        (t <= 3 and kind == 1, Fraction(x, 8), w / uncensored_before(rows, min(t, 4)))
        for t, kind, x, w in rows
        if kind or t > 3
    ]
    pairs = [
        (v * w, credit(x, z, "half")) for (y, x, v), (u, z, w) in product(known, known) if y > u
    ]
    auc = sum(w * k for w, k in pairs) / sum(w for w, _ in pairs)
    brier = sum(v * (y - x) ** 2 for y, x, v in known) / sum(row[3] for row in rows)
    time, kinds, scores, weights = np.transpose(rows)
    given = (time, kinds), scores / 8
    report = evaluate(*given, metric=[TimeAUC(3, 1), Brier(3, 1)], sample_weight=weights)
    assert [result.estimate for result in report.values()] == close([float(auc), float(brier)])
    curve = roc_curve(*given, time=3, cause=1, sample_weight=weights)
    assert (
        curve.auc
        == close(auc)
        == float((np.diff(curve.fpr) * (curve.tpr[1:] + curve.tpr[:-1])).sum() / 2)
    )
    assert curve.at(0.5).tp == close(sum(v for y, x, v in known if y and x >= 0.5))
    assert curve.at(0.5).tn == close(sum(v for y, x, v in known if not y and x < 0.5), 1e-12, 1e-13)


@pytest.mark.parametrize("options", [{}, {"groups": ROWS // 3, "sample_weight": 1 + ROWS % 2}])
def test_without_censoring_they_are_those_of_two_classes(options):
    kinds = np.maximum(KIND, 1)
    cases = (T <= 0.8) & (kinds == 1)
    timed, plain = (
        evaluate(y, P, metric=metric, **options)
        for y, metric in [((T, kinds), Brier(0.8, cause=1)), (cases, Brier())]
    )
    assert [timed.estimate, timed.low, timed.high] == close([plain.estimate, plain.low, plain.high])
    curve = roc_curve((T, kinds), P, time=0.8, cause=1, **options)
    rate = evaluate(cases, P, metric=AtThreshold(0.3, "npv"), **options)
    assert curve.intervals_at(0.3).npv.standard_error == close(rate.standard_error)
    height = evaluate(cases, P, metric=SensitivityAt(0.8), **options)
    assert curve.sensitivity_at(0.8).estimate == close(height.estimate)
    assert curve.sensitivity_at([0.5, 0.8]).standard_error[1] == close(height.standard_error, 0.02)


@pytest.mark.parametrize("kind", [TimeAUC, Brier])
@pytest.mark.parametrize("rows", [240, 70_000])
def test_several_times_equal_single_calls(kind, rows):
    at, times = np.arange(rows) % 240, [1.5, 0.2, 0.8]
    outcome, by_time = (T[at], KIND[at]), expit(X[at, None] + np.sin(at[:, None] * times))
    both = evaluate(outcome, {"one": P[at], "each": by_time}, metric=kind(times, 2), workers=2)
    heavy = evaluate(outcome, P[at], metric=kind(times, 2), sample_weight=np.full(rows, 1e200))
    assert heavy.estimate == close(both.estimate[:, 0], 1e-10)
    for k, time in enumerate(times):
        alone = evaluate(outcome, np.c_[P[at], by_time[:, k]], metric=kind(time, 2))
        assert both.estimate[k] == close(alone.estimate)
        assert both.low[k] == close(alone.low, 1e-10)


def test_causes_may_be_named():
    names = np.array(["alive", "relapse", "death"])[KIND]
    expected = evaluate(OUTCOME, P, metric=Brier(1, cause=1)).high
    for events in (names, pd.Categorical(names)):
        assert evaluate((T, events), P, metric=Brier(1, "relapse", "alive")).high == expected
    assert evaluate((T, KIND + 1.0), P, metric=Brier(1, cause=2, censored=1)).high == expected
    with pytest.warns(AUCWarning, match="no censored='Alive'"):
        evaluate((T, names), P, metric=Brier(1, "relapse", "Alive"))
    for message, outcome, settings, options in [
        ("with censored=", (T, names), {"cause": "relapse"}, {}),
        ("no cause=3", OUTCOME, {"cause": 3}, {}),
        ("also the code for censored", OUTCOME, {"cause": 0}, {}),
        ("only used with cause", OUTCOME, {"censored": 2}, {}),
        ("one value", OUTCOME, {"cause": [1, 2]}, {}),
        (r"order is \(time, event\)", (KIND, T), {"cause": 1}, {}),
        ("pos_label is not used", OUTCOME, {"cause": 1}, {"pos_label": 1}),
        ("Late entry and time-varying", np.c_[0 * T, T, KIND], {"cause": 1}, {}),
        ("name one with cause=", (T, np.maximum(KIND, 1)), {}, {}),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            evaluate(outcome, P, metric=Brier(1, **settings), **options)
    with pytest.raises(ValueError, match="Pass time="):
        Brier(cause=1)
    with pytest.raises(ValueError, match=r"Brier\(time\)"):
        evaluate(OUTCOME, P, metric=Brier())


@pytest.mark.parametrize("kind", [TimeAUC, Brier])
def test_a_segment_whose_follow_up_ends_in_a_censoring_has_no_estimate(kind):
    outcome = np.r_[T, 0.1, 0.2, 0.3, 0.4, 0.5], np.r_[KIND, 1, 1, 2, 2, 0]
    result = evaluate(outcome, np.r_[P, P[:5]], metric=kind(1, 1), by=np.arange(245) // 240)
    assert np.isnan(result.estimate).tolist() == [False, True]


def test_the_curve_at_a_time():
    counts = 1 + ROWS % 3
    curve = roc_curve(OUTCOME, P, time=1, cause=1, sample_weight=counts, weight_type="frequency")
    repeated = roc_curve((T.repeat(counts), KIND.repeat(counts)), P.repeat(counts), time=1, cause=1)
    assert pickle.loads(pickle.dumps(curve)).intervals_at(0.3) == repeated.intervals_at(0.3)
    assert curve.specificity_at(0.7).low == close(repeated.specificity_at(0.7).low)
    point = curve.youden()
    assert curve.intervals_at(point.threshold).sensitivity.estimate == close(point.sensitivity)
    area = evaluate(OUTCOME, P, metric=TimeAUC(1, 1), sample_weight=counts, weight_type="frequency")
    assert (curve.n_pos, curve.n_neg, curve.auc) == (area.n_pos, area.n_neg, close(area.estimate))
    ax = curve.plot(Figure().subplots(), band=True)
    legend = f"AUC(1) {area.estimate:.3f} (95% CI {area.low:.3f} to {area.high:.3f})"
    assert ax.get_legend().get_texts()[0].get_text() == legend
    for refused in (
        lambda: curve.best(n_resamples=100),
        lambda: curve.sensitivity_at(0.8, rng=0),
        lambda: curve.plot(smooth="binormal"),
    ):
        with pytest.raises(ValueError, match="weights for censoring as known"):
            refused()
    for options in {}, {"time": [1, 2], "cause": 1}:
        with pytest.raises(ValueError, match="for one time"):
            roc_curve(OUTCOME, P, **options)


def test_a_rates_error_is_that_of_a_jackknife():
    def precision(rows):
        return roc_curve((T[rows], KIND[rows]), P[rows], time=2, cause=1).at(0.3).precision

    left_out = [precision(k != ROWS) for k in ROWS]
    error = roc_curve(OUTCOME, P, time=2, cause=1).intervals_at(0.3).precision.standard_error
    assert error == close((239 * np.var(left_out)) ** 0.5, 0.015)


class Exponential(BaseEstimator):
    _predict_risk_score = True

    def fit(self, X, y):
        self.rate_ = y["event"].sum() / (y["time"] @ np.exp(X[:, 0]))
        return self

    def predict(self, X):
        return self.rate_ * np.exp(X[:, 0])

    def predict_survival_function(self, X):
        return [lambda time, rate=rate: np.exp(-rate * time) for rate in self.predict(X)]


@pytest.mark.parametrize("wrap", [lambda m: m, lambda m: make_pipeline(FunctionTransformer(), m)])
def test_cross_validate_gives_the_risk_by_the_time(wrap):
    y = np.rec.fromarrays([KIND > 0, T], names="event,time")
    listed, model = [Brier([0.5, 1]), Brier(2), TimeAUC(1), "concordance"], wrap(Exponential())
    report = aucvar.cross_validate(model, X[:, None], y, metric=listed, cv=3)
    several, single, *_ = report.values()
    test = single.folds == 0
    hazards = Exponential().fit(X[~test, None], y[~test]).predict(X[test, None])
    assert several.scores[test] == close(-np.expm1(-np.outer(hazards, [0.5, 1])))
    assert single.scores[test] == close(-np.expm1(-2 * hazards))
    assert report["AUC(t)"].scores[test] == close(hazards)
    assert single.low < single.estimate < single.high
    search = GridSearchCV(model, {}, scoring=Brier(2), cv=2).fit(X[:, None], y)
    assert Brier(2)(search, X[:, None], y) == Brier(2)(search.best_estimator_, X[:, None], y) < 0


def test_what_cross_validate_cannot_give():
    with pytest.warns(AUCWarning, match="overstates the risk"):
        aucvar.cross_validate(Exponential(), X[:, None], OUTCOME, metric=Brier(1, 1), cv=3)
    with pytest.raises(ValueError, match="once for each cause"):
        aucvar.cross_validate(Exponential(), X[:, None], OUTCOME, metric=[Brier(1, 1), Brier(1, 2)])
    with pytest.raises(TypeError, match="no predict_survival_function"):
        Brier(1)(LinearRegression().fit(X[:, None], T), X[:, None], (T, KIND > 0))


def test_scikit_survivals_step_functions():
    sksurv = pytest.importorskip("sksurv.linear_model")
    y = np.rec.fromarrays([KIND > 0, T + 1], names="event,time")
    result = aucvar.cross_validate(sksurv.CoxPHSurvivalAnalysis(), X[:, None], y, metric=Brier(2))
    test = result.folds == 0
    fitted = sksurv.CoxPHSurvivalAnalysis().fit(X[~test, None], y[~test])
    assert result.scores[test] == close(
        [1 - f(2) for f in fitted.predict_survival_function(X[test, None])]
    )


def test_they_cover_with_twenty_events(monkeypatch):
    monkeypatch.setattr(competing_coverage, "WHOLE", 200_000)
    fared = competing_coverage.metrics_cell(np.random.default_rng(0), 20, 0.5, 1.2, 1, "rows", 1500)
    assert all(0.925 < figures["covers"] < 0.985 for figures in fared.values())
