"""Coverage with weights, groups, partial areas and many classes; and predicted power."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

import aucvar
from bench.agreement import mean_error
from bench.harness import Rng, Run, normal_scores
from bench.pairs import shift

_Trial = tuple[Any, float]
_MIDPOINTS = (np.arange(2000) + 0.5) / 2000


def _weighted(rng: Rng, auc: float, spread: float) -> _Trial:
    y, x = normal_scores(rng, 100, 0.3, shift(auc))
    return aucvar.auc_ci(y, x, sample_weight=rng.lognormal(0, spread, 100)), auc


def _clusters(rng: Rng, auc: float, count: int, mixed: bool) -> tuple[Any, Any, Any]:
    """Groups of 1 to 8 rows that share half of their variance, and unless `mixed` their label."""
    groups = np.repeat(np.arange(count), rng.integers(1, 9, count))
    y = rng.random(len(groups)) < 0.3 if mixed else groups < 0.3 * count
    noise = rng.normal(size=count)[groups] + rng.normal(size=len(y))
    return y, shift(auc) * y + noise / 2**0.5, groups


def _grouped(rng: Rng, auc: float, count: int, mixed: bool, /, **options: Any) -> _Trial:
    y, x, groups = _clusters(rng, auc, count, mixed)
    return aucvar.auc_ci(y, x, groups=groups, **options), auc


def _partial(rng: Rng, auc: float, share: float, axis: str, width: float) -> _Trial:
    y, x = normal_scores(rng, 100, share, shift(auc))
    ends: dict[str, Any] = {axis: (0, width) if axis == "fpr" else (1 - width, 1)}
    truth = width * ndtr(shift(auc) + ndtri(width * _MIDPOINTS)).mean()
    return aucvar.partial_auc(y, x, **ends, n_resamples=500, rng=rng), truth


def _sensitivity(rng: Rng, auc: float, share: float, specificity: float) -> _Trial:
    curve = aucvar.roc_curve(*normal_scores(rng, 100, share, shift(auc)))
    truth = ndtr(shift(auc) - ndtri(specificity))
    return curve.sensitivity_at(specificity, n_resamples=500, rng=rng), truth


def _multiclass(rng: Rng, auc: float, sizes: list[int], scheme: Any) -> _Trial:
    y = np.repeat(np.arange(len(sizes)), sizes)
    # A row's columns share half of their noise, which is what the variance must allow for.
    noise = (rng.normal(size=(100, len(sizes))) + rng.normal(size=(100, 1))) / 2**0.5
    return aucvar.multiclass_auc(y, shift(auc) * np.eye(len(sizes))[y] + noise, scheme=scheme), auc


TRIALS: dict[str, Callable[[Rng, float], _Trial]] = {
    "weights, log SD 0.5": lambda rng, auc: _weighted(rng, auc, 0.5),
    "weights, log SD 1.5": lambda rng, auc: _weighted(rng, auc, 1.5),
    "groups of one class": lambda rng, auc: _grouped(rng, auc, 100, False),
    "groups of both classes": lambda rng, auc: _grouped(rng, auc, 100, True),
    "20 groups of one class": lambda rng, auc: _grouped(rng, auc, 20, False),
    "groups, BCa": lambda rng, auc: _grouped(
        rng, auc, 100, False, method="bca", n_resamples=1000, rng=rng
    ),
    "partial, fpr to 0.2": lambda rng, auc: _partial(rng, auc, 0.3, "fpr", 0.2),
    "partial, fpr to 0.1, balanced": lambda rng, auc: _partial(rng, auc, 0.5, "fpr", 0.1),
    "partial, tpr from 0.8": lambda rng, auc: _partial(rng, auc, 0.3, "tpr", 0.2),
    "sensitivity at 0.9": lambda rng, auc: _sensitivity(rng, auc, 0.3, 0.9),
    "sensitivity at 0.8, balanced": lambda rng, auc: _sensitivity(rng, auc, 0.5, 0.8),
    "3 classes, ovo": lambda rng, auc: _multiclass(rng, auc, [60, 30, 10], "ovo"),
    "3 classes, ovr": lambda rng, auc: _multiclass(rng, auc, [60, 30, 10], "ovr"),
    "5 classes, ovo": lambda rng, auc: _multiclass(rng, auc, [20] * 5, "ovo"),
}


def _covers(rng: Rng, name: str, auc: float) -> bool:
    result, truth = TRIALS[name](rng, auc)
    return bool(result.low <= truth <= result.high)


def toolkit(run: Run) -> None:
    aucs, runs = (0.6, 0.8, 0.95), run.count(2, 100, 4000)
    cells = list(product(TRIALS, aucs))
    found = np.reshape(
        run.simulate(_covers, cells, [runs] * len(cells), 500), (len(TRIALS), 3, runs)
    )
    rows = [
        {"interval": name}
        | {
            f"AUC {auc}": round(covered.mean(), 3)
            for auc, covered in zip(aucs, by_auc, strict=True)
        }
        | {"under 0.93": "yes" if by_auc.mean(axis=1).min() < 0.93 else ""}
        for name, by_auc in zip(TRIALS, found, strict=True)
    ]
    error = (0.95 * 0.05 / runs) ** 0.5
    run.report.table(
        "toolkit",
        f"Coverage at 100 independent units unless stated: {runs} runs, MC error {error:.3f}.",
        rows,
    )


def _rejects(rng: Rng, auc: float, other: float, m: int, n: int, rho: float | None) -> list[bool]:
    """Return whether the planned test rejects, and whether that of `evaluate` or `compare` does."""
    y, noise = np.repeat([1, 0], [m, n]), rng.normal(size=m + n)
    a = shift(auc) * y + noise
    if rho is None:
        return [test(y, a, null=other).pvalue < 0.05 for test in (aucvar.auc_test, aucvar.evaluate)]
    b = shift(other) * y + rho * noise + (1 - rho**2) ** 0.5 * rng.normal(size=m + n)
    return [aucvar.compare_auc(y, a, b).pvalue < 0.05, aucvar.compare(y, np.c_[a, b]).pvalue < 0.05]


def power(run: Run) -> None:
    cells = [
        (0.7, 0.5, 30, 30, None),
        (0.75, 0.5, 10, 90, None),
        (0.85, 0.5, 8, 8, None),
        (0.85, 0.75, 40, 120, None),
        (0.95, 0.9, 100, 100, None),
        (0.97, 0.85, 15, 60, None),
        (0.7, 0.8, 60, 60, None),
        (0.85, 0.8, 150, 350, 0.6),
        (0.8, 0.7, 40, 40, 0.8),
        (0.9, 0.75, 25, 75, 0.3),
    ]
    rows = []
    for (auc, other, m, n, rho), rejected in zip(
        cells, run.simulate(_rejects, cells, [run.count(3, 200, 4000)] * 10, 2000), strict=True
    ):
        against: dict[str, Any] = (
            {"null": other} if rho is None else {"auc_b": other, "correlation": rho}
        )
        rows.append(
            {
                "AUC": auc,
                "against": ", ".join(f"{key} {value}" for key, value in against.items()),
                "sizes": f"{m}, {n}",
                "predicted": round(aucvar.auc_power(auc, m, n, **against), 3),
                "simulated": round(rejected[:, 0].mean(), 3),
                "by the verbs": round(rejected[:, 1].mean(), 3),
                "MC error": round(mean_error(rejected[:, 0]), 3),
            }
        )
    run.report.table("power", "Power at the 5% level.", rows)
