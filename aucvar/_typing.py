"""Type aliases shared by the modules."""

from collections.abc import Hashable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Lists, arrays, pandas, polars and Arrow share no protocol that is worth spelling out.
Data: TypeAlias = Any
# Whatever `numpy.random.default_rng` takes.
Seed: TypeAlias = Any
# A float for 1-D scores and an array for 2-D. `Any` spares callers a narrowing at every use.
Number: TypeAlias = Any

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Codes: TypeAlias = NDArray[np.int32]
Names: TypeAlias = tuple[Hashable, ...] | None

Ties: TypeAlias = Literal["half", "zero"]
NanPolicy: TypeAlias = Literal["raise", "omit"]
WeightType: TypeAlias = Literal["sampling", "frequency"]
Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
Adjust: TypeAlias = Literal["holm", "fdr_bh"] | None
Average: TypeAlias = Literal["equal", "rows", "positives", "pairs"]
Resample: TypeAlias = Literal["stratified", "rows", "ranks"]
