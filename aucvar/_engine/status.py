"""The errors and warnings that tell the user of a run's status."""

from collections.abc import Sequence

import numpy as np

from aucvar._engine.moments import Moments
from aucvar._errors import warn
from aucvar._input.labels import show
from aucvar._input.sample import Outcomes, Sample
from aucvar._metrics.metric import Metric
from aucvar._native.design import Status


def failure(metric: Metric, sample: Sample, repeats: Sequence[Moments], cure: str) -> ValueError:
    """Return the error for the worst run of a sample without segments, from its folds' moments."""
    statuses = np.array([repeat.status for repeat in repeats])
    statuses[statuses == Status.EMPTY] = Status.OK
    repeat, fold, model = map(int, np.unravel_index(statuses.argmax(), statuses.shape))
    status, scarcest = statuses.max(), int(repeats[repeat].scarcest_class[fold, model])
    part = sample.folds[repeat].name(fold) if sample.folds else sample.part
    if status == Status.UNDEFINED:
        return ValueError(metric._why_undefined(sample.by_fold()[repeat][fold], model))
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
    unit = "row" if sample.groups is None else "group"
    if sample.classes is None:
        # Survival data with few censored rows is one stratum, which holds the events.
        row = "positive row" if stratum or sample.times is not None else "negative row"
        subject, scarce = part or "The sample", row if unit == "row" else f"group with a {row}"
    else:
        subject, scarce = sample.classes.name(stratum), unit + (f" in {part}" if part else "")
    return ValueError(
        f"{subject} has only one {scarce}, and a variance from the data needs at least two "
        f"{unit}s of each class. {'Use fewer folds' if part else cure}."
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
