from aucvar._typing import Array, Floats, Mask

class Role:
    CENSORED: int
    CASE: int
    COMPETING: int
    BEYOND: int

def inverse_survival(marks: Array, weights: Floats, edges: Array) -> Floats: ...
def weights_at_risk(weights: Floats, edges: Array) -> Floats: ...
def weigh_at_time(
    by_time: object, row_roles: Array, frequency: bool, edges: Array
) -> tuple[Array, Floats, Floats, Mask]: ...
def add_censoring_influence(
    by_time: object, roles: Array, edges: Array, influence: Floats
) -> None: ...
