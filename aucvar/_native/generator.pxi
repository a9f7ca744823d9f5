# The random generator's raw output, so that tests can hold it against published vectors.


def stream_state(const uint64_t[::1] entropy, uint64_t stream):
    cdef Random state = open_stream(&entropy[0], stream)
    return state.a, state.b, state.c, state.d


def random_words(const uint64_t[::1] words, Py_ssize_t count, uint64_t bound=0):
    """Return words, or draws below `bound`, from the generator whose state is `words`."""
    cdef Random state = Random(words[0], words[1], words[2], words[3])
    return [below(&state, bound) if bound else next_word(&state) for _ in range(count)]


def random_binomials(
    const uint64_t[::1] entropy, Py_ssize_t count, int64_t draws, int64_t part, int64_t whole
):
    cdef Random state = open_stream(&entropy[0], 0)
    return [binomial(&state, draws, part, whole) for _ in range(count)]
