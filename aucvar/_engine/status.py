"""The errors and warnings that tell the user of a run's status."""

from collections.abc import Sequence

import numpy as np

from aucvar._engine.moments import Moments
from aucvar._errors import warn
from aucvar._input.labels import show
from aucvar._input.sample import EARLIER, Outcomes, Sample
from aucvar._metrics.metric import Metric
from aucvar._native.design import Status
from aucvar._typing import Floats


def failure(metric: Metric, sample: Sample, repeats: Sequence[Moments], cure: str) -> ValueError:
    """Return the error for the worst run of a sample without segments, from its folds' moments."""
    statuses = np.array([repeat.status for repeat in repeats])
    statuses[statuses == Status.EMPTY] = Status.OK
    repeat, fold, model = map(int, np.unravel_index(statuses.argmax(), statuses.shape))
    status, scarcest = statuses.max(), int(repeats[repeat].scarcest_class[fold, model])
    part = sample.folds[repeat].name(fold) if sample.folds else sample.part
    if status == Status.UNDEFINED:
        return ValueError(metric._why_undefined(sample.by_fold()[repeat][fold], model))
    if status == Status.TOO_FEW_UNITS and metric._is_of_rows and not metric._needs_every_class:
        unit = "row" if sample.groups is None else "group"
        return ValueError(
            f"{part or 'The sample'} has only one {unit}, and a variance from the data needs at "
            f"least two. {'Use fewer folds' if part else cure}."
        )
    if status == Status.TOO_FEW_UNITS:
        return too_few_units(sample, scarcest, part, cure)
    fewer_folds = "Use stratified folds, or fewer of them."
    if sample.classes is not None:
        return ValueError(
            f"{sample.classes.name(scarcest)} has no row in {part}, which so has no mean AUC. "
            + fewer_folds
        )
    return ValueError(
        f"{part} has only one class, the {'negative' if scarcest else 'positive'} one, so it has "
        f"no estimate. {fewer_folds}"
    )


def too_few_units(
    sample: Sample, stratum: int, part: str | None = None, cure: str = "Add data"
) -> ValueError:
    unit, needed = "row" if sample.groups is None else "group", "of each class"
    if sample.classes is None:
        row = "positive row" if stratum else "negative row"
        if sample.direction == EARLIER:
            # With few censored rows it is one stratum, which holds the events.
            row, needed = "event", "with an event"
        elif sample.times is not None:
            row = "row above the lowest outcome"
        subject, scarce = (
            part or "The sample",
            row if unit == "row" else f"group with {'an' if row == 'event' else 'a'} {row}",
        )
    else:
        subject, scarce = sample.classes.name(stratum), unit + (f" in {part}" if part else "")
    return ValueError(
        f"{subject} has only one {scarce}, and a variance from the data needs at least two "
        f"{unit}s {needed}. {'Use fewer folds' if part else cure}."
    )


def in_broken_folds(moments: Moments) -> int:
    return int((moments.status == Status.BROKEN_BY_FOLDS).any(axis=1).sum())


def warn_of_folds(broken: int, n_segments: int) -> None:
    if broken:
        warn(
            f"In {broken:,} of {n_segments:,} segments a fold has no estimate, as when it has only "
            "one class. Those segments are NaN, and no part of an average. Use fewer folds, or "
            "folds that are stratified within each segment."
        )


def warn_of_segments(sample: Sample, moments: Moments, rows: Floats) -> None:
    """Explain the NaN of segments that have rows enough: (classes, segments, models)."""
    warn_of_folds(in_broken_folds(moments), moments.status.shape[0])
    if sample.groups is None:
        return
    enough = (moments.status < Status.UNDEFINED) & (rows.min(axis=0) > 1)
    if 2 * np.count_nonzero(enough & (moments.status == Status.TOO_FEW_UNITS)) > enough.sum():
        warn(
            "Most segments have no interval, as each has a class that lies in only one of the "
            "groups. If the groups are the segments themselves, leave groups out: each interval "
            "then speaks for new rows of its own segment."
        )


def warn_of_outcomes(outcomes: Outcomes, moments: Moments) -> None:
    """Name the labels or times that have NaN. Unlike segments, the user chose each of them."""
    worst, kind = moments.status.max(axis=1), outcomes.kind
    few = "events up to it, or rows beyond it" if kind == "time" else "rows of one class"
    for lacking, loss in (
        (worst >= Status.UNDEFINED, "no estimate"),
        (worst == Status.TOO_FEW_UNITS, "no interval of its own"),
    ):
        if lacking.any():
            listed = show([outcomes.names[k] for k in np.flatnonzero(lacking)])
            warn(f"{kind.capitalize()} {listed} has too few {few}, and so {loss}.")
