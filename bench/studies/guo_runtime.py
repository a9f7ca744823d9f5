"""Guo (2019), Table 7. The thesis does not define its job: here it is one data set's six models."""

from collections.abc import Callable
from typing import Any

import numpy as np

import aucvar
from bench import plain, thesis
from bench.harness import Rng, Run, published
from bench.timing import time_together


def _time(rng: Rng, share: float, n: int, budget: float, loops: int) -> dict[str, list[float]]:
    X, y = thesis.draw(rng, share, n)
    scores = thesis.nested_scores(X, y)
    slow: dict[str, Callable[[], Any]] = {
        "bootstrap": lambda: [plain.refit_aucs(rng, X[:, :k], y, loops) for k in range(1, 7)],
        "jackknife": lambda: [
            plain.refit_aucs(rng, X[:, :k], y, loops, thesis.DELETED[n]) for k in range(1, 7)
        ],
        "partition_100": lambda: [plain.auc_partition_variance(rng, y, x, 100) for x in scores.T],
        "partition_1000": lambda: [plain.auc_partition_variance(rng, y, x, 1000) for x in scores.T],
        "exact": lambda: [plain.unbiased_variance(y, x) for x in scores.T],
    }
    calls = thesis.estimators(rng, X, y, scores, thesis.RESAMPLES)
    times = {
        name: time_together(call, slow[name], budget=budget / 4) for name, call in calls.items()
    }
    for name in ("bootstrap", "jackknife"):
        times[name][1] *= thesis.RESAMPLES / loops
    fixed = time_together(
        lambda: [
            aucvar.auc_bootstrap(y, x, resample="rows", n_resamples=thesis.RESAMPLES)
            for x in scores.T
        ],
        budget=budget / 4,
    )
    return times | {"bootstrap, fixed scores": [*fixed, np.nan]}


def _as_printed(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Give each estimator and size a line, and each balance of the classes a column."""
    lines: dict[tuple[int, str], dict[str, Any]] = {}
    for row in rows:
        if not np.isnan(printed := row["printed s (other hardware)"]):
            key, percent = (row["n"], row["estimator"]), round(100 * row["negatives"])
            line = lines.setdefault(key, dict(zip(("n", "estimator"), key, strict=True)))
            line[f"printed {percent}-{100 - percent}"] = printed
            line[f"ours {percent}-{100 - percent}"] = float(f"{row['aucvar s']:.2g}")
    side = {"printed": 1, "ours": 2}
    return [
        dict(sorted(line.items(), key=lambda cell: side.get(cell[0].split()[0], 0)))
        for line in lines.values()
    ]


def table(run: Run) -> None:
    cells, loops = thesis.CELLS[: run.pick(1, 8, 8)], run.pick(1, 1, 30)
    found = run.map(_time, [(*cell, run.budget, loops) for cell in cells], timed=True)
    printed = {
        (float(row["negative_share"]), int(row["n"]), row["estimator"]): float(row["seconds"])
        for row in published("guo2019_runtime")
    }
    rows, claims = [], []
    for (share, n), times in zip(cells, found, strict=True):
        for name, (ours, slow) in times.items():
            theirs = printed.get((share, n, name), np.nan)
            rows.append(
                {
                    "negatives": share,
                    "n": n,
                    "estimator": name,
                    "printed s (other hardware)": theirs,
                    "aucvar s": ours,
                    "plain s": slow,
                    "speed-up over printed": theirs / ours,
                    "over plain": slow / ours,
                }
            )
        partitions = times["partition_1000"][0]
        claims.append(
            {
                "negatives": share,
                "n": n,
                "printed": printed[share, n, "bootstrap"] / printed[share, n, "partition_1000"],
                "with refitting": times["bootstrap"][0] / partitions,
                "without": times["bootstrap, fixed scores"][0] / partitions,
            }
        )
    title = "Table 7, in seconds: printed (on other hardware), and ours."
    run.report.table("table7", title, _as_printed(rows))
    title = f"Seconds a job. The plain refitting loops are scaled up from {loops} resamples."
    run.report.table("runtime", title, rows)
    title = "Bootstrap time over partition time, 1,000 of each. The thesis claims 10 to 20."
    run.report.table("claim", title, claims)
    for kind in ("with refitting", "without"):
        ratio = np.median([claim[kind] for claim in claims])
        run.report.note(
            f"{kind.capitalize()}: {ratio:.3g}. The claim {'holds' if ratio >= 10 else 'fails'}."
        )
    with run.report.figure("runtime", (7, 3.5)) as ax:
        for column in ("printed s (other hardware)", "plain s", "aucvar s"):
            ax.semilogx(
                [row[column] for row in rows],
                [row["estimator"] for row in rows],
                "o",
                alpha=0.6,
                label=column,
            )
        ax.set(xlabel="Seconds for one data set's six models")
        ax.legend()


PARTS = {"table": table}
