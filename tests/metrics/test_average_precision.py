"""Average precision and the precision-recall curve, against scikit-learn."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score, precision_recall_curve
from sklearn.model_selection import cross_val_score

import aucvar
from bench.studies import metric_coverage
from tests.data import close, normal, reference, samples

AP = {"metric": "average_precision"}


@given(samples(), st.integers(0, 99))
def test_it_is_scikit_learns_with_ties_and_weights(sample, seed):
    y, x = sample
    ranks = np.unique(x, return_inverse=True)[1]
    for weights in (None, np.random.default_rng(seed).lognormal(size=len(y))):
        expected = average_precision_score(y, ranks, sample_weight=weights)
        assert aucvar.evaluate(y, x, sample_weight=weights, **AP).estimate == close(expected)
        curve = aucvar.pr_curve(y, x, sample_weight=weights)
        precision, recall, _ = precision_recall_curve(y, ranks, sample_weight=weights)
        assert curve.precision[::-1] == close(precision)
        assert curve.recall[::-1] == close(recall)
        assert curve.average_precision == close(expected)


def test_asah():
    data = reference("aSAH.csv")
    result = aucvar.compare(data.outcome == "Poor", data[["s100b", "ndka", "wfns"]], **AP)
    own, test, factor = result.estimates, result.pairs[0].test, (112 / 113) ** 0.5
    assert own.estimate == close([0.6856209232, 0.4862487226, 0.6803366371], 1e-9)
    assert own.standard_error * factor == close([0.06376162667, 0.0774209021, 0.06985648519], 1e-9)
    assert [test.estimate, test.standard_error * factor] == close(
        [0.1993722005, 0.09115188583], 1e-9
    )


def test_a_perfect_ranking_keeps_an_interval_and_equal_models_do_not_differ():
    y, x = normal(60)
    perfect = aucvar.evaluate(y, y + x / 100, **AP)
    assert (perfect.estimate, perfect.variance, perfect.high) == (1, 0, 1)
    assert 0.7 < perfect.low < 0.9
    with pytest.warns(aucvar.AUCWarning, match="zero width"):
        assert aucvar.compare(y, {"a": x, "b": 2 * x}, **AP).pvalue == 1
    with pytest.raises(ValueError, match="ties is not used"):
        aucvar.evaluate(y, x, ties="zero", **AP)


def test_a_difference_is_excluded_just_when_its_test_rejects():
    y, x = normal(150, 0.15)
    scores = {"a": x, "b": np.sin(2 * x)}
    test = aucvar.compare(y, scores, **AP).pairs[0].test
    for limit in (test.low, test.high):
        assert aucvar.compare(y, scores, null=limit, **AP).pvalue == close(0.05, 1e-6)


def test_cross_validation_is_scikit_learns():
    y, x = normal(200)
    expected = cross_val_score(LogisticRegression(), x[:, None], y, scoring="average_precision")
    found = aucvar.cross_validate(LogisticRegression(), x[:, None], y, **AP).estimates
    assert found.low < found.estimate == close(expected.mean())


def test_it_covers_with_twenty_positives():
    rng = np.random.default_rng(0)
    found = metric_coverage._precision(rng, (20, 0.1), (0.9, 0.7), "normal", 600)
    assert all(0.925 < found[name]["covers"] < 0.99 for name in ("one", "difference"))


def test_the_plot_shows_the_steps_the_prevalence_and_a_band():
    curve = aucvar.pr_curve(*normal(300, 0.1))
    ax = curve.plot(label="_a $5 to $10", band=True, rng=0)
    chance, steps = ax.lines
    recall, precision = steps.get_data()
    assert chance.get_ydata()[0] == close(0.1)
    assert np.diff(recall) @ precision[1:] == close(curve.average_precision)
    assert ax.get_legend().get_texts()[1].get_text().startswith("_a $5 to $10: AP 0.")
    (band,) = ax.collections[0].get_paths()
    assert band.contains_points(np.c_[recall - 0.01, precision][3:]).mean() > 0.9
    plt.close("all")
