"""From a checked sample to `Moments`: the steps in order, and the choice of a shortcut."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aucvar._arrays import per_model
from aucvar._engine import design, exact, status
from aucvar._engine.batching import Layout, by_fold, by_segment
from aucvar._engine.bootstrap import with_bootstrap
from aucvar._engine.folds import in_segment_order, mean_over_folds, warn_if_narrow
from aucvar._engine.methods import Method, Need, require_design
from aucvar._engine.moments import Moments
from aucvar._errors import warn
from aucvar._input.numeric import Scores
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.metric import Metric
from aucvar._native.design import Status, blank_failures
from aucvar._ranking import unweighted_sums
from aucvar._typing import Floats, Reported

_MODEL_CURE = 'Add data, or use the model-based auc_ci(method="newcombe")'


def takes_shortcut(metric: Metric, sample: Sample, method: Method, need: Need) -> bool:
    """The exact sums serve the AUC of independent rows, wherever no terms have to be added."""
    if not (metric._has_exact_sums and sample.is_simple) or method.variance == "bootstrap":
        return False
    if not sample.folds:
        return need < Need.TERMS
    return need is Need.ESTIMATES or (need is Need.VARIANCES and len(sample.folds) == 1)


def measure(
    metric: Metric,
    sample: Sample,
    method: Method,
    need: Need = Need.VARIANCES,
    segments: Layout | None = None,
    tolerant: bool = False,
) -> Moments:
    """Return the moments of each segment and model. `segments` is `by_segment`, if it is at hand.

    A run without an answer is an error, unless it is one among many or the caller is `tolerant`.
    """
    shortcut = takes_shortcut(metric, sample, method, need)
    plain = shortcut and need is Need.VARIANCES and sample.is_plain and not sample.is_shared
    if plain and (moments := exact.measure_plain(sample, method)):
        return moments
    require_design(sample, method)
    segments = segments or by_segment(sample)
    # Repeats share their units, so their terms have to be added.
    of_runs = Need.TERMS if len(sample.folds) > 1 and need > Need.ESTIMATES else need
    repeats = []
    for layout in by_fold(segments, with_origins=of_runs >= Need.COVARIANCE):
        if shortcut:
            runs = exact.measure_runs(layout, method, of_runs)
        else:
            runs = design.measure_runs(metric, layout, method, of_runs)
        repeats.append([in_segment_order(run, layout) for run in runs] if sample.folds else runs)
    moments = combine_runs(metric, sample, repeats, method, need, shortcut, tolerant)
    if method.interval == "logit":  # At 0 or 1, its limits rest on the independent units alone.
        moments.sizes[:] = design.unit_sizes(sample)
    return moments


def combine_runs(
    metric: Metric,
    sample: Sample,
    repeats: Sequence[Sequence[Moments]],
    method: Method,
    need: Need,
    shortcut: bool = False,
    tolerant: bool = False,
) -> Moments:
    """Go from each repeat's `measure_runs` to the segments' moments. Dask's sums join in here."""
    runs = [variants[0] for variants in repeats]
    moments = mean_over_folds(metric, sample, runs, need) if sample.folds else runs[0]
    worst = blank_failures(moments.table)  # A run that has no answer gets NaN.
    fails = Status.UNDEFINED if need is Need.ESTIMATES else Status.TOO_FEW_UNITS
    warns = metric._warns_if_undefined and not tolerant
    if warns and any((run.status == Status.UNDEFINED).any() for run in runs):
        warn(metric._why_undefined(sample, 0))
        tolerant = worst == Status.UNDEFINED
    if worst >= fails and not (tolerant or sample.has_parts or sample.has_missing):
        raise status.failure(metric, sample, runs, _MODEL_CURE if shortcut else "Add data")
    if need > Need.ESTIMATES and method.variance == "bootstrap":
        moments = with_bootstrap(metric, sample, moments, method.options, need)
    if method.variance == "influence" and sample.n_folds > 1:
        usual = [variants[1] for variants in repeats]
        warn_if_narrow(moments, mean_over_folds(metric, sample, usual, need))
    if worst and need > Need.ESTIMATES and (moments.status == Status.UNRELIABLE).any():
        warn(metric._caution())
    moments.by_segment = sample.has_parts
    return moments


def estimates(metric: Metric, sample: Sample, workers: int = 1, tolerant: bool = False) -> Floats:
    """Return the estimates alone, in shape (segments, models). A metric's values come first."""
    method = Method(metric._variance_name, options=Resampling(workers=workers))
    rows, need = without_groups(sample), Need.ESTIMATES
    if not metric._values:
        return measure(metric, rows, method, need, tolerant=tolerant).estimate
    singles = metric._at_each_value()
    return np.vstack(
        [measure(m, rows.share(), method, need, tolerant=True).estimate for m in singles]
    )


def estimate_aucs(sample: Sample, workers: int) -> Reported:
    """Return a float for one column, and an array for several."""
    if sample.is_plain and len(sample.scores) == 1:
        values = sample.scores[0].values
        return unweighted_sums(values, sample.positive, sample.ties_score_zero, workers).auc
    return per_model(estimates(THE_AUC, sample, workers)[0])


def check_design(metric: Metric, sample: Sample) -> None:
    """Raise what `measure` would of the labels, groups and folds, before there are any scores."""
    if sample.is_plain and min(sample.n_pos, sample.n_neg) > 1:
        return
    columns = sample.width * (len(sample.folds) or 1)
    zeros = [Scores(np.zeros(len(sample.positive)))] * columns
    blank = replace(sample, scores=zeros, has_missing=False)
    repeats = [[design.count_runs(metric, layout)] for layout in by_fold(by_segment(blank))]
    combine_runs(metric, blank, repeats, Method("influence function"), Need.VARIANCES)


def without_groups(sample: Sample) -> Sample:
    if sample.groups is None:
        return sample
    rows = sample.remember("rows", lambda: replace(sample, groups=None, group_labels=None))
    return rows.share(sample.is_shared)
