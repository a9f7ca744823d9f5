"""What the metrics of predicted probabilities share (methods.md, "Calibration")."""

from dataclasses import replace

import numpy as np

from aucvar._input.classes import one_or_many_labels
from aucvar._input.numeric import Scores
from aucvar._input.options import refuse_unused
from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._metrics.at_time import Uncensored
from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.metric import PROBABILITIES, Metric, VarianceFunction
from aucvar._native.design import Size
from aucvar._native.limits import Shape
from aucvar._typing import Array, Floats

# Each row of the smaller class gives this many degrees of freedom, beside a few that any run has.
_DF_A_ROW, _FEWEST_DF = 2.0, 4.0


class OfProbabilities(Metric):
    """A metric that depends on the prevalence, so all its rows are one stratum."""

    _response = PROBABILITIES
    _is_of_rows = True
    _needs_every_class = False
    _variance_function = VarianceFunction(Shape.LINEAR)

    def _check_ties(self, ties: str) -> None:
        refuse_unused("metric", type(self).__name__, (), ties=ties)

    def _outcome(self, rows: Rows) -> Sample:
        self._check_ties(rows.options.ties)
        return one_or_many_labels(rows, one_is_enough=not self._needs_every_class)

    def _strata(self, batch: Batch) -> Array:
        return batch.classes if self._needs_every_class else np.zeros_like(batch.classes)

    def _chance(self, batch: Batch) -> Floats:
        """Return what predicting the prevalence for every row would give."""
        cases = batch.classes * 1.0
        if batch.roles is not None:
            weights = batch.moderate_weights
            cases *= Uncensored.of(batch).weights / (1 if weights is None else weights)
        prevalence = batch.for_rows(batch.mean(cases).clip(0, 1))
        return self._fit(replace(batch, scores=[Scores(prevalence)])).estimate


def rarer_share(batch: Batch) -> Floats:
    """Return the smaller class's share of each run, with half a row added to each class."""
    rows = batch.class_sizes[Size.ROWS]
    return np.asarray((rows.min(axis=1) + 0.5) / (rows.sum(axis=1) + 1))


def fit_of_mean(
    batch: Batch,
    estimate: Floats,
    influence: Floats,
    *,
    fall: Floats | float = 0.0,
    rise: Floats,
    sides: Floats | None = None,
) -> Fit:
    """A row that the data may lack would lie `fall` below a run's mean, or `rise` above it.

    `sides` are the classes' effective rows, (runs, 2), if some rows are in neither.
    """
    weight, rows = batch.class_sizes[Size.WEIGHT], batch.class_sizes[Size.EFFECTIVE_ROWS]
    # Kish's size of the classes together, from their shares of the weight.
    shares = weight / weight.sum(axis=1, keepdims=True).clip(1e-300)
    inverse_size = (shares**2 / rows.clip(1)).sum(axis=1)
    steps = np.array((fall * inverse_size, rise * inverse_size)).clip(0)
    # A rare class carries most of the variance.
    max_df = _DF_A_ROW * (rows if sides is None else sides).min(axis=1) + _FEWEST_DF
    return Fit.of(estimate, influence, max_df=max_df, row_steps=steps)
