"""LeDell, Petersen and van der Laan (2015): intervals for cross-validated AUC."""

from typing import Any

import numpy as np
from scipy.special import ndtr

import aucvar
from bench import lasso
from bench.agreement import RULE, beside, mean_error, tally
from bench.harness import Rng, Run, normal_scores, published
from bench.timing import time_together

_PRINTED_RUNS = 5000


def _shift(p: int) -> Any:
    return np.float32(0.3) * (np.arange(p) < 10)


def _draw(rng: Rng, n: int, p: int, visits: int = 1) -> tuple[Any, Any]:
    """Return balanced data. A subject's visits share its label and half of the variance."""
    y = np.arange(n) // visits % 2
    X = rng.standard_normal((n, p), np.float32)
    if visits > 1:
        X = (
            X + np.repeat(rng.standard_normal((n // visits, p), np.float32), visits, axis=0)
        ) / 2**0.5
    X[:, :10] += np.outer(y == 1, _shift(10))
    return X, y


def _folds(rng: Rng, y: Any, count: int, visits: int = 1) -> Any:
    """Return stratified folds that keep each subject's visits together."""
    labels = y[::visits]
    folds = np.empty(len(labels), int)
    folds[np.argsort(labels + rng.random(len(labels)))] = np.arange(len(labels)) % count
    return np.repeat(folds, visits)


def _tests(folds: Any) -> Any:
    return folds == np.arange(folds.max() + 1)[:, None]


def _cross_validate(X: Any, y: Any, folds: Any, slopes: Any = None) -> tuple[Any, float]:
    """Return the out-of-fold scores, and the mean true AUC of the fitted models."""
    if slopes is None:
        slopes = lasso.fit(X, y, ~_tests(folds))[0]
    lengths = np.maximum(np.linalg.norm(slopes, axis=1), 1e-30)
    truths = ndtr(slopes @ _shift(X.shape[1]) / (np.sqrt(2) * lengths))
    return (slopes @ X.T)[folds, np.arange(len(y))], float(truths.mean())


def _refit(X: Any, y: Any, folds: Any, groups: Any = None) -> aucvar.Estimate:
    tests = [
        column == fold for column in folds.reshape(len(y), -1).T for fold in range(column.max() + 1)
    ]
    return aucvar.cross_validate_auc(
        lasso.Lasso(), X, y, cv=[(~test, test) for test in tests], groups=groups
    )


def _outcome(result: aucvar.Estimate, truth: float) -> list[float]:
    return [result.low <= truth <= result.high, result.standard_error, result.estimate]


def _papers_interval(X: Any, y: Any, folds: Any, slopes: Any = None) -> list[float]:
    scores, truth = _cross_validate(X, y, folds, slopes)
    return _outcome(aucvar.cv_auc(y, scores, folds), truth)


def _one_run(rng: Rng, n: int, p: int) -> list[float]:
    X, y = _draw(rng, n, p)
    return _papers_interval(X, y, _folds(rng, y, 10))


def _printed(run: Run, most_rows: int) -> dict[tuple[int, int], dict[str, str]]:
    rows = [row for row in published("ledell2015_coverage") if int(row["n"]) <= most_rows]
    return {(int(row["n"]), int(row["p"])): row for row in rows[: run.pick(1, 20, 20)]}


def _beside_printed(paper: dict[str, str], found: Any) -> list[dict[str, Any]]:
    covered, errors, estimates = found.T
    cell = {"n": int(paper["n"]), "p": int(paper["p"]), "runs": len(found)}
    return [
        {"table": name} | cell | beside(paper[key], _PRINTED_RUNS, values, sd=name == "SD")
        for name, key, values in (
            ("coverage", "coverage", covered),
            ("SE", "mean_se", errors),
            ("SD", "sd_of_estimates", estimates),
            ("CV AUC", "mean_cv_auc", estimates),
        )
    ]


def tables(run: Run) -> None:
    printed = _printed(run, 20_000)
    counts = [run.count(3, 100, 5000) if n <= 1000 else run.count(3, 6, 1000) for n, _ in printed]
    found = run.simulate(_one_run, list(printed), counts, 50)
    cells = zip(printed.values(), found, strict=True)
    rows = sorted((r for cell in cells for r in _beside_printed(*cell)), key=lambda r: r["table"])
    title = "Tables 1 to 4, with a lasso penalty of 0.35 sqrt(log(p) / rows)."
    run.report.table("tables", title, rows)
    run.report.table("tables-agreement", RULE, tally(rows, ["table"]))
    with run.report.figure("coverage", (10, 3.2), 1, 4, sharey=True, sharex=True) as axes:
        for ax, p in zip(axes, (10, 50, 100, 200), strict=True):
            own = [row for row in rows if (row["table"], row["p"]) == ("coverage", p)]
            n, theirs, ours, errors = (
                [row[key] for row in own] for key in ("n", "printed", "ours", "MC error")
            )
            ax.axhline(0.95, color="0.6", linewidth=1)
            ax.plot(n, theirs, "s--", color="0.3", ms=4, label="printed")
            ax.errorbar(n, ours, errors, fmt="o-", ms=4, label="ours")
            ax.set(xscale="log", xlabel="Rows", title=f"{p} predictors")
        axes[0].set(ylabel="Coverage")
        axes[0].legend()


def _tuned_run(rng: Rng, n: int, p: int) -> list[list[float]]:
    X, y = _draw(rng, n, p)
    folds = _folds(rng, y, 10)
    return [_papers_interval(X, y, folds, own) for own in lasso.fit_tuned(X, y, _tests(folds))]


def penalties(run: Run) -> None:
    printed = _printed(run, 500)
    found = run.simulate(_tuned_run, list(printed), [run.count(2, 10, 1000)] * len(printed), 25)
    rows = [
        {"penalty": name} | row
        for k, name in enumerate(("least deviance", "1-SE rule"))
        for paper, own in zip(printed.values(), found, strict=True)
        for row in _beside_printed(paper, own[:, k])
    ]
    run.report.table("penalties", "The same, with a penalty from inner cross-validation.", rows)
    run.report.table("penalties-agreement", RULE, tally(rows, ["penalty", "table"]))


def _refit_run(rng: Rng, n: int, p: int) -> list[list[float]]:
    X, y = _draw(rng, n, p)
    folds = _folds(rng, y, 10)
    scores, truth = _cross_validate(X, y, folds)
    return [_outcome(own, truth) for own in (aucvar.cv_auc(y, scores, folds), _refit(X, y, folds))]


def refits(run: Run) -> None:
    cells = list(_printed(run, 1000))
    found = run.simulate(_refit_run, cells, [run.count(2, 8, 1000)] * len(cells), 25)
    rows = [
        {
            "n": n,
            "p": p,
            "runs": len(own),
            "the paper's interval": own[:, 0, 0].mean(),
            "refit": own[:, 1, 0].mean(),
            "MC error": mean_error(own[:, 1, 0]),
            "width over the paper's": own[:, 1, 1].mean() / own[:, 0, 1].mean(),
        }
        for (n, p), own in zip(cells, found, strict=True)
    ]
    run.report.table("refits", 'Coverage of variance="refit" in the small cells.', rows)


def _bootstrap_aucs(rng: Rng, X: Any, y: Any, count: int) -> list[float]:
    """Return the cross-validated AUCs of `count` resamples, whose folds are fitted together."""
    drawn = rng.integers(len(y), size=(count, len(y)))
    tests = [rows[test] for rows in drawn for test in _tests(_folds(rng, y[rows], 10))]
    held_out = np.array([np.bincount(rows, minlength=len(y)) for rows in tests], np.int32)
    trains = held_out.reshape(count, 10, -1).sum(axis=1, dtype=np.int32).repeat(10, 0) - held_out
    scores = lasso.fit(X, y, trains)[0] @ X.T
    aucs = [aucvar.auc(y[rows], own[rows]) for rows, own in zip(tests, scores, strict=True)]
    return list(np.reshape(aucs, (count, 10)).mean(axis=1))


def _bootstrap_run(rng: Rng, counts: tuple[int, ...]) -> list[bool]:
    X, y = _draw(rng, 1000, 10)
    truth = _cross_validate(X, y, _folds(rng, y, 10))[1]
    replicates: list[float] = []
    while len(replicates) < max(counts):
        replicates += _bootstrap_aucs(rng, X, y, 10)
    ends = [np.quantile(replicates[:count], [0.025, 0.975]) for count in counts]
    return [low <= truth <= high for low, high in ends]


def bootstrap(run: Run) -> None:
    printed = published("ledell2015_bootstrap")
    counts = tuple(int(row["n_resamples"]) // run.pick(50, 1, 1) for row in printed)
    (found,) = run.simulate(_bootstrap_run, [(counts,)], [run.count(2, 6, 1000)], 3)
    rows = [
        {"resamples": count, "runs": len(found)} | beside(paper["coverage"], 1000, covered)
        for count, paper, covered in zip(counts, printed, found.T, strict=True)
    ]
    run.report.table(
        "bootstrap", "Table 5: the percentile bootstrap of the whole cross-validation.", rows
    )


def _extended_run(rng: Rng, n: int, p: int, visits: int, repeats: int) -> Any:
    X, y = _draw(rng, n, p, visits)
    groups = np.arange(n) // visits if visits > 1 else None
    folds = np.column_stack([_folds(rng, y, 5, visits) for _ in range(repeats)])
    columns, truths = zip(*(_cross_validate(X, y, column) for column in folds.T), strict=True)
    scores = np.column_stack(columns)
    results = [
        aucvar.cv_auc(y, scores, folds),
        aucvar.cv_auc(y, scores, folds, groups=groups),
        aucvar.cv_auc(y, scores, folds, groups=groups, variance="folds"),
        _refit(X, y, folds, groups),
    ]
    return [_outcome(result, float(np.mean(truths)))[0] for result in results]


def extensions(run: Run) -> None:
    cells = [
        (500, 50, 1, 1),
        (500, 10, 1, 3),
        (500, 50, 1, 3),
        (500, 10, 5, 1),
        (2000, 50, 4, 1),
        (2000, 10, 4, 3),
        (10_000, 10, 4, 1),
    ]
    cells = cells[2:4] if run.size == "tiny" else cells
    runs = run.count(2, 30, 1000)
    rows = [
        {"rows": n, "p": p, "rows a group": visits, "repeats": repeats}
        | dict(
            zip(("groups ignored", "influence", "folds", "refit"), found.mean(axis=0), strict=True)
        )
        | {"MC error of refit": round(mean_error(found[:, -1]), 3)}
        for (n, p, visits, repeats), found in zip(
            cells, run.simulate(_extended_run, cells, [runs] * len(cells), 25), strict=True
        )
    ]
    run.report.table(
        "extensions", f"Coverage with repeated measures and repeats: 5 folds, {runs} runs.", rows
    )


def _time(rng: Rng, n: int, budget: float) -> float:
    y, scores = normal_scores(rng, n, 0.5)
    folds = _folds(rng, y, 10)
    return time_together(lambda: aucvar.cv_auc(y, scores, folds), budget=budget)[0]


def timings(run: Run) -> None:
    printed = {10**5: "under 0.5", 10**6: "13"}
    sizes = list(printed)[: run.pick(1, 2, 2)]
    seconds = run.map(_time, [(n, run.budget) for n in sizes], timed=True)
    rows = [
        {"rows": n, "printed s (other hardware)": printed[n], "aucvar s": s}
        for n, s in zip(sizes, seconds, strict=True)
    ]
    run.report.table("timings", "The interval for 10 folds.", rows)


PARTS = {
    "timings": timings,
    "tables": tables,
    "penalties": penalties,
    "refits": refits,
    "bootstrap": bootstrap,
    "extensions": extensions,
}
