"""What every result shares."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from aucvar._errors import import_extra
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._results.text import Table, as_html

if TYPE_CHECKING:
    from pandas import DataFrame

# What a result keeps beside its fields, for its printout and its plot.
_NOTES = {"_omitted", "_order", "_by", "_within", "_repeats", "_repeats_share", "_title"}
_NOTES |= {"_baselines", "_design"}


class Result:
    """Equality, read-only arrays, printing and export, for the result dataclasses."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    # Only for printing: the incomplete rows that were dropped, and the segments' own order.
    _omitted = 0
    _order: tuple[int, ...] | None = None
    _by: tuple[Any, ...] | None = None  # The names of several columns of `by`.
    # With `within`: how many parts the segments have, and how many of them each model keeps.
    _within: tuple[int, tuple[int, ...]] | None = None
    # Also any seeds or imputations, with how many each model has, and their share of the variance.
    _repeats: tuple[str, tuple[int, ...]] | None = None
    _repeats_share: Any = None
    _design: str | None = None  # That of a reader study.
    # The lines that a plot over a metric's values shows beside the models, by name.
    _baselines: Mapping[str, Any] | None = None

    @classmethod
    def _from(cls, inferred: Mapping[str, Any], sample: Sample | None = None, **more: Any) -> Self:
        """Make the result from an inference and its sample, keeping what it has fields for."""
        names, known = cls.__dataclass_fields__, sample.summary() if sample else {}
        known.update(inferred, **more)
        # The dataclass's own __init__ costs as much as the AUC of a hundred rows.
        result = object.__new__(cls)
        result.__setstate__(
            {name: known[name] for name in known if name in names or name in _NOTES}
        )
        return result

    def __post_init__(self) -> None:
        for value in self.__dict__.values():
            if type(value) is np.ndarray:
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def _fields(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if not f.name.startswith("_")}

    def to_dict(self) -> dict[str, Any]:
        """Return the fields by name, with arrays as lists."""
        return {name: _to_plain(value) for name, value in self._fields().items()}

    def to_json(self) -> str:
        """Return `to_dict` as strict JSON: null for NaN and infinity, and text for dates."""
        return json.dumps(_for_json(self.to_dict()), allow_nan=False)

    def to_frame(self) -> "DataFrame":
        """Return a tidy pandas table."""
        frame: DataFrame = import_extra("pandas", "to_frame()").DataFrame(self._columns())
        return frame

    def _omitted_note(self) -> str:
        count = self._omitted
        return f"; {count:,} incomplete row{'s' * (count > 1)} omitted" if count else ""

    def _columns(self) -> dict[str, Any]:
        return {name: [value] for name, value in self._fields().items()}

    def _layout(self) -> list[Table | str]:
        columns = self._columns()

        def row(k: int) -> list[object]:
            cells = (column[k] for column in columns.values())
            return [f"{cell:.4g}" if isinstance(cell, float) else cell for cell in cells]

        return [Table(list(columns), len(next(iter(columns.values()))), row, names=0)]

    def __repr__(self) -> str:
        return "\n".join(map(str, self._layout()))

    def _repr_html_(self) -> str:
        # The classes keep a notebook from reading the dollar signs in a name as mathematics.
        shown = "".join(map(as_html, self._layout()))
        return f'<div class="tex2jax_ignore mathjax_ignore">{shown}</div>'

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result) or type(other) is not type(self):
            return NotImplemented
        return _same(self._fields(), other._fields())

    def __hash__(self) -> int:
        simple = (v for v in self._fields().values() if isinstance(v, (str, int, float)) and v == v)
        return hash((type(self), *simple))


def _same(first: Any, second: Any) -> bool:
    """Compare by value, where NaN equals itself."""
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        if "O" not in (first.dtype.kind, second.dtype.kind):
            return np.array_equal(first, second, equal_nan=first.dtype.kind in "fmM")
        first, second = tuple(first), tuple(second)
    if isinstance(first, dict) and isinstance(second, dict):
        return list(first) == list(second) and all(map(_same, first.values(), second.values()))
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return False
    if isinstance(first, tuple) and isinstance(second, tuple) and first != second:
        return len(first) == len(second) and all(map(_same, first, second))
    return bool(first == second or (first != first and second != second))


def _to_plain(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, tuple):
        return [_to_plain(item) for item in value]
    if isinstance(value, dict):
        return {name: _to_plain(item) for name, item in value.items()}
    return repr(value) if isinstance(value, Metric) else value


def _for_json(value: Any) -> Any:
    if isinstance(value, list):
        return [_for_json(item) for item in value]
    if isinstance(value, dict):
        return {str(name): _for_json(item) for name, item in value.items()}
    if value is None or isinstance(value, (str, int)):
        return value
    if hasattr(value, "__float__") and not isinstance(value, (np.datetime64, np.timedelta64)):
        return float(value) if math.isfinite(value) else None
    return str(value)
