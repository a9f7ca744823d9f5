"""Fit estimators on shared folds, and measure their out-of-fold scores."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aucvar._engine.assess import Description, assess_outcomes
from aucvar._engine.inference.differences import Compared, Contrasts, compare_all
from aucvar._engine.inference.intervals import Inference, infer
from aucvar._engine.measure import estimates, measure
from aucvar._engine.methods import Method, Need
from aucvar._engine.moments import Moments
from aucvar._input.options import Level
from aucvar._input.resampling import Resampling
from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._parallel import run_tasks
from aucvar._studies.estimators import metadata, refits
from aucvar._studies.estimators.models import Model, Responder, Training
from aucvar._studies.estimators.refits import RefitRows, Refitted
from aucvar._studies.estimators.scoring import scored
from aucvar._studies.estimators.splits import make_splits, plan_folds
from aucvar._studies.leaderboard import rank_models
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

    def rank(self, metric: Metric, method: Method, level: Level) -> tuple[Any, ...] | None:
        """Return the fields of `Ranked`, where there is a best model."""
        reported, conservative = self.moments
        if not metric._direction or reported.by_segment:
            return None
        level = level._replace(alternative="two-sided")
        ordinary = infer(metric, conservative, method, level)
        return tuple(rank_models(metric, conservative, method, level, ordinary, reported))


def _errors(moments: Moments) -> Inference:
    variance = moments.reported(moments.variance)
    return {"variance": variance, "standard_error": variance**0.5}


class Validation:
    """Estimators with their folds, all checked before anything is fitted.

    Each fit serves all the metrics. Those that take the same scores from it share that set.
    """

    def __init__(
        self,
        metrics: list[Metric],
        estimators: list[Any],
        X: Data,
        rows: Rows,
        splitting: Splitting,
    ) -> None:
        self.metrics, self.score_set_of = metrics, list[int]()
        # For each set of scores: the first metric that takes it, and its data.
        score_sets: list[tuple[Metric, Training]] = []
        for metric in metrics:
            sample = metric._read_sample(rows)
            alike = (
                (other._response, other._times) == (metric._response, metric._times)
                and sample.has_outcome_of(data.sample)
                for other, data in score_sets
            )
            self.score_set_of.append([*alike, True].index(True))
            if self.score_set_of[-1] == len(score_sets):
                score_sets.append((metric, Training(X, rows, sample, metric._cause)))
        self.data = [data for _, data in score_sets]
        if len({metric._cause.of_interest for metric in metrics if metric._cause}) > 1:
            raise ValueError(
                "An estimator is fitted to one cause, so these metrics cannot share their fits. "
                "Call cross_validate once for each cause."
            )
        self.models = [Model(given, self.data[0], metrics[0]) for given in estimators]
        self.responders = [
            [Responder(given, data, metric) for metric, data in score_sets] for given in estimators
        ]
        cv, rng, params = splitting
        taken = metadata.for_splitter(cv, params, rows.options)
        for model in self.models:
            model.params = metadata.for_fit(model.estimator, params, rows.options, taken)
            model.offered = frozenset(model.params.keys() - params.keys())
        splits = make_splits(cv, self.data[0], rng, taken)
        self.plans = [
            plan_folds(metric, splits, self.data[score_set].sample)
            for metric, score_set in zip(metrics, self.score_set_of, strict=True)
        ]

    def run(
        self,
        methods: list[Method],
        refit: bool,
        require_refits: bool = False,
        average: str | None = None,
    ) -> list[Validated]:
        """Return each metric's figures."""
        plan = self.plans[0]
        pairs = refits.refit_rows(plan, require_refits) if refit else {}
        scores, refitted = self._fit_all(pairs, methods[0].options)
        validated, samples = [], dict[int, Sample]()
        for k, (metric, score_set) in enumerate(zip(self.metrics, self.score_set_of, strict=True)):
            by_model = scores[score_set].reshape(len(self.models), len(plan.codes), -1)
            if score_set not in samples:
                sample = scored(self.plans[k].sample, np.hstack(list(by_model))[plan.tested])
                samples[score_set] = sample.share(self.score_set_of.count(score_set) > 1)
            given = metric, samples[score_set], methods[k], average, refitted[k] if pairs else None
            in_rows = [self.data[0].in_users_rows(of_model, np.nan) for of_model in by_model]
            folds = self.data[0].in_users_rows(plan.codes, -1)
            validated.append(Validated(*_measure(*given), in_rows, folds))
        return validated

    def _fit_all(self, pairs: RefitRows, options: Resampling) -> tuple[list[Floats], list[Floats]]:
        """Return each set of scores, (models, rows, repeats, width); and each metric's refits.

        Those are as `with_refits` takes them.
        """
        plan, n_models = self.plans[0], len(self.models)
        n_rows, repeats = plan.codes.shape
        count = len(plan.splits) // repeats
        scores = [np.full((n_models, n_rows, repeats, d.sample.width), np.nan) for d in self.data]
        n_figures = (
            len(metric._values) or (checked.sample.width if checked.sample.outcomes else 1)
            for metric, checked in zip(self.metrics, self.plans, strict=True)
        )
        refitted = [np.zeros((size, n_models, repeats, count, count)) for size in n_figures]
        held_out = [*np.ndindex(repeats, count), *pairs]

        def fit(number: int) -> None:
            model, job = divmod(number, len(held_out))
            repeat, *folds = held_out[job]
            score = partial(self.models[model].score_for, self.responders[model])
            if len(folds) == 1:
                train, test = plan.splits[repeat * count + folds[0]]
                for out, of_fold in zip(scores, score(np.asarray(train), test), strict=True):
                    out[model, test, repeat] = of_fold
                return
            v, w = folds
            train, codes = np.intersect1d(*pairs[repeat, v, w]), plan.codes[:, repeat]
            test = np.flatnonzero((codes == v) | (codes == w))
            of_both = score(train, test)
            for tested, other in ((v, w), (w, v)):
                rows, name = codes[test] == tested, f"a refit's fold {tested}"
                by_set = [
                    scored(data.sample.take(test[rows], name), of_set[rows])
                    for data, of_set in zip(self.data, of_both, strict=True)
                ]
                for out, metric, k in zip(refitted, self.metrics, self.score_set_of, strict=True):
                    figures = estimates(metric, by_set[k], tolerant=metric._warns_if_undefined)
                    out[:, model, repeat, tested, other] = figures[:, 0]

        run_tasks(fit, n_models * len(held_out), options.workers, options.progress)
        return scores, refitted


def _measure(
    metric: Metric, sample: Sample, method: Method, average: str | None, refitted: Floats | None
) -> tuple[Refitted, Description]:
    need = Need.COVARIANCE if sample.n_models > 1 else Need.VARIANCES
    if sample.outcomes is None and not metric._values:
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
