"""What 1.2.0 adds. `records/additions-1.2.0.jsonl` holds what that release gave for each call."""

from functools import partial
from itertools import product

import numpy as np
from scipy.special import expit
from sklearn.naive_bayes import GaussianNB

import aucvar
from aucvar import compare, evaluate, metrics, select
from tests.api import verbs
from tests.api.verbs import CROSSED, FOLDS, GROUPS, LABELS, NESTED, SCORES, TIMES

Y, BY_SEED = LABELS[:, 0], {k: expit(SCORES[:, k].reshape(-1, 6) - 0.5) for k in range(3)}
RISKS = {k: seeds[:, 0] for k, seeds in BY_SEED.items()}
CAUSES = TIMES, (verbs.FOLLOW_UP[:, 1] * (1 + (GROUPS % 4 == 0))).astype(int)
OUTCOMES = {
    **dict.fromkeys([metrics.Brier(), metrics.LogLoss(), metrics.ObservedExpected()], Y),
    **dict.fromkeys([metrics.CalibrationSlope(), metrics.NetBenefit(0.3)], Y),
    **dict.fromkeys([metrics.Brier(1, cause=1), metrics.TimeAUC(1, cause=1)], CAUSES),
}
SHAPES = {
    "whole": {},
    "folds": {"folds": FOLDS},
    "segments": {"by": CROSSED},
    "average": {"by": NESTED, "average": "rows"},
}
DESIGNS = {name: verbs.DESIGNS[name] for name in ("rows", "frequencies", "groups and weights")}
MODALITY, READER, CASE = np.indices((2, 6, 60)).reshape(3, -1)
RATINGS = SCORES[:60].reshape(60, -1)[CASE, 6 * MODALITY + READER].round()


def readers(kept, **options):
    keys = {"reader": READER[kept], "case": CASE[kept], "modality": MODALITY[kept]}
    return aucvar.reader_study(Y[CASE[kept]], RATINGS[kept], **keys, **options)


def at_a_time(**options):
    curve = aucvar.roc_curve(CAUSES, RISKS[0], time=1, cause=1, **options)
    return [curve.auc, curve.youden(), curve.intervals_at(0.4), curve.sensitivity_at([0.6, 0.8])]


def band(**options):
    curve = aucvar.calibration_curve(Y, RISKS[0], **options)
    return {name: getattr(curve, name)[::20] for name in ("predicted", "observed", "low", "high")}


def results():
    """Return those whose stored form is new."""
    listed = ["auc", metrics.Brier(), metrics.NetBenefit([0.2, 0.4])]
    return [
        compare(Y, RISKS, metric=listed),
        evaluate(Y, BY_SEED, repeats="seeds"),
        evaluate(Y, RISKS, by={"site": NESTED, "arm": FOLDS}, within=CROSSED, average="rows"),
        readers(READER % 2 == MODALITY),
    ]


def _pair(*data, **options):
    result = compare(*data, **options)
    return [result.estimates.low, result.estimates.high, result.difference]


def _calls():
    two = {k: RISKS[k] for k in (0, 2)}
    for design, options in DESIGNS.items():
        for (metric, y), (shape, parts) in product(OUTCOMES.items(), SHAPES.items()):
            yield (
                f"{metric!r}: {shape}: {design}",
                partial(_pair, y, two, metric=metric, **parts, **options),
            )
        for several in metrics.NetBenefit([0.2, 0.4]), metrics.SpecificityAt([0.6, 0.8]):
            yield f"{several!r}: {design}", partial(_pair, Y, two, metric=several, **options)
        for kind in "seeds", "imputations":
            yield f"{kind}: {design}", partial(compare, Y, BY_SEED, repeats=kind, **options)
        yield f"select: {design}", partial(select, Y, BY_SEED[1], **options)
        yield f"calibration_curve: {design}", partial(band, **options)
        yield f"roc_curve at a time: {design}", partial(at_a_time, **options)
    yield "within", partial(compare, Y, RISKS[0], by=FOLDS, within=GROUPS, average="rows")
    yield (
        "cross_validate",
        lambda: (
            aucvar.cross_validate(
                GaussianNB(), SCORES[:, :, 0, 0], Y, metric=metrics.Brier()
            ).estimates
        ),
    )
    for name, kept in {
        "split": READER % 2 == CASE % 2,
        "shared": (READER < 2) | (READER % 2 == MODALITY),
    }.items():
        yield f"readers: {name}", partial(readers, kept)
        sensitivity = {"metric": metrics.AtThreshold(0, "recall"), "groups": CASE[kept] // 3}
        yield f"readers: {name}: sensitivity", partial(readers, kept, **sensitivity)


CALLS = dict(_calls())
