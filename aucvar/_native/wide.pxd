# Unsigned 128-bit sums, in a form that MSVC compiles too.

from libc.stdint cimport uint64_t


cdef extern from *:
    """
    #include <stdint.h>
    #if defined(__SIZEOF_INT128__) && !defined(AUCVAR_PORTABLE)
    static inline uint64_t aucvar_multiply(uint64_t a, uint64_t b, uint64_t *high) {
        unsigned __int128 product = (unsigned __int128)a * b;
        *high = (uint64_t)(product >> 64);
        return (uint64_t)product;
    }
    #elif defined(_MSC_VER) && defined(_M_X64) && !defined(AUCVAR_PORTABLE)
    #include <intrin.h>
    #define aucvar_multiply _umul128
    #else
    static inline uint64_t aucvar_multiply(uint64_t a, uint64_t b, uint64_t *high) {
        uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
        uint64_t first = a1 * b0 + (a0 * b0 >> 32);
        uint64_t second = a0 * b1 + (uint32_t)first;
        *high = a1 * b1 + (first >> 32) + (second >> 32);
        return a * b;
    }
    #endif
    """
    uint64_t multiply "aucvar_multiply"(uint64_t a, uint64_t b, uint64_t* high) noexcept nogil


cdef inline uint64_t high_product(uint64_t a, uint64_t b) noexcept nogil:
    cdef uint64_t high
    multiply(a, b, &high)
    return high


cdef struct Wide:
    uint64_t low
    uint64_t high


cdef inline void add(Wide* total, uint64_t term) noexcept nogil:
    total.low += term
    total.high += total.low < term


cdef inline void add_product(Wide* total, uint64_t a, uint64_t b) noexcept nogil:
    cdef uint64_t high
    add(total, multiply(a, b, &high))
    total.high += high


cdef inline void add_triple(Wide* total, uint64_t a, uint64_t b, uint64_t c) noexcept nogil:
    cdef uint64_t high
    add_product(total, multiply(a, b, &high), c)
    total.high += high * c


cdef inline object to_int(Wide value):
    if value.high == 0:
        return value.low
    return (<object>value.high << 64) | <object>value.low
