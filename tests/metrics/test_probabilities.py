"""The Brier score, log loss, observed over expected, calibration slope and net benefit."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit, logit
from sklearn import metrics as sk
from sklearn.calibration import CalibratedClassifierCV
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.svm import LinearSVC

import aucvar
from aucvar import AUCWarning, compare, evaluate
from aucvar.metrics import Brier, CalibrationSlope, LogLoss, NetBenefit, ObservedExpected
from bench.studies import calibration_coverage
from tests.data import close, reference, risks

ALL = [Brier(), LogLoss(), ObservedExpected(), CalibrationSlope(), NetBenefit(0.3)]
Y, P = risks(200)
A, B = P.values()
X = np.c_[logit(A), logit(B)]
every_metric = pytest.mark.parametrize("metric", ALL, ids=repr)


def test_the_values_of_r():
    data = reference("aSAH.csv")
    y, models = data.outcome == "Poor", {"a": data.s100b / (data.s100b + 0.3), "b": data.wfns / 6}
    report = compare(y, models, metric=ALL)
    expected = [
        [0.1888013138, 0.1654375615],
        [0.5637157068, 0.5033283182],
        [0.9785171028, 0.8512110727],
        [1.120177379, 1.099591582],
        [0.1403286979, 0.2123893805],
    ]
    assert np.array([result.aucs for result in report.values()]) == close(np.array(expected), 2e-9)
    brier, slope = report["Brier score"], report["Calibration slope"].estimates
    assert brier.estimates.standard_error == close([0.01747500895, 0.01862339215], 1e-9)
    assert brier.difference.standard_error == close(0.01625567235, 1e-9)
    assert slope.standard_error * (112 / 113) ** 0.5 == close([0.2690437496, 0.1918424283], 1e-6)


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 8), st.integers(1, 4)), min_size=2))
@pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
def test_means_in_exact_fractions(rows):
    y, eighths, counts = map(list, zip(*rows, strict=True))
    options = {"sample_weight": counts, "weight_type": "frequency"}
    repeated = [(int(y), Fraction(k, 8)) for y, k, count in rows for _ in range(count)]
    for metric, value in (
        (Brier(), lambda y, p: (y - p) ** 2),
        (NetBenefit(0.25), lambda y, p: (p >= Fraction(1, 4)) * (y - Fraction(1 - y, 3))),
    ):
        values = [value(*row) for row in repeated]
        mean, n = sum(values) / len(values), len(values)
        result = evaluate(y, np.divide(eighths, 8), metric=metric, **options)
        assert result.estimate == close(mean)
        assert result.variance == close(sum((v - mean) ** 2 for v in values) / (n * (n - 1)))
        assert result.low <= result.estimate <= result.high


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([40, 256, 257, 1000]), st.floats(0.02, 8))
def test_scikit_learn_and_statsmodels(seed, rows, boldness):
    (y, models), rng = risks(rows, seed), np.random.default_rng(seed)
    p = expit(np.clip(boldness * logit(models["b"]), -25, 25))
    weights, groups = rng.lognormal(size=rows), rng.permutation(rows) // 3
    report = evaluate(y, p, metric=ALL[:4], sample_weight=weights, groups=groups)
    brier, loss, ratio, slope = report.values()
    assert brier.estimate == close(sk.brier_score_loss(y, p, sample_weight=weights))
    assert loss.estimate == close(sk.log_loss(y, p, sample_weight=weights), 1e-9)
    assert ratio.estimate == close(weights @ y / (weights @ p))
    x = sm.add_constant(logit(p))
    beta = sm.GLM(1.0 * y, x, sm.families.Binomial(), var_weights=weights).fit(tol=1e-13).params
    fitted = expit(x @ beta)
    row = np.linalg.inv(x.T * (weights * fitted * (1 - fitted)) @ x)[1]
    by_group = np.bincount(groups, x @ row * weights * (y - fitted))
    assert slope.estimate == close(beta[1], 1e-7, 1e-9)
    assert slope.variance == close(len(by_group) * by_group.var(ddof=1), 1e-6)


@every_metric
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("level", [0.3, 0.9])
def test_a_limit_is_where_the_test_turns(metric, alternative, level):
    options = {"metric": metric, "alternative": alternative, "confidence_level": level}
    end = "high" if alternative == "less" else "low"
    alone, pair = evaluate(Y, B, **options), compare(Y, P, **options).difference
    assert evaluate(Y, B, null=getattr(alone, end), **options).pvalue == close(1 - level, 1e-8)
    assert compare(Y, P, null=getattr(pair, end), **options).pvalue == close(1 - level, 1e-8)


def test_rare_events_get_the_score_interval_of_a_poisson_count():
    # It solves (count - t)^2 = z^2 t. The few degrees of freedom make z Student's.
    for count in (0, 3, 30):
        y = np.arange(10**6) < count
        result = evaluate(y, np.full(len(y), 1e-5), metric=ObservedExpected())
        z = stats.t.isf(0.025, 2 * count + 4)
        assert 10 * result.high == close(count + z * z / 2 + z * (z * z / 4 + count) ** 0.5, 1e-4)
        assert 10 * result.low == close(max(count - z * count**0.5, 0), 1e-4)


def test_a_threshold_that_no_row_reaches_still_has_an_interval():
    result = evaluate(Y, A / 2, metric=NetBenefit(0.5))
    assert result.low < result.estimate == 0 < result.high


@pytest.mark.parametrize("design", ["rows", "groups and weights"])
def test_they_cover(design):
    setting = 25, 0.1, 1.5, 1.3, 0.4, "normal", design
    fared = calibration_coverage.metrics_cell(np.random.default_rng(0), *setting, 1500)
    assert all(0.925 < of_interval["covers"] < 0.99 for of_interval in fared.values())


@every_metric
def test_segments_and_wide_input_equal_single_calls(metric):
    by, wide = np.arange(200) % 3, expit(X[:, :1] + np.random.default_rng(0).normal(size=(200, 20)))
    results = evaluate(Y, wide, metric=metric, by=by)
    for segment, model in (0, 0), (2, 19):
        alone = evaluate(Y[by == segment], wide[by == segment, model], metric=metric)
        for name in ("estimate", "low", "high"):
            assert getattr(results, name)[segment, model] == close(getattr(alone, name), 1e-9)
    assert 0 <= compare(Y, A, metric=metric, by=by).pvalue <= 1
    seeds = evaluate(Y, wide, metric=metric, repeats="seeds")
    assert seeds.low < seeds.estimate == close(evaluate(Y, wide, metric=metric).estimate.mean())


@every_metric
@pytest.mark.parametrize(
    ("scores", "cause", "cure"),
    [
        (logit(A), "logits", expit),
        (100 * A, "percentages", lambda p: p / 100),
        (np.where(Y & (A[Y].max() == A), 1 + 1e-12, A), "rounding", None),
    ],
)
def test_other_scores_are_an_error_that_suggests_the_cause(metric, scores, cause, cure):
    with pytest.raises(ValueError, match=cause):
        evaluate(Y, scores, metric=metric)
    if cure:
        expected = evaluate(Y, A, metric=metric).estimate
        assert evaluate(Y, cure(scores), metric=metric).estimate == close(expected, 1e-9)
    with pytest.raises(TypeError, match="numeric scores"):
        evaluate(Y, pd.cut(A, 4), metric=metric)
    with pytest.raises(ValueError, match="ties is not used"):
        evaluate(Y, A, metric=metric, ties="zero")


def test_certain_predictions_are_never_clipped():
    right = np.where(np.arange(200) < 9, Y, A)
    assert evaluate(Y, right, metric=LogLoss()).estimate == close(sk.log_loss(Y, right))
    for metric, scores in (LogLoss(), 1 - right), (CalibrationSlope(), right):
        with pytest.raises(ValueError, match=r"exactly 0.*np\.clip"):
            evaluate(Y, scores, metric=metric, by=np.arange(200) % 2, average="rows")
        assert np.isfinite(evaluate(Y, np.clip(scores, 0.001, 0.999), metric=metric).high)


@pytest.mark.parametrize(
    "scores",
    [
        np.where(Y, 0.5 + A / 2, A / 2),
        np.where(Y, A / 2, 0.5 + A / 2),
        np.where(Y, A.clip(0.3), A.clip(max=0.3)),
        np.where(Y, A.clip(0.5), A.clip(max=0.5)),
        np.full(200, 0.3),
    ],
    ids=["separated", "reversed", "but for a tie", "but for a tie at even odds", "constant"],
)
def test_a_slope_that_does_not_exist_is_nan_with_a_warning(scores):
    for options in {}, {"folds": np.arange(200) % 2}, {"sample_weight": B}:
        with pytest.warns(AUCWarning, match="no calibration slope"):
            result = compare(Y, {"lost": scores, "a": A}, metric=CalibrationSlope(), **options)
        assert np.isnan([result.aucs[0], result.estimates.low[0], result.pvalue]).all()
        assert result.aucs[1] == close(evaluate(Y, A, metric=ALL[3], **options).estimate)


def test_one_overlapping_pair_is_enough_for_a_slope():
    p, y = expit(np.linspace(-3, 3, 60)), np.arange(60) >= 30
    y[[29, 30]] = True, False
    fit = sm.Logit(1.0 * y, sm.add_constant(logit(p))).fit(disp=False)
    assert evaluate(y, p, metric=CalibrationSlope()).estimate == close(fit.params[1], 1e-7)


@pytest.mark.parametrize("threshold", [1, -0.1, 20, [], [0.1, 0.1], [[0.1, 0.2]] * 2, "0.2", None])
def test_a_bad_threshold(threshold):
    with pytest.raises((ValueError, TypeError), match="threshold"):
        NetBenefit(threshold)


def test_the_direction_steers_select_and_the_scorers():
    assert [aucvar.select(Y, P, metric=ALL[k]).best for k in (0, 1)] == [0, 0]
    for metric in ALL[2:4]:
        with pytest.raises(ValueError, match="no best model"):
            aucvar.select(Y, P, metric=metric)
    for metric, name in (Brier(), "neg_brier_score"), (LogLoss(), "neg_log_loss"):
        scores = (cross_val_score(LogisticRegression(), X, Y, scoring=s) for s in (metric, name))
        assert next(scores) == close(next(scores))


@every_metric
def test_estimators_give_probabilities_and_never_margins(metric):
    result = aucvar.cross_validate(LogisticRegression(), X, Y, metric=metric, cv=3)
    test = result.folds == 0
    fitted = LogisticRegression().fit(X[~test], Y[~test])
    assert result.scores[test] == close(fitted.predict_proba(X[test])[:, 1])
    assert result.estimate == close(
        evaluate(Y, result.scores, metric=metric, folds=result.folds).estimate
    )
    assert result.low < result.estimate < result.high
    with pytest.raises(TypeError, match="CalibratedClassifierCV"):
        aucvar.cross_validate(LinearSVC(), X, Y, metric=metric)
    cured = CalibratedClassifierCV(LinearSVC(), cv=2).fit(X, Y)
    assert np.isfinite(metric(cured, X, Y))


def test_an_average_does_not_favour_the_segments_that_had_events():
    rng = np.random.default_rng(0)
    p, by = rng.uniform(0.01, 0.05, 6000), np.arange(6000) // 30
    y = rng.random(6000) < p
    pooled = evaluate(y, p, metric=Brier(), by=by, average="pairs")
    assert pooled.estimate == close(sk.brier_score_loss(y, p))
    with pytest.warns(AUCWarning, match='Use average="rows"'):
        assert evaluate(y, p, metric=ObservedExpected(), by=by, average="positives").low > 1.5
    cured = evaluate(y, p, metric=ObservedExpected(), by=by, average="rows")
    assert cured.low < 1 < cured.high


def test_a_refit_without_a_slope_leaves_the_interval():
    rng = np.random.default_rng(8)
    features = rng.normal(size=(100, 5))
    y = rng.random(100) < expit(features @ [1.5, 0.75, 0.45, 0, 0] - 1)
    result = aucvar.cross_validate(LogisticRegression(), features, y, metric=CalibrationSlope())
    assert result.low < result.estimate < result.high
