"""What a method may require of a sample that is valid in itself."""

from collections.abc import Sequence

from aucvar._errors import TooFewRowsError
from aucvar._input.sample import Parts, Sample


def require_both_classes(n_pos: int, n_neg: int, part: str | None) -> None:
    if not n_pos or not n_neg:
        raise TooFewRowsError(
            f"{part} has only one class, the {'positive' if n_pos else 'negative'} one, so it "
            "has no estimate. Use stratified folds, or fewer of them."
        )


def require_two_each(
    counts: Sequence[int],
    part: str | None = None,
    unit: str = "row",
    classes: Parts | None = None,
    cure: str = "Add data",
) -> None:
    """Require two independent units of each class: the negatives and positives, or `classes`."""
    if (fewest := min(counts)) >= 2:
        return
    if classes is None:
        row = "positive row" if counts[-1] == fewest else "negative row"
        subject, found = part or "The sample", row if unit == "row" else f"group with a {row}"
    else:
        subject, found = classes.name(counts.index(fewest)), unit + (f" in {part}" if part else "")
    raise TooFewRowsError(
        f"{subject} has {'only one' if fewest else 'no'} {found}, and a variance from the data "
        f"needs at least two {unit}s of each class. {'Use fewer folds' if part else cure}."
    )


def require_simple(sample: Sample, what: str, instead: str) -> None:
    if not sample.is_simple:
        design = "sampling weights" if sample.groups is None else "groups"
        raise ValueError(f"{what} does not take {design}. Use {instead}.")


def require_midranks(strict: bool, what: str) -> None:
    if strict:
        raise ValueError(f'{what} rests on midranks, so it needs ties="half", not ties="zero".')
