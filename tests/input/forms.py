"""Physical forms of a logical column, which is a list of small whole numbers and None."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

LEVELS = range(8)
# In sorted order, as labels, groups and folds are; and in an order that only a dtype can give.
WORDS, GRADES = list("abcdefgh"), list("dgbhacfe")


class OnlyArray:
    def __init__(self, values):
        self._values = values

    def __array__(self, dtype=None, copy=None):
        return self._values


class OnlyDLPack:
    def __init__(self, values):
        self._values = values

    def __dlpack__(self, **options):
        return self._values.__dlpack__(**options)

    def __dlpack_device__(self):
        return self._values.__dlpack_device__()


class Tensor:
    """Refuses NumPy as a torch tensor does, while it has a gradient or is in bfloat16."""

    def __init__(self, values, gradient=True, size=2):
        self._values, self._gradient, self._size = values, gradient, size

    def detach(self):
        return Tensor(self._values, False, self._size)

    def float(self):
        return Tensor(self._values, self._gradient, 4)

    def cpu(self):
        return self

    resolve_neg = cpu

    def is_floating_point(self):
        return True

    def element_size(self):
        return self._size

    def numpy(self, *_, **__):
        if self._gradient or self._size == 2:
            raise RuntimeError("Can't call numpy() on this tensor")
        return np.asarray(self._values, "f4")

    __array__ = numpy


def each(convert, column):
    return [None if k is None else convert(k) for k in column]


def floats(column):
    return np.array(column, float)


def masked(column, dtype):
    return np.ma.masked_array([k or 0 for k in column], [k is None for k in column], dtype)


def runs(array):
    """Run-end encode any type, as a slice of a longer array."""
    items = array.to_pylist()
    starts = [k for k in range(len(items)) if k == 0 or items[k] != items[k - 1]]
    values = pa.concat_arrays([array[k : k + 1] for k in starts] or [array])
    ends = pa.array([k + 2 for k in [*starts[1:], len(items)][: len(starts)]], pa.int16())
    return pa.RunEndEncodedArray.from_arrays(ends, values)[2:]


def dictionary(array):
    """Give each row a level of its own, so levels repeat and may be null."""
    return pa.DictionaryArray.from_arrays(pa.array(range(len(array)), pa.uint8()), array)


def opaque(array):
    return pa.ExtensionArray.from_storage(pa.opaque(array.type, "name", "vendor"), array)


def arrow_forms(convert, kind):
    """Every encoding of one Arrow type: whole, and in chunks that are encoded apart."""
    encodings = {"plain": lambda a: a, "runs": runs, "dictionary": dictionary, "opaque": opaque}
    encodings["runs of a dictionary"] = lambda a: runs(dictionary(a))
    forms = {}
    for name, encode in encodings.items():

        def whole(column, encode=encode):
            return encode(pa.array(each(convert, column), kind))

        forms[f"{kind} {name}"] = whole
        forms[f"{kind} {name} in chunks"] = lambda c, whole=whole: pa.chunked_array(
            [whole(c[:1]), whole(c[:1])[:0], whole(c[1:6]), whole(c[6:])]
        )
    return forms


def graded_chunks(column):
    """The first chunks list only the levels that they use."""
    parts = [each(GRADES.__getitem__, part) for part in (column[:2], column[2:5], column[5:])]
    orders = [[g for g in GRADES if g in part] for part in parts[:2]] + [[None, *GRADES]]
    return pa.chunked_array(
        pa.DictionaryArray.from_arrays(
            pa.array([order.index(g) if g in order else None for g in part], pa.int8()),
            pa.array(order, pa.string_view()),
            ordered=True,
        )
        for part, order in zip(parts, orders, strict=True)
    )


def day(k):
    return date(2020, 1, 1) + timedelta(k)


def instant(k):
    """Half-hours across the night on which London's clocks go back."""
    return datetime(2020, 10, 25, tzinfo=UTC) + timedelta(minutes=30 * k)


def in_london(column):
    return pd.Series(each(instant, column), dtype="M8[us, UTC]").dt.tz_convert("Europe/London")


NUMBERS = {
    "list": list,
    "decimals": lambda c: each(Decimal, c),
    "objects": lambda c: np.array(c, object),
    **{t: lambda c, t=t: floats(c).astype(t) for t in ("f2", "f4", ">f8", "g")},
    **{f"masked {t}": lambda c, t=t: masked(c, t) for t in ("u1", ">i2", "u8", "f4")},
    "__array__": lambda c: OnlyArray(floats(c)),
    "masked __array__": lambda c: OnlyArray(masked(c, "i8")),
    "__dlpack__": lambda c: OnlyDLPack(floats(c)),
    "2-D __dlpack__": lambda c: OnlyDLPack(floats(c)[:, None]),
    "tensor": lambda c: Tensor(floats(c)),
    "2-D tensor": lambda c: Tensor(floats(c)[:, None]),
    **{
        f"pandas {t}": lambda c, t=t: pd.Series(floats(c)).astype(t)
        for t in ("UInt8", "Int64", "Float32", "Sparse[float]", "int8[pyarrow]", "float[pyarrow]")
    },
    "pandas index": lambda c: pd.Index(c, dtype="Int16"),
    "pandas ordered": lambda c: pd.Categorical(c, LEVELS, ordered=True),
    "pandas runs": lambda c: pd.Series(
        pd.arrays.ArrowExtensionArray(pc.run_end_encode(pa.array(c)))
    ),
    **{
        f"polars {t}": lambda c, t=t: pl.Series(c).cast(t)
        for t in (pl.UInt8, pl.Int64, pl.Int128, pl.Float32, pl.Decimal(9, 2))
    },
    "polars array": lambda c: pl.Series(each(lambda k: [k], c), dtype=pl.Array(pl.Int8, 1)),
    "arrow rows": lambda c: pa.array(each(lambda k: [k], c), pa.list_(pa.int8(), 1)),
    "arrow union": lambda c: pa.UnionArray.from_sparse(
        pa.array([0, 1] * len(c), pa.int8())[: len(c)], [pa.array(c), pa.array(floats(c))]
    ),
    **arrow_forms(int, pa.uint16()),
    **arrow_forms(np.float16, pa.float16()),
    **arrow_forms(Decimal, pa.decimal32(4, 1)),
    **arrow_forms(Decimal, pa.decimal128(20, 1)),
}
DATES = {
    **{
        t: lambda c, t=t: np.array(each(int, c), object).astype(t)
        for t in ("M8[ns]", ">M8[D]", "M8[M]", "m8[s]")
    },
    "dates": lambda c: each(day, c),
    "durations": lambda c: each(timedelta, c),
    "NumPy's scalars": lambda c: each(lambda k: np.timedelta64(k, "ns"), c),
    "timestamps": lambda c: each(pd.Timestamp, c),
    "pandas zoned": in_london,
    "pandas periods": lambda c: pd.PeriodIndex(each(day, c), freq="D"),
    "polars dates": lambda c: pl.Series(each(day, c)),
    "polars durations": lambda c: pl.Series(c).cast(pl.Duration("ns")),
    "polars zoned": lambda c: pl.Series(each(instant, c)).dt.convert_time_zone("Europe/London"),
    **arrow_forms(day, pa.date32()),
    **arrow_forms(int, pa.duration("ns")),
    **arrow_forms(int, pa.timestamp("ns", "+05:30")),
}
TEXT = {
    "text": lambda c: each(WORDS.__getitem__, c),
    **{
        f"pandas {t}": lambda c, t=t: pd.Series(each(WORDS.__getitem__, c), dtype=t)
        for t in ("string[python]", "string[pyarrow]", "category")
    },
    **{
        f"polars {t}": lambda c, t=t: pl.Series(each(WORDS.__getitem__, c), dtype=t)
        for t in (pl.String, pl.Categorical, pl.Enum(GRADES))
    },
    **arrow_forms(WORDS.__getitem__, pa.string_view()),
    **arrow_forms(WORDS.__getitem__, pa.large_string()),
}
BYTES = {
    "polars binary": lambda c: pl.Series(each(lambda k: WORDS[k].encode(), c)),
    **arrow_forms(lambda k: WORDS[k].encode(), pa.binary_view()),
    **arrow_forms(lambda k: WORDS[k].encode(), pa.binary(1)),
}
GRADED = {
    "pandas grades": lambda c: pd.Categorical(each(GRADES.__getitem__, c), GRADES, ordered=True),
    "polars grades": lambda c: pl.Series(each(GRADES.__getitem__, c), dtype=pl.Enum(GRADES)),
    "arrow grades": graded_chunks,
    "arrow grades in pandas": lambda c: pd.arrays.ArrowExtensionArray(graded_chunks(c)),
}
