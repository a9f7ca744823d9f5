from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import aucvar
from aucvar import kernels, u_statistic
from aucvar._resampling.partitions import partition_variance
from tests import oracles
from tests.data import close, normal, reference

X = np.random.default_rng(0).exponential(size=300)
CASES = {
    (1,): lambda x: x * x,
    (2,): lambda x, y: abs(x - y),
    (3,): lambda x, y, z: x * y * z + x + y + z,
    (1, 1): lambda x, z: (x > z) * 1,
    (2, 1): lambda x, y, z: x * y * z + z,
    (1, 2): lambda x, y, z: (x > y + z) * 1,
    (2, 2): lambda a, b, c, d: abs(a - b) * (c + d),
    (1, 1, 1): lambda x, y, z: x * y - (y > z),
    (1, 2, 1): lambda x, a, b, z: (x + a * b) * z,
}
quiet = pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")


@quiet
@pytest.mark.parametrize("degrees", CASES)
@given(data=st.data())
def test_exact_equals_the_definition(degrees, data):
    extra = 3 - min(len(degrees), 2)
    lists = [st.lists(st.integers(-4, 4), min_size=2 * k, max_size=2 * k + extra) for k in degrees]
    samples = [data.draw(values) for values in lists]
    result = u_statistic(CASES[degrees], samples, degrees)
    u, variance = oracles.u_statistic(CASES[degrees], samples, degrees)
    assert (result.estimate, result.variance) == close((float(u), float(variance)), abs=1e-11)
    assert (result.method, result.complete, result.monte_carlo_error) == ("exact", True, 0)


@quiet
@pytest.mark.parametrize("degrees", CASES)
def test_batches_may_end_anywhere(degrees, monkeypatch):
    samples = [X[40 * s : 40 * s + 17 + 4 * s] for s in range(len(degrees))]
    whole = u_statistic(CASES[degrees], samples, degrees)
    monkeypatch.setattr("aucvar._ustat.kernel._BATCH_BYTES", 67 * 16)
    cut = u_statistic(CASES[degrees], samples, degrees)
    assert (cut.estimate, cut.variance) == close((whole.estimate, whole.variance), 1e-11)
    assert u_statistic(CASES[degrees], samples, degrees, workers=3) == cut


def test_the_mean_over_all_partitions_is_exact():
    kernel, first, second = CASES[2, 1], [1, 2, 4, 7, 3], [0, 3, 5]
    u, variance = oracles.u_statistic(kernel, [first, second], [2, 1])
    values = np.array(
        [
            [kernel(a, b, z), kernel(c, d, w)]
            for (a, b, c, d), (z, w) in product(permutations(first, 4), permutations(second, 2))
        ]
    )
    reduced = np.c_[values.mean(1), 2 * values.var(1)]
    assert partition_variance(reduced, 2, float(u))[0] == close(variance)
    drawn = u_statistic(
        kernel, [first, second], [2, 1], method="partition", n_resamples=200_000, rng=0
    )
    assert abs(drawn.variance - variance) < 4 * drawn.monte_carlo_error < 0.1 * variance
    assert abs(drawn.estimate - u) < 4 * drawn.estimate_monte_carlo_error
    assert not drawn.complete
    assert "incomplete" in repr(drawn)


@pytest.mark.parametrize("method", ["exact", "partition"])
@pytest.mark.parametrize("shift", [0, 1e8])
def test_the_mean_gives_s2_over_n(shift, method):
    x = X + shift
    expected = oracles.population_variance(map(Fraction, x)) / 299
    assert u_statistic(lambda x: x, [x], [1], method=method).variance == close(expected)


def test_a_difference_of_means():
    a, b = X[:100], X[100:]
    result = u_statistic(np.subtract, [a, b], [1, 1], confidence_level=0.9, alternative="less")
    assert result.variance == close(a.var(ddof=1) / 100 + b.var(ddof=1) / 200)
    assert (result.low, result.high) == close(
        (-np.inf, stats.norm.ppf(0.9, result.estimate, result.standard_error))
    )


@pytest.mark.parametrize("floor", [False, True])
def test_the_auc_kernel(floor):
    y, x = normal(900)
    x = x.round(1)
    result = u_statistic(np.greater, [x[y == 1], x[y == 0]], [1, 1], floor=floor)
    assert result.variance == close(aucvar.auc_variance(y, x, ties="zero", floor=floor))


def test_van_dykes_readers():
    data = reference("VanDyke.csv").query("treatment == 1")
    cases = data.pivot(index="case", columns="reader", values="rating")
    truth = data.groupby("case").truth.first()

    def kernel(reader, pos, neg):
        blocks = np.arange(len(reader))
        return (np.sign(pos[blocks, reader] - neg[blocks, reader]) + 1) / 2

    result = u_statistic(kernel, [range(5), cases[truth == 1], cases[truth == 0]], [1, 1, 1])
    assert (result.estimate, result.variance) == close((0.89703704, 0.00109370449), 1e-8)


@quiet
def test_two_partitions_are_unbiased():
    """The variance of s^2 from 12 normal draws is 2/11. The thesis's divisor would give 0.27."""
    rng = np.random.default_rng(0)
    options = {"method": "partition", "n_resamples": 2, "rng": rng}
    found = [
        u_statistic(kernels.variance, [x], [2], **options).variance
        for x in rng.normal(size=(4000, 12))
    ]
    assert abs(np.mean(found) - 2 / 11) < 3 * stats.sem(found) < 0.03


def test_the_monte_carlo_error_is_the_spread_over_seeds():
    runs = [
        u_statistic(CASES[2,], [X], [2], method="partition", n_resamples=200, rng=s)
        for s in range(150)
    ]
    assert np.std([r.variance for r in runs]) == close(
        np.mean([r.monte_carlo_error for r in runs]), 0.2
    )


def test_auto_and_seeds():
    x = np.random.default_rng(0).normal(size=20_000)
    one, three = (
        u_statistic(kernels.variance, [x], [2], n_resamples=60, rng=1, workers=w) for w in (1, 3)
    )
    assert one == three
    assert one.method == "partition"
    assert u_statistic(kernels.variance, [X], [2], rng=1).method == "exact"
    with pytest.raises(ValueError, match="rng is not used by method='exact'"):
        u_statistic(kernels.variance, [X], [2], method="exact", rng=1)


def test_a_negative_variance_is_returned_with_a_warning():
    x = [1, -1, 1, -1, 2, -2]
    with pytest.warns(RuntimeWarning, match="negative.*floor=True"):
        result = u_statistic(np.multiply, [x], [2])
    assert result.variance == close(oracles.u_statistic(lambda a, b: a * b, [x], [2])[1])
    assert np.isnan([result.standard_error, result.low, result.high]).all()
    floor = np.var([a * b for a, b in permutations(x, 2)]) / 14
    assert u_statistic(np.multiply, [x], [2], floor=True).variance == close(floor)
    drawn = u_statistic(np.multiply, [x], [2], floor=True, method="partition", rng=0)
    assert drawn.variance == close(floor, 0.05)


def test_asymmetry_is_caught_or_averaged_away():
    with pytest.raises(ValueError, match=r"not symmetric.*samples\[0\].*symmetrize=True"):
        u_statistic(lambda x, y: x * x - x * y, [X], [2])
    with pytest.raises(ValueError, match=r"not symmetric.*samples\[1\]"):
        u_statistic(lambda w, x, y, z: 1e6 + w + x + y - z, [X[:5], X[:9]], [1, 3])
    averaged = u_statistic(lambda x, y: x * x - x * y, [X], [2], symmetrize=True)
    assert averaged.variance == close(u_statistic(kernels.variance, [X], [2]).variance)
    for dtype in ("f4", "f8"):
        rounded = u_statistic(lambda x, y, z: (x + y + z) / 3, [X[:40].astype(dtype)], [3])
        assert rounded.variance == close(X[:40].var(ddof=1) / 40, 1e-5)


def test_ready_made_kernels():
    small = (X * 30).astype("u1")
    assert u_statistic(kernels.variance, [small], [2]).estimate == close(small.var(ddof=1))
    gini = u_statistic(kernels.gini_mean_difference, [small.view("i1")], [2])
    signed = small.view("i1").astype(float)
    assert gini.estimate == close(abs(signed[:, None] - signed).sum() / (300 * 299))
    frame = pd.DataFrame({"a": X, "b": X + X[::-1] ** 2})
    tau = u_statistic(kernels.kendall_tau, [frame], [2])
    assert tau.estimate == close(stats.kendalltau(frame.a, frame.b).statistic)
    classes = [[1, 2, 2], [2, 3, 4], [2, 4, 5, 6]]
    tie_breaks = list(permutations(range(3)))
    in_order = [(x, i) < (y, j) < (z, k) for x, y, z in product(*classes) for i, j, k in tie_breaks]
    volume = u_statistic(kernels.volume_under_surface, classes, [1, 1, 1])
    assert (volume.estimate, volume.high) == close((np.mean(in_order), 1))


def test_observations_of_any_shape_with_missing_ones_omitted():
    images = X.reshape(25, 3, 4).copy()
    images[7, 1, 1] = np.nan
    arguments = (lambda a: a.sum(axis=(1, 2)), [images], [1])
    with pytest.raises(ValueError, match=r"samples\[0\].*1 row.*position 7"):
        u_statistic(*arguments)
    sums = np.delete(images, 7, axis=0).sum(axis=(1, 2))
    assert u_statistic(*arguments, nan_policy="omit").variance == close(sums.var(ddof=1) / 24)


@pytest.mark.parametrize("method", ["exact", "partition"])
@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        (lambda x, y: 1 if x > y else 0, "vectorised"),
        (lambda x, y: np.sum(x * y), r"shape \(\).*vectorised"),
        (lambda x, y: np.c_[x, y], "shape.*vectorised"),
        (lambda x, y: x * y - x.mean(), "depends on the other blocks"),
        (
            lambda x, y: np.where(x + y == X[3] + X[8], np.nan, x + y),
            r"nan for.*\[\[[38], [38]\]\]",
        ),
        (lambda x, y: np.where(x + y > 3, np.inf, 0), "inf for"),
        (lambda x, y: 1e200 * (x + y), "overflow"),
        (lambda x, y: 1j * x * y, "real numbers"),
        (lambda x: x, "must take 2 argument"),
        (np.negative, "must take 2 argument"),
        ("mean", "must be a function"),
    ],
)
def test_bad_kernels(kernel, message, method):
    with pytest.raises((ValueError, TypeError), match=message):
        u_statistic(kernel, [X], [2], method=method)


@pytest.mark.parametrize(
    ("samples", "degrees", "message"),
    [
        ([[1, 2, 3]], [2], "at least 4, twice its degree"),
        (X, [2], r"pass \[x\]"),
        ([X], 2, r"such as \[2\]"),
        ([X], [0], "at least 1"),
        ([X], [2.0], "integer"),
        ([list("abcd")], [2], "text"),
        ([np.zeros(200_000)], [3], 'blocks, above the limit of 5,000,000,000.*"partition"'),
        ([np.zeros(12_000), np.zeros(12_000), [0, 1]], [1, 1, 1], 'in memory.*"partition"'),
    ],
)
def test_bad_samples(samples, degrees, message):
    with pytest.raises((ValueError, TypeError), match=message):
        u_statistic(lambda *places: sum(places), samples, degrees, method="exact")


@pytest.mark.parametrize("method", ["exact", "partition"])
def test_the_kernels_own_exception_is_unchanged(method):
    failure = ValueError("mine")

    def kernel(x, y):
        if len(x) > 1000:
            raise failure
        return x + y

    with pytest.raises(ValueError, match="mine") as caught:
        u_statistic(kernel, [X], [2], method=method, workers=2)
    assert caught.value is failure


def test_a_nearly_constant_kernel_cannot_hide_asymmetry():
    with pytest.raises(ValueError, match="not symmetric"):
        u_statistic(lambda a, b: a - b > 1950, [np.arange(2000.0)], [2])
    assert u_statistic(lambda a, b: abs(a - b) > 1950, [np.arange(2000.0)], [2]).estimate == close(
        1225 / 1999000
    )


def test_narrow_numbers_do_not_wrap_in_the_kernel():
    x = np.array([1, 50, 100, 200, 7, 255], "u1")
    assert u_statistic(lambda a, b: (a - b) ** 2 / 2, [x], [2]).estimate == close(x.var(ddof=1))
