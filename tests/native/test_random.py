"""The kernels' random generator."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from aucvar import _core

ENTROPY = np.random.default_rng(0).integers(2**64, size=4, dtype=np.uint64)


def assert_uniform(outcomes, kinds):
    counts = Counter(outcomes)
    assert len(counts) == kinds
    assert stats.chisquare(list(counts.values())).pvalue > 1e-3


def test_xoshiro256_plus_plus_reference_vector():
    assert _core.random_words(np.array([1, 2, 3, 4], np.uint64), 6) == [
        41943041,
        58720359,
        3588806011781223,
        3591011842654386,
        9228616714210784205,
        9973669472204895162,
    ]


def test_splitmix64_reference_vector():
    seeds = np.full(4, 1234567, np.uint64)
    assert [_core.stream_state(seeds, stream)[0] for stream in range(4)] == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
        4593380528125082431,
    ]


def test_bounded_draws_are_uniform():
    assert_uniform(_core.random_words(ENTROPY, 20_000, 7), 7)
    # Without the rejection step, one residue would come up twice as often at this bound.
    assert_uniform([draw % 3 for draw in _core.random_words(ENTROPY, 20_000, 3 * 2**62)], 3)


@pytest.mark.parametrize(
    ("size", "front", "kinds"), [(4, 4, 24), (5, 3, 60), (6, 2, 30), (5, 5, 120)]
)
def test_shuffles_are_uniform_and_independent(size, front, kinds):
    out = np.empty((1, 30_000, front), np.int64)
    _core.draw_blocks(size, ENTROPY, 0, out)
    assert_uniform(map(tuple, out[0].tolist()), kinds)
    assert_uniform(map(tuple, out[0, :, 0].reshape(-1, 2).tolist()), size**2)


def test_long_shuffles_are_permutations():
    out = np.empty((2, 1, 300_000), np.int64)
    _core.draw_blocks(600_000, ENTROPY, 0, out)
    assert np.array_equal(np.sort(out.ravel()), np.arange(600_000))
    assert abs(np.corrcoef(out.ravel(), np.arange(600_000))[0, 1]) < 0.005


@pytest.mark.parametrize(
    ("draws", "part", "whole"),
    [(9, 1, 3), (1000, 1, 200), (21, 1, 2), (60, 4, 5), (10**5, 4096, 10**5), (10**12, 3, 7)],
)
def test_binomial_draws(draws, part, whole):
    law = stats.binom(draws, part / whole)
    edges = np.unique(law.ppf(np.r_[0.001, np.linspace(0.02, 0.98, 25), 0.998]))
    found = np.searchsorted(edges, _core.random_binomials(ENTROPY, 200_000, draws, part, whole))
    expected = 200_000 * np.diff(np.r_[0, law.cdf(edges), 1])
    assert stats.chisquare(np.bincount(found, minlength=len(expected)), expected).pvalue > 1e-3
