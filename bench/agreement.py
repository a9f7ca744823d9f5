"""Whether a printed figure lies within three Monte Carlo errors of ours."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

RULE = (
    "A printed cell agrees if it lies within three Monte Carlo errors of ours. The error is that "
    "of the difference, from our runs and the paper's, and the last printed digit may be rounded."
)


def mean_error(values: Any) -> float:
    """Return the Monte Carlo standard error of a mean."""
    return float(np.std(values, ddof=1) / np.sqrt(len(values)))


def beside(printed: str, printed_runs: int, values: Any, *, sd: bool = False) -> dict[str, Any]:
    """Set the mean of simulated values, or their SD, beside the printed one."""
    ours, error = np.mean(values), mean_error(values)
    if sd:
        spread = np.std(values, ddof=1)
        ours, error = spread, mean_error((values - ours) ** 2) / (2 * spread) if spread else 0.0
    row = {"printed": float(printed or "nan"), "ours": float(ours), "MC error": float(error)}
    if not printed:
        return row
    rounding = 10.0 ** int(Decimal(printed).as_tuple().exponent) / 2
    allowed = 3 * error * np.sqrt(1 + len(values) / printed_runs) + rounding
    return row | {"agrees": bool(abs(ours - float(printed)) <= allowed)}


def tally(rows: Iterable[dict[str, Any]], keys: Sequence[str]) -> list[dict[str, Any]]:
    """Count the printed cells that agree, among those that share their `keys`."""
    sets: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
    for row in rows:
        if "agrees" in row:
            sets.setdefault(tuple(row[key] for key in keys), []).append(row)
    return [
        dict(zip(keys, shared, strict=True))
        | {
            "cells": len(own),
            "agree": sum(row["agrees"] for row in own),
            "median of ours over printed": np.median([row["ours"] / row["printed"] for row in own]),
        }
        for shared, own in sets.items()
    ]
