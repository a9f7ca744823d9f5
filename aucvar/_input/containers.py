"""Read lists, NumPy, pandas, polars and Arrow into plain columns, importing none of the three."""

import sys
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from aucvar._native import screen
from aucvar._typing import Array, Data, Mask, Names

_EXACT_FLOATS = 2.0**53


class Column(NamedTuple):
    """One column as the user gave it. It may share the user's memory: never write to it."""

    values: Array
    missing: Mask | None = None
    # With categories, `values` holds positions among them.
    categories: Array | None = None
    ordered: bool = False
    # Where each value stood before rows were dropped.
    origins: Array | None = None

    def take(self, rows: Array, origins: Array) -> "Column":
        """Keep the given rows, all of which are complete."""
        return Column(self.values[rows], None, self.categories, self.ordered, origins)

    def position(self, row: int) -> int:
        """Return the position at which the user will find this row."""
        return row if self.origins is None else int(self.origins[row])

    def decoded(self) -> Array:
        """Return the values themselves, in place of category positions."""
        return self.values if self.categories is None else self.categories[self.values]


def read_column(data: Data, name: str) -> Column:
    """Read an argument that must have one value a row."""
    if type(data) is np.ndarray and data.ndim == 1:
        return _from_numpy(data)
    columns, _ = read_table(data, name)
    if len(columns) != 1:
        raise ValueError(
            f"{name} must have one value a row, but it has {len(columns)} columns. "
            "Pass a single column."
        )
    return columns[0]


def read_table(data: Data, name: str) -> tuple[list[Column], Names]:
    """Read a 1-D or 2-D argument into its columns, and their names if it has any."""
    if type(data) is np.ndarray and data.ndim == 1:
        return [_from_numpy(data)], None
    columns, names = _read_any(data, name)
    if not columns:
        raise ValueError(f"{name} has no columns. Pass at least one.")
    return columns, names


def _read_any(data: Data, name: str) -> tuple[list[Column], Names]:
    # A container's library is already imported, or the container could not exist.
    if pd := sys.modules.get("pandas"):
        if isinstance(data, pd.DataFrame):
            return [_from_pandas(column, pd) for _, column in data.items()], tuple(data.columns)
        if isinstance(data, pd.MultiIndex):
            data = data.to_flat_index()
        if isinstance(data, (pd.Series, pd.Index, pd.api.extensions.ExtensionArray)):
            return [_from_pandas(pd.Series(data, copy=False), pd)], None
    if pl := sys.modules.get("polars"):
        if isinstance(data, pl.DataFrame):
            return [_from_polars(column, pl) for column in data], tuple(data.columns)
        if isinstance(data, pl.Series) and data.dtype != pl.Array:
            return [_from_polars(data, pl)], None
    if pa := sys.modules.get("pyarrow"):
        if isinstance(data, (pa.Table, pa.RecordBatch)):
            return [_from_arrow(column, pa) for column in data.columns], tuple(data.schema.names)
        if isinstance(data, (pa.Array, pa.ChunkedArray)):
            return [_from_arrow(data, pa)], None
    array = _as_array(data, name)
    if array.ndim > 2:
        raise ValueError(
            f"{name} has shape {array.shape}, but it must be 1-D or 2-D with one row an "
            "observation. Reshape it."
        )
    return [
        _from_numpy(column) for column in ([array] if array.ndim == 1 else _columns(array))
    ], None


def _columns(array: Array) -> Array:
    """Return the transpose. Copying it in blocks reads a long table once, not once a column."""
    if type(array) is not np.ndarray or array.flags.f_contiguous:
        return array.T
    columns = np.empty(array.shape[::-1], array.dtype)
    step = max(2**15 // array.shape[1], 64)
    for start in range(0, len(array), step):
        columns[:, start : start + step] = array[start : start + step].T
    return columns


def _as_array(data: Data, name: str) -> Array:
    if isinstance(data, np.ma.MaskedArray) and data.ndim:
        return np.ma.masked_array(np.asarray(data.data), data.mask)
    if hasattr(data, "divisions"):
        raise TypeError(
            f"{name} is a Dask column or frame. Use aucvar.dask, or .compute() the whole frame "
            "first: columns that are computed apart can come back in different orders."
        )
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(
            f"{name} is not rectangular: its rows differ in length. Pass one value a row, or "
            "the same number of values in every row."
        ) from error
    if array.ndim == 0:
        raise TypeError(
            f"{name} must be a list, an array or a column with one entry a row, not "
            f"{type(data).__name__}. Pass the values themselves, dense and in memory."
        )
    if isinstance(data, (list, tuple)) and _may_be_coerced(array):
        return np.array(data, dtype=object)
    return array


def _may_be_coerced(array: Array) -> bool:
    """Tell whether NumPy may have turned a list's NaN into text, or rounded a large integer."""
    if array.dtype.kind == "f":
        size = np.abs(array, dtype=np.longdouble)
        return bool(((size >= _EXACT_FLOATS) & (size < np.inf)).any())
    return array.dtype.kind in "US"


def _from_numpy(array: Array) -> Column:
    if type(array) is not np.ndarray:
        column = _from_numpy(np.asarray(array))
        masked = np.ma.getmaskarray(array)
        return _with_missing(column, masked if column.missing is None else masked | column.missing)
    kind = array.dtype.kind
    if kind in "ibu":
        return Column(array)
    if kind == "f":
        array = native_ready(array)
        return Column(array, np.isnan(array) if _has_nan(array) else None)
    if kind in "mM":
        return _with_missing(Column(array), np.isnat(array))
    if kind in "OT":
        array = array.astype(object, copy=False)
        return _with_missing(Column(array), _missing_objects(array))
    return Column(array)


def native_ready(array: Array) -> Array:
    """Return the array contiguous, aligned and in native byte order, copying only if needed."""
    flags = array.flags
    if flags.c_contiguous and flags.aligned and array.dtype.isnative:
        return array
    return np.array(array, dtype=array.dtype.newbyteorder("="), order="C")


def _has_nan(array: Array) -> bool:
    return screen.has_nan(array) if array.dtype.char in "df" else bool(np.isnan(array).any())


def _missing_objects(array: Array) -> Mask:
    pd = sys.modules.get("pandas")
    markers = {id(None), id(np.ma.masked)} | ({id(pd.NA), id(pd.NaT)} if pd else set())
    values = array.tolist()
    if set(map(type, values)) <= {str, int, bool}:
        return np.zeros(len(array), bool)
    can_be_nan = (float, np.floating, Decimal, np.datetime64)
    flags = [id(v) in markers or (isinstance(v, can_be_nan) and v != v) for v in values]
    return np.array(flags, bool)


def _with_missing(column: Column, missing: Mask) -> Column:
    return column._replace(missing=missing if missing.any() else None)


def _from_present(present: Array, is_null: Mask) -> Column:
    """Put the non-null values back in their rows, in their own dtype: floats would round them."""
    if not is_null.any():
        return _from_numpy(present)
    values = np.zeros(len(is_null), present.dtype)
    values[~is_null] = present
    return _from_numpy(np.ma.masked_array(values, is_null))


def _from_pandas(series: Any, pd: Any) -> Column:
    dtype = series.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        codes = series.cat.codes.to_numpy()
        column = Column(codes, None, dtype.categories.to_numpy(), bool(dtype.ordered))
        return _with_missing(column, codes < 0)
    if isinstance(dtype, np.dtype):
        return _from_numpy(series.to_numpy())
    if isinstance(dtype, pd.ArrowDtype):
        pa = sys.modules["pyarrow"]
        return _from_arrow(pa.array(series.array), pa)
    present = series.dropna().to_numpy(dtype=getattr(dtype, "numpy_dtype", None))
    return _from_present(present, series.isna().to_numpy(dtype=bool))


def _from_polars(series: Any, pl: Any) -> Column:
    if series.dtype == pl.Enum:
        categories = np.array(series.dtype.categories.to_list(), object)
        return _from_polars(series.to_physical(), pl)._replace(categories=categories, ordered=True)
    present = series.drop_nulls()
    if series.dtype.is_nested() or str(series.dtype).endswith("Int128"):
        values = np.fromiter(present.to_list(), object, len(present))
    else:
        values = present.to_numpy()
    return _from_present(values, series.is_null().to_numpy())


def _from_arrow(array: Any, pa: Any) -> Column:
    if pa.types.is_dictionary(array.type):
        if isinstance(array, pa.ChunkedArray):
            array = array.combine_chunks()
        levels = _from_arrow(array.dictionary, pa)
        if levels.missing is not None:
            return _from_arrow(array.dictionary_decode(), pa)
        column = _from_arrow(array.indices, pa)
        return column._replace(categories=levels.values, ordered=array.type.ordered)
    present = array.drop_null() if array.null_count else array
    is_null = array.is_null().to_numpy(zero_copy_only=False)
    return _from_present(present.to_numpy(zero_copy_only=False), is_null)


def check_aligned(arguments: Mapping[str, Data]) -> None:
    """Refuse pandas objects that hold the same rows in different orders."""
    pd = sys.modules.get("pandas")
    indexes = [
        (name, data.index)
        for name, data in arguments.items()
        if pd and isinstance(data, (pd.Series, pd.DataFrame))
    ]
    for position, (name, index) in enumerate(indexes):
        for other_name, other in indexes[:position]:
            if index.nlevels != other.nlevels or index.equals(other):
                continue
            if index.isin(other).all() and other.isin(index).all():
                raise misaligned_error(other_name, name)


def misaligned_error(first: str, second: str) -> ValueError:
    return ValueError(
        f"{first} and {second} have the same index labels in a different order, and rows are "
        "paired by position. Align them first (for example with .reindex or .loc), or call "
        ".to_numpy() on them if their order already agrees."
    )
