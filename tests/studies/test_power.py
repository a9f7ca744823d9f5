import numpy as np
import pytest
from scipy import stats

import aucvar
from tests.data import close


def scores(auc, y, noise):
    return 2**0.5 * stats.norm.ppf(auc) * y[:, None] + noise


@pytest.mark.parametrize(
    ("auc", "m", "n", "options"),
    [
        (0.7, 30, 30, {}),
        (0.92, 20, 80, {"null": 0.8, "alternative": "greater"}),
        (0.6, 50, 40, {"null": 0.75, "alpha": 0.01}),
    ],
)
def test_power_against_simulation(auc, m, n, options):
    y = np.repeat([1, 0], [m, n])
    runs = scores(auc, y, np.random.default_rng(0).normal(size=(m + n, 4000)))
    tested = aucvar.auc_test(y, runs, **{k: v for k, v in options.items() if k != "alpha"})
    assert aucvar.auc_power(auc, m, n, **options) == close(
        np.mean(tested.pvalue < options.get("alpha", 0.05)), abs=0.03
    )


def test_paired_power_against_simulation():
    y = np.repeat([1, 0], [60, 90])
    first, second = np.random.default_rng(0).normal(size=(2, 150, 2500))
    a, b = scores(0.85, y, first), scores(0.78, y, 0.6 * first + 0.8 * second)
    rejected = [aucvar.compare_auc(y, *pair).pvalue < 0.05 for pair in zip(a.T, b.T, strict=True)]
    assert aucvar.auc_power(0.85, 60, 90, auc_b=0.78, correlation=0.6) == close(
        np.mean(rejected), abs=0.03
    )


def test_power_at_the_null_is_the_level():
    assert aucvar.auc_power(0.8, 5000, 5000, null=0.8) == close(0.05, 0.02)
    assert aucvar.auc_power(0.8, 50, 50, auc_b=0.8, correlation=0.3) == close(0.05, abs=0.005)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"null": 0.75},
        {"auc_b": 0.8, "correlation": 0.5, "null_difference": -0.05, "alternative": "greater"},
    ],
)
def test_the_sample_size_is_the_smallest_that_suffices(options):
    size = aucvar.auc_sample_size(0.8, power=0.9, prevalence=0.25, **options)
    assert aucvar.auc_power(0.8, size.n_pos, size.n_neg, **options) == size.power >= 0.9
    fewer = round((size.n_total - 1) / 4)
    assert aucvar.auc_power(0.8, fewer, size.n_total - 1 - fewer, **options) < 0.9


def test_the_planned_width_is_what_studies_get():
    size = aucvar.auc_sample_size(0.8, width=0.1, prevalence=0.3)
    y = np.repeat([1, 0], [size.n_pos, size.n_neg])
    found = aucvar.auc_ci(y, scores(0.8, y, np.random.default_rng(0).normal(size=(len(y), 500))))
    assert np.mean(found.high - found.low) == close(0.1, 0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "one of power= and width="),
        ({"power": 80}, "Pass 0.8 for 80%"),
        ({"power": 0.8, "null": 0.7}, "no study"),
        ({"power": 0.8, "alternative": "less"}, "no study"),
        ({"width": 1e-12}, "No study of up to"),
        ({"power": 0.8, "auc_b": 0.6}, "needs correlation"),
        ({"power": 0.8, "correlation": 0.6}, "Pass auc_b"),
    ],
)
def test_bad_plans(options, message):
    with pytest.raises(ValueError, match=message):
        aucvar.auc_sample_size(0.7, **options)
