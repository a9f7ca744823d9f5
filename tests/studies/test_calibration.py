"""The calibration curve."""

import numpy as np
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from scipy import stats
from scipy.interpolate import CubicSpline
from scipy.special import expit, logit

from aucvar import calibration_curve
from bench.studies import calibration_coverage
from tests.data import close, risks

Y, MODELS = risks(300)
P, ROWS = MODELS["b"], np.arange(300)


def figures(curve):
    return np.array([curve.predicted, curve.observed, curve.low, curve.high])


@pytest.mark.parametrize("groups", [None, ROWS // 5])
def test_statsmodels_on_scipys_natural_splines(groups):
    curve, x = calibration_curve(Y, P, groups=groups), logit(P)
    balanced = x.repeat(np.where(Y, (~Y).sum(), Y.sum()))
    knots = np.quantile(balanced, [0.05, 0.35, 0.65, 0.95], method="inverted_cdf")
    spline = CubicSpline(knots, np.eye(4), bc_type="natural")

    def basis(x):
        inside = x.clip(knots[0], knots[-1])
        return spline(inside) + spline(inside, 1) * (x - inside)[:, None]

    model, grid = sm.Logit(1.0 * Y, basis(x)), basis(logit(curve.predicted))
    units = ROWS if groups is None else groups
    clusters = {"groups": units, "use_correction": False}
    fit = model.fit(disp=False, cov_type="cluster", cov_kwds=clusters)
    count = units.max() + 1
    covariances = fit.cov_params() * count / (count - 1), model.fit(disp=False).cov_params()
    errors = np.max([((grid @ matrix) * grid).sum(axis=1) for matrix in covariances], axis=0) ** 0.5
    assert curve.observed == close(expit(grid @ fit.params), 1e-7)
    assert curve.high == close(
        expit(grid @ fit.params + stats.t.isf(0.025, count - 1) * errors), 1e-6
    )


def test_weights_and_order():
    counts, order = 1 + ROWS % 3, np.random.default_rng(0).permutation(300)
    repeated = figures(calibration_curve(Y.repeat(counts), P.repeat(counts)))
    counted = calibration_curve(Y, P, sample_weight=counts, weight_type="frequency")
    assert figures(counted) == close(repeated, 1e-8)
    sampled = figures(calibration_curve(Y, P, sample_weight=counts))
    moved = calibration_curve(Y[order], P[order], sample_weight=1e200 * counts[order])
    assert figures(moved) == close(sampled, 1e-8)
    assert np.mean(sampled[3] - sampled[2]) > 1.2 * np.mean(repeated[3] - repeated[2])


def test_two_levels_give_their_observed_shares():
    high = P > 0.3
    curve = calibration_curve(Y, np.where(high, 0.6, 0.2))
    assert curve.predicted[[0, -1]] == close([0.2, 0.6])
    assert curve.observed[[0, -1]] == close([Y[~high].mean(), Y[high].mean()], 1e-8)


@pytest.mark.parametrize("design", ["rows", "groups and weights"])
def test_the_band_covers(design):
    setting = 60, 0.2, 1.0, "too extreme", "normal", design
    fared = calibration_coverage.curve_cell(np.random.default_rng(0), *setting, 500)
    assert all(0.92 < of_point["covers"] < 0.99 for of_point in fared.values())


@pytest.mark.parametrize(
    ("scores", "options", "message"),
    [
        (logit(P), {}, "logits"),
        (P.round(), {}, "exactly 0 or 1"),
        (np.full(300, 0.3), {}, "constant"),
        (np.where(Y, 0.5 + P / 3, P / 3), {}, "separate"),
        (np.c_[1 - P, P], {}, "one model"),
        (P, {"groups": Y}, "only one group"),
    ],
)
def test_bad_input(scores, options, message):
    with pytest.raises(ValueError, match=message):
        calibration_curve(Y, scores, **options)


def test_the_plot():
    ax, curve = Figure().subplots(), calibration_curve(Y, P)
    calibration_curve(Y, P / 4).plot(ax, label="low")
    assert ax.get_xlim() == ax.get_ylim()
    curve.plot(ax, color="red")
    diagonal, _, line = ax.lines
    assert (diagonal.get_slope(), line.get_color()) == (1, "red")
    assert line.get_xydata() == close(figures(curve)[:2].T)
    assert ax.get_xlim()[1] >= P.max()
    heights, edges, _ = ax.patches[-1].get_data()
    counts = np.histogram(P, edges)[0]
    assert heights / heights.max() == close(counts / counts.max())
