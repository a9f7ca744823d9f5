# Newton's method for a binary regression. A subclass says how to pass over its rows.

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


cdef class Newton:
    cdef double[:, ::1] hessian  # The lower triangle of minus the Hessian.
    cdef double[::1] gradient, step

    def __init__(self, Py_ssize_t size):
        self.hessian = np.empty((size, size))
        self.gradient, self.step = np.empty((2, size))

    cdef void differentiate(self, const double* beta) noexcept nogil:
        """Fill `gradient` and `hessian`."""

    cdef double largest_change(self, const double* step) noexcept nogil:
        """Return how far this step could move a row's linear predictor."""

    cdef int maximise(self, double* beta) noexcept nogil:
        """Update `beta` in place, and return its `Outcome`. Newton's decrement is g' H^-1 g."""
        cdef Py_ssize_t size = self.hessian.shape[0], j
        cdef double* step = &self.step[0]
        cdef double decrement = 0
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
                if self.largest_change(step) < 1e-3:
                    return outcome
                if decrement < 1e-11:
                    break
        return outcome | SEPARATED
