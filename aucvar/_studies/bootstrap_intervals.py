"""The AUC's intervals from the quantiles of its bootstrap."""

import numpy as np

from aucvar import _core
from aucvar._arrays import divide
from aucvar._engine.inference.intervals import SEPARATED, Inference, interval
from aucvar._engine.inference.pivots import Interval
from aucvar._engine.inference.quantiles import BCa, Percentile, Studentized
from aucvar._engine.measure import check_design, estimates, measure
from aucvar._engine.methods import Method, Need
from aucvar._errors import warn
from aucvar._input.options import Level
from aucvar._input.requirements import require_simple
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.auc_formulas import Squares, bootstrap_limit
from aucvar._metrics.metric import UNIT
from aucvar._resampling.batches import replicate_variance
from aucvar._resampling.bootstrap import bootstrap, observed
from aucvar._resampling.rank_bootstrap import positive_midranks, rank_bootstrap, rank_variance
from aucvar._typing import Floats


def _acceleration(sample: Sample, resample: str) -> Floats:
    """A sixth of the skewness of the influence values, which are the jackknife's exactly."""
    if resample != "ranks":
        return np.asarray(measure(THE_AUC, sample, Method("influence"), Need.TERMS).skewness[0] / 6)
    ranks = _midranks(sample)
    ranks -= ranks.mean(axis=0)
    return divide((ranks**3).sum(axis=0), 6 * (ranks**2).sum(axis=0) ** 1.5)


def _midranks(sample: Sample) -> Floats:
    """Return the positives', in shape (positives, models)."""
    return np.array([positive_midranks(sample, k) for k in range(len(sample.scores))], float).T


def _studentized(sample: Sample, options: Resampling) -> tuple[Floats, Floats, Floats]:
    """Return the replicates, the limit of an inner bootstrap of each, and that of the sample."""
    require_simple(sample, 'method="studentized"', '"bca" or the default, "score"')
    if options.resample == "ranks":
        aucs, variances = rank_bootstrap(sample, options, studentize=True)
        ranks = _midranks(sample)
        ranks -= ranks[0]
        of_ranks = rank_variance(ranks.sum(0), (ranks**2).sum(0), sample.n_pos, sample.n_neg)
        return aucs, variances, of_ranks
    statistic = _core.SquaresStatistic()
    aucs, *squares = np.moveaxis(bootstrap(sample, statistic, options), 2, 0)
    _, *of_sample = observed(sample, statistic).T
    return aucs, bootstrap_limit(Squares(*squares)), bootstrap_limit(Squares(*of_sample))


def bootstrap_interval(sample: Sample, method: Method, level: Level) -> Inference:
    name, options = method.interval, method.options
    if (options.n_resamples + 1) * level.tail < 1 - 1e-9:
        warn(
            f"n_resamples={options.n_resamples} is too few to reach this level's quantiles, so the "
            f"interval is too narrow. Use at least {10 / level.tail:.0f}."
        )
    check_design(THE_AUC, sample)
    (aucs,) = estimates(THE_AUC, sample, options.workers)
    pivot: Interval
    if name == "studentized":
        replicates, *variances = _studentized(sample, options)
        pivot = Studentized(aucs, replicate_variance(replicates), replicates, *variances)
    else:
        replicates = THE_AUC._replicates(sample, options)
        known = aucs, replicate_variance(replicates), replicates
        pivot = Percentile(*known, basic=name == "basic")
        if name == "bca":
            pivot = BCa(*known, _acceleration(sample, options.resample))
    fields = interval(pivot, level, UNIT, SEPARATED, aucs.shape if len(aucs) > 1 else ())
    return fields | {"method": name, "variance_method": method.variance}
