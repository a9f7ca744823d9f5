"""A batch equals its runs one at a time, in any order of models, segments and rows."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import aucvar
from aucvar import _ranking, metrics
from aucvar._engine.measure import measure
from aucvar._engine.methods import Method
from aucvar._input.arguments import check_sample
from aucvar._input.rows import RowOptions
from aucvar._metrics.batch import Fit
from aucvar._metrics.metric import Metric
from tests.data import normal
from tests.metrics.test_invariants import CASES, ROWS, disturbed, grades

pytestmark = pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
FIELDS = ("estimate", "standard_error", "low", "high", "pvalue")
FROM_ONE_CLASS = metrics.AtThreshold, metrics.Brier
SHUFFLED = (2, 0, 1)


@dataclass(frozen=True)
class SquaredError(Metric):
    """A contributor's metric: it needs no sort, has no bounds, and is better when lower."""

    _title = "Squared error"
    _direction = -1

    def _fit(self, batch):
        return Fit.of(*batch.ratio((batch.classes - batch.numbers) ** 2))


EVERY = CASES | {SquaredError(): CASES[metrics.AUC()]}


def same(first, second):
    np.testing.assert_allclose(first, second, rtol=1e-8, atol=1e-11)


def numbers(result):
    return np.array([getattr(result, name) for name in FIELDS])


def cohort(metric, rng, weights, groups, folds, gaps):
    """Return the outcome, three models, the segments, and the options with a value a row."""
    y, x = map(np.concatenate, zip(*(EVERY[metric](rng) for _ in range(4)), strict=True))
    rows = 4 * ROWS
    models = {k: disturbed(metric, x, (k * rng.normal(size=x.shape)).round(1)) for k in range(3)}
    for scores in models.values() if gaps else ():
        scores[rng.random(scores.shape) < 0.03] = np.nan
    units, columns = rng.integers(60, size=rows), {}
    if weights:
        columns["sample_weight"] = rng.lognormal(size=rows)
    if weights == "frequency":
        columns["sample_weight"] = rng.integers(1, 4, rows)
    if groups:
        columns["groups"] = units
    if folds:
        columns["folds"] = np.c_[units % 2, units // 30][:, :folds]
        models = {
            k: np.column_stack([x] + [disturbed(metric, x, np.sin(9 * x))] * (folds - 1))
            for k, x in models.items()
        }
    # The last segments are too small for a variance, or for an estimate.
    by = rng.choice(5, rows, p=[0.45, 0.3, 0.2, 0.035, 0.015])
    return y, models, by, columns


@pytest.mark.parametrize("metric", EVERY, ids=repr)
@settings(max_examples=20)
@given(
    seed=st.integers(0, 10**6),
    weights=st.sampled_from([None, "sampling", "frequency"]),
    groups=st.booleans(),
    folds=st.integers(0, 2),
    gaps=st.booleans(),
    block_rows=st.sampled_from([40, 450, 2**16]),
)
def test_a_batch_equals_its_runs(metric, seed, weights, groups, folds, gaps, block_rows):
    rng = np.random.default_rng(seed)
    y, models, by, columns = cohort(metric, rng, weights, groups, folds, gaps)
    order, renamed = rng.permutation(len(y)), rng.permutation(5)
    options = {"metric": metric, "weight_type": weights or "sampling"}

    def call(verb, rows, names, **more):
        scores = {name: models[name][rows] for name in names}
        of_rows = {name: values[rows] for name, values in columns.items()}
        return verb(y[rows], scores, **options, **of_rows, **more)

    def attempt(*arguments, **more):
        try:
            return call(*arguments, **more)
        except ValueError as error:
            return str(error)

    def evaluate(rows, names, **more):
        policy = "per_column" if gaps else "raise"
        return call(aucvar.evaluate, rows, names, null=0.4, nan_policy=policy, **more)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_ranking, "BLOCK_ROWS", block_rows)
        batch = evaluate(order, SHUFFLED, by=renamed[by[order]])
        pooled = evaluate(order, SHUFFLED, by=by[order] % 2, average="pairs")
        if not gaps:
            compared = call(aucvar.compare, order, SHUFFLED, by=renamed[by[order]], reference=1)
    for column, model in enumerate(SHUFFLED):
        alone = evaluate(slice(None), [model], by=by % 2, average="pairs")
        same(numbers(pooled)[:, column], numbers(alone))
        for position, label in enumerate(batch.segments):
            rows = np.flatnonzero(renamed[by] == label)
            if EVERY[metric] is grades and y[rows].min():
                continue  # Alone, its lowest grade would be taken for the sample's.
            alone = attempt(aucvar.evaluate, rows, [model], null=0.4, nan_policy="omit")
            if isinstance(alone, str):
                # Only a segment may do without a fold, or have a rate or a loss from one class.
                lacks = "one class" in alone or "event" in alone or "No row is followed" in alone
                spared = "fold" in alone or (lacks and isinstance(metric, FROM_ONE_CLASS))
                assert np.isnan(batch.low[position, column]) or spared
                continue
            if np.isnan(batch.low[position, column]):
                # Only a whole sample may do without a class of many, or with one row of it.
                assert isinstance(metric, metrics.MulticlassAUC) or np.isnan(alone.low)
                continue
            same(numbers(batch)[:, position, column], numbers(alone))
            if model == 0 and not gaps and not np.isnan(batch.low[position]).any():
                pair = call(aucvar.compare, rows, (0, 1)).pairs[0].test
                same(numbers(compared.pairs[1].test)[:, position], numbers(pair))


@pytest.mark.parametrize("groups", [None, np.arange(300) % 40])
@pytest.mark.parametrize("average", [None, "equal", "positives", "pairs"])
@pytest.mark.parametrize("metric", ["auc", "average_precision", metrics.AtThreshold(0.5, "f1")])
def test_labels_and_their_models_may_come_in_any_order(metric, average, groups):
    rng = np.random.default_rng(3)
    y = rng.random((300, 3)) < [0.1, 0.3, 0.5]
    a, b = y + rng.normal(size=(2, 300, 3))
    options = {"metric": metric, "average": average, "groups": groups, "null": 0.4}
    both = numbers(aucvar.evaluate(y[:, ::-1], {"b": b[:, ::-1], "a": a[:, ::-1]}, **options))
    if average is None:
        apart = [numbers(aucvar.evaluate(y[:, k], a[:, k], **options)) for k in (2, 1, 0)]
        same(both[..., 1], np.transpose(apart))
    else:
        same(both[:, 1], numbers(aucvar.evaluate(y, a, **options)))


@pytest.mark.parametrize("count", [3, 20])
@pytest.mark.parametrize("design", [{}, {"groups": np.arange(600) // 3}])
def test_the_joint_test_needs_no_order_and_ignores_copies(count, design):
    y, x = normal(600)
    scores = x[:, None] + np.random.default_rng(1).normal(size=(600, count))
    expected = aucvar.compare(y, scores, **design)
    mixed = aucvar.compare(y, np.c_[scores[:, ::-1], np.exp(scores[:, :2])], reference=2, **design)
    same(
        [mixed.statistic, mixed.df, mixed.pvalue], [expected.statistic, count - 1, expected.pvalue]
    )


def test_a_metric_of_one_method_gets_students_interval_and_paired_test():
    y, x = normal(60)
    errors = (y[:, None] - np.c_[x, x / 2]) ** 2
    result = aucvar.compare(y, {"a": x, "b": x / 2}, metric=SquaredError())
    same(result.estimates.estimate, errors.mean(axis=0))
    same(result.estimates.standard_error, stats.sem(errors))
    same(result.pairs[0].test.statistic, stats.ttest_rel(*errors.T).statistic)
    assert result.estimates.high[0] > 1


def test_a_scorer_negates_a_metric_that_is_better_when_lower():
    from sklearn.linear_model import LogisticRegression

    y, x = normal(60)
    model = LogisticRegression().fit(x[:, None], y)
    expected = np.mean((y - model.decision_function(x[:, None])) ** 2)
    same(SquaredError()(model, x[:, None], y), -expected)


def test_the_moments_carry_the_skewness_of_the_estimate():
    """That of a mean of N rows is the rows' own, over the root of N."""
    y, x = normal(90)
    counts, errors = 1 + np.arange(90) % 3, (y - x) ** 2

    def skewness(folds=None, **options):
        sample = check_sample(y, x, RowOptions(**options), folds)
        return measure(SquaredError(), sample, Method("influence function")).skewness.item()

    same(skewness(), stats.skew(errors) / 90**0.5)
    repeated = stats.skew(errors.repeat(counts)) / 180**0.5
    same(skewness(sample_weight=counts, weight_type="frequency"), repeated)
    same(
        skewness(groups=np.arange(90) // 3), stats.skew(errors.reshape(30, 3).sum(axis=1)) / 30**0.5
    )
    centred = errors.reshape(45, 2) - errors.reshape(45, 2).mean(axis=0)
    same(skewness(np.arange(90) % 2), stats.skew(centred.ravel()) / 90**0.5)


def test_a_subclass_with_another_formula_gets_no_shortcut():
    class Lost(metrics.AUC):
        def _fit(self, batch):
            fit = super()._fit(batch)
            return Fit.of(1 - fit.estimate, -fit.influence, ranked=True)

    y, x = normal(200)
    for options in (
        {},
        {"folds": np.arange(200) % 2},
        {"by": np.arange(200) % 4, "average": "rows"},
    ):
        lost, won = (aucvar.evaluate(y, x, metric=m, **options) for m in (Lost(), metrics.AUC()))
        same(lost.estimate, 1 - won.estimate)
    with pytest.raises(ValueError, match="On Dask, metric must be"):
        aucvar.dask.evaluate(y, x, metric=Lost())


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, np.float16, np.float32, Fraction])
def test_a_contributors_metric_gets_the_scores_as_floats(dtype):
    y, scores = [1, 1, 0, 0, 0], [1, 0, 0, 1, 0]
    given = [Fraction(k, 3) for k in scores] if dtype is Fraction else np.array(scores, dtype)
    expected = np.mean((np.array(y) - np.array(given, float)) ** 2)
    assert aucvar.evaluate(y, given, metric=SquaredError()).estimate == pytest.approx(expected)


@pytest.mark.parametrize(
    "scores", [pd.Categorical([3, 1, 1, 2], ordered=True), np.arange(4).astype("M8[D]")]
)
def test_a_contributors_metric_never_gets_positions_for_scores(scores):
    with pytest.raises(TypeError, match="needs numeric scores"):
        aucvar.evaluate([1, 1, 0, 0], scores, metric=SquaredError())


def test_an_infinite_estimate_is_undefined():
    with pytest.raises(ValueError, match="Squared error is undefined"):
        aucvar.evaluate([1, 1, 0, 0], [1, 0, 0, np.inf], metric=SquaredError())
