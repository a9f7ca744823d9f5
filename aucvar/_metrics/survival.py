"""The metrics of a time to an event: the concordance, and the AUC at a time."""

from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any, Literal

import numpy as np

from aucvar import _core
from aucvar._input import survival
from aucvar._input.options import check_choice
from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._metrics.at_time import AtTime, Uncensored
from aucvar._metrics.auc import AUC_VARIANCE, auc_influence, auc_ties
from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.metric import Metric, Proportion, VarianceFunction
from aucvar._metrics.ties import NO_TIES, majority_ties, weigh_classes
from aucvar._native import censoring
from aucvar._native.design import Size
from aucvar._native.dominance import comparable_pairs
from aucvar._native.ratios import effective_rows, ratio_of_sums
from aucvar._ranking import drop_rows, rank_runs
from aucvar._typing import Array, Data, Floats


class Timed(Proportion):
    """A metric of a sample that has `times`. How many rows have the event is random."""

    _variance_function = AUC_VARIANCE
    _needs_every_class = False
    _is_of_two_classes = False

    def _split_outcome(self, y_true: Data, name: str) -> list[Data]:
        return survival.split_time_and_event(y_true, name)

    def _strata(self, batch: Batch) -> Array:
        # Few censored rows would, as a stratum of their own, set the degrees of freedom.
        rows = batch.class_sizes[Size.ROWS]
        apart = rows[:, 0] > rows[:, 1]
        everywhere = np.count_nonzero(apart) == len(apart)
        return batch.classes if everywhere else batch.classes & batch.for_rows(apart)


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
    _pairs_within_sets = True

    def __post_init__(self) -> None:
        check_choice(self.weighting, ("harrell", "uno"), "weighting")

    def _outcome(self, rows: Rows) -> Sample:
        return survival.events_or_grades(rows, self.horizon)

    def _why_undefined(self, sample: Sample, model: int) -> str:
        lack = "comparable pair: no row outlasts another's event" if sample.n_pos else "event"
        cure = "Use fewer folds" if sample.part else "Check the times and events"
        return f"{sample.part or 'The sample'} has no {lack}. {cure}."

    def _fit(self, batch: Batch) -> Fit:
        """C is the concordant pairs' share of the weight, a ratio of two sums over the rows."""
        edges = batch.edges
        if (sets := batch.matched_sets) is None:
            by_score = batch.ranking
        else:
            edges = np.union1d(edges, np.flatnonzero(sets[1:] != sets[:-1]) + 1)
            by_score = rank_runs(batch.scores[0].values, batch.positive, edges)
        rows, marks, weights, _ = batch.by_time if sets is None else batch.in_time_order(edges)
        of_events = weights * (marks & 1)
        if self.weighting == "uno":
            of_events *= censoring.inverse_survival(marks, weights, edges) ** 2
        risks = _core.dense_ranks(*by_score).take(rows)
        pairs = comparable_pairs(marks, risks, weights, of_events, edges, batch.ties_score_zero)
        repeats = weights if batch.frequency else None
        sides = effective_rows(pairs[1:], repeats, batch.edges)
        influence = pairs[0]
        estimate = ratio_of_sums(influence, pairs[1] + pairs[2], None, batch.edges)
        influence += influence  # The sums count each pair twice, once for each of its rows.
        influence = _core.to_row_order(influence, rows)

        def weigh(spans: Array) -> Floats:
            """A row weighs on each side of the pairs what its pairs on that side do."""
            by_row = (_core.to_row_order(side, rows) for side in (pairs[1], pairs[2]))
            return np.transpose([weigh_classes(by_score, side, spans).sum(1) for side in by_row])

        ties = NO_TIES
        if sets is None and not batch.ties_score_zero:
            ties = majority_ties(by_score, batch.frequencies, edges, weigh)
        return Fit.of(np.minimum(estimate, 1), influence, sides=sides, ties=ties)


@dataclass(frozen=True, repr=False)
class TimeAUC(AtTime, Timed):
    """The AUC of the events up to a time, against the rows that have had none by then.

    This is the cumulative/dynamic AUC, with weights for censoring (Uno et al. 2007). `y_true` is
    as for `Concordance`, and a higher score means an earlier event.

    Parameters
    ----------
    time : number, duration or list
        Several give a figure for each. A model in a mapping may then have a column for each,
        and with repeated folds those columns for each repeat.
    cause : optional
        With competing events, the code of the kind of interest. A row that has another kind first
        is a control (Blanche et al. 2013).
    censored : optional
        With `cause`, the code for no event, if it is not 0.
    """

    _title = "AUC(t)"
    _reference = 0.5

    def _fit(self, batch: Batch) -> Fit:
        uncensored = Uncensored.of(batch)
        estimate, influence = auc_influence(batch, batch.ranking, uncensored.weights)
        estimate[uncensored.exhausted] = np.nan
        if batch.needs_influence:
            influence = _core.to_row_order(influence, batch.ranking.rows)
            uncensored.add_influence(influence)
        ties = auc_ties(batch, uncensored.weights)
        return Fit.of(estimate, influence, sides=uncensored.sides, ties=ties)


@dataclass(frozen=True)
class UnderCensoring(Timed):
    """A rate or a height of the ROC curve, for the cases and controls at a time."""

    inner: Metric

    @property
    def _variance_function(self) -> VarianceFunction:  # type: ignore[override]
        return self.inner._variance_function

    def _caution(self) -> str:
        return self.inner._caution()

    def _fit(self, batch: Batch) -> Fit:
        """The rows must have no frequencies, which the inner metric would mix up with weights."""
        uncensored = Uncensored.of(batch)
        kept, edges = drop_rows(uncensored.weights > 0, batch.edges)
        known = replace(
            batch,
            edges=edges,
            scores=[batch.scores[0].pick(itemgetter(kept))],
            positive=batch.positive[kept],
            classes=batch.classes[kept],
            weights=uncensored.weights[kept],
        )
        fit, influence = self.inner._fit(known), np.zeros(len(batch.positive))
        influence[kept[known.ranking.rows] if fit.ranked else kept] = fit.influence
        uncensored.add_influence(influence)
        sides = fit.sides if fit.sides.size else uncensored.sides
        return fit._replace(influence=influence, ranked=False, sides=sides)
