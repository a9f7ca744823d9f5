"""Check labels of many classes against their columns of scores."""

from collections.abc import Hashable, Sequence

import numpy as np

from aucvar._errors import TooFewRowsError
from aucvar._input.arguments import sample_of
from aucvar._input.containers import read_column
from aucvar._input.labels import encode, plain, show
from aucvar._input.options import refuse_unused
from aucvar._input.rows import Rows
from aucvar._input.sample import Parts, Sample
from aucvar._typing import Data, Floats


def check_labels(labels: Data) -> tuple[Hashable, ...] | None:
    if labels is None:
        return None
    named = plain(read_column(labels, "labels").decoded())
    if len(set(named)) < len(named):
        raise ValueError(f"labels names a class twice: {named}. Name each column once.")
    return tuple(named)


def require_every_class(sizes: Floats, sample: Sample) -> None:
    if sample.classes is not None and not sizes.all():
        raise TooFewRowsError(
            f"{sample.classes.name(int(sizes.argmin()))} has no row in {sample.part}, which so has "
            "no mean AUC. Use stratified folds, or fewer of them."
        )


def many_classes(rows: Rows, labels: Sequence[Hashable] | None) -> Sample:
    """Return a sample whose classes are in the order of the columns, which `labels` may name."""
    refuse_unused("metric", "MulticlassAUC", (), pos_label=rows.options.pos_label)
    codes, distinct = encode(rows.outcome[0][0], "y_true")
    found = plain(distinct)
    if len(found) < 2:
        raise ValueError(f"y_true has only one class, {found[0]!r}. An AUC needs at least two.")
    named = found if labels is None else list(labels)
    if without_column := [label for label in found if label not in named]:
        raise ValueError(
            f"Class {show(without_column)} of y_true has no column: it is not in labels. "
            "Add it, or drop its rows."
        )
    if without_rows := [label for label in named if label not in found]:
        raise ValueError(
            f"Class {show(without_rows)} of labels has no rows in y_true, so it has no AUC. "
            "Drop its column."
        )
    repeats = len(rows.columns["folds"]) if "folds" in rows.columns else 1
    for name, names in rows.names.items():
        if name == "folds":
            continue
        if rows.width(name) != len(named) * repeats:
            raise ValueError(
                f"{name} has {rows.width(name)} column(s) for the {len(named)} classes "
                f"{show(named)}. Pass one column a class, as predict_proba gives, and name their "
                "order with labels=. Repeats of a cross-validation go side by side."
            )
        if labels is None and names and set(names) == set(named) and list(names) != named:
            raise ValueError(
                f"The columns of {name} are named {list(names)}, but would be read in the sorted "
                f"order {named}. Say which is meant with labels=."
            )
    sample = sample_of(rows, np.zeros(len(codes), bool))
    columns = np.array([named.index(label) for label in found], np.int32)
    sample.classes = Parts(columns[codes], named, "Class {!r}")
    return sample
