"""Turn labels into a mask of positives, and other categorical columns into codes."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from aucvar import _core
from aucvar._errors import warn
from aucvar._input.containers import Column, native_ready, read_column
from aucvar._native import screen
from aucvar._typing import Array, Codes, Data, Mask

SHOWN_LABELS = 6
# More labels than this are identifiers, which may well differ only in case.
FEW_LABELS = 100


def read_positives(
    column: Column, pos_label: Hashable, name: str, one_is_enough: bool = False
) -> Mask:
    """Return the mask of positives. Both classes are present, unless `one_is_enough`."""
    usual = pos_label is None and column.categories is None
    if usual and (mask_and_count := screen.plain_labels(column.values)):
        return mask_and_count[0]
    labels, is_first = find_labels(column, name)
    if one_is_enough and len(labels) == 1:
        return is_first if _is_positive(labels[0], pos_label, name) else ~is_first
    return is_first if choose_positive(labels, pos_label, name) == 0 else ~is_first


def _is_positive(label: Any, pos_label: Hashable, name: str) -> bool:
    """Tell which class the only label is."""
    if pos_label is None:
        if label in (-1, 0, 1):
            return bool(label == 1)
    elif label == pos_label or _folded(label) != _folded(pos_label):
        return bool(label == pos_label)
    raise ValueError(
        f"{name} has only the label {label!r}. Name the positive one with pos_label=, spelt as the "
        "labels are."
    )


def as_text(label: object) -> str:
    return label.decode(errors="replace") if isinstance(label, bytes) else str(label)


def _folded(label: object) -> str:
    return "".join(as_text(label).casefold().split())


def find_labels(column: Column, name: str) -> tuple[list[Any], Mask]:
    """Return the distinct labels, the first row's label first, and the rows that have it."""
    values = column.values
    if values.dtype.kind in "cV" or not isinstance(values[0], Hashable):
        raise TypeError(
            f"{name} holds {values[0]!r}, which cannot be a label. Pass numbers, booleans or text."
            + ' For times to an event, use evaluate(metric="concordance").'
            * (values.dtype.kind == "V")
        )
    is_first = np.asarray(values == values[:1], bool)
    other = int(is_first.argmin())
    if is_first[other]:
        distinct = values[:1]
    elif (is_first | (values == values[other : other + 1])).all():
        distinct = values[[0, other]]
    else:
        _, distinct = encode(Column(values), name)
    return plain(column._replace(values=distinct).decoded()), is_first


def choose_positive(labels: Sequence[Any], pos_label: Hashable, name: str) -> int:
    """Return the position of the positive label among the distinct labels, of which two are due."""
    if len(labels) > 2:
        raise ValueError(
            f"{name} must have two classes, but it has more labels: {show(labels)}. "
            + _multiclass_advice(labels, name)
        )
    if len(labels) == 1:
        raise ValueError(
            f"{name} has only one class, {labels[0]!r}. An estimate needs rows of both classes."
        )
    if pos_label is None:
        if set(labels) not in ({0, 1}, {-1, 1}):
            raise ValueError(
                f"{name} has the labels {show(labels)}. Name the positive one with pos_label=; "
                "only bool, {0, 1} and {-1, 1} labels go without it."
            )
        pos_label = 1
    if not isinstance(pos_label, Hashable):
        raise TypeError(f"pos_label must be one of the labels {show(labels)}, not {pos_label!r}.")
    if pos_label not in labels:
        raise ValueError(
            f"pos_label={pos_label!r} never occurs in {name}, whose labels are {show(labels)}. "
            "Pass one of those."
        )
    return list(labels).index(pos_label)


def _multiclass_advice(labels: Sequence[Any], name: str) -> str:
    if all(isinstance(label, (int, float)) for label in labels):
        order = "labels come before scores" if name.startswith("y_true") else "X comes before y"
        return (
            f"If these are not labels, the arguments may be swapped: {order}. "
            "For more than two classes, use multiclass_auc, or the metric MulticlassAUC()."
        )
    return "Make their spelling uniform, or use multiclass_auc or the metric MulticlassAUC()."


def show(labels: Sequence[Any]) -> str:
    """List the first few labels for a message."""
    shown = ", ".join(map(repr, sorted_if_possible(labels)[:SHOWN_LABELS]))
    return shown + (", ..." if len(labels) > SHOWN_LABELS else "")


def plain(values: Array) -> list[Any]:
    """Return Python's own scalars, which print and compare as users expect."""
    if values.dtype.kind in "mM":
        return list(values)
    if values.dtype.kind in "biuUS":
        return list(values.tolist())
    return [
        v.item() if isinstance(v, np.generic) and v.dtype.kind not in "mM" else v
        for v in values.tolist()
    ]


def read_values(values: Data, name: str) -> tuple[Any, ...]:
    """Read a setting that lists several values, such as times or thresholds."""
    listed = tuple(plain(read_column(values, name).decoded()))
    if not listed or len(set(listed)) < len(listed):
        raise ValueError(f"{name} must list one or more different values, not {list(listed)}.")
    return listed


def sorted_if_possible(labels: Sequence[Any]) -> list[Any]:
    try:
        return sorted(labels)
    except TypeError:
        return list(labels)


def warn_of_spellings(labels: Array, name: str) -> None:
    """Warn of a few distinct labels that are one but for case, spaces or type."""
    if labels.dtype.kind not in "OUST" or len(labels) > FEW_LABELS:
        return
    by_text: dict[str, list[Any]] = {}
    for label in plain(labels):
        by_text.setdefault(_folded(label), []).append(label)
    if alike := [spellings for spellings in by_text.values() if len(spellings) > 1]:
        warn(
            f"{name} has labels that differ only in case, spaces or type, and each counts as its "
            f"own: {'; '.join(map(show, alike[:3]))}. Make their spelling uniform, or if they do "
            "differ give them clearer names."
        )


def category_order(column: Column, labels: Sequence[Any]) -> tuple[int, ...] | None:
    """Return the positions of the labels in the order of an ordered categorical."""
    if column.categories is None or not column.ordered:
        return None
    position = {label: k for k, label in enumerate(labels)}
    order = tuple(position[label] for label in plain(column.categories) if label in position)
    return order if len(order) == len(labels) else None


def encode(column: Column, name: str) -> tuple[Codes, Array]:
    """Return a code from 0 for each row, and the sorted distinct values that the codes mean."""
    values = column.values
    if column.categories is not None:
        positions, used = encode(Column(values), name)
        codes, distinct = encode(Column(column.categories[used]), name)
        return codes[positions], distinct
    if values.dtype.kind == "O":
        return _encode_objects(values, name)
    if len(values) and values.dtype.kind in "iu" and np.can_cast(values.dtype, np.int64):
        if values.dtype == np.int32:
            integers, lowest, highest = native_ready(values), int(values.min()), int(values.max())
        else:
            integers = native_ready(values.astype(np.int64, copy=False))
            lowest, highest = screen.extremes(integers)
        # Identifiers that lie close together need a table, not a sort.
        if highest - lowest < 8 * len(values) + 256:
            return screen.dense_codes(integers, lowest, highest - lowest + 1)
    if len(values) > 1024 and values.dtype.kind in "iu":
        rows, marks = _core.rank_rows(native_ready(values), np.zeros(len(values), bool))
        return _core.dense_ranks(rows, marks).view(np.int32), values[rows.compress(marks > 1)]
    distinct, inverse = np.unique(values, return_inverse=True)
    return inverse.astype(np.int32), column._replace(values=distinct).decoded()


def _encode_objects(values: Array, name: str) -> tuple[Codes, Array]:
    items = values.tolist()
    try:
        distinct = sorted_if_possible(list(dict.fromkeys(items)))
    except TypeError as error:
        raise TypeError(f"{name} must hold one number or text a row ({error}).") from error
    code_of = {value: code for code, value in enumerate(distinct)}
    codes = np.fromiter(map(code_of.__getitem__, items), np.int32, len(items))
    return codes, np.fromiter(distinct, object, len(distinct))
