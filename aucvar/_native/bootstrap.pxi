# The bootstrap and the delete-d jackknife. Nothing is sorted: a resample is a count for each
# *unit* (a row, a group, or one class of a cell), and counts become a table of cells.

cdef enum:
    # Items drawn from at a time: they stay in cache, and a random word gives five draws from a full
    # block, or four from a part of one.
    DRAW_BLOCK = 4096
    # Up to this size, six draws fit.
    SMALL_BLOCK = 512
    # So many items stay in the cache from one resample to the next.
    CACHED_ITEMS = 1 << 15


cdef class Urn:
    """Items to draw with replacement, as many times as there are items.

    `items` names each item's unit. A unit of many items is listed once in `heavy` instead, and
    takes one binomial draw.
    """

    cdef const uint32_t[::1] items
    cdef const uint32_t[::1] heavy
    cdef const int64_t[::1] heavy_sizes
    cdef int64_t size

    def __init__(self, items, heavy, heavy_sizes):
        self.items = items
        self.heavy = heavy
        self.heavy_sizes = heavy_sizes
        self.size = len(items) + int(heavy_sizes.sum())

    cdef void draw(self, Random* state, double* counts) noexcept nogil:
        cdef int64_t items_left = self.size, draws = self.size, hits
        cdef uint32_t block
        cdef Py_ssize_t k, start = 0
        for k in range(self.heavy.shape[0]):
            hits = binomial(state, draws, self.heavy_sizes[k], items_left)
            counts[self.heavy[k]] = hits
            draws -= hits
            items_left -= self.heavy_sizes[k]
        while items_left:
            block = <uint32_t>min(items_left, <int64_t>DRAW_BLOCK)
            hits = binomial(state, draws, block, items_left)
            count_draws(state, &self.items[start], block, hits, counts, self.size > CACHED_ITEMS)
            draws -= hits
            items_left -= block
            start += block


cdef inline void count_draws(
    Random* shared, const uint32_t* items, uint32_t size, int64_t draws, double* counts, bint cold
) noexcept nogil:
    cdef Random state = shared[0]
    cdef uint64_t word, outcomes = <uint64_t>size * size * size * size
    cdef Py_ssize_t line
    if size == DRAW_BLOCK:
        # The draws visit the block in no order, which the hardware would not fetch ahead.
        for line in range(DRAW_BLOCK // 16 if cold else 0):
            prefetch(items + 16 * line)
        for line in range(DRAW_BLOCK // 8 if cold else 0):
            prefetch(counts + items[8 * line])
        while draws >= 5:
            word = next_word(&state)
            counts[items[word & 4095]] += 1
            counts[items[word >> 12 & 4095]] += 1
            counts[items[word >> 24 & 4095]] += 1
            counts[items[word >> 36 & 4095]] += 1
            counts[items[word >> 52]] += 1
            draws -= 5
    for _ in range(draws >> 2):
        word = fair_word(&state, outcomes)
        counts[items[take_digit(&word, size)]] += 1
        counts[items[take_digit(&word, size)]] += 1
        counts[items[take_digit(&word, size)]] += 1
        counts[items[take_digit(&word, size)]] += 1
    for _ in range(draws & 3):
        counts[items[below(&state, size)]] += 1
    shared[0] = state


cdef class Layout:
    """How one model's table comes from the units' counts.

    Row i adds its unit's count, times its weight, at `slots[i]` of the flattened table. Without
    `slots`, the units are the table's own entries.
    """

    cdef const double[::1] credit
    cdef const uint32_t[::1] slots
    cdef const uint32_t[::1] units
    cdef const double[::1] weights
    cdef bint direct, weighted

    def __init__(self, credit, slots=None, units=None, weights=None):
        self.credit = credit
        self.slots = slots
        self.units = units
        self.weights = weights
        self.direct = slots is None
        self.weighted = weights is not None

    cdef void measure(
        self, Statistic statistic, const double* counts, double* table, double* out
    ) noexcept nogil:
        cdef Py_ssize_t cells = self.credit.shape[0], i
        if self.direct:
            statistic.measure(counts, &self.credit[0], cells, out)
            return
        memset(table, 0, 2 * cells * sizeof(double))
        if self.weighted:
            for i in range(self.slots.shape[0]):
                table[self.slots[i]] += counts[self.units[i]] * self.weights[i]
        else:
            for i in range(self.slots.shape[0]):
                table[self.slots[i]] += counts[self.units[i]]
        statistic.measure(table, &self.credit[0], cells, out)


cdef class Resampler:
    """Measures every model on the same resamples. It keeps no state, so threads may share it.

    `classes` holds, for each unit, 1 if it has a negative plus 2 if it has a positive.
    """

    cdef list layouts
    cdef const uint8_t[::1] classes
    cdef Statistic statistic
    cdef Py_ssize_t table_size

    def __init__(self, list layouts, classes, Statistic statistic):
        cdef Layout layout
        self.layouts = layouts
        self.classes = classes
        self.statistic = statistic
        self.table_size = 1
        for layout in layouts:
            if not layout.direct:
                self.table_size = max(self.table_size, 2 * layout.credit.shape[0])

    cdef bint has_both_classes(self, const double* counts) noexcept nogil:
        cdef Py_ssize_t unit
        cdef uint8_t class_bits = 0
        for unit in range(self.classes.shape[0]):
            class_bits |= self.classes[unit] * (counts[unit] > 0)
            if class_bits == 3:
                return True
        return False

    cdef void** borrow_layouts(self, uintptr_t[::1] addresses) except NULL:
        cdef Py_ssize_t column
        for column, layout in enumerate(self.layouts):
            addresses[column] = <uintptr_t><void*>layout
        return <void**>&addresses[0]

    def bootstrap(
        self,
        Urn first,
        Urn second,
        const uint64_t[::1] entropy,
        uint64_t stream,
        double[:, :, ::1] out,
    ):
        """Fill `out[replicate, model]` from both urns. A draw that loses a class is redone."""
        cdef double[::1] counts = np.empty(self.classes.shape[0]), table = np.empty(self.table_size)
        cdef uintptr_t[::1] addresses = np.empty(out.shape[1], np.uintp)
        cdef void** layouts = self.borrow_layouts(addresses)
        cdef Random state = open_stream(&entropy[0], stream)
        cdef Py_ssize_t replicate = 0, column
        with nogil:
            while replicate < out.shape[0]:
                memset(&counts[0], 0, counts.shape[0] * sizeof(double))
                first.draw(&state, &counts[0])
                second.draw(&state, &counts[0])
                if not self.has_both_classes(&counts[0]):
                    continue
                for column in range(out.shape[1]):
                    (<Layout>layouts[column]).measure(
                        self.statistic, &counts[0], &table[0], &out[replicate, column, 0]
                    )
                replicate += 1

    def delete(
        self, const double[::1] sizes, const uint32_t[:, ::1] deleted, double[:, :, ::1] out
    ):
        """Fill `out[replicate, model]`, with one item less in each unit of `deleted[replicate]`."""
        cdef double[::1] counts = np.array(sizes), table = np.empty(self.table_size)
        cdef uintptr_t[::1] addresses = np.empty(out.shape[1], np.uintp)
        cdef void** layouts = self.borrow_layouts(addresses)
        cdef Py_ssize_t replicate, column, i
        with nogil:
            for replicate in range(out.shape[0]):
                for i in range(deleted.shape[1]):
                    counts[deleted[replicate, i]] -= 1
                for column in range(out.shape[1]):
                    (<Layout>layouts[column]).measure(
                        self.statistic, &counts[0], &table[0], &out[replicate, column, 0]
                    )
                for i in range(deleted.shape[1]):
                    counts[deleted[replicate, i]] += 1


cdef inline void add_rank(int64_t rank, int64_t* total, double* squares) noexcept nogil:
    total[0] += rank
    if squares:
        squares[0] += <double>rank * rank


cdef inline void sum_draws(
    Random* shared,
    const int64_t* ranks,
    uint32_t size,
    int64_t draws,
    int64_t* total,
    double* squares,
) noexcept nogil:
    cdef Random state = shared[0]
    cdef uint64_t word, outcomes = <uint64_t>size * size * size * size
    cdef int64_t running = 0
    cdef int k
    while size == DRAW_BLOCK and draws >= 5:
        word = next_word(&state)
        for k in range(5):
            add_rank(ranks[word >> 12 * k & 4095], &running, squares)
        draws -= 5
    while size <= SMALL_BLOCK and draws >= 6:
        word = fair_word(&state, outcomes * size * size)
        for k in range(6):
            add_rank(ranks[take_digit(&word, size)], &running, squares)
        draws -= 6
    while draws:
        word = fair_word(&state, outcomes)
        for k in range(min(draws, 4)):
            add_rank(ranks[take_digit(&word, size)], &running, squares)
        draws -= min(draws, 4)
    total[0] += running
    shared[0] = state


def resample_ranks(
    const int64_t[::1] ranks, const uint64_t[::1] entropy, uint64_t stream, double[:, ::1] out
):
    """Draw the ranks with replacement. A row of `out` gets their sum and, given room, squares."""
    cdef Random state = open_stream(&entropy[0], stream)
    cdef Py_ssize_t replicate, size = ranks.shape[0]
    cdef int64_t items_left, draws, hits, total
    cdef uint32_t block
    cdef const int64_t* block_ranks
    cdef double squares
    with nogil:
        for replicate in range(out.shape[0]):
            items_left = draws = size
            total = 0
            squares = 0
            block_ranks = &ranks[0]
            while items_left:
                block = <uint32_t>min(items_left, <int64_t>DRAW_BLOCK)
                hits = draws if block == items_left else binomial(&state, draws, block, items_left)
                if out.shape[1] > 1:
                    sum_draws(&state, block_ranks, block, hits, &total, &squares)
                else:
                    sum_draws(&state, block_ranks, block, hits, &total, NULL)
                draws -= hits
                items_left -= block
                block_ranks += block
            out[replicate, 0] = total
            if out.shape[1] > 1:
                out[replicate, 1] = squares
