"""Estimates with their variances, for any metric and design: the metric and design steps."""

from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._analysis.exact import measure_exactly
from aucvar._analysis.folds import Folded, mean_evidence, mean_of_folds
from aucvar._analysis.variances import BETWEEN_FOLDS, Keep, Method, warn_if_narrow
from aucvar._inference.design import Design, Evidence, Influence, replicate_terms
from aucvar._inference.elementwise import per_model
from aucvar._inference.estimates import Estimates, pair_up
from aucvar._inference.pivots import share_of
from aucvar._input.requirements import require_simple
from aucvar._input.sample import Sample
from aucvar._metrics.auc import AUC
from aucvar._metrics.height import Height
from aucvar._metrics.metric import Metric
from aucvar._parallel import run_tasks
from aucvar._resampling.bootstrap import replicates_of
from aucvar._typing import Floats

_FOR_ANY_DESIGN = ("delong", "folds", "influence", "influence function", "bootstrap")


class _Model(NamedTuple):
    by_fold: Floats
    # The chosen variance, then the one that it is held against, if any; and the terms of each.
    variances: list[float]
    terms: list[Floats]
    # For a score interval: each fold's, repeat by repeat.
    evidence: list[Evidence]
    optimism: float = 0.0


def has_exact_sums(metric: Metric, sample: Sample) -> bool:
    return isinstance(metric, AUC) and sample.is_simple


def takes_shortcut(metric: Metric, sample: Sample, method: Method, keep: Keep) -> bool:
    """The exact sums serve whole samples, and without weights segments or one repeat's folds."""
    if method.variance == "bootstrap" or keep is Keep.TERMS or not has_exact_sums(metric, sample):
        return False
    if sample.outcomes is not None:
        return False
    divisions = len(sample.folds) + (sample.segments is not None)
    if divisions != 1 or sample.weights is not None or sample.gappy:
        return divisions == 0
    return keep is Keep.NOTHING or not sample.folds


def require_design(sample: Sample, method: Method, cure: str = '"delong" or "bootstrap"') -> None:
    if method.variance not in _FOR_ANY_DESIGN:
        require_simple(sample, f"The {method.variance!r} variance", cure)


def measure(metric: Metric, sample: Sample, method: Method, keep: Keep = Keep.NOTHING) -> Estimates:
    """Return each model's estimate and variance, and whatever else is to be kept."""
    if takes_shortcut(metric, sample, method, keep):
        return measure_exactly(sample, method, keep)
    require_design(sample, method)
    folded, workers, count = Folded(metric, sample), method.options.workers, sample.n_models
    if folded.between or method.variance == "bootstrap":
        models = _from_replicates(metric, folded, method)
    else:
        each = method._replace(options=method.options._replace(workers=max(workers // count, 1)))
        models = run_tasks(lambda k: _from_influence(metric, folded, k, each, keep), count, workers)
    by_fold = np.array([model.by_fold for model in models])
    variances = np.transpose([model.variances for model in models])
    found = Estimates(mean_of_folds(by_fold), per_model(variances[0]), units=folded.units)
    found = found._replace(optimism=per_model([model.optimism for model in models]))
    if keep is not Keep.NOTHING:
        terms = [np.array(own) for own in zip(*(model.terms for model in models), strict=True)]
        if keep is not Keep.TERMS:
            pairings = list(map(pair_up, terms))
            found = found._replace(pairing=pairings[0])
            variances = np.array([pairing.differences for pairing in pairings])
        found = found._replace(terms=terms[0])
    if len(variances) > 1:
        warn_if_narrow(*variances)
    found = _with_evidence(metric, folded, method, models, found._replace(by_fold=by_fold))
    if folded.between:
        return found._replace(df=folded.count - 1.0, unsure=1.0, variance_method=BETWEEN_FOLDS)
    return found


def _evidence(metric: Metric, design: Design, model: int, known: Influence | None) -> Evidence:
    if known is None and metric._variance != "bootstrap":
        known = metric._measure(design.sample, model)
    share, sides = (share_of(known.estimate, metric._bounds), known.sides) if known else (0.0, None)
    return design.evidence(share, lambda: metric._ranks(design.sample, model, known), sides)


def _from_influence(
    metric: Metric, folded: Folded, model: int, method: Method, keep: Keep
) -> _Model:
    """Average each unit's terms over the repeats before squaring: repeats are not new data."""
    in_order = keep is Keep.TERMS or folded.repeats > 1
    spend = keep is Keep.NOTHING and not in_order
    evidence: list[Evidence] = []
    optimism = np.empty((folded.repeats, folded.count))

    def measure_repeat(repeat: int) -> tuple[list[float], list[Floats]]:
        ledell = method.variance == "influence"
        factors = folded.ledell_factors(repeat) * folded.count if ledell else None

        def measure_fold(fold: int) -> tuple[float, list[Floats], list[Evidence]]:
            design, workers = folded.designs[repeat][fold], method.options.workers // folded.count
            influence = metric._measure(design.sample, model, workers)
            optimism[repeat, fold] = influence.optimism
            if factors is None:
                terms = [design.terms(influence, spend)]
            elif folded.count == 1:
                terms = [design.plain_terms(influence, factors[fold], spend)]
            else:
                terms = design.both_terms(influence, factors[fold], spend)
            if spend and folded.count > 1:
                # Only their squares are needed, so one term can stand for all.
                terms = [np.sqrt([[_core.sum_of_squares(own.ravel())]]) for own in terms]
            if method.interval != "score":
                return influence.estimate, terms, []
            return influence.estimate, terms, [_evidence(metric, design, model, influence)]

        found = run_tasks(measure_fold, folded.count, method.options.workers)
        evidence.extend(each for _, _, own in found for each in own)
        by_variance = zip(*(terms for _, terms, _ in found), strict=True)
        return [f[0] for f in found], [folded.join(list(t), repeat, in_order) for t in by_variance]

    by_fold = np.empty((folded.repeats, folded.count))
    totals: list[Floats] = []
    for repeat in range(folded.repeats):
        by_fold[repeat], terms = measure_repeat(repeat)
        totals = list(map(np.add, totals, terms)) if repeat else terms
    totals = [(terms / by_fold.size if by_fold.size > 1 else terms).ravel() for terms in totals]
    variances = list(map(_core.sum_of_squares, totals))
    kept = [] if keep is Keep.NOTHING else totals
    return _Model(by_fold, variances, kept, evidence, float(optimism.sum()) / optimism.size)


def _from_replicates(metric: Metric, folded: Folded, method: Method) -> list[_Model]:
    """The replicates are each fold's bootstrap, or else the folds themselves.

    Repeats share none of them, so they average their variances.
    """
    options, parts = method.options.seeded(), [design.sample for design in folded.every]
    found = np.array([metric._estimates(part, options.workers) for part in parts])
    by_fold = found.reshape(folded.repeats, folded.count, -1)
    if folded.between:
        terms = np.vstack(list(map(replicate_terms, by_fold))) / folded.count**0.5
    else:
        drawn = (replicates_of(metric, part, options) for part in parts)
        terms = np.vstack(list(map(replicate_terms, drawn))) / folded.count
    designs = folded.every if method.interval == "score" else []
    return [
        _Model(
            by_fold[:, :, k],
            [_core.sum_of_squares(own)],
            [own],
            [_evidence(metric, design, k, None) for design in designs],
        )
        for k, own in enumerate(np.ascontiguousarray(terms.T) / folded.repeats**0.5)
    ]


def _with_evidence(
    metric: Metric, folded: Folded, method: Method, models: list[_Model], found: Estimates
) -> Estimates:
    """Add what the interval needs beyond a variance."""
    if method.interval in ("logit", "wilson"):
        found = found._replace(sizes=metric._design(folded.sample).unit_sizes())
        by_part = np.array([found.sizes])
    elif method.interval == "score":
        starts = range(0, len(folded.every), folded.count)
        means = [[mean_evidence(m.evidence[k : k + folded.count]) for k in starts] for m in models]
        sizes, df, unsure = (
            np.array([[each[field] for each in own] for own in means]).mean(axis=1)
            for field in range(3)
        )
        sizes = [per_model(size) for size in sizes.T]
        found = found._replace(sizes=sizes, df=float(df[0]), unsure=per_model(unsure))
        by_part = np.array([[each.sizes for each in m.evidence] for m in models]).transpose(1, 2, 0)
    if isinstance(metric, Height):
        wary = [metric._wary(d.sample, own) for d, own in zip(folded.every, by_part, strict=True)]
        return found._replace(optimism=per_model(np.maximum(found.estimate - np.mean(wary, 0), 0)))
    return found
