"""Concordance and AUC(t), against all pairs in exact fractions and against R."""

from fractions import Fraction
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from sklearn.base import BaseEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline

import aucvar
from aucvar.metrics import Concordance, TimeAUC
from bench.studies import medical_coverage
from tests.data import TIES, close, normal, reference

TIME, EVENT = np.array([[1, 2, 2, 2, 3, 4, 4, 5, 6, 7], [1, 1, 1, 0, 0, 1, 0, 1, 1, 0]])
RISKS = {"a": [5, 4, 1, 4, 3, 3, 2, 3, 1, 2], "b": [3, 5, 2, 1, 4, 2, 2, 1, 3, 0]}
C = {"metric": "concordance"}
# Time, event, risk and weight.
ROWS = st.lists(
    st.tuples(st.integers(0, 5), st.booleans(), st.integers(0, 70), st.integers(1, 3)),
    min_size=4,
    max_size=14,
)


def uncensored_before(rows, time):
    share = Fraction(1)
    for moment in range(time):
        lost = sum(w for t, event, _, w in rows if t == moment and not event)
        share *= 1 - Fraction(lost, lost + sum(w for t, _, _, w in rows if t > moment))
    return share


def credit(first, second, ties):
    return Fraction(2 * (first > second) + (first == second and ties == "half"), 2)


def measured(rows, metric, ties):
    time, event, risk, weights = map(np.array, zip(*rows, strict=True))
    return aucvar.evaluate((time, event), risk, metric=metric, ties=ties, sample_weight=weights)


@given(ROWS, st.sampled_from(["harrell", "uno"]), st.integers(3, 6), TIES)
def test_concordance_by_all_pairs(rows, weighting, horizon, ties):
    pairs = [
        (i, j, w * v / uncensored_before(rows, t) ** (2 * (weighting == "uno")), credit(x, z, ties))
        for (i, (t, event, x, w)), (j, (u, other, z, v)) in product(enumerate(rows), repeat=2)
        if event and t <= horizon and (t < u or (t == u and not other))
    ]
    assume(len({pair[0] for pair in pairs}) > 1)
    total = sum(w for _, _, w, _ in pairs)
    expected = sum(w * k for _, _, w, k in pairs) / total
    own = [
        sum(w * (k - expected) for *both, w, k in pairs if row in both) for row in range(len(rows))
    ]
    found = measured(rows, Concordance(weighting, horizon), ties)
    variance = sum(value**2 for value in own) / total**2 * len(rows) / (len(rows) - 1)
    assert [found.estimate, found.variance] == close([float(expected), float(variance)])


@given(ROWS, TIES)
def test_the_auc_at_a_time_by_all_pairs(rows, ties):
    cases, controls = [r for r in rows if r[1] and r[0] <= 3], [r for r in rows if r[0] > 3]
    assume(len(cases) > 1 and controls)
    pairs = [
        (w * v / uncensored_before(rows, t), credit(x, z, ties))
        for (t, _, x, w), (_, _, z, v) in product(cases, controls)
    ]
    expected = sum(w * k for w, k in pairs) / sum(w for w, _ in pairs)
    assert measured(rows, TimeAUC(3), ties).estimate == close(expected)


def test_a_deep_tree_gives_kendalls_tau():
    from scipy.stats import kendalltau

    x, noise = np.random.default_rng(0).normal(size=(2, 300_000))
    expected = (1 + kendalltau(x, x + noise).statistic) / 2
    assert aucvar.evaluate(x, x + noise, **C).estimate == close(expected)


def published(name):
    if name == "T":
        return (TIME, EVENT), RISKS
    data = reference(f"{name}.csv")
    if name == "veteran":
        return data[["time", "status"]], {"a": -data.karno, "b": data.age}
    return (data.time, data.status == 2), {"a": data.bili, "b": -data.albumin}


@pytest.mark.parametrize(
    ("name", "metric", "a", "b", "covariance"),
    [
        (
            "T",
            Concordance(),
            (0.7166666667, 0.1776735806),
            (0.7333333333, 0.1089228972),
            0.00475617284,
        ),
        (
            "T",
            Concordance("uno", 5),
            (0.7889385212, 0.1489135435),
            (0.6846126719, 0.145285134),
            0.0007378167928,
        ),
        (
            "veteran",
            Concordance(),
            (0.7092798728, 0.02255871719),
            (0.5151067697, 0.02935456694),
            -1.930067119e-5,
        ),
        (
            "veteran",
            Concordance("uno"),
            (0.6993361394, 0.0228947193),
            (0.5161293766, 0.02838851946),
            -2.607007487e-5,
        ),
        (
            "pbc312",
            Concordance("uno", 3000),
            (0.7623053998, 0.02383825623),
            (0.6873473494, 0.02687268091),
            0.0002047116696,
        ),
    ],
)
def test_concordance_as_in_r(name, metric, a, b, covariance):
    outcome, risks = published(name)
    result, factor = aucvar.compare(outcome, risks, metric=metric), 1 - 1 / len(risks["a"])
    found = np.c_[result.estimates.estimate, result.estimates.standard_error * factor**0.5]
    assert found.ravel() == close([*a, *b], 1e-9)
    gap = result.pairs[0].test.standard_error ** 2 * factor
    assert gap == close(a[1] ** 2 + b[1] ** 2 - 2 * covariance, 1e-8)


@pytest.mark.parametrize(
    ("name", "time", "expected"),
    [
        ("T", 4, [0.7575757576, 0.7803030303, 0.1791303742, 0.2020774627, 0.2837728654]),
        ("veteran", 100, [0.7953622744, 0.5480974384, 0.03787170148, 0.04990358583, 0.05921434185]),
        ("pbc312", 1826, [0.875764078, 0.7772666896, 0.02291958611, 0.03168560616, 0.03414624089]),
    ],
)
def test_the_auc_at_a_time_as_in_r(name, time, expected):
    result = aucvar.compare(*published(name), metric=TimeAUC(time))
    own, test = result.estimates, result.pairs[0].test
    assert [*own.estimate, *own.standard_error, test.standard_error] == close(expected, 1e-9)


def test_strata_groups_and_weights_as_in_r():
    veteran, lung = reference("veteran.csv"), reference("lung226.csv")
    within = aucvar.evaluate(
        veteran[["time", "status"]], -veteran.karno, by=veteran.celltype, average="pairs", **C
    )
    assert [within.estimate, within.variance * 136 / 137] == close(
        [0.6949411252, 0.02531737368**2], 1e-9
    )
    for options, units, estimate, error in [
        ({"groups": lung.inst}, lung.inst.nunique(), 0.6055102041, 0.02361553302),
        ({"sample_weight": lung.sex}, 226, 0.6063357769, 0.02547534073),
        (
            {"sample_weight": lung.sex, "weight_type": "frequency"},
            lung.sex.sum(),
            0.6063357769,
            0.02078306669,
        ),
    ]:
        found = aucvar.evaluate(
            (lung.time, lung.status == lung.status.max()), lung["ph.ecog"], **options, **C
        )
        assert [found.estimate, found.variance * (1 - 1 / units)] == close(
            [estimate, error**2], 1e-9
        )


def test_with_two_classes_it_is_the_auc():
    y, x = normal(400)
    auc, found = (
        aucvar.evaluate(y, x),
        aucvar.evaluate(np.where(y, "a", "b"), x, pos_label="a", **C),
    )
    assert (found.estimate, found.n_pos) == (close(auc.estimate), auc.n_pos)
    assert [found.low, found.high] == close([auc.low, auc.high], 1e-3)
    assert "a higher score means a higher outcome" in repr(found)


def test_every_form_of_the_outcome():
    structured = np.rec.fromarrays([EVENT == 1, TIME], names="status,days")
    expected = aucvar.evaluate((TIME, EVENT), RISKS, metric=Concordance(horizon=4))
    assert expected.direction == "a higher score means an earlier event"
    for outcome, label, horizon in [
        (structured, None, 4),
        (np.c_[TIME, EVENT], None, 4.5),
        (pl.DataFrame({"t": TIME, "e": EVENT == 1}), None, 4),
        ([TIME.tolist(), (EVENT + 1).tolist()], 2, 4),
        ((TIME, np.where(EVENT, "dead", "alive")), "dead", 4),
        ((pd.to_timedelta(TIME, "D"), EVENT), None, np.timedelta64(96, "h")),
    ]:
        found = aucvar.evaluate(
            outcome, RISKS, metric=Concordance(horizon=horizon), pos_label=label
        )
        assert found.low.tolist() == expected.low.tolist()
    gappy = np.r_[TIME, np.nan], np.r_[EVENT, 1]
    found = aucvar.evaluate(
        gappy, [*RISKS["a"], 0], metric=Concordance(horizon=4), nan_policy="omit"
    )
    assert found.low == expected.low[0]


@pytest.mark.parametrize(
    ("outcome", "metric", "match"),
    [
        ((TIME, 0 * EVENT), "concordance", "no event"),
        ((TIME * 0, EVENT * 0 + 1), "concordance", "no comparable pair"),
        ((TIME - 2, EVENT), "concordance", "zero or more, but it is -1 at position 0"),
        ((np.where(TIME == 3, np.nan, TIME), EVENT), "concordance", "missing values"),
        ((TIME, EVENT + 1), "concordance", "pos_label"),
        ((TIME, np.where(EVENT, "dead", "alive")), "concordance", "pos_label"),
        ((EVENT, TIME), "concordance", "The order is"),
        ((TIME.astype("M8[D]"), EVENT), "concordance", "holds dates"),
        ((TIME, EVENT[1:]), "concordance", "10 rows but"),
        ((TIME.astype("m8[D]"), EVENT), TimeAUC(4), "must be a date or duration"),
        ((TIME, EVENT), TimeAUC(7), "follow-up ends at 7"),
        ((TIME, EVENT), TimeAUC(0.5), "No event comes by"),
        ((TIME, EVENT), Concordance(horizon=0.5), "No event comes by"),
        (TIME, TimeAUC(4), "must be .time, event."),
        (TIME, Concordance(horizon=4), "horizon is not used"),
        ((pd.Series(TIME), pd.Series(EVENT)[::-1]), "concordance", "different order"),
    ],
)
def test_errors_name_their_cause(outcome, metric, match):
    with pytest.raises((ValueError, TypeError), match=match):
        aucvar.evaluate(outcome, RISKS["a"], metric=metric)


def test_several_times_give_a_curve_that_plots():
    outcome, risks = medical_coverage.cohort(np.random.default_rng(0), 200, 1, 2)
    times, models = [0.3, 1, 2], {"_a": risks[:, 0], "b": risks[:, [1, 0, 1]]}
    found = aucvar.evaluate(outcome, models, metric=TimeAUC(times))
    for k, time in enumerate(times):
        own = aucvar.evaluate(outcome, risks[:, [0, 1 - k % 2]], metric=TimeAUC(time))
        assert found.low[k] == close(own.low)
    assert found.n_neg.tolist() == [(outcome[0] > time).sum() for time in times]
    with pytest.raises(ValueError, match="Put both in one order"):
        aucvar.evaluate(outcome, {"m": pd.DataFrame(risks, columns=[2, 1])}, metric=TimeAUC([1, 2]))
    ax = found.plot()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_a", "b"]
    assert (ax.lines[2].get_ydata().tolist(), len(ax.collections)) == (
        found.estimate[:, 1].tolist(),
        2,
    )
    plt.close("all")
    with pytest.warns(aucvar.AUCWarning, match="Time 99 has too few"):
        late = aucvar.evaluate(outcome, risks[:, 0], metric=TimeAUC([1, 99]))
    assert np.isnan(late.estimate).tolist() == [False, True]


class Lifetime(BaseEstimator):
    """Predicts a time, and says so as scikit-survival's estimators do."""

    _predict_risk_score = False

    def fit(self, X, y):
        event, time = (y[name] for name in y.dtype.names)
        self.model_ = LinearRegression().fit(X[event], np.log(time[event]))
        return self

    def predict(self, X):
        return self.model_.predict(X)


@pytest.mark.parametrize("metric", [Concordance(), TimeAUC(0.5)], ids=repr)
def test_cross_validation_is_stratified_by_event(metric):
    outcome, X = medical_coverage.cohort(np.random.default_rng(0), 300, 1, 0.5)
    result = aucvar.cross_validate(make_pipeline(Lifetime()), X[:, :1], outcome, metric=metric)
    assert np.ptp(np.bincount(result.folds, outcome[1])) <= 1
    each = aucvar.evaluate(outcome, X[:, 0], metric=metric, by=result.folds).estimate
    assert 0.5 < result.estimates.low < result.estimates.estimate == close(each.mean())
    with pytest.raises(TypeError, match="scikit-survival's estimators"):
        aucvar.cross_validate(LogisticRegression(), X, outcome, metric=metric)


def test_several_times_are_cross_validated_at_once():
    outcome, X = medical_coverage.cohort(np.random.default_rng(0), 300, 1, 2)
    both, one = (
        aucvar.cross_validate(Lifetime(), X, outcome, metric=TimeAUC(t)) for t in ([0.5, 1], 1)
    )
    assert both.estimates.low[1] == close(one.estimates.low)


def test_a_regressor_is_cross_validated_on_an_ordered_outcome():
    x, noise = np.random.default_rng(0).normal(size=(2, 100))
    result = aucvar.cross_validate(LinearRegression(), x[:, None], x + noise, **C)
    each = aucvar.evaluate(x + noise, x, by=result.folds, **C).estimate
    assert result.estimates.estimate == close(each.mean())


def test_it_covers_with_twenty_events(monkeypatch):
    monkeypatch.setattr(medical_coverage, "WHOLE", 50_000)
    found = medical_coverage._survival(np.random.default_rng(0), 20, 0.5, 0.8, 400)
    assert min(own["covers"] for own in found.values()) > 0.915
