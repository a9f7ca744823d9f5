# Scores with few distinct values are counted in a hash table, not sorted.

cdef struct Slot:
    uint64_t key
    uint32_t counts[2]


cdef inline uint64_t home_slot(uint64_t key, int slot_bits) noexcept nogil:
    return ((key ^ (key >> 32)) * 0x9E3779B97F4A7C15ULL) >> (64 - slot_bits)


cdef bint count_rows(
    Scores scores, const uint8_t* positive, Slot* slots, int slot_bits, int32_t* first_rows
) noexcept nogil:
    """Count every row, or give up when the table gets crowded or its probes get long."""
    cdef uint64_t ordered[BLOCK]
    cdef uint64_t key, at, mask = (<uint64_t>1 << slot_bits) - 1
    cdef Py_ssize_t start = 0, count, i, room = (mask + 1) // 4, probes = scores.size
    # Empty slots hold the first row's key, which never reaches them: it owns its home slot.
    read_ordered(scores, 0, 1, &key)
    for at in range(mask + 1):
        slots[at].key = key
    first_rows[home_slot(key, slot_bits)] = 0
    while start < scores.size:
        count = block_size(start, scores.size)
        read_ordered(scores, start, count, ordered)
        for i in range(count):
            key = ordered[i]
            at = home_slot(key, slot_bits)
            while slots[at].key != key:
                if first_rows[at] < 0:
                    slots[at].key = key
                    first_rows[at] = <int32_t>(start + i)
                    room -= 1
                else:
                    at = (at + 1) & mask
                    probes -= 1
                if room < 0 or probes < 0:
                    return False
            slots[at].counts[positive[start + i] != 0] += 1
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
