import numpy as np
import pytest
from hypothesis import given
from scipy import stats
from sklearn.metrics import roc_auc_score

import aucvar
from tests import oracles
from tests.data import RATINGS, TIES, D, close, normal, samples, stack

EXACT = ["rank", "pairwise", "trapezoid"]


@pytest.mark.parametrize("method", EXACT)
@given(samples(least=1, most=12), TIES)
def test_exact_methods_equal_all_pairs(method, sample, ties):
    expected = oracles.auc(*oracles.split(*sample), ties)
    assert aucvar.auc(*sample, method=method, ties=ties) == float(expected)


@pytest.mark.parametrize("method", EXACT)
def test_exact_methods_agree_with_scikit_learn(method):
    y, x = normal(9000)
    x = x.round(2)
    assert aucvar.auc(y, x, method=method, workers=2) == close(roc_auc_score(y, x))
    assert aucvar.auc(*RATINGS, method=method) == 2642 / 2958


@pytest.mark.parametrize(("ties", "expected"), [("half", 13 / 18), ("zero", 2 / 3)])
def test_stochastic_converges_and_repeats(ties, expected):
    options = {"method": "stochastic", "ties": ties, "n_draws": 400_000, "rng": 1}
    assert aucvar.auc(*D, **options) == close(expected, abs=3e-3)
    assert aucvar.auc(*D, **options) == aucvar.auc(*D, **options, workers=3)


def test_stochastic_draws_five_pairs_a_row():
    y, x = normal(101)
    options = {"method": "stochastic", "rng": 0}
    assert aucvar.auc(y, x, **options) == aucvar.auc(y, x, **options, n_draws=505)


@pytest.mark.parametrize("scale", [1, 1e-300, 1e300])
def test_binormal(scale):
    y, x = normal(200)
    pos, neg = x[y == 1], x[y == 0]
    z = (pos.mean() - neg.mean()) / np.sqrt(pos.var(ddof=1) + neg.var(ddof=1))
    assert aucvar.auc(y, x * scale, method="binormal") == close(stats.norm.cdf(z))


@pytest.mark.parametrize(("rows", "tolerance"), [(60, 1e-12), (3000, 1e-7)])
@pytest.mark.parametrize("outlier", [0, 1e9])
def test_kernel_equals_its_definition(rows, tolerance, outlier):
    y, x = normal(rows)
    x[0] += outlier
    pos, neg = x[y == 1], x[y == 0]
    widths = [0.9 * min(v.std(ddof=1), stats.iqr(v) / 1.34) * len(v) ** -0.2 for v in (pos, neg)]
    expected = stats.norm.cdf((pos[:, None] - neg) / np.hypot(*widths)).mean()
    assert aucvar.auc(y, x, method="kernel") == close(expected, abs=tolerance)


@pytest.mark.parametrize("method", ["binormal", "kernel"])
def test_smooth_methods_on_degenerate_scores(method):
    assert aucvar.auc(*stack([0.1] * 3, [0.1] * 7), method=method) == 0.5
    assert aucvar.auc(*stack([2, 2], [1, 1]), method=method) == 1
    with pytest.raises(ValueError, match="finite scores"):
        aucvar.auc(*stack([np.inf, 2], [1, 1]), method=method)
    with pytest.raises(ValueError, match="at least two rows"):
        aucvar.auc(*stack([2], [1, 0]), method=method)


@pytest.mark.parametrize("method", [*EXACT, "binormal", "kernel"])
def test_columns_are_models(method):
    y, x = normal(50)
    both = aucvar.auc(y, np.c_[x, x**2], method=method)
    assert both.tolist() == [aucvar.auc(y, s, method=method) for s in (x, x**2)]


def test_too_much_work_is_refused():
    with pytest.raises(ValueError, match='limit.*method="rank"'):
        aucvar.auc(*D, method="stochastic", n_draws=10**15)
    with pytest.raises(ValueError, match='at most.*method="rank"'):
        aucvar.auc(*normal(10**6 + 1), method="pairwise")


@pytest.mark.parametrize("method", ["binormal", "kernel"])
def test_smooth_methods_keep_the_differences_of_large_integers(method):
    y, x = stack([2, 4], [1, 3])
    for shifted in (x + 2**60, [10**30 + k for k in x.tolist()]):
        assert aucvar.auc(y, shifted, method=method) == close(aucvar.auc(y, x, method=method))
