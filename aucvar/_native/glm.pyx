"""Logistic and probit regression by Newton's method, for refitting in many resamples."""

from libc.math cimport erfc, exp, fabs, sqrt
from libc.stdint cimport int64_t, uint8_t, uintptr_t

import numpy as np

cdef enum:
    MAX_STEPS = 100

# The bits of a fit's outcome.
cpdef enum Outcome:
    SEPARATED = 1
    COLLINEAR = 2


cdef extern from "likelihood.h" nogil:
    void combine "aucvar_combine"(
        const double*, Py_ssize_t, Py_ssize_t, Py_ssize_t, const double*, double*
    )
    void logit_slopes "aucvar_logit_slopes"(
        const double*, const double*, Py_ssize_t, double*, double*
    )
    void sum_slopes "aucvar_sum_slopes"(
        const double*, Py_ssize_t, Py_ssize_t, Py_ssize_t,
        const double*, const double*, double*, double*, double*,
    )


cdef void probit_slopes(
    const double* linear, const double* counts, Py_ssize_t rows, double* slopes, double* curvatures
) noexcept nogil:
    """As `logit_slopes`: slope r and curvature r (r + t), for the inverse Mills ratio r."""
    cdef double t, mills
    cdef Py_ssize_t i
    for i in range(rows):
        t = linear[i]
        if t < -30:
            # The density and the tail would soon underflow, so take the ratio's asymptote.
            slopes[i], curvatures[i] = counts[i] * (-t - 1 / t), counts[i]
        else:
            mills = 0.7978845608028654 * exp(-t * t / 2) / erfc(-t * 0.7071067811865476)
            slopes[i], curvatures[i] = counts[i] * mills, counts[i] * (mills * (mills + t))


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t j
    for j in range(size):
        total += a[j] * b[j]
    return total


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


cdef object aligned_rows(Py_ssize_t count, Py_ssize_t length):
    """Return rows of at least `length` doubles, each a whole number of pairs of cache lines."""
    length = (length + 15) & ~15
    space = np.empty(count * length + 8)
    cdef double[::1] view = space
    cdef Py_ssize_t first = -<uintptr_t>&view[0] % 64 // 8
    return space[first:first + count * length].reshape(count, length)


cdef class Fitter:
    """One thread's working space. `predictors` is (predictors, rows), with the intercept."""

    cdef const double[:, ::1] predictors
    cdef const uint8_t[::1] positive
    cdef bint probit
    # The resample's distinct rows, signed by label and padded with rows of zeros.
    cdef double[:, ::1] signed_rows
    cdef Py_ssize_t used
    cdef double[:, ::1] hessian
    cdef int64_t[::1] distinct
    cdef double[::1] counts, linear, slopes, curvatures, scaled, gradient, step

    def __init__(self, predictors, positive, bint probit):
        size, rows = predictors.shape
        self.predictors, self.positive, self.probit = predictors, positive, probit
        space = aligned_rows(size + 5, rows)
        self.counts, self.linear, self.slopes, self.curvatures, self.scaled = space[:5]
        self.signed_rows = space[5:]
        self.hessian = np.empty((size, size))
        self.distinct = np.empty(space.shape[1], np.int64)
        self.gradient, self.step = np.empty((2, size))

    cdef void gather(self, const double* drawn) noexcept nogil:
        cdef Py_ssize_t i, j, used = 0
        cdef int64_t* distinct = &self.distinct[0]
        cdef double* signs = &self.scaled[0]
        cdef double* out
        cdef const double* column
        for i in range(self.positive.shape[0]):
            distinct[used], self.counts[used] = i, drawn[i]
            signs[used] = 2 * (self.positive[i] != 0) - 1
            used += drawn[i] > 0
        self.used = (used + 15) & ~15
        for i in range(used, self.used):
            distinct[i], self.counts[i], signs[i] = 0, 0, 0
        for j in range(self.hessian.shape[0]):
            column, out = &self.predictors[j, 0], &self.signed_rows[j, 0]
            for i in range(self.used):
                out[i] = signs[i] * column[distinct[i]]

    cdef void predict(self, const double* beta) noexcept nogil:
        """Fill `linear` for the resample's rows."""
        cdef Py_ssize_t size = self.signed_rows.shape[0], stride = self.signed_rows.shape[1]
        combine(&self.signed_rows[0, 0], size, stride, self.used, beta, &self.linear[0])

    cdef void differentiate(self, const double* beta) noexcept nogil:
        cdef double* slopes = &self.slopes[0]
        cdef double* curvatures = &self.curvatures[0]
        self.predict(beta)
        if self.probit:
            probit_slopes(&self.linear[0], &self.counts[0], self.used, slopes, curvatures)
        else:
            logit_slopes(&self.linear[0], &self.counts[0], self.used, slopes, curvatures)
        sum_slopes(
            &self.signed_rows[0, 0], self.signed_rows.shape[0], self.signed_rows.shape[1],
            self.used, slopes, curvatures, &self.scaled[0], &self.gradient[0], &self.hessian[0, 0],
        )

    cdef int maximise(self, double* beta) noexcept nogil:
        """Update `beta` in place, and return its `Outcome`. Newton's decrement is g' H^-1 g."""
        cdef Py_ssize_t size = self.hessian.shape[0], i, j
        cdef double* step = &self.step[0]
        cdef double decrement = 0, max_change
        cdef int outcome = 0, iteration
        cdef bint dropped
        for iteration in range(MAX_STEPS):
            self.differentiate(beta)
            if iteration and dot(&self.gradient[0], step, size) < -decrement / 2:
                # The step went far past the maximum: take half of it back.
                for j in range(size):
                    step[j] /= 2
                    beta[j] -= step[j]
                decrement /= 2
                continue
            dropped = solve(self.hessian, &self.gradient[0], step)
            if dropped and iteration == 0:
                outcome = COLLINEAR
            decrement = dot(&self.gradient[0], step, size)
            for j in range(size):
                beta[j] += step[j]
            if decrement < 1e-7:
                # Under separation the likelihood levels off while the scores keep moving.
                self.predict(step)
                max_change = 0
                for i in range(self.used):
                    max_change = max(max_change, fabs(self.linear[i]))
                if max_change < 1e-3:
                    return outcome
                if decrement < 1e-11:
                    break
        return outcome | SEPARATED

    def fit(self, const double[:, ::1] resamples, const double[::1] start):
        """Fit each row of counts in `resamples`, of shape (b, rows), from `start`.

        Return the coefficients (b, predictors), all rows' scores (b, rows) and the outcomes (b,).
        """
        cdef Py_ssize_t count = resamples.shape[0], rows = resamples.shape[1], b
        arrays = np.tile(start, (count, 1)), np.empty((count, rows)), np.empty(count, np.uint8)
        cdef double[:, ::1] beta = arrays[0], scores = arrays[1]
        cdef uint8_t[::1] outcomes = arrays[2]
        with nogil:
            for b in range(count):
                self.gather(&resamples[b, 0])
                outcomes[b] = self.maximise(&beta[b, 0])
                combine(
                    &self.predictors[0, 0], beta.shape[1], rows, rows, &beta[b, 0], &scores[b, 0]
                )
        return arrays
