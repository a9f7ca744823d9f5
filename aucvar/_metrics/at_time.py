"""What the metrics at a time share: their cause, and their weights for censoring."""

from collections.abc import Hashable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from aucvar._input import survival
from aucvar._input.events import Cause, check_cause
from aucvar._input.labels import read_values
from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._metrics.batch import Batch
from aucvar._metrics.metric import Metric
from aucvar._native import censoring
from aucvar._typing import Array, Data, Floats, Mask


@dataclass(frozen=True, repr=False)
class AtTime(Metric):
    """A metric of who has had an event by a time."""

    time: Any
    cause: Hashable = None
    censored: Hashable = 0

    def __post_init__(self) -> None:
        check_cause(self.cause, self.censored)
        if np.ndim(self.time):
            object.__setattr__(self, "time", read_values(self.time, "time"))

    def __repr__(self) -> str:
        given = ((field, getattr(self, field.name)) for field in fields(self))
        listed = (f"{field.name}={value!r}" for field, value in given if value != field.default)
        return f"{type(self).__name__}({', '.join(listed)})"

    @property
    def _cause(self) -> Cause:
        return Cause(self.cause, self.censored)

    @property
    def _times(self) -> tuple[Any, ...]:
        return self.time if isinstance(self.time, tuple) else (self.time,)

    def _split_outcome(self, y_true: Data, name: str) -> list[Data]:
        return survival.split_time_and_event(y_true, name)

    def _outcome(self, rows: Rows) -> Sample:
        several = isinstance(self.time, tuple)
        return survival.cases_and_controls(rows, self._times, several, self._cause)

    def _why_undefined(self, sample: Sample, model: int) -> str:
        lack = "row that is followed beyond" if sample.n_pos else "event up to"
        cure = "Use fewer folds" if sample.part else "Check the times and events"
        return f"{sample.part or 'The sample'} has no {lack} this time. {cure}."


class Uncensored(NamedTuple):
    """A batch's rows, weighed to stand in for the censored ones too (methods.md, "Survival")."""

    batch: Batch
    roles: Array  # In order of time.
    weights: Floats  # (rows,): the user's own, over the chance of not being censored.
    sides: Floats  # (2, runs): the effective controls and cases.
    # (runs,): whether follow-up ends in a censoring by the time, which leaves none to stand in.
    exhausted: Mask

    @classmethod
    def of(cls, batch: Batch) -> "Uncensored":
        assert batch.roles is not None
        given = batch.by_time, batch.roles, batch.frequency, batch.edges
        return cls(batch, *censoring.weigh_at_time(*given))

    def add_influence(self, influence: Floats) -> None:
        """The weights are themselves estimated. `influence` is in the order of rows."""
        if self.batch.needs_influence:
            censoring.add_censoring_influence(
                self.batch.by_time, self.roles, self.batch.edges, influence
            )
