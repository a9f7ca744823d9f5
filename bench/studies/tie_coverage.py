"""Scores that are mostly one value: sparse counts, yes-or-no tests, and a limit of detection."""

from itertools import product
from typing import Any

import numpy as np
from scipy import sparse, stats

import aucvar
from aucvar import metrics
from bench.harness import Rng, Run
from bench.pairs import correlated, grouped_labels, grouped_noise, shift
from bench.tally import both_fared, study

# Positives, negatives, the base rate and the markers' fold change.
SCREENS: dict[str, list[tuple[float, ...]]] = {
    "tuned on": [
        (20, 2000, 0.02, 20),
        (20, 2000, 0.01, 40),
        (50, 2000, 0.02, 10),
        (200, 3000, 0.02, 4),
        (30, 500, 0.3, 4),
    ],
    "unseen": [
        (25, 1000, 0.05, 12),
        (40, 4000, 0.01, 25),
        (75, 600, 0.15, 4),
        (120, 1500, 0.03, 6),
        (150, 150, 0.08, 5),
        (200, 800, 0.25, 0.3),
    ],
    "weak markers": [(20, 2000, 0.01, 15), (200, 3000, 0.01, 4), (30, 500, 0.3, 2.5)],
}


def screen_cell(
    rng: Rng, m: int, n: int, base: float, fold: float, shape: float | None, columns: int
) -> dict[str, Any]:
    """Screen counts of which one in twenty differ. A gamma rate of this `shape` overdisperses."""
    y, markers, real = np.arange(m + n) < m, columns // 20, np.arange(columns) < columns // 20
    blocks = []
    for part in np.array_split(real, max(columns // 1000, 1)):
        rates = np.where(y[:, None] & part, base * fold, base)
        counts = rng.poisson(rates if shape is None else rng.gamma(shape, rates / shape))
        blocks.append(sparse.csc_array(counts))
    X = sparse.hstack(blocks)
    ours = aucvar.evaluate(y, X, null=0.5, adjust="fdr_bh").adjusted_pvalue
    theirs = stats.false_discovery_control(aucvar.auc_test(y, X, method="mann_whitney").pvalue)
    row: dict[str, float] = {}
    for name, adjusted in (("", np.asarray(ours)), ("Mann-Whitney ", theirs)):
        true, false = (int(np.sum(adjusted[side] <= 0.05)) for side in (real, ~real))
        row |= {f"{name}finds": true / markers, f"{name}false": false / max(true + false, 1)}
    return row | {"of Mann-Whitney's": row["finds"] / max(row["Mann-Whitney finds"], 1e-9)}


def screen(run: Run) -> None:
    cells = [(grid, cell) for grid, listed in SCREENS.items() for cell in listed]
    settings = [(cell, shape) for cell in cells for shape in (None, 1.0, 0.5)][
        :: run.pick(50, 4, 1)
    ]
    columns = run.pick(200, 4000, 20_000)
    results = run.map(screen_cell, [(*cell, shape, columns) for (_, cell), shape in settings])
    names = ("positives", "negatives", "base rate", "fold change")
    rows = [
        {"grid": grid, **dict(zip(names, cell, strict=True)), "gamma shape": shape, **result}
        for ((grid, cell), shape), result in zip(settings, results, strict=True)
    ]
    title = f'Markers found and false discoveries, by "fdr_bh" at 0.05 in {columns:,} columns.'
    run.report.table("screen", title, rows)


def from_counts(verb: Any, counts: Any, scores: Any) -> Any:
    """Analyse each row of counts as a segment. They list the positives' cells, then the others'."""
    runs, cells = counts.shape
    y, by = np.tile(np.arange(cells) < cells // 2, runs), np.arange(runs).repeat(cells)
    design = {"sample_weight": counts.ravel(), "weight_type": "frequency", "by": by}
    return verb(y, np.tile(scores, (2 * runs, 1)), **design)


def exact_coverage(m: int, n: int, rates: Any) -> Any:
    """Return one test's coverage at each true and false positive rate, by binomial sums."""
    hits, alarms = np.indices((m + 1, n + 1)).reshape(2, -1)
    counts = np.c_[hits, m - hits, alarms, n - alarms]
    result = from_counts(aucvar.evaluate, counts, [[1], [0]])
    low, high = result.low.reshape(m + 1, -1), result.high.reshape(m + 1, -1)
    of_hits, of_alarms = (stats.binom.pmf(np.arange(k + 1), k, rates[:, None]) for k in (m, n))
    truths = (1 + rates[:, None] - rates)[..., None, None] / 2
    covered = ((low <= truth) & (truth <= high) for truth in truths)
    by_rate = zip(of_hits, covered, strict=True)
    return np.array([np.einsum("x,jxy,jy->j", p, inside, of_alarms) for p, inside in by_rate])


def _cell_chances(rates: tuple[float, float], agreement: float) -> Any:
    """Both, the first, the second and neither, from independent tests to nested ones."""
    a, b = rates
    both = a * b + agreement * (min(a, b) - a * b)
    return np.maximum([both, a - both, b - both, 1 - a - b + both], 0)


def _tables(rows: int, chances: Any) -> tuple[Any, Any]:
    counts = np.indices((rows + 1,) * 3).reshape(3, -1).T
    counts = np.c_[counts, rows - counts.sum(axis=1)][counts.sum(axis=1) <= rows]
    return counts, stats.multinomial.pmf(counts, rows, chances / chances.sum())


def difference_cell(
    rng: Rng, sizes: Any, true_rates: Any, false_rates: Any, agreement: float, runs: int
) -> dict[str, dict[str, float]]:
    """Sum over the likeliest tables, if they hold 99.8% of the chance. The rest count as misses."""
    chances = [_cell_chances(rates, agreement) for rates in (true_rates, false_rates)]
    weights = np.zeros(1)
    if max(sizes) <= 15:
        (positives, p), (negatives, q) = map(_tables, sizes, chances)
        joint = np.outer(p, q)
        i, j = np.unravel_index(np.argsort(-joint, axis=None)[: 5 * runs], joint.shape)
        counts, weights = np.c_[positives[i], negatives[j]], joint[i, j]
    if weights.sum() < 0.998:
        counts = np.hstack(
            [rng.multinomial(*given, runs) for given in zip(sizes, chances, strict=True)]
        )
        weights = np.full(runs, 1 / runs)
    test = from_counts(aucvar.compare, counts, [[1, 1], [1, 0], [0, 1], [0, 0]]).pairs[0].test
    truth = (np.diff(false_rates) - np.diff(true_rates)).item() / 2
    spread = np.sqrt(weights @ (test.estimate - truth) ** 2) or 1 / sizes[0]
    figures = {
        "covers": weights @ ((test.low <= truth) & (truth <= test.high)),
        "width": weights @ (test.high - test.low) / (2 * 1.96 * spread),
        "rejects": weights @ ((test.low > 0) | (test.high < 0)),
    }
    return {"difference": {name: float(v) for name, v in figures.items()} | {"null": not truth}}


def yes_or_no(run: Run) -> None:
    rates, rows = np.r_[0.002, 0.005, 0.01 : 0.995 : run.pick(0.2, 0.02, 0.01), 0.995, 0.998], []
    sizes = [(15, 15), (15, 500), (25, 25), (17, 40), (22, 1500), (33, 90), (60, 45), (150, 700)]
    for m, n in sizes[: run.pick(1, 4, len(sizes))]:
        covers = exact_coverage(m, n, rates)
        rows.append({"positives": m, "negatives": n, "worst": covers.min(), "mean": covers.mean()})
    title = f"One yes-or-no test, by exact sums at {len(rates)} x {len(rates)} pairs of rates."
    run.report.table("yes-or-no", title, rows)
    tuned = product(
        [(15, 15), (15, 300), (40, 100)],
        [(0.05, 0.05), (0.2, 0.05), (0.6, 0.5), (0.9, 0.75), (0.98, 0.85)],
        [(0.01, 0.01), (0.02, 0.1), (0.3, 0.3)],
        [0, 0.7, 1],
    )
    unseen = product(
        [(18, 60), (25, 25), (20, 2000), (100, 400)],
        [(0.1, 0.02), (0.4, 0.3), (0.8, 0.8), (0.95, 0.6), (0.99, 0.94)],
        [(0.003, 0.005), (0.05, 0.04), (0.45, 0.2)],
        [0.3, 0.9],
    )
    grids = {"tuned on": list(tuned), "unseen": list(unseen)}
    title, runs = "Two yes-or-no tests of the same rows.", run.count(20, 1000, 4000)
    study(run, "yes-or-no-pairs", title, difference_cell, grids, runs, least=0.925)


def _floored(latent: Any, tied: float, side: str) -> Any:
    """Tie this share of the negatives: their lowest scores, or those nearest their middle."""
    if side == "lowest":
        return np.maximum(latent, stats.norm.ppf(tied))
    return latent * (abs(latent) > stats.norm.ppf((1 + tied) / 2))


def floor_cell(
    rng: Rng, size: Any, auc: float, tied: float, side: str, design: str, runs: int
) -> dict[str, dict[str, float]]:
    y, options, gaps = np.arange(sum(size)) < size[0], {}, shift(auc) * np.array([1, 0.8])
    noise = correlated(rng, 2, (runs, len(y)), 0.7)
    if design == "groups":
        y, options["groups"] = grouped_labels(len(y) // 8, 8, "mixed")
        shared = grouped_noise(rng, y, options["groups"], "mixed", 0.7, runs)
        noise = 0.7**0.5 * shared + 0.3**0.5 * rng.normal(size=(2, runs, len(y)))
    if design == "folds":
        options["folds"] = np.arange(len(y)) % 5
    options = {name: np.tile(values, runs) for name, values in options.items()}
    if design == "weights":
        options["sample_weight"] = rng.lognormal(0, 0.7, runs * len(y))
    scores = _floored(noise + gaps[:, None, None] * y, tied, side).reshape(2, -1).T
    quantiles = stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    labels = np.repeat([1, 0], len(quantiles))
    truths = [
        aucvar.auc(labels, _floored(np.r_[quantiles + g, quantiles], tied, side)) for g in gaps
    ]
    by = np.arange(runs).repeat(len(y))
    return both_fared(aucvar.compare(np.tile(y, runs), scores, by=by, **options), truths)


def flag_cell(
    rng: Rng, rows: int, flagged: float, ratio: float, name: str, runs: int
) -> dict[str, dict[str, float]]:
    """A rare flag multiplies the hazard. The second model misses a third of the flags."""
    metric = metrics.TimeAUC(0.3) if name == "AUC(t)" else metrics.Concordance()

    def draw(count: int) -> tuple[Any, Any]:
        flags = rng.random(count) < flagged
        events, ends = rng.exponential(np.where(flags, 1 / ratio, 1)), rng.uniform(0, 1, count)
        scores = np.c_[flags, flags & (rng.random(count) < 2 / 3)]
        return (np.minimum(events, ends), events <= ends), scores

    truths = aucvar.evaluate(*draw(250 * runs), metric=metric).estimate
    by = np.arange(runs).repeat(rows)
    return both_fared(aucvar.compare(*draw(runs * rows), metric=metric, by=by), truths)


def mostly_tied(run: Run) -> None:
    runs = run.count(20, 500, 4000)
    floors = product(
        [(20, 60), (20, 400), (80, 240)],
        [0.5, 0.75, 0.92, 0.99],
        [0.6, 0.8, 0.97],
        ["lowest", "middle"],
        ["rows", "weights", "groups", "folds"],
    )
    title = "Continuous scores with one large tie."
    study(run, "mostly-tied", title, floor_cell, {"unseen": list(floors)}, runs, least=0.925)
    flags = product([80, 400], [0.02, 0.1, 0.4], [1, 3, 10], ["concordance", "AUC(t)"])
    title = "A yes-or-no risk factor for a time to an event."
    study(run, "tied-survival", title, flag_cell, {"unseen": list(flags)}, runs, least=0.925)
