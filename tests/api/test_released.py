"""What was released stays: its names, its numbers, and whatever users stored with it."""

import dataclasses
import inspect
import json
import pickle
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import stdtr, stdtrit
from sklearn.naive_bayes import GaussianNB

import aucvar
from tests.api import additions, calls, record, verbs
from tests.data import OLD_SKLEARN

RECORDS = Path(__file__).parents[1] / "records"
NAMES = (RECORDS / "api.txt").read_text().splitlines()
LATER = sorted(path.stem.removeprefix("api-") for path in RECORDS.glob("api-*.txt"))
ADDITIONS = dict(
    json.loads(line)
    for path in RECORDS.glob("additions-*.jsonl")
    for line in path.read_text().splitlines()
)
NUMBERS, VERBS = (
    dict(map(json.loads, (RECORDS / name).read_text().splitlines()))
    for name in ("calls-1.0.0.jsonl", "verbs-1.1.0.jsonl")
)
# Older versions of SciPy find Student's quantiles to about nine digits.
ROUGH_QUANTILES = abs(stdtr(5, stdtrit(5, 0.025)) - 0.025) > 1e-15


def stored(name, release="1.0.0"):
    return pickle.loads((RECORDS / f"{name}-{release}.pickle").read_bytes())


def find(path, root=aucvar):
    return reduce(getattr, path.split("."), root)


def assert_still_there(line, root=aucvar):
    """A program written against this line of the record still runs, and means the same."""
    path, bracket, rest = line.removeprefix("class ").partition("(")
    owner, _, member = path.rpartition(".")
    if line.startswith("class "):
        bases = [base.__name__ for base in find(path, root).__mro__]
        assert (rest[:-1] or "object") in bases
    elif not bracket:
        kind = find(owner, root)
        assert hasattr(kind, member) or member in {f.name for f in dataclasses.fields(kind)}
    else:
        scope = {}
        exec(f"def recorded({rest}: pass", scope)
        then, now = (inspect.signature(f).parameters for f in (scope["recorded"], find(path, root)))
        for position, (name, old) in enumerate(then.items()):
            assert (now[name].kind, now[name].default) == (old.kind, old.default)
            assert old.kind is not old.POSITIONAL_OR_KEYWORD or list(now)[position] == name
        assert all(new.default is not new.empty for name, new in now.items() if name not in then)


@pytest.mark.parametrize("line", NAMES, ids=lambda line: line.partition("(")[0])
def test_a_recorded_name_keeps_its_arguments_and_defaults(line):
    assert_still_there(line)


def test_the_record_allows_a_new_keyword_and_nothing_else():
    def check(function):
        assert_still_there("f(a, b, *, c=1)", type("Module", (), {"f": staticmethod(function)}))

    check(lambda a, b, *, new=None, c=1: 0)
    for broken in (
        lambda a, b: 0,
        lambda b, a, *, c=1: 0,
        lambda a, b, *, c=2: 0,
        lambda a, b, *, c: 0,
        lambda a, *, b, c=1: 0,
        lambda a, b, *, c=1, required: 0,
    ):
        with pytest.raises((AssertionError, KeyError)):
            check(broken)
    for lost in ("lost(a)", "class Lost", "Estimate.lost", "class AUCWarning(UserWarning)"):
        with pytest.raises((AssertionError, AttributeError)):
            assert_still_there(lost)


def assert_same(now, then, where="", tolerance=1e-12):
    """Compare plain values. A result may have gained fields."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_same(now[name], value, f"{where}.{name}", tolerance)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_same(*pair, where, tolerance)
    else:
        assert type(now) is type(then), where
        if isinstance(then, float):
            rough = 1e-7 * (ROUGH_QUANTILES and where.endswith(("low", "high")))
            then = pytest.approx(then, rel=tolerance, abs=tolerance / 1000 + rough, nan_ok=True)
        assert now == then, where


@pytest.mark.parametrize("name", NUMBERS)
def test_a_call_gives_what_the_first_release_gave(name):
    then = NUMBERS[name]
    assert_same(calls.outcome(calls.CALLS[name]), _corrected(then) if "groups" in name else then)


@pytest.mark.parametrize("name", VERBS)
def test_a_verb_gives_what_the_second_release_gave(name):
    if OLD_SKLEARN and name.endswith("refits: groups and weights"):
        pytest.skip("This scikit-learn makes other folds")
    then = _without_limits(VERBS[name]) if _shared_its_sizes(name) else VERBS[name]
    now = calls.outcome(verbs.CALLS[name])
    if _dropped_parts_of_one_class(name) and "value" in then:
        # The other segments keep their numbers. An average now has more of them.
        if "segments" not in name:
            assert now["value"] != then["value"]
            return
        now, then = (_first_segments(result) for result in (now, then))
    assert_same(now, then, tolerance=1e-9)


def _dropped_parts_of_one_class(name):
    *_, metric, shape, _ = name.split(": ")
    shapes = ("segments", "models in segments", "average by rows", "gaps in an average")
    return metric.startswith("AtThreshold") and shape in (*shapes, "outcomes with folds")


def _first_segments(result):
    if isinstance(result, dict):
        return {
            k: _first_segments(v) for k, v in result.items() if k not in ("n_left_out", "warns")
        }
    if isinstance(result, list):
        return result[:4] if len(result) == 5 else list(map(_first_segments, result))
    return result


def _shared_its_sizes(name):
    """Tell whether that release gave a model the degrees of freedom or sizes of its neighbours.

    The models' own differ only with groups, or at a threshold or in pairs of times.
    """
    *_, metric, shape, design = name.split(": ")
    if "groups" not in design and not metric.startswith(("AtThreshold", "Concordance")):
        return False
    in_folds = "fold" in shape or shape in ("repeats compared", "refits")
    several = shape == "refits" or verbs.SHAPES[shape][1] > 1
    averaged = shape in ("pooled compared", "outcomes compared")
    return several and (in_folds or averaged or (shape == "models in segments" and "npv" in metric))


def _without_limits(then):
    if isinstance(then, list):
        return list(map(_without_limits, then))
    if not isinstance(then, dict):
        return then
    moved = ("low", "high", "statistic", "df", "df_denominator", "pvalue")
    return {name: _without_limits(value) for name, value in then.items() if name not in moved}


def _corrected(then):
    """Leave out what was wrong: the score interval with groups, and its test."""
    if not isinstance(then, dict):
        return then
    wrong = ("low", "high", "statistic", "df", "pvalue") if then.get("method") == "score" else ()
    return {name: _corrected(value) for name, value in then.items() if name not in wrong}


def assert_whole(results, fields):
    for result, then in zip(results, fields, strict=True):
        now = result.to_dict()
        assert json.dumps({name: _only(now[name], then[name]) for name in then}) == json.dumps(then)
        assert repr(result)
        assert len(result.to_frame())
        assert pickle.loads(pickle.dumps(result)) == result
        if isinstance(result, aucvar.Report):
            assert all(ax.lines for ax in result.plot(Figure().subplots(len(result))))
        elif hasattr(result, "plot"):
            assert result.plot(Figure().subplots()).lines


def test_pickled_results_open_whole():
    results = stored("results")
    fields = json.loads((RECORDS / "results-1.0.0.json").read_text())
    assert_whole(results, fields)
    classes = {line[6:] for line in NAMES if line.startswith("class ")}
    assert {type(result).__name__ for result in results} == classes - {
        "AUCWarning(RuntimeWarning)",
        "OneSERule",
    }


def _only(now, then):
    if isinstance(then, dict):
        return {name: _only(now[name], value) for name, value in then.items()}
    return list(map(_only, now, then)) if isinstance(then, list) else now


@pytest.mark.parametrize("design", calls.DESIGNS)
def test_a_pickled_curve_answers_as_it_did(design):
    curve = stored("objects")["curves"][design]
    found = [curve.youden(), curve.at(0.5), curve.sensitivity_at(0.8, **calls.RANDOM)]
    then = NUMBERS[f"roc_curve 0: {design}"]["value"]
    assert_same([curve.auc, *(result.to_dict() for result in found)], then)
    assert curve.plot(Figure().subplots(), band=True, **calls.RANDOM).collections


def test_pickled_rules_warnings_and_functions_work():
    objects = stored("objects")
    results = {
        "params": [{"depth": 2}, {"depth": 1}],
        **{f"split{k}_test_auc": [0.9, 0.89] for k in range(2)},
        **{f"split{k}_test_variance": [0.001, 0.001] for k in range(2)},
    }
    assert objects["rule"](results) == 1
    assert (type(objects["warning"]), str(objects["warning"])) == (aucvar.AUCWarning, "zero width")
    assert all(function is find(name) for name, function in objects["functions"].items())
    assert objects["ordinal curve"].at("d").tp == np.sum(calls.C[calls.Y == 1] >= 1)
    assert objects["cross-validated"].scores.shape == calls.Y.shape


@pytest.mark.skipif(OLD_SKLEARN, reason="It cannot read a newer version's scorer")
def test_a_pickled_scorer_works():
    model = GaussianNB().fit(calls.MODELS, calls.Y)
    expected = aucvar.auc(calls.Y, model.predict_proba(calls.MODELS)[:, 1])
    assert stored("scorer")(model, calls.MODELS, calls.Y) == expected


@pytest.mark.parametrize("name", ADDITIONS)
def test_an_addition_gives_what_its_release_gave(name):
    tolerance = 1e-6 if ROUGH_QUANTILES else 1e-8  # Some bounds are recorded without their names.
    assert_same(calls.outcome(additions.CALLS[name]), ADDITIONS[name], tolerance=tolerance)


def test_this_release_is_recorded():
    assert aucvar.__version__ in LATER


@pytest.mark.parametrize("release", LATER)
def test_a_later_release_keeps_its_names_and_pickles(release):
    names = (RECORDS / f"api-{release}.txt").read_text().splitlines()
    for line in names:
        assert_still_there(line)
    objects = stored("objects", release)
    then = json.loads((RECORDS / f"objects-{release}.json").read_text())
    assert_whole(objects["results"], then["results"])
    assert_same(record.questions(objects["curves"]), then["curves"], "low")
    for text, metric in objects["metrics"].items():
        assert metric == eval(text, vars(aucvar.metrics).copy())
    pickled = {type(own).__name__ for own in (*objects["results"], *objects["metrics"].values())}
    classes = {line.split()[1].rpartition(".")[2] for line in names if line.startswith("class ")}
    assert classes - pickled == {"AUCWarning", "OneSERule"}
