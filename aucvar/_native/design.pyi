from aucvar._typing import Array, Floats, Mask

class Status:
    OK = 0
    BETWEEN_FOLDS = 1
    UNRELIABLE = 2
    TOO_FEW_UNITS = 3
    UNDEFINED = 4
    MISSING_CLASS = 5
    EMPTY = 6
    BROKEN_BY_FOLDS = 7

class Size:
    ROWS = 0
    WEIGHT = 1
    EFFECTIVE_ROWS = 2
    UNITS = 3
    EFFECTIVE_GROUPS = 4
    EFFECTIVE_UNITS = 5
    RUN_UNITS = 6

def count_rows(
    strata: Array, n_strata: int, weights: Floats | None, frequency: bool, edges: Array
) -> tuple[Floats, bool]: ...
def count_groups(
    row_sizes: Floats,
    cell_rows: Array,
    cell_weights: Floats | None,
    frequency: bool,
    unit_edges: Array,
) -> Floats: ...
def obuchowski_factors(sizes: Floats, conditional: bool, grouped: bool) -> Floats: ...
def strata_df(sizes: Floats) -> Floats: ...
def needs_ranks(sizes: Floats, share: Floats) -> Mask: ...
def fit_status(estimate: Floats, unreliable: Mask | None) -> Array: ...
def summarize_runs(
    sizes: Floats,
    fit: tuple[object, ...],
    max_df: Floats | None,
    rank_sizes: Floats | None,
    needs_every_class: bool,
    spares_lone_rows: bool,
) -> Floats: ...
def summarize_independent(given: Floats, least_rows: int, ties: Floats | None) -> Floats: ...
def blank_failures(table: Floats) -> int: ...
def weighted_means(parts: Floats, weights: Floats, edges: Array) -> Floats: ...
