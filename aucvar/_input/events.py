"""Read the event column of a time to an event, which may tell several causes apart."""

from collections.abc import Hashable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from aucvar._errors import warn
from aucvar._input.containers import Column
from aucvar._input.labels import choose_positive, encode, find_labels, plain, show
from aucvar._native import screen
from aucvar._typing import Data, Mask

# A column with more values than this holds times, not kinds of event.
_MOST_KINDS = 30


class Cause(NamedTuple):
    """The codes of the event of interest and of censoring. Without the first, none competes."""

    of_interest: Hashable = None
    censored: Hashable = 0


def is_time_and_event(y_true: Data) -> bool:
    """Tell whether it is a pair of arrays, or a structured array of two fields."""
    is_pair = isinstance(y_true, tuple) and len(y_true) == 2 and hasattr(y_true[0], "shape")
    n_fields = len(getattr(getattr(y_true, "dtype", None), "names", None) or ())
    return n_fields == 2 or (is_pair and np.size(y_true[0]) > 2)


def refuse_time_and_event(y_true: Data, name: str) -> None:
    if is_time_and_event(y_true):
        raise ValueError(
            f"{name} is a pair of columns, where one label a row is needed. The event alone would "
            'ignore the censoring. For (time, event), use metric="concordance", TimeAUC(time) or '
            "Brier(time) in evaluate, or time= in roc_curve."
        )


def check_cause(cause: Any, censored: Any) -> Cause:
    for name, code in ("cause", cause), ("censored", censored):
        if np.ndim(code) or not isinstance(code, Hashable):
            raise TypeError(f"{name} must be one value of the event column, not {code!r}.")
    if cause is None and censored != 0:
        raise ValueError("censored is only used with cause=. Name the event of interest too.")
    if cause is not None and cause == censored:
        raise ValueError(
            f"cause={cause!r} is also the code for censored. Name a kind of event, or give "
            "censoring's own code with censored=."
        )
    return Cause(cause, censored)


def read_causes(column: Column, cause: Cause, pos_label: Hashable, name: str) -> tuple[Mask, Mask]:
    """Return the events of interest, and the competing ones."""
    if pos_label is not None:
        raise ValueError("cause= already names the event, so pos_label is not used. Leave it out.")
    codes, distinct = encode(column, name)
    kinds, subject = plain(distinct), f"The event in {name}"
    numbers = [kind for kind in kinds if isinstance(kind, Real)]
    if len(kinds) > _MOST_KINDS or any(number % 1 for number in numbers):
        raise ValueError(
            f"{subject} must hold a whole number or a name for each kind of event, but it has "
            f"{show(kinds)}. The order is (time, event)."
        )
    if cause.of_interest not in kinds:
        raise ValueError(
            f"{subject} has the values {show(kinds)}, and no cause={cause.of_interest!r}. Name "
            "one of them."
        )
    if cause.censored not in kinds and (cause.censored != 0 or not numbers):
        problem = f"{subject} has the values {show(kinds)}, and no censored={cause.censored!r}."
        if cause.censored == 0:
            raise ValueError(f"{problem} Name the one that means no event with censored=.")
        warn(f"{problem} So every row is taken to have had an event. Check its spelling.")
    competes = np.array([kind not in cause for kind in kinds])
    return codes == kinds.index(cause.of_interest), competes.take(codes)


def read_events(column: Column, pos_label: Hashable, name: str, takes_cause: bool) -> Mask:
    """Read a column that has one kind of event."""
    usual = pos_label is None and column.categories is None
    if usual and (mask_and_count := screen.plain_labels(column.values)):
        return mask_and_count[0]
    labels, is_first = find_labels(column, name)
    subject = f"The event in {name}"
    if len(labels) > 2:
        cure = "Name the kind of interest with cause=."
        if not takes_cause:
            cure = "The concordance takes no competing events: use TimeAUC(time, cause=)."
        raise ValueError(
            f"{subject} has several kinds: {show(labels)}. The order is (time, event). {cure} A "
            "mask such as status == 2 would take the other kinds for censored, and so measure a "
            "world in which they cannot happen, not the risk of that event."
        )
    if pos_label is None and not set(labels) <= {0, 1}:
        or_cause = " If they are two kinds of event, name one with cause=." * takes_cause
        raise ValueError(
            f"{subject} has the values {show(labels)}. Name the one that means an event with "
            "pos_label=; only bool and {0, 1} go without it. In R's coding of 1 and 2, it is 2."
            + or_cause
        )
    if len(labels) == 2:
        return is_first if choose_positive(labels, pos_label, subject) == 0 else ~is_first
    if labels[0] != (1 if pos_label is None else pos_label):
        raise ValueError(
            f"{name} has no event: every row is censored ({labels[0]!r}). Check the event's "
            "column, and pos_label."
        )
    return is_first
