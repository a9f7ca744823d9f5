"""A metric of a fitted estimator's scores, without its variance."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from aucvar._engine.measure import estimates
from aucvar._input.numeric import Scores
from aucvar._input.rows import RowOptions
from aucvar._input.sample import Sample
from aucvar._input.training import indexable, read_training_rows
from aucvar._metrics.metric import Metric
from aucvar._studies.estimators.models import Responder, Training
from aucvar._typing import Data, Floats


def scored(sample: Sample, scores: Floats) -> Sample:
    return replace(sample, scores=list(map(Scores, np.ascontiguousarray(scores.T))))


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
        data = Training(X, rows, metric._outcome(rows))
    except ValueError as error:
        if pos_label is None and "pos_label=" in str(error):
            error.add_note("For a scorer, pass scoring=functools.partial(metric, pos_label=...).")
        raise
    scores = Responder(fitted, data, metric._probabilities).respond(fitted, X)
    by_outcome = estimates(metric, scored(data.sample, scores[data.rows]))
    if np.isnan(by_outcome).all():
        raise ValueError("No label or time of y has both classes in these rows. Use larger folds.")
    # A search takes the highest score for the best.
    return float(np.nanmean(by_outcome)) * (metric._direction or 1)
