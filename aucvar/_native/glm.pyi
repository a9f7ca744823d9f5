from enum import IntFlag

from aucvar._typing import Array, Floats, Mask

class Outcome(IntFlag):
    SEPARATED = 1
    COLLINEAR = 2

class Fitter:
    def __init__(self, predictors: Floats, positive: Mask, probit: bool) -> None: ...
    def fit(self, resamples: Floats, start: Floats) -> tuple[Floats, Floats, Array]: ...

def logistic_contrasts(
    predictors: Floats, positive: Mask, weights: Floats | None, edges: Array, contrasts: Floats
) -> tuple[Floats, Floats]: ...
