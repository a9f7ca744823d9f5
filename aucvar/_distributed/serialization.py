"""Pack packets into the rows of a data frame, which is what Dask's shuffle moves.

The shuffle copies each byte about ten times. So flags travel as bits, and arrays go straight into
Arrow's memory and are read there: Python's `bytes` would cost three more copies.
"""

import io
import itertools
import pickle
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from aucvar._errors import import_extra
from aucvar._typing import Array


def pack(sender: int, packets: Mapping[int, Any]) -> Any:
    """Return a row for each packet's pickle, and one for each of its arrays."""
    pd, pa = (import_extra(name, "aucvar.dask") for name in ("pandas", "pyarrow"))
    parts = {
        (to, sender, number): np.frombuffer(part, np.uint8)
        for to, packet in packets.items()
        for number, part in enumerate(_pickled(packet))
    }
    edges = np.cumsum([0, *map(len, parts.values())], dtype=np.int64)
    data = np.concatenate([np.empty(0, np.uint8), *parts.values()])
    buffers = [None, pa.py_buffer(edges), pa.py_buffer(data)]
    column = pa.Array.from_buffers(pa.large_binary(), len(parts), buffers)
    keys = np.array(list(parts), np.int64).reshape(-1, 3)
    rows = pd.DataFrame(keys, columns=["to", "sender", "number"])
    return rows.assign(part=pd.arrays.ArrowExtensionArray(column))


def unpack(rows: Any) -> list[Any]:
    """Return one receiver's packets. Their arrays are read-only, and unaligned until joined."""
    keys = zip(rows["sender"].tolist(), rows["number"].tolist(), strict=True)
    parts = dict(zip(keys, _views(rows["part"]), strict=True))
    packets = []
    # In the order of arrival, sums would round differently on each run.
    for _, sender_keys in itertools.groupby(sorted(parts), lambda key: key[0]):
        head, *buffers = (parts[key] for key in sender_keys)
        packets.append(pickle.loads(head, buffers=buffers))
    return packets


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if type(value) is np.ndarray and value.dtype == bool and value.ndim == 1:
            return _unpack_mask, (np.packbits(value), len(value))
        return NotImplemented


def _unpack_mask(bits: Array, count: int) -> Array:
    return np.unpackbits(bits, count=count).view(bool)


def _pickled(packet: Any) -> list[memoryview]:
    head = io.BytesIO()
    buffers: list[pickle.PickleBuffer] = []
    _Pickler(head, 5, buffer_callback=buffers.append).dump(packet)
    return [head.getbuffer(), *(buffer.raw() for buffer in buffers)]


def _views(column: Any) -> Iterator[memoryview]:
    """Arrow's own scalars would each be a copy."""
    for chunk in filter(len, column.array.__arrow_array__().chunks):
        _, offsets, data = chunk.buffers()
        edges = np.frombuffer(offsets, np.int64, len(chunk) + 1, 8 * chunk.offset)
        view = memoryview(data).toreadonly()
        yield from (view[start:stop] for start, stop in itertools.pairwise(edges.tolist()))
