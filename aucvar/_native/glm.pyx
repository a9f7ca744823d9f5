"""Logistic and probit regression by Newton's method, for refitting in many resamples."""

from libc.math cimport erfc, exp, fabs, sqrt
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

import numpy as np

cdef enum:
    MAX_STEPS = 100

# The bits of a fit's outcome.
cpdef enum Outcome:
    SEPARATED = 1
    COLLINEAR = 2


cdef inline double slope(double t, bint probit, double* curvature) noexcept nogil:
    """Return the log-likelihood's derivative at a linear predictor t, signed by its label."""
    cdef double first
    if not probit:
        first = 1 / (1 + exp(t))
        curvature[0] = first * (1 - first)
    elif t < -30:
        first = -t - 1 / t
        curvature[0] = 1
    else:
        first = 0.7978845608028654 * exp(-t * t / 2) / erfc(-t * 0.7071067811865476)
        curvature[0] = first * (first + t)
    return first


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t j
    for j in range(size):
        total += a[j] * b[j]
    return total


cdef inline double long_dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    """The same over a multiple of eight entries, with running sums that can share a vector."""
    cdef double sums[8]
    cdef Py_ssize_t i, lane
    memset(sums, 0, sizeof(sums))
    for i in range(size >> 3):
        for lane in range(8):
            sums[lane] += a[8 * i + lane] * b[8 * i + lane]
    return sums[0] + sums[1] + sums[2] + sums[3] + sums[4] + sums[5] + sums[6] + sums[7]


cdef bint solve(double[:, ::1] hessian, const double* gradient, double* step) noexcept nogil:
    """Solve by Cholesky, in place. A column that the earlier ones span gets no step: report it."""
    cdef Py_ssize_t size = hessian.shape[0], j, k
    cdef double pivot
    cdef bint dropped = False
    for j in range(size):
        for k in range(j):
            hessian[j, k] = (hessian[j, k] - dot(&hessian[j, 0], &hessian[k, 0], k)) * hessian[k, k]
        pivot = hessian[j, j] - dot(&hessian[j, 0], &hessian[j, 0], j)
        # The diagonal keeps reciprocals, and 0 for a dropped column.
        hessian[j, j] = 1 / sqrt(pivot) if pivot > 1e-13 * hessian[j, j] > 0 else 0
        dropped |= hessian[j, j] == 0
        step[j] = (gradient[j] - dot(&hessian[j, 0], step, j)) * hessian[j, j]
    for j in range(size - 1, -1, -1):
        for k in range(j + 1, size):
            step[j] -= hessian[k, j] * step[k]
        step[j] *= hessian[j, j]
    return dropped


cdef class Fitter:
    """One thread's working space. `predictors` has one row a predictor, the intercept included."""

    cdef const double[:, ::1] predictors
    cdef const uint8_t[::1] positive
    cdef bint probit
    # The resample's distinct rows, signed by label and padded with rows of zeros.
    cdef double[:, ::1] signed_rows
    cdef Py_ssize_t used
    cdef double[:, ::1] hessian
    cdef double[::1] by_row, counts, linear, slopes, curvatures, scaled, gradient, step

    def __init__(self, predictors, positive, bint probit):
        size, rows = predictors.shape
        self.predictors, self.positive, self.probit = predictors, positive, probit
        self.signed_rows = np.empty((size, rows + 8))
        self.hessian = np.empty((size, size))
        self.by_row, self.counts, self.linear, self.slopes, self.curvatures, self.scaled = (
            np.empty((6, rows + 8))
        )
        self.gradient, self.step = np.empty((2, size))

    cdef void gather(self, const int64_t* rows, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t i, j, used = 0
        cdef double sign
        memset(&self.by_row[0], 0, self.by_row.shape[0] * sizeof(double))
        for i in range(count):
            self.by_row[rows[i]] += 1
        for i in range(self.positive.shape[0]):
            sign = 2 * (self.positive[i] != 0) - 1
            for j in range(self.hessian.shape[0]):
                self.signed_rows[j, used] = sign * self.predictors[j, i]
            self.counts[used] = self.by_row[i]
            used += self.by_row[i] > 0
        while used & 7:
            self.signed_rows[:, used] = 0
            self.counts[used] = 0
            used += 1
        self.used = used

    cdef void combine(
        self, const double[:, ::1] columns, const double* weights, Py_ssize_t rows
    ) noexcept nogil:
        cdef double* linear = &self.linear[0]
        cdef const double* column
        cdef double weight
        cdef Py_ssize_t i, j
        memset(linear, 0, rows * sizeof(double))
        for j in range(columns.shape[0]):
            column, weight = &columns[j, 0], weights[j]
            for i in range(rows):
                linear[i] += weight * column[i]

    cdef void differentiate(self, const double* beta) noexcept nogil:
        cdef Py_ssize_t i, j, k, used = self.used
        cdef double curvature
        cdef double* scaled = &self.scaled[0]
        cdef const double* curvatures = &self.curvatures[0]
        cdef const double* column
        self.combine(self.signed_rows, beta, used)
        for i in range(used):
            self.slopes[i] = self.counts[i] * slope(self.linear[i], self.probit, &curvature)
            self.curvatures[i] = self.counts[i] * curvature
        for j in range(self.hessian.shape[0]):
            column = &self.signed_rows[j, 0]
            self.gradient[j] = long_dot(column, &self.slopes[0], used)
            for i in range(used):
                scaled[i] = column[i] * curvatures[i]
            for k in range(j + 1):
                self.hessian[j, k] = long_dot(scaled, &self.signed_rows[k, 0], used)

    cdef int maximise(self, double* beta) noexcept nogil:
        cdef Py_ssize_t size = self.hessian.shape[0], i, j
        cdef double* step = &self.step[0]
        cdef double gain = 0, moved
        cdef int outcome = 0, attempt
        cdef bint dropped
        for attempt in range(MAX_STEPS):
            self.differentiate(beta)
            if attempt and dot(&self.gradient[0], step, size) < -gain / 2:
                # The step went far past the maximum: take half of it back.
                for j in range(size):
                    step[j] /= 2
                    beta[j] -= step[j]
                gain /= 2
                continue
            dropped = solve(self.hessian, &self.gradient[0], step)
            if dropped and attempt == 0:
                outcome = COLLINEAR
            gain = dot(&self.gradient[0], step, size)
            for j in range(size):
                beta[j] += step[j]
            if gain < 1e-7:
                # Under separation the likelihood levels off while the scores keep moving.
                self.combine(self.signed_rows, step, self.used)
                moved = 0
                for i in range(self.used):
                    moved = max(moved, fabs(self.linear[i]))
                if moved < 1e-3:
                    return outcome
                if gain < 1e-11:
                    break
        return outcome | SEPARATED

    def fit(self, const int64_t[:, ::1] resamples, const double[::1] start):
        """Fit each resample from `start`. Return its coefficients, rows' scores and outcome."""
        cdef Py_ssize_t count = resamples.shape[0], length = resamples.shape[1], b, i
        arrays = np.tile(start, (count, 1)), np.empty((count, length)), np.empty(count, np.uint8)
        cdef double[:, ::1] beta = arrays[0], scores = arrays[1]
        cdef uint8_t[::1] outcomes = arrays[2]
        with nogil:
            for b in range(count):
                self.gather(&resamples[b, 0], length)
                outcomes[b] = self.maximise(&beta[b, 0])
                self.combine(self.predictors, &beta[b, 0], self.predictors.shape[1])
                for i in range(length):
                    scores[b, i] = self.linear[resamples[b, i]]
        return arrays
