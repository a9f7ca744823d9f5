"""Estimates for several outcomes of the same rows, labels or times, and their average."""

from typing import Any

import numpy as np

from aucvar import _core
from aucvar._analysis.averages import average_weights, from_terms
from aucvar._analysis.folds import weighted_evidence
from aucvar._analysis.parts import measure_parts, stack
from aucvar._analysis.refits import with_covariance, with_refits
from aucvar._analysis.variances import Keep, Method
from aucvar._errors import warn
from aucvar._inference.design import Design, Influence, Strata
from aucvar._inference.elementwise import per_model
from aucvar._inference.estimates import Estimates
from aucvar._input.labels import show
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._resampling.bootstrap import SHARED
from aucvar._typing import Floats

# The powers of an outcome's negatives and positives in its weight.
_POWERS = {"positives": (0, 1), "pairs": (1, 1)}


def assess_outcomes(
    metric: Metric,
    sample: Sample,
    method: Method,
    average: str | None,
    keep: Keep,
    refitted: Floats | None = None,
) -> tuple[Estimates, dict[str, Any]]:
    """Return the estimates, and what a result is to say of their outcomes.

    `refitted` is as for `with_refits`, with a first axis for the outcomes.
    """
    assert sample.outcomes is not None
    parts, names, kind = sample.by_outcome(), sample.outcomes.names, sample.outcomes.kind
    drawn = method.variance == "bootstrap"
    if average is not None and drawn:
        method = method._replace(options=method.options._replace(resample=SHARED))
    if average is not None and method.variance == "unbiased":
        method = method._replace(variance="delong")
    each = measure_parts(metric, parts, method, keep if average is None else Keep.TERMS)
    if refitted is not None and average is None:
        each = [
            own if own.by_fold is None else with_refits(metric, part, own, again)
            for part, own, again in zip(parts, each, refitted, strict=True)
        ]
    found = stack(each, 2, average is None and keep is Keep.PAIRING)
    empty, rough = (np.isnan(own.reshape(len(parts), -1)).any(axis=1) for own in found[:2])
    for lacking, loss in ((empty, "no estimate"), (rough & ~empty, "no interval of its own")):
        if lacking.any():
            listed = show([name for name, lacks in zip(names, lacking, strict=True) if lacks])
            few = "events up to it, or rows beyond it" if kind == "time" else "rows of one class"
            warn(f"{kind.capitalize()} {listed} has too few {few}, and so {loss}.")
    about = {"segments": names, "average": average, "n_left_out": int(empty.sum()), "over": kind}
    about["n_segments"] = len(names)
    if average is None:
        counts = {n: np.array([part.summary()[n] for part in parts]) for n in ("n_pos", "n_neg")}
        return found._replace(variance_method=each[rough.argmin()].variance_method), about | counts
    if rough.all():
        raise ValueError(f"No {kind} has two rows of each class, so their average has no interval.")
    kept = np.flatnonzero(~empty)
    mean, shares = _average([parts[k] for k in kept], [each[k] for k in kept], average, keep, drawn)
    if refitted is not None:
        usable = [(share, k) for share, k in zip(shares, kept, strict=True) if not rough[k]]
        by_fold, again = (
            np.sum([share * tables[k] for share, k in usable], axis=0)
            for tables in ([own.by_fold for own in each], refitted)
        )
        chance = sum(
            share * metric._chance(parts[k]) for share, k in zip(shares, kept, strict=True)
        )
        return with_covariance(mean._replace(by_fold=by_fold), again, chance), about
    return mean._replace(variance_method=mean.variance_method or method.variance), about


def _average(
    parts: list[Sample], each: list[Estimates], name: str, keep: Keep, drawn: bool
) -> tuple[Estimates, Floats]:
    """Add each row's terms over the outcomes before squaring, so that it counts once.

    Also return their shares. If `drawn` by a bootstrap, the terms are those of its resamples.
    """
    found, sample = stack(each, 2), parts[0]
    given = sample.moderate_weights()
    weights = np.ones(len(sample.positive)) if given is None else given
    paired: list[Any] = [part.in_pairs(weights) for part in parts]
    totals = np.array(list(map(_core.class_totals, (part.positive for part in parts), paired)))
    shares = average_weights(name, totals / totals.max(), sample)
    shares, values = shares / shares.sum(), found.estimate.reshape(len(parts), -1)
    estimate = np.einsum("s,sk->k", shares, values)
    distances = shares[:, None] * (values - estimate)
    usable = np.array([own.terms is not None for own in each])
    # Outcomes that vary between folds have one term a fold, and the others one a unit.
    by_kind: dict[str | None, Floats] = {}
    for share, own in zip(shares, each, strict=True):
        if own.terms is not None:
            kind = own.variance_method
            by_kind[kind] = by_kind.get(kind, 0) + share * own.terms
    # An outcome too small for a variance gives its distance from the mean.
    terms = [*by_kind.values(), distances[~usable].T]
    if name in _POWERS:
        # The shares are estimates too.
        moves = np.zeros((len(estimate), len(weights)))
        for part, own, total, distance in zip(parts, paired, totals, distances, strict=True):
            moves += distance[:, None] * own * (_POWERS[name] / total)[part.positive * 1]
        moves = _unit_terms(sample, moves)
        if drawn or None not in by_kind:
            terms.append(moves)
        else:
            by_kind[None][:, : moves.shape[1]] += moves
    mean = from_terms(estimate, np.hstack(terms), keep is Keep.PAIRING)

    def least(values: Floats) -> Floats:
        return np.asarray(np.nan_to_num(values, nan=1.0).reshape(len(parts), -1).min(axis=1))

    sizes = np.column_stack(list(map(least, found.sizes)))
    dfs, unsure = np.where(usable, least(found.df), 1), least(found.unsure)
    evidence = weighted_evidence(shares, sizes, dfs, unsure)
    # The outcomes share their rows, so together they cannot tell more than all of those.
    rows = sizes.sum(axis=1).max()
    most = rows - 1 if sample.groups is None else dfs.max()
    return mean._replace(
        sizes=np.minimum(evidence.sizes, rows),
        df=min(evidence.df, most),
        unsure=evidence.unsure,
        optimism=per_model(np.einsum("s,sk->k", shares, found.optimism.reshape(values.shape))),
        variance_method=next(iter(by_kind)),
    ), shares


def _unit_terms(sample: Sample, values: Floats) -> Floats:
    """Return the terms of each model's influence values, one a unit."""
    rows = np.arange(values.shape[1])
    strata = Strata(np.zeros(len(rows), np.uint8), [sample.n_pos + sample.n_neg], fixed=False)
    design = Design(sample, strata)
    return np.vstack([design.terms(Influence(0.0, own, rows)) for own in values])
