"""The engine's speed: every metric, under each design, in each shape of input."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import aucvar
from aucvar import metrics
from bench.harness import Rng, normal_scores
from bench.targets import Scale, Target, in_sorts
from bench.timing import peak_bytes, time_together

TWO_CLASSES = {
    "AUC": metrics.AUC(),
    "Average precision": metrics.AveragePrecision(),
    "F1": metrics.AtThreshold(0.5, "f1"),
    "Partial area": metrics.PartialAUC(fpr=(0, 0.2)),
    "Sensitivity": metrics.SensitivityAt(0.9),
    "Specificity": metrics.SpecificityAt(0.9),
}
PROBABILITIES = {
    "Brier score": metrics.Brier(),
    "Log loss": metrics.LogLoss(),
    "Observed/expected": metrics.ObservedExpected(),
    "Net benefit": metrics.NetBenefit(0.3),
    "Calibration slope": metrics.CalibrationSlope(),
}
SURVIVAL = {"Concordance": metrics.Concordance(), "AUC(t)": metrics.TimeAUC(0.7)}
DESIGNS = ("plain", "weights", "groups", "folds")
# In sorts: the target and the aim for segments and wide input. Folds have none.
_LIMITS = {"plain": (8, 4), "weights": (8, 4), "groups": (15, 8)}


def _outcome(rng: Rng, name: str, y: Any, risk: Any) -> Any:
    if name not in SURVIVAL:
        return y
    return rng.exponential(np.exp(0.3 - risk)), rng.random(len(y)) < 0.7


def _design(rng: Rng, name: str, rows: int, by: Any) -> dict[str, Any]:
    """A group has five rows. It lies within one segment, as a patient does within a hospital."""
    if name == "groups":
        within = rng.integers(rows // 5 if by is None else 10, size=rows)
        return {"groups": within if by is None else 10 * by + within}
    options: dict[str, dict[str, Any]] = {
        "weights": {"sample_weight": rng.lognormal(size=rows)},
        "folds": {"folds": rng.integers(2 if by is not None else 5, size=rows)},
    }
    return options.get(name, {})


def grid(rng: Rng, rows: Scale, budget: float) -> list[dict[str, Any]]:
    """Return one row a metric and design, with the sorts that `evaluate` takes in each shape."""
    y, x = normal_scores(rng, rows(1e6))
    few = normal_scores(rng, 200)[0]
    wide = rng.normal(size=(200, max(rows(4e6) // 200, 20))) + few[:, None]
    shapes = {
        "long": (y, x, None),
        "segments": (y, x, rng.integers(len(y) // 50, size=len(y))),
        "wide": (few, wide, None),
    }
    table = []
    for (name, metric), design in product(
        (TWO_CLASSES | PROBABILITIES | SURVIVAL).items(), DESIGNS
    ):
        row: dict[str, Any] = {"metric": name, "design": design}
        for shape, (labels, scores, by) in shapes.items():
            outcome = _outcome(rng, name, labels, scores if scores.ndim == 1 else labels)
            options = _design(rng, design, len(labels), by)
            scores = expit(scores) if name in PROBABILITIES else scores
            call = partial(aucvar.evaluate, outcome, scores, metric=metric, by=by, **options)
            ours, sort = time_together(call, partial(np.sort, scores, axis=0), budget=budget)
            row[shape] = float(f"{ours / sort:.3g}")
        must, aim = (30, 15) if name in SURVIVAL else _LIMITS.get(design, (None, None))
        worst = max(row["segments"], row["wide"], row["long"] * (name in SURVIVAL))
        verdict = (
            ""
            if must is None
            else "MISSED"
            if worst > must
            else "met"
            if worst > aim
            else "aim met"
        )
        table.append(row | {"must": must, "aim": aim, "verdict": verdict})
    return table


def engine(rng: Rng, rows: Scale) -> Iterator[Target]:
    y, x = normal_scores(rng, rows(1e6))
    for name in ("Partial area", "Sensitivity"):
        yield in_sorts(name, partial(aucvar.evaluate, y, x, metric=TWO_CLASSES[name]), x, 3, 2)
    for size, (share, *limits) in product(
        sorted({rows(1e6), rows(1e7)}), ((0.001, 0.6, 0.3), (0.01, 0.8, 0.5))
    ):
        y, x = normal_scores(rng, size, share)
        for kind, scores in (("normal", x), ("probabilities near 0", expit(2 * x - 8))):
            work = f"auc_variance, {share:.1%} positives, {kind}"
            yield in_sorts(work, partial(aucvar.auc_variance, y, scores), scores, *limits)
    y, x = normal_scores(rng, 100)
    alone, weights = partial(aucvar.auc, y, x), rng.lognormal(size=100)
    pair = partial(aucvar.compare, y, np.c_[x, x + rng.normal(size=100)])
    yield Target("compare, 100 rows", "auc", pair, alone, 70, 30)
    for name, metric in (TWO_CLASSES | SURVIVAL).items():
        call = partial(
            aucvar.evaluate, _outcome(rng, name, y, x), x, metric=metric, sample_weight=weights
        )
        yield Target(f"{name} with weights, 100 rows", "auc", call, alone, 30, 15)
    yield from _against_a_reference(rng, rows)


def calibration(rng: Rng, rows: Scale) -> Iterator[Target]:
    risks = expit(rng.normal(size=rows(1e6)) - 1)
    y, single = (rng.random(len(risks)) < risks).astype(int), pd.Series(risks, dtype="f4")
    for name, metric in PROBABILITIES.items():
        call = partial(aucvar.evaluate, metric=metric)
        yield in_sorts(name, partial(call, y, risks), risks, 6 if "slope" in name else 1)
        yield in_sorts("the same, float32 Series", partial(call, pd.Series(y), single), risks)
    yield in_sorts("calibration_curve", partial(aucvar.calibration_curve, y, risks), risks)
    thresholds = metrics.NetBenefit(np.arange(1, 51) / 100)
    yield in_sorts(
        "Net benefit at 50 thresholds", partial(aucvar.evaluate, y, risks, metric=thresholds), risks
    )
    five = [metric for name, metric in TWO_CLASSES.items() if name != "F1"]
    for design in ("plain", "weights", "groups"):
        call = partial(aucvar.evaluate, y, risks, **_design(rng, design, len(y), None))

        def one_by_one(call: Any = call) -> list[Any]:
            return [call(metric=metric) for metric in five]

        yield Target(
            f"Five ranking metrics, {design}",
            "five calls",
            partial(call, metric=five),
            one_by_one,
            0.6,
        )


def _against_a_reference(rng: Rng, rows: Scale) -> Iterator[Target]:
    def models(n_rows: int, count: int) -> Any:
        y = normal_scores(rng, n_rows)[0]
        return partial(
            aucvar.compare, y, rng.normal(size=(n_rows, count)) + y[:, None], reference=0
        )

    def segments(count: int) -> Any:
        y, x = normal_scores(rng, 100 * count)
        by, groups = np.arange(len(y)) // 100, rng.integers(len(y) // 5, size=len(y))
        return partial(aucvar.compare, y, x, by=by, groups=groups, reference=0)

    count = max(rows(5e5) // 1000, 3)
    for work, few, many in (
        (f"{10 * count:,} models, 200 rows", models(200, count), models(200, 10 * count)),
        (f"200 models, {rows(1e4):,} rows", models(rows(1e4), 20), models(rows(1e4), 200)),
        (f"{10 * count:,} segments that share groups", segments(count), segments(10 * count)),
    ):
        yield Target(f"compare(reference=), {work}", "a tenth as many", many, few, 12)
        yield Target(
            "the same, peak memory", "a tenth as many", many, None, 12, per=peak_bytes(few)
        )
