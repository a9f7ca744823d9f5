"""Estimates with their variances, for any metric and design: the metric and design steps."""

from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._analysis.exact import measure_exactly
from aucvar._analysis.folds import Folded, mean_of_folds, sizes_of_mean
from aucvar._analysis.variances import Method, warn_if_narrow
from aucvar._inference.design import replicate_terms
from aucvar._inference.elementwise import per_model
from aucvar._inference.estimates import Estimates, pair_up
from aucvar._input.requirements import require_simple
from aucvar._input.sample import Sample
from aucvar._metrics.auc import AUC
from aucvar._metrics.height import Height
from aucvar._metrics.metric import Metric
from aucvar._parallel import run_tasks
from aucvar._resampling.bootstrap import replicates_of
from aucvar._typing import Floats

_FOR_ANY_DESIGN = ("delong", "folds", "influence", "bootstrap")


class _Model(NamedTuple):
    by_fold: Floats
    # The chosen variance, then the one that it is held against, if any. Pairing needs their terms.
    variances: list[float]
    terms: list[Floats]


def measure(metric: Metric, sample: Sample, method: Method, paired: bool = False) -> Estimates:
    """Return each model's estimate and variance, and if `paired` how they vary together."""
    exact = isinstance(metric, AUC) and sample.is_simple and method.variance != "bootstrap"
    if exact and len(sample.folds) + paired < 2:
        return measure_exactly(sample, method, paired)
    if method.variance not in _FOR_ANY_DESIGN:
        require_simple(sample, f"The {method.variance!r} variance", '"delong" or "bootstrap"')
    folded, workers = Folded(metric, sample), method.options.workers
    if method.variance == "bootstrap":
        models = _from_replicates(metric, folded, method)
    else:
        each = max(workers // sample.n_models, 1)
        models = run_tasks(
            lambda k: _from_influence(metric, folded, k, method.variance, paired, each),
            sample.n_models,
            workers,
        )
    by_fold = np.array([model.by_fold for model in models])
    variances = np.transpose([model.variances for model in models])
    found = Estimates(mean_of_folds(by_fold), per_model(variances[0]), (), folded.units)
    if paired:
        pairings = [
            pair_up(np.array(terms)) for terms in zip(*(m.terms for m in models), strict=True)
        ]
        found = found._replace(pairing=pairings[0])
        variances = np.array([pairing.differences for pairing in pairings])
    if len(variances) > 1:
        warn_if_narrow(*variances)
    return _with_sizes(metric, folded, method, found._replace(by_fold=by_fold))


def _from_influence(
    metric: Metric, folded: Folded, model: int, variance: str, paired: bool, workers: int
) -> _Model:
    """Average each unit's terms over the repeats before squaring: repeats are not new data."""
    spend = not paired and folded.repeats == 1

    def measure_repeat(repeat: int) -> tuple[list[float], list[Floats]]:
        designs = folded.designs[repeat]
        factors = folded.ledell_factors(repeat) * folded.count if variance == "influence" else None

        def measure_fold(fold: int) -> tuple[float, list[Floats]]:
            design, terms = designs[fold], []
            influence = metric._measure(design.sample, model)
            if factors is not None:
                terms.append(design.plain_terms(influence, factors[fold]))
            if factors is None or folded.count > 1:
                terms.append(design.terms(influence, spend))
            return influence.estimate, terms

        estimates, terms = zip(*run_tasks(measure_fold, folded.count, workers), strict=True)
        return list(estimates), [folded.join(list(t), repeat) for t in zip(*terms, strict=True)]

    by_fold = np.empty((folded.repeats, folded.count))
    totals: list[Floats] = []
    for repeat in range(folded.repeats):
        by_fold[repeat], terms = measure_repeat(repeat)
        totals = list(map(np.add, totals, terms)) if repeat else terms
    totals = [(terms / by_fold.size if by_fold.size > 1 else terms).ravel() for terms in totals]
    return _Model(by_fold, list(map(_core.sum_of_squares, totals)), totals if paired else [])


def _from_replicates(metric: Metric, folded: Folded, method: Method) -> list[_Model]:
    """Resample each fold apart. Repeats share no resample, so they average their variances."""
    options = method.options.seeded()
    parts = [design.sample for designs in folded.designs for design in designs]
    by_fold = np.transpose([metric._estimates(part, options.workers) for part in parts])
    terms = np.vstack([replicate_terms(replicates_of(metric, part, options)) for part in parts])
    terms = np.ascontiguousarray(terms.T) / (folded.count * folded.repeats**0.5)
    return [
        _Model(estimates.reshape(folded.repeats, -1), [_core.sum_of_squares(own)], [own])
        for estimates, own in zip(by_fold, terms, strict=True)
    ]


def _with_sizes(metric: Metric, folded: Folded, method: Method, found: Estimates) -> Estimates:
    """Add what the interval needs beyond a variance."""
    if method.interval == "logit":
        return found._replace(sizes=metric._design(folded.sample).sizes())
    if method.interval not in ("score", "wilson"):
        return found
    sizes = np.array([[design.sizes() for design in designs] for designs in folded.designs])
    found = found._replace(sizes=np.mean(list(map(sizes_of_mean, sizes)), axis=0))
    if isinstance(metric, Height):
        designs = (design for designs in folded.designs for design in designs)
        by_part = zip(designs, sizes.reshape(-1, 2), strict=True)
        wary = np.mean([metric._wary(design.sample, own) for design, own in by_part], axis=0)
        return found._replace(optimism=per_model(np.maximum(found.estimate - wary, 0)))
    return found
