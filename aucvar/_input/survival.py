"""Read times to an event, or an ordered outcome, into a sample that has `times`."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from aucvar import _core
from aucvar._errors import warn
from aucvar._input.arguments import sample_of
from aucvar._input.classes import with_outcomes
from aucvar._input.column_names import other_order
from aucvar._input.containers import Column
from aucvar._input.dates import count_nanoseconds, in_days, is_dated, spelt
from aucvar._input.events import Cause, read_causes, read_events
from aucvar._input.labels import read_positives
from aucvar._input.numeric import Scores, read_scores
from aucvar._input.options import refuse_unused
from aucvar._input.rows import Rows, any_of
from aucvar._input.sample import EARLIER, HIGHER, Outcomes, Sample
from aucvar._input.thresholds import reaching, threshold_test
from aucvar._native import screen
from aucvar._native.censoring import Role
from aucvar._typing import Array, Data, Mask

# Float times that differ by this share of the largest are the same.
_ROUNDING = 1e-12
# The names of columns in which 1 may well mean that there was no event.
_CENSORED = re.compile(
    r"(?<!un)(?<!no[nt])(?<!no[nt].)(cnsr|censor|alive|living|survived|event.?free)", re.IGNORECASE
)


class FollowUp(NamedTuple):
    times: Scores
    events: Mask
    # Times that differ by no more than this are the same but for rounding.
    rounding: float = 0.0
    # With a cause, the `events` are its own, and these are the others.
    competing: Mask | None = None

    @property
    def last(self) -> Any:
        return self.times.original(np.array([self.times.values.argmax()]))[0]

    def structured(self) -> Array:
        """Return scikit-survival's array, with durations in days."""
        rows, times = np.arange(len(self.events)), self.times
        array = np.empty(len(rows), [("event", bool), ("time", float)])
        array["time"] = times.values if times.ordinal else in_days(times.original(rows))
        array["event"] = self.events
        return array

    def until(self, horizon: Any, name: str) -> tuple[Mask, Mask]:
        """Return the events up to a time, and the rows that are followed beyond it."""
        if self.rounding and isinstance(horizon, (int, float, np.integer)) and horizon is not True:
            horizon = float(horizon) + self.rounding
        later = reaching(self.times, horizon, name, strictly=True)
        return self.events & ~later, later


def split_time_and_event(y_true: Data, name: str) -> list[Data]:
    """Return the members of a pair or of a structured array, and anything else whole."""
    if fields := getattr(getattr(y_true, "dtype", None), "names", None):
        return [y_true[field] for field in fields]
    pair = isinstance(y_true, (tuple, list)) and len(y_true) == 2
    return list(y_true) if pair and not np.isscalar(y_true[0]) else [y_true]


def read_follow_up(rows: Rows, cause: Cause | None = None) -> FollowUp:
    """`cause` is None for a metric that takes none."""
    if rows.outcome_gaps and (gaps := any_of(rows.gaps_of_labels())) is not None:
        rows.outcome_gaps = []
        rows.omit(gaps)
    if (key := ("follow-up", cause or Cause())) not in rows.memo:
        rows.memo[key] = _read_follow_up(rows, cause)
    return rows.memo[key]  # type: ignore[no-any-return]


def _read_follow_up(rows: Rows, cause: Cause | None) -> FollowUp:
    columns, name = rows.outcome
    if len(columns) != 2:
        raise ValueError(
            f"{name} must be (time, event), a table of those two columns, or scikit-survival's "
            f"structured array, but it has {len(columns)} column(s)."
            + " Late entry and time-varying scores, as in (start, stop, event), are not handled. "
            "Dropping the start would compare rows that were never at risk together."
            * (len(columns) == 3)
        )
    # scikit-survival puts the event first. No time is a bool, so nothing is guessed.
    at = int(columns[0].values.dtype.kind != "b")
    times, rounding = _without_rounding(_read_times(columns[1 - at], name))
    pos_label = rows.options.pos_label
    if cause is not None and cause.of_interest is not None:
        events, competing = read_causes(columns[at], cause, pos_label, name)
        return FollowUp(times, events, rounding, competing)
    events = read_events(columns[at], pos_label, name, takes_cause=cause is not None)
    column_name = rows.outcome_names and rows.outcome_names[at]
    if pos_label is None and isinstance(column_name, str) and _CENSORED.search(column_name):
        warn(
            f"The column {column_name!r} of {name} is read as the event, so 1 means "
            "that it happened. If 1 means that it did not, pass pos_label=0. Otherwise, "
            "pos_label=1 silences this."
        )
    return FollowUp(times, events, rounding)


def _without_rounding(times: Scores) -> tuple[Scores, float]:
    """Tie float times that differ by rounding, as R's survival does, and return by how much."""
    values = times.values
    if values.dtype != np.float64 or times.levels is not None:
        return times, 0.0
    rising = values.copy()
    rising.sort()
    # The median keeps one huge time, which may stand for "never", from tying the rest.
    rounding = min(_ROUNDING * rising.item(-1), 1e-6 * rising.item(len(rising) // 2) or np.inf)
    if rounding >= 0.5 and not (values % 1).any():
        return times, 0.0
    if moves := screen.near_ties(rising, rounding):
        sources, targets = moves
        # A table of some of their bits spares a search for nearly all the rows.
        may_move, times = np.zeros(2**16, bool), Scores(values.copy())
        may_move[sources.view(np.uint16)[::4]] = True
        rows = np.flatnonzero(may_move.take(values.view(np.uint16)[::4]))
        at = sources.searchsorted(values[rows]).clip(max=len(sources) - 1)
        times.values[rows] = np.where(sources[at] == values[rows], targets[at], values[rows])
    return times, rounding


def _read_times(column: Column, name: str) -> Scores:
    times = read_scores(column, f"The time in {name}")
    if times.ordinal:
        return times
    if times.values.dtype == np.float64 and times.levels is None:
        least, total = screen.least_and_total(times.values)
        if least >= 0 and total < np.inf:
            return times
        if total < np.inf and -least <= _ROUNDING * times.values.max():
            return Scores(np.maximum(times.values, 0))
    ends = np.array([times.values.argmin(), times.values.argmax()])
    first, last = times.original(ends)
    if is_dated(first):
        with_duration = np.array([first, last, np.timedelta64(0, "s")], object)
        try:
            first, last, _ = count_nanoseconds(with_duration, name)
        except TypeError:
            raise TypeError(
                f"The time in {name} holds dates, such as {first}. Subtract each row's start, to "
                "get durations."
            ) from None
    if first < 0 or last == np.inf:
        row = int(ends[0 if first < 0 else 1])
        raise ValueError(
            f"The time in {name} must be finite and zero or more, but it is "
            f"{column.decoded()[row]} at position {column.position(row)}. Correct or drop it."
        )
    return times


def _with_times(sample: Sample, times: Array | None, direction: str = EARLIER) -> Sample:
    sample.times, sample.direction = times, direction
    return sample


def events_or_grades(rows: Rows, horizon: Any) -> Sample:
    """Return a sample whose positives are the events up to the horizon, if there is one."""
    if len(rows.outcome[0]) == 1:
        refuse_unused("y_true", "one ordered outcome", (), horizon=horizon)
        return _grades(rows)
    follow_up = read_follow_up(rows)
    events = follow_up.events if horizon is None else follow_up.until(horizon, "horizon")[0]
    if not np.count_nonzero(events):
        raise ValueError(f"No event comes by horizon={horizon!r}. Choose a later one.")
    return _with_times(sample_of(rows, events), follow_up.times.values)


def _grades(rows: Rows) -> Sample:
    """Take the highest grade for the earliest event, and the lowest for a censoring."""
    (column,), name = rows.outcome
    if (pos_label := rows.options.pos_label) is not None:
        column = Column(read_positives(column, pos_label, name))
    try:
        grades = read_scores(column, name).values
    except TypeError as error:
        raise TypeError(
            f"{name} must be (time, event), or one ordered outcome: numbers, ordered categories, "
            f"or two classes with pos_label=. {error}"
        ) from None
    ranks = _core.dense_ranks(*_core.rank_rows(grades, np.zeros(len(grades), bool)))
    if not ranks.any():
        raise ValueError(f"{name} has only one value, so no pair of rows is comparable.")
    return _with_times(sample_of(rows, ranks > 0), -ranks.astype(np.int32), HIGHER)


def cases_and_controls(rows: Rows, when: Sequence[Any], several: bool, cause: Cause) -> Sample:
    """Return a sample whose positives are the events up to a time, or an outcome for each time."""
    follow_up = read_follow_up(rows, cause)
    sides = [follow_up.until(time, "time") for time in when]
    cases, beyond = zip(*sides, strict=True)
    if not any(np.count_nonzero(case) and np.count_nonzero(later) for case, later in sides):
        if threshold_test(follow_up.times, when[0], "time", strictly=True)(follow_up.last):
            raise ValueError(f"No event comes by time={when[0]!r}. Choose a later one.")
        raise ValueError(
            f"No row is followed beyond time={spelt(when[0])}: the follow-up ends at "
            f"{spelt(follow_up.last)}. Choose an earlier time."
        )
    by_then = follow_up.events.view(np.uint8) * np.uint8(Role.CASE)
    if follow_up.competing is not None:
        by_then += follow_up.competing.view(np.uint8) * np.uint8(Role.COMPETING)
    roles = [np.maximum(by_then, later.view(np.uint8) * np.uint8(Role.BEYOND)) for later in beyond]
    if several:
        for name, names in rows.names.items():
            unnamed = names == tuple(range(len(when)))
            if name.startswith("y_score[") and other_order(names, when) and not unnamed:
                raise ValueError(
                    f"The columns of {name} are named {list(names or ())}, but would be read in "
                    f"the order of time={list(when)}. Put both in one order."
                )
        sample = with_outcomes(rows, Outcomes(tuple(when), cases, roles))
    else:
        sample = sample_of(rows, cases[0])
        sample.roles = roles[0]
    return _with_times(sample, follow_up.times.values)
