"""Guo's (2019) bootstrap and jackknife, which refit the model in every resample."""

from collections.abc import Callable

import numpy as np

from aucvar import _core
from aucvar._errors import warn
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._native import glm
from aucvar._parallel import run_batches, run_tasks
from aucvar._ranking import rank_runs, unweighted_sums
from aucvar._resampling.batches import replicate_variance
from aucvar._resampling.jackknife import Deletions
from aucvar._studies.estimators.models import Model
from aucvar._typing import Array, Floats, Mask

_ROWS_PER_BATCH = 2**15


class Resamples:
    """The rows of each resample, in batches that depend on the seed and the data's size alone."""

    def __init__(self, sample: Sample, method: str, options: Resampling) -> None:
        self.positive, self.stratified = sample.positive, options.resample == "stratified"
        self.batch = max(min(_ROWS_PER_BATCH // len(self.positive), 64), 1)
        self.deletions = None
        if method == "jackknife":
            self.deletions = Deletions(len(self.positive), min(sample.n_pos, sample.n_neg), options)
        self.entropy = options.draw_entropy().tolist()
        self.count = self.deletions.count if self.deletions else options.n_resamples

    def _span(self, number: int) -> slice:
        return slice(number * self.batch, min((number + 1) * self.batch, self.count))

    def counts(self, number: int) -> Floats:
        """Return how often each resample of a batch holds each row: shape (resamples, rows)."""
        span, rows = self._span(number), len(self.positive)
        starts = np.arange(span.stop - span.start)[:, None] * rows
        if self.deletions:
            counts = np.ones(starts.size * rows)
            counts[self.deletions.draw(number, span) + starts] = 0
        else:
            drawn = (self.draw(number) + starts).ravel()
            counts = np.bincount(drawn, minlength=len(drawn)).astype(float)
        return counts.reshape(-1, rows)

    def draw(self, number: int) -> Array:
        """Return the rows of each resample of a batch: shape (resamples, rows drawn)."""
        span = self._span(number)
        count, rows = span.stop - span.start, len(self.positive)
        if self.deletions:
            return np.nonzero(self.counts(number))[1].reshape(count, -1)
        rng = np.random.default_rng([number, *self.entropy])
        if self.stratified:
            pools = np.flatnonzero(self.positive), np.flatnonzero(~self.positive)
            by_class = [pool[rng.integers(len(pool), size=(count, len(pool)))] for pool in pools]
            return np.hstack(by_class)
        drawn = rng.integers(rows, size=(count, rows))
        while (redraw := self._one_class(drawn)).any():
            drawn[redraw] = rng.integers(rows, size=(redraw.sum(), rows))
        return drawn

    def _one_class(self, drawn: Array) -> Mask:
        labels = self.positive.take(drawn)
        return np.asarray(labels.all(axis=1) | ~labels.any(axis=1))

    def variance(self, aucs: Floats) -> float:
        if aucs.min() == aucs.max():
            warn(
                f"The training AUC is {aucs[0]:g} in every resample, so its variance of 0 says "
                "nothing. Use cross_validate_auc."
            )
        return float(self.deletions.variance(aucs) if self.deletions else replicate_variance(aucs))


def estimator_aucs(
    model: Model, resamples: Resamples, ties_score_zero: bool, options: Resampling
) -> Floats:
    def run(resample: int) -> float:
        rows = resamples.draw(resample // resamples.batch)[resample % resamples.batch]
        scores = model.score(rows, rows)[:, 0]
        return float(unweighted_sums(scores, resamples.positive[rows], ties_score_zero).auc)

    return np.array(run_tasks(run, resamples.count, options.workers, options.progress))


def regression_refit(
    predictors: Floats, positive: Mask, probit: bool
) -> Callable[[Floats], tuple[Floats, Array]]:
    """Return a warm-started fit from counts (b, rows) to scores (b, rows) and outcomes (b,)."""
    start, unit_counts = np.zeros(len(predictors)), np.ones((1, len(positive)))
    (beta,), _, (outcome,) = glm.Fitter(predictors, positive, probit).fit(unit_counts, start)
    if not outcome & glm.Outcome.SEPARATED:
        start = beta
    return lambda counts: glm.Fitter(predictors, positive, probit).fit(counts, start)[1:]


def weighted_row_aucs(
    scores: Floats, positive: Mask, weights: Floats, ties_score_zero: bool
) -> Floats:
    """Return the AUC of each row of a block of scores, under that row of the weights."""
    edges = np.arange(len(scores) + 1, dtype=np.int64) * len(positive)
    rows, marks = rank_runs(scores.ravel(), np.tile(positive, len(scores)), edges)
    return _core.run_aucs(marks, _core.gather(weights.ravel(), rows), edges, ties_score_zero)


def regression_aucs(
    predictors: Floats,
    probit: bool,
    resamples: Resamples,
    ties_score_zero: bool,
    options: Resampling,
) -> Floats:
    refit = regression_refit(predictors, resamples.positive, probit)

    def run(number: int, _: slice) -> tuple[Floats, Array]:
        counts = resamples.counts(number)
        scores, outcomes = refit(counts)
        return weighted_row_aucs(scores, resamples.positive, counts, ties_score_zero), outcomes

    batches = run_batches(run, resamples.count, resamples.batch, options.workers, options.progress)
    _warn_of_outcomes(np.concatenate([outcomes for _, outcomes in batches]))
    return np.concatenate([aucs for aucs, _ in batches])


def _warn_of_outcomes(outcomes: Array) -> None:
    notes = {
        glm.Outcome.SEPARATED: "the classes were separated, wholly or in part, and the AUC is "
        "that of the last step, when the likelihood had levelled off",
        glm.Outcome.COLLINEAR: "columns were collinear, and the redundant ones were not fitted, "
        "which changes no score",
    }
    messages = []
    for flag, note in notes.items():
        if count := np.count_nonzero(outcomes & flag):
            messages.append(f"In {count} of {len(outcomes)} resamples {note}.")
    if messages:
        warn(" ".join([*messages, "All resamples count toward the variance."]))
