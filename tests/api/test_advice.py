"""Each cure that a message names is followed here, and its answer held against the right one.

Cures that belong to one input, metric or estimator are followed in the tests of those.
"""

from functools import partial

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold

import aucvar
from aucvar import metrics
from tests.data import close, normal, stack

Y, X = normal(120, 0.4)
AUC, ROWS = roc_auc_score(Y, X), np.arange(120)
TEXT, P = np.where(Y, "ill", "well"), stats.norm.cdf(X - 0.5)
GRADE = np.digitize(X + np.cos(ROWS), [0, 1])
BY_CLASS = np.exp(np.outer(X, [-1, 0, 1])) / np.exp(np.outer(X, [-1, 0, 1])).sum(1)[:, None]
MEAN_AUC = roc_auc_score(GRADE, BY_CLASS, multi_class="ovo")
GAPPY = np.where(ROWS == 0, np.nan, X)
SPLITS = list(StratifiedKFold(5).split(X, Y))
GROUP_SPLITS = list(StratifiedGroupKFold(3).split(X, Y, ROWS // 4))
SHUFFLED = pd.Series(X).sample(frac=1, random_state=0)
REVERSED = pd.DataFrame(BY_CLASS[:, ::-1], columns=["p2", "p1", "p0"])
LOG = dd.from_pandas(pd.DataFrame({"y": Y, "x": X}), 3).shuffle("x")
evaluate, auc = aucvar.evaluate, aucvar.auc


def mean_auc(splits):
    return np.mean([roc_auc_score(Y[test], X[test]) for _, test in splits])


def pooled_auc(by):
    pairs = (Y[:, None] > Y) & (by[:, None] == by)
    return (X[:, None] > X)[pairs].mean()


def on_computed(frame):
    return evaluate(frame.y, frame.x, metric=metrics.PartialAUC(fpr=(0, 1)))


# What the message says: the call that draws it, the call that follows it, and the right estimate.
ERRORS = {
    "Name the positive one with pos_label=": (
        lambda: auc(TEXT, X),
        lambda: auc(TEXT, X, pos_label="ill"),
        AUC,
    ),
    "labels come before scores": (lambda: auc(X, Y), lambda: auc(Y, X), AUC),
    'pass nan_policy="omit"': (
        lambda: auc(Y, GAPPY),
        lambda: auc(Y, GAPPY, nan_policy="omit"),
        roc_auc_score(Y[1:], X[1:]),
    ),
    '"per_column" keeps them in the others': (
        lambda: evaluate(Y, np.c_[X, GAPPY]),
        lambda: evaluate(Y, np.c_[X, GAPPY], nan_policy="per_column").estimate[0],
        AUC,
    ),
    "Align them first .for example with .reindex": (
        lambda: auc(pd.Series(Y), SHUFFLED),
        lambda: auc(pd.Series(Y), SHUFFLED.reindex(ROWS)),
        AUC,
    ),
    "Give them one order": (
        lambda: auc(Y, pd.Categorical(np.where(X > 0, "high", "low"))),
        lambda: auc(Y, pd.Categorical(np.where(X > 0, "high", "low"), ["low", "high"], True)),
        roc_auc_score(Y, X > 0),
    ),
    "use multiclass_auc": (
        lambda: auc(GRADE, X),
        lambda: aucvar.multiclass_auc(GRADE, BY_CLASS),
        MEAN_AUC,
    ),
    r"labels=\[2, 1, 0\]": (
        lambda: aucvar.multiclass_auc(GRADE, REVERSED),
        lambda: aucvar.multiclass_auc(GRADE, REVERSED, labels=[2, 1, 0]),
        MEAN_AUC,
    ),
    r"y_true.argmax\(axis=1\)": (
        lambda: evaluate(np.eye(3)[GRADE], BY_CLASS, metric=metrics.MulticlassAUC()),
        lambda: evaluate(np.eye(3)[GRADE].argmax(axis=1), BY_CLASS, metric=metrics.MulticlassAUC()),
        MEAN_AUC,
    ),
    'use "sampling" for other weights': (
        lambda: auc(Y, X, sample_weight=P, weight_type="frequency"),
        lambda: auc(Y, X, sample_weight=P, weight_type="sampling"),
        roc_auc_score(Y, X, sample_weight=P),
    ),
    "Divide it by a constant": (
        lambda: auc(Y, X, sample_weight=P * 1e300),
        lambda: auc(Y, X, sample_weight=P),
        roc_auc_score(Y, X, sample_weight=P),
    ),
    "Use 5 or 10 stratified folds": (
        lambda: aucvar.cv_auc(Y, X, ROWS),
        lambda: aucvar.cv_auc(Y, X, SPLITS),
        mean_auc(SPLITS),
    ),
    "Use stratified folds": (
        lambda: evaluate(Y, X, folds=Y),
        lambda: evaluate(Y, X, folds=SPLITS),
        mean_auc(SPLITS),
    ),
    "subtract 1 from R's": (
        lambda: evaluate(Y, X, folds=[test + 1 for _, test in SPLITS]),
        lambda: evaluate(Y, X, folds=[test for _, test in SPLITS]),
        mean_auc(SPLITS),
    ),
    "split with GroupKFold or StratifiedGroupKFold": (
        lambda: evaluate(Y, X, folds=SPLITS, groups=ROWS // 4),
        lambda: evaluate(Y, X, folds=GROUP_SPLITS, groups=ROWS // 4),
        mean_auc(GROUP_SPLITS),
    ),
    'average="pairs" for a figure that speaks for these same segments': (
        lambda: evaluate(Y, X, by=ROWS % 3, groups=ROWS // 4, average="equal"),
        lambda: evaluate(Y, X, by=ROWS % 3, groups=ROWS // 4, average="pairs"),
        pooled_auc(ROWS % 3),
    ),
    'use metric="concordance"': (
        lambda: evaluate((2 - Y, Y), X),
        lambda: evaluate((2 - Y, Y), X, metric="concordance"),
        AUC,
    ),
    "In R's coding of 1 and 2, it is 2": (
        lambda: evaluate((2 - Y, Y + 1), X, metric="concordance"),
        lambda: evaluate((2 - Y, Y + 1), X, metric="concordance", pos_label=2),
        AUC,
    ),
    "Subtract each row's start": (
        lambda: evaluate((np.datetime64("2020-01-03") - Y, Y), X, metric="concordance"),
        lambda: evaluate(((2 - Y).astype("m8[D]"), Y), X, metric="concordance"),
        AUC,
    ),
    "Compute the whole frame": (
        lambda: aucvar.dask.evaluate(LOG.y, LOG.x, metric=metrics.PartialAUC(fpr=(0, 1))),
        lambda: on_computed(LOG.compute()),
        AUC,
    ),
    "Use compare with reference=": (
        lambda: aucvar.compare_many(Y, np.tile(X, (1500, 1)).T),
        lambda: aucvar.compare(Y, np.c_[X, -X], reference=1).pairs[0].test,
        2 * AUC - 1,
    ),
}


@pytest.mark.parametrize("advice", ERRORS)
def test_following_an_error_gives_the_right_estimate(advice):
    wrong, cured, expected = ERRORS[advice]
    with pytest.raises((ValueError, TypeError), match=advice):
        wrong()
    result = cured()
    assert getattr(result, "estimate", result) == close(expected)
    assert not hasattr(result, "low") or result.low < expected < result.high


def test_the_column_of_predict_proba_is_named_rightly_for_any_positive_label():
    probabilities = LogisticRegression().fit(X[:, None], TEXT).predict_proba(X[:, None])
    with pytest.warns(aucvar.AUCWarning, match="only if the positive label is the greater"):
        auc(TEXT, probabilities, pos_label="ill")
    assert auc(TEXT, probabilities[:, 0], pos_label="ill") == close(AUC)


def test_competing_events_need_a_cause():
    outcome, mask = (1 + ROWS, ROWS % 3), "A mask.*would take the other kinds for censored"
    with pytest.raises(ValueError, match=f"with cause=. {mask}"):
        evaluate(outcome, X, metric=metrics.TimeAUC(60))
    with pytest.raises(ValueError, match=rf"use TimeAUC\(time, cause=\). {mask}"):
        evaluate(outcome, X, metric="concordance")
    assert evaluate(outcome, X, metric=metrics.TimeAUC(60, cause=2)).n_pos == 20


def test_the_cure_for_seeds_as_segments_counts_their_spread():
    seeds, rows = np.arange(3).repeat(120), np.tile(ROWS, 3)
    scores = X[:, None] + np.outer(Y, [-1, 0, 1])
    stacked = partial(evaluate, Y[rows], scores.T.ravel(), by=seeds, groups=rows)
    with pytest.raises(ValueError, match='need repeats="seeds"'):
        stacked(average="equal")
    between = auc(Y, scores).var(ddof=1) / 3
    assert (
        stacked(average="pairs").variance < between <= evaluate(Y, scores, repeats="seeds").variance
    )


def coverage(interval, m, n, truth, runs=1500):
    y = np.arange(m + n) < m
    shift = 2**0.5 * stats.norm.ppf(truth)
    result = interval(y, np.random.default_rng(0).normal(size=(m + n, runs)) + shift * y[:, None])
    return np.mean((result.low <= truth) & (truth <= result.high))


def test_the_cure_for_one_row_of_a_class_covers():
    with pytest.raises(ValueError, match=r'auc_ci\(method="newcombe"\)'):
        evaluate(*stack([3], [1, 2, 4]))
    assert coverage(partial(aucvar.auc_ci, method="newcombe"), 1, 30, 0.75) > 0.925


def test_the_cure_for_an_interval_of_no_width_covers():
    with pytest.warns(aucvar.AUCWarning, match='method="score" copes'):
        assert coverage(partial(aucvar.auc_ci, method="delong"), 8, 8, 0.97) < 0.6
    assert coverage(partial(aucvar.auc_ci, method="score"), 8, 8, 0.97) > 0.925


def test_the_cure_for_a_negative_variance_is_not_the_floor():
    y, x = normal(12, 0.5)
    partitioned = partial(aucvar.auc_ci, y, x, variance="partition", n_resamples=2)
    with pytest.raises(ValueError, match='Use the "unbiased" variance.*only a lower bound'):
        [partitioned(rng=seed) for seed in range(200)]
    assert coverage(partial(aucvar.auc_ci, variance="unbiased"), 6, 6, 0.75) > 0.925


@pytest.mark.filterwarnings("ignore:The variance estimate is 0")
def test_the_cure_for_small_folds_covers():
    cv_auc = partial(aucvar.cv_auc, folds=np.arange(40) % 10)
    with pytest.warns(aucvar.AUCWarning, match='variance="folds"'):
        assert coverage(cv_auc, 20, 20, 0.7) < 0.9
    assert coverage(partial(cv_auc, variance="folds"), 20, 20, 0.7) > 0.91


def test_the_cure_for_the_joint_chi_square_holds_its_level():
    y, rng = np.arange(40) < 12, np.random.default_rng(0)
    with pytest.warns(aucvar.AUCWarning, match='Use method="score"'):
        aucvar.compare_many(y, rng.normal(size=(40, 8)))
    runs = (rng.normal(size=(40, 8)) + y[:, None] for _ in range(300))
    assert np.mean([aucvar.compare_many(y, X, method="score").pvalue < 0.05 for X in runs]) < 0.08


def test_the_cure_for_the_rank_bootstrap_has_the_right_variance():
    y, x = normal(600, 0.5)
    variance = partial(aucvar.auc_variance, y, x, method="bootstrap", rng=0)
    with pytest.warns(aucvar.AUCWarning, match='Use resample="stratified"'):
        variance(resample="ranks")
    assert variance(resample="stratified") == close(aucvar.auc_variance(y, x), 0.1)


@pytest.mark.parametrize("draw", [aucvar.calibration_curve, aucvar.pr_curve, aucvar.auc])
def test_what_takes_no_times_does_not_advise_dropping_them(draw):
    with pytest.raises(ValueError, match="would ignore the censoring"):
        draw((1 + ROWS, Y), X)


def test_columns_of_seeds_are_pointed_to_repeats():
    scores = {"a": X[:, None] + np.outer(Y, [0, 0.1, 0.2]), "b": X}
    with pytest.raises(ValueError, match='repeats="seeds"'):
        evaluate(Y, scores)
    assert evaluate(Y, scores, repeats="seeds").estimate[1] == close(AUC)


def test_durations_are_spelt_in_days():
    days = (1 + ROWS).astype("m8[D]").astype("m8[ns]")
    with pytest.raises(ValueError, match="time=200 days: the follow-up ends at 120 days"):
        evaluate((days, Y), X, metric=metrics.TimeAUC(np.timedelta64(200, "D")))
