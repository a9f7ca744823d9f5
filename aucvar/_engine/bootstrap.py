"""The bootstrap in the place of influence values. Its centred replicates serve as terms."""

import numpy as np

from aucvar._engine.covariance import Terms
from aucvar._engine.methods import Need
from aucvar._engine.moments import Moments
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._native.design import Status
from aucvar._parallel import run_tasks
from aucvar._resampling.batches import replicate_terms
from aucvar._resampling.bootstrap import SHARED
from aucvar._typing import Floats, Mask


def with_bootstrap(
    metric: Metric, sample: Sample, moments: Moments, options: Resampling, need: Need
) -> Moments:
    """Give each estimate that can have a variance, and has none yet, that of its replicates.

    A run's resamples cost far more than a call, so this route alone takes the runs one by one.
    """
    wanted = (moments.status == Status.OK) | (moments.status == Status.UNRELIABLE)
    per_segment = options.n_resamples * (moments.fold_estimates[:1, :1].size or 1)
    drawn = np.zeros((*wanted.T.shape, per_segment * (need >= Need.COVARIANCE)))
    power_sums = np.zeros((2, *wanted.shape))

    def draw(part: Sample, segment: int, models: Mask, options: Resampling) -> None:
        if models.any():
            terms = _terms(metric, part, options.seeded())
            squares = terms * terms
            power_sums[:, segment, models] = squares.sum(axis=1), (squares * terms).sum(axis=1)
            if drawn.size:
                drawn[models, segment, : terms.shape[1]] = terms

    def draw_parts(sample: Sample, wanted: Mask) -> None:
        entropy = options.draw_entropy().tolist()
        parts = sample.by_outcome() if sample.outcomes else [sample]
        parts = sample.split(sample.segments) if sample.segments else parts

        def draw_part(k: int) -> None:
            stream = [0 if options.resample == SHARED else k, *entropy]
            part = parts[k] if sample.n_models == 1 else parts[k].models(np.flatnonzero(wanted[k]))
            part = part.complete(0) if part.has_missing else part
            draw(part, k, wanted[k], options._replace(rng=stream, workers=1, progress=False))

        run_tasks(draw_part, len(parts), options.workers, options.progress)

    if sample.has_missing:
        scored = sample.scored_rows()
        if options.resample == SHARED and (scored != scored[:, :1]).any():
            raise ValueError(
                "A bootstrap cannot average labels that have different rows. Leave average= out, "
                'or use nan_policy="omit".'
            )
        for model in range(sample.n_models):
            draw_parts(sample.complete(model), wanted & (np.arange(sample.n_models) == model))
    elif sample.has_parts:
        draw_parts(sample, wanted)
    else:
        draw(sample, 0, wanted[0], options)
    resampled = moments.with_power_sums(*power_sums)
    resampled.status[:] = Status.OK
    np.copyto(moments.table, resampled.table, where=wanted)
    if isinstance(terms := moments.covariance, Terms):
        by_replicate = np.concatenate([terms.by_replicate, drawn], axis=2)
        moments.covariance = Terms(terms.by_unit, terms.edges, by_replicate)
    return moments


def _terms(metric: Metric, sample: Sample, options: Resampling) -> Floats:
    """Return the terms of the mean over folds, in shape (models, replicates).

    Each fold is resampled apart. Repeats share no resample, so they average their variances.
    """
    repeats = sample.by_fold()
    terms = [
        replicate_terms(metric._replicates(fold, options)) / len(folds)
        for folds in repeats
        for fold in folds
    ]
    return np.ascontiguousarray(np.vstack(terms).T / len(repeats) ** 0.5)
