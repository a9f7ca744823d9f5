"""A broad set of calls: every function of 1.0.0, with each method and design.

`records/calls-1.0.0.jsonl` holds what that release gave for each. A line is never edited.
"""

import json
import warnings
from functools import partial
from itertools import product

import dask
import dask.array as da
import numpy as np
from sklearn.model_selection import RepeatedStratifiedKFold
from sklearn.naive_bayes import GaussianNB

import aucvar
from tests.data import normal

RNG = np.random.default_rng(12)
Y, FIRST = normal(120, 0.3, seed=5)
GROUPS = RNG.permutation(np.arange(120) % 36)
A = FIRST.round(1) + RNG.normal(size=36).round(1)[GROUPS] / 2
B, C = A + RNG.normal(size=120), (Y + RNG.normal(size=120)).round()
MODELS = np.c_[A, B, C]
FOLDS, REPEATS = GROUPS % 3, np.c_[GROUPS % 3, GROUPS // 12]
CLASSES = RNG.permutation(np.repeat([0, 1, 2], [25, 35, 60]))
BY_CLASS = (np.eye(3)[CLASSES] + RNG.normal(size=(120, 3))).round(1)
COUNTS, WEIGHTS = RNG.integers(1, 5, 120), RNG.lognormal(0, 0.7, 120)
RANDOM = {"n_resamples": 60, "rng": 3}

DESIGNS = {
    "rows": {},
    "strict": {"ties": "zero"},
    "frequencies": {"sample_weight": COUNTS, "weight_type": "frequency"},
    "weights": {"sample_weight": WEIGHTS},
    "groups": {"groups": GROUPS},
    "groups and weights": {"groups": GROUPS, "sample_weight": WEIGHTS},
    "groups and frequencies": {
        "groups": GROUPS,
        "sample_weight": COUNTS,
        "weight_type": "frequency",
    },
}
CLOSED = ["unbiased", "delong", "influence", "hanley_mcneil", "newcombe", "asymptotic", "null"]
DRAWS = [{"resample": name, **RANDOM} for name in ("stratified", "rows", "ranks")]
SIDES = [{"alternative": "less"}, {"alternative": "greater", "confidence_level": 0.8}]


def each(name, *values, **fixed):
    return [{name: value, **fixed} for value in values]


def curve_point(*data, **options):
    curve = aucvar.roc_curve(*data, **options)
    return [curve.auc, curve.youden(), curve.at(0.5), curve.sensitivity_at(0.8, **RANDOM)]


def unpaired(y, a, b, **options):
    second = {f"{k}_b": options[k][30:] for k in ("sample_weight", "groups") if k in options}
    return aucvar.compare_auc(y, a, b[30:], y_true_b=y[30:], **second, **options)


def cross_validated(**options):
    result = aucvar.cross_validate_auc(GaussianNB(), MODELS, Y, **options).to_dict()
    return result | {"scores": result["scores"][:3], "folds": result["folds"][:3]}


def on_dask(name, *data, **options):
    with dask.config.set(scheduler="sync"):
        return getattr(aucvar.dask, name)(*(da.from_array(x, 50) for x in data), **options)


# The call, and the sets of options with which it is made under each design.
WITH_DESIGNS = {
    "auc": (
        partial(aucvar.auc, Y, MODELS),
        [
            *each("method", "rank", "pairwise", "trapezoid", "binormal", "kernel"),
            {"method": "stochastic", "rng": 1},
        ],
    ),
    "auc_variance": (
        partial(aucvar.auc_variance, Y, MODELS),
        [
            *each("method", None, *CLOSED, "jackknife"),
            {"floor": True},
            {"method": "jackknife", "d": 3, **RANDOM},
            *each("floor", False, True, method="partition", **RANDOM),
            *({"method": "bootstrap", **draw} for draw in DRAWS),
        ],
    ),
    "auc_bootstrap": (
        partial(aucvar.auc_bootstrap, Y, A),
        each("resample", "stratified", "rows", "ranks", n_resamples=4, rng=0),
    ),
    "auc_ci": (
        partial(aucvar.auc_ci, Y, A),
        [
            *each("method", "score", "wald", "logit", "delong", "newcombe"),
            *SIDES,
            {"variance": "bootstrap", **RANDOM},
            {"method": "logit", "variance": "influence"},
            *(
                {"method": method, **draw}
                for method in ("percentile", "basic", "bca", "studentized")
                for draw in DRAWS
            ),
        ],
    ),
    "auc_ci, separated": (partial(aucvar.auc_ci, Y, A + 99 * Y), each("method", "score", "logit")),
    "auc_ci, columns": (
        partial(aucvar.auc_ci, Y, MODELS),
        [{}, {"method": "logit"}, {"method": "bca", **RANDOM}],
    ),
    "auc_test": (
        partial(aucvar.auc_test, Y, MODELS[:, :2]),
        [*each("method", "score", "delong", "mann_whitney"), {"null": 0.7, **SIDES[1]}],
    ),
    "auc_covariance": (
        partial(aucvar.auc_covariance, Y, MODELS),
        each("method", "delong", "unbiased"),
    ),
    "compare_auc": (
        partial(aucvar.compare_auc, Y, A, B),
        [{}, {"method": "unbiased"}, {"method": "bootstrap", **RANDOM}, {"null": -0.1, **SIDES[1]}],
    ),
    "compare_auc, unpaired": (
        partial(unpaired, Y, A, B),
        [{}, {"method": "unbiased"}, {"method": "bootstrap", **RANDOM}],
    ),
    "compare_many": (partial(aucvar.compare_many, Y, MODELS), each("method", "delong", "unbiased")),
    "cv_auc": (
        partial(aucvar.cv_auc, Y, MODELS[:, :2], FOLDS),
        [{}, {"variance": "folds", "method": "logit"}],
    ),
    "cv_auc, repeats": (
        partial(aucvar.cv_auc, Y, MODELS[:, :2], REPEATS),
        each("variance", "influence", "folds"),
    ),
    "compare_cv_auc": (
        partial(aucvar.compare_cv_auc, Y, A, B, FOLDS),
        each("variance", "influence", "folds"),
    ),
    "compare_cv_auc, repeats": (
        partial(aucvar.compare_cv_auc, Y, MODELS[:, :2], MODELS[:, 1:], REPEATS),
        each("variance", "influence", "folds"),
    ),
    "select_one_se": (
        partial(aucvar.select_one_se, Y, MODELS),
        [{}, {"folds": FOLDS}, {"variance": "bootstrap", **RANDOM}, {"variance": 0.01}],
    ),
    "roc_curve": (partial(curve_point, Y, A), [{}]),
    "partial_auc": (
        partial(aucvar.partial_auc, Y, MODELS[:, :2], **RANDOM),
        [{"fpr": (0, 0.2)}, {"tpr": (0.7, 0.95), "standardize": True, **SIDES[1]}],
    ),
    "multiclass_auc": (
        partial(aucvar.multiclass_auc, CLASSES, BY_CLASS),
        each("scheme", "ovo", "ovr"),
    ),
}
PLAIN = {
    "auc, binned": (partial(aucvar.auc, *normal(2000)), [{"method": "kernel"}]),
    "cross_validate_auc": (
        cross_validated,
        [
            *each("variance", "refit", "influence", "folds"),
            {"method": "logit", "cv": 4, "rng": 0},
            {"cv": FOLDS.tolist(), "groups": GROUPS.tolist()},
            {"cv": RepeatedStratifiedKFold(n_splits=3, n_repeats=2, random_state=0)},
        ],
    ),
    "refit_variance": (
        partial(aucvar.refit_variance, X=MODELS, y=Y, **RANDOM),
        [*each("model", "logit", "probit"), {"model": "logit", "method": "jackknife", "d": 5}],
    ),
    "u_statistic": (
        partial(aucvar.u_statistic, aucvar.kernels.gini_mean_difference, [B], [2]),
        [{}, SIDES[0], {"method": "partition", "floor": True, **RANDOM}],
    ),
    "auc_power": (
        partial(aucvar.auc_power, 0.8, 30, 70),
        [{"null": 0.7}, {"auc_b": 0.7, "correlation": 0.5}],
    ),
    "auc_sample_size": (
        partial(aucvar.auc_sample_size, 0.8, prevalence=0.3),
        [{"power": 0.9}, {"width": 0.1}, {"power": 0.8, "auc_b": 0.75, "correlation": 0.5}],
    ),
    "dask.auc": (partial(on_dask, "auc", Y, MODELS), [{}]),
    "dask.auc_variance": (partial(on_dask, "auc_variance", Y, MODELS), each("method", *CLOSED)),
    "dask.auc_ci": (partial(on_dask, "auc_ci", Y, A), each("method", "score", "logit", "newcombe")),
    "dask.cv_auc": (
        partial(on_dask, "cv_auc", Y, MODELS, FOLDS),
        each("variance", "influence", "folds"),
    ),
}


def _calls():
    for name, (call, sets) in WITH_DESIGNS.items():
        for (design, rows), (number, options) in product(DESIGNS.items(), enumerate(sets)):
            if name != "auc" or "groups" not in rows:
                yield f"{name} {number}: {design}", partial(call, **rows, **options)
    for name, (call, sets) in PLAIN.items():
        for number, options in enumerate(sets):
            yield f"{name} {number}", partial(call, **options)


CALLS = dict(_calls())


def _plain(value):
    return value.to_dict() if hasattr(value, "to_dict") else value.tolist()


def outcome(call):
    """What a call gives, as plain values, and whether it warns."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", aucvar.AUCWarning)
        try:
            value = json.loads(json.dumps(call(), default=_plain))
        except ValueError:
            return {"refused": True}
    return {"value": value, "warns": bool(caught)}
