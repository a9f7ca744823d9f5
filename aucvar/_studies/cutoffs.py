"""Choose a threshold on an ROC curve, and say how sure the rates at one are."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._arrays import divide
from aucvar._engine.averages import unit_terms
from aucvar._engine.inference.intervals import Inference, infer
from aucvar._engine.inference.ratios import Bounded, ratio_of
from aucvar._engine.measure import check_design, measure
from aucvar._engine.methods import Need, best_method
from aucvar._errors import warn
from aucvar._input.numeric import Scores
from aucvar._input.options import Level
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.confusion import RATES, AtThreshold
from aucvar._metrics.metric import Metric
from aucvar._metrics.survival import TimeAUC, UnderCensoring
from aucvar._ranking import rank_rows
from aucvar._resampling.batches import fill_replicates, repeat_rows
from aucvar._studies.curve import bounded
from aucvar._studies.curve_at_time import uncensored, without_frequencies
from aucvar._typing import Array, Floats


class Criterion(NamedTuple):
    """What makes a point best. `odds` is how much specificity counts beside sensitivity."""

    topleft: bool = False
    odds: float = 1.0

    def best(self, fp: Floats, tp: Floats, rounding: float) -> Array:
        """Return every point that is best to within rounding, the most specific first."""
        false, missed = fp / fp[-1], 1 - tp / tp[-1]
        loss = missed**2 + self.odds * false**2 if self.topleft else missed + self.odds * false
        return np.flatnonzero(loss <= loss.min() + rounding * (1 + self.odds * false))


def rounding_of(sample: Sample) -> float:
    """Return how far two equal rates may differ. Sums of weights err with each row."""
    counted = (sample.weights is None or sample.frequency) and sample.roles is None
    return 4e-16 * (1 if counted else len(sample.positive))


def attaining(fp: Floats, tp: Floats, target: float, sideways: bool, rounding: float) -> int:
    """Return the best point that has at least this specificity, or if `sideways` sensitivity."""
    slack = max(rounding, 1e-14)
    if sideways:
        first = np.searchsorted(tp, (target - slack) * tp[-1])
        return int(np.searchsorted(fp, fp[first], side="right")) - 1
    last = np.searchsorted(fp, (1 - target + slack) * fp[-1], side="right") - 1
    return int(np.searchsorted(tp, tp[last]))


def _points(sample: Sample) -> Array:
    """Return the first point at which each row is called positive."""
    if sample.roles is not None:  # A row that is censored too early has no point, and no weight.
        (known, kept), points = uncensored(sample), np.zeros(len(sample.positive), np.int32)
        points[kept] = _points(known)
        return points
    ranks = _core.dense_ranks(*rank_rows(sample, 0)).astype(np.int32)
    return np.asarray(ranks.max() + 1 - ranks)


def rechoose(sample: Sample, criterion: Criterion, options: Resampling) -> Floats:
    """Return each resample's best point, with its specificity and sensitivity on the other rows."""
    check_design(THE_AUC, sample)
    cells = 2 * _points(sample) + sample.positive
    weights, groups = sample.weight_shares(), sample.groups
    if groups is None:
        # In the curve's order, class by class, so that the rows' own order changes nothing.
        order = np.lexsort([cells, cells & 1] if weights is None else [weights, cells, cells & 1])
        cells, weights = cells[order], None if weights is None else weights[order]
        if sample.frequency:
            cells, weights = repeat_rows(cells, weights, "A best point's bootstrap"), None
    size, rounding, entropy = int(cells.max() | 1) + 1, rounding_of(sample), options.draw_entropy()
    per_draw = np.ones(len(cells)) if weights is None else weights

    def from_top(row_weights: Floats) -> Floats:
        return np.bincount(cells, row_weights, size).reshape(-1, 2).cumsum(axis=0).T

    def draw(rng: np.random.Generator) -> Array:
        if groups is not None:
            count = sample.n_groups
            return np.bincount(rng.integers(count, size=count), minlength=count)[groups]
        n = sample.n_neg
        drawn = rng.integers(n, size=n), rng.integers(n, len(cells), len(cells) - n)
        return np.bincount(np.concatenate(drawn), minlength=len(cells))

    def fill(stream: int, _: slice, out: Floats) -> None:
        rng, done = np.random.default_rng([stream, *entropy.tolist()]), 0
        while done < len(out):
            counts = draw(rng)
            fp, tp = from_top(counts * per_draw)
            if fp[-1] and tp[-1]:
                point = criterion.best(fp, tp, rounding)[0]
                out_of_bag = from_top((counts == 0) * per_draw)
                fpr, tpr = (divide(called[point], called[-1], np.nan) for called in out_of_bag)
                out[done] = point, 1 - fpr, tpr
                done += 1

    return fill_replicates(fill, (options.n_resamples, 3), 8 * len(cells) + 2**13, options)


def summarise(replicates: Floats, chosen: Array, tp: Floats, level: Level) -> tuple[Array, Floats]:
    """Return the points that bound the threshold, and the mean out-of-bag rates."""
    points = np.sort(replicates[:, 0]).astype(int)
    beyond = max(int((len(points) + 1) * level.tail) - 1, 0)
    low, high = max(points[-1 - beyond], chosen[-1]), min(points[beyond], chosen[0])
    # A resample can only choose a positive's score, so the lower limit goes halfway to the next.
    ends = np.array([(low + 1 + np.searchsorted(tp, tp[low], side="right")) // 2, high])
    rates = replicates[:, 1:]
    return ends, divide(np.nansum(rates, axis=0), np.isfinite(rates).sum(axis=0), np.nan)


def rates_at(
    sample: Sample, point: int, level: Level, prevalence: float | None
) -> dict[str, Inference]:
    """Return each rate's interval, and the likelihood ratios', at a point of the curve."""
    at_time = sample.roles is not None
    check_design(TimeAUC(None) if at_time else THE_AUC, sample)
    sample = without_frequencies(sample) if at_time else sample
    ranked, rates, terms = replace(sample, scores=[Scores(-_points(sample))]), {}, {}
    for name in RATES:
        metric: Metric = AtThreshold(-point, name)  # type: ignore[arg-type]
        metric = UnderCensoring(metric) if at_time else metric
        method = best_method(metric, ranked, Resampling())
        moments = measure(metric, ranked, method, Need.TERMS, tolerant=True)
        if np.isnan(moments.estimate):
            warn(f"No row lies on one side of the threshold, so there is no {name}.")
        rates[name], terms[name] = (
            infer(metric, moments, method, level),
            unit_terms(moments).by_unit,
        )
    true, specific = bounded(rates["sensitivity"]), bounded(rates["specificity"])
    together = (terms["sensitivity"] * terms["specificity"]).sum()
    correlation = -divide(together, (true.variance * specific.variance) ** 0.5)
    rising = ratio_of(true, specific.complement(), correlation)
    falling = ratio_of(true.complement(), specific, correlation)
    derived: dict[str, Bounded] = {
        "positive_likelihood_ratio": rising,
        "negative_likelihood_ratio": falling,
    }
    if prevalence is not None:
        odds = prevalence / (1 - prevalence)
        derived |= {"precision": rising.share(odds), "npv": falling.share(odds).complement()}
    for name, numbers in derived.items():
        fields = dict(zip(Bounded._fields, map(float, numbers), strict=True))
        error = {"standard_error": abs(fields["variance"]) ** 0.5, "method": "ratio of score"}
        rates[name] = rates["sensitivity"] | fields | error
    return rates
