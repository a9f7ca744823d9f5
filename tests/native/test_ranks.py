"""The rank kernels, on every route that a size or a dtype can take."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

import aucvar
from aucvar import _core
from aucvar._engine.rank_sums import sum_ranking
from aucvar._ranking import Ranking, RankSums, tally_sums, unweighted_sums
from tests.data import close, normal

DTYPES = ["f8", "f4", "i8", "i4", "u8"]


def searched_sums(scores, positive, strict):
    """The sums by binary search, in Python's integers."""
    pos, neg = np.sort(scores[positive]), np.sort(scores[~positive])
    below, up_to = np.searchsorted(neg, pos), np.searchsorted(neg, pos, "right")
    beaten, reached = np.searchsorted(pos, neg), np.searchsorted(pos, neg, "right")
    p = (below + (below if strict else up_to)).astype(object)
    q = (reached + (reached if strict else beaten)).astype(object)
    return len(pos), len(neg), p.sum(), (p * p).sum(), (q * q).sum(), int((up_to - below).sum())


def majority_by_counting(scores, positive):
    """The tie that has more than half of the rows, and whether there are only two scores."""
    values, counts = np.unique(scores, return_counts=True)
    if 2 * counts.max() <= len(scores):
        return None, len(values) <= 2
    mode = values[counts.argmax()]
    sets = (scores == mode, scores < mode)
    return [int((rows & side).sum()) for rows in sets for side in (positive, ~positive)], len(
        values
    ) <= 2


def defined(sums):
    """What every route must agree on."""
    sums = RankSums(*sums)
    majority = 2 * (sums.m_at_mode + sums.n_at_mode) > sums.m + sums.n
    return sums[:6], (list(sums[8:]) if majority else None, sums.n_values <= 2)


def check_every_route(scores, positive, strict):
    expected = searched_sums(scores, positive, strict), majority_by_counting(scores, positive)
    assert defined(_core.sorted_sums(scores, positive, strict)) == expected
    assert defined(_core.sorted_sums(scores, positive, strict, portable=True)) == expected
    assert defined(unweighted_sums(scores, positive, strict, workers=3)) == expected
    rows, marks = _core.rank_rows(scores, positive)
    assert np.array_equal(rows, np.argsort(scores, kind="stable"))
    assert defined(tally_sums(_core.tally_ranking(rows, marks, None)[1], strict)) == expected
    edges = np.array([0, len(rows)])
    for weights in (None, np.ones(len(rows))):
        table = sum_ranking(Ranking(rows, marks), weights, edges, strict)
        assert defined(table[:, 0].tolist()) == expected
    if counted := _core.count_distinct(scores, positive, 8):
        assert defined(tally_sums(counted[1], strict)) == expected
        assert np.array_equal(scores[counted[0]], np.unique(scores))
    cut = int(_core.ordered_keys(scores)[0])
    for portable in (False, True):
        lower = _core.sorted_sums(scores, positive, strict, 0, cut, portable)
        upper = RankSums.tie(0, 0, strict)
        if cut < 2**64 - 1:
            upper = _core.sorted_sums(scores, positive, strict, cut + 1, portable=portable)
        assert defined(RankSums(*lower).below(RankSums(*upper))) == expected


@pytest.mark.parametrize("dtype", DTYPES)
@given(data=st.data(), strict=st.booleans())
def test_every_route_on_extreme_values(dtype, data, strict):
    size = data.draw(st.integers(1, 70))
    elements = {"allow_nan": False} if dtype[0] == "f" else None
    scores = data.draw(hnp.arrays(dtype, size, elements=elements))
    check_every_route(scores, data.draw(hnp.arrays(bool, size)), strict)


SHAPES = {
    "normal": lambda x: x,
    "float32": lambda x: x.astype("f4"),
    "rounded": lambda x: x.round(2),
    "some ties": lambda x: x.round(5),
    "ratings": lambda x: x.round().clip(0, 4).astype("u8"),
    "constant": lambda x: 0 * x,
    "sorted": np.sort,
    "zeros and infinities": lambda x: np.where(x > 2, np.inf, x.clip(0)),
    "tiny": lambda x: x * 1e-310,
    "huge": lambda x: x * 1e300,
    "last bits, and an outlier": lambda x: np.r_[-1e300, 1 + 1e-13 * x[1:]],
    "large integers": lambda x: (x * 1e18).astype("i8"),
    "ties only at first": lambda x: np.where(np.arange(len(x)) % 3, 0.5, x),
}


@pytest.mark.parametrize("rows", [3001, 200_003])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_route_on_larger_data(shape, rows):
    y, x = normal(rows)
    check_every_route(SHAPES[shape](x), y == 1, strict=rows < 10_000)


def test_booleans_may_hold_any_nonzero_byte():
    y, x = normal(100)
    odd = (y * 254).astype("u1").view(bool)
    for options in ({}, {"sample_weight": np.ones(100)}, {"groups": np.arange(100) // 2}):
        assert aucvar.auc_ci(odd, x, **options) == aucvar.auc_ci(y, x, **options)


def test_twelve_digits_past_ten_million_rows():
    """Alternating labels have placements 1, 2, ..., k, so the variance is known exactly."""
    k = 6_000_000
    rows = np.random.default_rng(0).permutation(2 * k)
    y, x = rows & 1, rows - 0.5 * k
    auc = Fraction(k + 1, 2 * k)
    counts = Fraction(k * (k * k - 1), 12)
    unbiased = (2 * counts - k * k * auc * (1 - auc)) / (k * (k - 1)) ** 2
    assert aucvar.auc_variance(y, x) == float(unbiased)
    delong = aucvar.auc_variance(y, x, method="delong", workers=2)
    assert delong == close(2 * counts / (k**3 * (k - 1)), abs=0)


def test_sums_hold_at_the_largest_frequencies():
    big = 2**40
    sums = tally_sums(np.array([[big, 1], [big - 3, big], [1, big]], float), ties_score_zero=False)
    places = [big, 3 * big - 3, 4 * big - 5]
    assert sums.pos_squares == places[0] ** 2 + big * (places[1] ** 2 + places[2] ** 2)


@given(
    seed=st.integers(0, 10**6),
    rows=st.sampled_from([2, 9, 600, 3000]),
    kind=st.sampled_from(
        ["normal", "near 0", "tied", "narrow", "float32", "int64", "uint64", "extreme"]
    ),
    rare_label=st.booleans(),
    ties_score_zero=st.booleans(),
)
def test_looking_rows_up_among_a_rare_class_gives_the_sorts_sums(
    seed, rows, kind, rare_label, ties_score_zero
):
    rng = np.random.default_rng(seed)
    rare = rng.permutation(rows) < 1 + rows // 80
    x = rare + rng.normal(size=rows)
    scores = {
        "normal": x,
        "near 0": np.exp(8 * x - 40),
        "tied": x.round(2),
        "narrow": 1000 + x * 1e-11,
        "float32": x.astype("f4"),
        "int64": (x * 1e17).astype("i8"),
        "uint64": np.uint64(2**64 - 1) - rng.integers(10 * rows, size=rows).astype("u8"),
        "extreme": np.where(abs(x) > 2, np.inf * x, x * (abs(x) > 0.03)),
    }[kind]
    keys = _core.ordered_keys(np.sort(scores[rare]))
    sums = _core.rare_class_sums(scores, keys, rare_label, ties_score_zero)
    expected = _core.sorted_sums(scores, rare == rare_label, ties_score_zero)
    between = np.bincount(np.searchsorted(np.unique(scores[rare]), scores)).max()
    assert sums is not None or rows < 600 or 2 * between >= rows
    assert sums is None or defined(sums) == defined(expected)


@pytest.mark.parametrize("crowded", [False, True])
@pytest.mark.parametrize("share", [0.002, 0.998])
def test_a_rare_class_gives_way_to_the_sort_where_its_scores_crowd(share, crowded):
    rng = np.random.default_rng(0)
    y, x = rng.random(70_000) < share, rng.normal(size=70_000)
    rare = y == (share < 0.5)
    if crowded:
        x = 1 + x * 1e-9
        x[np.flatnonzero(rare)[:2]] = -1e300, 1e300
    keys = _core.ordered_keys(np.sort(x[rare]))
    assert (_core.rare_class_sums(x, keys, share < 0.5, False) is None) == crowded
    assert defined(unweighted_sums(x, y, False)) == defined(_core.sorted_sums(x, y, False))
