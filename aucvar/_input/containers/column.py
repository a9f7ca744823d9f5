"""The plain column that every container is read into, and how a NumPy array becomes one."""

import sys
from datetime import tzinfo
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from aucvar._input.dates import as_objects
from aucvar._native import screen
from aucvar._typing import Array, Mask

# What `isbuiltin` is for a dtype that another library adds to NumPy, such as JAX's bfloat16.
_ADDED_DTYPE = 2


class Column(NamedTuple):
    """One column as the user gave it. It may share the user's memory: never write to it."""

    values: Array
    missing: Mask | None = None
    # With categories, `values` holds positions among them.
    categories: Array | None = None
    ordered: bool = False
    # Where each value stood before rows were dropped.
    origins: Array | None = None
    # With a time zone, `values` holds dates in UTC.
    zone: tzinfo | None = None

    def take(self, rows: Array, origins: Array) -> "Column":
        """Keep the given rows, all of which are complete."""
        return Column(self.values[rows], None, self.categories, self.ordered, origins, self.zone)

    def position(self, row: int) -> int:
        """Return the position at which the user will find this row."""
        return row if self.origins is None else int(self.origins[row])

    def decoded(self) -> Array:
        """Return the values themselves, in place of category positions or times in UTC."""
        if self.zone is not None:
            return as_objects(self.values, self.zone)
        return self.values if self.categories is None else self.categories[self.values]


def from_numpy(array: Array) -> Column:
    if type(array) is not np.ndarray:
        column = from_numpy(np.asarray(array))
        masked = np.ma.getmaskarray(array)
        return with_missing(column, masked if column.missing is None else masked | column.missing)
    if array.dtype.isbuiltin == _ADDED_DTYPE and np.can_cast(array.dtype, np.float32):
        array = array.astype(np.float32)
    kind = array.dtype.kind
    if kind in "ibu":
        return Column(array)
    if kind == "f":
        array = native_ready(array)
        return Column(array, np.isnan(array) if has_nan(array) else None)
    if kind in "mM":
        return with_missing(Column(array), np.isnat(array))
    if kind in "OT":
        array = array.astype(object, copy=False)
        return with_missing(Column(array), _missing_objects(array))
    return Column(array)


def native_ready(array: Array) -> Array:
    """Return the array contiguous, aligned and in native byte order, copying only if needed."""
    flags = array.flags
    if flags.c_contiguous and flags.aligned and array.dtype.isnative:
        return array
    return np.array(array, dtype=array.dtype.newbyteorder("="), order="C")


def has_nan(array: Array) -> bool:
    return screen.has_nan(array) if array.dtype.char in "df" else bool(np.isnan(array).any())


def _missing_objects(array: Array) -> Mask:
    pd = sys.modules.get("pandas")
    markers = {id(None), id(np.ma.masked)} | ({id(pd.NA), id(pd.NaT)} if pd else set())
    values = array.tolist()
    if set(map(type, values)) <= {str, int, bool}:
        return np.zeros(len(array), bool)
    can_be_nan = (float, np.floating, Decimal, np.datetime64, np.timedelta64)
    flags = [id(v) in markers or (isinstance(v, can_be_nan) and v != v) for v in values]
    return np.array(flags, bool)


def with_missing(column: Column, missing: Mask) -> Column:
    return column._replace(missing=missing if missing.any() else None)


def from_present(present: Array, is_null: Mask) -> Column:
    """Put the non-null values back in their rows, in their own dtype: floats would round them."""
    if not is_null.any():
        return from_numpy(present)
    values = np.zeros(len(is_null), present.dtype)
    values[~is_null] = present
    return from_numpy(np.ma.masked_array(values, is_null))
