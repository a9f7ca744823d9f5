"""Logistic and probit regression by Newton's method, for many resamples or for many runs."""

from libc.math cimport erfc, exp, fabs, sqrt
from libc.stdint cimport int64_t, uint8_t, uintptr_t
from libc.string cimport memcpy, memset

import numpy as np

include "newton.pxi"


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


cdef class Fitter(Newton):
    """One thread's working space. `predictors` is (predictors, rows), with the intercept."""

    cdef const double[:, ::1] predictors
    cdef const uint8_t[::1] positive
    cdef bint probit
    # The resample's distinct rows, signed by label and padded with rows of zeros.
    cdef double[:, ::1] signed_rows
    cdef Py_ssize_t used
    cdef int64_t[::1] distinct
    cdef double[::1] counts, linear, slopes, curvatures, scaled

    def __init__(self, predictors, positive, bint probit):
        size, rows = predictors.shape
        super().__init__(size)
        self.predictors, self.positive, self.probit = predictors, positive, probit
        space = aligned_rows(size + 5, rows)
        self.counts, self.linear, self.slopes, self.curvatures, self.scaled = space[:5]
        self.signed_rows = space[5:]
        self.distinct = np.empty(space.shape[1], np.int64)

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

    cdef double largest_change(self, const double* step) noexcept nogil:
        cdef double largest = 0
        cdef Py_ssize_t i
        self.predict(step)
        for i in range(self.used):
            largest = max(largest, fabs(self.linear[i]))
        return largest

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


include "run_regressions.pxi"
