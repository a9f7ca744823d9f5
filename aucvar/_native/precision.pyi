from aucvar._typing import Array, Floats

def precision_influence(
    marks: Array, weights: Floats | None, unit: float
) -> tuple[float, Floats, float]: ...
