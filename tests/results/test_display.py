"""Users' text stays text, in plots and in tables."""

import html
import io

import matplotlib.pyplot as plt
import numpy as np
import pytest

import aucvar
from tests.data import normal

NAMES = ["_base", "cost $5 to $10", r"$\\bad{$", "<b>&"]
Y, X = normal(80)
MODELS = {name: X + normal(80, seed=seed + 1)[1] for seed, name in enumerate(NAMES)}


def shown(ax):
    """Return what is drawn as plain text. Drawing fails on bad mathematics."""
    ax.figure.savefig(io.BytesIO(), dpi=20)
    texts = [*ax.get_yticklabels(), *(ax.get_legend().get_texts() if ax.get_legend() else [])]
    plt.close("all")
    return " | ".join(text.get_text() for text in texts if not text.get_parse_math())


@pytest.mark.parametrize("curve", [aucvar.roc_curve, aucvar.pr_curve])
def test_legends(curve):
    ax = None
    for name, scores in MODELS.items():
        ax = curve(Y, scores).plot(ax, label=name)
    drawn = shown(ax)
    assert all(name in drawn for name in NAMES)


@pytest.mark.parametrize("verb", [aucvar.evaluate, aucvar.compare])
def test_ticks_and_tables(verb):
    for result in (verb(Y, MODELS), verb(Y, X, by=np.resize(NAMES, 80))):
        drawn, table = shown(result.plot()), result._repr_html_()
        assert all(name in drawn and html.escape(name) in table for name in NAMES)
        assert "<b>" not in table


def test_long_curves_compare_without_python_objects(monkeypatch):
    y, x = normal(1000)
    monkeypatch.setattr(aucvar.RocCurve, "to_dict", None)
    assert aucvar.roc_curve(y, x) == aucvar.roc_curve(y, x) != aucvar.roc_curve(y, x + 1)


def test_a_result_prints_the_settings_of_its_metric():
    found = aucvar.evaluate(Y, X, metric=aucvar.metrics.PartialAUC(fpr=(0, 0.2)), rng=0)
    assert "(fpr=(0.0, 0.2); score interval" in repr(found)


def test_a_comparison_names_its_axis_as_its_estimates_do():
    scores = {name: np.c_[own, -own] for name, own in MODELS.items()}
    assert "label" in aucvar.compare(np.c_[Y, 1 - Y], scores).to_frame()
