"""The metrics of probabilities, and the calibration curve's band."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import expit, log_expit, logit, ndtri

import aucvar
from aucvar import metrics
from bench.harness import Rng, Run
from bench.tally import Z, both_fared, fared, study

# Quantiles of a normal, on which expectations are means.
NODES = ndtri((np.arange(1200) + 0.5) / 1200)
SHAPES: dict[str, Callable[[Any], Any]] = {
    "normal": lambda z: z,
    "skewed": lambda z: np.expm1(0.5 * z) * 1.7,
}


class Risks:
    """True log odds that vary by an SD of `spread`, and two models that see them through noise.

    A model multiplies its log odds by `boldness`, so above 1 it is too extreme.
    """

    def __init__(self, prevalence: float, spread: float, boldness: float, noise: float, shape: str):
        self.signal: Callable[[Any], Any] = lambda z: spread * SHAPES[shape](z)
        self.base = brentq(lambda a: expit(a + self.signal(NODES)).mean() - prevalence, -30, 30)
        self.outcome: Callable[[Any], Any] = BENDS["right"]  # Only the curves bend it.
        self.boldness, self.noises = boldness, (0.3 * spread * noise, spread * noise)

    def predicted(self, z: Any, errors: Any) -> list[Any]:
        odds = (self.signal(z) + noise * e for noise, e in zip(self.noises, errors, strict=True))
        return [expit(np.clip(self.base + self.boldness * x, -30, 30)) for x in odds]

    def truth(self, metric: Any) -> list[float]:
        risk = expit(self.base + self.signal(NODES))[:, None]
        return [
            _expected(metric, risk, p) for p in self.predicted(NODES[:, None], [NODES[2::5]] * 2)
        ]

    def draw(self, rng: Rng, runs: int, rows: int, design: str) -> tuple[Any, Any, dict[str, Any]]:
        """Return the labels and both models' probabilities, in shape (runs, rows); and options."""
        latent = rng.normal(size=(4, runs, rows))
        options: dict[str, Any] = {}
        if "groups" in design:
            groups = np.arange(rows) // 5
            latent = 0.7**0.5 * latent + 0.3**0.5 * rng.normal(size=latent.shape)[..., groups]
            options["groups"] = np.tile(groups, (runs, 1))
        if "weights" in design:
            options["sample_weight"] = rng.lognormal(0, 0.6, (runs, rows))
        if design == "folds":
            options["folds"] = np.tile(np.arange(rows) % 3, (runs, 1))
        z, luck, *errors = latent
        return (
            luck < ndtri(expit(self.base + self.outcome(self.signal(z)))),
            self.predicted(z, errors),
            options,
        )


def _expected(metric: Any, risk: Any, p: Any) -> Any:
    """Return a metric's true value by its definition, from rows' true risks and predictions."""
    if isinstance(metric, metrics.Brier):
        return np.mean(risk * (1 - p) ** 2 + (1 - risk) * p**2)
    if isinstance(metric, metrics.LogLoss):
        return -np.mean(risk * np.log(p) + (1 - risk) * np.log1p(-p))
    if isinstance(metric, metrics.ObservedExpected):
        return risk.mean() / p.mean()
    if isinstance(metric, metrics.NetBenefit):
        t = metric.threshold
        return np.mean((p >= t) * (risk - (1 - risk) * t / (1 - t)))
    x = np.log(p / (1 - p))

    def loss(beta: Any) -> tuple[float, Any]:
        linear = beta[0] + beta[1] * x
        gaps = expit(linear) - risk
        value = -np.mean(risk * linear + log_expit(-linear))
        return value, np.array([gaps.mean(), (gaps * x).mean()])

    return minimize(loss, [0, 0.5], jac=True, options={"gtol": 1e-8}).x[1]


def metrics_cell(
    rng: Rng, positives: int, prevalence: float, spread: float, boldness: float, noise: float,
    shape: str, design: str, runs: int,
) -> dict[str, dict[str, float]]:  # fmt: skip
    law, rows = Risks(prevalence, spread, boldness, noise, shape), round(positives / prevalence)
    y, (a, b), options = law.draw(rng, runs, rows, design)
    options = {name: values.ravel() for name, values in options.items()}
    scores, by = {"a": a.ravel(), "b": b.ravel()}, np.arange(runs).repeat(rows)
    named = {
        "Brier": metrics.Brier(),
        "log loss": metrics.LogLoss(),
        "O/E": metrics.ObservedExpected(),
        "slope": metrics.CalibrationSlope(),
        "net benefit, at the prevalence": metrics.NetBenefit(prevalence),
        "net benefit, at triple its odds": metrics.NetBenefit(
            3 * prevalence / (1 + 2 * prevalence)
        ),
    }
    outcomes: dict[str, dict[str, float]] = {}
    for name, metric in named.items():
        result = aucvar.compare(y.ravel(), scores, metric=metric, by=by, **options)
        outcomes |= {f"{name}: {k}": v for k, v in both_fared(result, law.truth(metric)).items()}
    return outcomes


# The true log odds, from the predicted ones less their centre.
BENDS: dict[str, Callable[[Any], Any]] = {
    "right": lambda x: x,
    "too extreme": lambda x: 0.6 * x,
    "convex": lambda x: 0.8 * x + 0.25 * (np.hypot(x, 1) - 1),
    "concave": lambda x: 0.8 * x - 0.3 * (np.hypot(x, 1.5) - 1.5),
    "S-shaped": lambda x: 3 * np.tanh(x / 3),
}


def curve_cell(
    rng: Rng,
    rarer: int,
    prevalence: float,
    spread: float,
    bend: str,
    shape: str,
    design: str,
    runs: int,
) -> dict[str, dict[str, float]]:
    law = Risks(prevalence, spread, 1, 0, shape)
    law.outcome = BENDS[bend]
    y, (p, _), options = law.draw(rng, runs, round(rarer / min(prevalence, 1 - prevalence)), design)
    curves = [
        aucvar.calibration_curve(y[k], p[k], **{name: of[k] for name, of in options.items()})
        for k in range(runs)
    ]
    predicted, observed, low, high = np.transpose(
        [(c.predicted, c.observed, c.low, c.high) for c in curves], (1, 2, 0)
    )
    truth = expit(law.base + BENDS[bend](logit(predicted) - law.base))
    return {
        f"point {k + 1}": fared(low[k], high[k], truth[k], 2 * Z * (observed - truth)[k].std())
        for k in (0, 9, 29, 49, 74, 99)
    }


TUNED = list(
    product(
        [20, 80],
        [0.04, 0.2, 0.5],
        [0.7, 2.0],
        [1, 1.8],
        [0.15, 0.8],
        ["normal"],
        ["rows", "weights", "groups"],
    )
)
# None of these sizes, shapes or models had any part in choosing the intervals' constants.
UNSEEN = list(
    product(
        [20, 45],
        [0.015, 0.1, 0.75],
        [1.2, 2.8],
        [0.6, 1.3],
        [0.4],
        ["normal", "skewed"],
        ["rows", "groups and weights", "folds"],
    )
)
CURVES_TUNED = list(
    product(
        [20, 150],
        [0.05, 0.4],
        [1.2],
        ["right", "convex"],
        ["normal"],
        ["rows", "weights", "groups"],
    )
)
CURVES_TUNED += list(
    product(
        [25, 70, 400],
        [0.15, 0.7],
        [0.6, 1.8],
        ["too extreme", "S-shaped"],
        ["skewed"],
        ["rows", "groups and weights"],
    )
)
CURVES_UNSEEN = list(
    product(
        [30, 100, 300],
        [0.03, 0.25],
        [0.9, 1.5],
        ["convex", "concave"],
        ["skewed", "normal"],
        ["groups and weights"],
    )
)


def calibration(run: Run) -> None:
    grids, title = {"tuned on": TUNED, "unseen": UNSEEN}, "The metrics of probabilities."
    study(run, "calibration", title, metrics_cell, grids, run.count(20, 200, 4000), least=0.925)


def calibration_curves(run: Run) -> None:
    grids = {"tuned on": CURVES_TUNED, "unseen": CURVES_UNSEEN}
    title = "The calibration curve's band, at six of its 100 points."
    study(run, "calibration-curves", title, curve_cell, grids, run.count(10, 100, 2000), 0.925)
