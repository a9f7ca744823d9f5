"""The mean over seeds and over imputations."""

import pickle
from functools import partial

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import mean_squared_error

import aucvar
from aucvar import metrics
from bench.studies import repeat_coverage
from tests.data import close, normal

RNG = np.random.default_rng(2)
Y, X = normal(160, 0.4)
ROWS = np.arange(160)
A = X[:, None] + RNG.normal(size=(160, 4)) / 2 + np.outer(Y, RNG.normal(size=4)) / 3
B = X[:, None] + RNG.normal(size=(160, 4))
DESIGNS = {
    "rows": {},
    "weights and groups": {"sample_weight": 1.5 + ROWS % 3, "groups": ROWS % 40},
    "folds": {"folds": ROWS % 4},
    "segments": {"by": ROWS % 2},
    "average": {"by": ROWS % 8, "average": "rows"},
    "pooled": {"by": ROWS % 4, "average": "pairs"},
    "pooled across groups": {"by": ROWS % 4, "average": "pairs", "groups": ROWS // 5},
    "precision": {"metric": "average_precision"},
    "function": {"metric": mean_squared_error, "n_resamples": 30, "rng": 0},
}
designs = pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)


def gap_test(*arguments, **options):
    return aucvar.compare(*arguments, **options).pairs[0].test


def delong_terms(scores):
    """Shape (rows, seeds): each row's placement less the AUC, over the root of n (n - 1)."""
    wins = 1.0 * (scores[Y == 1, None] > scores[Y == 0])
    sides = wins.mean(axis=1), wins.mean(axis=0)
    return np.vstack([(p - p.mean(axis=0)) / (len(p) * (len(p) - 1)) ** 0.5 for p in sides])


def test_seeds_by_hand():
    parts = []
    for scores in (A, B[:, :3]):
        terms, r = delong_terms(scores), scores.shape[1]
        mean = terms.mean(axis=1)
        noise = np.square(terms - mean[:, None]).sum() / (r * (r - 1))
        parts.append((mean, noise, aucvar.auc(Y, scores).var(ddof=1) / r))
    result = aucvar.compare(Y, {"a": A, "b": B[:, :3], "fixed": X}, repeats="seeds")
    assert result.aucs == close(
        [aucvar.auc(Y, s).mean() for s in (A, B[:, :3])] + [aucvar.auc(Y, X)]
    )
    expected = [mean @ mean - noise + between for mean, noise, between in parts]
    assert result.estimates.variance == close(
        [*expected, aucvar.auc_variance(Y, X, method="delong")]
    )
    (a, a_noise, a_between), (b, b_noise, b_between) = parts
    variance = max((a - b) @ (a - b) - a_noise - b_noise, 0) + a_between + b_between
    assert result.pairs[0].test.standard_error == close(variance**0.5)
    assert f"{1 - a_between / expected[0]:.0%}" in repr(result).splitlines()[1].split()
    assert result.pvalue == close(3 * min(pair.test.pvalue for pair in result.pairs))


@designs
def test_imputations_follow_rubins_rules(design):
    def pooled(results):
        estimates, errors = np.array([(r.estimate, r.standard_error) for r in results]).swapaxes(
            0, 1
        )
        variance = np.mean(errors**2, axis=0) + 1.25 * estimates.var(axis=0, ddof=1)
        return np.array([estimates.mean(axis=0), variance**0.5])

    def figures(result):
        return np.array([result.estimate, result.standard_error])

    one = aucvar.evaluate(Y, A, repeats="imputations", **design)
    assert figures(one) == close(pooled([aucvar.evaluate(Y, a, **design) for a in A.T]), 1e-9)
    for other, columns in ((B, B.T), (X, [X] * 4)):
        test = gap_test(Y, {"a": A, "b": other}, repeats="imputations", **design)
        apart = [gap_test(Y, np.c_[a, b], **design) for a, b in zip(A.T, columns, strict=True)]
        assert figures(test) == close(pooled(apart), 1e-9)


def test_imputations_have_barnard_and_rubins_degrees_of_freedom():
    options = DESIGNS["function"]
    apart = [gap_test(Y, np.c_[a, b], **options) for a, b in zip(A.T, B.T, strict=True)]
    test = gap_test(Y, {"a": A, "b": B}, repeats="imputations", **options)
    share, df = (
        1.25 * np.var([t.estimate for t in apart], ddof=1) / test.standard_error**2,
        apart[0].df,
    )
    expected = 1 / (share**2 / 3 + (df + 3) / ((df + 1) * df * (1 - share)))
    assert test.df == close(expected)
    assert test.high - test.estimate == close(
        stats.t.ppf(0.975, expected) * test.standard_error, 1e-9
    )


@designs
def test_equal_seeds_are_one_model_and_their_order_is_nothing(design):
    seeded = partial(aucvar.compare, Y, repeats="seeds", **design)
    copies = seeded({"a": np.c_[X, X, X], "b": B[:, 0]}).pairs[0].test
    once = gap_test(Y, np.c_[X, B[:, 0]], **design)
    assert copies.estimate == close(once.estimate)
    assert copies.standard_error == close(once.standard_error, 1e-9)
    one, other = seeded({"a": A, "b": B[:, :3]}), seeded({"b": B[:, 2::-1], "a": A[:, ::-1]})
    assert one.pvalue == close(other.pvalue, 1e-8)
    assert one.estimates.low == close(other.estimates.low[..., ::-1], 1e-9)
    alone = aucvar.evaluate(Y, A, repeats="seeds", **design)
    assert alone.low == close(one.estimates.low[..., 0], 1e-9)


@pytest.mark.parametrize("kind", ["seeds", "imputations"])
def test_a_test_agrees_with_its_interval_and_the_result_says_what_it_is(kind):
    result = aucvar.evaluate(Y, A, repeats=kind)
    assert aucvar.evaluate(Y, A, repeats=kind, null=result.low).pvalue == close(0.05, 1e-8)
    compared = aucvar.compare(Y, {"a": A, "b": B, "c": X}, repeats=kind, by=ROWS % 2)
    test = gap_test(Y, {"a": A, "b": B}, repeats=kind)
    assert gap_test(Y, {"a": A, "b": B}, repeats=kind, null=test.high).pvalue == close(0.05, 1e-7)
    for printed in (result, compared):
        assert f"from {kind}" in repr(printed)
        assert repr(pickle.loads(pickle.dumps(printed))) == repr(printed)
    assert f"mean of 4 {kind}" in repr(result)
    assert compared.pvalue == close(
        np.minimum(3 * np.min([p.test.pvalue for p in compared.pairs], 0), 1)
    )
    assert aucvar.evaluate(Y, X, repeats=kind) == aucvar.evaluate(Y, X)


def test_survival_takes_seeds():
    result = aucvar.evaluate((2 - Y, Y), A, metric=metrics.TimeAUC(1), repeats="seeds")
    assert result.standard_error == close(
        aucvar.evaluate(Y, A, repeats="seeds").standard_error, 0.02
    )


@pytest.mark.parametrize(
    ("message", "arguments", "options"),
    [
        ("repeats must be one of", (Y, A), {"repeats": True}),
        ("cannot also be classes, labels or times", (np.c_[Y, Y, Y, Y], A), {}),
        ("cannot also be classes", (ROWS % 4, A), {"metric": metrics.MulticlassAUC()}),
        ("cannot also be classes", ((ROWS, Y), A), {"metric": metrics.TimeAUC([50, 90])}),
        ("one set of folds", (Y, A), {"folds": np.c_[ROWS % 2, ROWS % 4 // 2]}),
        ("share their rows", (Y, A), {"nan_policy": "per_column"}),
        (r"they have \[4, 3\] columns", (Y, {0: A, 1: B[:, :3]}), {"repeats": "imputations"}),
    ],
)
def test_what_cannot_be_repeats_is_refused(message, arguments, options):
    with pytest.raises(ValueError, match=message):
        aucvar.evaluate(*arguments, **{"repeats": "seeds"} | options)


def test_two_seeds_warn_and_other_calls_say_what_they_lack():
    with pytest.warns(aucvar.AUCWarning, match="Two seeds"):
        aucvar.evaluate(Y, A[:, :2], repeats="seeds")
    with pytest.raises(ValueError, match="nothing to compare"):
        aucvar.compare(Y, A, repeats="seeds")
    with pytest.raises(ValueError, match="segments cannot be compared over seeds"):
        aucvar.compare(Y, A, repeats="seeds", by=ROWS % 2)
    with pytest.raises(ValueError, match="repeats is not available on Dask"):
        aucvar.dask.evaluate(Y, A, repeats="seeds")


def test_both_cover():
    rng = np.random.default_rng(0)
    for cell in (
        repeat_coverage.seeds_cell(rng, (60, 120), 0.85, (3, 3), 0.3, 0.2, "rows", 2000),
        repeat_coverage.imputations_cell(rng, (40, 80), 0.8, 3, 0.4, 2000),
    ):
        assert min(interval["covers"] for interval in cell.values()) > 0.925
