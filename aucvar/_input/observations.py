"""Check the samples and degrees of a U-statistic."""

import math
from collections.abc import Iterable

import numpy as np

from aucvar._input.containers import Column, as_array, is_table, read_table
from aucvar._input.numeric import as_numbers
from aucvar._input.options import check_choice, check_integer
from aucvar._input.rows import MAX_ROWS, missing_error, missing_rows
from aucvar._typing import Array, Data


def check_observations(
    samples: Iterable[Data], degrees: Iterable[int], nan_policy: str
) -> tuple[list[Array], tuple[int, ...]]:
    check_choice(nan_policy, ("raise", "omit"), "nan_policy")
    if not np.iterable(degrees) or isinstance(degrees, str):
        raise TypeError(f"degrees must list one integer a sample, such as [2], not {degrees!r}.")
    if not isinstance(samples, (list, tuple, np.ndarray)) or not np.iterable(samples):
        raise TypeError("samples must be a list of arrays. For one sample x, pass [x].")
    orders = tuple(check_integer(k, f"degrees[{s}]", 1) for s, k in enumerate(degrees))
    if len(samples) != len(orders) or not orders:
        raise ValueError(
            f"samples has {len(samples)} entries and degrees has {len(orders)}, but there must be "
            "one degree for each of at least one sample. For one sample x, pass [x]."
        )
    arrays = [_read_sample(data, f"samples[{s}]", nan_policy) for s, data in enumerate(samples)]
    for s, (array, degree) in enumerate(zip(arrays, orders, strict=True)):
        if len(array) < 2 * degree:
            raise ValueError(
                f"samples[{s}] has {len(array)} observations, but an unbiased variance needs two "
                f"disjoint blocks: at least {2 * degree}, twice its degree. Add data."
            )
        if len(array) > MAX_ROWS:
            raise ValueError(f"samples[{s}] is above the limit of {MAX_ROWS:,} observations.")
    return arrays, orders


def _read_sample(data: Data, name: str, nan_policy: str) -> Array:
    entry_shape = None
    if not is_table(data):
        data = as_array(data, name)
        entry_shape = data.shape[1:]
        if data.ndim > 2:
            data = data.reshape(len(data), math.prod(entry_shape))
    columns, names = read_table(data, name)
    if entry_shape is None:
        entry_shape = () if names is None and len(columns) == 1 else (len(columns),)
    if (missing := missing_rows(columns)) is not None:
        if nan_policy == "raise":
            raise missing_error(name, int(missing.sum()), int(missing.argmax()))
        complete = np.flatnonzero(~missing)
        columns = [column.take(complete, complete) for column in columns]
    numbers = [_read_numbers(column, name) for column in columns]
    return np.stack(numbers, axis=1).reshape(len(numbers[0]), *entry_shape)


def _read_numbers(column: Column, name: str) -> Array:
    if column.categories is not None:
        raise TypeError(
            f"{name} holds categories. Convert them to the numbers that they stand for."
        )
    values = as_numbers(column, name)
    if values.dtype.kind == "O":
        narrowed = np.array(values.tolist())
        return narrowed if (narrowed.astype(object) == values).all() else values
    # Arithmetic on narrow or unsigned numbers would wrap or round inside the user's kernel.
    if values.dtype.kind in "iu" and values.max(initial=0) < 2**63:
        return values.astype(np.int64, copy=False)
    if values.dtype.kind == "f":
        return values.astype(np.promote_types(values.dtype, float))
    return values
