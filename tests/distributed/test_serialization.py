"""Packets come out of the shuffle's rows as they went in."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from aucvar._distributed.serialization import pack, unpack

DTYPES = st.sampled_from(["?", "u1", "i4", "f8", ">f8", "M8[s]", "U2"])
ARRAYS = arrays(DTYPES, array_shapes(max_dims=2, min_side=0, max_side=19))
FORMS = [np.asarray, np.asfortranarray, lambda a: a[::2], lambda a: a.astype(object)]
PACKETS = st.lists(st.builds(lambda a, form: form(a), ARRAYS, st.sampled_from(FORMS)), max_size=3)


@given(st.lists(st.dictionaries(st.integers(0, 2), PACKETS), min_size=1, max_size=4), st.randoms())
def test_each_receiver_gets_its_packets_in_the_senders_order(posts, random):
    sent = [pack(sender, post) for sender, post in enumerate(posts)]
    for to in range(3):
        # Slices of single rows give Arrow chunks that start inside their buffers.
        pieces = [rows[k : k + 1] for rows in sent for k in np.flatnonzero(rows["to"] == to)]
        random.shuffle(pieces)
        found = unpack(pd.concat([sent[0][:0], *pieces]))
        expected = [post[to] for post in posts if to in post]
        for packet, original in zip(found, expected, strict=True):
            for a, b in zip(packet, original, strict=True):
                assert (a.dtype.name, a.shape) == (b.dtype.name, b.shape)
                assert repr(a.tolist()) == repr(b.tolist())


def test_a_flag_travels_as_one_bit():
    rows = pack(0, {0: np.arange(80_000) % 3 == 0})
    assert 10_000 < sum(map(len, rows["part"])) < 10_500
