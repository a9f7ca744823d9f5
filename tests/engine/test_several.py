"""Several metrics at once, and one metric at several values. Each equals its own call."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss
from sklearn.naive_bayes import GaussianNB

import aucvar
from aucvar import AUCWarning, _core, compare, evaluate, metrics
from tests.data import close, risks

Y, P = risks(300)
ROWS, X = np.arange(300), logit(np.c_[P["a"], P["b"]])
RANKING = ["auc", "average_precision", metrics.PartialAUC(fpr=(0, 0.5)), metrics.SensitivityAt(0.6)]
LISTED = [*RANKING, metrics.Brier(), metrics.NetBenefit(0.3)]
UNDIVIDED = {
    "plain": {},
    "weights": {"sample_weight": 1 + ROWS % 3},
    "frequencies": {"sample_weight": 1 + ROWS % 3, "weight_type": "frequency"},
    "groups": {"groups": ROWS // 4},
    "folds": {"folds": ROWS % 2},
}
DESIGNS = UNDIVIDED | {
    "segments": {"by": ROWS % 2, "folds": ROWS // 150},
    "average": {"by": ROWS // 60, "groups": ROWS // 4, "average": "rows"},
    "within": {"by": ROWS % 2, "within": ROWS // 100, "average": "pairs"},
}
SEVERAL = {
    "NetBenefit": (metrics.NetBenefit, [0.4, 0.1, 0.25]),
    "SensitivityAt": (metrics.SensitivityAt, [0.5, 0.8]),
    "SpecificityAt": (metrics.SpecificityAt, [0.9, 0.5]),
    "AtThreshold": (lambda threshold: metrics.AtThreshold(threshold, "ppv"), [0.2, 0.5]),
}
FIGURES = ["estimate", "standard_error", "low", "high"]


def assert_alike(first, second):
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame(), rtol=1e-10)
    assert repr(first) == repr(second)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("verb", [evaluate, compare])
def test_a_list_equals_single_calls_and_sorts_once(verb, design, monkeypatch):
    sorts = []
    for name in ("rank_rows", "sorted_sums"):
        sort = getattr(_core, name)
        monkeypatch.setattr(_core, name, lambda *a, sort=sort: sorts.append(len(a[0])) or sort(*a))
    report = verb(Y, P, metric=LISTED, **DESIGNS[design])
    assert sum(sorts) == 2 * len(Y)
    for metric, result in zip(LISTED, report.values(), strict=True):
        assert_alike(result, verb(Y, P, metric=metric, **DESIGNS[design]))


def test_other_forms_of_input():
    gaps = pd.DataFrame(P).mask(np.random.default_rng(0).random((300, 2)) < 0.1)
    times = 1 / P["b"], Y
    for y, scores, listed, options in (
        (Y, gaps, LISTED, {"nan_policy": "per_column"}),
        (Y, sparse.csc_array(gaps.fillna(0)), LISTED, {}),
        (Y, np.tile(gaps.fillna(0.5), 10), LISTED, {"repeats": "seeds", "workers": 2}),
        (np.c_[Y, ~Y], {"m": np.c_[P["a"], P["b"]]}, LISTED, {"average": "equal"}),
        (times, P, ["concordance", metrics.TimeAUC(3), metrics.TimeAUC([2, 4])], {}),
        (Y, P, ["auc", "concordance"], {}),
    ):
        report = evaluate(y, scores, metric=listed, **options)
        for metric, result in zip(listed, report.values(), strict=True):
            assert_alike(result, evaluate(y, scores, metric=metric, **options))
    assert aucvar.select(Y, P, metric=LISTED)["AUC"] == aucvar.select(Y, P)
    with pytest.raises(ValueError, match="pair of columns"):
        evaluate(times, P, metric=["concordance", "auc"])


def test_a_seed_is_for_the_metrics_that_draw():
    options = {"rng": 0, "n_resamples": 20}
    report = evaluate(Y, P, metric=["auc", brier_score_loss], **options)
    assert report["brier_score_loss"] == evaluate(Y, P, metric=brier_score_loss, **options)
    with pytest.raises(ValueError, match="not used"):
        evaluate(Y, P, metric=["auc", metrics.Brier()], **options)


def test_a_report_is_a_read_only_mapping():
    listed = ["auc", metrics.NetBenefit(0.2), metrics.NetBenefit([0.1, 0.3])]
    report = evaluate(Y, P, metric=listed)
    assert list(report) == [
        "AUC",
        "Net benefit (threshold=0.2)",
        "Net benefit (threshold=(0.1, 0.3))",
    ]
    assert pickle.loads(pickle.dumps(report)) == report != evaluate(Y, P, metric=listed[::-1])
    assert json.loads(report.to_json())["AUC"] == json.loads(report["AUC"].to_json())
    frame = report.to_frame()
    assert list(frame)[:4] == ["metric", "model", "threshold", "estimate"]
    assert frame.estimate.tolist() == [e for r in report.values() for e in r.estimate.ravel()]
    assert list(evaluate(Y, P, metric={1: "auc", "1": "auc"})) == [1, "1"]
    assert "Brier" not in report
    with pytest.raises(TypeError):
        report["AUC"] = None
    for bad, message in ([], "empty"), (["auc", "roc_auc"], "more than once"), ([[]], "one metric"):
        with pytest.raises((ValueError, TypeError), match=message):
            evaluate(Y, P, metric=bad)


def test_cross_validate_fits_once(monkeypatch):
    models, fits, fit = {"lr": LogisticRegression(), "nb": GaussianNB()}, [], GaussianNB.fit
    listed = ["auc", metrics.Brier(), metrics.NetBenefit([0.2, 0.4]), metrics.CalibrationSlope()]
    monkeypatch.setattr(GaussianNB, "fit", lambda *given: fits.append(1) or fit(*given))
    report = aucvar.cross_validate(models, X, Y, metric=listed, cv=3)
    assert len(fits) == 3 + 3
    for metric, result in zip(listed, report.values(), strict=True):
        alone = aucvar.cross_validate(models, X, Y, metric=metric, cv=3)
        assert_alike(result, alone)
        assert result.scores["lr"] == close(alone.scores["lr"])
    single = aucvar.cross_validate(models, X, Y, metric=metrics.NetBenefit(0.4), cv=3)
    assert report["Net benefit"].high[1] == close(single.high)


@pytest.mark.parametrize("design", UNDIVIDED)
@pytest.mark.parametrize("name", SEVERAL)
def test_several_values_equal_single_calls(name, design):
    (make, values), options = SEVERAL[name], UNDIVIDED[design]
    # Few models keep a matrix of differences, and many their terms.
    for scores in (P, expit(X[:, :1] + np.random.default_rng(0).normal(size=(300, 20)))):
        several = compare(Y, scores, metric=make(np.array(values)), reference=0, **options)
        assert several.estimates.segments == tuple(values)
        for k, value in enumerate(values):
            alone = compare(Y, scores, metric=make(value), reference=0, **options)
            for field in FIGURES:
                for part in (lambda r: r.estimates), (lambda r: r.pairs[-1].test):
                    expected = getattr(part(alone), field)
                    assert getattr(part(several), field)[k] == close(expected, 1e-9)


def test_an_average_over_values_counts_each_row_once():
    result = evaluate(Y, P["a"], metric=metrics.NetBenefit([0.2, 0.5]), average="equal")
    benefits = np.mean([(P["a"] >= t) * (Y - ~Y * t / (1 - t)) for t in (0.2, 0.5)], axis=0)
    assert (result.estimate, result.variance) == close(
        (benefits.mean(), benefits.var(ddof=1) / 300)
    )
    twice = metrics.SensitivityAt([0.7, 0.7 + 1e-12])
    for rng in (0, np.random.default_rng(0)):
        mean = evaluate(Y, P["a"], metric=twice, average="equal", rng=rng)
        alone = evaluate(Y, P["a"], metric=metrics.SensitivityAt(0.7), rng=0)
        assert mean.standard_error == close(alone.standard_error, 0.1)


def test_what_several_values_refuse():
    several = metrics.AtThreshold([0.5, 2], "ppv")
    with pytest.warns(AUCWarning, match="At threshold 2.0 there is no estimate"):
        assert np.isnan(evaluate(Y, P["a"], metric=several).estimate).tolist() == [False, True]
    with pytest.raises(ValueError, match="No score reaches"):
        evaluate(Y, P["a"] / 3, metric=several)
    with pytest.raises(ValueError, match="one threshold at a time, or a list of metrics"):
        evaluate(Y, P, metric=several, by=ROWS % 2)
    with pytest.raises(ValueError, match="one figure for each model"):
        aucvar.select(Y, P, metric=metrics.NetBenefit([0.1, 0.2]))
