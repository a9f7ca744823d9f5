"""Fit estimators on shared folds, and measure their out-of-fold scores."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from aucvar._analysis import metadata
from aucvar._analysis.measure import measure
from aucvar._analysis.models import Model, Training
from aucvar._analysis.outcomes import assess_outcomes
from aucvar._analysis.refits import refit_rows, with_refits
from aucvar._analysis.scoring import bare_estimates, scored
from aucvar._analysis.splits import make_splits, plan_folds
from aucvar._analysis.variances import Keep, Method
from aucvar._inference.estimates import Estimates
from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._parallel import run_tasks
from aucvar._typing import Array, Data, Floats, Seed


class Splitting(NamedTuple):
    cv: Any
    rng: Seed
    params: Mapping[str, Any]


class Validated(NamedTuple):
    found: Estimates
    sample: Sample  # Of the tested rows.
    # In the user's rows: each estimator's scores, and the folds.
    scores: list[Floats]
    folds: Array
    # What a result is to say of several outcomes.
    about: dict[str, Any]


class Validation:
    """Estimators with their folds, all checked before anything is fitted."""

    def __init__(
        self,
        metric: Metric,
        estimators: list[Any],
        X: Data,
        rows: Rows,
        splitting: Splitting,
    ) -> None:
        self.metric, self.data = metric, Training(X, rows, metric._outcome(rows))
        self.models = [Model(each, self.data, metric._probabilities) for each in estimators]
        cv, rng, params = splitting
        taken = metadata.for_splitter(cv, params, rows.options)
        for model in self.models:
            model.params = metadata.for_fit(model.estimator, params, rows.options, taken)
        splits = make_splits(cv, self.data, rng, taken)
        self.plan = plan_folds(metric, splits, self.data.sample)
        self.repeats = self.plan.codes.shape[1]
        self.count = len(splits) // self.repeats

    def run(
        self, method: Method, refit: bool, strict: bool = False, average: str | None = None
    ) -> Validated:
        plan, data, width = self.plan, self.data, self.data.sample.width
        refits = refit_rows(plan, strict) if refit else {}
        scores = np.full((len(self.models), len(plan.codes), self.repeats, width), np.nan)
        outcomes = width if data.sample.outcomes else 1
        refitted = np.zeros((outcomes, len(self.models), self.repeats, self.count, self.count))
        held_out = [*np.ndindex(self.repeats, self.count), *refits]

        def fit(number: int) -> None:
            model, job = divmod(number, len(held_out))
            repeat, *folds = held_out[job]
            if len(folds) == 1:
                train, test = plan.splits[repeat * self.count + folds[0]]
                scores[model, test, repeat] = self.models[model].score(np.asarray(train), test)
                return
            v, w = folds
            train, codes = np.intersect1d(*refits[repeat, v, w]), plan.codes[:, repeat]
            test = np.flatnonzero((codes == v) | (codes == w))
            found = self.models[model].score(train, test)
            for own, other in ((v, w), (w, v)):
                mine = codes[test] == own
                fold = scored(data.sample.take(test[mine], f"a refit's fold {own}"), found[mine])
                refitted[:, model, repeat, own, other] = bare_estimates(self.metric, fold)

        options = method.options
        run_tasks(fit, len(self.models) * len(held_out), options.workers, options.progress)
        by_model = scores.reshape(len(self.models), len(plan.codes), -1)
        sample = scored(plan.sample, np.hstack(list(by_model))[plan.tested])
        keep = Keep(len(self.models) > 1)
        if sample.outcomes is None:
            found, about = measure(self.metric, sample, method, keep), dict[str, Any]()
            found = with_refits(self.metric, sample, found, refitted[0]) if refits else found
        else:
            again = refitted if refits else None
            found, about = assess_outcomes(self.metric, sample, method, average, keep, again)
        in_rows = [data.in_users_rows(own, np.nan) for own in by_model]
        return Validated(found, sample, in_rows, data.in_users_rows(plan.codes, -1), about)
