"""Many columns of scores, left in the user's matrix and read a few at a time."""

import sys
from collections.abc import Callable, Sequence
from copy import copy
from typing import Any, Literal, overload

import numpy as np

from aucvar import _core
from aucvar._input.containers import Column, native_ready
from aucvar._input.containers.column import has_nan
from aucvar._input.numeric import Scores, read_scores
from aucvar._typing import Array, Data, Floats, Mask, Names

# With this many columns, a call for each would cost more than its work.
WIDE = 16


class Matrix(Sequence[Scores]):
    """A 2-D array of numbers, of any order and dtype. `rows` are those in use; None for all."""

    def __init__(self, array: Any, names: Names = None) -> None:
        self.array, self.names = array, names
        self.rows: Array | None = None

    def __len__(self) -> int:
        return int(self.array.shape[1])

    @overload
    def __getitem__(self, column: int) -> Scores: ...
    @overload
    def __getitem__(self, column: slice) -> list[Scores]: ...
    def __getitem__(self, column: int | slice) -> Scores | list[Scores]:
        if isinstance(column, slice):
            return [self[k] for k in range(len(self))[column]]
        column = range(len(self))[column]
        return self.block(slice(column, column + 1))

    def pick(self, choose: Callable[[Array], Array]) -> "Matrix":
        picked = copy(self)
        picked.rows = choose(np.arange(self.array.shape[0]) if self.rows is None else self.rows)
        return picked

    def _dense(self, columns: slice) -> Array:
        return np.asarray(self.array[:, columns])

    def block(self, columns: slice, rows: slice = slice(None)) -> Scores:
        """Return these columns end to end, ready for the compiled code."""
        block = self._dense(columns).T[:, rows if self.rows is None else self.rows[rows]]
        return Scores(_ready(block.ravel()), half=self.array.dtype == np.float16)

    def _missing_entries(self) -> tuple[Array, ...]:
        """Return the row and the column of each NaN."""
        is_nan = self.array != self.array
        order: Literal["C", "F"] = "C" if is_nan.flags.c_contiguous else "F"
        return np.unravel_index(np.flatnonzero(is_nan.ravel(order)), is_nan.shape, order)

    def totals_where_missing(self, values: Floats) -> Floats:
        """Add values over each column's missing rows. Shape (sets, rows) -> (sets, columns)."""
        rows, columns = self._missing_entries()
        by_row = np.zeros((len(values), self.array.shape[0]))
        by_row[:, slice(None) if self.rows is None else self.rows] = values
        return np.array([np.bincount(columns, of_set[rows], len(self)) for of_set in by_row])

    def missing(self) -> Mask | None:
        """Return the rows that hold a NaN."""
        array = self.array
        if array.dtype.kind != "f" or not array.size:
            return None
        whole = array.flags.forc and array.flags.aligned and array.dtype.isnative
        if not (has_nan(array.ravel("K")) if whole else np.isnan(array.min())):
            return None
        return np.asarray(np.isnan(array.min(axis=1)))


class SparseMatrix(Matrix):
    """A SciPy matrix in compressed columns. At most one column at a time is made dense."""

    def _dense(self, columns: slice) -> Array:
        return np.asarray(self.array[:, columns].toarray())

    def stored(self, columns: slice) -> tuple[Array, Array, Array]:
        """Return these columns' stored values end to end, their rows, and the columns' edges."""
        edges = self.array.indptr[columns.start : columns.stop + 1].astype(np.int64)
        span = slice(edges[0], edges[-1])
        return _ready(self.array.data[span]), self.array.indices[span], edges - edges[0]

    def _missing_entries(self) -> tuple[Array, ...]:
        stored = np.flatnonzero(np.isnan(self.array.data))
        return self.array.indices[stored], self.array.indptr.searchsorted(stored, "right") - 1

    def missing(self) -> Mask | None:
        rows, _ = self._missing_entries()
        return np.bincount(rows, minlength=self.array.shape[0]) > 0 if len(rows) else None


def _ready(values: Array) -> Array:
    return read_scores(Column(values), "y_score").values


def _is_plain(dtype: object) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "biuf" and dtype.itemsize <= 8


def _by_columns(data: Any, sparse: Any) -> Any:
    if data.format != "csr" or data.indices.dtype != np.int32:
        return sparse.csc_array(data)
    # SciPy's own conversion takes longer than the sort.
    rows = np.arange(data.shape[0], dtype=np.int32).repeat(np.diff(data.indptr))
    codes, stored = native_ready(data.indices[: len(rows)]), _ready(data.data[: len(rows)])
    edges = _core.code_edges(codes, data.shape[1])
    parts = (_core.in_code_order(codes, edges, values) for values in (stored, rows))
    return sparse.csc_array((*parts, edges.astype(np.int32)), data.shape)


def as_matrix(data: Data, name: str) -> Matrix | None:
    """Return a sparse matrix, or a wide table of one plain dtype, as a `Matrix`."""
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(data):
        if not _is_plain(data.dtype) or data.ndim > 2 or not data.shape[-1]:
            raise TypeError(f"A sparse {name} must hold columns of real numbers, of up to 64 bits.")
        columns = _by_columns(data.reshape(-1, 1) if data.ndim == 1 else data, sparse)
        if not columns.has_canonical_format:
            columns = columns.copy()
            columns.sum_duplicates()
        return SparseMatrix(columns)
    shape: Any = getattr(data, "shape", ())
    if len(shape) != 2 or not isinstance(shape[1], int) or shape[1] < WIDE:
        return None
    if type(data) in (np.ndarray, np.memmap):
        return Matrix(data) if _is_plain(data.dtype) else None
    if (pd := sys.modules.get("pandas")) and isinstance(data, pd.DataFrame):
        dtype, *others = set(data.dtypes.to_numpy())
        if not others and _is_plain(dtype):
            return Matrix(data.to_numpy(), tuple(data.columns.tolist()))
    if (pl := sys.modules.get("polars")) and isinstance(data, pl.DataFrame):
        dtype, *others = set(data.dtypes)
        # Nulls become NaN, which would round the largest integers.
        narrow = dtype.is_float() or dtype in (pl.Int8, pl.Int16, pl.Int32, pl.UInt8, pl.UInt16)
        if not others and narrow:
            return Matrix(data.to_numpy(), tuple(data.columns))
    return None
