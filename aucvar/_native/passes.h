/* Plain passes over an array, each compiled twice: as portable C, and from the same source for
 * AVX2, which is chosen at run time. */
#ifndef AUCVAR_PASSES_H
#define AUCVAR_PASSES_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__) && defined(__x86_64__) && !defined(AUCVAR_PORTABLE) && !defined(_MSC_VER)
#define AUCVAR_PASS(name, parameters, arguments)                                                   \
    static inline uint64_t name##_portable parameters;                                             \
    __attribute__((target("avx2"), flatten)) static uint64_t name##_avx2 parameters {              \
        return name##_portable arguments;                                                          \
    }                                                                                              \
    static inline uint64_t name parameters {                                                       \
        return __builtin_cpu_supports("avx2") ? name##_avx2 arguments : name##_portable arguments; \
    }                                                                                              \
    static inline uint64_t name##_portable parameters
#else
#define AUCVAR_PASS(name, parameters, arguments) static inline uint64_t name parameters
#endif

#ifdef __GNUC__
#define aucvar_prefetch(address) __builtin_prefetch(address)
#else
#define aucvar_prefetch(address) ((void)0)
#endif

/* Ask for the memory one page past these bytes. The hardware's own reading ahead stops at the end
 * of each page, which can halve the speed of a plain pass. Any address may be asked for. */
static inline void aucvar_read_ahead(const void *start, ptrdiff_t bytes) {
    for (ptrdiff_t at = 0; at < bytes; at += 64)
        aucvar_prefetch((const void *)((uintptr_t)start + 4096 + at));
}

/* Run a statement for each i below `count`, while reading ahead in an array of that length. */
#define AUCVAR_STREAM(array, ...)                                                                  \
    do {                                                                                           \
        const ptrdiff_t whole = count & ~(ptrdiff_t)63;                                            \
        for (ptrdiff_t start = 0; start < whole; start += 64) {                                    \
            aucvar_read_ahead(array + start, 64 * sizeof(*array));                                 \
            for (ptrdiff_t i = start; i < start + 64; i++) __VA_ARGS__;                            \
        }                                                                                          \
        for (ptrdiff_t i = whole; i < count; i++) __VA_ARGS__;                                     \
    } while (0)

/* A float is NaN when its magnitude's bits exceed infinity's. Unlike a comparison of floats, this
 * subtraction is vectorised by every compiler. */
AUCVAR_PASS(aucvar_any_nan, (const void *values, int width, ptrdiff_t count),
            (values, width, count)) {
    uint64_t wide = 0;
    uint32_t narrow = 0;
    const uint64_t *doubles = (const uint64_t *)values;
    const uint32_t *floats = (const uint32_t *)values;
    if (width == 8)
        AUCVAR_STREAM(doubles, wide |= 0x7FF0000000000000ULL - (doubles[i] & 0x7FFFFFFFFFFFFFFFULL));
    else
        AUCVAR_STREAM(floats, narrow |= 0x7F800000U - (floats[i] & 0x7FFFFFFFU));
    return wide >> 63 | narrow >> 31;
}

#define AUCVAR_MATCH_LABELS(type)                                                                  \
    AUCVAR_STREAM(((const type *)labels), {                                                        \
        const type label = ((const type *)labels)[i];                                              \
        positive[i] = label == (type)one;                                                          \
        other |= (type)(label != (type)one) * label;                                               \
    });

/* Mark the labels whose bits are `one`. Return 0 only if all the others' bits are 0. */
AUCVAR_PASS(aucvar_match_labels,
            (const void *labels, int width, ptrdiff_t count, uint64_t one, uint8_t *positive),
            (labels, width, count, one, positive)) {
    uint64_t other = 0;
    if (width == 8) AUCVAR_MATCH_LABELS(uint64_t)
    else if (width == 4) AUCVAR_MATCH_LABELS(uint32_t)
    else if (width == 2) AUCVAR_MATCH_LABELS(uint16_t)
    else AUCVAR_MATCH_LABELS(uint8_t)
    return other;
}

/* Write the least and the greatest of the values. */
AUCVAR_PASS(aucvar_extremes, (const int64_t *values, ptrdiff_t count, int64_t *out),
            (values, count, out)) {
    int64_t least = INT64_MAX, most = INT64_MIN;
    AUCVAR_STREAM(values, {
        least = values[i] < least ? values[i] : least;
        most = values[i] > most ? values[i] : most;
    });
    out[0] = least;
    out[1] = most;
    return 0;
}

AUCVAR_PASS(aucvar_count_marked, (const uint8_t *marks, ptrdiff_t count), (marks, count)) {
    uint32_t marked = 0;
    for (ptrdiff_t i = 0; i < count; i++) marked += marks[i] != 0;
    return marked;
}

static inline uint32_t aucvar_ordered(uint32_t score, char kind) {
    const uint32_t sign = 0 - (score >> 31);
    return kind == 'f' ? ((score | 1U << 31) ^ sign) - sign : score ^ 1U << 31;
}

/* Write unsigned integers in the order of the scores, with -0.0 folded into 0.0. `kind` is 'f' for
 * floats, 'i' for signed integers and 'u' for unsigned ones. Return the bits that any has set. */
AUCVAR_PASS(aucvar_order, (const void *scores, char kind, int width, ptrdiff_t count, uint64_t *out),
            (scores, kind, width, count, out)) {
    const uint64_t *wide = (const uint64_t *)scores, top = kind == 'u' ? 0 : 1ULL << 63;
    const uint32_t *narrow = (const uint32_t *)scores;
    uint64_t used = 0;
    if (width == 8 && kind == 'f')
        for (ptrdiff_t i = 0; i < count; i++) {
            uint64_t sign = 0 - (wide[i] >> 63);
            used |= out[i] = ((wide[i] | top) ^ sign) - sign;
        }
    else if (width == 8)
        for (ptrdiff_t i = 0; i < count; i++) used |= out[i] = wide[i] ^ top;
    else
        for (ptrdiff_t i = 0; i < count; i++) used |= out[i] = aucvar_ordered(narrow[i], kind);
    return used;
}

/* The same for scores of four bytes, without widening them. */
AUCVAR_PASS(aucvar_order_narrow, (const uint32_t *scores, char kind, ptrdiff_t count, uint32_t *out),
            (scores, kind, count, out)) {
    AUCVAR_STREAM(scores, out[i] = aucvar_ordered(scores[i], kind));
    return 0;
}

/* Make a ranking's keys: `base`, the top bits of the score, the row, and the label. */
AUCVAR_PASS(aucvar_tag,
            (uint64_t *keys, const uint8_t *positive, ptrdiff_t count, uint64_t lowest, int dropped,
             int tag_bits, uint64_t base),
            (keys, positive, count, lowest, dropped, tag_bits, base)) {
    for (ptrdiff_t i = 0; i < count; i++)
        keys[i] = ((keys[i] - lowest) >> dropped << tag_bits) + base + 2 * (uint64_t)i
                  + (positive[i] != 0);
    return 0;
}

/* If each of these sorted keys differs from the next above its tag, turn them into rows and marks
 * and return 1. The key after the last must be readable. */
AUCVAR_PASS(aucvar_untag, (uint64_t *keys, ptrdiff_t count, int tag_bits, uint8_t *marks),
            (keys, count, tag_bits, marks)) {
    uint64_t tied = 0, mask = (1ULL << tag_bits) - 1;
    aucvar_read_ahead(keys, 8 * count);
    for (ptrdiff_t i = 0; i < count; i++) tied |= ((keys[i] ^ keys[i + 1]) >> tag_bits) - 1;
    if (tied >> 63) return 0;
    for (ptrdiff_t i = 0; i < count; i++) marks[i] = (uint8_t)((keys[i] & 1) | 2);
    for (ptrdiff_t i = 0; i < count; i++) keys[i] = (keys[i] & mask) >> 1;
    return 1;
}

/* Return how many keys equal `key`, plus 2^32 times how many of those are positive. */
AUCVAR_PASS(aucvar_count_equal,
            (const uint64_t *keys, const uint64_t *steps, ptrdiff_t count, uint64_t key),
            (keys, steps, count, key)) {
    uint64_t total = 0;
    for (ptrdiff_t i = 0; i < count; i++) total += steps[i] & (0 - (uint64_t)(keys[i] == key));
    return total;
}

/* Return the sum of the products of whole numbers, and write the positives' part of it. */
AUCVAR_PASS(aucvar_add_products,
            (const float *a, const float *b, const uint8_t *positive, ptrdiff_t count, uint64_t *part),
            (a, b, positive, count, part)) {
    uint64_t total = 0, positive_total = 0;
    for (ptrdiff_t i = 0; i < count; i++) {
        const uint32_t first = (int32_t)a[i], second = (int32_t)b[i];
        total += (uint64_t)first * second;
        positive_total += (uint64_t)first * (second & (0 - (uint32_t)(positive[i] != 0)));
    }
    *part = positive_total;
    return total;
}

AUCVAR_PASS(aucvar_steps, (const uint8_t *positive, ptrdiff_t count, uint64_t *steps),
            (positive, count, steps)) {
    for (ptrdiff_t i = 0; i < count; i++) steps[i] = 1 + ((uint64_t)(positive[i] != 0) << 32);
    return 0;
}

#endif
