# The declarations of passes.h, which explains them.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t


cdef extern from "passes.h" nogil:
    void prefetch "aucvar_prefetch"(const void*)
    void read_ahead "aucvar_read_ahead"(const void*, Py_ssize_t)
    uint64_t any_nan "aucvar_any_nan"(const void*, int, Py_ssize_t)
    uint64_t match_labels "aucvar_match_labels"(const void*, int, Py_ssize_t, uint64_t, uint8_t*)
    uint64_t find_extremes "aucvar_extremes"(const int64_t*, Py_ssize_t, int64_t*)
    uint64_t count_marked "aucvar_count_marked"(const uint8_t*, Py_ssize_t)
    uint64_t order "aucvar_order"(const void*, char, int, Py_ssize_t, uint64_t*)
    uint64_t order_narrow "aucvar_order_narrow"(const uint32_t*, char, Py_ssize_t, uint32_t*)
    uint64_t tag "aucvar_tag"(uint64_t*, const uint8_t*, Py_ssize_t, uint64_t, int, int, uint64_t)
    uint64_t untag "aucvar_untag"(uint64_t*, Py_ssize_t, int, uint8_t*)
    uint64_t count_equal "aucvar_count_equal"(
        const uint64_t*, const uint64_t*, Py_ssize_t, uint64_t
    )
    uint64_t label_steps "aucvar_steps"(const uint8_t*, Py_ssize_t, uint64_t*)
    uint64_t add_products "aucvar_add_products"(
        const float*, const float*, const uint8_t*, Py_ssize_t, uint64_t*
    )
