"""How often the survival intervals cover, and how often a reader study rejects a true null."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import brentq

import aucvar
from aucvar import metrics
from bench.harness import Rng, Run
from bench.tally import both_fared, study

# Expected events, the censored share, and the first model's concordance.
SURVIVAL = list(product([20, 60], [0.2, 0.5, 0.8], [0.6, 0.75, 0.9]))
# The rows that stand for the population.
WHOLE = 400_000


def cohort(rng: Rng, rows: int, slope: float, scale: float = np.inf) -> Any:
    """Return (time, event) under proportional hazards, with the true risk and a noisy one."""
    risk, noise = rng.normal(size=(2, rows))
    lives, ends = rng.exponential(np.exp(-slope * risk)), rng.exponential(size=rows) * scale
    return (np.minimum(lives, ends), lives <= ends), np.column_stack([risk, risk + 0.7 * noise])


@cache
def _settings(censored: float, concordance: float) -> tuple[float, float]:
    def drawn(slope: float, scale: float = np.inf) -> Any:
        return cohort(np.random.default_rng(0), 20_000, slope, scale)

    def excess(slope: float) -> float:
        outcome, scores = drawn(slope)
        return float(
            aucvar.evaluate(outcome, scores[:, 0], metric="concordance").estimate - concordance
        )

    slope = brentq(excess, 0.01, 20, xtol=1e-3)
    return slope, np.exp(
        brentq(lambda s: 1 - drawn(slope, np.exp(s))[0][1].mean() - censored, -30, 30)
    )


def _survival(rng: Rng, events: int, censored: float, concordance: float, runs: int) -> Any:
    settings, rows = _settings(censored, concordance), round(events / (1 - censored))
    whole, (outcome, scores) = cohort(rng, WHOLE, *settings), cohort(rng, rows * runs, *settings)
    # Three in four of the events that are seen come by this time.
    time, by = float(np.quantile(whole[0][0][whole[0][1]], 0.75)), np.arange(runs).repeat(rows)
    chosen = {
        "Harrell": metrics.Concordance(),
        "Uno": metrics.Concordance("uno", time),
        "AUC(t)": metrics.TimeAUC(time),
    }
    found: dict[str, Any] = {}
    for name, metric in chosen.items():
        truth = aucvar.evaluate(*whole, metric=metric).estimate
        result = aucvar.compare(outcome, scores, by=by, metric=metric)
        found |= {f"{name}, {which}": own for which, own in both_fared(result, truth).items()}
    return found


def survival(run: Run) -> None:
    title = "Survival. Width is over that of the true standard error."
    study(run, "survival", title, _survival, {"unseen": SURVIVAL}, run.count(10, 200, 2000), 0.925)


# Roe and Metz's (1997) variances: case, modality by case, reader by case and error. Then, by the
# gap between the classes, those of reader and of modality by reader.
_CASES = {"H": (0.3, 0.3, 0.2, 0.2), "L": (0.1, 0.1, 0.2, 0.6)}
_READERS = {
    "L": {0.75: 0.0055, 1.5: 0.0055, 2.5: 0.0055},
    "H": {0.75: 0.011, 1.5: 0.03, 2.5: 0.056},
}


def readings(
    rng: Rng, readers: int, cases: int, gap: float, structure: str = "HL"
) -> dict[str, Any]:
    """Return a study of two equal modalities, with this many cases in each class."""
    shape = (2, readers, 2, cases)
    shapes = [(1, 1, 2, cases), (2, 1, 2, cases), (1, readers, 2, cases), shape]
    shapes += [(1, readers, 2, 1), (2, readers, 2, 1)]
    variances = *_CASES[structure[0]], *[_READERS[structure[1]][gap]] * 2
    modality, reader, truth, case = np.indices(shape)
    ratings = gap * truth + sum(
        rng.normal(0, v**0.5, s) for v, s in zip(variances, shapes, strict=True)
    )
    long = {"y_true": truth, "y_score": ratings, "modality": modality, "reader": reader}
    return {name: own.ravel() for name, own in (long | {"case": truth * cases + case}).items()}


def _false_positives(rng: Rng, size: Any, gap: float, structure: str, runs: int) -> float:
    studies = (
        aucvar.reader_study(**readings(rng, size[0], size[1], gap, structure)) for _ in range(runs)
    )
    return float(np.mean([own.comparison.pvalue < 0.05 for own in studies if own.comparison]))


def readers(run: Run) -> None:
    runs, structures = run.count(2, 50, 1000), ["HL", "LL", "HH", "LH"]
    cells = list(product([(5, 25), (5, 100), (10, 50)], [0.75, 1.5, 2.5]))
    found = run.map(_false_positives, [(*cell, own, runs) for cell in cells for own in structures])
    rows = [
        {
            "readers, cases a class": size,
            "gap": gap,
            **dict(zip(structures, own, strict=True)),
            "mean": np.mean(own),
        }
        for (size, gap), own in zip(cells, np.reshape(found, (len(cells), -1)), strict=True)
    ]
    title = f"False positives of reader_study under Roe and Metz's structures, {runs} runs a cell."
    run.report.table("readers", title, rows)
