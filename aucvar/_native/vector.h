/* The inner loops of the sort-and-scan path, in AVX2 and in portable C.
 *
 * The AVX2 versions are chosen at run time. Both give the same sums; the order of the keys before
 * the sort differs, and does not matter. `width` is a key's size in bytes, 4 or 8.
 */
#ifndef AUCVAR_VECTOR_H
#define AUCVAR_VECTOR_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__) && defined(__x86_64__) && !defined(AUCVAR_PORTABLE) && !defined(_MSC_VER)
#define AUCVAR_AVX2 1
#include <immintrin.h>
#endif

/* Stores spill up to eight keys past each end, so this many must lie unused between the ends. */
#define AUCVAR_SPARE_KEYS 16

/* Keys are `score << 1 | label`, less `offset`. The bit shifted out sends a key to the lower or
 * the upper end of the buffer. Scores outside [low, low + span] are left out. */
typedef struct {
    void *keys;
    int width;
    uint64_t low, span, offset;
    ptrdiff_t lower_stop, upper_start;
    uint64_t strays; /* Its top bit is set once a key is not a positive, normal double. */
} aucvar_packer;

#define AUCVAR_SMALLEST_NORMAL 0x0010000000000000ULL
#define AUCVAR_LARGEST_FINITE 0x7FEFFFFFFFFFFFFFULL

/* Every key is written to both ends and at most one end moves, so no branch is mispredicted. */
static void aucvar_pack_portable(aucvar_packer *shared, const uint64_t *ordered,
                                 const uint8_t *positive, ptrdiff_t count) {
    aucvar_packer p = *shared;
    for (ptrdiff_t i = 0; i < count; i++) {
        uint64_t key = (ordered[i] << 1) + (positive[i] != 0) - p.offset;
        uint64_t inside = ordered[i] - p.low <= p.span, upper;
        if (p.width == 8) {
            ((uint64_t *)p.keys)[p.lower_stop] = ((uint64_t *)p.keys)[p.upper_start - 1] = key;
            p.strays |= (key - AUCVAR_SMALLEST_NORMAL) | (AUCVAR_LARGEST_FINITE - key);
            upper = ordered[i] >> 63;
        } else {
            ((uint32_t *)p.keys)[p.lower_stop] = (uint32_t)key;
            ((uint32_t *)p.keys)[p.upper_start - 1] = (uint32_t)key;
            upper = ordered[i] >> 31;
        }
        p.lower_stop += inside & ~upper;
        p.upper_start -= inside & upper;
    }
    *shared = p;
}

static ptrdiff_t aucvar_count_portable(const uint64_t *ordered, ptrdiff_t count, uint64_t low,
                                       uint64_t span) {
    ptrdiff_t inside = 0;
    for (ptrdiff_t i = 0; i < count; i++) inside += ordered[i] - low <= span;
    return inside;
}

/* For each octet of sorted keys: its labels in the low byte, and above it a non-zero byte if a key
 * differs from the one before in its label alone. The key before the first must be readable. */
static void aucvar_summarise_portable(const void *keys, int width, ptrdiff_t octets,
                                      uint16_t *out) {
    const uint64_t *wide = (const uint64_t *)keys;
    const uint32_t *narrow = (const uint32_t *)keys;
    for (ptrdiff_t octet = 0; octet < octets; octet++) {
        unsigned labels = 0, tied = 0;
        for (int lane = 0; lane < 8; lane++) {
            ptrdiff_t i = 8 * octet + lane;
            labels |= (unsigned)((width == 8 ? wide[i] : narrow[i]) & 1) << lane;
            tied |= width == 8 ? (wide[i] ^ wide[i - 1]) == 1 : (narrow[i] ^ narrow[i - 1]) == 1;
        }
        out[octet] = (uint16_t)(labels | tied << 8);
    }
}

#ifdef AUCVAR_AVX2

/* By [width is 8][end][mask of four keys]: the permutation that gathers those keys at that end. */
static int32_t aucvar_gather[2][2][16][8];

/* By mask of eight keys: the lanes outside it, then those in it. */
static uint8_t aucvar_part[256][8];

static int aucvar_prepare_vectors(void) {
    for (int mask = 0; mask < 256; mask++)
        for (int side = 0, at = 0; side < 2; side++)
            for (int lane = 0; lane < 8; lane++)
                if ((mask >> lane & 1) == side) aucvar_part[mask][at++] = (uint8_t)lane;
    /* Clang 14 crashes if a key's two halves are written by a loop. */
    for (int end = 0; end < 2; end++)
        for (int mask = 0; mask < 16; mask++) {
            int at = end ? 4 - __builtin_popcount(mask) : 0;
            for (int lane = 0; lane < 4; lane++) {
                if (!(mask >> lane & 1)) continue;
                aucvar_gather[0][end][mask][at] = aucvar_gather[1][end][mask][2 * at] = 2 * lane;
                aucvar_gather[1][end][mask][2 * at++ + 1] = 2 * lane + 1;
            }
        }
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt");
}

#define AUCVAR_LOAD(address) _mm256_loadu_si256((const __m256i *)(address))
#define AUCVAR_BYTES(address) _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)(address)))
#define AUCVAR_TOP_BITS(vector) _mm256_movemask_pd(_mm256_castsi256_pd(vector))
#define AUCVAR_ALL(value) _mm256_set1_epi64x((long long)(value))

__attribute__((target("avx2,popcnt")))
static void aucvar_pack_avx2(aucvar_packer *shared, const uint64_t *ordered,
                             const uint8_t *positive, ptrdiff_t count) {
    const aucvar_packer p = *shared;
    const int wide = p.width == 8;
    /* AVX2 compares signed integers only, so both sides have their top bit flipped. */
    const __m256i low = AUCVAR_ALL(p.low ^ 1ULL << 63), span = AUCVAR_ALL(p.span ^ 1ULL << 63);
    const __m256i zero = _mm256_setzero_si256(), shift = AUCVAR_ALL(1 - p.offset);
    const __m128i to_top = _mm_cvtsi32_si128(wide ? 0 : 32);
    __m256i strays = zero;
    ptrdiff_t lower = p.lower_stop, upper = p.upper_start, i = 0;
    for (; i + 4 <= count; i += 4) {
        int32_t bytes;
        __builtin_memcpy(&bytes, positive + i, 4);
        __m256i score = AUCVAR_LOAD(ordered + i);
        __m256i negative = _mm256_cmpeq_epi64(_mm256_cvtepu8_epi64(_mm_cvtsi32_si128(bytes)), zero);
        __m256i key = _mm256_add_epi64(_mm256_add_epi64(score, score),
                                       _mm256_add_epi64(negative, shift));
        int inside = 15 ^ AUCVAR_TOP_BITS(_mm256_cmpgt_epi64(_mm256_sub_epi64(score, low), span));
        int uppers = inside & AUCVAR_TOP_BITS(_mm256_sll_epi64(score, to_top));
        int lowers = inside ^ uppers;
        __m256i front = _mm256_permutevar8x32_epi32(key, AUCVAR_LOAD(aucvar_gather[wide][0][lowers]));
        __m256i back = _mm256_permutevar8x32_epi32(key, AUCVAR_LOAD(aucvar_gather[wide][1][uppers]));
        if (wide) {
            _mm256_storeu_si256((__m256i *)((uint64_t *)p.keys + lower), front);
            _mm256_storeu_si256((__m256i *)((uint64_t *)p.keys + upper - 4), back);
            strays |= _mm256_sub_epi64(key, AUCVAR_ALL(AUCVAR_SMALLEST_NORMAL));
            strays |= _mm256_sub_epi64(AUCVAR_ALL(AUCVAR_LARGEST_FINITE), key);
        } else {
            _mm_storeu_si128((__m128i *)((uint32_t *)p.keys + lower), _mm256_castsi256_si128(front));
            _mm_storeu_si128((__m128i *)((uint32_t *)p.keys + upper - 4), _mm256_castsi256_si128(back));
        }
        lower += __builtin_popcount(lowers);
        upper -= __builtin_popcount(uppers);
    }
    shared->lower_stop = lower;
    shared->upper_start = upper;
    shared->strays |= (uint64_t)(AUCVAR_TOP_BITS(strays) != 0) << 63;
    _mm256_zeroupper();
    aucvar_pack_portable(shared, ordered + i, positive + i, count - i);
}

/* The same for keys of four bytes when no score is left out. `count` is a multiple of eight. */
__attribute__((target("avx2,popcnt")))
static void aucvar_pack_narrow_avx2(aucvar_packer *p, const uint32_t *ordered,
                                    const uint8_t *positive, ptrdiff_t count) {
    uint32_t *keys = (uint32_t *)p->keys;
    ptrdiff_t lower = p->lower_stop, upper = p->upper_start;
    for (ptrdiff_t i = 0; i < count; i += 8) {
        __m256i score = AUCVAR_LOAD(ordered + i);
        __m256i label = _mm256_min_epu32(AUCVAR_BYTES(positive + i), _mm256_set1_epi32(1));
        int uppers = _mm256_movemask_ps(_mm256_castsi256_ps(score));
        __m256i parted = _mm256_permutevar8x32_epi32(_mm256_add_epi32(score, score) | label,
                                                     AUCVAR_BYTES(aucvar_part[uppers]));
        _mm256_storeu_si256((__m256i *)(keys + lower), parted);
        _mm256_storeu_si256((__m256i *)(keys + upper - 8), parted);
        lower += 8 - __builtin_popcount(uppers);
        upper -= __builtin_popcount(uppers);
    }
    p->lower_stop = lower;
    p->upper_start = upper;
}

/* The same loop, which the compiler can vectorise once it has 64-bit comparisons. */
__attribute__((target("avx2"), flatten))
static ptrdiff_t aucvar_count_avx2(const uint64_t *ordered, ptrdiff_t count, uint64_t low,
                                   uint64_t span) {
    return aucvar_count_portable(ordered, count, low, span);
}

__attribute__((target("avx2")))
static void aucvar_summarise_avx2(const void *keys, int width, ptrdiff_t octets, uint16_t *out) {
    for (ptrdiff_t octet = 0; octet < octets; octet++) {
        int labels;
        __m256i tied;
        if (width == 8) {
            const uint64_t *at = (const uint64_t *)keys + 8 * octet;
            __m256i first = AUCVAR_LOAD(at), second = AUCVAR_LOAD(at + 4);
            labels = AUCVAR_TOP_BITS(_mm256_slli_epi64(first, 63))
                     | AUCVAR_TOP_BITS(_mm256_slli_epi64(second, 63)) << 4;
            tied = _mm256_cmpeq_epi64(first ^ AUCVAR_LOAD(at - 1), AUCVAR_ALL(1))
                   | _mm256_cmpeq_epi64(second ^ AUCVAR_LOAD(at + 3), AUCVAR_ALL(1));
        } else {
            const uint32_t *at = (const uint32_t *)keys + 8 * octet;
            labels = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_slli_epi32(AUCVAR_LOAD(at), 31)));
            tied = _mm256_cmpeq_epi32(AUCVAR_LOAD(at) ^ AUCVAR_LOAD(at - 1), _mm256_set1_epi32(1));
        }
        out[octet] = (uint16_t)(labels | _mm256_movemask_ps(_mm256_castsi256_ps(tied)) << 8);
    }
}

#else

static int aucvar_prepare_vectors(void) { return 0; }
#define aucvar_count_avx2 aucvar_count_portable
#define aucvar_pack_avx2 aucvar_pack_portable
#define aucvar_pack_narrow_avx2(...) ((void)0)
#define aucvar_summarise_avx2 aucvar_summarise_portable

#endif
#endif
