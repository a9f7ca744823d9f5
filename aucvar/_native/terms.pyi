from aucvar._typing import Array, Codes, Floats

def row_terms(
    influence: Floats,
    strata: Array,
    stratum_mask: int,
    rows: Array | None,
    frequencies: Floats | None,
    factors: Floats,
    edges: Array,
    out: Floats | None,
) -> Floats: ...
def group_terms(
    cell_sums: Floats, factors: Floats, unit_edges: Array, out: Floats | None
) -> Floats: ...
def centre_ranks(
    marks: Array,
    strata: Array,
    stratum_mask: int,
    weights: Floats,
    totals: Floats,
    edges: Array,
    weight_below: Floats | None = ...,
) -> Floats: ...
def rank_sizes(cell_sums: Floats, variances: Floats, unit_edges: Array) -> Floats: ...
def add_terms(
    terms: Floats, edges: Array, shares: Floats, targets: Codes | None, out: Floats
) -> None: ...
def squared_distances(
    terms: Floats, edges: Array, segment: Array, first: Array, second: Array
) -> Floats: ...
def linked_distances(
    terms: Floats, groups: Codes, edges: Array, first: Array, second: Array
) -> Floats: ...
