"""The Brier score."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._metrics.at_time import AtTime, Uncensored
from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.metric import PROBABILITIES, SURVIVAL_FUNCTION, UNIT
from aucvar._metrics.probability import OfProbabilities, fit_of_mean, rarer_share
from aucvar._typing import Data


@dataclass(frozen=True, repr=False)
class Brier(AtTime, OfProbabilities):
    """The mean of (y - p)^2, for a predicted probability p (Brier 1950). Lower is better.

    Parameters
    ----------
    time : number, duration or list, optional
        With it, `y_true` is (time, event), and p is the risk of the event by then: 1 less the
        chance of surviving it. Rows are weighed for censoring (Graf et al. 1999). For several
        times, give each model in a mapping a column for each.
    cause, censored : optional
        As for `TimeAUC`.
    """

    time: Any = None

    _direction = -1
    _bounds = UNIT

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.time is None and self.cause is not None:
            raise ValueError("cause is for the risk by a time. Pass time= too, or leave it out.")

    @property
    def _title(self) -> str:  # type: ignore[override]
        return "Brier score" if self.time is None else "Brier(t)"

    @property
    def _is_of_two_classes(self) -> bool:  # type: ignore[override]
        return self.time is None

    _is_symmetric = _is_of_two_classes

    @property
    def _response(self) -> tuple[str, ...]:  # type: ignore[override]
        return PROBABILITIES if self.time is None else SURVIVAL_FUNCTION

    def _split_outcome(self, y_true: Data, name: str) -> list[Data]:
        kind = OfProbabilities if self.time is None else AtTime
        return kind._split_outcome(self, y_true, name)

    def _outcome(self, rows: Rows) -> Sample:
        self._check_ties(rows.options.ties)
        return (OfProbabilities if self.time is None else AtTime)._outcome(self, rows)

    def _fit(self, batch: Batch) -> Fit:
        errors = batch.classes - batch.probabilities
        np.square(errors, out=errors)
        if self.time is None:
            mean, influence = batch.ratio(errors, overwrite=True)
            return fit_of_mean(batch, mean, influence, rise=(1 - rarer_share(batch)) ** 2 - mean)
        uncensored = Uncensored.of(batch)
        errors *= uncensored.weights
        # The terms for censoring add up to 0, so they can ride along in the mean.
        uncensored.add_influence(errors)
        if batch.moderate_weights is not None:
            errors /= batch.moderate_weights
        mean, influence = batch.ratio(errors, overwrite=True)
        mean[uncensored.exhausted] = np.nan
        rise = (1 - rarer_share(batch)) ** 2 - mean
        return fit_of_mean(batch, mean.clip(0, 1), influence, rise=rise, sides=uncensored.sides.T)
