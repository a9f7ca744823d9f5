"""What holds for every metric. A new metric adds a line to CASES, or this file fails."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit, logit

import aucvar
from aucvar import metrics
from aucvar._engine.batching import by_segment, map_blocks
from aucvar._input.rows import RowOptions
from aucvar._input.scores import check_scores
from tests.data import close

pytestmark = pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
ROWS = 48


def two_classes(rng):
    y = rng.permutation(np.arange(ROWS) < 18)
    return y, (y + rng.normal(size=ROWS)).round(1)


def probabilities(rng):
    y, x = two_classes(rng)
    return y, expit(x - 1)


def three_classes(rng):
    y = rng.permutation(np.arange(ROWS) % 3)
    return y, (np.eye(3)[y] + rng.normal(size=(ROWS, 3))).round(1)


def survival(rng):
    x = rng.normal(size=ROWS).round(1)
    times, events = (
        (3 * rng.exponential(np.exp(-x))).round(1),
        rng.random(ROWS) < rng.choice([0.4, 0.8]),
    )
    times[:8], events[:8] = [0.5] * 4 + [9] * 4, True
    return np.c_[times, events], x


def competing(rng):
    outcome, x = survival(rng)
    outcome[8:, 1] *= rng.integers(1, 3, ROWS - 8)
    return outcome, expit(x - 1)


def grades(rng):
    y = rng.permutation(np.arange(ROWS) % 4)
    return y, (y + rng.normal(size=ROWS)).round(1)


CASES = {
    metrics.AveragePrecision(): two_classes,
    metrics.SpecificityAt(0.73): two_classes,
    **{metrics.AtThreshold(0, rate): two_classes for rate in ("specificity", "precision", "f1")},
    metrics.Concordance(): survival,
    metrics.Concordance("uno", horizon=4): survival,
    metrics.Concordance("uno"): grades,
    metrics.TimeAUC(2): survival,
    metrics.TimeAUC(2, cause=1): competing,
    metrics.Brier(2, cause=1): competing,
    metrics.AUC(): two_classes,
    metrics.PartialAUC(fpr=(0.1, 0.6)): two_classes,
    metrics.PartialAUC(tpr=(0.5, 1), standardize=True): two_classes,
    metrics.SensitivityAt(0.73): two_classes,
    metrics.Brier(): probabilities,
    metrics.LogLoss(): probabilities,
    metrics.ObservedExpected(): probabilities,
    metrics.CalibrationSlope(): probabilities,
    metrics.NetBenefit(0.3): probabilities,
    metrics.MulticlassAUC(): three_classes,
    metrics.MulticlassAUC("ovr"): three_classes,
}
# A height at one point is a step function of a row's weight.
STEPS = [metrics.SensitivityAt(0.73), metrics.SpecificityAt(0.73)]


def for_each(cases):
    def decorate(test):
        seeded = settings(max_examples=6)(given(seed=st.integers(0, 10**6))(test))
        return pytest.mark.parametrize("metric", cases, ids=repr)(seeded)

    return decorate


def draw(metric, seed):
    rng = np.random.default_rng(seed)
    return *CASES[metric](rng), rng


def disturbed(metric, x, noise):
    """Return other scores of the same kind."""
    return expit(logit(x) + noise) if metric._is_of_rows else x + noise


def numbers(metric, y, x, **options):
    result = aucvar.evaluate(y, x, metric=metric, **options)
    return [result.estimate, result.standard_error, result.low, result.high]


def alike(first, second):
    assert first == close(second, 1e-10)


def test_every_metric_has_a_case():
    assert {type(metric).__name__ for metric in CASES} == set(metrics.__all__)


@for_each(CASES)
def test_row_order(metric, seed):
    y, x, rng = draw(metric, seed)
    order = rng.permutation(ROWS)
    assert numbers(metric, y[order], x[order]) == close(numbers(metric, y, x))
    design = {"sample_weight": rng.lognormal(size=ROWS), "groups": rng.integers(20, size=ROWS)}
    moved = {name: values[order] for name, values in design.items()}
    assert numbers(metric, y[order], x[order], **moved) == close(numbers(metric, y, x, **design))


@for_each([metric for metric in CASES if not metric._is_of_rows])
def test_increasing_transforms(metric, seed):
    y, x, _ = draw(metric, seed)
    assert numbers(metric, y, np.exp(3 * x) - 1) == numbers(metric, y, x)


@for_each(CASES)
def test_frequencies_are_repeated_rows(metric, seed):
    y, x, rng = draw(metric, seed)
    counts = rng.integers(1, 4, ROWS)
    rows, weighted = np.arange(ROWS).repeat(counts), {"weight_type": "frequency"}
    for groups in (None, rng.integers(20, size=ROWS)):
        found = numbers(metric, y, x, sample_weight=counts, groups=groups, **weighted)
        repeated = numbers(
            metric, y[rows], x[rows], groups=None if groups is None else groups[rows]
        )
        assert found == close(repeated, 1e-10)


@for_each(CASES)
def test_rescaled_weights(metric, seed):
    y, x, rng = draw(metric, seed)
    weights = rng.lognormal(size=ROWS)
    expected = numbers(metric, y, x, sample_weight=weights)
    for scale in (1e-200, 7, 1e200):
        assert numbers(metric, y, x, sample_weight=weights * scale) == close(expected, 1e-10)


@for_each(CASES)
def test_one_row_a_group(metric, seed):
    y, x, rng = draw(metric, seed)
    # Equal weights stand for none, which would give the AUC its unbiased variance.
    for weights in (np.ones(ROWS), rng.uniform(1, 1.5, ROWS)):
        grouped = numbers(metric, y, x, sample_weight=weights, groups=rng.permutation(ROWS))
        alike(grouped, numbers(metric, y, x, sample_weight=weights))


# Those two follow R, which takes the censoring curve as known, or its influence as a martingale.
@for_each([m for m in CASES if m not in STEPS and not getattr(m, "horizon", None) and not m._times])
def test_influence_is_the_derivative_by_a_rows_log_weight(metric, seed):
    y, x, rng = draw(metric, seed)
    weights, step = rng.lognormal(size=ROWS), 1e-5
    (sample,), _ = check_scores(
        y,
        x,
        RowOptions(sample_weight=weights, split_outcome=metric._split_outcome),
        None,
        [metric._outcome],
    )
    ((fit, batch),) = map_blocks(
        lambda block: (metric._fit(block.batch), block.batch), by_segment(sample)
    )
    values, rows = fit.influence, batch.ranking.rows if fit.ranked else range(ROWS)
    for value, row in list(zip(values, rows, strict=True))[::5]:
        up, down = (
            numbers(metric, y, x, sample_weight=weights * np.exp(h * (np.arange(ROWS) == row)))[0]
            for h in (step, -step)
        )
        assert value == close((up - down) / (2 * step), 1e-6, 1e-9)


@pytest.mark.parametrize("options", [{}, {"rng": 0}], ids=["influence", "bootstrap"])
@pytest.mark.parametrize("metric", [*STEPS, metrics.PartialAUC(fpr=(0.1, 0.6))], ids=repr)
def test_a_heights_error_is_that_of_a_jackknife_of_blocks(metric, options):
    rng, y = np.random.default_rng(0), np.arange(20_000) % 2
    x, blocks = y + rng.normal(size=len(y)), np.arange(len(y)) // 100
    whole = aucvar.evaluate(y, x, metric=metric, **options)
    changes = [
        aucvar.evaluate(y[at], x[at], metric=metric).estimate for at in blocks != np.c_[:200]
    ]
    assert whole.standard_error == close((199 * np.var(changes)) ** 0.5, 0.2)


@for_each(CASES)
def test_columns_and_folds(metric, seed):
    (y, x, rng), (other_y, other_x, _) = draw(metric, seed), draw(metric, seed + 1)
    noisy = disturbed(metric, x, rng.normal(size=x.shape))
    both = np.transpose(numbers(metric, y, {"a": x, "b": noisy}))
    alike(list(both[0]), numbers(metric, y, x))
    alike(list(both[1]), numbers(metric, y, noisy))
    # Under weights, for the same variance with folds as without.
    ones, folds = {"sample_weight": np.ones(ROWS)}, np.arange(2 * ROWS) // ROWS
    apart = np.array([numbers(metric, y, x, **ones), numbers(metric, other_y, other_x, **ones)])
    joined = np.concatenate([y, other_y]), np.concatenate([x, other_x])
    found = numbers(metric, *joined, folds=folds)
    alike(found[:2], [apart[:, 0].mean(), np.hypot(*apart[:, 1]) / 2])
    twice = numbers(metric, joined[0], np.c_[joined[1], joined[1]], folds=np.c_[folds, 1 - folds])
    alike(twice, found)
