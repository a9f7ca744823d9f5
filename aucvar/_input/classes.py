"""Check labels of many classes against their columns of scores."""

from collections.abc import Hashable, Sequence
from functools import reduce

import numpy as np

from aucvar._errors import warn
from aucvar._input.arguments import sample_of, two_classes
from aucvar._input.column_names import other_order
from aucvar._input.containers import read_column
from aucvar._input.labels import FEW_LABELS, choose_positive, encode, find_labels, plain, show
from aucvar._input.options import refuse_unused
from aucvar._input.rows import Rows
from aucvar._input.sample import Outcomes, Parts, Sample
from aucvar._typing import Data


def check_labels(labels: Data) -> tuple[Hashable, ...] | None:
    if labels is None:
        return None
    classes = plain(read_column(labels, "labels").decoded())
    if len(set(classes)) < len(classes):
        raise ValueError(f"labels names a class twice: {classes}. Name each column once.")
    return tuple(classes)


def _check_columns(rows: Rows, labels: Sequence[Hashable], kind: str, given: bool) -> None:
    """Require a column of scores for each class or label, in the order `given` or found."""
    repeats = len(rows.columns["folds"]) if "folds" in rows.columns else 1
    for name, names in rows.names.items():
        if name == "folds":
            continue
        if rows.width(name) != len(labels) * repeats:
            advice = "as predict_proba gives, and name their order with labels="
            raise ValueError(
                f"{name} has {rows.width(name)} column(s) for the {len(labels)} "
                f"{'classes' if kind == 'class' else 'labels'} {show(labels)}. Pass one column a "
                f"{kind}, {advice if kind == 'class' else 'and several models as a mapping'}. "
                + f"The {repeats} repeats of the folds go side by side."
                * (repeats > 1)
            )
        # A frame that was given no names has its positions for them.
        unnamed = given and names == tuple(range(len(labels)))
        if unnamed or not (implied := other_order(names, labels)):
            continue
        order = "the order of labels=," if given else "the sorted order"
        advice = f"Say which is meant with labels={implied}, or pass a plain array"
        if kind != "class":
            order, advice = "the order of y_true,", "Put both in one order"
        raise ValueError(
            f"The columns of {name} are named {list(names or ())}, but would be read in {order} "
            f"{list(labels)}. {advice}."
        )


def many_classes(rows: Rows, labels: Sequence[Hashable] | None, lenient: bool = False) -> Sample:
    """Return a sample whose classes are in the order of the columns, which `labels` may name.

    If `lenient`, a class without rows loses its column.
    """
    refuse_unused("metric", "MulticlassAUC", (), pos_label=rows.options.pos_label)
    if len(rows.outcome[0]) > 1:
        raise ValueError(
            "MulticlassAUC needs one class a row, but y_true has several columns. For one-hot "
            'labels, pass y_true.argmax(axis=1), or use metric="auc" with average=.'
        )
    codes, distinct = encode(rows.outcome[0][0], "y_true")
    observed = plain(distinct)
    if len(observed) < 2:
        raise ValueError(f"y_true has only one class, {observed[0]!r}. An AUC needs at least two.")
    if (
        labels is None
        and len(observed) > max(len(codes) // 2, FEW_LABELS)
        and distinct.dtype.kind == "f"
        and (distinct % 1).any()
    ):
        raise ValueError(
            f"y_true has {len(observed):,} different numbers, so it holds no classes. For an "
            'ordered outcome, use metric="concordance".'
        )
    classes = observed if labels is None else list(labels)
    column_of, has_rows = {label: k for k, label in enumerate(classes)}, set(observed)
    if without_column := [label for label in observed if label not in column_of]:
        raise ValueError(
            f"Class {show(without_column)} of y_true has no column: it is not in labels. "
            "Add it, or drop its rows."
        )
    _check_columns(rows, classes, "class", labels is not None)
    if without_rows := [label for label in classes if label not in has_rows]:
        problem = f"Class {show(without_rows)} of labels has no rows in y_true, so it has no AUC."
        if not lenient:
            raise ValueError(f"{problem} Drop its column, or use evaluate, which leaves it out.")
        warn(f"{problem} It is left out of the mean.")
        rows.used_columns = [label in has_rows for label in classes]
        classes = [label for label in classes if label in has_rows]
        column_of = {label: k for k, label in enumerate(classes)}
    sample = sample_of(rows, np.zeros(len(codes), bool))
    columns = np.array([column_of[label] for label in observed], np.int32)
    sample.classes = Parts(columns[codes], classes, "Class {!r}")
    if lenient:
        sizes = np.bincount(sample.classes.codes, sample.frequencies)
        if singletons := [classes[k] for k in np.flatnonzero(sizes == 1)]:
            warn(
                f"Class {show(singletons)} has only one row, which cannot show its variance. Its "
                "AUC's distance from the mean stands in for its error."
            )
    return sample


def one_or_many_labels(rows: Rows, one_is_enough: bool = False) -> Sample:
    """Return a sample of two classes, or of an outcome for each column of a 2-D `y_true`."""
    columns, name = rows.outcome
    if len(columns) == 1:
        return two_classes(rows, one_is_enough)
    for k, gaps in enumerate(rows.gaps_of_labels()):
        if gaps is not None:
            if gaps.all():
                raise ValueError(f"Column {k} of {name} has no label in any row. Drop that column.")
            # Its scores there are NaN, so any label may stand in.
            stand_ins = np.where(gaps, gaps.argmin(), np.arange(len(gaps)))
            columns[k] = columns[k]._replace(values=columns[k].values[stand_ins])
    names, pos_label = rows.outcome_names or tuple(range(len(columns))), rows.options.pos_label
    by_column = [find_labels(column, name) for column in columns]
    values = list(dict.fromkeys(value for labels, _ in by_column for value in labels))
    if len(values) > 2:
        raise ValueError(
            f"A 2-D {name} must hold two values in all, but it has {show(values)}. Pass one column "
            'of 0 and 1 a label. For times and events, use metric="concordance".'
        )
    _check_columns(rows, names, "label", given=True)
    positive = values[choose_positive(values, pos_label, name)]
    positives = [is_first if labels[0] == positive else ~is_first for labels, is_first in by_column]
    for mask, gaps in zip(positives, rows.gaps_of_labels(), strict=False):
        mask &= True if gaps is None else ~gaps
    return with_outcomes(rows, Outcomes(names, positives))


def with_outcomes(rows: Rows, outcomes: Outcomes) -> Sample:
    if rows.options.by is not None or rows.options.within is not None:
        raise ValueError(
            f"by or within, and several {outcomes.kind}s, would each give their own figures. "
            f"Evaluate one {outcomes.kind} at a time, or leave those out."
        )
    sample = sample_of(rows, reduce(np.logical_or, outcomes.positives))
    sample.outcomes = outcomes
    return sample
