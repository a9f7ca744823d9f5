"""Sum up how intervals fared, cell by cell and over a grid."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from bench.harness import Run

Z = 1.959963984540054


def fared(low: Any, high: Any, truth: Any, yardstick: float) -> dict[str, float]:
    """Return the coverage, the mean width over a yardstick, and how often 0 is excluded."""
    low, high = np.asarray(low), np.asarray(high)
    return {
        "covers": float(np.mean((low <= truth) & (truth <= high))),
        "width": float(np.mean(high - low) / yardstick),
        "rejects": float(np.mean((low > 0) | (high < 0))),
        "null": bool(np.all(np.abs(truth) < 1e-9)),
    }


def both_fared(results: Any, truths: Any) -> dict[str, dict[str, float]]:
    """Return how the first model's interval fared, and the difference's.

    `results` is a comparison for each run, or one whose segments are the runs. A run that has no
    interval is left out.
    """
    each = results if isinstance(results, list) else [results]
    fields, found = ("estimate", "low", "high"), {}
    for name, truth, numbers in (
        ("one", truths[0], [[getattr(r.estimates, f)[..., 0] for r in each] for f in fields]),
        (
            "difference",
            truths[0] - truths[1],
            [[getattr(r.pairs[0].test, f) for r in each] for f in fields],
        ),
    ):
        table = np.reshape(numbers, (3, -1))
        estimate, low, high = table[:, np.isfinite(table).all(axis=0)]
        found[name] = fared(low, high, truth, 2 * Z * max(estimate.std(), 1e-9))
    return found


def wald(estimate: Any, error: Any) -> tuple[Any, Any]:
    return np.clip(estimate - Z * error, -1, 1), np.clip(estimate + Z * error, -1, 1)


def study(
    run: Run,
    name: str,
    title: str,
    cell: Callable[..., dict[str, dict[str, float]]],
    grids: Mapping[str, Sequence[tuple[Any, ...]]],
    runs: int,
    least: float = 0.93,
) -> list[dict[str, Any]]:
    """Run `cell(rng, *setting, runs)`, which tells how each interval fared, over each grid."""
    rows, summary = [], []
    for grid, settings in grids.items():
        chosen = list(settings)[:: run.pick(len(settings), max(len(settings) // 8, 1) | 1, 1)]
        found = run.map(cell, [(*setting, runs) for setting in chosen])
        for interval in found[0]:
            own = [
                {"grid": grid, "interval": interval, "setting": setting, **each[interval]}
                for setting, each in zip(chosen, found, strict=True)
            ]
            covers, widths = (np.array([row[key] for row in own]) for key in ("covers", "width"))
            nulls = [row["rejects"] for row in own if row["null"]]
            rows += own
            summary.append(
                {
                    "grid": grid,
                    "interval": interval,
                    "cells": len(own),
                    "worst cell": covers.min(),
                    f"under {least}": int((covers < least).sum()),
                    "mean": covers.mean(),
                    "false positives": max(nulls, default=None),
                    "median width": np.median(widths),
                    "widest": widths.max(),
                    "worst at": ", ".join(map(str, own[covers.argmin()]["setting"])),
                }
            )
    error = (0.95 * 0.05 / runs) ** 0.5
    run.report.table(name, f"{title} {runs} runs a cell, MC error {error:.3f}.", summary)
    run.report.save(f"{name}-cells", rows)
    return rows
