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
    SIZES  # One row for each stratum follows.
