"""Small helpers for NumPy arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aucvar._typing import Array, Floats, Reported


def divide(part: ArrayLike, whole: ArrayLike, otherwise: ArrayLike = 0.0) -> Floats:
    """Divide, with `otherwise` where the whole is 0."""
    is_zero = np.equal(whole, 0)
    return np.where(is_zero, otherwise, np.divide(part, np.add(whole, is_zero)))


def per_model(values: Sequence[float] | Array) -> Reported:
    """Return a float for one model, and an array for several."""
    return float(values[0]) if len(values) == 1 else np.asarray(values, float)


def tile(values: Array, times: int) -> Array:
    """This is `np.tile` of one axis, whose set-up shows in a small call."""
    return values if times == 1 else values[None].repeat(times, axis=0).ravel()


def one_run(length: int) -> Array:
    """Return the edges of a single run."""
    return np.array((0, length), np.int64)


def tile_edges(edges: Array, times: int) -> Array:
    """Return the edges of parts that are laid end to end several times."""
    if times == 1:
        return edges
    tiled = np.zeros(times * (len(edges) - 1) + 1, np.int64)
    tile(edges[1:] - edges[:-1], times).cumsum(out=tiled[1:])
    return tiled


class Row:
    """Gives a name to a row of the `table` that an object holds, as a view."""

    def __init__(self, at: int | slice) -> None:
        self.at = at

    def __get__(self, holder: Any, kind: type | None = None) -> Floats:
        return self if holder is None else holder.table[self.at]  # type: ignore[return-value]
