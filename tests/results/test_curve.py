"""The ROC curve, its plot, and partial areas."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics

import aucvar
from tests.data import TIES, D, close, normal, reference, samples, stack

Y, X = normal(300)
X = X.round(1)
FEW = {"n_resamples": 20, "rng": 0}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("weights", [None, np.random.default_rng(0).random(300)])
def test_against_scikit_learn(weights):
    curve = aucvar.roc_curve(Y, X, sample_weight=weights)
    expected = metrics.roc_curve(Y, X, sample_weight=weights, drop_intermediate=False)
    assert np.array([curve.fpr, curve.tpr, curve.thresholds]) == close(np.array(expected))
    assert curve.auc == close(metrics.roc_auc_score(Y, X, sample_weight=weights))
    for k in (1, 20, len(curve.tp) - 1):
        arguments, options = (Y, curve.thresholds[k] <= X), {"sample_weight": weights}
        counts = metrics.confusion_matrix(*arguments, **options).ravel()
        expected = dict(zip(["tn", "fp", "fn", "tp"], counts, strict=True)) | {
            "accuracy": metrics.accuracy_score(*arguments, **options),
            "precision": metrics.precision_score(*arguments, **options),
            "sensitivity": metrics.recall_score(*arguments, **options),
            "specificity": metrics.recall_score(*arguments, pos_label=0, **options),
            "f1": metrics.f1_score(*arguments, **options),
        }
        for name, value in expected.items():
            assert (
                getattr(curve, name)[k]
                == getattr(curve.at(curve.thresholds[k]), name)
                == close(value, abs=1e-12)
            )


@given(samples(least=1), st.floats(allow_nan=False) | st.integers(-2, 2))
def test_look_up_at_any_threshold(sample, threshold):
    y, x = sample
    point = aucvar.roc_curve(y, x).at(threshold)
    assert (point.tp, point.fp) == ((x[y == 1] >= threshold).sum(), (x[y == 0] >= threshold).sum())


def test_thresholds_are_the_users_own_scores():
    big = aucvar.roc_curve([0, 1, 0, 1], 2**60 + np.arange(4))
    assert big.thresholds[1:].tolist() == [2**60 + k for k in (3, 2, 1, 0)]
    assert big.at(2**60 + 1).fp == 1
    narrow = np.array([0.1, 0.7, 0.3], "f4")
    assert aucvar.roc_curve([0, 1, 0], narrow).at(0.7).tp == 1
    grades = pd.Categorical(["low", "high", "high", "low"], ["low", "mid", "high"], ordered=True)
    curve = aucvar.roc_curve([0, 1, 1, 1], grades)
    assert curve.thresholds.tolist() == [None, "high", "low"]
    assert (curve.youden().threshold, curve.at("mid").tp) == ("high", 2)
    with pytest.raises(ValueError, match="one of the categories"):
        curve.at("top")


def test_the_curve_does_not_share_the_callers_memory():
    y, x = Y == 1, X.copy()
    curve = aucvar.roc_curve(y, x)
    before = curve.sensitivity_at(0.8, **FEW)
    x[:], y[:] = 0, False
    assert curve.sensitivity_at(0.8, **FEW) == before


def test_asah_against_proc():
    data = reference("aSAH.csv")
    sample = (data.outcome == "Poor", data.s100b)
    best = aucvar.roc_curve(*sample).youden()
    assert (best.specificity, best.sensitivity) == close((0.805555555556, 0.634146341463), 1e-11)
    found = [
        aucvar.partial_auc(*sample, **part, standardize=standardize, **FEW).estimate
        for part in ({"fpr": (0, 0.2)}, {"tpr": (0.8, 1)})
        for standardize in (False, True)
    ]
    assert found == close([0.080589431, 0.668303975, 0.048821138, 0.580058717], abs=1e-9)


@given(samples(), TIES, st.floats(0.01, 0.99), st.sampled_from(["fpr", "tpr"]))
def test_partial_areas_add_up_to_the_auc(sample, ties, cut, axis):
    parts = [
        aucvar.partial_auc(*sample, **{axis: ends}, ties=ties, **FEW)
        for ends in ((0, cut), (cut, 1))
    ]
    assert parts[0].estimate + parts[1].estimate == close(aucvar.auc(*sample, ties=ties), abs=1e-14)
    assert 0 <= parts[0].low <= parts[0].estimate <= parts[0].high <= cut + 1e-15


def test_partial_area_against_scikit_learn_and_the_bootstrap():
    weights = 1 + np.arange(300) % 3
    found = aucvar.partial_auc(
        Y, np.c_[X, -X], fpr=(0, 0.17), standardize=True, sample_weight=weights, **FEW
    )
    assert found.estimate == close(
        [metrics.roc_auc_score(Y, x, max_fpr=0.17, sample_weight=weights) for x in (X, -X)]
    )
    whole = aucvar.partial_auc(Y, X, fpr=(0, 1), rng=0)
    assert whole.variance == close(aucvar.auc_variance(Y, X, method="bootstrap", rng=0))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"fpr": (0, 1), "tpr": (0, 1)},
        {"fpr": (0.2, 0.2)},
        {"tpr": (1, 0.8)},
        {"fpr": 0.2},
        {"fpr": (0, 20)},
    ],
)
def test_bad_ranges(options):
    with pytest.raises(ValueError, match="range|between"):
        aucvar.partial_auc(*D, **options)


def test_sensitivity_at_a_specificity():
    curve = aucvar.roc_curve(*D)
    heights = [curve.sensitivity_at(at, **FEW).estimate for at in (5 / 6, 2 / 3, 0.5, 1 / 3)]
    assert heights == close([1 / 2, 2 / 3, 2 / 3, 1])
    perfect = aucvar.roc_curve(*stack(range(20, 30), range(20))).sensitivity_at(0.9, **FEW)
    assert (perfect.low, perfect.high) == close(
        tuple(stats.binomtest(10, 10).proportion_ci(method="wilson"))
    )


def test_sensitivity_has_the_variance_of_theory():
    y, x = normal(20_000, 0.5)
    cut = stats.norm.ppf(0.8)
    height, slope = stats.norm.sf(cut - 1), stats.norm.pdf(cut - 1) / stats.norm.pdf(cut)
    found = aucvar.roc_curve(y, x).sensitivity_at(0.8, rng=0)
    assert found.variance == close((height * (1 - height) + slope**2 * 0.16) / 10_000, 0.3)
    assert found.low < height < found.high


def test_models_share_one_axes_and_one_chance_line():
    curve, interval = aucvar.roc_curve(Y, X), aucvar.auc_ci(Y, X)
    ax = curve.plot(label="A", band=True, rng=0, color="red")
    assert aucvar.roc_curve(Y, -X).plot(ax) is ax
    assert len(ax.lines) == 3
    assert np.array_equal(ax.lines[1].get_xydata(), np.c_[curve.fpr, curve.tpr])
    legend = f"A: AUC {interval.estimate:.3f} (95% CI {interval.low:.3f} to {interval.high:.3f})"
    assert ax.get_legend().get_texts()[0].get_text() == legend
    at = curve.sensitivity_at(0.5, rng=0)
    (band,) = ax.collections
    corners = band.get_paths()[0].vertices
    assert sorted(corners[corners[:, 0] == 0.5, 1]) == close([at.low, at.high])


@pytest.mark.parametrize(
    ("options", "smooth"), [({}, None), ({"ties": "zero"}, None), ({}, "binormal"), ({}, "kernel")]
)
@pytest.mark.parametrize("rows", [200, 100_000])
def test_the_drawn_line_encloses_the_auc(options, smooth, rows):
    y, x = normal(rows)
    x = np.exp(x / 2).round(1 if rows < 1000 else 6)
    fpr, tpr = aucvar.roc_curve(y, x, **options).plot(smooth=smooth).lines[1].get_data()
    assert len(fpr) < 20_000
    area = (np.diff(fpr) * (tpr[1:] + tpr[:-1])).sum() / 2
    assert area == close(aucvar.auc(y, x, method=smooth or "rank", **options), abs=5e-4)
