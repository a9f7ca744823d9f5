from aucvar._typing import Array, Floats

def credit_products(
    rows: Array,
    marks: Array,
    other_ranks: Array,
    distinct: int,
    frequencies: Floats | None,
    strict: bool,
) -> int: ...
def comparable_pairs(
    marks: Array, ranks: Array, distinct: int, as_later: Floats, as_earlier: Floats, strict: bool
) -> Floats: ...
