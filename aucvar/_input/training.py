"""Check the data that a model is fitted to."""

import numpy as np

from aucvar._input.containers import check_aligned
from aucvar._input.numeric import read_floats
from aucvar._input.rows import RowOptions, Rows, check_same_length, read_outcome, read_rows
from aucvar._typing import Data, Floats


def indexable(X: Data) -> Data:
    """Return X as it is, or as an array if that is all that it offers."""
    return np.asarray(X) if hasattr(X, "__array__") and not hasattr(X, "__getitem__") else X


def count_rows(X: Data) -> int:
    shape = getattr(X, "shape", None)
    if not shape and not isinstance(X, (list, tuple)):
        raise TypeError(f"X must be an array, a data frame or a list, not {type(X).__name__}.")
    return int(shape[0] if shape else len(X))


def read_training_rows(X: Data, y: Data, options: RowOptions, *, numeric: bool = False) -> Rows:
    """Read the labels beside X, which is itself read only if `numeric`."""
    rows = read_rows(y, {"X": X} if numeric else {}, options, label_name="y")
    check_same_length(rows.length, "y", count_rows(X), "X")
    members = {"y": y} if options.split_outcome is None else read_outcome(y, "y", options)[2]
    check_aligned({"X": X, **members, "groups": options.groups})
    return rows


def read_predictors(rows: Rows) -> Floats:
    """Return shape (predictors, rows): an intercept, then X's varying columns, standardised."""
    if any(column.categories is not None for column in rows.columns["X"]):
        raise TypeError(
            "X has a categorical column. Make it numbers, or indicators with get_dummies."
        )
    columns = np.array([read_floats(column, "X", any_origin=True) for column in rows.columns["X"]])
    columns = columns[(columns != columns[:, :1]).any(axis=1)]
    columns /= np.abs(columns).max(axis=1, keepdims=True, initial=0)
    columns -= columns.mean(axis=1, keepdims=True)
    columns /= np.sqrt((columns * columns).mean(axis=1, keepdims=True))
    return np.vstack([np.ones(columns.shape[1]), columns])
