"""Read scores that have a column for each training seed, or for each imputed data set."""

from typing import NamedTuple

from aucvar._errors import warn
from aucvar._input.arguments import Outcome, check_models, check_scores, is_mapping, name_models
from aucvar._input.options import check_choice
from aucvar._input.rows import RowOptions, Rows
from aucvar._input.sample import Sample
from aucvar._typing import Data


class Repeats(NamedTuple):
    kind: str  # "seeds" or "imputations"
    counts: tuple[int, ...]  # Each model's columns.


def check_repeated_scores(
    y_true: Data, y_score: Data, options: RowOptions, folds: Data, outcome: Outcome, kind: object
) -> tuple[Sample, Repeats | None]:
    """Return a sample that takes every column for a model, though its names are the models' own."""
    if kind is None:
        return check_scores(y_true, y_score, options, folds, outcome), None
    kind = check_choice(kind, ("seeds", "imputations"), "repeats")
    if options.per_column:
        raise ValueError(f'The {kind} of a model share their rows. Use nan_policy="omit".')

    def one_column_each(rows: Rows) -> Sample:
        sample = outcome(rows)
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
        return sample

    named = is_mapping(y_score)
    models = name_models(y_score) if named else {"y_score": y_score}
    sample = check_models(y_true, models, options, folds, one_column_each, by_column=True)
    sample.names, counts = tuple(y_score) if named else None, sample.argument_widths
    if kind == "imputations" and len(set(counts) - {1}) > 1:
        raise ValueError(
            f"The models share their imputations, but they have {list(counts)} columns. Give each "
            "a column for every imputation, in one order, or one column if it needs none."
        )
    if 2 in counts:
        warn(
            f"Two {kind} say little of how they vary, so the interval may be too narrow. Use more."
        )
    return sample, Repeats(kind, counts) if max(counts) > 1 else None
