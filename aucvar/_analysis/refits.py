"""Run a cross-validation, and the extra fits that the "refit" variance needs."""

import itertools
from dataclasses import replace

import numpy as np

from aucvar._analysis.measure import measure
from aucvar._analysis.models import Model
from aucvar._analysis.splits import Plan
from aucvar._analysis.variances import Method
from aucvar._inference.estimates import Estimates
from aucvar._input.numeric import Scores
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.auc import THE_AUC
from aucvar._parallel import run_tasks
from aucvar._typing import Floats


def fit_folds(model: Model, plan: Plan, refit: bool, options: Resampling) -> tuple[Floats, Floats]:
    """Return the out-of-fold scores by row and repeat, and the AUCs of the refitted models.

    Entry [repeat, v, w] is the AUC on fold v of a model that saw neither v nor w.
    """
    rows, repeats = plan.codes.shape
    count = len(plan.splits) // repeats
    scores, aucs = np.full((rows, repeats), np.nan), np.zeros((repeats, count, count))
    pairs = list(itertools.combinations(range(count), 2)) if refit else []
    jobs = list(itertools.product(range(repeats), [*zip(range(count)), *pairs]))

    def run(number: int) -> None:
        repeat, held_out = jobs[number]
        if len(held_out) == 1:
            train, test = plan.splits[repeat * count + held_out[0]]
            assert train is not None
            scores[test, repeat] = model.score(train, test)
            return
        codes = plan.codes[:, repeat]
        outside = np.isin(codes, held_out)
        test = np.flatnonzero(outside)
        found = model.score(np.flatnonzero(~outside), test)
        for v, w in itertools.permutations(held_out):
            mine = codes[test] == v
            fold = replace(plan.sample.take(test[mine]), scores=[Scores(found[mine])])
            aucs[repeat, v, w] = THE_AUC._estimates(fold)[0]

    run_tasks(run, len(jobs), options.workers, options.progress)
    return scores, aucs


def cross_validate(model: Model, plan: Plan, method: Method) -> tuple[Estimates, Floats]:
    """Return the mean over the folds, and the out-of-fold scores."""
    refit = method.variance == "refit"
    scores, refitted = fit_folds(model, plan, refit, method.options)
    sample = replace(plan.sample, scores=[Scores(column[plan.tested]) for column in scores.T])
    found = measure(THE_AUC, sample, method._replace(variance="folds") if refit else method)
    if refit:
        assert found.by_fold is not None
        own = found.variance * _unbiased_share(sample)
        found = found._replace(variance=own + _shared_variance(found.by_fold[0], refitted))
    return found, scores


def _shared_variance(by_fold: Floats, refitted: Floats) -> float:
    """The covariance of the folds' errors, which arises as each trains the others' models."""
    count = by_fold.shape[1]
    different = ~np.eye(count, dtype=bool)
    changes = by_fold[:, :, None] - refitted
    changes -= changes[:, different].mean(axis=1)[:, None, None]
    products = (changes * changes.transpose(0, 2, 1))[:, different].sum(axis=1)
    return max(float(products.mean() / count**2), 0.0)


def _unbiased_share(sample: Sample) -> float:
    """Return the folds' unbiased variances over their DeLong ones, or 1 with groups."""
    if not sample.is_simple:
        return 1.0
    repeats = [sample.repeat(repeat) for repeat in range(len(sample.folds))]
    unbiased, delong = (
        sum(measure(THE_AUC, repeat, Method(name)).variance for repeat in repeats)
        for name in ("unbiased", "folds")
    )
    return float(unbiased / delong) if delong else 1.0
