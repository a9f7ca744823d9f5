"""What a method may require of a sample that is valid in itself."""

from aucvar._input.sample import Sample


def require_simple(sample: Sample, what: str, instead: str) -> None:
    if not sample.is_simple:
        design = "sampling weights" if sample.groups is None else "groups"
        raise ValueError(f"{what} does not take {design}. Use {instead}.")


def require_midranks(ties_score_zero: bool, what: str) -> None:
    if ties_score_zero:
        raise ValueError(f'{what} rests on midranks, so it needs ties="half", not ties="zero".')
