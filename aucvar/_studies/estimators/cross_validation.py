"""Fit estimators on shared folds, and measure their out-of-fold scores."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from aucvar._engine.assess import Description, assess_outcomes
from aucvar._engine.inference.differences import Compared, Contrasts, compare_all
from aucvar._engine.inference.intervals import Inference, infer
from aucvar._engine.measure import estimates, measure
from aucvar._engine.methods import Method, Need
from aucvar._engine.moments import Moments
from aucvar._input.options import Level
from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._parallel import run_tasks
from aucvar._studies.estimators import metadata, refits
from aucvar._studies.estimators.models import Model, Training
from aucvar._studies.estimators.refits import Refitted
from aucvar._studies.estimators.scoring import scored
from aucvar._studies.estimators.splits import make_splits, plan_folds
from aucvar._typing import Array, Data, Floats, Seed


class Splitting(NamedTuple):
    cv: Any
    rng: Seed
    params: Mapping[str, Any]


class Validated(NamedTuple):
    moments: Refitted  # Without refits, the two are the same.
    description: Description
    # In the user's rows: each estimator's scores, and the folds.
    scores: list[Floats]
    folds: Array

    def infer(self, metric: Metric, method: Method, level: Level) -> Inference:
        reported, conservative = self.moments
        moments = conservative if method.interval == "score" else reported
        return infer(metric, moments, method, level) | _errors(reported)

    def compare(self, metric: Metric, method: Method, contrasts: Contrasts) -> Compared:
        reported, conservative = self.moments
        estimates, pairs, joint = compare_all(metric, conservative, method, contrasts)
        variances = reported.differences(*contrasts.pairs(reported.table.shape[2]))[1]
        for pair, errors in zip(pairs, variances.T**0.5, strict=True):
            pair["standard_error"] = errors if reported.by_segment else errors.item()
        return Compared(estimates | _errors(reported), pairs, joint)


def _errors(moments: Moments) -> Inference:
    variance = moments.reported(moments.variance)
    return {"variance": variance, "standard_error": variance**0.5}


class Validation:
    """Estimators with their folds, all checked before anything is fitted."""

    def __init__(
        self, metric: Metric, estimators: list[Any], X: Data, rows: Rows, splitting: Splitting
    ) -> None:
        self.metric, self.data = metric, Training(X, rows, metric._outcome(rows))
        self.models = [Model(given, self.data, metric._probabilities) for given in estimators]
        cv, rng, params = splitting
        taken = metadata.for_splitter(cv, params, rows.options)
        for model in self.models:
            model.params = metadata.for_fit(model.estimator, params, rows.options, taken)
            model.offered = frozenset(model.params.keys() - params.keys())
        splits = make_splits(cv, self.data, rng, taken)
        self.plan = plan_folds(metric, splits, self.data.sample)
        self.repeats = self.plan.codes.shape[1]
        self.count = len(splits) // self.repeats

    def run(
        self, method: Method, refit: bool, require_refits: bool = False, average: str | None = None
    ) -> Validated:
        plan, data, width = self.plan, self.data, self.data.sample.width
        pairs = refits.refit_rows(plan, require_refits) if refit else {}
        scores = np.full((len(self.models), len(plan.codes), self.repeats, width), np.nan)
        outcomes = width if data.sample.outcomes else 1
        refitted = np.zeros((outcomes, len(self.models), self.repeats, self.count, self.count))
        held_out = [*np.ndindex(self.repeats, self.count), *pairs]

        def fit(number: int) -> None:
            model, job = divmod(number, len(held_out))
            repeat, *folds = held_out[job]
            if len(folds) == 1:
                train, test = plan.splits[repeat * self.count + folds[0]]
                scores[model, test, repeat] = self.models[model].score(np.asarray(train), test)
                return
            v, w = folds
            train, codes = np.intersect1d(*pairs[repeat, v, w]), plan.codes[:, repeat]
            test = np.flatnonzero((codes == v) | (codes == w))
            of_both = self.models[model].score(train, test)
            for tested, other in ((v, w), (w, v)):
                rows = codes[test] == tested
                part = data.sample.take(test[rows], f"a refit's fold {tested}")
                fold = scored(part, of_both[rows])
                refitted[:, model, repeat, tested, other] = estimates(self.metric, fold)[:, 0]

        options = method.options
        run_tasks(fit, len(self.models) * len(held_out), options.workers, options.progress)
        by_model = scores.reshape(len(self.models), len(plan.codes), -1)
        sample = scored(plan.sample, np.hstack(list(by_model))[plan.tested])
        moments, description = self._measure(sample, method, average, refitted if pairs else None)
        in_rows = [data.in_users_rows(of_model, np.nan) for of_model in by_model]
        return Validated(moments, description, in_rows, data.in_users_rows(plan.codes, -1))

    def _measure(
        self, sample: Sample, method: Method, average: str | None, refitted: Floats | None
    ) -> tuple[Refitted, Description]:
        metric, need = self.metric, Need.COVARIANCE if len(self.models) > 1 else Need.VARIANCES
        if sample.outcomes is None:
            moments, description = measure(metric, sample, method, need), sample.summary()
        else:
            moments, description, shares, usable = assess_outcomes(
                metric, sample, method, average, need
            )
        if refitted is None:
            return Refitted(moments, moments), description
        chance = refits.chance_levels(metric, sample)
        if average is None:
            moments.variance[:] *= refits.unbiased_share(metric, sample)
        else:
            known = np.where(usable[..., None, None, None], refitted, 0)
            refitted = np.einsum("om,om...->m...", shares * usable, known)[None]
            chance = np.nansum(shares * chance, axis=0)
        gain = moments.estimate - chance
        above_chance = metric._direction * gain if metric._direction else abs(gain)
        return refits.with_refits(moments, refitted, above_chance), description
