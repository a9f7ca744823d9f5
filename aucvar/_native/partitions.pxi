# Partition resampling (Guo 2019): cut shuffled samples into disjoint blocks.
#
# A partition is reduced to its blocks' mean and their sum of squares about that mean.


def partition_pairs(
    const uint32_t[::1] fewer,
    const uint32_t[::1] more,
    double tie_credit,
    const uint64_t[::1] entropy,
    uint64_t stream,
    double[:, ::1] out,
):
    """Pair each rank in `fewer` with its own random rank in `more`; credit is for being above."""
    cdef uint32_t[::1] shuffled = np.array(more)
    cdef Random state = open_stream(&entropy[0], stream)
    cdef Py_ssize_t blocks = fewer.shape[0], partition, i
    cdef uint32_t won, tied
    cdef double mean
    with nogil:
        for partition in range(out.shape[0]):
            shuffle_front(&state, &shuffled[0], shuffled.shape[0], blocks)
            won = tied = 0
            for i in range(blocks):
                won += fewer[i] > shuffled[i]
                tied += fewer[i] == shuffled[i]
            mean = (won + tie_credit * tied) / blocks
            out[partition, 0] = mean
            out[partition, 1] = (
                won * (1 - mean) * (1 - mean)
                + tied * (tie_credit - mean) * (tie_credit - mean)
                + (blocks - won - tied) * mean * mean
            )


def draw_blocks(
    Py_ssize_t size,
    const uint64_t[::1] entropy,
    uint64_t stream,
    int64_t[:, :, ::1] out,
    const int64_t[::1] values=None,
):
    """Fill `out[place in the block, partition, block]` with distinct rows in each partition.

    Given `values`, write those of the rows, which saves a gather afterwards.
    """
    cdef uint32_t[::1] rows = np.arange(size, dtype=np.uint32)
    cdef Random state = open_stream(&entropy[0], stream)
    cdef Py_ssize_t blocks = out.shape[2], partition, place, i
    cdef const int64_t* value = NULL
    cdef const uint32_t* drawn
    cdef int64_t* target
    if values is not None:
        value = &values[0]
    with nogil:
        for partition in range(out.shape[1]):
            shuffle_front(&state, &rows[0], size, out.shape[0] * blocks)
            for place in range(out.shape[0]):
                drawn, target = &rows[place * blocks], &out[place, partition, 0]
                for i in range(blocks):
                    target[i] = value[drawn[i]] if value else drawn[i]


def reduce_partitions(const double[:, ::1] values, double[:, ::1] out):
    """Reduce `values[partition, block]` to each partition's mean and sum of squares."""
    cdef Py_ssize_t blocks = values.shape[1], partition
    cdef const double* row
    with nogil:
        for partition in range(values.shape[0]):
            row = &values[partition, 0]
            out[partition, 0] = row[0] + sum_deviations(row, blocks, row[0], False) / blocks
            out[partition, 1] = sum_deviations(row, blocks, out[partition, 0], True)
