"""Tell which container an argument is, and read it into columns."""

import sys
from typing import Any

import numpy as np

from aucvar._input.containers.arrays import as_array
from aucvar._input.containers.arrow import arrow_columns, from_arrow
from aucvar._input.containers.column import Column, from_numpy, from_present, with_missing
from aucvar._input.dates import in_zone
from aucvar._typing import Array, Data, Names


def read_column(data: Data, name: str) -> Column:
    """Read an argument that must have one value a row."""
    if type(data) is np.ndarray and data.ndim == 1:
        return from_numpy(data)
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
        return [from_numpy(data)], None
    columns, names = _read_any(data, name)
    if not columns:
        raise ValueError(f"{name} has no columns. Pass at least one.")
    return columns, names


def is_table(data: Data) -> bool:
    """Tell a column or frame of pandas, polars or Arrow, which `as_array` could round."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    return not libraries.isdisjoint(("pandas", "polars", "pyarrow"))


def _read_any(data: Data, name: str) -> tuple[list[Column], Names]:
    if pd := sys.modules.get("pandas"):
        if isinstance(data, pd.DataFrame):
            return [_from_pandas(column, pd) for _, column in data.items()], tuple(data.columns)
        if isinstance(data, pd.MultiIndex):
            data = data.to_flat_index()
        if isinstance(data, (pd.Series, pd.Index, pd.api.extensions.ExtensionArray)):
            # Without the dtype, pandas 2 would infer one for objects, and warn of it.
            return [_from_pandas(pd.Series(data, dtype=data.dtype, copy=False), pd)], None
    if pl := sys.modules.get("polars"):
        if isinstance(data, pl.DataFrame):
            return [_from_polars(column, pl) for column in data], tuple(data.columns)
        if isinstance(data, pl.Series) and data.dtype == pl.Array:
            return [_from_polars(data.arr.get(k), pl) for k in range(data.dtype.size)], None
        if isinstance(data, pl.Series):
            return [_from_polars(data, pl)], None
    if pa := sys.modules.get("pyarrow"):
        if isinstance(data, (pa.Table, pa.RecordBatch)):
            return [from_arrow(column, pa) for column in data.columns], tuple(data.schema.names)
        if isinstance(data, (pa.Array, pa.ChunkedArray)):
            return arrow_columns(data, pa), None
    array = as_array(data, name)
    if array.ndim > 2:
        raise ValueError(
            f"{name} has shape {array.shape}, but it must be 1-D or 2-D with one row an "
            "observation. Reshape it."
        )
    columns = [array] if array.ndim == 1 else _columns(array)
    # xarray labels its columns as a data frame does.
    labelled = hasattr(data, "coords") and array.ndim == 2 and data.dims[1] in data.indexes
    names = tuple(data.indexes[data.dims[1]].tolist()) if labelled else None
    return [from_numpy(column) for column in columns], names


def _columns(array: Array) -> Array:
    """Return the transpose. Copying it in blocks reads a long table once, not once a column."""
    if type(array) is not np.ndarray or array.flags.f_contiguous:
        return array.T
    columns = np.empty(array.shape[::-1], array.dtype)
    step = max(2**15 // array.shape[1], 64)
    for start in range(0, len(array), step):
        columns[:, start : start + step] = array[start : start + step].T
    return columns


def _from_pandas(series: Any, pd: Any) -> Column:
    dtype = series.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        codes = series.cat.codes.to_numpy()
        column = Column(codes, None, dtype.categories.to_numpy(), bool(dtype.ordered))
        return with_missing(column, codes < 0)
    if isinstance(dtype, np.dtype):
        return from_numpy(series.to_numpy())
    if isinstance(dtype, pd.ArrowDtype):
        pa = sys.modules["pyarrow"]
        return from_arrow(pa.array(series.array), pa)
    if isinstance(dtype, pd.DatetimeTZDtype):
        return from_numpy(series.dt.tz_convert(None).to_numpy())._replace(zone=dtype.tz)
    present = series.dropna().to_numpy(dtype=getattr(dtype, "numpy_dtype", None))
    return from_present(present, series.isna().to_numpy(dtype=bool))


def _from_polars(series: Any, pl: Any) -> Column:
    if series.dtype == pl.Enum:
        categories = np.array(series.dtype.categories.to_list(), object)
        return _from_polars(series.to_physical(), pl)._replace(categories=categories, ordered=True)
    present = series.drop_nulls()
    if series.dtype.is_nested() or str(series.dtype).endswith("Int128"):
        values = np.fromiter(present.to_list(), object, len(present))
    else:
        values = present.to_numpy()
    column = from_present(values, series.is_null().to_numpy())
    return column._replace(zone=in_zone(getattr(series.dtype, "time_zone", None)))
