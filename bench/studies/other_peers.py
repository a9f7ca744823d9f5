"""Peers that do one job of ours: many columns, many segments, and Venkatraman's test."""

import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
from scipy import stats

import aucvar
from bench.harness import Rng, Run, normal_scores, r_has
from bench.studies.many_speed import wide_scores
from bench.timing import Call, time_together

_VENKATRAMAN = """
suppressMessages(library(pROC))
path <- commandArgs(TRUE)[1]
data <- matrix(readBin(path, "double", file.size(path) / 8), ncol = 3)
curve <- function(k) roc(data[, 1], data[, k], levels = c(0, 1), direction = "<", quiet = TRUE)
count <- as.integer(commandArgs(TRUE)[2])
took <- system.time(test <- roc.test(curve(2), curve(3), "venkatraman", boot.n = count))
cat(test$statistic, took[[3]])
"""


def _by_polars(frame: pl.DataFrame) -> Any:
    m, ranks = pl.col("y").sum(), (pl.col("x").rank() * pl.col("y")).sum()
    auc = (ranks - m * (m + 1) / 2) / (m * (pl.len() - m))
    return frame.group_by("user").agg(auc=auc).sort("user")["auc"].to_numpy()


def _by_illico(y: Any, X: Any) -> Call:
    import anndata
    import illico

    labels = pd.DataFrame({"class": np.where(y, "case", "control")}, np.arange(len(y)).astype(str))
    table = anndata.AnnData(X, obs=labels)

    def call() -> Any:
        found = illico.asymptotic_wilcoxon(table, False, "class", "control", n_threads=1)
        return found.loc["case"]["statistic"].to_numpy() / (y.sum() * (1 - y).sum())

    return call


def _jobs(rng: Rng, values: int) -> Iterator[tuple[str, str, Call, Call]]:
    y, X = wide_scores(rng, 200, values // 50)
    work, pairs = f"200 x {X.shape[1]:,}", y.sum() * (1 - y).sum()
    ours = partial(aucvar.evaluate, y, X, null=0.5)
    yield work, "SciPy", ours, lambda: stats.mannwhitneyu(X[y == 1], X[y == 0]).statistic / pairs
    if find_spec("illico"):
        yield work, "illico", ours, _by_illico(y, X)
    labels, x = normal_scores(rng, values)
    frame = pl.DataFrame({"y": labels, "x": x, "user": rng.integers(values // 50, size=values)})
    by_user = partial(aucvar.evaluate, frame["y"], frame["x"], by=frame["user"])
    yield f"{values:,} rows by user", "polars", by_user, partial(_by_polars, frame)


def _row(work: str, peer: str, agrees: bool, ours: float, theirs: float) -> dict[str, Any]:
    ratio = theirs / ours if agrees else "disagrees"
    return {"work": work, "peer": peer, "aucvar, ms": 1e3 * ours, "peer over aucvar": ratio}


def _venkatraman(rng: Rng, rows: int, count: int, budget: float) -> dict[str, Any]:
    y, a = normal_scores(rng, rows)
    b = a + rng.normal(size=rows)
    with tempfile.TemporaryDirectory() as folder:
        np.array([y, a, b]).tofile(path := Path(folder) / "data")
        command = ["Rscript", "-e", _VENKATRAMAN.strip().replace("\n", "; "), str(path), str(count)]
        distance, seconds = map(float, subprocess.check_output(command, text=True).split()[-2:])
    ours = partial(aucvar.compare_curves, y, a, b, n_resamples=count)
    work = f"compare_curves, {count:,} permutations of {rows:,} rows"
    return _row(
        work, "pROC", ours().statistic == distance, time_together(ours, budget=budget)[0], seconds
    )


def others(run: Run) -> None:
    rng, rows = np.random.default_rng(run.seed), []
    for work, peer, ours, theirs in _jobs(rng, run.pick(2000, 10**5, 10**6)):
        agrees = np.allclose(ours().estimate, theirs(), rtol=1e-6, equal_nan=True)
        rows.append(_row(work, peer, agrees, *time_together(ours, theirs, budget=run.budget)))
    if r_has("pROC"):
        rows.append(_venkatraman(rng, *run.pick((50, 20), (1000, 200), (1000, 2000)), run.budget))
    title = "Installed peers, once their answers agree. Only ours has intervals."
    run.report.table("others", title, rows)
