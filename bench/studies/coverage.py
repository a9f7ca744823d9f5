"""How often each interval covers the true AUC, and how wide it is."""

from itertools import product
from typing import Any

import numpy as np

import aucvar
from bench.harness import Rng, Run
from bench.populations import population
from bench.studies.arm_coverage import arms
from bench.studies.calibration_coverage import calibration, calibration_curves
from bench.studies.comparison_coverage import designs, joint, paired
from bench.studies.competing_coverage import at_a_time
from bench.studies.cv_coverage import cross_validation
from bench.studies.design_coverage import functions, height_designs
from bench.studies.group_coverage import groups, segments
from bench.studies.medical_coverage import readers, survival
from bench.studies.metric_coverage import (
    curves,
    heights,
    labels,
    long_tails,
    precision,
    rates,
    thresholds,
)
from bench.studies.reader_designs import reader_designs
from bench.studies.repeat_coverage import repeats
from bench.studies.selection_coverage import best_of_many, best_of_rated
from bench.studies.tie_coverage import mostly_tied, screen, yes_or_no
from bench.studies.toolkit_coverage import power, toolkit

GRID = list(
    product(
        [(5, 45), (10, 90), (25, 225), (100, 900), (15, 15), (50, 50), (90, 10)],
        [0.5, 0.7, 0.9, 0.97],
        ["normal", "exponential", "double SD", "five ratings"],
    )
)
# None of these sizes or shapes had any part in choosing the score interval's constants.
UNSEEN = list(
    product(
        [(7, 60), (12, 25), (35, 35), (18, 300), (60, 600), (300, 40)],
        [0.55, 0.78, 0.87, 0.96],
        ["Laplace", "logistic, 1.5 SD", "Cauchy positives", "gamma", "three ratings"],
    )
)
CLOSED: dict[str, dict[str, Any]] = {
    "score": {},
    "logit, DeLong": {"method": "logit", "variance": "delong"},
    "logit": {"method": "logit"},
    "newcombe": {"method": "newcombe"},
    "delong": {"method": "delong"},
    "wald": {"method": "wald"},
}
RESAMPLED: dict[str, dict[str, Any]] = {
    f"{method}, {resample}": {"method": method, "resample": resample}
    for resample in ("stratified", "rows", "ranks")
    for method in ("percentile", "basic", "bca", "studentized")
} | {"classic, ranks": {"method": "wald", "variance": "bootstrap", "resample": "ranks"}}
_REFERENCE = "logit, DeLong"


def _cell(
    rng: Rng, sizes: tuple[int, int], auc: float, kind: str, name: str, runs: int
) -> list[Any]:
    """Return the shares of intervals above and below the truth, and their mean width."""
    law = population(kind, auc)
    y, scores = law.draw(rng, *sizes, runs)
    if name in CLOSED:
        result = aucvar.auc_ci(y, scores, **CLOSED[name])
        low, high = result.low, result.high
    else:
        results = [
            aucvar.auc_ci(y, x, **RESAMPLED[name], n_resamples=1000, rng=rng) for x in scores.T
        ]
        low, high = np.array([(r.low, r.high) for r in results]).T
    return [np.mean(low > law.auc), np.mean(high < law.auc), np.mean(high - low)]


def _study(run: Run, name: str, grid: list[Any], counts: dict[str, int]) -> None:
    jobs = [(*cell, interval, runs) for interval, runs in counts.items() for cell in grid]
    results = np.reshape(run.map(_cell, jobs), (len(counts), len(grid), 3))
    found = dict(zip(counts, results, strict=True))
    covered = {interval: 1 - cells[:, :2].sum(axis=1) for interval, cells in found.items()}
    summary = []
    for interval, cells in found.items():
        (m, n), auc, kind = grid[covered[interval].argmin()]
        worst = covered[interval].min()
        summary.append(
            {
                "interval": interval,
                "runs": counts[interval],
                "worst cell": worst,
                "its MC error": round(np.sqrt(worst * (1 - worst) / counts[interval]), 4),
                "where": f"{m}, {n}, {auc}, {kind}",
                "cells under 0.93": int((covered[interval] < 0.93).sum()),
                "mean": covered[interval].mean(),
                "too high": round(cells[:, 0].mean(), 4),
                "too low": round(cells[:, 1].mean(), 4),
                "width": cells[:, 2].mean() / found[_REFERENCE][:, 2].mean(),
            }
        )
    title = f"95% intervals in {len(grid)} cells. Width is relative to '{_REFERENCE}'."
    run.report.table(name, title, summary)
    columns = ["sizes", "auc", "scores", "interval", "runs", "too high", "too low", "width"]
    rows = [(*job, *values) for job, values in zip(jobs, results.reshape(-1, 3), strict=True)]
    run.report.save(f"{name}-cells", [dict(zip(columns, row, strict=True)) for row in rows])
    with run.report.figure(name, (7.5, 1.2 + 0.27 * len(counts))) as ax:
        jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(grid))
        for row, (interval, values) in enumerate(covered.items()):
            ax.plot(
                values,
                row + jitter,
                ".",
                color="C3" if interval == "score" else "C0",
                alpha=0.5,
                ms=4,
            )
        ax.axvline(0.95, color="0.2", linewidth=1)
        ax.axvline(0.93, color="0.2", linewidth=1, linestyle=":")
        ax.set_yticks(range(len(counts)), list(counts))
        ax.set(
            ylim=(len(counts) - 0.4, -0.6),
            xlabel="Coverage of a 95% interval; one dot a cell, dotted line at 0.93",
        )


def grid(run: Run) -> None:
    counts = dict.fromkeys(CLOSED, run.count(20, 200, 20_000))
    counts |= dict.fromkeys(RESAMPLED, run.count(2, 8, 600))
    _study(run, "grid", GRID[:: run.pick(60, 3, 1)], counts)


def unseen(run: Run) -> None:
    counts = dict.fromkeys(["score", _REFERENCE, "newcombe", "delong"], run.count(20, 150, 5000))
    _study(run, "unseen", UNSEEN[:: run.pick(61, 3, 1)], counts)


PARTS = {
    "grid": grid,
    "unseen": unseen,
    "paired": paired,
    "designs": designs,
    "joint": joint,
    "groups": groups,
    "segments": segments,
    "cross-validation": cross_validation,
    "precision": precision,
    "long-tails": long_tails,
    "heights": heights,
    "height-designs": height_designs,
    "functions": functions,
    "rates": rates,
    "thresholds": thresholds,
    "labels": labels,
    "curves": curves,
    "calibration": calibration,
    "calibration-curves": calibration_curves,
    "survival": survival,
    "at-a-time": at_a_time,
    "readers": readers,
    "reader-designs": reader_designs,
    "best-of-many": best_of_many,
    "best-of-rated": best_of_rated,
    "arms": arms,
    "repeats": repeats,
    "screen": screen,
    "yes-or-no": yes_or_no,
    "mostly-tied": mostly_tied,
    "toolkit": toolkit,
    "power": power,
}
