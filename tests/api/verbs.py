"""The verbs of 1.1.0, over metrics, weightings and ways to divide the rows.

`records/verbs-1.1.0.jsonl` holds what that release gave for each call. A line is never edited.
"""

from functools import partial
from itertools import product

import dask
import dask.array as da
import numpy as np
from sklearn.model_selection import RepeatedStratifiedKFold
from sklearn.naive_bayes import GaussianNB

import aucvar
from aucvar import metrics

ROWS = 360
RNG = np.random.default_rng(110)
GROUPS = RNG.permutation(np.arange(ROWS) % 72)
RISK = RNG.normal(size=ROWS) + RNG.normal(size=72)[GROUPS] / 2
LABELS = (RISK[:, None] + RNG.normal(size=(ROWS, 3)) > [0.6, 0, 1.2]).astype(int)
LABELS[:, 2] *= np.cumsum(LABELS[:, 2]) == 1  # A label with one positive has no variance.
CLASSES = np.digitize(RISK + RNG.normal(size=ROWS), [-0.6, 0.6])
TIMES = (RNG.exponential(np.exp(-RISK)) + 0.05).round(1)
FOLLOW_UP = np.c_[TIMES, RNG.random(ROWS) < np.where(GROUPS % 2, 0.35, 0.75)]
# By row, model, repeat and class or label.
NOISE = RNG.normal(size=(ROWS, 3, 2, 3)) * np.array([0.5, 1, 1.5])[:, None, None]
SCORES = (RISK[:, None, None, None] + NOISE).round(1)
GAPS = RNG.random((ROWS, 3)) < 0.1
COUNTS, WEIGHTS = RNG.integers(1, 5, ROWS), RNG.lognormal(0, 0.7, ROWS)

FOLDS, REPEATS = GROUPS % 3, np.c_[GROUPS % 3, GROUPS // 24]
LONE_GROUP_FOLDS = np.where(GROUPS == 5, 3, FOLDS)
NESTED, CROSSED = GROUPS // 18, RNG.integers(3, size=ROWS)
# Two more segments: one with a single positive, and one with a single class.
UNEVEN = CROSSED.copy()
UNEVEN[[*np.flatnonzero(LABELS[:, 0])[:1], *np.flatnonzero(1 - LABELS[:, 0])[:4]]] = 3
UNEVEN[np.flatnonzero(1 - LABELS[:, 0])[4:7]] = 4
WITHIN_GROUPS = 2 * GROUPS + RNG.integers(2, size=ROWS)

DESIGNS = {
    "rows": {},
    "groups": {"groups": GROUPS},
    "weights": {"sample_weight": WEIGHTS},
    "frequencies": {"sample_weight": COUNTS, "weight_type": "frequency"},
    "groups and weights": {"groups": GROUPS, "sample_weight": WEIGHTS},
    "strict": {"ties": "zero"},
    "groups and frequencies": {
        "groups": GROUPS,
        "sample_weight": COUNTS,
        "weight_type": "frequency",
    },
}
HEIGHTS = [
    metrics.PartialAUC(fpr=(0, 0.4)),
    metrics.PartialAUC(tpr=(0.6, 0.9), standardize=True),
    metrics.SensitivityAt(0.8),
    metrics.SpecificityAt(0.8),
]
OUTCOMES = {
    metrics.AUC(): LABELS[:, 0],
    metrics.AveragePrecision(): LABELS[:, 0],
    **{metrics.AtThreshold(0.3, rate): LABELS[:, 0] for rate in ("f1", "npv", "accuracy")},
    metrics.Concordance(): FOLLOW_UP,
    metrics.Concordance("uno", horizon=2): FOLLOW_UP,
    metrics.TimeAUC(1): FOLLOW_UP,
    metrics.MulticlassAUC(): CLASSES,
    metrics.MulticlassAUC("ovr"): CLASSES,
    **dict.fromkeys(HEIGHTS, LABELS[:, 0]),
}
# The verb, its number of models, and its options. `outcomes` asks for several labels or times.
SHAPES = {
    "one": ("evaluate", 1, {"null": 0.3}),
    "three": ("evaluate", 3, {"alternative": "greater"}),
    "compared": ("compare", 3, {}),
    "reference": ("compare", 3, {"reference": 1, "null": -0.02, "alternative": "greater"}),
    "folds": ("evaluate", 1, {"folds": FOLDS}),
    "folds compared": ("compare", 2, {"folds": FOLDS}),
    "repeats compared": ("compare", 2, {"folds": REPEATS}),
    "lone group in a fold": ("compare", 2, {"folds": LONE_GROUP_FOLDS}),
    "segments": ("evaluate", 1, {"by": UNEVEN, "null": 0.3}),
    "segments with folds": ("evaluate", 1, {"by": CROSSED, "folds": REPEATS}),
    "models in segments": ("compare", 2, {"by": UNEVEN}),
    "nested segments compared": ("compare", 1, {"by": NESTED, "reference": 0}),
    "crossed segments compared": ("compare", 1, {"by": CROSSED}),
    "equal average": ("evaluate", 1, {"by": NESTED, "average": "equal"}),
    "average by rows": ("compare", 2, {"by": WITHIN_GROUPS, "average": "rows"}),
    "average by positives": ("evaluate", 1, {"by": GROUPS // 4, "average": "positives"}),
    "pooled": ("evaluate", 1, {"by": UNEVEN, "average": "pairs"}),
    "pooled with folds": ("evaluate", 1, {"by": CROSSED, "folds": FOLDS, "average": "pairs"}),
    "pooled compared": ("compare", 2, {"by": NESTED, "average": "pairs"}),
    "outcomes": ("evaluate", 1, {"outcomes": True}),
    "outcomes compared": ("compare", 2, {"outcomes": True, "average": "equal"}),
    "outcomes by positives": ("evaluate", 1, {"outcomes": True, "average": "positives"}),
    "outcomes with folds": ("evaluate", 1, {"outcomes": True, "average": "pairs", "folds": FOLDS}),
    "gaps": ("evaluate", 3, {"nan_policy": "per_column"}),
    "gaps in an average": (
        "evaluate",
        2,
        {"nan_policy": "per_column", "by": GROUPS // 2, "average": "rows"},
    ),
}
ON_DASK = ("compared", "folds compared", "segments", "crossed segments compared", "pooled")


def arguments(metric, models, outcomes=False, **options):
    """Return the labels, a mapping of the models' scores, and the options of one call."""
    y, width = OUTCOMES[metric], 1
    if isinstance(metric, metrics.MulticlassAUC):
        width = 3
    elif outcomes and isinstance(metric, metrics.TimeAUC):
        metric = metrics.TimeAUC([0.5, 1, 2])
    elif outcomes and y.ndim == 1:
        y, width = LABELS, 3
    repeats = np.ndim(options.get("folds", FOLDS))
    scores = SCORES[:, :, :repeats, :width] * ([-1, 0.1, 1] if y is CLASSES else 1)
    if options.get("nan_policy") == "per_column":
        scores = np.where(GAPS[:, :, None, None], np.nan, scores)
    if metric in HEIGHTS:
        options |= {"n_resamples": 40, "rng": 3}
    by_model = {k: scores[:, k].reshape(ROWS, -1).squeeze() for k in range(models)}
    return y, by_model, options | {"metric": metric}


def in_memory(verb, *shape, **options):
    y, scores, options = arguments(*shape, **options)
    return getattr(aucvar, verb)(y, scores, **options)


def on_dask(verb, *shape, **options):
    def chunked(value):
        if isinstance(value, dict):
            return {name: chunked(member) for name, member in value.items()}
        return da.from_array(value, 130) if isinstance(value, np.ndarray) else value

    y, scores, options = map(chunked, arguments(*shape, **options))
    with dask.config.set(scheduler="sync"):
        return getattr(aucvar.dask, verb)(y, scores, **options)


def cross_validated(metric, y, **options):
    models = {"sharp": GaussianNB(), "blunt": GaussianNB(var_smoothing=3)}
    features = np.c_[SCORES[:, 1:, 0, 0], NOISE[:, 0, 0]]
    return aucvar.cross_validate(models, features, y, metric=metric, **options).comparison


def every_call():
    """Yield each call's name, the call, and whether the record holds it."""
    for (i, metric), (j, shape), (k, design) in product(
        *map(enumerate, (OUTCOMES, SHAPES, DESIGNS))
    ):
        verb, models, options = SHAPES[shape]
        call = verb, metric, models
        name, options = f"{metric!r}: {shape}: {design}", options | DESIGNS[design]
        # The AUC is recorded under every design, and the others under two that take turns.
        yield name, partial(in_memory, *call, **options), i == 0 or (i + j - k) % 7 in (0, 3)
        if i < 2 and shape in ON_DASK:
            yield f"Dask {name}", partial(on_dask, *call, **options), k in (0, 4)
    repeated = RepeatedStratifiedKFold(n_splits=3, n_repeats=2, random_state=0)
    for metric in (*list(OUTCOMES)[:3], metrics.MulticlassAUC(), metrics.SensitivityAt(0.8)):
        for name, options in {
            "repeats": {"cv": repeated} | ({"rng": 1} if metric in HEIGHTS else {}),
            "groups and weights": {"cv": 3, "rng": 1, **DESIGNS["groups and weights"]},
        }.items():
            call = partial(cross_validated, metric, OUTCOMES[metric], **options)
            yield f"{metric!r}: refits: {name}", call, True


CALLS = {name: call for name, call, recorded in every_call() if recorded}
_FIELDS = (
    *("estimate", "standard_error", "low", "high", "statistic", "df", "df_denominator", "pvalue"),
    *("variance_method", "n_pos", "n_neg", "n_left_out", "estimates", "pairs", "test"),
)


def abridged(value):
    """Keep the fields that hold the numbers, to twelve digits."""
    if isinstance(value, dict):
        wanted = _FIELDS if value.keys() & _FIELDS else value
        return {name: abridged(value[name]) for name in wanted if value.get(name) is not None}
    if isinstance(value, list):
        return list(map(abridged, value))
    return float(f"{value:.12g}") if isinstance(value, float) else value
