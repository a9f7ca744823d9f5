"""The AUC's intervals from the quantiles of its bootstrap."""

import numpy as np

from aucvar import _core
from aucvar._analysis.intervals import SEPARATED
from aucvar._analysis.variances import Method
from aucvar._errors import warn
from aucvar._inference import infer
from aucvar._inference.design import Design, replicate_variance
from aucvar._inference.elementwise import per_model
from aucvar._inference.pivots import UNIT, Interval
from aucvar._inference.quantiles import BCa, Percentile, Studentized
from aucvar._input.options import Level
from aucvar._input.requirements import require_simple
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.auc_formulas import Squares, bootstrap_limit
from aucvar._metrics.height import observed
from aucvar._resampling.bootstrap import bootstrap, replicates_of
from aucvar._resampling.rank_bootstrap import positive_midranks, rank_bootstrap, rank_variance
from aucvar._typing import Floats


def _acceleration(design: Design, column: int, resample: str) -> float:
    """A sixth of the skewness of the influence values, which are the jackknife's exactly."""
    sample, roots = design.sample, np.ones(1)
    if resample == "ranks":
        ranks = positive_midranks(sample, column)
        terms = ranks - ranks.mean()
    else:
        terms = design.plain_terms(THE_AUC._measure(sample, column), np.ones(2))
        if sample.is_simple and sample.weights is not None:
            roots = sample.weights**0.5  # A row's term stands for all its repeats.
    scale = float((terms**2).sum()) ** 1.5
    return float((terms**3 / roots).sum()) / (6 * scale) if scale else 0.0


def _studentized(sample: Sample, options: Resampling) -> tuple[Floats, Floats, Floats]:
    """Return the replicates, the limit of an inner bootstrap of each, and that of the sample."""
    require_simple(sample, 'method="studentized"', '"bca" or the default, "score"')
    if options.resample == "ranks":
        aucs, variances = rank_bootstrap(sample, options, studentize=True)
        ranks = np.array([positive_midranks(sample, k) for k in range(aucs.shape[1])], float).T
        ranks -= ranks[0]
        own = rank_variance(ranks.sum(0), (ranks**2).sum(0), sample.n_pos, sample.n_neg)
        return aucs, variances, own
    statistic = _core.SquaresStatistic()
    aucs, *squares = np.moveaxis(bootstrap(sample, statistic, options), 2, 0)
    _, *of_sample = observed(sample, statistic).T
    return aucs, bootstrap_limit(Squares(*squares)), bootstrap_limit(Squares(*of_sample))


def bootstrap_interval(sample: Sample, method: Method, level: Level) -> infer.Inference:
    name, options = method.interval, method.options
    if (options.n_resamples + 1) * level.tail < 1 - 1e-9:
        warn(
            f"n_resamples={options.n_resamples} is too few to reach this level's quantiles, so the "
            f"interval is too narrow. Use at least {10 / level.tail:.0f}."
        )
    design = THE_AUC._design(sample).checked()
    aucs = per_model(THE_AUC._estimates(sample, options.workers))
    pivot: Interval
    if name == "studentized":
        replicates, variances, own = _studentized(sample, options)
        pivot = Studentized(aucs, replicates, variances, per_model(own))
    else:
        replicates = replicates_of(THE_AUC, sample, options)
        pivot = Percentile(aucs, replicates, basic=name == "basic")
    if name == "bca":
        skews = [_acceleration(design, k, options.resample) for k in range(len(sample.scores))]
        pivot = BCa(aucs, replicates, np.array(skews))
    found = infer.interval(pivot, per_model(replicate_variance(replicates)), level, UNIT, SEPARATED)
    return found | {"method": name, "variance_method": method.variance}
