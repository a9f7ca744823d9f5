# The variance of an AUC whose scores are mostly one value. docs/methods.md has the constants and
# their evidence, under "Scores that mostly tie".
#
# A row counts -1, 0 or 1 as it lies below, in or above the tie. The AUC is then near 1/2 plus half
# the difference of the classes' mean counts, which for yes-or-no scores are two binomial rates.

# Where the estimate's SD exceeds a candidate's, this share of the gap allows for the skew.
cdef double SKEW_SHARE = 0.25
# That is too little for the smallest p-values. Beyond this statistic, the share tends to a half.
cdef double FAR_OUT = 3.3
# In rows of the larger class. It keeps two rows against none from being significant.
cdef double ADDED_VARIANCE = 0.25


cdef struct TieCurve:
    double estimate
    double variance
    double standard_error
    # By class: its size, its mean count, and its share of rows outside the tie.
    double sizes[2]
    double means[2]
    double outside[2]
    # The pooled rows above the tie less those below, as a share of both.
    double tilt
    double modelled  # What `rate_variance` is at the estimate.
    # What only spares a division at each candidate.
    double negatives_share
    double factors[2]
    double ceiling
    double added


cdef inline double rate_variance(const TieCurve* ties, double t) noexcept:
    """Move the classes' means to a candidate t as Wallenstein (1997) does, and give the variance.

    The smaller class moves more, so at t = 1/2 both have the pooled mean, as in a rank test. No
    mean moves to a side of the tie that no row has reached.
    """
    cdef double least = -1.0 * (ties.tilt < 1), most = 1.0 * (ties.tilt > -1)
    cdef double gap = ties.means[1] - ties.means[0] + 2 * (t - ties.estimate)
    cdef double variance = 0, outside
    cdef double means[2]
    cdef int k
    means[1] = clip(ties.means[1] + 2 * (t - ties.estimate) * ties.negatives_share, least, most)
    means[0] = clip(means[1] - gap, least, most)
    means[1] = clip(means[0] + gap, least, most)
    for k in range(2):
        outside = max(ties.outside[k] + ties.tilt * (means[k] - ties.means[k]), fabs(means[k]))
        variance += max(outside - means[k] * means[k], 0.0) * ties.factors[k]
    return variance


cdef inline TieCurve read_tie_curve(const double* column, Py_ssize_t stride) noexcept:
    """`column` points at one estimate in a table of curves."""
    cdef TieCurve ties
    cdef double lean = 0, outside = 0
    cdef int k
    ties.estimate, ties.variance = column[ESTIMATE * stride], max(column[VARIANCE * stride], 0.0)
    for k in range(2):
        ties.sizes[k] = column[(CLASS_SIZES + k) * stride]
        ties.means[k] = column[(ABOVE_TIE + k) * stride] - column[(BELOW_TIE + k) * stride]
        ties.outside[k] = column[(ABOVE_TIE + k) * stride] + column[(BELOW_TIE + k) * stride]
        ties.factors[k] = 0.25 / max(ties.sizes[k] - 1, 1.0)
        lean += ties.sizes[k] * ties.means[k]
        outside += ties.sizes[k] * ties.outside[k]
    ties.tilt = lean / outside if outside else 0
    ties.negatives_share = ties.sizes[0] / (ties.sizes[0] + ties.sizes[1])
    ties.standard_error, ties.modelled = sqrt(ties.variance), rate_variance(&ties, ties.estimate)
    ties.added = ADDED_VARIANCE / max(ties.sizes[0], ties.sizes[1]) ** 2
    # No AUC varies more than a rate of its smaller class (Birnbaum and Klose 1957).
    ties.ceiling = 1 / min(ties.sizes[0], ties.sizes[1])
    if ties.variance > ties.ceiling * ties.estimate * (1 - ties.estimate) > 0:
        ties.ceiling = ties.variance / (ties.estimate * (1 - ties.estimate))
    return ties


cdef inline double tie_variance(const TieCurve* ties, double t) noexcept:
    """Return the variance by which a candidate t is judged."""
    cdef double variance = rate_variance(ties, t), estimate = ties.estimate, sd
    cdef double kept = variance / ties.modelled if variance < ties.modelled else 1
    # What the ranks outside the tie add to the model falls with the cube of their share.
    variance += (ties.variance - ties.modelled) * (
        kept * kept * kept if ties.variance > ties.modelled else kept
    )
    sd = sqrt(clip(variance, 0, ties.ceiling * t * (1 - t)))
    cdef double gap = max(ties.standard_error - sd, 0.0), distance = fabs(t - estimate), near
    cdef double halfway = sd + gap / 2
    sd += SKEW_SHARE * gap
    if distance > FAR_OUT * sd > 0:
        near = (FAR_OUT * sd / distance) ** 2
        sd = 1 / (near / sd + (1 - near) / halfway)
    return sd * sd + ties.added * t * (1 - t)
