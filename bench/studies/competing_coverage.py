"""The AUC, the Brier score and the ROC curve at a time, with and without competing events."""

from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import brentq

import aucvar
from aucvar import metrics
from bench.harness import Rng, Run
from bench.tally import Z, both_fared, fared, study

# The rows that stand for the population. They are not censored, so the truth needs no weights.
WHOLE = 1_000_000


class Cohort:
    """Two causes with proportional hazards. The second is `rival` times as common as the first."""

    def __init__(self, censored: float, slope: float, rival: float) -> None:
        self.slope, self.rival = slope, rival
        rng = np.random.default_rng(0)
        self.latent = rng.normal(size=(2, WHOLE))
        self.lives, self.causes = self.outcomes(rng, self.latent[0])
        lives, causes, ends = (
            self.lives[:50_000],
            self.causes[:50_000],
            rng.exponential(size=50_000),
        )
        self.scale = np.exp(brentq(lambda s: np.mean(lives > ends * np.exp(s)) - censored, -30, 30))
        seen = (causes == 1) & (lives <= ends * self.scale)
        # Three in four of the cause's events that are seen come by this time.
        self.time, self.share = float(np.quantile(lives[seen], 0.75)), 0.75 * seen.mean()

    def hazards(self, x: Any) -> tuple[Any, Any]:
        return np.exp(self.slope * x), self.rival * np.exp(0.4 * self.slope * x)

    def outcomes(self, rng: Rng, x: Any) -> tuple[Any, Any]:
        first, second = self.hazards(x)
        total = first + second
        return rng.exponential(1 / total), np.where(rng.random(x.shape) * total < first, 1, 2)

    def risks(self, latent: Any) -> Any:
        """Return the true risk by the time, and one from a noisy predictor: shape (..., 2)."""
        first, second = self.hazards(np.stack([latent[0], latent[0] + 0.7 * latent[1]], axis=-1))
        return -np.expm1(-(first + second) * self.time) * first / (first + second)

    def draw(self, rng: Rng, runs: int, events: int, design: str) -> tuple[Any, Any, Any, Any]:
        """Return the times, events and risks, in shape (runs, rows), and the design's options."""
        rows, options = round(events / self.share), dict[str, Any]()
        latent = rng.normal(size=(2, runs, rows))
        if design == "groups":
            options["groups"] = groups = np.tile(np.arange(rows) // 3, (runs, 1))
            latent = 0.5**0.5 * (latent + rng.normal(size=latent.shape)[..., groups[0]])
        if design == "weights":
            options["sample_weight"] = rng.lognormal(0, 0.5, (runs, rows))
        (lives, causes), ends = (
            self.outcomes(rng, latent[0]),
            rng.exponential(self.scale, (runs, rows)),
        )
        return np.minimum(lives, ends), causes * (lives <= ends), self.risks(latent), options

    def population(self) -> tuple[Any, Any]:
        return (self.lives <= self.time) & (self.causes == 1), self.risks(self.latent)


def metrics_cell(
    rng: Rng, events: int, censored: float, slope: float, rival: float, design: str, runs: int
) -> dict[str, dict[str, float]]:
    law = Cohort(censored, slope, rival)
    times, causes, risks, options = law.draw(rng, runs, events, design)
    options = {name: values.ravel() for name, values in options.items()}
    listed = [metrics.TimeAUC(law.time, cause=1), metrics.Brier(law.time, cause=1)]
    outcome, by = (times.ravel(), causes.ravel()), np.arange(runs).repeat(times.shape[1])
    report = aucvar.compare(outcome, risks.reshape(-1, 2), metric=listed, by=by, **options)
    cases, scores = law.population()
    truths = aucvar.auc(cases, scores), np.square(cases[:, None] - scores).mean(axis=0)
    return {
        f"{name}: {which}": figures
        for (name, result), truth in zip(report.items(), truths, strict=True)
        for which, figures in both_fared(result, truth).items()
    }


def curve_cell(
    rng: Rng, events: int, censored: float, slope: float, rival: float, design: str, runs: int
) -> dict[str, dict[str, float]]:
    law = Cohort(censored, slope, rival)
    (times, causes, risks, options), (cases, scores) = (
        law.draw(rng, runs, events, design),
        law.population(),
    )
    threshold = float(np.quantile(scores[cases, 1], 0.3))
    truth = aucvar.roc_curve(cases, scores[:, 1])
    names = ("sensitivity", "specificity", "precision", "npv")
    truths = {name: getattr(truth.at(threshold), name) for name in names}
    truths["sensitivity at specificity 0.7"] = np.interp(0.3, truth.fpr, truth.tpr)
    truths["specificity at sensitivity 0.7"] = truths["specificity"]
    figures = []
    for k in range(runs):
        asked: dict[str, Any] = {name: values[k] for name, values in options.items()} | {
            "time": law.time,
            "cause": 1,
        }
        try:
            curve = aucvar.roc_curve((times[k], causes[k]), risks[k, :, 1], **asked)
        except ValueError:  # No row was followed beyond the time.
            continue
        rates = curve.intervals_at(threshold)
        results = [
            *(getattr(rates, name) for name in names),
            curve.sensitivity_at(0.7),
            curve.specificity_at(0.7),
        ]
        figures.append([(result.estimate, result.low, result.high) for result in results])
    return {
        name: fared(low, high, value, 2 * Z * np.nanstd(estimate))
        for (name, value), (estimate, low, high) in zip(
            truths.items(), np.transpose(figures, (1, 2, 0)), strict=True
        )
    }


def at_a_time(run: Run) -> None:
    grid = list(
        product([20, 60], [0.2, 0.5, 0.8], [0.5, 1.2, 2.2], [0, 1], ["rows", "groups", "weights"])
    )
    title = "At a time, with and without competing events."
    study(run, "at-a-time", title, metrics_cell, {"unseen": grid}, run.count(10, 200, 3000), 0.925)
    grid = list(product([20, 60], [0.2, 0.8], [1.2], [0, 1], ["rows", "groups"]))
    title = "The ROC curve at a time."
    study(
        run, "curve-at-a-time", title, curve_cell, {"unseen": grid}, run.count(5, 50, 1000), 0.925
    )
