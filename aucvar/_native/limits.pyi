from enum import IntEnum

from aucvar._typing import Array, Floats

class Shape(IntEnum):
    CONSTANT = 0
    LINEAR = 1
    NEWCOMBE = 2
    BINOMIAL_OF_NEGATIVES = 3
    BINOMIAL_OF_POSITIVES = 4
    BINOMIAL_OF_MEAN = 5
    BINOMIAL_OF_BOTH = 6

def newcombe_variance(auc: Floats, m: Floats, n: Floats) -> Floats: ...
def fit_curves(
    table: Floats, function: object, least: float, most: float, between: Floats | None
) -> tuple[Floats, bool]: ...
def score_limits(curves: Floats, critical: float | Floats, least: float, most: float) -> Floats: ...
def score_statistics(
    curves: Floats, null: float, side: int, least: float, most: float
) -> Floats: ...
def finish_intervals(
    estimate: Floats, variance: Floats, limits: Floats, side: int, least: float, most: float
) -> tuple[Floats, bool, bool]: ...
def pair_curves(
    table: Floats,
    curves: Floats,
    first: Array,
    second: Array,
    gap: Floats,
    gap_variance: Floats,
    paired_variance: Floats | None,
    least: float,
    most: float,
) -> Floats: ...
def difference_limits(
    table: Floats, curves: Floats, critical: Floats, least: float, most: float
) -> Floats: ...
def difference_statistics(
    table: Floats, curves: Floats, null: float, side: int, least: float, most: float
) -> Floats: ...
