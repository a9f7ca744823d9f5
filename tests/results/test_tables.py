"""What goes in a paper: tables of text, single cells, and the plots beside them."""

import re
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.naive_bayes import GaussianNB

import aucvar
from aucvar import compare, evaluate, metrics
from tests.api.test_surface import one_of_each_result
from tests.data import RATINGS, close, risks

Y, P = risks(1200)
ROWS = np.arange(1200)


def cell(result, digits=3, at=()):
    figures = (np.asarray(values)[at] for values in (result.estimate, result.low, result.high))
    return "{:z.{d}f} ({:z.{d}f}, {:z.{d}f})".format(*figures, d=digits)


@pytest.mark.parametrize("result", one_of_each_result(), ids=lambda result: type(result).__name__)
def test_every_result_with_intervals_has_a_table(result):
    has_intervals = "low" in result.to_frame() or isinstance(result, aucvar.ValidatedPoint)
    assert hasattr(result, "table") == has_intervals
    assert f"{result}" == str(result)
    if has_intervals:
        table = result.table()
        texts = [*table.to_numpy().ravel(), *table.index, *table.columns]
        assert all(type(text) is str for text in texts)
        assert not re.search(r"[%_#&$|]", "".join(texts))
        assert table.iloc[0, 0] in table.to_latex()


def test_one_cell():
    result = evaluate(*RATINGS)
    assert f"{result:.2f}" == "0.89 (0.82, 0.94)" == result.table(2).iloc[0, 0]
    assert f"{result:.0%}" == "89% (82%, 94%)"
    pair = compare(Y, P)
    assert pair.difference is pair.pairs[0].test
    assert f"{pair:.4f}" == f"{pair.pairs[0]:.4f}" == cell(pair.difference, 4)
    folded = aucvar.cross_validate(GaussianNB(), P["a"][:, None], Y, variance="folds")
    assert f"{folded:.3f}" == cell(folded) == cell(folded.estimates) == folded.table().iloc[0, 0]
    with pytest.raises(TypeError, match=r"table\("):
        format(evaluate(Y, P), ".2f")
    with pytest.raises(AttributeError, match="3 differences"):
        _ = compare(Y, P["a"], by=ROWS % 3).difference
    for digits in (-1, 2.0, 99):
        with pytest.raises((TypeError, ValueError), match="digits"):
            result.table(digits)


def test_cells_lie_under_their_names():
    sites = pd.Categorical(np.array(["west", "east"])[ROWS % 2], ["west", "east"], ordered=True)
    result = compare(Y, P, by=sites)
    table, at = result.table(), result.estimates.segments.index("west")
    assert list(table.index) == ["west", "east"]
    assert table.loc["west", "b"] == cell(result.estimates, at=(at, 1))
    assert table.loc["west", "a - b"] == cell(result.difference, at=at)
    assert table.loc["west", "p"] == f"{result.pvalue[at]:.3f}".replace("0.000", "<0.001")
    assert result.estimates.table().equals(table[["a", "b"]])
    report = compare(Y, P, metric={"c": "auc", "NB": metrics.NetBenefit([0.1, 0.3])})
    table = report.table(2)
    assert list(table.index) == ["c", "NB, threshold 0.1", "NB, threshold 0.3"]
    assert table.loc["c", "a - b"] == f"{report['c']:.2f}"
    assert table.loc["NB, threshold 0.3", "a"] == cell(report["NB"].estimates, 2, (1, 0))


def test_a_row_says_where_its_figure_holds():
    listed = [metrics.SpecificityAt(0.9), metrics.NetBenefit([0.1 + 0.2])]
    assert list(evaluate(Y, P, metric=listed).table().index) == [
        "Specificity (sensitivity=0.9)",
        "Net benefit, threshold 0.3",
    ]


def test_a_forest_fits_plain_axes_and_shows_an_endless_interval():
    ax = Figure().subplots()
    evaluate(
        Y, {"a rather long name": P["a"]}, metric=metrics.LogLoss(), alternative="greater"
    ).plot(ax)
    ax.figure.draw_without_rendering()
    assert ax.texts[0].get_window_extent().x1 <= ax.figure.bbox.x1
    assert [line.get_marker() for line in ax.lines] == ["o", ">"]


def test_awkward_names_and_gaps():
    scores = pd.DataFrame(np.c_[P["a"], P["b"], P["a"] ** 2], columns=["=1+1", "x\ny", "x\ny"])
    by = np.where(Y, "=cmd", np.where(ROWS < 9, "lone", "=cmd"))
    table = evaluate(Y, scores, metric={"=m": "auc"}, by=by).table()
    assert list(table.columns) == ["'=1+1", r"x\ny", r"x\ny"]
    assert list(table.index) == ["'=m, =cmd", "'=m, lone"]
    assert set(table.iloc[1]) == {"NA"}


@pytest.mark.parametrize("segments", [2, 15, 150])
def test_a_forest_plot_loses_no_label(segments):
    days = pd.Timestamp("2026-01-01") + pd.to_timedelta(ROWS % segments, "D")
    result = evaluate(Y, P, metric=metrics.Brier(), by=days)
    ax = result.plot()
    ax.figure.draw_without_rendering()
    labels = ax.get_yticklabels()
    assert [label.get_text() for label in labels[:3]] == [
        "2026-01-01, a",
        "2026-01-01, b",
        "2026-01-02, a",
    ]
    assert len(labels) == len(ax.texts) == 2 * segments
    assert ax.texts[3].get_text() == cell(result, at=(1, 1))
    for texts in (labels, ax.texts):
        boxes = [text.get_window_extent() for text in texts]
        assert all(upper.y0 >= lower.y1 for upper, lower in pairwise(boxes))
        assert all(box.x0 >= 0 and box.x1 <= ax.figure.bbox.x1 for box in boxes)
    first, second = ax.lines
    assert first.get_color() != second.get_color()
    assert second.get_xdata() == close(result.estimate[:, 1])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["a", "b"]


def test_dates_read_as_dates():
    days = pd.to_datetime(ROWS % 2, unit="D", origin="2026-03-01")
    for by in (
        days,
        days.tz_localize("UTC"),
        days.to_numpy(),
        [date(2026, 3, 1 + k % 2) for k in ROWS],
    ):
        assert list(evaluate(Y, P["a"], by=by).table().index) == ["2026-03-01", "2026-03-02"]


def test_the_decision_curve():
    t, weights = np.array([0.4, 0.1, 0.2]), 1.0 + Y
    result = evaluate(Y, P, metric=metrics.NetBenefit(t), sample_weight=weights)
    lines = {line.get_label(): line.get_xydata() for line in result.plot(Figure().subplots()).lines}
    assert list(lines) == ["a", "b", "Treat all", "Treat none"]
    everyone = evaluate(Y, np.ones(1200), metric=metrics.NetBenefit(t), sample_weight=weights)
    for name, expected in (
        ("b", result.estimate[:, 1]),
        ("Treat all", everyone.estimate),
        ("Treat none", 0 * t),
    ):
        assert lines[name] == close(np.c_[t, expected][t.argsort()])
    difference = compare(Y, P, metric=metrics.NetBenefit(t[1:]))
    assert difference.plot(Figure().subplots()).lines[-1].get_ydata() == close(
        difference.difference.estimate
    )


@pytest.mark.parametrize("verb", [evaluate, compare, aucvar.select])
def test_a_report_draws_a_panel_for_each_metric(verb):
    report = verb(Y, P, metric={"AUC": "auc", "Error": metrics.Brier()})
    first, second = report.plot()
    assert first.get_xlabel().startswith("AUC")
    assert (second.get_title("left"), second.get_xlabel()[:5]) == ("Error", "Brier")
    with pytest.raises(ValueError, match="2 axes"):
        report.plot(first)
