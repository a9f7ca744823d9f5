/* The passes over the rows in a Newton step. `columns` holds `size` predictors, `stride` apart. */
#ifndef AUCVAR_LIKELIHOOD_H
#define AUCVAR_LIKELIHOOD_H

#include <string.h>

#include "passes.h"

AUCVAR_PASS(aucvar_combine,
            (const double *columns, ptrdiff_t size, ptrdiff_t stride, ptrdiff_t rows,
             const double *weights, double *linear),
            (columns, size, stride, rows, weights, linear)) {
    memset(linear, 0, rows * sizeof(double));
    for (ptrdiff_t j = 0; j < size; j++) {
        const double *column = columns + j * stride, weight = weights[j];
        for (ptrdiff_t i = 0; i < rows; i++) linear[i] += weight * column[i];
    }
    return 0;
}

/* Return 1 / (1 + exp(t)) to about 1e-15, without the call to exp that stops vectorisation.
 * exp(t) is 2^k exp(r) with |r| <= log(2) / 2, and exp(r) is its (5, 5) Pade approximant. */
static inline double aucvar_logistic_tail(double t) {
    const double shifter = 6755399441055744.0; /* Adding 1.5 * 2^52 rounds to an integer. */
    const int64_t bits_of_512 = 0x4080000000000000LL;
    int64_t bits;
    uint64_t exponent;
    double power;
    memcpy(&bits, &t, 8);
    bits = (bits & INT64_MAX) > bits_of_512 ? (bits & INT64_MIN) | bits_of_512 : bits;
    memcpy(&t, &bits, 8);
    const double shifted = t * 1.4426950408889634 + shifter, k = shifted - shifter;
    const double r = t - k * 0.693145751953125 - k * 1.4286068203094173e-06, square = r * r;
    const double even = 30240 + square * (3360 + 30 * square);
    const double odd = r * (15120 + square * (420 + square));
    memcpy(&exponent, &shifted, 8);
    exponent = (exponent + 1023) << 52;
    memcpy(&power, &exponent, 8);
    return (even - odd) / (even - odd + power * (even + odd));
}

/* The first two derivatives of each row's log-likelihood, by its label-signed linear predictor. */
AUCVAR_PASS(aucvar_logit_slopes,
            (const double *linear, const double *counts, ptrdiff_t rows, double *slopes,
             double *curvatures),
            (linear, counts, rows, slopes, curvatures)) {
    for (ptrdiff_t i = 0; i < rows; i++) {
        const double tail = aucvar_logistic_tail(linear[i]), slope = counts[i] * tail;
        slopes[i] = slope;
        curvatures[i] = slope * (1 - tail);
    }
    return 0;
}

/* `rows` is a multiple of sixteen. So many running sums hide the latency of addition, and they add
 * in one order on any CPU. */
static inline double aucvar_long_dot(const double *a, const double *b, ptrdiff_t rows) {
    double low[8] = {0}, high[8] = {0};
    for (ptrdiff_t i = 0; i < rows; i += 16) {
        for (int lane = 0; lane < 8; lane++) low[lane] += a[i + lane] * b[i + lane];
        for (int lane = 0; lane < 8; lane++) high[lane] += a[i + 8 + lane] * b[i + 8 + lane];
    }
    for (int lane = 0; lane < 8; lane++) low[lane] += high[lane];
    for (int lane = 0; lane < 4; lane++) low[lane] += low[lane + 4];
    return (low[0] + low[2]) + (low[1] + low[3]);
}

/* Write the gradient, and the lower triangle of minus the Hessian. `scaled` is working space. */
AUCVAR_PASS(aucvar_sum_slopes,
            (const double *columns, ptrdiff_t size, ptrdiff_t stride, ptrdiff_t rows,
             const double *slopes, const double *curvatures, double *scaled, double *gradient,
             double *hessian),
            (columns, size, stride, rows, slopes, curvatures, scaled, gradient, hessian)) {
    for (ptrdiff_t j = 0; j < size; j++) {
        const double *column = columns + j * stride;
        gradient[j] = aucvar_long_dot(column, slopes, rows);
        for (ptrdiff_t i = 0; i < rows; i++) scaled[i] = column[i] * curvatures[i];
        for (ptrdiff_t k = 0; k <= j; k++)
            hessian[j * size + k] = aucvar_long_dot(scaled, columns + k * stride, rows);
    }
    return 0;
}

#endif
