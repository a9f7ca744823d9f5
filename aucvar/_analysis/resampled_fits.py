"""Guo's (2019) bootstrap and jackknife, which refit the model in every resample."""

import numpy as np

from aucvar._analysis.models import Model
from aucvar._errors import warn
from aucvar._inference.design import replicate_variance
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.ranks import unweighted_sums
from aucvar._native import glm
from aucvar._parallel import run_batches, run_tasks
from aucvar._resampling.jackknife import Deletions
from aucvar._typing import Array, Floats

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

    def draw(self, number: int) -> Array:
        span = slice(number * self.batch, min((number + 1) * self.batch, self.count))
        count, rows = span.stop - span.start, len(self.positive)
        if self.deletions:
            kept = np.ones((count, rows), bool)
            np.put_along_axis(kept, self.deletions.draw(number, span), False, axis=1)
            return np.ascontiguousarray(np.nonzero(kept)[1].reshape(count, -1))
        rng = np.random.default_rng([number, *self.entropy])
        if self.stratified:
            classes = np.flatnonzero(self.positive), np.flatnonzero(~self.positive)
            return np.hstack(
                [own[rng.integers(len(own), size=(count, len(own)))] for own in classes]
            )
        drawn = rng.integers(rows, size=(count, rows))
        while (lost := self.positive[drawn].sum(axis=1) % rows == 0).any():
            drawn[lost] = rng.integers(rows, size=(lost.sum(), rows))
        return drawn

    def variance(self, aucs: list[float]) -> float:
        if min(aucs) == max(aucs):
            warn(
                f"The training AUC is {aucs[0]:g} in every resample, so its variance of 0 says "
                "nothing. Use cross_validate_auc."
            )
        found = np.array(aucs)
        return float(
            self.deletions.variance(found) if self.deletions else replicate_variance(found)
        )


def estimator_aucs(
    model: Model, resamples: Resamples, strict: bool, options: Resampling
) -> list[float]:
    def run(resample: int) -> float:
        rows = resamples.draw(resample // resamples.batch)[resample % resamples.batch]
        scores = model.score(rows, rows)[:, 0]
        return float(unweighted_sums(scores, resamples.positive[rows], strict).auc)

    return run_tasks(run, resamples.count, options.workers, options.progress)


def regression_aucs(
    predictors: Floats, probit: bool, resamples: Resamples, strict: bool, options: Resampling
) -> list[float]:
    positive, start = resamples.positive, np.zeros(len(predictors))
    everyone = np.arange(len(positive), dtype=np.int64)[None]
    (whole,), _, (outcome,) = glm.Fitter(predictors, positive, probit).fit(everyone, start)
    if not outcome & glm.Outcome.SEPARATED:
        start = whole

    def run(number: int, _: slice) -> tuple[list[float], Array]:
        rows = resamples.draw(number)
        _beta, scores, outcomes = glm.Fitter(predictors, positive, probit).fit(rows, start)
        pairs = zip(scores, positive[rows], strict=True)
        return [unweighted_sums(*pair, strict).auc for pair in pairs], outcomes

    batches = run_batches(run, resamples.count, resamples.batch, options.workers, options.progress)
    _report(np.concatenate([outcomes for _, outcomes in batches]))
    return [auc for aucs, _ in batches for auc in aucs]


def _report(outcomes: Array) -> None:
    notes = {
        glm.Outcome.SEPARATED: "the classes were separated, wholly or in part, and the AUC is "
        "that of the last step, when the likelihood had levelled off",
        glm.Outcome.COLLINEAR: "columns were collinear, and the redundant ones were not fitted, "
        "which changes no score",
    }
    counts = {flag: np.count_nonzero(outcomes & flag) for flag in notes}
    found = [
        f"In {n} of {len(outcomes)} resamples {notes[flag]}." for flag, n in counts.items() if n
    ]
    if found:
        warn(" ".join([*found, "All resamples count toward the variance."]))
