"""A metric of a fitted estimator's scores, without its variance."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aucvar._analysis.models import Responder, Training
from aucvar._analysis.parts import measure_parts
from aucvar._analysis.variances import Method
from aucvar._input.numeric import Scores
from aucvar._input.rows import RowOptions
from aucvar._input.sample import Sample
from aucvar._input.training import indexable, read_training_rows
from aucvar._metrics.auc import AUC
from aucvar._metrics.metric import Metric
from aucvar._typing import Data, Floats


def scored(sample: Sample, scores: Floats) -> Sample:
    return replace(sample, scores=list(map(Scores, np.ascontiguousarray(scores.T))))


def bare_estimates(metric: Metric, sample: Sample) -> Sequence[float] | Floats:
    """Return one model's estimate for each label or time, which is NaN if that has none."""
    if sample.outcomes is None:
        return metric._estimates(sample)
    found = measure_parts(metric, sample.by_outcome(), Method("delong"), None)
    return [own.estimate for own in found]


def score_fitted(
    metric: Metric, fitted: Any, X: Data, y: Data, sample_weight: Data, pos_label: Hashable
) -> float:
    classes: Any = getattr(fitted, "classes_", ())
    if pos_label is None and isinstance(metric, AUC) and len(classes) == 2 and np.ndim(y) == 1:
        # Only the AUC is the same for either class, so this is no guess.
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
    found = np.array(bare_estimates(metric, scored(data.sample, scores[data.rows])))
    if np.isnan(found).all():
        raise ValueError("No label or time of y has both classes in these rows. Use larger folds.")
    return float(np.nanmean(found))
