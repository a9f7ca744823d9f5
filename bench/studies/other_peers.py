"""Peers that do one job of ours: many columns or segments, folds, survival, Venkatraman's test."""

import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy import stats
from scipy.special import expit

import aucvar
from bench.harness import Rng, Run, normal_scores, python_with, r_has
from bench.studies.many_speed import wide_scores
from bench.studies.medical_coverage import cohort
from bench.timing import Call, time_together

# Close rivals that we could not install from PyPI, Debian or conda-forge, and so have no call.
_UNAVAILABLE = ("fbroc", "fastauc")
# Each script reads a file of columns, and prints its answer and then its least time in seconds.
_R = """
suppressMessages(library({package}))
path <- commandArgs(TRUE)[1]
d <- matrix(readBin(path, "double", file.size(path) / 8), ncol = as.integer(commandArgs(TRUE)[2]))
job <- function() {{ {job} }}
times <- c()
while (length(times) < 3 && sum(times) < 5) times <- c(times, system.time(answer <- job())[[3]])
cat("\\n", sprintf("%.17g", c(answer, min(times))))
"""
_ILLICO = """
import sys, timeit, anndata, illico, numpy as np, pandas as pd
y, *columns = np.fromfile(sys.argv[1]).reshape(int(sys.argv[2]), -1)
labels = pd.DataFrame({"class": np.where(y, "case", "control")}, np.arange(len(y)).astype(str))
table = anndata.AnnData(np.column_stack(columns), obs=labels)
job = lambda: illico.asymptotic_wilcoxon(table, False, "class", "control", n_threads=1)
aucs = job().loc["case"]["statistic"].to_numpy() / (y.sum() * (1 - y).sum())
print("\\n", *aucs.tolist(), min(timeit.repeat(job, number=1, repeat=5)))
"""


class Outside(NamedTuple):
    """A job whose peer runs in another process. `command` is None if it is not installed."""

    work: str
    peer: str
    command: list[str] | None
    columns: Any
    ours: Call  # It gives the numbers that the peer prints.


def _in_r(package: str, job: str) -> list[str] | None:
    script = _R.format(package=package, job=job).strip().replace("\n", "; ")
    return ["Rscript", "-e", script] if r_has(package) else None


def _with_error(result: Any, factor: float = 1) -> list[float]:
    return [result.estimate, factor * result.standard_error]


def _outside_jobs(rng: Rng, values: int) -> Iterator[Outside]:
    labels, X = wide_scores(rng, 200, values // 50)
    python = python_with("illico")
    yield Outside(
        f"200 x {X.shape[1]:,}",
        "illico",
        [python, "-c", _ILLICO] if python else None,
        [labels, *X.T],
        lambda: aucvar.evaluate(labels, X, null=0.5).estimate,
    )
    rows = max(values // 10, 200)
    (y, x), folds = normal_scores(rng, rows), np.arange(rows) % 10
    yield Outside(
        f"10-fold AUC with its interval, {rows:,} rows",
        "cvAUC",
        _in_r("cvAUC", "r <- ci.cvAUC(d[, 2], d[, 1], folds = d[, 3]); c(r$cvAUC, r$se)"),
        [y, x, folds],
        lambda: _with_error(aucvar.cv_auc(y, x, folds)),
    )
    # At 1e5 rows, riskRegression's standard error of AUC(t) falls to a seventh of its trend.
    rows = min(rows, 20_000)
    (times, events), scores = cohort(rng, rows, 1.0, 1.0)
    outcome, risks = (times.round(4) + 1, events), expit(scores[:, 0])
    job = "r <- concordance(Surv(d[, 1], d[, 2]) ~ d[, 3], reverse = TRUE); c(coef(r), sqrt(r$var))"
    yield Outside(
        f"Concordance, {rows:,} rows",
        "survival",
        _in_r("survival", job),
        [*outcome, risks],
        lambda: _with_error(
            aucvar.evaluate(outcome, risks, metric="concordance"), (1 - 1 / rows) ** 0.5
        ),
    )
    job = (
        "library(prodlim); library(survival); rows <- data.frame(t = d[, 1], e = d[, 2]); "
        "r <- Score(list(d[, 3]), Hist(t, e) ~ 1, rows, "
        "times = 1.5, null.model = FALSE); a <- r$AUC$score; b <- r$Brier$score; "
        "c(a$AUC, a$se, b$Brier, b$se)"
    )
    at_time = [aucvar.metrics.TimeAUC(1.5), aucvar.metrics.Brier(1.5)]
    yield Outside(
        f"AUC(t) and Brier(t), {rows:,} rows",
        "riskRegression",
        _in_r("riskRegression", job),
        [*outcome, risks],
        lambda: list(map(_with_error, aucvar.evaluate(outcome, risks, metric=at_time).values())),
    )
    few, a = normal_scores(rng, min(rows, 1000))
    b, count = a + rng.normal(size=len(a)), max(values // 500, 20)
    job = (
        "k <- function(j) roc(d[, 1], d[, j], levels = c(0, 1), direction = '<', quiet = TRUE); "
        f"roc.test(k(2), k(3), 'venkatraman', boot.n = {count})$statistic"
    )
    yield Outside(
        f"compare_curves, {count:,} permutations of {len(a):,} rows",
        "pROC",
        _in_r("pROC", job),
        [few, a, b],
        lambda: aucvar.compare_curves(few, a, b, n_resamples=count).statistic,
    )


def _by_polars(frame: pl.DataFrame) -> Any:
    m, ranks = pl.col("y").sum(), (pl.col("x").rank() * pl.col("y")).sum()
    auc = (ranks - m * (m + 1) / 2) / (m * (pl.len() - m))
    return frame.group_by("user").agg(auc=auc).sort("user")["auc"].to_numpy()


def _inside_jobs(rng: Rng, values: int) -> Iterator[tuple[str, str, Call, Call]]:
    y, X = wide_scores(rng, 200, values // 50)
    work, pairs = f"200 x {X.shape[1]:,}", y.sum() * (1 - y).sum()
    ours = partial(aucvar.evaluate, y, X, null=0.5)
    yield work, "SciPy", ours, lambda: stats.mannwhitneyu(X[y == 1], X[y == 0]).statistic / pairs
    labels, x = normal_scores(rng, values)
    frame = pl.DataFrame({"y": labels, "x": x, "user": rng.integers(values // 50, size=values)})
    by_user = partial(aucvar.evaluate, frame["y"], frame["x"], by=frame["user"])
    yield f"{values:,} rows by user", "polars", by_user, partial(_by_polars, frame)


def _row(work: str, peer: str, agrees: bool, ours: float, theirs: float) -> dict[str, Any]:
    ratio = theirs / ours if agrees else "disagrees"
    return {"work": work, "peer": peer, "aucvar, ms": 1e3 * ours, "peer over aucvar": ratio}


def _run_outside(job: Outside, command: list[str], budget: float) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        np.array(job.columns, float).tofile(path := Path(folder) / "data")
        arguments = [*command, str(path), str(len(job.columns))]
        done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    if done.returncode:
        return {
            "work": job.work,
            "peer": job.peer,
            "aucvar, ms": None,
            "peer over aucvar": "crashed",
        }
    *answer, seconds = map(float, done.stdout.splitlines()[-1].split())
    agrees = np.allclose(np.ravel(job.ours()), answer, rtol=1e-6)
    return _row(job.work, job.peer, agrees, time_together(job.ours, budget=budget)[0], seconds)


def others(run: Run) -> None:
    rng, values, rows = np.random.default_rng(run.seed), run.pick(2000, 10**5, 10**6), []
    for work, peer, ours, theirs in _inside_jobs(rng, values):
        agrees = np.allclose(ours().estimate, theirs(), rtol=1e-6, equal_nan=True)
        rows.append(_row(work, peer, agrees, *time_together(ours, theirs, budget=run.budget)))
    skipped = list(_UNAVAILABLE)
    for job in _outside_jobs(rng, values):
        if job.command:
            rows.append(_run_outside(job, job.command, run.budget))
        else:
            skipped.append(job.peer)
    run.report.note(f"Skipped, as not installed: {', '.join(skipped)}.")
    run.report.table("others", "Installed peers, once their answers agree.", rows)
