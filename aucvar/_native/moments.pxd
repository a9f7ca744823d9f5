# The rows of the table of `aucvar._engine.moments.Moments`, which explains them.

cdef enum:
    ESTIMATE
    VARIANCE
    SKEWNESS
    BIAS_ALLOWANCE
    DF
    SIZE_UNCERTAINTY
    STATUS
    SCARCEST_CLASS
    ROW_STEPS  # Two rows: down and up.
    TIE_WEIGHT = ROW_STEPS + 2
    BELOW_TIE  # Two rows: the negatives' and the positives'.
    ABOVE_TIE = BELOW_TIE + 2
    SIZES = ABOVE_TIE + 2  # One row for each stratum follows.
