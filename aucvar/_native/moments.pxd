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
    TIE_WEIGHT
    BELOW_TIE  # Two rows: the negatives' and the positives'.
    ABOVE_TIE = BELOW_TIE + 2
    SIZES = ABOVE_TIE + 2  # One row for each stratum follows.
