"""How often the intervals of average precision, cut-offs and many labels cover."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit, ndtri

import aucvar
from aucvar import metrics
from bench.harness import Rng, Run
from bench.pairs import correlated, shaped, shift
from bench.populations import population
from bench.tally import Z, both_fared, fared, study

Fared = dict[str, dict[str, float]]
# Expected positives and prevalence; the two models' AUCs; their shape.
NORMAL = list(
    product(
        [(20, 0.01), (20, 0.1), (20, 0.5), (100, 0.1)],
        [(0.7, 0.6), (0.9, 0.9), (0.97, 0.9)],
        ["normal", "double SD"],
    )
)
OTHER = list(
    product(
        [(25, 0.02), (35, 0.3), (70, 0.05)],
        [(0.8, 0.8), (0.94, 0.75)],
        ["exponential", "logistic, 1.5 SD", "five ratings"],
    )
)


def whole_population(kind: str, aucs: Any, prevalence: float) -> dict[str, Any]:
    """Return the population itself, as weighted quantiles that are finest in the tails."""
    edges = expit(np.linspace(-14, 14, 20_001))
    noise, y = np.tile(ndtri((edges[1:] + edges[:-1]) / 2), 2), np.repeat([True, False], 20_000)
    weights = np.tile(np.diff(edges), 2) * np.where(y, prevalence, 1 - prevalence)
    scores = np.column_stack([shaped(noise, y, kind, auc)[0] for auc in aucs])
    return {"y_true": y, "y_score": scores, "sample_weight": weights}


def _studies(rng: Rng, size: Any, aucs: Any, kind: str, runs: int) -> Any:
    """Return many studies' labels, two models' scores and the study of each row."""
    rows = round(size[0] / size[1])
    y = rng.random(rows * runs) < size[1]
    noise = correlated(rng, 2, y.shape, 0.5)
    scores = [shaped(own, y, kind, auc)[0] for own, auc in zip(noise, aucs, strict=True)]
    return y, np.transpose(scores), np.arange(runs).repeat(rows)


def _compared(rng: Rng, metric: Any, size: Any, aucs: Any, kind: str, runs: int) -> Any:
    y, scores, by = _studies(rng, size, aucs, kind, runs)
    truth = aucvar.evaluate(**whole_population(kind, aucs, size[1]), metric=metric).estimate
    return aucvar.compare(y, scores, by=by, metric=metric), truth


def _precision(rng: Rng, size: Any, aucs: Any, kind: str, runs: int) -> Fared:
    result, truth = _compared(rng, metrics.AveragePrecision(), size, aucs, kind, runs)
    own, found = result.estimates, both_fared(result, truth)
    ap = own.estimate.clip(1e-12, 1 - 1e-12)
    arm = Z / np.sqrt(own.n_pos[:, None] * ap * (1 - ap))
    boyd = expit(logit(ap) - arm), expit(logit(ap) + arm)
    return found | {"Boyd": fared(boyd[0][:, 0], boyd[1][:, 0], truth[0], 2 * Z * ap[:, 0].std())}


def _long_tail(rng: Rng, size: Any, law: str, runs: int) -> Fared:
    """The positives are the negatives' right-skewed scores, shifted to a true value of 0.85."""
    draw, rows = getattr(rng, law), round(size[0] / size[1])
    whole, noise = rng.random(rows * runs) < size[1], draw(size=rows * runs)
    measure = partial(aucvar.evaluate, metric="average_precision")
    gap = brentq(
        lambda gap: measure(whole, noise + gap * whole).estimate - 0.85, 0, 1000, xtol=1e-4
    )
    y = rng.random(len(whole)) < size[1]
    result = measure(y, draw(size=len(y)) + gap * y, by=np.arange(len(y)) // rows)
    return {"one": fared(result.low, result.high, 0.85, 2 * Z * np.nanstd(result.estimate))}


def long_tails(run: Run) -> None:
    grid = list(product([(25, 0.2), (40, 0.1), (30, 0.02)], ["exponential", "lognormal"]))
    title = "An average precision of 0.85, where rare negatives outscore most positives."
    study(run, "long-tails", title, _long_tail, {"unseen": grid}, run.count(50, 200, 2000), 0.925)


def precision(run: Run) -> None:
    title = "Average precision. Width is over that of the true standard error."
    grids = {"normal": NORMAL, "other": OTHER}
    study(run, "precision", title, _precision, grids, run.count(10, 200, 2000), 0.925)


def _heights(rng: Rng, size: Any, aucs: Any, kind: str, runs: int) -> Fared:
    chosen = {
        "partial area": metrics.PartialAUC(fpr=(0, 0.2)),
        "sensitivity at 0.9": metrics.SensitivityAt(0.9),
        "specificity at 0.8": metrics.SpecificityAt(0.8),
    }
    return {
        f"{name}, {which}": own
        for name, metric in chosen.items()
        for which, own in both_fared(*_compared(rng, metric, size, aucs, kind, runs)).items()
    }


def _threshold(aucs: Any, kind: str) -> float:
    law = population(kind, aucs[0])
    return 3.0 if law.cuts is not None else float(law.neg.ppf(0.88))


def _rates(rng: Rng, size: Any, aucs: Any, kind: str, runs: int) -> Fared:
    found = {}
    for rate in ("sensitivity", "specificity", "precision", "npv", "f1"):
        metric = metrics.AtThreshold(_threshold(aucs, kind), rate)
        for which, own in both_fared(*_compared(rng, metric, size, aucs, kind, runs)).items():
            found[f"{rate}, {which}"] = own
    return found


def _from_curve(rng: Rng, size: Any, aucs: Any, kind: str, runs: int) -> Fared:
    y, scores, by = _studies(rng, size, aucs[:1] * 2, kind, runs)
    given, cut = whole_population(kind, aucs[:1], size[1]), _threshold(aucs, kind)
    whole = aucvar.roc_curve(**given)
    truths = {
        "positive ratio": whole.at(cut).positive_likelihood_ratio,
        "negative ratio": whole.at(cut).negative_likelihood_ratio,
        "best threshold": whole.youden().threshold,
    }
    limits = np.empty((3, 2, runs))
    for number, rows in enumerate(np.arange(len(by)).reshape(runs, -1)):
        curve = aucvar.roc_curve(y[rows], scores[rows, 0])
        found = curve.intervals_at(cut)
        best: Any = curve.best(n_resamples=200, rng=rng)[0]
        ratios = found.positive_likelihood_ratio, found.negative_likelihood_ratio
        limits[:2, :, number] = [(own.low, own.high) for own in ratios]
        limits[2, :, number] = best.threshold_low, best.threshold_high
    pairs = zip(truths.items(), limits, strict=True)
    return {name: fared(low, high, truth, np.nan) for (name, truth), (low, high) in pairs}


# The specificity's and the threshold's intervals were shaped on some of these cells.
_MIXED = {"mixed": [cell for cell in OTHER[::2] + NORMAL[6::3] if cell[0][0] / cell[0][1] < 1300]}


def heights(run: Run) -> None:
    title = "Heights of the curve."
    study(run, "heights", title, _heights, _MIXED, run.count(4, 50, 1000), 0.925)


def rates(run: Run) -> None:
    study(run, "rates", "Rates at a threshold.", _rates, _MIXED, run.count(4, 50, 1000), 0.925)


def thresholds(run: Run) -> None:
    title = "Likelihood ratios, and Youden's threshold."
    study(run, "thresholds", title, _from_curve, _MIXED, run.count(4, 20, 400), 0.925)


def _labels(rng: Rng, rows: int, count: int, auc: float, average: Any, runs: int) -> Fared:
    """Labels that go together, of falling prevalence, whose scores share each row's noise."""
    prevalences = np.geomspace(0.4, max(20 / rows, 0.02), count)
    aucs = np.linspace(auc - 0.1, auc, count), np.linspace(auc - 0.15, auc - 0.1, count)
    results = []
    for _ in range(runs):
        y = ndtri(prevalences) > correlated(rng, count, (rows,), 0.5).T
        noise = correlated(rng, 2 * count, (rows,), 0.6).T.reshape(rows, 2, count)
        scores = {k: y * [*map(shift, aucs[k])] + noise[:, k] for k in range(2)}
        results.append(aucvar.compare(y, scores, average=average))
    weights = prevalences if average == "positives" else None
    return both_fared(results, np.average(aucs, axis=1, weights=weights))


def labels(run: Run) -> None:
    grid = list(product([100, 600], [3, 8], [0.75, 0.97], ["equal", "positives"]))[::3]
    study(
        run,
        "labels",
        "The mean AUC over labels.",
        _labels,
        {"unseen": grid},
        run.count(4, 100, 1000),
        0.925,
    )


def _curves(rng: Rng, sizes: Any, kind: str, runs: int) -> list[float]:
    """Return how often each test rejects two equal curves at the 5% level."""
    y, other = (np.repeat([True, False], own) for own in (sizes, (2 * sizes[0], sizes[1] // 2)))
    rejected = []
    for _ in range(runs):
        a, b = shaped(correlated(rng, 2, y.shape, 0.6), y, kind, 0.8)[0]
        apart = shaped(rng.normal(size=len(other)), other, kind, 0.8)[0]
        options: dict[str, Any] = {"n_resamples": 199, "rng": rng}
        tests = (
            aucvar.compare_curves(y, a, b, **options),
            aucvar.compare_curves(y, a, apart, y_true_b=other, **options),
        )
        rejected.append([test.pvalue <= 0.05 for test in tests])
    return list(np.mean(rejected, axis=0))


def curves(run: Run) -> None:
    runs = run.count(4, 100, 1000)
    cells = list(product([(20, 20), (20, 200), (100, 100)], ["normal", "five ratings"]))
    found = run.map(_curves, [(*cell, runs) for cell in cells])
    columns = ("sizes", "scores", "paired", "unpaired")
    rows = [
        dict(zip(columns, (*cell, *own), strict=True))
        for cell, own in zip(cells, found, strict=True)
    ]
    run.report.table("curves", f"False positives of compare_curves, {runs} runs.", rows)
