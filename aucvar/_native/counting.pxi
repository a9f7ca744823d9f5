# Scores with few distinct values are counted in a hash table, not sorted.

cdef enum:
    # Up to this many distinct scores, vector comparisons beat hashing.
    FEW_SCORES = 8

cdef struct Slot:
    uint64_t key
    uint32_t counts[2]


cdef inline uint64_t home_slot(uint64_t key, int slot_bits) noexcept nogil:
    return ((key ^ (key >> 32)) * 0x9E3779B97F4A7C15ULL) >> (64 - slot_bits)


cdef bint count_known(
    const uint64_t* keys,
    const uint8_t* positive,
    Py_ssize_t count,
    Slot* slots,
    const uint64_t* known,
    Py_ssize_t distinct,
) noexcept nogil:
    """Count a block by one pass for each known slot, unless it holds a new score."""
    cdef uint64_t steps[BLOCK]
    cdef uint64_t matches[FEW_SCORES]
    cdef uint64_t total = 0
    cdef Py_ssize_t k
    label_steps(positive, count, steps)
    for k in range(distinct):
        matches[k] = count_equal(keys, steps, count, slots[known[k]].key)
        total += matches[k]
    if <uint32_t>total != count:
        return False
    for k in range(distinct):
        slots[known[k]].counts[0] += <uint32_t>(matches[k] - (matches[k] >> 32))
        slots[known[k]].counts[1] += matches[k] >> 32
    return True


cdef bint count_rows(
    Scores scores, const uint8_t* positive, Slot* slots, int slot_bits, int32_t* first_rows
) noexcept nogil:
    """Count every row, or give up when the table gets crowded or its probes get long."""
    cdef uint64_t ordered[BLOCK]
    cdef uint64_t key, slot, mask = (<uint64_t>1 << slot_bits) - 1
    cdef Py_ssize_t start = 0, count, i, capacity = (mask + 1) // 4, probes = scores.size
    cdef Py_ssize_t distinct = 1
    cdef uint64_t known[FEW_SCORES + 1]
    # Empty slots hold the first row's key, which never reaches them: it owns its home slot.
    read_ordered(scores, 0, 1, &key)
    for slot in range(mask + 1):
        slots[slot].key = key
    first_rows[home_slot(key, slot_bits)] = 0
    known[0] = home_slot(key, slot_bits)
    while start < scores.size:
        count = block_size(start, scores.size)
        read_ordered(scores, start, count, ordered)
        if distinct <= FEW_SCORES and count_known(
            ordered, positive + start, count, slots, known, distinct
        ):
            start += count
            continue
        for i in range(count):
            key = ordered[i]
            slot = home_slot(key, slot_bits)
            while slots[slot].key != key:
                if first_rows[slot] < 0:
                    slots[slot].key = key
                    first_rows[slot] = <int32_t>(start + i)
                    known[min(distinct, <Py_ssize_t>FEW_SCORES)] = slot
                    distinct += 1
                else:
                    slot = (slot + 1) & mask
                    probes -= 1
                if distinct > capacity + 1 or probes < 0:
                    return False
            slots[slot].counts[positive[start + i] != 0] += 1
        start += count
    return True


def count_distinct(array, const uint8_t[::1] positive, int slot_bits):
    """Return each distinct score's first row and (negative, positive) counts, in rising order.

    Return None if there are more than 2**slot_bits / 4 distinct scores.
    """
    cdef Scores scores = Scores(array)
    cdef bint fits
    table = np.zeros((1 << slot_bits, 2), np.uint64)
    first_rows = np.full(len(table), -1, np.int32)
    cdef uint64_t[:, ::1] slots = table
    cdef int32_t[::1] firsts = first_rows
    with nogil:
        fits = count_rows(scores, &positive[0], <Slot*>&slots[0, 0], slot_bits, &firsts[0])
    if not fits:
        return None
    used = np.flatnonzero(first_rows >= 0)
    used = used[np.argsort(table[used, 0])]
    return first_rows[used], table.view(np.uint32)[used, 2:].astype(np.float64)
