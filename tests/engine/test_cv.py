"""Cross-validated AUC from given scores."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.model_selection import KFold, LeaveOneOut, RepeatedKFold, ShuffleSplit, TimeSeriesSplit

import aucvar
from tests import oracles
from tests.data import TIES, D, close, normal, reference, samples

quiet = pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
Y, X = normal(240, 0.4)
FOLDS = np.arange(240) % 4


def influence_values(y, x, folds, ties="half"):
    """The fold AUCs and each row's influence value, as LeDell et al. define them."""
    values, aucs = np.zeros(len(y), object), []
    for fold in np.unique(folds):
        rows = [np.flatnonzero((folds == fold) & (y == label)) for label in (1, 0)]
        aucs.append(oracles.auc(x[rows[0]], x[rows[1]], ties))
        deviations = oracles.deviations(oracles.credits(x[rows[0]], x[rows[1]], ties))
        for label, at, own in zip((1, 0), rows, deviations, strict=True):
            values[at] = [Fraction(len(y), int((y == label).sum())) * d for d in own]
    return aucs, values


def paper_variance(values, folds, groups):
    count = len(set(groups))
    means = [
        oracles.mean(
            (values[groups == g].sum() * count / len(folds)) ** 2
            for g in set(groups[folds == fold])
        )
        for fold in set(folds)
    ]
    return oracles.mean(means) / count


@quiet
@given(st.lists(samples(most=5, models=2), min_size=2, max_size=3), TIES)
def test_equals_the_papers_definition(parts, ties):
    y, a, b = map(np.concatenate, zip(*parts, strict=True))
    folds = np.repeat(range(len(parts)), [len(part[0]) for part in parts])
    rows = np.arange(len(y))
    aucs, values = influence_values(y, a, folds, ties)
    own = sum(oracles.variance(*oracles.split(*part[:2]), "delong", ties) for part in parts)
    # Groups of one row take the general route, and must agree.
    for options in ({"ties": ties}, {"ties": ties, "groups": rows}):
        result = aucvar.cv_auc(y, a, folds, **options)
        assert result.fold_aucs == close([float(auc) for auc in aucs])
        assert result.estimate == close(oracles.mean(aucs))
        assert result.variance == close(paper_variance(values, folds, rows))
        assert aucvar.cv_auc(y, a, folds, variance="folds", **options).variance == close(
            own / len(parts) ** 2
        )
    other_aucs, other = influence_values(y, b, folds, ties)
    test = aucvar.compare_cv_auc(y, a, b, folds, ties=ties)
    assert test.estimate == close(oracles.mean(aucs) - oracles.mean(other_aucs))
    assert test.standard_error**2 == close(paper_variance(values - other, folds, rows))


def test_pooled_repeated_measures():
    groups = np.random.default_rng(0).integers(50, size=240)
    folds = groups % 3
    result = aucvar.cv_auc(Y, X, folds, groups=groups)
    assert result.variance == close(paper_variance(influence_values(Y, X, folds)[1], folds, groups))
    own = [
        aucvar.auc_variance(Y[folds == v], X[folds == v], groups=groups[folds == v])
        for v in range(3)
    ]
    assert aucvar.cv_auc(Y, X, folds, groups=groups, variance="folds").variance == close(
        sum(own) / 9
    )


def test_cvaucs_examples():
    data = reference("cvauc_admissions_oof.csv")
    result = aucvar.cv_auc(data.y, data.pred, data.fold)
    assert (result.estimate, result.standard_error) == close(
        (0.9046473430, 0.0161925989), abs=1e-10
    )
    data = reference("cvauc_adherence_oof.csv")
    result = aucvar.cv_auc(data.y, data.pred, data.fold, groups=data.id)
    assert (result.estimate, result.standard_error) == close(
        (0.8648046097, 0.0155188837), abs=1e-10
    )


def test_ties_and_the_small_fold_warning():
    with pytest.warns(RuntimeWarning, match='small or uneven.*variance="folds"'):
        result = aucvar.cv_auc(np.tile(D[0], 2), np.tile(D[1], 2), np.repeat([0, 1], 6))
    assert (result.estimate, result.variance) == close((13 / 18, 5 / 243))


def test_no_fold_is_flipped_or_pooled():
    result = aucvar.cv_auc(Y, np.where(FOLDS == 2, -X, X) + 100 * FOLDS, FOLDS, method="logit")
    plain = aucvar.cv_auc(Y, X, FOLDS).fold_aucs
    assert result.fold_aucs == close(np.where(np.arange(4) == 2, 1 - plain, plain))


def test_every_form_of_folds():
    splits = list(KFold(4, shuffle=True, random_state=0).split(X))
    labels = np.empty(240, int)
    for fold, (_, test) in enumerate(splits):
        labels[test] = fold
    expected = aucvar.cv_auc(Y, X, labels)
    for folds in (
        splits,
        iter(splits),
        [test.tolist() for _, test in splits],
        [labels == fold for fold in range(4)],
        [f"fold {label}" for label in labels],
        [[label] for label in labels],
        pd.Categorical(labels * 0.5),
        labels * 10**15 - 7,
    ):
        assert aucvar.cv_auc(Y, X, folds, workers=2) == expected


def test_rows_that_are_only_trained_on_are_left_out():
    scores = np.where(np.arange(240) < 60, np.nan, X)
    result = aucvar.cv_auc(Y, scores, TimeSeriesSplit(3).split(X))
    assert result == aucvar.cv_auc(Y[60:], X[60:], np.arange(180) // 60)


def test_columns_are_models():
    result = aucvar.cv_auc(Y, pd.DataFrame({"a": X, "b": X**2}), FOLDS)
    assert (result.names, result.fold_aucs.shape) == (("a", "b"), (4, 2))
    assert result.variance[1] == aucvar.cv_auc(Y, X**2, FOLDS).variance


@pytest.mark.parametrize("variance", ["influence", "folds"])
@pytest.mark.parametrize("groups", [None, np.arange(240) % 60])
def test_identical_repeats_are_not_new_data(variance, groups):
    options = {"variance": variance, "groups": groups}
    once = aucvar.cv_auc(Y, X, FOLDS, **options)
    thrice = aucvar.cv_auc(Y, np.c_[X, X, X], np.c_[FOLDS, FOLDS, 9 - FOLDS], **options)
    assert (thrice.estimate, thrice.variance) == close((once.estimate, once.variance))


def test_repeats_average_influence_values():
    splits = list(RepeatedKFold(n_splits=4, n_repeats=2, random_state=0).split(X))
    folds, scores = np.empty((240, 2), int), np.c_[X, X.round()]
    for number, (_, test) in enumerate(splits):
        folds[test, number // 4] = number % 4
    values = sum(influence_values(Y, scores[:, r], folds[:, r])[1] for r in range(2)) / 2
    result = aucvar.cv_auc(Y, scores, splits)
    assert result == aucvar.cv_auc(Y, scores, folds)
    assert result.variance == close(oracles.mean(values**2) / 240)
    mirrored = aucvar.compare_cv_auc(Y, scores, -scores, folds)
    assert mirrored.standard_error == close(2 * result.standard_error)


@pytest.mark.parametrize(
    ("folds", "options", "message"),
    [
        (
            np.where((FOLDS == 1) & (Y == 0), "x", "y"),
            {},
            "Fold 'x' has only one class, the negative",
        ),
        (
            np.where((FOLDS == 1) & ((Y == 0) | (X[FOLDS + Y * 9 == 10].max() == X)), 7, 0),
            {},
            "Fold 7 has only one positive",
        ),
        (np.arange(240), {}, "leave-one-out.*pooling"),
        (list(LeaveOneOut().split(X)), {}, "leave-one-out"),
        (np.zeros(240), {}, "only one fold"),
        (list(ShuffleSplit(5, random_state=0).split(X)), {}, r"Folds \d and \d of folds overlap"),
        ([range(100), range(100, 200)], {}, "Row 200 is in no test set"),
        ([range(100), range(100, 241)], {}, "Fold 1 of folds has positions"),
        ([[0, *range(100)], range(100, 240)], {}, "twice"),
        ([(range(150), range(100, 240))], {}, "trains on rows that it also tests"),
        (KFold(), {}, r"cv.split"),
        (np.c_[FOLDS, FOLDS], {}, "2 repeat.*1 column"),
        (FOLDS, {"groups": [f"p{i // 2}" for i in range(240)]}, "Group 'p0' spans folds"),
        (np.where(np.arange(240) == 5, np.nan, FOLDS), {}, "folds has missing.*position 5"),
    ],
)
def test_bad_folds(folds, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        aucvar.cv_auc(Y, X, folds, **options)
