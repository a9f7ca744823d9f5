"""`evaluate`: its arguments and its result. The invariants of each metric are tested apart."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import aucvar
from aucvar import metrics
from tests.data import close, normal

RNG = np.random.default_rng(1)
Y, X = normal(150)
FRAME = pd.DataFrame({name: X + k * RNG.normal(size=150) for k, name in enumerate("abcde")})
DESIGNS = [{}, {"sample_weight": RNG.lognormal(size=150)}, {"groups": np.arange(150) % 50}]
NUMBERS = ["estimate", "variance", "low", "high", "n_pos", "n_neg"]


def numbers(result, names=NUMBERS):
    return np.hstack([getattr(result, name) for name in names]).tolist()


@pytest.mark.parametrize("design", DESIGNS)
def test_it_agrees_with_the_named_functions(design):
    found = aucvar.evaluate(Y, FRAME, null=0.6, **design)
    assert numbers(found) == numbers(aucvar.auc_ci(Y, FRAME, **design))
    assert found.pvalue == close(aucvar.auc_test(Y, FRAME, null=0.6, **design).pvalue)
    assert (found.names, found.metric) == (tuple("abcde"), metrics.AUC())
    folds = np.arange(150) % 2
    assert numbers(aucvar.evaluate(Y, FRAME, folds=folds, **design), NUMBERS[:2]) == numbers(
        aucvar.cv_auc(Y, FRAME, folds, variance="folds", **design), NUMBERS[:2]
    )
    part = {"tpr": (0.7, 1), "standardize": True}
    found = aucvar.evaluate(Y, X, metric=metrics.PartialAUC(**part), rng=0, **design)
    expected = aucvar.partial_auc(Y, X, **part, rng=0, **design)
    assert numbers(found, NUMBERS[:2]) == close(numbers(expected, NUMBERS[:2]))
    classes = np.arange(150) % 3
    found = aucvar.evaluate(classes, FRAME.iloc[:, :3], metric=metrics.MulticlassAUC(), **design)
    assert numbers(found) == close(
        numbers(aucvar.multiclass_auc(classes, FRAME.iloc[:, :3], **design))
    )


def test_a_mapping_names_the_models():
    assert aucvar.evaluate(Y, dict(FRAME.items())) == aucvar.evaluate(Y, FRAME)
    assert isinstance(aucvar.evaluate(Y, {"only": X}).low, float)


@pytest.mark.parametrize("adjust", ["holm", "fdr_bh"])
def test_adjusted_pvalues_against_statsmodels(adjust):
    found = aucvar.evaluate(Y, FRAME.assign(f=FRAME.c), null=0.6, adjust=adjust)
    assert found.adjusted_pvalue == close(multipletests(found.pvalue, method=adjust)[1])
    assert "adjusted p" in repr(found)
    plain = aucvar.evaluate(Y, FRAME, null=0.6, adjust=None)
    assert np.array_equal(plain.adjusted_pvalue, plain.pvalue)
    assert aucvar.evaluate(Y, X).pvalue is None


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize(
    "metric", [metrics.SensitivityAt(0.8), metrics.PartialAUC(fpr=(0, 0.3), standardize=True)]
)
def test_the_pvalue_at_a_limit_is_the_level(metric, alternative):
    options = {"metric": metric, "rng": 0, "alternative": alternative}
    found = aucvar.evaluate(Y, X, **options)
    limits = {"less": [found.high], "greater": [found.low]}.get(
        alternative, [found.low, found.high]
    )
    for limit in limits:
        assert aucvar.evaluate(Y, X, null=limit, **options).pvalue == close(0.05, 1e-9)


def test_metrics_are_frozen_values():
    assert metrics.PartialAUC(fpr=[0, 0.2]) == metrics.PartialAUC(np.array([0.0, 0.2]))
    assert len({metrics.MulticlassAUC(labels=[2, 1]), metrics.MulticlassAUC(labels=(2, 1))}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        metrics.SensitivityAt(0.9).specificity = 0.8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metric": "roc"}, "metric must be one of 'auc'"),
        ({"metric": metrics.AUC}, "an object from aucvar.metrics"),
        ({"rng": 0}, r"rng is not used by metric=AUC\(\)"),
        ({"adjust": "bonferroni"}, "adjust must be one of"),
        ({"adjust": "fdr_bh"}, "without null"),
        ({"null": 0.3, "metric": metrics.PartialAUC(fpr=(0, 0.2))}, "between 0 and 0.2"),
        ({"y_score": {}}, "empty mapping"),
        ({"y_score": {"a": X, "b": FRAME}}, r"y_score\['b'\] must be one model's"),
        ({"y_score": {"a": X, "b": X[1:]}}, r"y_score\['b'\] has 149"),
        ({"metric": metrics.MulticlassAUC()}, "1 column.* for the 2 classes"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        aucvar.evaluate(**{"y_true": Y, "y_score": X, **options})
