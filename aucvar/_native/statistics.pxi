# What a resample is reduced to.
#
# A *table* holds the (negative, positive) weights of *cells* in rising order of score. A cell is
# a tie, or a run of negatives with the run of positives above it. Its `credit` is what a pair
# inside it earns: 1 for the runs, and 1/2 or 0 for a tie.


cdef class Statistic:
    """The AUC, and the base of the other statistics. Each writes `width` numbers."""

    cdef readonly Py_ssize_t width

    def __cinit__(self):
        self.width = 1

    cdef void measure(
        self, const double* table, const double* credit, Py_ssize_t cells, double* out
    ) noexcept nogil:
        cdef double m, n
        out[0] = table_auc(table, credit, cells, &m, &n)

    def of(self, const double[:, ::1] table, const double[::1] credit):
        """Return the statistic of one table."""
        array = np.empty(self.width)
        cdef double[::1] out = array
        self.measure(&table[0, 0], &credit[0], credit.shape[0], &out[0])
        return array


cdef inline double table_auc(
    const double* table, const double* credit, Py_ssize_t cells, double* m, double* n
) noexcept nogil:
    cdef double wins = 0, negatives = 0, positives = 0
    cdef Py_ssize_t k
    for k in range(cells):
        wins += table[2 * k + 1] * (negatives + credit[k] * table[2 * k])
        negatives += table[2 * k]
        positives += table[2 * k + 1]
    m[0] = positives
    n[0] = negatives
    return min(wins / (positives * negatives), 1.0)


cdef class SquaresStatistic(Statistic):
    """The AUC, then the fields m, n, pos, neg and pair of `Squares`."""

    def __cinit__(self):
        self.width = 6

    cdef void measure(
        self, const double* table, const double* credit, Py_ssize_t cells, double* out
    ) noexcept nogil:
        cdef double m, n, auc = table_auc(table, credit, cells, &m, &n)
        cdef double pos = 0, neg = 0, halves = 0, below = 0, above = m, gap, a, b
        cdef Py_ssize_t k
        for k in range(cells):
            a, b = table[2 * k], table[2 * k + 1]
            above -= b
            gap = below + credit[k] * a - auc * n
            pos += b * gap * gap
            gap = above + credit[k] * b - auc * m
            neg += a * gap * gap
            halves += a * b * credit[k] * (1 - credit[k])
            below += a
        out[0], out[1], out[2], out[3], out[4] = auc, m, n, pos, neg
        out[5] = max(m * n * auc * (1 - auc) - halves, 0.0)


cdef inline double rise(double credit, double across) noexcept nogil:
    """Return the share of a cell's positives that the curve has passed, part of the way across."""
    return across if credit == 0.5 else credit


cdef class MeanHeight(Statistic):
    """The curve's mean height between two false positive rates."""

    cdef double low, high

    def __init__(self, double low, double high):
        self.low = low
        self.high = high

    cdef void measure(
        self, const double* table, const double* credit, Py_ssize_t cells, double* out
    ) noexcept nogil:
        cdef double m, n, passed = 0, above = 0, area = 0, covered = 0, start, stop, across
        cdef Py_ssize_t k = cells - 1
        table_auc(table, credit, cells, &m, &n)
        while k >= 0 and passed < self.high * n:
            start = max(passed, self.low * n)
            stop = min(passed + table[2 * k], self.high * n)
            if stop > start:
                across = ((start + stop) / 2 - passed) / table[2 * k]
                area += (stop - start) * ((above + rise(credit[k], across) * table[2 * k + 1]) / m)
                covered += stop - start
            passed += table[2 * k]
            above += table[2 * k + 1]
            k -= 1
        out[0] = NAN if m * n == 0 else min(area / covered, 1.0) if covered else 1.0


cdef class Heights(Statistic):
    """The curve's height at rising false positive rates; its top where it is vertical."""

    cdef const double[::1] rates

    def __init__(self, const double[::1] rates):
        self.rates = rates
        self.width = rates.shape[0]

    cdef void measure(
        self, const double* table, const double* credit, Py_ssize_t cells, double* out
    ) noexcept nogil:
        cdef double m, n, passed = 0, above = 0, target, across
        cdef Py_ssize_t k = cells - 1, i
        table_auc(table, credit, cells, &m, &n)
        for i in range(self.width):
            # The slack lets a rate such as 1 - 0.9 reach the corner that it was meant for.
            target = (self.rates[i] + 1e-14) * n
            while k >= 0 and passed + table[2 * k] <= target:
                passed += table[2 * k]
                above += table[2 * k + 1]
                k -= 1
            out[i] = 1 if m * n else NAN
            if k >= 0 and m:
                across = max(self.rates[i] * n - passed, 0.0) / table[2 * k]
                out[i] = min((above + rise(credit[k], across) * table[2 * k + 1]) / m, 1.0)
