"""How often the intervals of differences cover, and how often the joint tests reject."""

from itertools import product
from typing import Any

import numpy as np
from scipy import stats

import aucvar
from bench.harness import Rng, Run
from bench.pairs import correlated, grouped_labels, grouped_noise, shaped, shift
from bench.tally import fared, study, wald

Fared = dict[str, dict[str, float]]
SIZES = [(5, 45), (10, 90), (25, 225), (15, 15), (50, 50)]
AUCS = [(0.7, 0.7), (0.9, 0.9), (0.8, 0.6), (0.95, 0.8), (0.97, 0.9)]
KINDS = ["normal", "exponential", "double SD", "five ratings"]
# Nothing that is called unseen had any part in choosing a constant.
UNSEEN_SIZES = [(7, 60), (12, 25), (35, 35), (18, 300), (120, 20)]
UNSEEN_AUCS = [(0.6, 0.6), (0.84, 0.84), (0.88, 0.72), (0.96, 0.93)]
UNSEEN_KINDS = ["Laplace", "logistic, 1.5 SD", "gamma", "three ratings"]


def labels(m: int, n: int) -> Any:
    return np.arange(m + n) < m


def beside_delong(tests: list[Any], truth: float) -> Fared:
    """The score test reports DeLong's standard error, from which the published interval follows."""
    gap, error, low, high = (
        np.hstack([getattr(test, name) for test in tests])
        for name in ("estimate", "standard_error", "low", "high")
    )
    theirs = wald(gap, error)
    width = float(np.mean(theirs[1] - theirs[0]))
    return {"score": fared(low, high, truth, width), "DeLong": fared(*theirs, truth, width)}


def _paired(rng: Rng, sizes: Any, aucs: Any, kind: str, correlation: float, runs: int) -> Fared:
    y = labels(*sizes)
    noise = correlated(rng, 2, (runs, len(y)), correlation)
    (a, true_a), (b, true_b) = (shaped(z, y, kind, auc) for z, auc in zip(noise, aucs, strict=True))
    # Each run is a segment, so one call compares them all.
    scores, by = {"a": a.ravel(), "b": b.ravel()}, np.arange(runs).repeat(len(y))
    result = aucvar.compare(np.tile(y, runs), scores, by=by)
    return beside_delong([result.pairs[0].test], true_a - true_b)


def paired(run: Run) -> None:
    grids: Any = {
        "tuned": list(product(SIZES, AUCS, KINDS, [0, 0.5, 0.9])),
        "unseen": list(product(UNSEEN_SIZES, UNSEEN_AUCS, UNSEEN_KINDS, [0.3, 0.95])),
    }
    title = "A paired difference. Width is over DeLong's."
    rows = study(run, "paired", title, _paired, grids, run.count(5, 500, 6000))
    for interval in ("score", "DeLong"):
        own = [r for r in rows if r["interval"] == interval and r["setting"][0] == (50, 50)]
        if power := [r["rejects"] for r in own if not r["null"]]:
            run.report.note(f"Mean power at 50 + 50, {interval}: {np.mean(power):.3f}.")


def _unpaired(rng: Rng, sizes: Any, others: Any, aucs: Any, kind: str, runs: int) -> Fared:
    y, y_b = labels(*sizes), labels(*others)
    (a, true_a), (b, true_b) = (
        shaped(rng.normal(size=(runs, len(own))), own, kind, auc)
        for own, auc in zip((y, y_b), aucs, strict=True)
    )
    pairs = zip(a, b, strict=True)
    tests = [aucvar.compare_auc(y, *pair, y_true_b=y_b, method="score") for pair in pairs]
    return beside_delong(tests, true_a - true_b)


def _weighted(rng: Rng, sizes: Any, aucs: Any, log_sd: float, rho: float, runs: int) -> Fared:
    y = labels(*sizes)
    means = np.outer(list(map(shift, aucs)), y)[:, None]
    a, b = means + correlated(rng, 2, (runs, len(y)), rho)
    tests = [
        aucvar.compare_auc(y, *pair, sample_weight=rng.lognormal(0, log_sd, len(y)), method="score")
        for pair in zip(a, b, strict=True)
    ]
    return beside_delong(tests, aucs[0] - aucs[1])


def _grouped(rng: Rng, size: Any, layout: str, aucs: Any, share: float, runs: int) -> Fared:
    y, groups = grouped_labels(size[0], size[1], layout)
    shared, *own = (grouped_noise(rng, y, groups, layout, share, runs) for _ in range(3))
    a, b = (shift(auc) * y + (shared + z) / 2**0.5 for auc, z in zip(aucs, own, strict=True))
    pairs = zip(a, b, strict=True)
    tests = [aucvar.compare_auc(y, *pair, groups=groups, method="score") for pair in pairs]
    return beside_delong(tests, aucs[0] - aucs[1])


def designs(run: Run) -> None:
    runs, aucs = run.count(3, 100, 1500), [(0.7, 0.7), (0.95, 0.8), (0.97, 0.9)]
    sizes = [((5, 45), (50, 50)), ((15, 15), (15, 15)), ((12, 25), (18, 300))]
    apart = [(*own, *rest) for own in sizes for rest in product(aucs, ["double SD", "gamma"])]
    study(run, "unpaired", "An unpaired difference.", _unpaired, {"unseen": apart}, runs)
    uneven = list(product([(30, 70), (200, 200)], aucs, [1, 2], [0.2, 0.8]))
    title = "A paired difference with lognormal weights."
    study(run, "weighted", title, _weighted, {"unseen": uneven}, runs)
    layouts = ["mixed", "one class", "uneven"]
    clustered = list(product([(5, 60), (14, 12)], layouts, aucs[::2], [0.05, 0.4]))
    title = "A paired difference with groups."
    study(run, "grouped", title, _grouped, {"unseen": clustered}, runs)


def _joint(rng: Rng, design: Any, models: int, auc: float, runs: int) -> dict[str, Any]:
    """Return how often each test rejects equal models, or NaN where there is no test."""
    if isinstance(design[-1], str):
        y, groups = grouped_labels(*design)
    else:
        y, groups = labels(*design), None
    rejected = []
    for _ in range(runs):
        noise = correlated(rng, models, (len(y),), 0.4)
        if groups is not None:
            noise = grouped_noise(rng, y, groups, design[-1], 0.3, models)
        found = aucvar.compare(y, (shift(auc) * y + noise).T, groups=groups, reference=0)
        if np.isnan(found.pvalue):
            return {"F": np.nan, "chi-square": np.nan}
        df = found.df_denominator + found.df - 1
        squared = found.statistic * found.df * df / found.df_denominator
        rejected.append([found.pvalue < 0.05, stats.chi2.sf(squared, found.df) < 0.05])
    return dict(zip(["F", "chi-square"], np.mean(rejected, axis=0), strict=True))


def _segments(rng: Rng, sizes: Any, count: int, auc: float, runs: int) -> float:
    y, by = np.tile(labels(*sizes), count), np.arange(count).repeat(sum(sizes))
    scores = shift(auc) * y + rng.normal(size=(runs, len(y)))
    return float(np.mean([aucvar.compare(y, x, by=by, reference=0).pvalue < 0.05 for x in scores]))


def joint(run: Run) -> None:
    runs, step = run.count(3, 100, 1000), run.pick(40, 7, 1)
    rows = [(50, 50), (10, 90), (25, 225), (60, 600)]
    groups = [(10, 20, "mixed"), (20, 10, "one class"), (30, 16, "uneven")]
    cells = list(product([*rows, *groups], [3, 8, 20, 50], [0.5, 0.9]))[::step]
    found = run.map(_joint, [(*cell, runs) for cell in cells])
    table = [
        dict(zip(["design", "models", "AUC"], cell, strict=True)) | each
        for cell, each in zip(cells, found, strict=True)
    ]
    title = f"False positives of the joint test, {runs} runs; blank where there is no test."
    run.report.table("joint", title, table)
    parts = list(product([(8, 40), (30, 30)], [3, 12], [0.7, 0.95]))[::step]
    shares = run.map(_segments, [(*cell, runs) for cell in parts])
    header = ["sizes", "segments", "AUC", "false positives"]
    table = [dict(zip(header, (*c, s), strict=True)) for c, s in zip(parts, shares, strict=True)]
    run.report.table("segments-joint", "The same for the test that segments are equal.", table)
