from aucvar._typing import Array, Floats

def precision_walk(
    marks: Array,
    weights: Floats | None,
    counted: bool,
    edges: Array,
    rows_above: float = ...,
    hits_above: float = ...,
) -> tuple[Floats, Floats]: ...
def precision_ends(sums: Floats) -> Floats: ...
def finish_influence(
    marks: Array, weights: Floats | None, ends: Floats, edges: Array, values: Floats
) -> None: ...
