"""A speed or memory target, and the size at which it is run."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bench.timing import Call


class Target(NamedTuple):
    """Our time over the yardstick's, or with no yardstick our peak bytes, all over `per`."""

    work: str
    against: str
    ours: Call
    yardstick: Call | None
    must: float | None = None
    aim: float | None = None
    per: float = 1.0


class Scale(NamedTuple):
    """Shrinks the work of a quick or tiny run."""

    most_rows: int
    resamples: int

    def __call__(self, rows: float) -> int:
        return min(int(rows), self.most_rows)


def in_sorts(work: str, call: Call, scores: Any, *limits: float) -> Target:
    return Target(
        f"{work}, {len(scores):,} rows", "np.sort", call, partial(np.sort, scores), *limits
    )
