# Sums of doubles whose order of addition is the same on any CPU.


cdef inline double sum_deviations(
    const double* values, Py_ssize_t count, double centre, bint squared
) noexcept nogil:
    """Return the sum of value - centre, or of its square."""
    # Four running sums hide the latency of addition.
    cdef double sums[4]
    cdef double deviation
    cdef Py_ssize_t i, lane
    sums[0] = sums[1] = sums[2] = sums[3] = 0
    for i in range(count >> 2):
        for lane in range(4):
            deviation = values[4 * i + lane] - centre
            sums[lane] += deviation * deviation if squared else deviation
    for i in range(count & ~3, count):
        deviation = values[i] - centre
        sums[0] += deviation * deviation if squared else deviation
    return (sums[0] + sums[1]) + (sums[2] + sums[3])
