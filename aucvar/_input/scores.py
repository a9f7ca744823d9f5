"""Read the verbs' `y_score`, once for all the metrics that are asked for."""

from collections.abc import Sequence

from aucvar._input.arguments import Outcome, is_mapping, name_models, read_models, with_scores
from aucvar._input.repeats import Repeats, check_repeats, count_repeats, require_one_column
from aucvar._input.rows import RowOptions
from aucvar._input.sample import Sample
from aucvar._typing import Data


def check_scores(
    y_true: Data,
    y_score: Data,
    options: RowOptions,
    folds: Data,
    outcomes: Sequence[Outcome],
    repeats: object = None,
) -> tuple[list[Sample], Repeats | None]:
    """Return a sample for each way to read the outcome. Those that read it alike share one.

    With `repeats`, a sample takes every column for a model, though its names are the models' own.
    """
    kind, named = check_repeats(repeats, options), is_mapping(y_score)
    models = name_models(y_score) if named else {"y_score": y_score}
    rows = read_models(y_true, models, options, folds)
    samples: list[Sample] = []
    for outcome in outcomes:
        sample = outcome(rows)
        if samples and (alike := next(filter(sample.has_outcome_of, samples), None)):
            samples.append(alike.share())
            continue
        if kind:
            require_one_column(kind, sample, rows)
        with_scores(sample, rows, models, by_column=bool(kind) or not named)
        if kind or named:
            sample.names = tuple(y_score) if named else None
        samples.append(sample)
    return samples, count_repeats(kind, samples[0].argument_widths) if kind else None
