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
