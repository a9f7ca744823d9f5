import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from statsmodels.stats.multitest import multipletests

import aucvar
from tests import oracles
from tests.data import TIES, P, close, normal, reference, samples

METHODS = ["delong", "unbiased", "bootstrap"]


def seeded(method):
    return {"method": method, "rng": 0} if method == "bootstrap" else {"method": method}


@pytest.mark.parametrize("method", ["delong", "unbiased"])
@given(samples(models=2), TIES)
def test_covariance_equals_its_definition(method, sample, ties):
    y, *models = sample
    credits = [oracles.credits(*oracles.split(y, x), ties) for x in models]
    expected = [[float(oracles.covariance(s, t, method)) for s in credits] for t in credits]
    found = aucvar.auc_covariance(
        y, np.column_stack([*models, models[0]]), method=method, ties=ties
    )
    assert found[:2, :2] == close(np.array(expected), 4e-16, 1e-17)


def test_the_paired_example():
    y, a, b = P
    result, reverse = aucvar.compare_auc(y, a, b), aucvar.compare_auc(y, b, a)
    assert (result.estimate, result.standard_error**2, result.df) == (5 / 16, close(19 / 384), None)
    assert (result.statistic, result.pvalue) == close((1.4048787, 0.1600573), 1e-6)
    assert (reverse.statistic, reverse.pvalue) == (-result.statistic, result.pvalue)
    assert aucvar.compare_auc(y, a, b, alternative="greater").pvalue == close(0.0800287, 1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("second", [{}, {"y_true_b": P[0]}])
def test_every_method_agrees_on_the_side(method, second):
    greater, less = (
        aucvar.compare_auc(*P, alternative=side, **seeded(method), **second)
        for side in ("greater", "less")
    )
    assert greater.pvalue == close(1 - less.pvalue)
    assert greater.pvalue < 0.25
    assert (greater.high, less.low) == (1, -1)


@pytest.mark.parametrize("method", METHODS)
def test_identical_models(method):
    with pytest.warns(RuntimeWarning, match="zero width"):
        result = aucvar.compare_auc(P[0], P[1], P[1], **seeded(method))
    assert (result.estimate, result.statistic, result.pvalue) == (0, 0, 1)


def test_an_incomplete_row_leaves_both_models():
    y, a, b = (values.copy() for values in P)
    a[0] = b[6] = np.nan
    assert aucvar.compare_auc(y, a, b, nan_policy="omit").statistic == close(2**0.5)


def test_non_inferiority():
    result = aucvar.compare_auc(*P, null=-0.1, alternative="greater")
    assert result.statistic == close((5 / 16 + 0.1) / (19 / 384) ** 0.5)
    assert result.pvalue < 0.05
    assert result.low > -0.1


def test_asah_against_proc():
    data = reference("aSAH.csv")
    y = data.outcome == "Poor"
    result = aucvar.compare_auc(y, data.wfns, data.s100b)
    expected = (2.20898359144, 0.0271757822292, 0.0104061769565, 0.174214419249)
    assert (result.statistic, result.pvalue, result.low, result.high) == close(expected, 1e-10)
    assert aucvar.auc_covariance(y, data[["wfns", "s100b"]])[0, 1] == close(0.00119615567377, 1e-10)
    apart = aucvar.compare_auc(y, data.wfns, data.s100b, y_true_b=y)
    expected = (1.43490640927, 206.661063788, 0.152825378809)
    assert (apart.statistic, apart.df, apart.pvalue) == close(expected, 1e-10)


def test_the_joint_test_on_delongs_data():
    data = reference("delong1988_ovarian43.csv")
    result = aucvar.compare_many(data.popind, np.c_[data.alb, data.tp, 10 - data.totscore_raw])
    assert (result.statistic, result.df, result.pvalue) == close((2.53397793, 2, 0.28167849), 1e-7)


def test_pairs_names_holm_and_duplicates():
    y, x = normal(200)
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({name: x + k * rng.normal(size=200) for k, name in enumerate("abcd")})
    result = aucvar.compare_many(y, frame)
    assert result.pairs[3].names == ("b", "c")
    assert result.pairs[3].test == aucvar.compare_auc(y, frame.b, frame.c)
    holm = multipletests([pair.test.pvalue for pair in result.pairs], method="holm")[1]
    assert [pair.adjusted_pvalue for pair in result.pairs] == close(holm)
    assert "b - c" in repr(result)
    with pytest.warns(RuntimeWarning, match="zero width"):
        doubled = aucvar.compare_many(y, frame.assign(e=np.exp(frame.b), f=frame.a))
    assert (doubled.statistic, doubled.df) == close((result.statistic, 3), 1e-9)
    with pytest.warns(RuntimeWarning, match="zero width"):
        same = aucvar.compare_many(y, np.c_[x, x, x])
    assert (same.statistic, same.df, same.pvalue) == (0, 0, 1)
    with pytest.warns(RuntimeWarning, match="zero width"):
        assert aucvar.compare_many(y, np.c_[y, 0 * y]).pvalue == 0


def test_a_negative_variance_names_another_method():
    y = [1, 1, 0, 0]
    for a, b in np.random.default_rng(0).integers(4, size=(200, 2, 4)):
        s, t = (np.array(oracles.credits(*oracles.split(y, x))) for x in (a, b))
        if oracles.covariance(s - t, s - t, "unbiased") < 0:
            break
    with pytest.raises(ValueError, match='negative.*method="delong"'):
        aucvar.compare_auc(y, a, b, method="unbiased")


@pytest.mark.parametrize("kind", [*METHODS, "unpaired", "many", "cv"])
def test_false_positive_rate(kind):
    rng = np.random.default_rng(2)
    y, folds = np.repeat([1, 0], [60, 90]), np.arange(150) % 3
    calls = {
        "bootstrap": lambda x: aucvar.compare_auc(
            y, x[0], x[1], method=kind, n_resamples=200, rng=rng
        ),
        "unpaired": lambda x: aucvar.compare_auc(
            y, x[0], y + 2**0.5 * rng.normal(size=150), y_true_b=y
        ),
        "many": lambda x: aucvar.compare_many(y, x.T),
        "cv": lambda x: aucvar.compare_cv_auc(y, x[0], x[1], folds, variance="folds"),
    }
    call = calls.get(kind, lambda x: aucvar.compare_auc(y, x[0], x[1], method=kind))
    rejected = [
        call(y + rng.normal(size=150) + rng.normal(size=(3, 150))).pvalue < 0.05
        for _ in range(1200)
    ]
    assert 0.03 < np.mean(rejected) < 0.07


def test_bad_arguments():
    y, a, b = P
    with pytest.raises(ValueError, match="score_b must be one model's"):
        aucvar.compare_auc(y, a, np.c_[b, a])
    with pytest.raises(ValueError, match="go with y_true_b"):
        aucvar.compare_auc(y, a, b, groups_b=y)
    with pytest.raises(ValueError, match="y_true_b has only one class"):
        aucvar.compare_auc(y, a, b, y_true_b=0 * y)
    with pytest.raises(ValueError, match="at least two models"):
        aucvar.compare_many(y, a)
