"""Drysdale (2021): three ways to an AUC, the curve c(AUC), and the rank bootstrap."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtri

import aucvar
from bench.agreement import mean_error
from bench.harness import Rng, Run, normal_scores
from bench.populations import population
from bench.timing import time_together

_WAYS = ("pairwise", "stochastic", "rank")
_LEVELS = (0.8, 0.9, 0.95)
_RANKS = {"resample": "ranks", "n_resamples": 1000}
_INTERVALS: dict[str, dict[str, Any]] = {
    "asymptotic": {"method": "wald", "variance": "asymptotic"},
    "Newcombe": {"method": "wald", "variance": "newcombe"},
    "percentile": {"method": "percentile", **_RANKS},
    "classic": {"method": "wald", "variance": "bootstrap", **_RANKS},
    "studentized": {"method": "studentized", **_RANKS},
    "score": {},
}


def _time(rng: Rng, cells: list[tuple[float, int]], budget: float) -> list[float]:
    """All the cells take turns, so that a slow spell of the machine does not bend the curves."""
    auc: Any = aucvar.auc
    samples = [normal_scores(rng, rows, share) for share, rows in cells]
    calls = [partial(auc, y, x, method=way) for y, x in samples for way in _WAYS]
    return time_together(*calls, budget=budget)


def runtimes(run: Run) -> None:
    shares, sizes = (0.1, 0.3, 0.5), range(25, 476, run.pick(450, 50, 25))
    cells = list(product(shares, sizes))
    seconds = run.map(_time, [(cells, 10 * run.budget)], timed=True)
    found = 1e6 * np.reshape(seconds, (len(cells), len(_WAYS)))
    rows = [
        {"positives": share, "rows": n, **dict(zip(_WAYS, times, strict=True))}
        for (share, n), times in zip(cells, found, strict=True)
    ]
    run.report.table("runtimes", "Microseconds a call.", rows)
    with run.report.figure("runtimes", (9, 3.2), 1, 3, sharey=True) as axes:
        for ax, share, times in zip(axes, shares, found.reshape(3, -1, 3), strict=True):
            ax.semilogy(sizes, times, label=_WAYS)
            ax.set(xlabel="Rows", title=f"{share:.0%} positives")
        axes[0].set(ylabel="Microseconds")
        axes[0].legend()


def _stochastic_error(rng: Rng, rows: int, multiple: int) -> list[float]:
    y, x = normal_scores(rng, rows, 0.5)
    exact, draws = aucvar.auc(y, x), multiple * rows
    error = aucvar.auc(y, x, method="stochastic", n_draws=draws, rng=rng) - exact
    return [error**2, exact * (1 - exact) / draws]


def stochastic(run: Run) -> None:
    sizes, multiples = (100, 500, 1000), range(1, 11)
    cells = list(product(sizes, multiples))
    found = run.simulate(_stochastic_error, cells, [run.count(3, 100, 1500)] * len(cells), 500)
    errors = np.sqrt([each.mean(axis=0) for each in found])
    rows = [
        {
            "rows": n,
            "draws": k * n,
            "RMS error": rms,
            "MC error": mean_error(each[:, 0]) / (2 * rms),
            "binomial theory": theory,
        }
        for (n, k), (rms, theory), each in zip(cells, errors, found, strict=True)
    ]
    run.report.table("stochastic", "The stochastic AUC against the exact one.", rows)
    with run.report.figure("stochastic", (5.5, 3.5)) as ax:
        for n, own in zip(sizes, errors.reshape(3, -1, 2), strict=True):
            ax.plot(multiples, own[:, 1], color="0.7")
            ax.plot(multiples, own[:, 0], "o", label=f"{n} rows")
        ax.set(xlabel="Draws a row", ylabel="RMS error; lines are binomial theory")
        ax.legend()


def _c(rng: Rng, auc: float, runs: int) -> list[float]:
    y, scores = population("normal", auc).draw(rng, 500, 500, runs)
    # Any sample with exactly this AUC gives the model's variance at it.
    exact = np.r_[np.where(np.arange(500) < round(500 * auc), 1, -1), np.zeros(500)]
    variances = (
        aucvar.auc(y, scores).var(ddof=1),
        aucvar.auc_variance(y, exact, method="asymptotic"),
    )
    return [1001 / (500**2 * variance) for variance in variances]


def curve(run: Run) -> None:
    aucs, runs = (
        [0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95][:: run.pick(9, 1, 1)],
        run.count(9, 1000, 10_000),
    )
    simulated, solved = np.transpose(run.map(_c, [(auc, runs) for auc in aucs]))
    errors = simulated * np.sqrt(2 / (runs - 1))
    rows = [
        {"AUC": auc, "simulated, as in the post": c, "MC error": error, "solved": exact}
        for auc, c, error, exact in zip(aucs, simulated, errors, solved, strict=True)
    ]
    run.report.table("curve", "c(AUC) = (N + 1) / (m n variance), at m = n = 500.", rows)
    with run.report.figure("curve", (5.5, 3.5)) as ax:
        ax.plot(aucs, solved, label='method="asymptotic"')
        ax.errorbar(aucs, simulated, 2 * errors, fmt="o", label="simulated, with 2 SE")
        ax.set(xlabel="AUC", ylabel="c(AUC)")
        ax.legend()


def _covered(rng: Rng, auc: float, rows: int) -> Any:
    y, x = normal_scores(rng, rows, 0.1, 2**0.5 * ndtri(auc))
    m, a = y.sum(), aucvar.auc(y, x)
    # The post has N where Newcombe has N / 2, and (m - 1)(n - 1) for m n.
    posts = (
        a
        * (1 - a)
        / ((m - 1) * (rows - m - 1))
        * (1 + (rows - 1) * ((1 - a) / (2 - a) + a / (1 + a)))
    )
    found = []
    for level in _LEVELS:
        results = [
            aucvar.auc_ci(
                y, x, confidence_level=level, rng=rng if "resample" in options else None, **options
            )
            for options in _INTERVALS.values()
        ]
        found.append(
            [
                *(r.low <= auc <= r.high for r in results),
                abs(a - auc) <= ndtri((1 + level) / 2) * posts**0.5,
            ]
        )
    return found


def coverage(run: Run) -> None:
    sizes, aucs, names = (50, 100, 250, 1000), (0.5, 0.7, 0.9), [*_INTERVALS, "post's Newcombe"]
    cells, runs = list(product(aucs, sizes)), run.count(2, 100, 1500)
    found = np.mean(run.simulate(_covered, cells, [runs] * len(cells), 100), axis=1)
    rows = [
        {
            "AUC": auc,
            "rows": n,
            "level": level,
            "MC error": round((level * (1 - level) / runs) ** 0.5, 3),
        }
        | dict(zip(names, shares.round(3), strict=True))
        for (auc, n), by_level in zip(cells, found, strict=True)
        for level, shares in zip(_LEVELS, by_level, strict=True)
    ]
    run.report.table("coverage", f"Coverage at 10% positives, {runs} runs.", rows)
    means = [
        {"level": level, **dict(zip(names, own.round(3), strict=True))}
        for level, own in zip(_LEVELS, found.mean(axis=0), strict=True)
    ]
    run.report.table("coverage-means", "The same, averaged over sizes and AUCs.", means)
    with run.report.figure("coverage", (10, 7), 3, 3, sharex=True, sharey="row") as axes:
        for (row, level), (column, auc) in product(enumerate(_LEVELS), enumerate(aucs)):
            ax = axes[row, column]
            ax.axhline(level, color="0.2", linewidth=1, linestyle=":")
            ax.semilogx(sizes, found.reshape(3, 4, 3, -1)[column, :, row], ".-", label=names)
            ax.set_title(f"AUC {auc}, level {level:.0%}", fontsize="medium")
        ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside right center")
        ax.figure.supxlabel("Rows")
        ax.figure.supylabel("Coverage")


def _two_bootstraps(rng: Rng) -> list[float]:
    y, x = normal_scores(rng, 100, 0.25)
    ranks = aucvar.auc_bootstrap(y, x, resample="ranks", rng=rng)
    return [ranks.std(), aucvar.auc_bootstrap(y, x, rng=rng).std(), aucvar.auc(y, x)]


def ranks(run: Run) -> None:
    (found,) = run.simulate(_two_bootstraps, [()], [run.count(3, 500, 5000)], 500)
    truth = found[:, 2].std(ddof=1)
    rows = [
        {"SD from": name, "post": post, "ours": values.mean(), "MC error": mean_error(values)}
        for name, post, values in zip(
            ("bootstrapped ranks", "ranked bootstraps"), (0.064, 0.054), found.T, strict=False
        )
    ]
    rows.append(
        {"SD from": "fresh data sets", "ours": truth, "MC error": truth / (2 * len(found)) ** 0.5}
    )
    run.report.table("ranks", "25 positives, 75 negatives, normal scores shifted by 1.", rows)


PARTS = {
    "runtimes": runtimes,
    "stochastic": stochastic,
    "curve": curve,
    "coverage": coverage,
    "ranks": ranks,
}
