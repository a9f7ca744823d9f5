"""Put the scores of every chunk on one scale."""

import itertools
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aucvar._distributed.first_pass import FirstPass, changed_error
from aucvar._input.containers import Column
from aucvar._input.dates import as_objects, count_nanoseconds, is_dated
from aucvar._input.numeric import as_numbers, read_scores
from aucvar._typing import Array

# The client holds this many of Python's numbers, and sends them to the workers.
MAX_LEVELS = 2**20
_EXACT = np.dtype(object)


class ScoreSummary(NamedTuple):
    """What one chunk shows of one column of scores."""

    rows: int
    sample: Column
    # Whether each score is a float; and whether each is the shortest decimal that gives its float.
    # If either holds in every chunk, floats keep all scores apart.
    exact_floats: bool = True
    round_trips: bool = False


class Encoding(NamedTuple):
    """Gives equal scores equal values, in a dtype of the compiled code, whatever their chunk."""

    # None for ordered categories.
    dtype: np.dtype[Any] | None
    # Where no dtype holds the scores, they become positions among these.
    levels: Array | None = None

    def apply(self, column: Column, name: str, *, nearest: bool = False) -> Array:
        """Convert complete scores. With `nearest`, they need not be among the levels."""
        if self.dtype is None:
            return read_scores(column, name).values
        if self.dtype != _EXACT:
            return read_scores(Column(column.values.astype(self.dtype, copy=False)), name).values
        exact = _exact(column, name)
        if self.levels is None:
            return exact.astype(np.float64)
        positions = np.searchsorted(self.levels, exact).clip(max=len(self.levels) - 1)
        if not nearest and (self.levels[positions] != exact).any():
            raise changed_error(name)
        return positions.astype(np.int32)


def draw_rows(rows: int) -> Array:
    """Return the positions of a sample of one chunk."""
    size = max(min(rows // 8 + 1, 256), rows // 4096)
    return np.random.default_rng(rows).integers(rows, size=size)


def summarise_scores(columns: list[Column], name: str) -> list[ScoreSummary]:
    """Check a chunk of scores, and sample it."""
    rows = len(columns[0].values)
    picked, summaries = draw_rows(rows), []
    for k, column in enumerate(columns):
        scores = read_scores(column, name if len(columns) == 1 else f"{name} (column {k})")
        exact_floats = scores.levels is None and _are_exact_floats(scores.values)
        values = scores.values if scores.levels is None else scores.levels
        are_objects = column.values.dtype == _EXACT and not scores.ordinal
        round_trips = are_objects and all(map(_round_trips, values))
        summaries.append(ScoreSummary(rows, column.take(picked, picked), exact_floats, round_trips))
    return summaries


def _are_exact_floats(values: Array) -> bool:
    return values.dtype.kind == "f" or max(-int(values.min()), int(values.max())) <= 2**53


def _round_trips(score: Any) -> bool:
    return isinstance(score, (Decimal, float)) and Decimal(repr(float(score))) == score


def _exact(column: Column, name: str) -> Array:
    """Return Python's own numbers, which compare exactly."""
    values = column.values
    if values.dtype.kind in "mM":
        return count_nanoseconds(as_objects(values), name)
    if is_dated(values[0]):
        return count_nanoseconds(values, name)
    return as_numbers(column, name).astype(object)


def choose_encodings(first_pass: FirstPass, name: str) -> list[Encoding]:
    """Return an encoding for each column of an argument that `summarise_scores` has read."""
    encodings = []
    for k, chunks in enumerate(zip(*first_pass.summaries[name], strict=True)):
        samples = [c.sample for c in chunks]
        dtype = _common_dtype(samples, name)
        fits = all(c.exact_floats for c in chunks) or all(c.round_trips for c in chunks)
        dated = is_dated(samples[0].values[0])
        if dtype is None or dtype != _EXACT or (fits and not dated):
            encodings.append(Encoding(dtype))
            continue
        parts = first_pass.summarise(name, partial(_distinct, k))
        levels = set(itertools.chain(*parts, _exact(samples[0], name)))
        if len(levels) > MAX_LEVELS:
            raise ValueError(
                f"{name} has over {MAX_LEVELS:,} distinct values that no NumPy dtype holds, the "
                "limit on Dask. Convert it with .astype(float), which may tie close scores, or "
                "dates with dask.dataframe.to_datetime(dates, utc=True)."
            )
        encodings.append(Encoding(dtype, np.array(sorted(levels), object)))
    return encodings


def _distinct(k: int, columns: list[Column], name: str) -> list[Any]:
    return list(itertools.islice(set(_exact(columns[k], name)), MAX_LEVELS + 1))


def _common_dtype(samples: list[Column], name: str) -> np.dtype[Any] | None:
    """Return the dtype that the chunks would have if they were joined."""
    if any(sample.categories is not None for sample in samples):
        orders = {None if s.categories is None else tuple(s.categories) for s in samples}
        if len(orders) > 1:
            raise TypeError(
                f"The chunks of {name} differ in their categories, so they cannot be ranked "
                "together. Give them one order with .cat.set_categories(categories)."
            )
        return None
    dates = [sample._replace(values=sample.values[:1]).decoded()[0] for sample in samples]
    if any(map(is_dated, dates)):
        # This refuses a mix of kinds, such as dates and numbers.
        count_nanoseconds(np.fromiter(dates, object), name)
    dtype = np.result_type(*{sample.values.dtype for sample in samples})
    # The compiled code has no long double.
    return _EXACT if dtype.char == "g" else dtype
