"""Read scores that have a column for each training seed, or for each imputed data set."""

from typing import NamedTuple

from aucvar._errors import warn
from aucvar._input.options import check_choice
from aucvar._input.rows import RowOptions, Rows
from aucvar._input.sample import Sample


class Repeats(NamedTuple):
    kind: str  # "seeds" or "imputations"
    counts: tuple[int, ...]  # Each model's columns.


def check_repeats(kind: object, options: RowOptions) -> str | None:
    if kind is None:
        return None
    kind = check_choice(kind, ("seeds", "imputations"), "repeats")
    if options.per_column:
        raise ValueError(f'The {kind} of a model share their rows. Use nan_policy="omit".')
    return kind


def require_one_column(kind: str, sample: Sample, rows: Rows) -> None:
    """Refuse any other meaning for the columns of scores."""
    if sample.classes is not None or sample.outcomes is not None:
        raise ValueError(
            f"With repeats={kind!r} the columns of scores are {kind}, so they cannot also be "
            "classes, labels or times. Evaluate one label or time at a time."
        )
    if len(rows.columns.get("folds", ())) > 1:
        raise ValueError(
            f"With repeats={kind!r} the columns of scores are {kind}, so they cannot also be "
            f"repeats of the folds. Score all the {kind} on one set of folds."
        )


def count_repeats(kind: str, counts: tuple[int, ...]) -> Repeats | None:
    """Return None if every model has a single column."""
    if kind == "imputations" and len(set(counts) - {1}) > 1:
        raise ValueError(
            f"The models share their imputations, but they have {list(counts)} columns. Give each "
            "a column for every imputation, in one order, or one column if it needs none."
        )
    if 2 in counts:
        warn(
            f"Two {kind} say little of how they vary, so the interval may be too narrow. Use more."
        )
    return Repeats(kind, counts) if max(counts) > 1 else None
