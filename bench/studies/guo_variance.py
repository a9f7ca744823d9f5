"""Guo (2019), Tables 3 to 6: the mean, SD and MSE of each variance estimator."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator

import aucvar
from bench import thesis
from bench.agreement import RULE, beside, tally
from bench.harness import Rng, Run, published

Row = dict[str, Any]

_TABLES = {0.5: 3, 0.6: 4, 0.7: 5, 0.8: 6}
_REFITTED = ("bootstrap", "jackknife")
_PARTITIONS = ("partition_100", "partition_1000")
_PRINTED_RUNS, _PRINTED_FRESH = 1000, 10**6
# Fresh data sets are fitted this many at a time, and each such set gives one variance.
_TOGETHER = 50


def _truth(rng: Rng, share: float, n: int) -> Any:
    X, y = map(np.array, zip(*(thesis.draw(rng, share, n) for _ in range(_TOGETHER)), strict=True))
    scores = thesis.nested_scores(X, y).swapaxes(1, 2).copy()
    aucs = np.array(
        [[aucvar.auc(own, x) for x in models] for own, models in zip(y, scores, strict=True)]
    )
    return np.where(thesis.flips(y[:, None], scores), 1 - aucs, aucs).var(axis=0, ddof=1)


def _refitted(rng: Rng, share: float, n: int, resamples: int) -> Any:
    X, y = thesis.draw(rng, share, n)
    return [thesis.refit_variances(rng, X, y, method, resamples) for method in _REFITTED]


def _fixed(rng: Rng, share: float, n: int) -> Any:
    X, y = thesis.draw(rng, share, n)
    scores = thesis.nested_scores(X, y)
    calls = thesis.estimators(rng, X, y, scores, 0)
    plain = np.array([calls[name]() for name in (*_PARTITIONS, "exact")])
    # The estimate is U^2 - Q(0). This flips U and leaves Q(0), which has no direction of its own.
    auc = aucvar.auc(y, scores)
    turned = np.where(thesis.flips(y, scores.T), 1 - auc, auc)
    floor = auc * (1 - auc) / (y.sum() * (~y).sum() - 1)
    return [plain, np.maximum(plain + turned**2 - auc**2, floor)]


@cache
def _printed() -> dict[tuple[float, int, int, str], dict[str, str]]:
    return {
        (float(row["negative_share"]), int(row["n"]), int(row["predictors"]), row["estimator"]): row
        for row in published("guo2019_variance")
    }


def _measures(paper: dict[str, str], values: Any, truth: float) -> Iterator[Row]:
    for measure, own in (("mean", values), ("sd", values), ("mse", (values - truth) ** 2)):
        printed = paper.get(measure, "")
        yield {"measure": measure} | beside(printed, _PRINTED_RUNS, own, sd=measure == "sd")


def _cell_rows(share: float, n: int, truths: Any, refitted: Any, fixed: Any) -> Iterator[Row]:
    printed = _printed()
    estimates = {
        (name, flip): found[:, k]
        for names, both in (
            (_REFITTED, refitted.swapaxes(1, 2)),
            ((*_PARTITIONS, "exact"), fixed),
        )
        for flip, found in zip(("no", "yes"), both.swapaxes(0, 1), strict=False)
        for k, name in enumerate(names)
        if (name, flip) != ("exact", "yes")
    }
    for k, truth in enumerate(truths.T):
        cell = {"table": _TABLES[share], "n": n, "predictors": k + 1}
        figure = printed[share, n, k + 1, "truth"]["mean"]
        yield (
            cell
            | {"estimator": "truth", "flip": "yes", "measure": "mean"}
            | beside(figure, _PRINTED_FRESH // _TOGETHER, truth)
        )
        for (name, flip), values in estimates.items():
            paper = printed.get((share, n, k + 1, name), {})
            for row in _measures(paper, values[:, k], truth.mean()):
                yield cell | {"estimator": name, "flip": flip} | row


def _flip_rows(share: float, n: int, refitted: Any) -> Iterator[Row]:
    """Split the jackknife's data sets by whether any of their resamples was flipped."""
    for k, (plain, flipped, shares) in enumerate(refitted[:, 1].transpose(2, 1, 0)):
        untouched = flipped[shares == 0]
        yield {
            "table": _TABLES[share],
            "n": n,
            "predictors": k + 1,
            "data sets with a flip": np.mean(shares > 0),
            "printed SD": 1e3 * float(_printed()[share, n, k + 1, "jackknife"]["sd"]),
            "with flips": 1e3 * flipped.std(ddof=1),
            "those data sets left out": 1e3 * untouched.std() if len(untouched) else np.nan,
            "never flipped": 1e3 * plain.std(ddof=1),
        }


def _summary(rows: list[Row]) -> list[Row]:
    def values(measure: str, **shared: Any) -> Any:
        shared["measure"] = measure
        return np.array([row["ours"] for row in rows if shared.items() <= row.items()])

    return [
        {
            "n": n,
            "estimator": name,
            "mean over our truth": np.median(
                values("mean", n=n, estimator=name, flip="no")
                / values("mean", n=n, estimator="truth")
            ),
            "MSE, times 1e-6": 1e6 * np.median(values("mse", n=n, estimator=name, flip="no")),
        }
        for n in dict.fromkeys(row["n"] for row in rows)
        for name in (*_REFITTED, *_PARTITIONS, "exact")
    ]


def tables(run: Run) -> None:
    cells = thesis.CELLS[: run.pick(1, 8, 8)]
    runs, sets = run.count(3, 5, _PRINTED_RUNS), run.count(2, 10, 10**5 // _TOGETHER)
    resamples = run.pick(20, thesis.RESAMPLES, thesis.RESAMPLES)
    each = [runs] * len(cells)
    refitted = run.simulate(_refitted, [(*cell, resamples) for cell in cells], each, 10)
    truths = run.simulate(_truth, cells, [sets] * len(cells), 50)
    fixed = run.simulate(_fixed, cells, each, 50)
    rows = [
        row
        for cell, *found in zip(cells, truths, refitted, fixed, strict=True)
        for row in _cell_rows(*cell, *found)
    ]
    run.report.save("tables", rows)
    run.report.note(
        f"{runs} data sets a cell, and {sets * _TOGETHER} for the truth. Every cell is in "
        "tables.csv. A flip reverses the scores when the positives' median is the lower."
    )
    flipped = [row for row in rows if row["flip"] == "yes"]
    run.report.table("agreement", f"With flips. {RULE}", tally(flipped, ["table", "measure"]))
    by_estimator = tally(rows, ["estimator", "flip", "measure", "n"])
    by_estimator.sort(key=lambda row: list(row.values())[:4])
    run.report.table("estimators", "The same by estimator, with flips and without.", by_estimator)
    run.report.table(
        "flips",
        "The jackknife's SD, times 1e-3.",
        [row for cell, own in zip(cells, refitted, strict=True) for row in _flip_rows(*cell, own)],
    )
    title = "As the library computes them, with no flip: medians over the balances and models."
    run.report.table("summary", title, _summary(rows))
    _plot(run, flipped)


def _plot(run: Run, rows: list[Row]) -> None:
    with run.report.figure("tables", (9, 4.2), 1, 2) as axes:
        for ax, measure in zip(axes, ("mean", "sd"), strict=True):
            for color, name in enumerate(("truth", "bootstrap", "jackknife", "partition_1000")):
                points = [
                    (1e3 * row["printed"], 1e3 * row["ours"])
                    for row in rows
                    if (row["estimator"], row["measure"]) == (name, measure)
                ]
                if points:
                    ax.loglog(*np.transpose(points), ".", color=f"C{color}", label=name)
            ax.axline((1, 1), (2, 2), color="0.6", linewidth=1)
            for axis in (ax.xaxis, ax.yaxis):
                axis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}")
                axis.set_minor_formatter("")
            label = {"mean": "mean", "sd": "SD"}[measure]
            ax.set(xlabel=f"Printed {label}, times 1e-3", ylabel=f"Our {label}, times 1e-3")
        axes[0].legend()


PARTS = {"tables": tables}
