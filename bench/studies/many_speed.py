"""The speed targets of many small problems: columns, segments, classes and small inputs."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
from scipy import sparse, stats

import aucvar
from aucvar._parallel import run_tasks
from bench.harness import Rng, import_peer, normal_scores
from bench.targets import Scale, Target, in_sorts


def wide_scores(rng: Rng, rows: int, columns: int) -> tuple[Any, Any]:
    y = normal_scores(rng, rows)[0]
    return y, rng.normal(size=(rows, columns)) + 0.3 * y[:, None]


def _columns(rng: Rng, rows: Scale) -> Iterator[Target]:
    count = max(rows(4e6) // 200, 20)
    y, X = wide_scores(rng, 200, count)
    work, call = f"auc_ci, 200 x {count:,}", partial(aucvar.auc_ci, y, X)
    counts, gaps = (
        rng.poisson(3, X.shape).astype("i1"),
        np.where(rng.random(X.shape) < 1e-3, np.nan, X),
    )
    for name, scores in {
        "C order": X,
        "Fortran order": np.asfortranarray(X),
        "float32": X.astype("f4"),
        "int8": counts,
        "pandas": pd.DataFrame(X),
    }.items():
        sort = partial(np.sort, np.asarray(scores), axis=0)
        yield Target(
            f"{work}, {name}",
            "np.sort",
            partial(aucvar.auc_ci, y, scores),
            sort,
            *((2.5, 1.5) if name == "C order" else ()),
        )
    screen = partial(aucvar.evaluate, y, gaps, null=0.5, adjust="fdr_bh", nan_policy="per_column")
    yield Target("a screen with gaps, per_column", "np.sort", screen, partial(np.sort, X, axis=0))
    yield Target(f"{work}, workers=2", "one worker", partial(call, workers=2), call, 0.65, 0.55)
    sorts = [partial(run_tasks, lambda k: np.sort(X[k::2], axis=1), 2, count) for count in (2, 1)]
    yield Target("what two threads can gain here: np.sort", "one thread", sorts[0], sorts[1])
    peak = partial(aucvar.auc_ci, y, counts)
    yield Target(f"{work}, int8, peak memory", "bytes a value", peak, None, per=X.size)
    wider = partial(aucvar.auc_ci, y, np.tile(X, 10))
    yield Target("ten times the columns, time a value", work, wider, call, 1.5, per=10)
    y, X = wide_scores(rng, 1000, max(rows(5e5) // 1000, 20))
    yield Target(
        f"auc_covariance, 1,000 x {X.shape[1]}",
        "rankdata and np.cov",
        partial(aucvar.auc_covariance, y, X),
        lambda: np.cov(stats.rankdata(X, axis=0), rowvar=False),
        0.5,
        0.25,
    )


def many(rng: Rng, rows: Scale) -> Iterator[Target]:
    yield from _columns(rng, rows)
    shape = (rows(20_000), max(rows(5e6) // 1000, 20))
    y = normal_scores(rng, shape[0])[0]
    stored: Any = sparse.random(*shape, density=0.05, format="csc", random_state=rng)
    for matrix in (stored, stored.tocsr()):
        work = f"sparse {matrix.format}, {shape[0]:,} x {shape[1]:,}, 5% filled"
        yield in_sorts(work, partial(aucvar.evaluate, y, matrix), stored.data, 3, 1.5)
    counts = sparse.csc_array(rng.poisson(0.05, (2000, shape[1])))
    screen = partial(aucvar.evaluate, np.arange(2000) < 50, counts, null=0.5, adjust="fdr_bh")
    yield in_sorts(
        f"a screen of sparse counts, 2,000 x {shape[1]:,}", screen, stored.data[: counts.nnz]
    )
    y, X = wide_scores(rng, 250, max(rows(1.25e6) // 250, 40))
    picked, sort = partial(aucvar.select, y, X), partial(np.sort, X, axis=0)
    yield Target(f"select, 250 x {X.shape[1]:,}", "np.sort", picked, sort, 60)
    y, X = wide_scores(rng, rows(1e6), 20)
    picked, listed = partial(aucvar.select, y, X), partial(aucvar.evaluate, y, X)
    yield Target(f"select, {len(y):,} x 20", "evaluate", picked, listed, 2)
    y, x = normal_scores(rng, rows(1e6))
    users, other = rng.integers(len(y) // 50, size=len(y)), x + rng.normal(size=len(y))
    each = partial(aucvar.evaluate, y, x, by=users)
    yield in_sorts("evaluate(by=), 50 rows a segment", each, x, 5, 3)
    yield in_sorts("its average", partial(each, average="rows"), x)
    arms = partial(aucvar.compare, y, x, by=users % 2, within=users, average="rows")
    yield in_sorts("two arms of users, within=", arms, x, 6)
    weighted = partial(each, average="rows", sample_weight=rng.lognormal(size=len(y)))
    yield in_sorts("its average, with weights", weighted, x)
    test = partial(aucvar.compare, y, {"a": x, "b": other}, by=users, average="rows")
    yield in_sorts("an A/B test of the average", test, x)
    long = normal_scores(rng, rows(1e7))
    longer = partial(aucvar.evaluate, *long, by=rng.integers(len(long[0]) // 50, size=len(long[0])))
    yield Target(
        "ten times the segments, time a row",
        "1e6 rows",
        longer,
        each,
        1.5,
        per=len(long[0]) / len(y),
    )
    count = max(rows(3e5) // 1000, 3)
    classes = rng.permutation(np.arange(30 * count) % count)
    scores = np.eye(count)[classes] + rng.normal(size=(len(classes), count))
    ovo, ovr = (partial(aucvar.multiclass_auc, classes, scores, scheme=s) for s in ("ovo", "ovr"))
    yield Target(f"multiclass_auc, ovo, {count} classes", "ovr", ovo, ovr, 3)


def small(rng: Rng, _: Scale) -> Iterator[Target]:
    y, x = normal_scores(rng, 100)
    if scors := import_peer("scors"):
        for dtype in ("bool", "int8", "uint8", "int32", "int64", "float32", "float64"):
            # scors takes no floats for labels, so it gets the integers.
            theirs = partial(scors.roc_auc, y if "float" in dtype else y.astype(dtype), x)
            ours = partial(aucvar.auc, y.astype(dtype), x)
            yield Target(f"auc, 100 rows, {dtype} labels", "scors.roc_auc", ours, theirs, 0.7, 0.35)
    for library in (pd, pl):
        frame = library.DataFrame({"y": y, "x": x})
        ours = partial(aucvar.auc, frame["y"], frame["x"])
        work = f"auc, 100 rows, {library.__name__} Series"
        yield Target(work, "NumPy input", ours, partial(aucvar.auc, y, x), 3, 2)
