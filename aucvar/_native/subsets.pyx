"""Walk the blocks of a U-statistic, and sum a kernel over the blocks that hold each subset.

A block is one row for each *place*: a sample of degree k has k places, whose rows rise. Blocks are
numbered with the first place changing fastest, so they come in *runs* that differ in that place
alone. Subsets are numbered the same way, which makes a run's updates contiguous.
"""

from libc.stdint cimport int64_t

from aucvar._native.summation cimport sum_deviations

import math

import numpy as np

cdef enum:
    MAX_PLACES = 24


cdef class BlockWalk:
    """The blocks of samples with these sizes and degrees, and the tables of their subset sums.

    A subset's *shape* says how many rows it has from each sample. `offsets` gives the start of
    each shape's table, by the shape's number in mixed radix, or -1 if it has none.
    """

    cdef tuple sizes, degrees
    cdef int places
    cdef int sample_of[MAX_PLACES]
    cdef int64_t size_of[MAX_PLACES]
    cdef int64_t shape_step[MAX_PLACES]
    cdef bint ends_sample[MAX_PLACES]
    cdef const int64_t[::1] offsets
    cdef int64_t[:, ::1] choose

    def __init__(self, tuple sizes, tuple degrees, offsets):
        if sum(degrees) > MAX_PLACES:
            raise ValueError("too many places in a block")
        self.sizes, self.degrees, self.offsets = sizes, degrees, offsets
        step = 1
        for sample, (size, degree) in enumerate(zip(sizes, degrees)):
            for rank in range(degree):
                self.sample_of[self.places] = sample
                self.size_of[self.places] = size
                self.shape_step[self.places] = step
                self.ends_sample[self.places] = rank == degree - 1
                self.places += 1
            step *= degree + 1
        # choose[t, row] is C(row, t), for t from 2 on. Only samples of that degree read it.
        rows = max([size for size, degree in zip(sizes, degrees) if degree > 1], default=0) + 1
        table = np.ones((max(degrees) + 1, rows), np.uint64)
        table[1:, 0] = 0
        for t in range(1, len(table)):
            table[t, 1:] = np.cumsum(table[t - 1, :rows - 1])
        self.choose = table.view(np.int64)

    cdef int seek(self, object number, int64_t* rows) except -1:
        cdef int first = 0, t, degree
        cdef Py_ssize_t size
        for size, degree in zip(self.sizes, self.degrees):
            number, rank = divmod(number, math.comb(size, degree))
            for t in range(degree, 1, -1):
                row = int(np.searchsorted(self.choose[t, :size], rank, "right")) - 1
                rows[first + t - 1] = row
                rank -= math.comb(row, t)
            rows[first] = rank
            first += degree
        return 0

    cdef inline int64_t stop_of(self, const int64_t* rows, int place) noexcept nogil:
        return self.size_of[place] if self.ends_sample[place] else rows[place + 1]

    cdef inline void next_run(self, int64_t* rows) noexcept nogil:
        cdef int place
        rows[0] = 0
        for place in range(1, self.places):
            rows[place] += 1
            if rows[place] < self.stop_of(rows, place):
                return
            rows[place] = 0 if self.ends_sample[place - 1] else rows[place - 1] + 1

    def fill_rows(self, start, int64_t[:, ::1] out):
        """Write the rows of the blocks from number `start` on into `out[place, block]`."""
        cdef int64_t rows[MAX_PLACES]
        cdef int64_t done = 0, length, row, i
        cdef int64_t* target
        cdef int place
        self.seek(start, rows)
        with nogil:
            while done < out.shape[1]:
                length = min(self.stop_of(rows, 0) - rows[0], out.shape[1] - done)
                row, target = rows[0], &out[0, done]
                for i in range(length):
                    target[i] = row + i
                for place in range(1, self.places):
                    row, target = rows[place], &out[place, done]
                    for i in range(length):
                        target[i] = row
                done += length
                self.next_run(rows)

    cdef inline int64_t locate(self, const int64_t* rows, int64_t members) noexcept nogil:
        """Return where the subset of these places is summed, or -1."""
        cdef int64_t shape = 0, index = 0, stride = 1
        cdef int place, t = 0  # The subset's rows so far in this sample.
        for place in range(self.places):
            if members >> place & 1:
                t += 1
                shape += self.shape_step[place]
                index += stride * (rows[place] if t == 1 else self.choose[t, rows[place]])
            if self.ends_sample[place] and t:
                if t == 1:
                    stride *= self.size_of[place]
                else:
                    stride *= self.choose[t, self.size_of[place]]
                t = 0
        return -1 if self.offsets[shape] < 0 else self.offsets[shape] + index

    def add_values(self, start, const double[::1] values, double centre, double[::1] tables):
        """Add the centred values of the blocks from number `start` on to their subsets' sums."""
        cdef int64_t rows[MAX_PLACES]
        cdef int64_t done = 0, length, members, offset, i
        cdef const double* run
        cdef double* target
        cdef double total
        self.seek(start, rows)
        with nogil:
            while done < values.shape[0]:
                length = min(self.stop_of(rows, 0) - rows[0], values.shape[0] - done)
                run = &values[done]
                total = sum_deviations(run, length, centre, False)
                for members in range(<int64_t>1 << self.places):
                    offset = self.locate(rows, members)
                    if offset >= 0 and members & 1:
                        target = &tables[offset]
                        for i in range(length):
                            target[i] += run[i] - centre
                    elif offset >= 0:
                        tables[offset] += total
                done += length
                self.next_run(rows)


def sum_squares(const double[::1] values, double centre):
    """Return the sum of (value - centre)^2."""
    cdef double total
    with nogil:
        total = sum_deviations(&values[0], values.shape[0], centre, True)
    return total
