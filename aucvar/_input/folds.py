"""Read cross-validation folds in any of their forms, and check them against the sample."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from aucvar import _core
from aucvar._input.containers import Column, read_table
from aucvar._input.labels import encode, plain, warn_of_spellings
from aucvar._input.rows import RowOptions, read_outcome
from aucvar._input.sample import Parts, Sample
from aucvar._typing import Array, Codes, Data, Mask

DISJOINT = (
    "Use test sets that are disjoint within a repeat, such as those of StratifiedKFold, "
    "RepeatedStratifiedKFold or StratifiedGroupKFold."
)


class Split(NamedTuple):
    train: Array | None
    test: Array


def require_folds(folds: Data) -> Data:
    if folds is None:
        raise TypeError(
            "folds must give each row's fold, not None. For one test set, use evaluate."
        )
    return folds


def read_folds(folds: Data, y_true: Data, options: RowOptions) -> tuple[Data, Mask | None]:
    """Return each row's fold labels, and which rows are tested unless all are."""
    tested = None
    if isinstance(folds, Iterator):
        folds = list(folds)
    if hasattr(folds, "get_n_splits") or isinstance(folds, int):
        raise TypeError(
            "folds must say which fold each row was scored in: pass a label a row, or "
            "cv.split(X, y). To make the folds and fit the models, use cross_validate."
        )
    if isinstance(folds, (list, tuple)) and len(folds) and np.iterable(folds[0]):
        rows = len(read_outcome(y_true, "y_true", options)[0][0].values)
        if _lists_rows(folds, rows):
            folds = assign_folds(read_splits(folds, rows, "folds"), rows, "folds")
            tested = None if folds.min() >= 0 else folds[:, 0] >= 0
    return folds, tested


def _lists_rows(folds: Sequence[Any], rows: int) -> bool:
    """Tell a list of test sets from a list with each row's labels."""
    first = folds[0]
    if isinstance(first, (str, bytes)):
        return False
    return len(folds) != rows or (len(first) == 2 and np.ndim(next(iter(first))) == 1)


def as_test_sets(cv: Data, rows: int) -> list[Any]:
    """Return splits as they are, and fold labels as one mask a fold."""
    if not hasattr(cv, "shape"):
        cv = list(cv)
        if not cv or (np.iterable(cv[0]) and _lists_rows(cv, rows)):
            return list(cv)
    masks = []
    for column in read_table(cv, "cv")[0]:
        if len(column.values) != rows or column.missing is not None:
            raise ValueError(f"As fold labels, cv must have one for each of the {rows} rows.")
        codes, labels = encode(column, "cv")
        check_fold_count(len(labels), rows)
        masks += [codes == fold for fold in range(len(labels))]
    return masks


def read_splits(splits: Sequence[Any], rows: int, name: str) -> list[Split]:
    """Read test sets, or (train, test) pairs, of row positions or masks."""

    def positions(given: Any, fold: int) -> Array:
        array = np.asarray(given)
        if array.dtype.kind == "b" and array.shape == (rows,):
            return np.flatnonzero(array)
        if array.ndim != 1 or not len(array) or array.dtype.kind not in "iu":
            raise ValueError(
                f"Fold {fold} of {name} must be a non-empty list of row positions, or a "
                "(train, test) pair of them."
            )
        if array.min() < 0 or array.max() >= rows:
            raise ValueError(
                f"Fold {fold} of {name} has positions from {array.min()} to {array.max()}, but "
                f"the rows run from 0 to {rows - 1}. Pass positions, not index labels; "
                "subtract 1 from R's."
            )
        return array.astype(np.intp, copy=False)

    parsed = []
    for fold, split in enumerate(splits):
        if isinstance(split, (list, tuple)) and len(split) == 2 and np.iterable(split[0]):
            parsed.append(Split(positions(split[0], fold), positions(split[1], fold)))
        else:
            parsed.append(Split(None, positions(split, fold)))
    return parsed


def assign_folds(splits: list[Split], rows: int, name: str) -> Codes:
    """Return each row's fold, of shape (rows, repeats). A repeat ends once every row is tested.

    A row that (train, test) pairs never test, as at the start of a time series, gets -1.
    """
    repeats = [np.full(rows, -1, np.int32)]
    fold, untested = 0, rows
    for train, test in splits:
        if not untested:
            repeats.append(np.full(rows, -1, np.int32))
            fold, untested = 0, rows
        codes = repeats[-1]
        earlier = codes[test]
        if earlier.max() >= 0:
            raise ValueError(
                f"Folds {earlier.max()} and {fold} of {name} overlap: both test row "
                f"{test[earlier.argmax()]}. {DISJOINT}"
            )
        if len(np.unique(test)) < len(test):
            raise ValueError(f"Fold {fold} of {name} lists a test row twice. List each once.")
        codes[test] = fold
        if train is not None and (codes[train] == fold).any():
            raise ValueError(
                f"Fold {fold} of {name} trains on rows that it also tests. Keep them apart."
            )
        fold, untested = fold + 1, untested - len(test)
    omitted = repeats[-1] < 0
    if omitted.any() and (len(repeats) > 1 or any(train is None for train, _ in splits)):
        where = f"repeat {len(repeats) - 1} of {name}" if len(repeats) > 1 else name
        raise ValueError(
            f"Row {omitted.argmax()} is in no test set of {where}, one of {omitted.sum()} such "
            "rows. Put each row in one test set a repeat, without overlap, or drop those rows."
        )
    return np.column_stack(repeats)


def check_folds(columns: list[Column], sample: Sample) -> tuple[Parts, ...]:
    repeats: list[Parts] = []
    for repeat, column in enumerate(columns):
        codes, labels = encode(column, "folds")
        warn_of_spellings(labels, "folds")
        check_fold_count(len(labels), sample.n_pos + sample.n_neg)
        of_repeat = f" of repeat {repeat}" if len(columns) > 1 else ""
        folds = Parts(codes, plain(labels), "Fold {!r}" + of_repeat)
        if repeats and len(labels) != len(repeats[0].labels):
            raise ValueError(
                f"Repeat {repeat} has {len(labels)} folds but repeat 0 has "
                f"{len(repeats[0].labels)}. Use the same number of folds in every repeat."
            )
        if sample.groups is not None and sample.group_labels is not None:
            check_groups_whole(sample.groups, sample.group_labels, folds)
        repeats.append(folds)
    return tuple(repeats)


def check_fold_count(folds: int, rows: int) -> None:
    if folds == 1:
        raise ValueError("There is only one fold. For a single test set, use evaluate.")
    if folds == rows:
        raise ValueError(
            "Each fold has one row (leave-one-out), so no fold has a figure, and pooling the "
            "scores of different models would bias it. Use 5 or 10 stratified folds."
        )


def check_groups_whole(groups: Codes, labels: Array, folds: Parts) -> None:
    row = _core.first_stray(groups, len(labels), folds.codes)
    if row >= 0:
        group, first = plain(labels[[groups[row]]])[0], (groups == groups[row]).argmax()
        other = folds.labels[folds.codes[row]]
        raise ValueError(
            f"Group {group!r} spans folds: {folds.name(folds.codes[first])} and fold {other!r}. "
            "Each group must lie in one fold; split with GroupKFold or StratifiedGroupKFold."
        )


def check_groups_apart(splits: list[Split], groups: Codes, labels: Array) -> None:
    """Catch what `check_folds` cannot see: a tested group with rows that are only trained on."""
    for fold, (train, test) in enumerate(splits):
        shared = np.intersect1d(groups[test], [] if train is None else groups[train])
        if len(shared):
            raise ValueError(
                f"Group {plain(labels[shared[:1]])[0]!r} spans the training and test rows of fold "
                f"{fold}. Each group must lie on one side."
            )
