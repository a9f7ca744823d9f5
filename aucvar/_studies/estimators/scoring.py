"""A metric of a fitted estimator's scores, without its variance."""

from collections.abc import Hashable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from aucvar._engine.measure import estimates
from aucvar._errors import warn
from aucvar._input.labels import find_labels
from aucvar._input.numeric import Scores
from aucvar._input.rows import RowOptions, Rows
from aucvar._input.sample import Sample
from aucvar._input.training import indexable, read_training_rows
from aucvar._metrics.metric import MARGINS_FIRST, Metric
from aucvar._studies.estimators.models import Responder, Training
from aucvar._typing import Data, Floats


def scored(sample: Sample, scores: Floats) -> Sample:
    return replace(sample, scores=list(map(Scores, np.ascontiguousarray(scores.T))))


def _toward_positives(scores: Floats, rows: Rows, probabilities: bool) -> Floats:
    """Such a model was fitted to the labels as they are, so its scores rise with them."""
    (columns, name), positive = rows.outcome, rows.options.pos_label
    if positive is None:
        return scores
    (other,) = {label for column in columns for label in find_labels(column, name)[0]} - {positive}
    if not isinstance(positive, (Real, np.bool_)):
        warn(
            f"The estimator does not say which of the labels its scores rise with. They are taken "
            f"to rise with {positive!r}. Score it on the numbers that it was fitted to."
        )
    elif positive < other:
        return np.asarray((float(positive) + other if probabilities else 0) - scores)
    return scores


def score_fitted(
    metric: Metric, fitted: Any, X: Data, y: Data, sample_weight: Data, pos_label: Hashable
) -> float:
    classes: Any = getattr(fitted, "classes_", ())
    if pos_label is None and metric._is_symmetric and len(classes) == 2 and np.ndim(y) == 1:
        # The metric is the same for either class, so this is no guess.
        pos_label = classes[1]
    options, X = RowOptions(pos_label, sample_weight=sample_weight), indexable(X)
    options.split_outcome = metric._split_outcome
    rows = read_training_rows(X, y, options)
    try:
        data = Training(X, rows, metric._read_sample(rows), metric._cause)
    except ValueError as error:
        if pos_label is None and "pos_label=" in str(error):
            error.add_note("For a scorer, pass scoring=metric.scorer(pos_label=...).")
        raise
    responder = Responder(fitted, data, metric)
    scores = responder.respond(fitted, X)
    if not responder.survival and (responder.kind == "regressor" or data.sample.outcomes):
        scores = _toward_positives(scores, rows, metric._response != MARGINS_FIRST)
    by_outcome = estimates(metric, scored(data.sample, scores[data.rows]))
    if np.isnan(by_outcome).all():
        if metric._warns_if_undefined:
            return np.nan
        if metric._values:
            raise ValueError(metric._at_each_value()[0]._why_undefined(data.sample, 0))
        raise ValueError("No label or time of y has both classes in these rows. Use larger folds.")
    # A search takes the highest score for the best.
    return float(np.nanmean(by_outcome)) * (metric._direction or 1)
