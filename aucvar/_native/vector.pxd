# The declarations of vector.h, which explains them.

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t


cdef extern from "vector.h" nogil:
    enum:
        SPARE_KEYS "AUCVAR_SPARE_KEYS"

    ctypedef struct Packer "aucvar_packer":
        void* keys
        int width
        uint64_t low
        uint64_t span
        uint64_t offset
        Py_ssize_t lower_stop
        Py_ssize_t upper_start
        uint64_t strays

    bint prepare_vectors "aucvar_prepare_vectors"()
    void pack_portable "aucvar_pack_portable"(Packer*, const uint64_t*, const uint8_t*, Py_ssize_t)
    void pack_narrow_avx2 "aucvar_pack_narrow_avx2"(
        Packer*, const uint32_t*, const uint8_t*, Py_ssize_t
    )
    void pack_avx2 "aucvar_pack_avx2"(Packer*, const uint64_t*, const uint8_t*, Py_ssize_t)
    void summarise_portable "aucvar_summarise_portable"(const void*, int, Py_ssize_t, uint16_t*)
    void summarise_avx2 "aucvar_summarise_avx2"(const void*, int, Py_ssize_t, uint16_t*)
    Py_ssize_t count_portable "aucvar_count_portable"(
        const uint64_t*, Py_ssize_t, uint64_t, uint64_t
    )
    Py_ssize_t count_avx2 "aucvar_count_avx2"(const uint64_t*, Py_ssize_t, uint64_t, uint64_t)
