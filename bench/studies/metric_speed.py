"""The speed targets of average precision, survival and reader studies."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

import aucvar
from bench.harness import Rng, normal_scores
from bench.studies.medical_coverage import cohort, readings
from bench.targets import Scale, Target, in_sorts


def metrics(rng: Rng, rows: Scale) -> Iterator[Target]:
    precision = partial(aucvar.evaluate, metric="average_precision")
    for size in sorted({rows(1e7), rows(1e6)}, reverse=True):
        y, x = normal_scores(rng, size)
        yield in_sorts("average precision", partial(precision, y, x), x, 2.5, 1.5)
    single = pd.Series(x, dtype="f4")
    yield in_sorts(
        "the same, float32 Series", partial(precision, pd.Series(y), single), single.to_numpy()
    )
    pair = {"a": x, "b": x + rng.normal(size=len(x))}
    paired = partial(aucvar.compare, y, pair, metric="average_precision")
    yield in_sorts("its paired comparison", paired, x, 7, 5)
    calls = []
    for size in (rows(1e7), rows(1e6)):
        outcome, scores = cohort(rng, size, 1.0, 1.0)
        x = scores[:, 0].copy()
        calls.append(partial(aucvar.evaluate, outcome, x, metric="concordance"))
    yield in_sorts("concordance", calls[1], x, 30, 15)
    yield Target(
        "ten times the rows, time a row", "1e6 rows", calls[0], calls[1], 2, 1.5, rows(1e7) / len(x)
    )
    yield in_sorts(
        "Uno's concordance", partial(calls[1], metric=aucvar.metrics.Concordance("uno")), x, 30, 15
    )
    median = aucvar.metrics.TimeAUC(float(np.median(outcome[0])))
    yield in_sorts("AUC(t)", partial(calls[1], metric=median), x, 15, 8)
    causes, risks = (outcome[0], outcome[1] * rng.integers(1, 3, len(x))), expit(x)
    for kind in aucvar.metrics.TimeAUC, aucvar.metrics.Brier:
        one, ten = (
            partial(
                aucvar.evaluate, causes, risks, metric=kind(np.quantile(outcome[0], at), cause=1)
            )
            for at in (0.5, np.linspace(0.05, 0.95, 10))
        )
        yield in_sorts(f"{kind.__name__} with competing events", one, risks, 15)
        yield Target("the same at ten times", "one time", ten, one, 5)
    long = readings(rng, 20, max(rows(4e5) // 80, 5), 1.5)
    for name, ratings in (
        ("continuous", long["y_score"]),
        ("five ratings", long["y_score"].round().clip(-1, 3)),
    ):
        study = partial(aucvar.reader_study, **long | {"y_score": ratings})
        yield in_sorts(f"reader_study, 20 readers, {name}", study, ratings, 100)
