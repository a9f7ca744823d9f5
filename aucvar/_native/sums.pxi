# The exact sums behind the AUC and its closed-form variances: one sort and one scan.
#
# Each routine returns the fields of `aucvar._ranking.RankSums`. A row's *standing* is twice the
# total credit of its pairs: a whole multiple of its placement (methods.md, "Variances").

# NumPy sorts doubles about 15% faster than 64-bit integers. Less this offset, the key of any
# score between about 1e-153 and 1e153 in size is the bit pattern of a positive, normal double.
cdef uint64_t DOUBLE_OFFSET = <uint64_t>1 << 62
cdef Py_ssize_t DOUBLE_SORT_ROWS = 2048

cdef bint HAS_AVX2 = prepare_vectors()
cdef object empty = np.empty, UINT32_KEYS = np.dtype(np.uint32), UINT64_KEYS = np.dtype(np.uint64)


# What eight labels add to the scan's sums, counted from zero.
cdef struct Octet:
    uint8_t positives
    uint8_t running_positives
    uint8_t running_positives_squared
    uint8_t running_negatives_squared

cdef Octet OCTETS[256]


cdef void tabulate_octets() noexcept:
    cdef int labels, rows
    for labels in range(256):
        for rows in range(1, 9):
            OCTETS[labels].positives += labels >> (rows - 1) & 1
            OCTETS[labels].running_positives += OCTETS[labels].positives
            OCTETS[labels].running_positives_squared += OCTETS[labels].positives ** 2
            OCTETS[labels].running_negatives_squared += (rows - OCTETS[labels].positives) ** 2


tabulate_octets()


cdef struct Scan:
    uint64_t positives
    uint64_t negatives
    uint64_t tied_pairs
    # Sums over all rows of the running class counts, as if no pair were tied.
    uint64_t running_positives
    Wide running_positives_squared
    Wide running_negatives_squared
    # What ties take from the positives' squared standings, and add to the negatives'.
    Wide positive_repair
    Wide negative_repair
    Mode mode


cdef Py_ssize_t count_between(
    Scores scores, uint64_t low, uint64_t span, bint vectors
) noexcept nogil:
    cdef uint64_t ordered[BLOCK]
    cdef Py_ssize_t start = 0, count, inside = 0
    while start < scores.size:
        count = block_size(start, scores.size)
        read_ordered(scores, start, count, ordered)
        if vectors:
            inside += count_avx2(ordered, count, low, span)
        else:
            inside += count_portable(ordered, count, low, span)
        start += count
    return inside


cdef void pack_keys(
    Scores scores, const uint8_t* positive, Packer* packer, bint vectors
) noexcept nogil:
    cdef uint64_t ordered[BLOCK]
    cdef uint32_t narrow[BLOCK]
    cdef Py_ssize_t start = 0, count
    if vectors and packer.width == 4 and packer.span == UINT64_MAX:
        while start + BLOCK <= scores.size:
            order_narrow(<const uint32_t*>scores.view.buf + start, scores.kind, BLOCK, narrow)
            pack_narrow_avx2(packer, narrow, positive + start, BLOCK)
            start += BLOCK
    while start < scores.size:
        count = block_size(start, scores.size)
        read_ordered(scores, start, count, ordered)
        if vectors:
            pack_avx2(packer, ordered, positive + start, count)
        else:
            pack_portable(packer, ordered, positive + start, count)
        start += count


cdef void scan_singly(
    const key_t* keys,
    Py_ssize_t size,
    Py_ssize_t start,
    Py_ssize_t stop,
    uint64_t deficit,
    Scan* scan,
) noexcept nogil:
    """Add sorted keys to the scan. A tied pair lacks `deficit` halves of a full credit."""
    cdef Py_ssize_t i
    for i in range(start, stop):
        if i and keys[i] ^ keys[i - 1] == 1:
            repair_tie(keys, size, i, deficit, scan)
        scan.positives += keys[i] & 1
        scan.negatives += ~keys[i] & 1
        scan.running_positives += scan.positives
        add(&scan.running_positives_squared, scan.positives * scan.positives)
        add(&scan.running_negatives_squared, scan.negatives * scan.negatives)


cdef inline Py_ssize_t scan_octets(
    const uint16_t* summaries, Py_ssize_t count, Scan* scan
) noexcept nogil:
    """Add octets up to the first that has a tie, and return how many that was."""
    cdef uint64_t m = 0, n = 0, running = 0, positives_squared = 0, negatives_squared = 0
    cdef uint64_t octet_sum, rows
    cdef const Octet* octet
    cdef Py_ssize_t k = 0
    while k < count and summaries[k] < 256:
        octet = &OCTETS[summaries[k]]
        octet_sum = octet.running_positives
        running += 8 * m + octet_sum
        positives_squared += m * (8 * m + 2 * octet_sum) + octet.running_positives_squared
        negatives_squared += n * (8 * n + 2 * (36 - octet_sum)) + octet.running_negatives_squared
        m += octet.positives
        n += 8 - octet.positives
        k += 1
    # Those sums started from zero. Shift them by the counts so far.
    rows = m + n
    add(&scan.running_positives_squared, positives_squared)
    add(&scan.running_negatives_squared, negatives_squared)
    add_product(
        &scan.running_positives_squared, scan.positives, rows * scan.positives + 2 * running
    )
    add_product(
        &scan.running_negatives_squared,
        scan.negatives,
        rows * scan.negatives + rows * (rows + 1) - 2 * running,
    )
    scan.running_positives += rows * scan.positives + running
    scan.positives += m
    scan.negatives += n
    return k


cdef void scan_keys(
    const key_t* keys, Py_ssize_t size, uint64_t deficit, bint vectors, Scan* scan
) noexcept nogil:
    cdef uint16_t summaries[64]
    cdef Py_ssize_t start = min(size, 1), octets, k
    offer_median_tie(&scan.mode, keys, size, scan.positives, scan.negatives)
    scan_singly(keys, size, 0, start, deficit, scan)
    while size - start >= 8:
        octets = min(<Py_ssize_t>64, (size - start) >> 3)
        read_ahead(keys + start, 8 * octets * sizeof(key_t))
        if vectors:
            summarise_avx2(keys + start, sizeof(key_t), octets, summaries)
        else:
            summarise_portable(keys + start, sizeof(key_t), octets, summaries)
        k = 0
        while k < octets:
            if summaries[k] < 256:
                k += scan_octets(summaries + k, octets - k, scan)
            else:
                scan_singly(keys, size, start + 8 * k, start + 8 * k + 8, deficit, scan)
                k += 1
        start += 8 * octets
    scan_singly(keys, size, start, size, deficit, scan)


cdef void repair_tie(
    const key_t* keys, Py_ssize_t size, Py_ssize_t first_positive, uint64_t deficit, Scan* scan
) noexcept nogil:
    """The sort put this score's negatives before its positives: take back the false wins."""
    cdef Py_ssize_t start = first_positive - 1, stop = first_positive + 1
    while start > 0 and keys[start - 1] == keys[start]:
        start -= 1
    while stop < size and keys[stop] == keys[first_positive]:
        stop += 1
    cdef uint64_t negatives = first_positive - start, positives = stop - first_positive
    cdef uint64_t lost = deficit * negatives * positives
    scan.tied_pairs += negatives * positives
    add_product(&scan.positive_repair, lost, 4 * scan.negatives - deficit * negatives)
    add_product(&scan.negative_repair, lost, 4 * scan.positives + deficit * positives)


cdef object squared_standings(Wide running_squared, uint64_t rows):
    """Drop a class's own steps, 1 + 4 + ... + rows**2, from its running count, and double."""
    if rows < 1 << 20 and running_squared.high == 0 and running_squared.low < <uint64_t>1 << 62:
        return 4 * (running_squared.low - rows * (rows + 1) * (2 * rows + 1) // 6)
    cdef object count = rows
    return 4 * (to_int(running_squared) - count * (count + 1) * (2 * count + 1) // 6)


cdef tuple finish_scan(Scan* scan, uint64_t deficit):
    cdef uint64_t m = scan.positives, n = scan.negatives
    cdef uint64_t losses = scan.running_positives - m * (m + 1) // 2
    return (
        m,
        n,
        2 * (m * n - losses) - deficit * scan.tied_pairs,
        squared_standings(scan.running_negatives_squared, n) - to_int(scan.positive_repair),
        squared_standings(scan.running_positives_squared, m) + to_int(scan.negative_repair),
        scan.tied_pairs,
        0,
        scan.mode.n_values,
        scan.mode.m,
        scan.mode.n,
        scan.mode.m_below,
        scan.mode.n_below,
    )


cdef void scan_both_ends(
    const key_t* keys, Py_ssize_t size, Packer* packer, uint64_t deficit, bint vectors, Scan* scan
) noexcept nogil:
    memset(scan, 0, sizeof(Scan))
    scan_keys(keys, packer.lower_stop, deficit, vectors, scan)
    scan_keys(keys + packer.upper_start, size - packer.upper_start, deficit, vectors, scan)


def sorted_sums(
    array,
    labels,
    bint ties_score_zero,
    uint64_t low=0,
    uint64_t high=UINT64_MAX,
    bint portable=False,
):
    """Return the sums over the rows whose `ordered_keys` lie in [low, high]."""
    cdef Scores scores = Scores(array)
    cdef Buffer positive = Buffer(labels)
    cdef bint vectors = HAS_AVX2 and not portable
    cdef uint64_t span = high - low, deficit = 1 + ties_score_zero, offset = 0
    cdef Py_ssize_t size = scores.size
    cdef Scan scan
    if span != UINT64_MAX:
        with nogil:
            size = count_between(scores, low, span, vectors)
    if scores.kind == b"f" and scores.bits == 64 and size >= DOUBLE_SORT_ROWS:
        offset = DOUBLE_OFFSET
    size += SPARE_KEYS
    keys = empty(size, UINT32_KEYS if scores.bits == 32 else UINT64_KEYS)
    cdef Buffer memory = Buffer(keys)
    cdef Packer packer = Packer(memory.view.buf, scores.bits >> 3, low, span, offset, 0, size, 0)
    with nogil:
        pack_keys(scores, <const uint8_t*>positive.view.buf, &packer, vectors)
    if offset and packer.strays >> 63:
        keys += np.uint64(offset)
    elif offset:
        keys = keys.view(np.float64)
    if packer.lower_stop > 1:
        keys[:packer.lower_stop].sort()
    if size - packer.upper_start > 1:
        keys[packer.upper_start:].sort()
    with nogil:
        if packer.width == 4:
            scan_both_ends(<const uint32_t*>packer.keys, size, &packer, deficit, vectors, &scan)
        else:
            scan_both_ends(<const uint64_t*>packer.keys, size, &packer, deficit, vectors, &scan)
    return finish_scan(&scan, deficit)


# The same sums from whole counts at each score, which may be frequencies.
cdef struct Counted:
    uint64_t m
    uint64_t n
    Wide wins
    Wide positive_squares
    Wide negative_squares
    Wide tied_pairs
    Mode mode


cdef inline void count_score(
    Counted* sums, uint64_t negatives, uint64_t positives, uint64_t deficit
) noexcept nogil:
    cdef uint64_t won = 2 * sums.n + (2 - deficit) * negatives
    cdef uint64_t lost = 2 * sums.m + deficit * positives
    offer_tie(&sums.mode, positives, negatives, sums.m, sums.n)
    sums.m += positives
    sums.n += negatives
    if (won | lost | negatives | positives) >> 31:
        add_product(&sums.wins, won, positives)
        add_triple(&sums.positive_squares, won, won, positives)
        add_triple(&sums.negative_squares, lost, lost, negatives)
        add_product(&sums.tied_pairs, negatives, positives)
    else:
        add(&sums.wins, won * positives)
        add_product(&sums.positive_squares, won * won, positives)
        add_product(&sums.negative_squares, lost * lost, negatives)
        add(&sums.tied_pairs, negatives * positives)


cdef tuple finish_count(Counted sums):
    squares = to_int(sums.positive_squares), to_int(sums.negative_squares)
    mode = sums.mode.n_values, sums.mode.m, sums.mode.n, sums.mode.m_below, sums.mode.n_below
    return (sums.m, sums.n, to_int(sums.wins), *squares, to_int(sums.tied_pairs), 0, *mode)


def tally_sums(const double[:, ::1] counts, bint ties_score_zero):
    """Return the sums from (negative, positive) counts, of shape (scores, 2), in rising order."""
    cdef Counted sums
    cdef Py_ssize_t k
    memset(&sums, 0, sizeof(sums))
    with nogil:
        for k in range(counts.shape[0]):
            count_score(&sums, <int64_t>counts[k, 0], <int64_t>counts[k, 1], 1 + ties_score_zero)
    return finish_count(sums)
