"""Type aliases shared by the modules."""

from collections.abc import Hashable
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

# Lists, arrays, pandas, polars and Arrow share no protocol that is worth spelling out.
Data: TypeAlias = Any
# Whatever `numpy.random.default_rng` takes.
Seed: TypeAlias = Any

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Codes: TypeAlias = NDArray[np.int32]
# A formula that takes floats gives a float, and one that takes arrays gives an array.
Real = TypeVar("Real", float, Floats)
# In a result: a float for 1-D scores and an array for 2-D. `Any` spares callers a narrowing.
Reported: TypeAlias = Any
# Python's integers, or arrays of them or of int64: what is summed without rounding.
Exact: TypeAlias = Any
Names: TypeAlias = tuple[Hashable, ...] | None

Ties: TypeAlias = Literal["half", "zero"]
NanPolicy: TypeAlias = Literal["raise", "omit"]
WeightType: TypeAlias = Literal["sampling", "frequency"]
Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
Adjust: TypeAlias = Literal["holm", "fdr_bh"] | None
RepeatsKind: TypeAlias = Literal["seeds", "imputations"]
Average: TypeAlias = Literal["equal", "rows", "positives", "pairs"]
Resample: TypeAlias = Literal["stratified", "rows", "ranks"]
