"""The metrics of a time to an event: the concordance, and the AUC at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from aucvar import _core
from aucvar._errors import TooFewRowsError
from aucvar._inference.design import Design, Influence, Ranks, Strata
from aucvar._inference.pivots import Scale
from aucvar._input import survival
from aucvar._input.options import check_choice
from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.censoring import Censoring
from aucvar._metrics.metric import Metric, class_design
from aucvar._metrics.ranks import rank_rows
from aucvar._native.dominance import comparable_pairs
from aucvar._typing import Array, Data, Floats, Number


class Timed(Metric):
    """A metric of a sample that has `times`. How many rows have the event is random."""

    _variance = "influence function"
    _conditional = False

    def _split_outcome(self, y_true: Data, name: str) -> list[Data]:
        return survival.split_time_and_event(y_true, name)

    def _design(self, sample: Sample) -> Design:
        _require(sample.n_pos > 0, sample, "no event")
        # Few censored rows would, as a stratum of their own, set the degrees of freedom.
        if sample.n_neg > sample.n_pos:
            return class_design(sample, fixed=False)
        codes = np.zeros(len(sample.positive), np.uint8)
        return Design(sample, Strata(codes, [sample.n_pos + sample.n_neg], fixed=False))

    def _ranks(self, sample: Sample, model: int, known: Influence | None = None) -> Ranks:
        strata = self._design(replace(sample, groups=None)).strata
        values, scales, rows = super()._ranks(replace(sample, positive=strata.codes > 0), model)
        return Ranks(values, scales[: len(strata.sizes)], rows)

    def _scale(self, sizes: Sequence[Number] | Floats) -> Scale:
        return THE_AUC._scale(sizes)


def _require(holds: bool, sample: Sample, lack: str) -> None:
    if not holds:
        cure = "Use fewer folds" if sample.part else "Check the times and events"
        raise TooFewRowsError(f"{sample.part or 'The sample'} has {lack}. {cure}.")


def _effective(weights: Floats, frequencies: Floats | None) -> float:
    """Return Kish's number of rows, where each repeat of a row has its share of the weight."""
    shares = weights / weights.sum()
    return 1 / _core.sum_of_squares(shares if frequencies is None else shares / frequencies**0.5)


@dataclass(frozen=True)
class Concordance(Timed):
    """The C-index: the chance that, of two rows, the one with the earlier event scores higher.

    `y_true` is (time, event), a table of those columns, or scikit-survival's structured array. It
    may also be one ordered outcome, where a higher score means a higher outcome. Somers' D is then
    twice the concordance less 1, and with two classes the concordance is the AUC.

    Parameters
    ----------
    weighting : {"harrell", "uno"}
        Harrell's (1982) counts the comparable pairs alike, so it depends on the censoring. That of
        Uno et al. (2011) weighs them to undo it.
    horizon : optional
        Only events up to this time are the earlier member of a pair.
    """

    weighting: Literal["harrell", "uno"] = "harrell"
    horizon: Any = None

    _title = "Concordance"
    _pools_segments = True

    def __post_init__(self) -> None:
        check_choice(self.weighting, ("harrell", "uno"), "weighting")

    def _outcome(self, rows: Rows) -> Sample:
        return survival.events_or_grades(rows, self.horizon)

    def _pairs(self, sample: Sample, workers: int) -> tuple[Array, Floats]:
        """Return the rows in order of time, and the one model's `comparable_pairs`."""
        assert sample.times is not None
        rows, marks = _core.rank_rows(sample.times, sample.positive)
        ranks = _core.dense_ranks(*rank_rows(sample, 0, workers))
        weights = (
            np.ones(len(rows)) if sample.weights is None else _core.gather(sample.weights, rows)
        )
        earlier = weights * (marks & 1)
        if self.weighting == "uno":
            earlier *= Censoring(marks, weights).inverse() ** 2
        risks = ranks.take(rows), int(ranks.max()) + 1
        return rows, comparable_pairs(marks, *risks, weights, earlier, sample.strict)

    def _measure(self, sample: Sample, model: int, workers: int = 1) -> Influence:
        _require(sample.n_pos > 0, sample, "no event")
        own = replace(sample, scores=[sample.scores[model]], weights=sample.moderate_weights())
        if own.segments is None:
            rows, pairs = self._pairs(own, workers)
        else:
            rows, edges = own.segments.order()
            pairs = np.empty((3, len(rows)))
            for part, start, stop in zip(own.split(own.segments), edges, edges[1:], strict=False):
                if stop > start:
                    order, pairs[:, start:stop] = self._pairs(part, workers)
                    rows[start:stop] = rows[start:stop][order]
        won, as_later, as_earlier = pairs
        total = float(as_earlier.sum())
        _require(total > 0, sample, "no comparable pair: no row outlasts another's event")
        repeats = None if own.frequencies is None else own.frequencies[rows]
        sides = np.array([_effective(role, repeats) for role in (as_later, as_earlier)])
        as_later += as_earlier
        estimate = min(float(won.sum() / as_later.sum()), 1.0)
        won -= np.multiply(as_later, estimate, out=as_later)
        return Influence(estimate, won / total, rows, sides=sides)


@dataclass(frozen=True)
class TimeAUC(Timed):
    """The AUC of the events up to a time, against the rows that are followed beyond it.

    This is the cumulative/dynamic AUC, with events weighted for censoring (Uno et al. 2007).
    `y_true` is as for `Concordance`, and a higher score means an earlier event.

    Parameters
    ----------
    time : number, duration or list
        Several give a figure for each. A model in a mapping may then have a column for each,
        and with repeated folds those columns for each repeat.
    """

    time: Any

    _title = "AUC(t)"

    def __post_init__(self) -> None:
        if np.ndim(self.time):
            object.__setattr__(self, "time", survival.check_times(self.time))

    def _outcome(self, rows: Rows) -> Sample:
        several = isinstance(self.time, tuple)
        return survival.cases_and_controls(rows, self.time if several else [self.time], several)

    def _measure(self, sample: Sample, model: int, workers: int = 1) -> Influence:
        assert sample.times is not None
        given, controls = sample.moderate_weights(), sample.times == sample.control_time
        _require(sample.n_pos > 0, sample, "no event up to this time")
        _require(bool(controls.any()), sample, "no row that is followed beyond this time")
        early = np.flatnonzero(~controls)
        order, marks = _core.rank_rows(sample.times[early], sample.positive[early])
        early = _core.gather(early, order)
        of_controls = controls * (1.0 if given is None else given)
        own = np.ones(len(early)) if given is None else _core.gather(given, early)
        censoring = Censoring(marks, own, float(of_controls.sum()))
        of_cases, weights = own * censoring.inverse() * (marks & 1), of_controls.copy()
        weights[early] = of_cases
        ranking, values = rank_rows(sample, model, workers), np.empty(len(weights))
        estimate, ranked = _core.auc_influence(*ranking, weights, sample.strict)
        _core.scale_by_code(ranking.marks, np.ones(4), ranked, ranking.rows, values)
        direct = _core.gather(values, early)
        through_early, through_controls = censoring.influence(direct)
        values[early] = direct + through_early
        values += through_controls * of_controls
        repeats = sample.frequencies
        sides = (
            _effective(of_controls, repeats),
            _effective(of_cases, None if repeats is None else own),
        )
        return Influence(estimate, values, np.arange(len(values)), sides=np.array(sides))
