# A weighted logistic regression in each run, with each row's influence on it.

cdef enum:
    CHUNK = 256  # Rows held at a time: few enough to stay in the first-level cache.

# Each run's weights are scaled to this total, so that the stopping rule ignores their scale.
cdef double TOTAL_WEIGHT = 1e4
# Log odds that span more than this are seldom near the truth.
cdef double MODERATE_REACH = 10


cdef class RunFitter(Newton):
    """Predictors are measured from a run's first row, which makes a constant one exactly 0."""

    cdef const double[:, ::1] predictors
    cdef const uint8_t[::1] positive
    cdef const double[::1] weights
    cdef Py_ssize_t start, stop
    cdef Py_ssize_t held  # The chunk's first row. A short run is loaded only once.
    cdef double weight_scale
    cdef double[::1] reaches  # How far each predictor lies from the first row's, at most.
    # One chunk, as in `Fitter`.
    cdef double[:, ::1] signed_rows, chunk_hessian
    cdef double[::1] counts, linear, slopes, curvatures, scaled, chunk_gradient

    def __init__(self, predictors, positive, weights):
        size = len(predictors) + 1
        super().__init__(size)
        self.predictors, self.positive, self.weights = predictors, positive, weights
        space = aligned_rows(size + 5, CHUNK)
        self.counts, self.linear, self.slopes, self.curvatures, self.scaled = space[:5]
        self.signed_rows, self.chunk_hessian = space[5:], np.empty((size, size))
        self.reaches, self.chunk_gradient = np.empty((2, size))

    cdef void open_run(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef double total = stop - start, reach
        cdef Py_ssize_t i, j
        if self.weights is not None:
            total = 0
            for i in range(start, stop):
                total += self.weights[i]
        self.start, self.stop, self.weight_scale = start, stop, TOTAL_WEIGHT / total
        self.reaches[0], self.held = 1, -1
        for j in range(self.predictors.shape[0]):
            reach = 0
            for i in range(start, stop):
                reach = max(reach, fabs(self.predictors[j, i] - self.predictors[j, start]))
            self.reaches[j + 1] = reach

    cdef void load(self, Py_ssize_t first, Py_ssize_t count, Py_ssize_t padded) noexcept nogil:
        cdef Py_ssize_t size = self.hessian.shape[0], i, j
        cdef double* signs = &self.signed_rows[0, 0]
        cdef double* counts = &self.counts[0]
        cdef const uint8_t* positive = &self.positive[first]
        cdef const double* column
        cdef double origin, scale = self.weight_scale
        for i in range(count):
            signs[i], counts[i] = 2 * (positive[i] != 0) - 1, scale
        if self.weights is not None:
            column = &self.weights[first]
            for i in range(count):
                counts[i] *= column[i]
        for j in range(1, size):
            column, origin = &self.predictors[j - 1, first], self.predictors[j - 1, self.start]
            for i in range(count):
                signs[j * CHUNK + i] = signs[i] * (column[i] - origin)
        for i in range(count, padded):
            counts[i] = 0
            for j in range(size):
                signs[j * CHUNK + i] = 0
        self.held = first

    cdef Py_ssize_t evaluate(self, Py_ssize_t first, const double* beta) noexcept nogil:
        """Find the slopes at `beta` of the chunk from this row on. Return its padded length."""
        cdef Py_ssize_t count = min(<Py_ssize_t>CHUNK, self.stop - first)
        cdef Py_ssize_t padded = (count + 15) & ~15
        cdef double* linear = &self.linear[0]
        if first != self.held:
            self.load(first, count, padded)
        combine(&self.signed_rows[0, 0], self.hessian.shape[0], CHUNK, padded, beta, linear)
        logit_slopes(linear, &self.counts[0], padded, &self.slopes[0], &self.curvatures[0])
        return padded

    cdef void differentiate(self, const double* beta) noexcept nogil:
        cdef Py_ssize_t size = self.hessian.shape[0], first = self.start, j, k
        memset(&self.gradient[0], 0, size * sizeof(double))
        memset(&self.hessian[0, 0], 0, size * size * sizeof(double))
        while first < self.stop:
            sum_slopes(
                &self.signed_rows[0, 0], size, CHUNK, self.evaluate(first, beta),
                &self.slopes[0], &self.curvatures[0], &self.scaled[0],
                &self.chunk_gradient[0], &self.chunk_hessian[0, 0],
            )
            for j in range(size):
                self.gradient[j] += self.chunk_gradient[j]
                for k in range(j + 1):
                    self.hessian[j, k] += self.chunk_hessian[j, k]
            first += CHUNK

    cdef double largest_change(self, const double* step) noexcept nogil:
        cdef double bound = 0
        cdef Py_ssize_t j
        for j in range(self.hessian.shape[0]):
            bound += fabs(step[j]) * self.reaches[j]
        return bound

    cdef bint fit(self, double* beta) noexcept nogil:
        """Tell whether there is a maximum.

        To start from the first predictor as the log odds saves two steps, but only 0 is safe.
        """
        cdef Py_ssize_t size = self.hessian.shape[0]
        if self.reaches[1] < MODERATE_REACH:
            memset(beta, 0, size * sizeof(double))
            beta[0], beta[1] = self.predictors[0, self.start], 1
            if not self.maximise(beta):
                return True
        memset(beta, 0, size * sizeof(double))
        return not self.maximise(beta)

    cdef bint solve_contrast(self, double* contrast, double* solution) noexcept nogil:
        """Move a contrast c to the run's origin, and find H^-1 c. Tell whether H is singular."""
        cdef Py_ssize_t size = self.hessian.shape[0], j
        for j in range(1, size):
            contrast[j] -= contrast[0] * self.predictors[j - 1, self.start]
        memcpy(&self.chunk_hessian[0, 0], &self.hessian[0, 0], size * size * sizeof(double))
        return solve(self.chunk_hessian, contrast, solution)


def logistic_contrasts(
    const double[:, ::1] predictors,
    const uint8_t[::1] positive,
    const double[::1] weights,
    const int64_t[::1] edges,
    const double[:, ::1] contrasts,
):
    """Return each contrast c'beta in each run, and each row's influence, c' H^-1 x w (y - fitted).

    `predictors` is (k, rows), and `contrasts` is (c, 1 + k), with the intercept first. The results
    have shapes (c, runs) and (c, rows). A run with no unique maximum has NaN, and no influence.
    """
    cdef RunFitter fitter = RunFitter(predictors, positive, weights)
    cdef Py_ssize_t count = contrasts.shape[0], size = contrasts.shape[1], run, first, c, i
    arrays = np.full((count, edges.shape[0] - 1), np.nan), np.zeros((count, positive.shape[0]))
    cdef double[:, ::1] estimates = arrays[0], influence = arrays[1]
    cdef double[:, ::1] moved = np.empty((count, size)), solutions = np.empty((count, size))
    cdef double[::1] beta = np.empty(size)
    cdef double* along = &fitter.linear[0]
    cdef Py_ssize_t padded
    cdef bint singular
    with nogil:
        for run in range(estimates.shape[1]):
            if edges[run] == edges[run + 1]:
                continue
            fitter.open_run(edges[run], edges[run + 1])
            if not fitter.fit(&beta[0]):
                continue
            fitter.differentiate(&beta[0])
            memcpy(&moved[0, 0], &contrasts[0, 0], count * size * sizeof(double))
            singular = False
            for c in range(count):
                singular |= fitter.solve_contrast(&moved[c, 0], &solutions[c, 0])
            if singular:  # Separation but for a tie ends so.
                continue
            for c in range(count):
                estimates[c, run] = dot(&moved[c, 0], &beta[0], size)
            first = edges[run]
            while first < edges[run + 1]:
                padded = (min(<Py_ssize_t>CHUNK, edges[run + 1] - first) + 15) & ~15
                if first != fitter.held:
                    fitter.evaluate(first, &beta[0])
                for c in range(count):
                    combine(&fitter.signed_rows[0, 0], size, CHUNK, padded, &solutions[c, 0], along)
                    for i in range(min(padded, edges[run + 1] - first)):
                        influence[c, first + i] = along[i] * fitter.slopes[i]
                first += CHUNK
    return arrays
