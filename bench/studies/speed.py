"""Time and memory against their targets. Every time is a ratio of two calls in the same run."""

import io
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import stats
from scipy.special import softmax
from sklearn.metrics import roc_auc_score

import aucvar
from bench import plain, thesis
from bench.harness import Rng, Run, import_peer, normal_scores
from bench.studies.grid_speed import calibration, engine, grid
from bench.studies.many_speed import many, small
from bench.studies.metric_speed import metrics
from bench.targets import Scale, Target, in_sorts
from bench.timing import Call, peak_bytes, time_together


def _ranks(rng: Rng, rows: Scale) -> Iterator[Target]:
    variance = aucvar.auc_variance
    for size in sorted({rows(1e6), rows(1e7), rows(1e8)}):
        y, x = normal_scores(rng, size)
        yield in_sorts("auc_variance", partial(variance, y, x), x, 1.5, 1.2)
        if size == rows(1e7):
            yield in_sorts(
                "auc_variance, workers=2", partial(variance, y, x, workers=2), x, 1.0, 0.7
            )
            yield Target(
                "auc_variance, peak memory",
                "bytes a row",
                partial(variance, y, x),
                None,
                12,
                9,
                size,
            )
    y, x = normal_scores(rng, rows(1e6))
    kinds = {
        "float32": x.astype("f4"),
        "3 decimals": x.round(3),
        "five ratings": x.round().clip(-2, 2),
    }
    for name, scores in kinds.items():
        yield in_sorts(name, partial(variance, y, scores), scores, 1.5, 1.2)
    for name, scores in {
        "sorted": np.sort(x),
        "reversed": np.sort(x)[::-1].copy(),
        "constant": 0 * x,
    }.items():
        yield Target(
            f"{name} scores",
            "random scores",
            partial(variance, y, scores),
            partial(variance, y, x),
            1.5,
        )
    for size, must in ((100, 0.7), (rows(1e4), 0.5), (rows(1e6), 0.33)):
        y, x = normal_scores(rng, size)
        call = partial(aucvar.auc, y, x)
        if scors := import_peer("scors"):
            yield Target(
                f"auc, {size:,} rows",
                "scors.roc_auc",
                call,
                partial(scors.roc_auc, y, x),
                must,
                must / 2,
            )
        yield Target(f"auc, {size:,} rows", "roc_auc_score", call, partial(roc_auc_score, y, x))
    y, x = normal_scores(rng, 100)
    alone, other = partial(aucvar.auc, y, x), x + rng.normal(size=100)
    yield Target("auc_ci, 100 rows", "auc", partial(aucvar.auc_ci, y, x), alone, 10, 4)
    yield Target("compare_auc, 100 rows", "auc", partial(aucvar.compare_auc, y, x, other), alone)
    # Both are timed with bytecode, as pip leaves them. The first call writes any that is missing.
    cached = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    ours, numpy = (
        partial(subprocess.check_call, [sys.executable, "-c", f"import {name}"], env=cached)
        for name in ("aucvar", "numpy")
    )
    yield Target("import aucvar", "import numpy", ours, numpy, 1.5)


def _draw_indices(rng: Rng, rows: int, count: int) -> None:
    step = max(2**16 // rows, 1)
    for start in range(0, count, step):
        rng.integers(rows, size=(min(step, count - start), rows))


def _resampling(rng: Rng, rows: Scale) -> Iterator[Target]:
    count = rows.resamples
    random: dict[str, Any] = {"n_resamples": count, "rng": rng}
    bootstrap = partial(aucvar.auc_bootstrap, **random)
    for size, share, *limits in ((1e4, 0.3, 0.4, 0.3), (1e5, 0.3, 0.5, 0.3), (1e5, 0.002, 0.15)):
        y, x = normal_scores(rng, rows(size), share)
        work = f"bootstrap, {len(y):,} rows, {share:.1%} positives"
        yield Target(
            work,
            "Generator.integers",
            partial(bootstrap, y, x),
            partial(_draw_indices, rng, len(y), count),
            *limits,
        )
    y, x = normal_scores(rng, rows(1e4))
    theirs = partial(
        stats.bootstrap,
        (y, x),
        roc_auc_score,
        paired=True,
        vectorized=False,
        method="percentile",
        n_resamples=count,
    )
    percentile, studentized = (
        partial(aucvar.auc_ci, y, x, method=m, **random) for m in ("percentile", "studentized")
    )
    yield Target(
        f"percentile, {len(y):,} rows", "scipy.stats.bootstrap", percentile, theirs, 1 / 200
    )
    yield Target(f"studentized, {len(y):,} rows", "percentile", studentized, percentile, 3)
    for size in (rows(500), rows(1e5)):
        y, x = normal_scores(rng, size)
        partition = partial(aucvar.auc_variance, y, x, method="partition", **random)
        yield Target(
            f"partitions, {size:,} rows",
            "NumPy",
            partition,
            partial(plain.auc_partition_variance, rng, y, x, count),
            1 / 5,
        )
        yield Target(
            f"rank bootstrap, {size:,} rows",
            "NumPy",
            partial(bootstrap, y, x, resample="ranks"),
            partial(plain.rank_bootstrap, rng, y, x, count),
            1 / 5,
        )
    yield Target(
        f"bootstrap, workers=2, {len(y):,} rows",
        "one worker",
        partial(bootstrap, y, x, workers=2),
        partial(bootstrap, y, x),
        1 / 1.7,
    )
    large = normal_scores(rng, rows(1e6))
    size = len(large[0])
    yield Target(
        f"bootstrap, a row of {size:,}",
        f"a row of {len(y):,}",
        partial(bootstrap, *large),
        partial(bootstrap, y, x),
        2,
        per=size / len(y),
    )
    for resamples in (count // 10, count):
        work = f"bootstrap, peak memory, {size:,} rows, {resamples} resamples"
        yield Target(
            work, "bytes a row", partial(bootstrap, *large, n_resamples=resamples), None, per=size
        )


def _gather_and_call(
    kernel: Callable[..., Any], sources: list[Any], rows: Any, blocks: int
) -> None:
    """Gather one batch of ready-made rows again and again: the least that any method must do."""
    for _ in range(blocks // rows.shape[1]):
        kernel(*(source.take(at) for source, at in zip(sources, rows, strict=True)))


def _u_statistics(rng: Rng, rows: Scale) -> Iterator[Target]:
    kernels: dict[tuple[int, ...], Callable[..., Any]] = {
        (1, 1): lambda x, z: x > z,
        (2,): lambda x, y: np.abs(x - y),
        (1, 1, 1): lambda x, y, z: (x < y) & (y < z),
    }
    for (degrees, kernel), blocks in product(kernels.items(), sorted({rows(1e7), rows(1e8)})):
        size = round((blocks * max(degrees)) ** (1 / sum(degrees)))
        samples = list(rng.normal(size=(len(degrees), size)))
        call = partial(aucvar.u_statistic, kernel, samples, degrees, method="exact")
        work = f"exact, degrees {degrees}, {blocks:.0e} blocks"
        if blocks == rows(1e7):
            batch = rng.integers(size, size=(sum(degrees), min(blocks, 2**15)))
            yield Target(
                work,
                "gather and kernel",
                call,
                partial(_gather_and_call, kernel, samples * max(degrees), batch, blocks),
                3,
            )
        yield Target(work, "peak megabytes", call, None, per=1e6)
    for size in (rows(500), rows(1e5)):
        count = min(rows.resamples, 2 * rows.most_rows // size)
        partition = partial(aucvar.u_statistic, method="partition", n_resamples=count, rng=rng)
        y, x = normal_scores(rng, size)
        pair = [x[y == 1], x[y == 0]]
        slow = partial(plain.partition_variance, rng, kernels[1, 1], pair[0], pair[1], count)
        yield Target(
            f"partition, (1, 1), {size:,} observations",
            "NumPy",
            partial(partition, kernels[1, 1], pair, [1, 1]),
            slow,
            1 / 3,
        )
        slow = partial(plain.pair_partition_variance, rng, kernels[2,], x, count)
        yield Target(
            f"partition, (2,), {size:,} observations",
            "NumPy",
            partial(partition, kernels[2,], [x], [2]),
            slow,
            1 / 3,
        )


def _models(rng: Rng, rows: Scale) -> Iterator[Target]:
    y, x = normal_scores(rng, rows(1e6))
    groups, other = rng.integers(len(y) // 10, size=len(y)), x + rng.normal(size=len(y))
    folds = groups % 10
    yield in_sorts("cv_auc, 10 folds", partial(aucvar.cv_auc, y, x, folds), x, 2, 1.5)
    yield in_sorts(
        "cv_auc with groups", partial(aucvar.cv_auc, y, x, folds, groups=groups), x, 5, 4
    )
    yield in_sorts("compare_auc, paired", partial(aucvar.compare_auc, y, x, other), x, 4.5, 3.5)
    yield in_sorts("compare", partial(aucvar.compare, y, {"a": x, "b": other}), x, 4.5, 3.5)
    for models in (2, 8):
        call = partial(aucvar.auc_covariance, y, rng.normal(size=(len(y), models)))
        yield Target(
            f"auc_covariance, {models} models",
            "bytes a row and model",
            call,
            None,
            per=len(y) * models,
        )
    X, labels = thesis.draw(rng, 0.5, 500)
    count = rows.resamples // 2
    ours = partial(aucvar.refit_variance, "logit", X, labels, n_resamples=count, rng=rng)
    yield Target(
        "refit_variance, 500 rows, 6 predictors",
        "scikit-learn loop",
        ours,
        partial(plain.refit_aucs, rng, X, labels, count),
        1 / 20,
        1 / 50,
    )


def _toolkit(rng: Rng, rows: Scale) -> Iterator[Target]:
    y, x = normal_scores(rng, rows(1e6))
    size = len(y)
    calls: dict[str, Call] = {
        "sampling weights": partial(aucvar.auc_ci, y, x, sample_weight=rng.lognormal(size=size)),
        "frequency weights": partial(
            aucvar.auc_ci, y, x, sample_weight=rng.integers(1, 9, size), weight_type="frequency"
        ),
        "groups": partial(aucvar.auc_variance, y, x, groups=rng.integers(size // 10, size=size)),
        "groups, with the interval": partial(
            aucvar.auc_ci, y, x, groups=rng.integers(size // 10, size=size)
        ),
        "roc_curve": partial(aucvar.roc_curve, y, x),
    }
    for name, call in calls.items():
        yield in_sorts(name, call, x, 3.5, 2.5)
        yield Target(f"{name}, peak memory", "bytes a row", call, None, per=size)
    classes = rng.integers(10, size=size)
    scores = softmax(np.eye(10)[classes] + rng.normal(size=(size, 10)), axis=1)
    for scheme in ("ovo", "ovr"):
        ours = partial(aucvar.multiclass_auc, classes, scores, scheme=scheme)
        yield Target(
            f"multiclass_auc, {scheme}, {size:,} rows",
            "roc_auc_score",
            ours,
            partial(roc_auc_score, classes, scores, multi_class=scheme),
            1 / 5,
        )
    curve = aucvar.roc_curve(*normal_scores(rng, rows(1e7)))
    yield in_sorts("RocCurve.plot, drawn", partial(_draw, curve), rng.normal(size=rows(1e7)))


def _draw(curve: aucvar.RocCurve) -> None:
    figure = Figure()
    curve.plot(figure.subplots())
    figure.savefig(io.BytesIO())


_GROUPS = {
    "ranks": _ranks,
    "resampling": _resampling,
    "u-statistics": _u_statistics,
    "models": _models,
    "toolkit": _toolkit,
    "many": many,
    "metrics": metrics,
    "small": small,
    "engine": engine,
    "calibration": calibration,
}


def _measure(rng: Rng, group: str, scale: Scale, budget: float) -> list[dict[str, Any]]:
    rows = []
    for work, against, ours, yardstick, must, aim, per in _GROUPS[group](rng, scale):
        times = [np.nan, 1] if yardstick is None else time_together(ours, yardstick, budget=budget)
        ratio = (peak_bytes(ours) if yardstick is None else times[0] / times[1]) / per
        verdict = "" if must is None else "MISSED" if ratio > must else "met"
        if aim is not None and ratio <= aim:
            verdict = "aim met"
        rows.append(
            {
                "work": work,
                "against": against,
                "ms": 1e3 * times[0],
                "ratio": float(f"{ratio:.3g}"),
                "must": must,
                "aim": aim,
                "verdict": verdict,
            }
        )
    return rows


def _scale(run: Run) -> Scale:
    return run.pick(Scale(2000, 20), Scale(10**6, 500), Scale(10**8, 2000))


def _grid(run: Run) -> None:
    (rows,) = run.map(grid, [(_scale(run), run.budget)], timed=True)
    run.report.table("grid", "evaluate, in sorts. The targets are for segments and wide.", rows)


def _part(group: str, run: Run) -> None:
    scale = _scale(run)
    (rows,) = run.map(_measure, [(group, scale, run.budget)], timed=True)
    run.report.table(
        group, "Lower is better. One thread, and the public call with its checks.", rows
    )
    if run.size != "full" and any(row["verdict"] == "MISSED" for row in rows):
        run.report.note("The targets are set for --full. Less work shows more of a call's set-up.")
    if group == "ranks" and not import_peer("scors"):
        run.report.note("Skipped: the rows against scors, which is not installed.")


PARTS = {group: partial(_part, group) for group in _GROUPS} | {"grid": _grid}
