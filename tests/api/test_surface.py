"""The public surface: its names, its docstrings, and results as values."""

import dataclasses
import inspect
import json
import pickle
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import aucvar
from tests.data import normal


def public():
    for prefix, module in (("", aucvar), ("dask.", aucvar.dask), ("kernels.", aucvar.kernels)):
        for name in module.__all__:
            if not inspect.ismodule(value := getattr(module, name)):
                yield prefix + name, value


def one_of_each_result():
    y, x = normal(40, 0.5)
    frame = pd.DataFrame({"a": x, "b": np.sin(3 * x)})
    curve = aucvar.roc_curve(y, x.round(1), groups=np.arange(40) // 2)
    many = aucvar.compare_many(y, frame)
    return [
        aucvar.auc_ci(y, x),
        aucvar.evaluate(y, frame, null=0.5),
        aucvar.auc_ci(y, frame),
        aucvar.auc_test(y, frame),
        aucvar.compare_auc(y, x, frame.b, y_true_b=y),
        aucvar.cv_auc(y, x, np.arange(40) % 2, variance="folds"),
        many,
        many.pairs[0],
        aucvar.select_one_se(y, frame),
        aucvar.select(y, frame),
        curve,
        curve.youden(),
        curve.sensitivity_at(0.8, rng=0),
        aucvar.partial_auc(y, x, fpr=(0, 0.5), rng=0),
        aucvar.multiclass_auc(y, frame),
        aucvar.auc_sample_size(0.8, power=0.8),
        aucvar.compare(y, frame, metric="average_precision", by=np.arange(40) % 2),
        aucvar.evaluate((np.exp(x), y), frame, metric=aucvar.metrics.TimeAUC([1, 2])),
        aucvar.pr_curve(y, x),
        aucvar.calibration_curve(y, 1 / (1 + np.exp(-x))),
        curve.specificity_at([0.5, 0.8], rng=0),
        curve.best(n_resamples=50, rng=0)[0],
        curve.intervals_at(0.5, 0.1),
        aucvar.compare_curves(y, x, frame.b, rng=0),
        aucvar.reader_study(
            np.tile(y, 2), frame.melt().value, reader=np.arange(80) // 40, case=np.arange(80) % 40
        ),
        aucvar.u_statistic(aucvar.kernels.variance, [x], [2]),
    ]


def test_nothing_else_looks_public():
    assert {name for name in vars(aucvar) if name[0] != "_"} == {*aucvar.__all__, "dask"}


@pytest.mark.parametrize("result", one_of_each_result(), ids=lambda result: type(result).__name__)
def test_results_are_frozen_values(result):
    copy = pickle.loads(pickle.dumps(result))
    assert (copy, hash(copy), repr(copy)) == (result, hash(result), str(result))
    assert copy != aucvar.auc_sample_size(0.9, width=0.1)
    assert json.dumps(result.to_dict())
    assert (
        json.loads(result.to_json(), parse_constant=pytest.fail).keys() == result.to_dict().keys()
    )
    assert len(result.to_frame()) >= 1
    assert result._repr_html_().startswith("<div")
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(result, dataclasses.fields(result)[0].name, 0)
    with pytest.raises(TypeError):
        iter(result)
    assert not any(v.flags.writeable for v in vars(copy).values() if isinstance(v, np.ndarray))


@pytest.mark.parametrize(
    ("name", "function"), [item for item in public() if inspect.isfunction(item[1])]
)
def test_a_function_documents_every_argument_and_has_an_example(name, function):
    text = inspect.getdoc(function)
    assert ">>>" in text
    if not name.startswith("kernels."):
        section = text.partition("Parameters\n----------\n")[2].partition("\nReturns\n")[0]
        documented = re.findall(
            r"\w+", " ".join(re.findall(r"^(\S[^:\n]*)", section, re.MULTILINE))
        )
        assert sorted(documented) == sorted(inspect.signature(function).parameters)


def test_the_dask_module_loads_on_first_use():
    script = (
        "import sys, aucvar; assert 'aucvar.dask' not in sys.modules; "
        "assert aucvar.dask.auc.__name__ == 'auc'; assert not hasattr(aucvar, 'spark')"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
