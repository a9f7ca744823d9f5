"""R's answers on a small table of our own, which run where the real data are absent."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import aucvar
from aucvar import metrics
from tests.data import close

HERE = Path(__file__).parent
D = pd.read_csv(HERE / "table.csv")
LINES = [
    line.split(":") for line in (HERE / "answers.txt").read_text().splitlines() if line[0] != "#"
]
ANSWERS = {name: list(map(float, numbers.split())) for name, numbers in LINES}
FOLLOW_UP = D.time, D.cause > 0


def fields(result, names):
    return [getattr(result, name) for name in names.split()]


def partial(**rates):
    areas = (metrics.PartialAUC(**rates, standardize=scaled) for scaled in (False, True))
    return [aucvar.evaluate(D.y, D.rating, metric=area).estimate for area in areas]


def best(criterion):
    (point,) = aucvar.roc_curve(D.y, D.a).best(criterion, cost=3, prevalence=0.2)
    return fields(point, "specificity sensitivity")


def concordance(outcome, units=60, **options):
    """R's variance has no n / (n - 1)."""
    result = aucvar.evaluate(outcome, D.a, metric="concordance", **options)
    return [result.estimate, result.standard_error * (1 - 1 / units) ** 0.5]


def scored(outcome, metric):
    result = aucvar.compare(outcome, D[["a", "b"]], metric=metric, sample_weight=np.ones(60))
    return [*result.aucs, *result.estimates.standard_error, result.difference.standard_error]


CALLS = {
    "DeLong": lambda: fields(
        aucvar.auc_ci(D.y, D.rating, method="delong"), "estimate variance low high"
    ),
    "paired": lambda: [
        *fields(aucvar.compare_auc(D.y, D.a, D.rating), "statistic pvalue low high"),
        aucvar.auc_covariance(D.y, D[["a", "rating"]], method="delong")[0, 1],
    ],
    "unpaired": lambda: fields(
        aucvar.compare_auc(D.y[:35], D.a[:35], D.b[35:], y_true_b=D.y[35:]), "statistic df pvalue"
    ),
    "joint": lambda: [aucvar.compare_many(D.y, D[["a", "b", "rating"]]).statistic],
    "partial specificity": lambda: partial(fpr=(0, 0.3)),
    "partial sensitivity": lambda: partial(tpr=(0.7, 1)),
    "heights": lambda: [
        aucvar.evaluate(D.y, D.rating, metric=height(0.8)).estimate
        for height in (metrics.SensitivityAt, metrics.SpecificityAt)
    ],
    "youden": lambda: best("youden"),
    "closest.topleft": lambda: best("topleft"),
    "Venkatraman": lambda: [aucvar.compare_curves(D.y, D.a, D.b, n_resamples=2, rng=0).statistic],
    "cvAUC": lambda: fields(aucvar.cv_auc(D.y, D.a, D.fold), "estimate standard_error low high"),
    "pooled cvAUC": lambda: fields(
        aucvar.cv_auc(D.y, D.a, D.fold, groups=D.patient), "estimate standard_error low high"
    ),
    "strata": lambda: concordance(FOLLOW_UP, by=D.fold, average="pairs"),
    "clusters": lambda: concordance(FOLLOW_UP, 30, groups=D.patient),
    "weights": lambda: concordance(FOLLOW_UP, sample_weight=D.weight),
    "grades": lambda: concordance(D.rating),
    "binary AUC": lambda: scored(D.y, "auc"),
    "binary Brier": lambda: scored(D.y, metrics.Brier()),
    "censored AUC": lambda: scored(FOLLOW_UP, metrics.TimeAUC(6)),
    "censored Brier": lambda: scored(FOLLOW_UP, metrics.Brier(6)),
    "competing AUC": lambda: scored((D.time, D.cause), metrics.TimeAUC(6, cause=1)),
    "competing Brier": lambda: scored((D.time, D.cause), metrics.Brier(6, cause=1)),
    "slope": lambda: [aucvar.evaluate(D.y, D.b, metric=metrics.CalibrationSlope()).estimate],
}


@pytest.mark.parametrize("name", ANSWERS)
@pytest.mark.filterwarnings("ignore:The folds are small")
def test_the_answer_of_r(name):
    assert CALLS[name]() == close(ANSWERS[name], 1e-8)


def test_every_call_has_an_answer():
    assert CALLS.keys() == ANSWERS.keys()
