"""Turn lists, tensors and other array-likes into NumPy arrays, rounding nothing."""

from typing import Any

import numpy as np

from aucvar._typing import Array, Data

_EXACT_FLOATS = 2.0**53


def as_array(data: Data, name: str) -> Array:
    """Return an array of one or more dimensions. It may be masked, and share the user's memory."""
    if hasattr(data, "divisions"):
        raise TypeError(
            f"{name} is a Dask column or frame. Use aucvar.dask, or .compute() the whole frame "
            "first: columns that are computed apart can come back in different orders."
        )
    try:
        array = _convert(data)
    except (ValueError, TypeError, RuntimeError, BufferError) as error:
        if isinstance(error, ValueError) and isinstance(data, (list, tuple)):
            raise ValueError(
                f"{name} is not rectangular: its rows differ in length. Pass one value a row, or "
                "the same number of values in every row."
            ) from error
        raise TypeError(
            f"{name} is a {type(data).__name__} that NumPy cannot read ({error}). Pass a dense "
            "array in main memory, in a dtype that NumPy has, such as float32."
        ) from error
    if array.ndim == 0:
        raise TypeError(
            f"{name} must be a list, an array or a column with one entry a row, not "
            f"{type(data).__name__}. Pass the values themselves, dense and in memory."
        )
    if isinstance(array, np.ma.MaskedArray):
        return np.ma.masked_array(np.asarray(array.data), array.mask)
    return np.asarray(array)


def _convert(data: Data) -> Array:
    if isinstance(data, (list, tuple)):
        return _from_list(data)
    if _is_tensor(data):
        return _from_tensor(data)
    if hasattr(data, "numblocks"):
        data = data.compute()  # Dask's own conversion drops a mask.
    if hasattr(data, "__dlpack__") and not hasattr(data, "__array__"):
        return np.from_dlpack(data)
    array: Array = np.asanyarray(data)
    return array


def _is_tensor(data: Data) -> bool:
    return hasattr(data, "detach") and hasattr(data, "is_floating_point")


def _from_tensor(tensor: Any) -> Array:
    tensor = tensor.detach().cpu()
    # NumPy lacks bfloat16 and the 8-bit floats. float32 holds them all exactly.
    if tensor.is_floating_point() and tensor.element_size() < 4:
        tensor = tensor.float()
    return np.asarray(tensor.resolve_neg().numpy())


def _from_list(items: Any) -> Array:
    if items and _holds_tensors(items[0]):
        items = [_without_tensors(item) for item in items]
    if any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, items))):
        rows = _from_list([np.ma.getdata(item).tolist() for item in items])
        return np.ma.masked_array(rows, list(map(np.ma.getmaskarray, items)))
    array = np.asarray(items)
    # NumPy may have turned a list's NaN into text, or rounded a large integer.
    coerced = array.dtype.kind in "US"
    if array.dtype.kind == "f":
        size = np.abs(array, dtype=np.longdouble)
        coerced = bool(((size >= _EXACT_FLOATS) & (size < np.inf)).any())
    return np.array(items, dtype=object) if coerced else array


def _holds_tensors(item: Any) -> bool:
    return any(map(_holds_tensors, item)) if isinstance(item, (list, tuple)) else _is_tensor(item)


def _without_tensors(item: Any) -> Any:
    if isinstance(item, (list, tuple)):
        return [_without_tensors(part) for part in item]
    return _from_tensor(item).tolist() if _is_tensor(item) else item
