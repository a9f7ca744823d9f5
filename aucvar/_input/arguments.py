"""Check a public function's data arguments, and make them a `Sample`."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import cache
from typing import TypeAlias

import numpy as np

from aucvar._errors import warn
from aucvar._input.folds import check_folds, read_folds
from aucvar._input.labels import encode, read_positives, warn_of_spellings
from aucvar._input.numeric import Scores
from aucvar._input.options import check_ties
from aucvar._input.rows import RowOptions, Rows, read_rows
from aucvar._input.sample import EARLIER, Parts, Sample, class_sizes
from aucvar._input.segments import as_parts, as_segments
from aucvar._native import screen
from aucvar._typing import Array, Codes, Data, Mask

# Reads the labels into a sample that has no scores yet.
Outcome: TypeAlias = Callable[[Rows], Sample]


def two_classes(rows: Rows, one_is_enough: bool = False) -> Sample:
    (labels,), name = rows.outcome
    return sample_of(rows, read_positives(labels, rows.options.pos_label, name, one_is_enough))


def sample_of(rows: Rows, positive: Mask) -> Sample:
    """Return a sample with these rows' weights, groups and segments."""
    options = rows.options
    frequencies = rows.weights if options.weight_type == "frequency" else None
    sample = Sample(positive, [], *class_sizes(positive, frequencies), check_ties(options.ties))
    sample.weights, sample.frequency = rows.weights, frequencies is not None
    sample.has_missing, sample.n_omitted = options.per_column, rows.n_omitted
    if "design" not in rows.memo:
        rows.memo["design"] = _read_design(rows)
    sample.groups, sample.group_labels, sample.segments, sample.within = rows.memo["design"]
    return sample


def _read_design(rows: Rows) -> tuple[Codes | None, Array | None, Parts | None, Parts | None]:
    """Return the groups and their labels, the segments, and the parts within those."""
    groups = labels = segments = within = None
    if (name := "groups" + rows.options.suffix) in rows.columns:
        groups, labels = encode(rows.columns[name][0], name)
        warn_of_spellings(labels, name)
    if rows.options.by is not None:
        by_names = [name for name in rows.columns if name[:3] in ("by", "by[")]
        segments = as_segments([c for name in by_names for c in rows.columns[name]], rows.by_names)
    if rows.options.within is not None:
        within = as_parts(rows.columns["within"][0], "within")
    # Alone, `within` is only the segments of an average.
    return (groups, labels, segments, within) if segments else (groups, labels, within, None)


def check_sample(y_true: Data, y_score: Data, options: RowOptions, folds: Data = None) -> Sample:
    """Check labels of two classes, with scores whose columns are models."""
    # Small inputs are all call overhead. Anything unusual, errors too, goes the long way.
    if folds is None:
        is_array = type(y_score) is np.ndarray
        labels, scores = (y_true, y_score) if is_array else series_values(y_true, y_score)
        if mask_and_sizes := screen.plain_rows(labels, scores, options):
            return Sample(mask_and_sizes[0], [Scores(scores)], mask_and_sizes[1], mask_and_sizes[2])
    return check_models(y_true, {"y_score": y_score}, options, folds, by_column=True)


def series_values(labels: Data, scores: Data) -> tuple[Data, Data]:
    """Return the arrays behind pandas or polars Series, where there is no more to them."""
    cls = type(scores)
    if cls.__name__ == "Series" and type(labels) in (cls, np.ndarray):
        both_series = type(labels) is cls
        if cls.__module__.startswith("pandas"):
            convertible = isinstance(scores.dtype, np.dtype) and isinstance(labels.dtype, np.dtype)
            if convertible and (not both_series or _same_index(labels.index, scores.index)):
                return labels.values if both_series else labels, scores.values
        elif cls.__module__.startswith("polars") and _fits_numpy(scores.dtype.__class__):
            convertible = both_series and _fits_numpy(labels.dtype.__class__)
            return labels.to_numpy() if convertible else labels, scores.to_numpy()
    return labels, scores


def _same_index(first: Data, second: Data) -> bool:
    # Levels that are swapped can still be equal entry by entry.
    return first is second or (first.nlevels == 1 and first.equals(second))


@cache
def _fits_numpy(dtype: type) -> bool:
    """Tell whether a polars dtype is a bool or a number that NumPy has too."""
    name = dtype.__name__
    return name == "Boolean" or (name.startswith(("Float", "Int", "UInt")) and "128" not in name)


def is_mapping(y_score: Data) -> bool:
    """SciPy's DOK matrix is a dict too."""
    return (
        type(y_score) is not np.ndarray
        and isinstance(y_score, Mapping)
        and not hasattr(y_score, "toarray")
    )


def name_models(y_score: Mapping[Hashable, Data]) -> dict[str, Data]:
    """Return each model's scores under what a message should call them."""
    if not y_score:
        raise ValueError("y_score is an empty mapping. Give it at least one model's scores.")
    return {f"y_score[{name!r}]": scores for name, scores in y_score.items()}


def check_models(
    y_true: Data,
    models: Mapping[str, Data],
    options: RowOptions,
    folds: Data = None,
    outcome: Outcome = two_classes,
    *,
    by_column: bool = False,
) -> Sample:
    """Check arguments that each hold one model's scores."""
    rows = read_models(y_true, models, options, folds)
    return with_scores(outcome(rows), rows, models, by_column)


def read_models(y_true: Data, models: Mapping[str, Data], options: RowOptions, folds: Data) -> Rows:
    if folds is None:
        return read_rows(y_true, models, options)
    folds, tested = read_folds(folds, y_true, options)
    return read_rows(y_true, {**models, "folds": folds}, options, tested)


def with_scores(sample: Sample, rows: Rows, models: Collection[str], by_column: bool) -> Sample:
    """Give a sample the scores of these arguments, and any folds.

    With `by_column`, their columns are models unless they are classes or repeats.
    """
    folds = rows.columns.get("folds")
    repeats = 1 if folds is None else len(folds)
    # One score can serve an event at every time.
    min_width = 1 if sample.outcomes and sample.outcomes.roles else sample.width
    by_column &= min_width * repeats == 1
    for name in models:
        if not by_column and rows.width(name) not in (min_width * repeats, sample.width * repeats):
            raise columns_error(name, rows.width(name), None if folds is None else repeats)
        scores = rows.scores(name)
        if by_column and len(scores) > 1:
            sample.names = rows.names[name]
            warn_if_complementary(scores)
        if sample.direction == EARLIER and len(scores) > 1:
            warn_if_survival_curves(scores, name)
        if min_width < sample.width and (by_column or len(scores) == repeats):
            scores = [column for column in scores for _ in range(sample.width)]
        sample.argument_widths += (len(scores),)
        sample.scores = scores if len(models) == 1 else [*sample.scores, *scores]
    if folds is not None:
        sample.folds = check_folds(folds, sample)
    return sample


def columns_error(name: str, count: int, repeats: int | None) -> ValueError:
    if repeats is None:
        return ValueError(
            f"{name} must be one model's scores, but it has {count} columns. "
            "Pass one column; from predict_proba, that is the positive class's. If they are "
            'training runs, use evaluate, compare or select with repeats="seeds".'
        )
    return ValueError(
        f"folds has {repeats} repeat(s) but {name} has {count} column(s). Repeated "
        "cross-validation needs one column of each for every repeat. If no repeats were "
        "meant, the test sets overlap: each row must be in one."
    )


def warn_if_survival_curves(scores: Sequence[Scores], name: str) -> None:
    if len(scores[0].values) < 20 or scores[0].values.dtype.kind != "f":
        return
    later = np.ones(len(scores[0].values))
    for column in scores:
        earlier, later = later, column.values
        if (later > earlier).any() or (later < 0).any():
            return
    if (later < scores[0].values).mean() > 0.5:
        warn(
            f"In every row, the columns of {name} fall from 1 toward 0, like a survival curve. But "
            "a higher score must mean an earlier event. Pass the risk by a time, which is 1 less "
            "the chance of surviving it."
        )


def warn_if_complementary(scores: Sequence[Scores]) -> None:
    if len(scores) != 2:
        return
    a, b = (column.values for column in scores)
    # The first row settles nearly every case without a pass over the rest.
    if a.dtype.kind != "f" or b.dtype.kind != "f" or abs(a.item(0) + b.item(0) - 1) > 2e-3:
        return
    with np.errstate(all="ignore"):
        if (np.abs(a + b - 1) < 1e-3).all():
            warn(
                "The two columns of y_score sum to 1, like the output of predict_proba, and are "
                "treated as two models. Pass one column, the positive class's. They follow the "
                "sorted labels, so it is y_score[:, 1] only if the positive label is the greater."
            )
