"""The bootstrap, partitions and the jackknife, each against an exact limit."""

from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

import aucvar
from tests import oracles
from tests.data import RATINGS, TIES, D, close, normal, samples, stack

pytestmark = pytest.mark.filterwarnings("ignore:The rank bootstrap is badly")
RESAMPLES = ["stratified", "rows", "ranks"]
INTERVALS = ["percentile", "basic", "bca", "studentized"]


def assert_same_law(replicates, every_outcome):
    exact = Counter(round(float(value), 10) for value in every_outcome)
    found = Counter(round(value, 10) for value in replicates.tolist())
    assert set(found) <= set(exact)
    expected = np.array(list(exact.values())) / exact.total() * found.total()
    assert stats.chisquare([found[value] for value in exact], expected).pvalue > 1e-3


def first_column(y, x, paired, **options):
    """Several columns take another route through the kernel than one does."""
    replicates = aucvar.auc_bootstrap(y, np.c_[x, x[::-1]] if paired else x, **options)
    return replicates[:, 0] if paired else replicates


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("ties", ["half", "zero"])
def test_stratified_against_full_enumeration(ties, paired):
    pos, neg = [2, 4, 5], [1, 3, 4, 0]
    outcomes = [
        oracles.auc(p, n, ties) for p in product(pos, repeat=3) for n in product(neg, repeat=4)
    ]
    replicates = first_column(*stack(pos, neg), paired, ties=ties, n_resamples=100_000, rng=0)
    assert_same_law(replicates, outcomes)


@pytest.mark.parametrize("paired", [False, True])
def test_rows_against_full_enumeration(paired):
    y, x = stack([3, 5], [1, 3, 4])
    draws = (oracles.split(y[list(r)], x[list(r)]) for r in product(range(5), repeat=5))
    outcomes = [oracles.auc(pos, neg) for pos, neg in draws if pos and neg]
    assert_same_law(
        first_column(y, x, paired, resample="rows", n_resamples=100_000, rng=0), outcomes
    )


def test_ranks_against_full_enumeration():
    ranks = stats.rankdata(D[1])[:3]
    outcomes = [(sum(drawn) - 6) / 9 for drawn in product(ranks, repeat=3)]
    assert max(outcomes) > 1
    assert_same_law(aucvar.auc_bootstrap(*D, resample="ranks", n_resamples=50_000, rng=0), outcomes)


@pytest.mark.parametrize("rows", [50, 500, 1000, 4000, 30_000])
def test_ranks_limit_at_every_block_size(rows):
    y, x = normal(rows)
    ranks, m, n = stats.rankdata(x)[y == 1], y.sum(), (1 - y).sum()
    replicates = aucvar.auc_bootstrap(y, x, resample="ranks", n_resamples=8000, rng=0)
    limit = ranks.var() / (m * n**2)
    assert replicates.var() == close(limit, 0.06)
    assert replicates.mean() == close(aucvar.auc(y, x), abs=4 * (limit / 8000) ** 0.5)


def test_stratified_limit_on_tiny_samples():
    assert oracles.bootstrap_limit(*oracles.split(*D)) * 729 == 34
    variance = aucvar.auc_variance(*D, method="bootstrap", n_resamples=400_000, rng=0)
    assert variance == close(34 / 729, 0.01)


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize(("share", "digits"), [(0.3, 9), (0.3, 0), (0.3, 2), (0.005, 9), (0.99, 9)])
def test_stratified_limit_across_blocks_and_heavy_cells(share, digits, paired):
    y, x = normal(15_000, share)
    x = x.round(digits)
    # At this size the closed form of the limit is the influence variance to within 0.1%.
    limit = aucvar.auc_variance(y, x, method="influence")
    replicates = first_column(y, x, paired, n_resamples=4000, rng=0)
    assert replicates.var() == close(limit, 0.08)
    assert replicates.mean() == close(aucvar.auc(y, x), abs=4 * (limit / 4000) ** 0.5)


@pytest.mark.parametrize("resample", RESAMPLES)
def test_columns_share_each_resample(resample):
    y, x = normal(300)
    a, same, mirror = aucvar.auc_bootstrap(y, np.c_[x, np.exp(x), -x], resample=resample).T
    assert np.array_equal(a, same)
    assert a + mirror == close(np.ones(2000))


@pytest.mark.parametrize("ties", ["half", "zero"])
@pytest.mark.parametrize(("pos", "neg"), [([2, 4, 5], [1, 3, 4, 4]), ([2, 4, 5, 3], [1, 3, 4])])
def test_one_partition_against_full_enumeration(pos, neg, ties):
    auc, outcomes = oracles.auc(pos, neg, ties), []
    for p, n in product(permutations(pos, 3), permutations(neg, 3)):
        blocks = [oracles.auc([x], [z], ties) for x, z in zip(p, n, strict=True)]
        outcomes.append(oracles.population_variance(blocks) / 2 - (oracles.mean(blocks) - auc) ** 2)
    assert oracles.mean(outcomes) == oracles.variance(pos, neg, "unbiased", ties)
    options = {
        "method": "partition",
        "ties": ties,
        "n_resamples": 1,
        "rng": np.random.default_rng(0),
    }
    with pytest.warns(RuntimeWarning, match="negative.*floor=True"):
        found = [aucvar.auc_variance(*stack(pos, neg), **options) for _ in range(1500)]
    assert_same_law(np.array(found), outcomes)


def test_partitions_tend_to_the_unbiased_variance():
    y, x = RATINGS
    found = aucvar.auc_variance(y, np.c_[x, x % 3], method="partition", n_resamples=100_000, rng=0)
    assert found == close(aucvar.auc_variance(y, np.c_[x, x % 3]), 0.01)


def test_a_negative_variance_gives_no_interval_until_floored():
    options = {"variance": "partition", "n_resamples": 2}
    with pytest.warns(RuntimeWarning, match="negative"):
        variances = [
            aucvar.auc_variance(*D, method="partition", n_resamples=2, rng=s) for s in range(40)
        ]
    seed = int(np.argmin(variances))
    for function in (aucvar.auc_ci, aucvar.auc_test):
        with pytest.raises(ValueError, match="negative.*floor=True"):
            function(*D, **options, rng=seed)
    assert aucvar.auc_ci(*D, **options, rng=seed, floor=True).variance == close(14 / 9 / 72)


@pytest.mark.parametrize("d", [1, 2])
@given(samples(least=3, most=5), TIES)
def test_jackknife_equals_literal_deletion(d, sample, ties):
    y, x = sample
    expected = oracles.jackknife(y, x.tolist(), d, ties)
    assert aucvar.auc_variance(y, x, method="jackknife", d=d, ties=ties) == close(expected)
    both = aucvar.auc_variance(y, np.c_[x, x], method="jackknife", d=d, ties=ties)
    assert both == close([float(expected)] * 2)


def test_sampled_jackknife_tends_to_the_exhaustive_one():
    y, x = normal(40, 0.5)
    every = aucvar.auc_variance(y, x, method="jackknife", d=4, n_resamples=91_390)
    some = aucvar.auc_variance(y, x, method="jackknife", d=4, n_resamples=30_000, rng=0)
    assert some != every
    assert some == close(every, 0.03)
    with pytest.raises(ValueError, match="d=20 could remove a whole class"):
        aucvar.auc_variance(y, x, method="jackknife", d=20)


@pytest.mark.parametrize("resample", RESAMPLES)
def test_percentile_basic_and_classic_come_from_the_replicates(resample):
    options = {"resample": resample, "rng": 3}
    replicates, auc = aucvar.auc_bootstrap(*RATINGS, **options), 2642 / 2958
    ends = np.quantile(replicates, [0.025, 0.975])
    margin = stats.norm.ppf(0.975) * replicates.std(ddof=1)
    for extra, expected in [
        ({"method": "percentile"}, ends),
        ({"method": "basic"}, 2 * auc - ends[::-1]),
        ({"method": "wald", "variance": "bootstrap"}, [auc - margin, auc + margin]),
    ]:
        result = aucvar.auc_ci(*RATINGS, **options, **extra)
        assert (result.low, result.high) == close(np.clip(expected, 0, 1))
        assert result.variance == close(replicates.var(ddof=1))


def vector_auc(pos, neg, axis=-1):
    return (np.sign(pos[..., :, None] - neg[..., None, :]).mean(axis=(-1, -2)) + 1) / 2


def test_bca_against_scipy():
    y, x = normal(45, shift=1.8)
    np.random.seed(0)  # noqa: NPY002 - the one way to seed every supported SciPy
    theirs = stats.bootstrap((x[y == 1], x[y == 0]), vector_auc, n_resamples=30_000, batch=2000)
    ours = aucvar.auc_ci(y, x, method="bca", n_resamples=30_000, rng=0)
    assert (ours.low, ours.high) == close(tuple(theirs.confidence_interval), abs=0.008)
    assert aucvar.auc_ci(y, x, method="percentile", rng=0).low > ours.low + 0.015


@pytest.mark.parametrize("resample", ["stratified", "ranks"])
def test_studentized_against_a_plain_loop(resample):
    y, x = normal(80, 0.25)
    x = x.round(1)
    pos, neg, ranks = x[y == 1], x[y == 0], stats.rankdata(x)[y == 1]
    rng = np.random.default_rng(0)

    def measure(i, j):
        if resample == "ranks":
            return (ranks[i].sum() - 210) / 1200, ranks[i].std() / 60 / 20**0.5
        s = (np.sign(pos[i, None] - neg[j]) + 1) / 2
        return s.mean(), ((s.var() + 59 * s.mean(1).var() + 19 * s.mean(0).var()) / 1200) ** 0.5

    auc, error = measure(np.arange(20), np.arange(60))
    aucs, errors = np.transpose(
        [measure(rng.choice(20, 20), rng.choice(60, 60)) for _ in range(8000)]
    )
    expected = auc - error * np.quantile((aucs - auc) / errors, [0.9, 0.1])
    options = {"resample": resample, "n_resamples": 40_000, "confidence_level": 0.8}
    result = aucvar.auc_ci(y, x, method="studentized", rng=0, **options)
    assert (result.low, result.high) == close(expected, abs=0.007)


def test_studentized_warns_when_replicates_separate():
    with pytest.warns(RuntimeWarning, match="no variance"):
        result = aucvar.auc_ci(*stack([3, 5, 6, 7], [0, 1, 2, 4]), method="studentized", rng=0)
    assert result.low == 0


@pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
@pytest.mark.parametrize(("method", "resample"), list(product(INTERVALS, RESAMPLES)))
@given(samples(most=3))
def test_awkward_samples_give_no_nan(method, resample, sample):
    result = aucvar.auc_ci(*sample, method=method, resample=resample, n_resamples=50, rng=0)
    assert 0 <= result.low <= result.high <= 1
    assert result.variance >= 0


@pytest.mark.filterwarnings("error")
def test_the_rank_bootstrap_warns_only_where_it_is_badly_conservative():
    y, x = normal(1000, 0.1)
    ratio = aucvar.auc_variance(
        y, x, method="bootstrap", resample="ranks", rng=0
    ) / aucvar.auc_variance(y, x)
    assert ratio < 1.2**2
    with pytest.warns(RuntimeWarning, match="conservative with 90% positives"):
        assert aucvar.auc_bootstrap(1 - y, x, resample="ranks").var() > 9 * aucvar.auc_variance(
            y, x
        )


def test_absurd_work_is_refused():
    with pytest.raises(ValueError, match="limit of 10,000,000"):
        aucvar.auc_bootstrap(*D, n_resamples=10**12)
    with pytest.raises(ValueError, match="fewer resamples or fewer columns"):
        aucvar.auc_bootstrap(D[0], np.tile(D[1], (100, 1)).T, n_resamples=10**7)


def test_too_few_resamples_for_the_level_warn():
    with pytest.warns(RuntimeWarning, match="n_resamples=20 is too few.*400"):
        aucvar.auc_ci(*RATINGS, method="percentile", n_resamples=20)
