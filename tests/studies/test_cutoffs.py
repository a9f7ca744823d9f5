"""Thresholds: finding them, passing them back, and the rates at them."""

import datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics as sk
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score

import aucvar
from aucvar.metrics import AtThreshold, SpecificityAt
from bench.studies import metric_coverage
from tests.data import close, normal, reference, samples, stack

FEW = {"n_resamples": 20, "rng": 0}
Y, HUNDREDTHS = stack([10, 20, 40], [5, 10, 30])
FORMS = {
    "decimal": [Decimal(int(k)) / 100 for k in HUNDREDTHS],
    "fraction": [Fraction(int(k), 100) for k in HUNDREDTHS],
    "long": HUNDREDTHS.astype(np.longdouble) / 100,
    **{dtype: (HUNDREDTHS / 100).astype(dtype) for dtype in ("f2", "f4", "f8")},
}
OTHERS = {
    "huge": HUNDREDTHS + 2**60,
    "infinite": np.where(HUNDREDTHS == 40, np.inf, HUNDREDTHS),
    "ordered": pd.Categorical(HUNDREDTHS, ordered=True),
    "dates": HUNDREDTHS.astype("M8[ns]"),
    "zoned": pd.Series(pd.to_datetime(HUNDREDTHS, unit="D", utc=True)),
    "days": [datetime.timedelta(int(k)) for k in HUNDREDTHS],
}


@pytest.mark.parametrize("form", FORMS)
def test_a_plain_number_means_the_same_in_the_scores_type(form):
    for cut, expected in ((0.1, [1, 1 / 3]), (0.3, [1 / 3, 2 / 3])):
        point = aucvar.roc_curve(Y, FORMS[form]).at(cut)
        assert [point.sensitivity, point.specificity] == close(expected)
        found = aucvar.evaluate(Y, FORMS[form], metric=AtThreshold(cut, "specificity"))
        assert found.estimate == close(expected[1])


@pytest.mark.parametrize("form", FORMS | OTHERS)
def test_every_threshold_can_be_passed_back(form):
    curve = aucvar.roc_curve(Y, (FORMS | OTHERS)[form])
    for thresholds in (curve.thresholds, curve.thresholds.tolist()):
        assert [(p.tp, p.fp) for p in map(curve.at, thresholds)] == [
            *zip(curve.tp, curve.fp, strict=True)
        ]
    for point in curve.best():
        assert curve.at(point.threshold) == point
        assert curve.intervals_at(point.threshold).f1.estimate == close(point.f1)


def test_a_threshold_of_another_type_is_refused():
    with pytest.raises(TypeError, match="must be a date or duration"):
        aucvar.roc_curve(Y, OTHERS["dates"]).at(3)
    with pytest.raises(ValueError, match="threshold must not be missing"):
        aucvar.evaluate(Y, HUNDREDTHS, metric=AtThreshold(np.nan, "f1"))
    with pytest.raises(ValueError, match="No score reaches threshold=99"):
        aucvar.evaluate(Y, HUNDREDTHS, metric=AtThreshold(99, "precision"))


def test_weights_do_not_break_a_tie_among_the_best():
    y = np.tile([0, 1], 30)
    curve = aucvar.roc_curve(y, np.arange(60), sample_weight=np.where(y, 1, 1 / 3))
    assert curve.youden().threshold == 59
    assert [point.threshold for point in curve.best()] == list(range(59, 0, -2))


@given(samples(), st.integers(1, 5), st.sampled_from(["youden", "topleft"]))
@pytest.mark.filterwarnings("ignore:The best point calls all rows alike")
def test_the_best_points_are_those_of_exact_fractions(sample, cost, criterion):
    curve, power = aucvar.roc_curve(*sample), 1 + (criterion == "topleft")
    losses = [
        Fraction(int(fn), curve.n_pos) ** power
        + Fraction(3, cost) * Fraction(int(fp), curve.n_neg) ** power
        for fn, fp in zip(curve.fn, curve.fp, strict=True)
    ]
    expected = [(curve.tp[k], curve.fp[k]) for k, loss in enumerate(losses) if loss == min(losses)]
    assert [(point.tp, point.fp) for point in curve.best(criterion, cost, 0.25)] == expected


@given(samples(), st.sampled_from([0, 0.25, 0.5, 0.8, 1]))
def test_the_threshold_is_the_best_that_attains_the_target(sample, target):
    curve = aucvar.roc_curve(*sample)
    for given_rate, rate in (("specificity", "sensitivity"), ("sensitivity", "specificity")):
        found = getattr(curve, f"{rate}_at")(target, **FEW)
        point, enough = curve.at(found.threshold), getattr(curve, given_rate) >= target - 1e-12
        assert getattr(point, given_rate) >= target - 1e-12
        assert getattr(point, rate) == getattr(curve, rate)[enough].max() <= found.estimate + 1e-12


def test_the_ends_and_several_targets():
    curve = aucvar.roc_curve(*stack([7.5, 8.5, 9.5, 10.5, 11], range(1, 11)))
    found = curve.sensitivity_at([1, 0, 0.9], rng=1)
    assert (found.estimate.tolist(), found.threshold.tolist()) == ([0.4, 1, 0.6], [10.5, 7.5, 9.5])
    assert found.low[2] == close(curve.sensitivity_at(0.9, rng=1).low)
    assert curve.specificity_at([1, 0], **FEW).estimate == close([0.7, 1])
    assert found.to_frame().specificity.tolist() == [1, 0, 0.9]


@pytest.mark.parametrize(
    ("marker", "specificity", "midpoints"),
    [
        ("s100b", 0.4472222222, [0.205, 0.205, 0.51, 0.205]),
        ("wfns", 0.6574074074, [3.5, 2.5, 4.5, 3.5]),
        ("ndka", 0.3333333333, [11.08, 12.73, 30.43, 13.505]),
    ],
)
def test_asah_as_in_proc(marker, specificity, midpoints):
    data = reference("aSAH.csv")
    y, x = data.outcome == "Poor", data[marker]
    curve = aucvar.roc_curve(y, x)
    assert curve.specificity_at(0.8, **FEW).estimate == close(specificity, 1e-9)
    assert aucvar.evaluate(y, x, metric=SpecificityAt(0.8), **FEW).estimate == close(
        specificity, 1e-9
    )
    found = [
        curve.best(c, *more)[0].threshold for more in ((), (5, 0.1)) for c in ("youden", "topleft")
    ]
    assert found == [x[x > midpoint].min() for midpoint in midpoints]


def test_the_rates_are_scikit_learns_and_their_intervals_evaluates():
    y, x = normal(200)
    rng, called = np.random.default_rng(0), x >= 0.5
    weighted = {"sample_weight": rng.lognormal(size=200)}
    design = weighted | {"groups": rng.integers(30, size=200)}
    curve = aucvar.roc_curve(y, x, **design)
    rates, point = curve.intervals_at(0.5), curve.at(0.5)
    for name, expected in {
        "sensitivity": sk.recall_score(y, called, **weighted),
        "specificity": sk.recall_score(y, called, pos_label=0, **weighted),
        "precision": sk.precision_score(y, called, **weighted),
        "npv": sk.precision_score(y, called, pos_label=0, **weighted),
        "accuracy": sk.accuracy_score(y, called, **weighted),
        "f1": sk.f1_score(y, called, **weighted),
    }.items():
        own, other = (
            getattr(rates, name),
            aucvar.evaluate(y, x, metric=AtThreshold(0.5, name), **design),
        )
        assert [own.estimate, getattr(point, name)] == close([expected] * 2)
        assert [own.low, own.high] == close([other.low, other.high])
    ratios = [rates.positive_likelihood_ratio.estimate, point.negative_likelihood_ratio]
    assert ratios == close(list(sk.class_likelihood_ratios(y, called, **weighted)))
    true, false = 0.02 * point.sensitivity, 0.98 * (1 - point.specificity)
    restated = curve.intervals_at(0.5, prevalence=0.02)
    assert restated.precision.low < restated.precision.estimate == close(true / (true + false))
    assert restated.npv.high > restated.npv.estimate == close((0.98 - false) / (1 - true - false))


def test_a_large_samples_likelihood_ratio_has_the_textbook_interval():
    curve = aucvar.roc_curve(*normal(40_000))
    point, found = curve.at(0.5), curve.intervals_at(0.5).positive_likelihood_ratio
    error = (1 / point.tp - 1 / curve.n_pos + 1 / point.fp - 1 / curve.n_neg) ** 0.5
    assert np.log([found.estimate / found.low, found.high / found.estimate]) == close(
        [1.96 * error] * 2, 0.01
    )


def test_a_threshold_beyond_the_scores_loses_only_what_is_undefined():
    with pytest.warns(aucvar.AUCWarning, match="no precision"):
        rates = aucvar.roc_curve(Y, HUNDREDTHS).intervals_at(99)
    assert np.isnan(rates.precision.estimate)
    assert rates.sensitivity.low == 0 < rates.sensitivity.high < 1
    sure = aucvar.roc_curve(Y, HUNDREDTHS).intervals_at(35).positive_likelihood_ratio
    assert 0 < sure.low < sure.estimate == sure.high == np.inf


@pytest.mark.filterwarnings("ignore:The best point calls all rows alike")
def test_out_of_bag_rates_show_that_noise_has_no_good_threshold():
    gains = []
    for seed in range(30):
        y, x = normal(60, 0.5, shift=0, seed=seed)
        point = aucvar.roc_curve(y, x).best(n_resamples=60, rng=0)[0]
        assert point.threshold_low <= point.threshold <= point.threshold_high
        gains.append(
            [point.sensitivity + point.specificity, point.oob_sensitivity + point.oob_specificity]
        )
    apparent, honest = np.mean(gains, axis=0) - 1
    assert abs(honest) < 0.05 < 0.12 < apparent
    assert aucvar.roc_curve(y[::-1], x[::-1]).best(n_resamples=60, rng=0, workers=2)[0] == point


def test_repeating_rows_within_groups_adds_nothing():
    y, x = normal(80)
    groups = np.arange(80)
    once = aucvar.roc_curve(y, x, groups=groups).best(n_resamples=99, rng=0)[0]
    thrice = aucvar.roc_curve(y.repeat(3), x.repeat(3), groups=groups.repeat(3))
    again = thrice.best(n_resamples=99, rng=0)[0]
    assert [again.threshold_low, again.oob_sensitivity] == close(
        [once.threshold_low, once.oob_sensitivity]
    )


def test_a_rate_under_cross_validation_takes_probabilities():
    y, x = normal(200)
    expected = cross_val_score(LogisticRegression(), x[:, None], y, scoring="f1").mean()
    found = aucvar.cross_validate(
        LogisticRegression(), x[:, None], y, metric=AtThreshold(0.5, "f1")
    )
    assert found.estimates.low < found.estimates.estimate == close(expected)


def test_the_rates_cover():
    found = metric_coverage._rates(np.random.default_rng(0), (25, 0.2), (0.85, 0.7), "normal", 300)
    assert min(own["covers"] for own in found.values()) > 0.91


@pytest.mark.parametrize("plan", [{}, {"alternative": "less"}, {"auc_b": 0.7, "correlation": 0.5}])
def test_the_detectable_auc_has_the_power(plan):
    auc = aucvar.auc_detectable(40, 90, power=0.9, **plan)
    assert aucvar.auc_power(auc, 40, 90, **plan) == close(0.9, 1e-8)
    assert (auc < 0.5) == ("alternative" in plan)
    with pytest.raises(ValueError, match="no AUC reaches"):
        aucvar.auc_detectable(2, 2, null=0.9)


def test_an_undefined_rate_costs_only_its_own_model():
    y, x = normal(100)
    options = {"metric": AtThreshold(0.5, "precision"), "by": np.arange(100) % 2}
    both = aucvar.compare(y, {"a": x, "b": x - 99}, **options).estimates
    assert both.low[:, 0] == close(aucvar.evaluate(y, x, **options).low)
    assert np.isnan(both.estimate[:, 1]).all()


def test_a_best_point_of_a_reversed_marker_warns():
    with pytest.warns(aucvar.AUCWarning, match="negate them"):
        aucvar.roc_curve([1, 1, 0, 0], [1, 2, 3, 4]).best()


def test_tables_of_rates_say_at_which_threshold():
    curve = aucvar.roc_curve(Y, HUNDREDTHS)
    assert set(curve.intervals_at(20).to_frame().threshold) == {20}
    assert curve.sensitivity_at([0.5, 1], **FEW).to_frame().threshold.tolist() == [20, 40]
    assert curve.specificity_at(1, **FEW).to_frame().threshold.tolist() == [10]
