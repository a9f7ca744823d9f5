"""Many labels and many classes: each one's figure, their average, and their columns' names."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics import average_precision_score, roc_auc_score
from sklearn.model_selection import cross_val_score
from sklearn.multiclass import OneVsRestClassifier
from sklearn.neighbors import KNeighborsClassifier

import aucvar
from aucvar.metrics import MulticlassAUC, PartialAUC
from bench.studies import metric_coverage
from tests.data import close


def labelled(rows=120):
    rng = np.random.default_rng(0)
    y = (rng.random((rows, 3)) < [0.5, 0.3, 0.15]).astype(int)
    return y, (y * [0.3, 1, 2] + rng.normal(size=(rows, 3))).round(1), rng


@pytest.mark.parametrize(
    ("metric", "theirs"), [("auc", roc_auc_score), ("average_precision", average_precision_score)]
)
def test_the_figures_are_scikit_learns(metric, theirs):
    y, x, rng = labelled()
    for weights in (None, rng.lognormal(size=len(y))):
        for average, name in ((None, None), ("equal", "macro"), ("positives", "weighted")):
            found = aucvar.evaluate(y, x, metric=metric, average=average, sample_weight=weights)
            assert found.estimate == close(theirs(y, x, average=name, sample_weight=weights))
    each = aucvar.evaluate(pd.DataFrame(y, columns=list("cab")), x, metric=metric)
    assert each.to_frame().label.tolist() == list("cab")
    assert each.low[1] == close(aucvar.evaluate(y[:, 1], x[:, 1], metric=metric).low)


@pytest.mark.parametrize("average", ["equal", "positives", "pairs"])
def test_the_variance_is_that_of_finite_differences(average):
    y, x, _ = labelled(60)
    options = {"metric": "average_precision", "average": average}
    slopes = [
        aucvar.evaluate(y, x, sample_weight=1 + step, **options).estimate
        for step in 1e-7 * np.eye(60)
    ]
    found = aucvar.evaluate(y, x, **options)
    assert found.variance == close(
        np.square((np.array(slopes) - found.estimate) / 1e-7).sum() * 60 / 59, 1e-4
    )


@pytest.mark.parametrize(
    "design", [{}, {"groups": np.arange(120) // 4}, {"folds": np.arange(120) % 2}]
)
def test_copies_of_a_label_count_each_row_once(design):
    y, x, _ = labelled()
    for options in (
        {"sample_weight": np.ones(120)},
        {"metric": PartialAUC(fpr=(0, 0.4)), "rng": 0},
    ):
        one = aucvar.evaluate(y[:, 1], x[:, 1], **design, **options)
        copies = aucvar.evaluate(
            y[:, [1] * 4], x[:, [1] * 4], average="positives", **design, **options
        )
        assert copies.standard_error == close(
            one.standard_error, 0.1 if "rng" in options else 1e-12
        )


def test_one_hot_labels_are_one_against_rest():
    rng, y = np.random.default_rng(0), np.arange(300) % 3
    a, b = np.eye(3)[y] + rng.normal(size=(2, 300, 3))
    hot = aucvar.compare(np.eye(3)[y], {"a": a, "b": b}, average="equal").pairs[0].test
    classes = aucvar.compare(y, {"a": a, "b": b}, metric=MulticlassAUC("ovr")).pairs[0].test
    assert hot.estimate == close(classes.estimate)
    assert hot.standard_error == close(classes.standard_error, 0.02)


def test_a_label_with_no_row_or_one_loses_only_its_own():
    y, x, _ = labelled()
    y, x = np.c_[y, np.zeros(120), np.arange(120) == 3], np.c_[x, x[:, :2]]
    with pytest.warns(aucvar.AUCWarning) as caught:
        each, mean = (aucvar.evaluate(y, x, average=average) for average in (None, "equal"))
    assert [str(warning.message)[:7] for warning in caught] == ["Label 3", "Label 4"] * 2
    assert np.isnan([each.estimate, each.low]).tolist() == [[0, 0, 0, 1, 0], [0, 0, 0, 1, 1]]
    assert mean.low < mean.estimate == close(np.nanmean(each.estimate))
    assert mean.n_left_out == 1


def test_a_class_with_no_row_or_one_loses_only_its_own():
    rng, y = np.random.default_rng(0), np.r_[np.arange(60) % 2, 3]
    x = np.eye(4)[y] + rng.normal(size=(61, 4))
    with pytest.warns(aucvar.AUCWarning) as caught:
        found = aucvar.evaluate(y, x, metric=MulticlassAUC("ovr", labels=range(4)))
    assert [str(warning.message)[:7] for warning in caught] == ["Class 2", "Class 3"]
    expected = np.mean([roc_auc_score(y == k, x[:, k]) for k in (0, 1, 3)])
    assert found.low < found.estimate == close(expected)


def test_the_mean_covers():
    found = metric_coverage._labels(np.random.default_rng(0), 100, 3, 0.9, "positives", 300)
    assert min(own["covers"] for own in found.values()) > 0.92


def test_what_is_ambiguous_is_refused():
    y, x, _ = labelled()
    named = pd.DataFrame(y, columns=list("abc"))
    for match, arguments, options in [
        ("2 column.s. for the 3 labels", (y, x[:, :2]), {}),
        ("Put both in one order", (named, pd.DataFrame(x, columns=["p_b", "p_a", "p_c"])), {}),
        ("two values in all", (x, y), {}),
        ("one label at a time", (y, x), {"by": y[:, 0]}),
        ("one class a row", (y, x), {"metric": MulticlassAUC()}),
    ]:
        with pytest.raises(ValueError, match=match):
            aucvar.evaluate(*arguments, **options)


@pytest.mark.parametrize(
    ("classes", "names"),
    [
        (list(range(12)), [str(k) for k in range(12)]),
        ([float(k) for k in range(12)], [f"class_{k}" for k in range(12)]),
        (["high", "low", "mid"], ["p_high", "p_low", "p_mid"]),
        (["high", "low", "very low"], ["P(High)", "P(Low)", "P(Very low)"]),
    ],
)
def test_columns_that_name_their_class_are_never_read_in_another_order(classes, names):
    codes = np.arange(5 * len(classes)) % len(classes)
    y, frame = np.array(classes)[codes], pd.DataFrame(np.eye(len(classes))[codes], columns=names)
    assert aucvar.multiclass_auc(y, frame).estimate == 1
    turned, order = frame[np.roll(names, 1)], np.roll(classes, 1).tolist()
    for scores, labels in ((turned, None), (frame, order)):
        with pytest.raises(ValueError, match="would be read in"):
            aucvar.multiclass_auc(y, scores, labels=labels)
    assert aucvar.multiclass_auc(y, turned, labels=order).estimate == 1
    assert aucvar.multiclass_auc(y, pd.DataFrame(turned.to_numpy()), labels=order).estimate == 1


def test_the_names_of_each_repeat_are_checked():
    y, x, _ = labelled()
    scores, folds = (
        pd.DataFrame(np.c_[x, x], columns=list("abccba")),
        np.arange(120)[:, None] // [1, 2] % 2,
    )
    with pytest.raises(ValueError, match="would be read in"):
        aucvar.evaluate(pd.DataFrame(y, columns=list("abc")), scores, folds=folds)


@pytest.mark.parametrize("model", [KNeighborsClassifier(), OneVsRestClassifier(RidgeClassifier())])
def test_cross_validation_of_many_labels(model):
    y, X, _ = labelled(200)
    mean = aucvar.cross_validate(model, X, y, average="equal", cv=4).estimates
    assert (
        mean.low
        < mean.estimate
        == close(cross_val_score(model, X, y, scoring="roc_auc", cv=4).mean())
    )
    models = {"own": model, "near": KNeighborsClassifier(9), "nearer": KNeighborsClassifier(2)}
    each = aucvar.cross_validate(models, X, y, cv=4)
    one = aucvar.cross_validate(models, X, y[:, 1], cv=each.folds)
    assert each.estimates.low[1] == close(one.estimates.low)
    assert each.comparison.pvalue[1] == close(one.comparison.pvalue)
    copies = aucvar.cross_validate(model, X, y[:, [1, 1]], average="equal", cv=4).estimates
    assert copies.standard_error == close(one.estimates.standard_error[0], 0.05)
