"""Add a release to tests/records: `python -m tests.api.record`. It overwrites nothing."""

import dataclasses
import inspect
import json
import pickle
from pathlib import Path

from matplotlib.figure import Figure
from sklearn.naive_bayes import GaussianNB

import aucvar
from tests.api import additions, calls
from tests.api.test_surface import one_of_each_result
from tests.metrics.test_invariants import CASES

RECORDS = Path(__file__).parents[1] / "records"


def signature(function):
    bare = [
        own.replace(annotation=own.empty) for own in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare))


def class_lines(name, kind):
    yield f"class {name}"
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    if not hasattr(kind, "to_dict") and fields:
        yield name + signature(kind)
    for member in sorted({*dir(kind), *(field.name for field in fields)} - {*dir(Warning)}):
        value = getattr(kind, member, None)
        if member[0] != "_" or member == "__call__":
            yield f"{name}.{member}" + (signature(value) if inspect.isfunction(value) else "")


def lines():
    for module in (aucvar, aucvar.dask, aucvar.kernels, aucvar.metrics):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}".removeprefix("aucvar.")
            if inspect.isclass(value):
                yield from class_lines(path, value)
            elif inspect.isfunction(value):
                yield path + signature(value)


def questions(curves):
    """What stored curves must still be able to answer."""
    roc, precision, *at_a_time = curves
    return [
        roc.specificity_at(0.8, **calls.RANDOM).estimate,
        roc.intervals_at(0.5).to_frame()["low"].tolist(),
        precision.plot(Figure().subplots()).get_legend().get_texts()[0].get_text(),
        *(curve.intervals_at(0.4).to_frame()["low"].tolist() for curve in at_a_time),
    ]


def main():
    models = {"a": GaussianNB(), "b": GaussianNB(var_smoothing=1)}
    results = [*one_of_each_result(), aucvar.cross_validate(models, calls.MODELS, calls.Y)]
    results += additions.results()
    design = calls.DESIGNS["groups and weights"]
    curves = [draw(calls.Y, calls.A, **design) for draw in (aucvar.roc_curve, aucvar.pr_curve)]
    curves.append(aucvar.roc_curve(additions.CAUSES, additions.RISKS[0], time=1, cause=1))
    objects = {"results": results, "metrics": {repr(own): own for own in CASES}, "curves": curves}
    values = {"results": [result.to_dict() for result in results], "curves": questions(curves)}
    numbers = (
        json.dumps([name, calls.outcome(call)]) + "\n" for name, call in additions.CALLS.items()
    )
    for name, content in {
        "additions-{}.jsonl": "".join(numbers).encode(),
        "api-{}.txt": "".join(f"{line}\n" for line in lines()).encode(),
        "objects-{}.pickle": pickle.dumps(objects, 4),  # NumPy 1 cannot read NumPy 2's protocol 5.
        "objects-{}.json": json.dumps(values).encode(),
    }.items():
        with (RECORDS / name.format(aucvar.__version__)).open("xb") as file:
            file.write(content)


if __name__ == "__main__":
    main()
