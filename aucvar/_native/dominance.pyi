from aucvar._typing import Array, Floats

def credit_products(
    rows: Array,
    marks: Array,
    other_ranks: Array,
    distinct: int,
    frequencies: Floats | None,
    ties_score_zero: bool,
) -> int: ...
def comparable_pairs(
    marks: Array,
    ranks: Array,
    as_later: Floats,
    as_earlier: Floats,
    edges: Array,
    ties_score_zero: bool,
) -> Floats: ...
