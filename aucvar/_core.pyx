"""The compiled rank and resampling routines. Each included file holds one job.

They trust their arguments: the input layer has checked them. A row's *standing* is twice the
weight of the other class below it, plus its share of the ties, so half credit stays an integer.
`ties_score_zero` gives a tied pair no credit in place of a half.
"""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT
from libc.math cimport NAN, frexp, ldexp, sqrt
from libc.stdint cimport (
    UINT64_MAX,
    int32_t,
    int64_t,
    uint8_t,
    uint16_t,
    uint32_t,
    uint64_t,
    uintptr_t,
)
from libc.string cimport memcpy, memset

from aucvar._native.passes cimport (
    add_products,
    count_equal,
    label_steps,
    order,
    order_narrow,
    prefetch,
    read_ahead,
    tag,
    untag,
)
from aucvar._native.random cimport (
    Random,
    below,
    binomial,
    fair_word,
    next_word,
    open_stream,
    shuffle_front,
    take_digit,
)
from aucvar._native.summation cimport sum_deviations
from aucvar._native.vector cimport (
    SPARE_KEYS,
    Packer,
    count_avx2,
    count_portable,
    pack_avx2,
    pack_narrow_avx2,
    pack_portable,
    prepare_vectors,
    summarise_avx2,
    summarise_portable,
)
from aucvar._native.wide cimport Wide, add, add_product, add_triple, to_int

import numpy as np

include "_native/arrays.pxi"
include "_native/scores.pxi"
include "_native/majority.pxi"
include "_native/sums.pxi"
include "_native/counting.pxi"
include "_native/ranking.pxi"
include "_native/standings.pxi"
include "_native/runs.pxi"
include "_native/groups.pxi"
include "_native/rare.pxi"
include "_native/pairs.pxi"
include "_native/statistics.pxi"
include "_native/heights.pxi"
include "_native/bootstrap.pxi"
include "_native/partitions.pxi"
include "_native/generator.pxi"
