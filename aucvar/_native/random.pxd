# Random numbers: xoshiro256++ (Blackman and Vigna 2021), and draws built on it.

from libc.math cimport exp, fabs, floor, log, log1p, sqrt
from libc.stdint cimport int64_t, uint32_t, uint64_t

from aucvar._native.wide cimport high_product, multiply


cdef struct Random:
    uint64_t a
    uint64_t b
    uint64_t c
    uint64_t d


cdef inline uint64_t split_mix(uint64_t seed, uint64_t position) noexcept nogil:
    """Return SplitMix64's output at a position, counted from 0."""
    cdef uint64_t z = seed + (position + 1) * 0x9E3779B97F4A7C15ULL
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline Random open_stream(const uint64_t* entropy, uint64_t stream) noexcept nogil:
    """Return one of the unrelated streams that four words of entropy give."""
    return Random(
        split_mix(entropy[0], stream),
        split_mix(entropy[1], stream),
        split_mix(entropy[2], stream),
        split_mix(entropy[3], stream),
    )


cdef inline uint64_t rotate(uint64_t word, int by) noexcept nogil:
    return (word << by) | (word >> (64 - by))


cdef inline uint64_t next_word(Random* state) noexcept nogil:
    cdef uint64_t word = rotate(state.a + state.d, 23) + state.a, shifted = state.b << 17
    state.c ^= state.a
    state.d ^= state.b
    state.b ^= state.c
    state.a ^= state.d
    state.c ^= shifted
    state.d = rotate(state.d, 45)
    return word


cdef inline uint64_t fair_word(Random* state, uint64_t outcomes) noexcept nogil:
    """Return a word from which `take_digit` cuts unbiased draws whose bounds multiply to this.

    Lemire's (2019) rejection step, for several draws at once (Brackett-Rozinsky and Lemire 2025).
    """
    cdef uint64_t word = next_word(state)
    while word * outcomes < outcomes and word * outcomes < (0 - outcomes) % outcomes:
        word = next_word(state)
    return word


cdef inline uint64_t take_digit(uint64_t* word, uint32_t bound) noexcept nogil:
    cdef uint64_t digit
    word[0] = multiply(word[0], bound, &digit)
    return digit


cdef inline uint64_t below(Random* state, uint64_t bound) noexcept nogil:
    return high_product(fair_word(state, bound), bound)


cdef inline void swap(uint32_t* items, uint64_t i, uint64_t j) noexcept nogil:
    items[i], items[j] = items[j], items[i]


cdef inline void shuffle_front(
    Random* shared, uint32_t* items, uint64_t size, uint64_t front
) noexcept nogil:
    """Make the first `front` items a uniform draw without replacement, in random order."""
    cdef Random state = shared[0]
    cdef uint64_t i = 0, n_left, word
    if size <= 1 << 19:
        while i + 3 <= front:
            n_left = size - i
            word = fair_word(&state, n_left * (n_left - 1) * (n_left - 2))
            swap(items, i, i + take_digit(&word, <uint32_t>n_left))
            swap(items, i + 1, i + 1 + take_digit(&word, <uint32_t>n_left - 1))
            swap(items, i + 2, i + 2 + take_digit(&word, <uint32_t>n_left - 2))
            i += 3
    while i < front:
        swap(items, i, i + below(&state, size - i))
        i += 1
    shared[0] = state


cdef inline double uniform(Random* state) noexcept nogil:
    """Return a double strictly between 0 and 1."""
    return (<int64_t>(next_word(state) >> 12) + 0.5) / 4503599627370496.0


cdef inline double stirling_error(double k) noexcept nogil:
    """Return log(k!) less Stirling's approximation at k + 1."""
    cdef double x = k + 1, factorial = 1
    if k >= 16:
        return (1.0 / 12 - (1.0 / 360 - 1.0 / 1260 / (x * x)) / (x * x)) / x
    while k > 1:
        factorial *= k
        k -= 1
    return log(factorial) - (x - 0.5) * log(x) + x - 0.9189385332046728


cdef inline double binomial_by_inversion(Random* state, double n, double p) noexcept nogil:
    cdef double odds = p / (1 - p), p_zero = exp(n * log1p(-p)), pmf, u, k
    while True:
        u, pmf, k = uniform(state), p_zero, 0
        while u > pmf > 0:
            u -= pmf
            pmf *= odds * (n - k) / (k + 1)
            k += 1
        if pmf > 0:
            return k


cdef inline double binomial_by_rejection(Random* state, double n, double p) noexcept nogil:
    """Hormann's (1993) transformed rejection with squeeze, for n p >= 10 and p <= 1/2."""
    cdef double sd = sqrt(n * p * (1 - p)), b = 1.15 + 2.53 * sd
    cdef double a = -0.0873 + 0.0248 * b + 0.01 * p
    cdef double u, v, margin, k, mode, odds, log_ratio
    while True:
        u = uniform(state) - 0.5
        v = uniform(state)
        margin = 0.5 - fabs(u)
        k = floor((2 * a / margin + b) * u + n * p + 0.5)
        if k < 0 or k > n:
            continue
        if margin >= 0.07 and v * b <= 0.92 * b - 4.2:
            return k
        mode = floor((n + 1) * p)
        odds = p / (1 - p)
        log_ratio = (
            (mode + 0.5) * log((mode + 1) / (odds * (n - mode + 1)))
            + (n + 1) * log1p((k - mode) / (n - k + 1))
            + (k + 0.5) * log(odds * (n - k + 1) / (k + 1))
            + stirling_error(mode) + stirling_error(n - mode)
            - stirling_error(k) - stirling_error(n - k)
        )
        if log(v * (2.83 + 5.1 / b) * sd / (a / (margin * margin) + b)) <= log_ratio:
            return k


cdef inline int64_t binomial(
    Random* state, int64_t draws, int64_t part, int64_t whole
) noexcept nogil:
    """Return how many of `draws` uniform draws from `whole` items fall on `part` of them."""
    cdef int64_t smaller = min(part, whole - part), count = 0
    cdef double p = <double>smaller / whole
    if draws and smaller:
        if draws * p < 10:
            count = <int64_t>binomial_by_inversion(state, draws, p)
        else:
            count = <int64_t>binomial_by_rejection(state, draws, p)
    return count if smaller == part else draws - count
