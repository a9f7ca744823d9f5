"""Turn scores into a dtype of the compiled code, losing no order, and weights into floats."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from aucvar import _core
from aucvar._input.containers import Column, native_ready, read_column
from aucvar._input.containers.indexes import index_of
from aucvar._input.dates import as_objects, count_nanoseconds, is_dated
from aucvar._input.labels import plain, show
from aucvar._native import screen
from aucvar._typing import Array, Data, Floats, Names

# Keeps the 128-bit sums of squared standings from overflowing.
MAX_TOTAL_FREQUENCY = 2**42


@dataclass(slots=True)
class Scores:
    """One model's scores, ready for the compiled code."""

    values: Array
    # Where none of its dtypes holds the user's scores, `values` holds positions among these.
    levels: Array | None = None
    # Ordered categories have an order but no size.
    ordinal: bool = False
    # For an array of dates or durations, `values` counts in this dtype's unit. The zone is theirs.
    clock: tuple[np.dtype[Any], tzinfo | None] | None = None
    # Whether they came as float16, to which a threshold is then rounded.
    half: bool = False

    @property
    def is_dated(self) -> bool:
        return self.clock is not None or (self.levels is not None and is_dated(self.levels[0]))

    def pick(self, choose: Callable[[Array], Array]) -> "Scores":
        return Scores(choose(self.values), self.levels, self.ordinal, self.clock, self.half)

    def with_gaps(self, places: Array, length: int) -> "Scores":
        """Return so many rows, with these scores at `places` and NaN at the others."""
        scores = self
        if self.values.dtype.kind in "iu" and self.values.itemsize == 8:
            # Floats would round them, so they become positions among their own levels.
            _, first, positions = np.unique(self.values, return_index=True, return_inverse=True)
            scores = Scores(positions, self.original(first), self.ordinal)
        values = np.full(length, np.nan, np.float32 if self.values.dtype == np.float32 else float)
        values[places] = scores.values
        return scores.pick(lambda _: values)

    def original(self, rows: Array) -> Array:
        """Return these rows' scores as the user gave them."""
        wide = self.values.itemsize == 8 and rows.dtype == np.int64 and rows.flags.c_contiguous
        values: Array = _core.gather(self.values, rows) if wide else self.values.take(rows)
        if self.clock is not None:
            dtype, zone = self.clock
            return as_objects(values.view(dtype), zone)
        return values if self.levels is None else self.levels[values]

    def numbers(self) -> Floats:
        if self.ordinal or self.is_dated:
            raise TypeError("This metric needs numeric scores, not ordered categories or dates.")
        return np.asarray(self.values if self.levels is None else self.levels[self.values], float)

    def probabilities(self) -> Floats:
        values = self.numbers()
        least, most = float(values.min(initial=0)), float(values.max(initial=0))
        if least >= 0 and most <= 1:
            return values
        if least > -1e-6 and most < 1 + 1e-6:
            cause = "That looks like rounding: pass np.clip(y_score, 0, 1)."
        elif least < 0:
            cause = "If they are logits, pass scipy.special.expit(y_score). For margins or other "
            cause += "scores, use the model's predict_proba, or a metric of ranks such as the AUC."
        else:
            cause = "If they are percentages, divide them by 100. Odds, hazards and points are "
            cause += "no probabilities: convert them, or use a metric of ranks such as the AUC."
        raise ValueError(
            "Calibration and net benefit need probabilities from 0 to 1, but the scores reach "
            f"{least if least < 0 else most!r}. {cause}"
        )

    def log_odds(self) -> Floats:
        values = self.probabilities()
        if values.min(initial=1) == 0 or values.max(initial=0) == 1:
            raise ValueError(
                "A calibration slope or curve is fitted to log odds, and a probability of exactly "
                "0 or 1 has none. If that is rounding, choose a bound and state it, as in "
                "np.clip(y_score, 0.001, 0.999), or wrap an estimator in CalibratedClassifierCV. "
                "The Brier score takes any probability."
            )
        odds = 1 - values
        return np.asarray(np.log(np.divide(values, odds, out=odds), out=odds))

    def measurements(self, purpose: str) -> Floats:
        """Return the scores, up to a shift, as finite floats: for the smooth methods."""
        if self.ordinal:
            raise TypeError(
                f"{purpose} needs numeric scores, but y_score holds ordered categories. "
                "Use the rank AUC, or convert the categories to numbers."
            )
        levels = self.levels
        if levels is not None and self.is_dated:
            levels = count_nanoseconds(levels, "y_score")
        floats = _as_floats(_shift_to_zero(self.values if levels is None else levels[self.values]))
        if not np.isfinite(floats).all():
            raise ValueError(
                f"{purpose} needs finite scores, but y_score holds infinity or a number too large "
                "for a float. Use the rank AUC, which takes any."
            )
        return floats


def read_scores(column: Column, name: str) -> Scores:
    """Convert a complete column of scores."""
    values = column.values
    if column.categories is not None:
        if not column.ordered:
            raise TypeError(
                f"{name} holds unordered categories, or chunks that do not agree on one order, "
                "which cannot be ranked. Give them one order (in pandas, Categorical(values, "
                "categories, ordered=True)), or convert them to numbers."
            )
        levels = column.categories
        if levels.dtype in ("M8[ns]", "m8[ns]"):
            levels = as_objects(levels)
        return Scores(values.astype(np.int32), levels, ordinal=True)
    dtype = values.dtype
    if dtype.char in "df" or (dtype.kind in "iu" and dtype.itemsize == 8):
        return Scores(native_ready(values))
    if dtype.char == "e":
        return Scores(values.astype(np.float32), half=True)
    if dtype.kind in "biu":
        fits = np.can_cast(dtype, np.int32)
        return Scores(native_ready(values.astype(np.int32 if fits else np.int64, copy=False)))
    if dtype.kind in "mM":
        values = native_ready(values)
        return Scores(values.view(np.int64), clock=(values.dtype, column.zone))
    if len(values) and is_dated(values[0]):
        counts = count_nanoseconds(values, name)
        _, first, positions = np.unique(counts, return_index=True, return_inverse=True)
        return Scores(positions.astype(np.int32), values[first])
    exact = as_numbers(column, name)
    floats = _as_floats(exact)
    if (exact == floats.astype(exact.dtype)).all():
        return Scores(floats)
    levels, positions = np.unique(exact, return_inverse=True)
    return Scores(positions.astype(np.int32), levels)


def as_numbers(column: Column, name: str) -> Array:
    """Return the values if they are all real numbers, or show one that is not."""
    values = column.decoded()
    if values.dtype.kind in "biuf":
        return values
    if values.dtype.kind not in "OUS":
        raise TypeError(
            f"{name} has dtype {values.dtype}, but it must hold real numbers. Convert it first."
        )
    items = plain(values)
    kinds = set(map(type, items))
    # NumPy's durations pass for integers.
    non_numeric = {k for k in kinds if k is np.timedelta64 or not issubclass(k, (Real, Decimal))}
    if not non_numeric:
        return np.array(items, object)
    bad = [position for position, item in enumerate(items) if type(item) in non_numeric]
    if callable(items[bad[0]]):
        raise TypeError(
            f"{name} holds functions, such as survival curves. Pass one number a row, higher for "
            "an earlier event: for a curve, 1 less its value at a time."
        )
    position = next((p for p in bad if not _parses_as_float(items[p])), bad[0])
    kind = "text" if isinstance(items[position], (str, bytes)) else "values that are not numbers"
    raise TypeError(
        f"{name} holds {kind}, such as {items[position]!r} at position "
        f"{column.position(position)}. Convert it to numbers first; when reading a file, name its "
        "decimal mark and its missing-value markers."
    )


def _parses_as_float(item: Any) -> bool:
    try:
        float(item)
    except (TypeError, ValueError):
        return False
    return True


def _shift_to_zero(numbers: Array) -> Array:
    """Shift numbers that are finer than floats, so that their differences survive rounding."""
    if numbers.dtype.kind in "iu":
        return np.asarray(numbers.astype(np.uint64) - numbers.min(keepdims=True).astype(np.uint64))
    one_type = numbers.dtype.kind == "O" and len(set(map(type, numbers))) == 1
    if one_type and np.isfinite(_as_floats(numbers)).all():
        return np.asarray(numbers - numbers[0])
    return numbers


def _as_floats(numbers: Array) -> Floats:
    if numbers.dtype.kind == "O":
        largest = float(np.finfo(np.float64).max)
        clipped = [v if abs(v) <= largest else (np.inf if v > 0 else -np.inf) for v in numbers]
        return np.array(clipped, np.float64)
    if numbers.dtype == np.float64:
        return native_ready(numbers)
    with np.errstate(over="ignore", under="ignore"):
        return native_ready(numbers.astype(np.float64, copy=False))


def read_floats(column: Column, name: str, *, any_origin: bool = False) -> Floats:
    """Convert a complete column of finite real numbers. With `any_origin` they may be shifted."""
    numbers = as_numbers(column, name)
    floats = _as_floats(_shift_to_zero(numbers) if any_origin else numbers)
    _require(np.isfinite(floats), column, name, "finite")
    return floats


def read_per_model(
    data: Data, models: int, name: str, names: Names = None, *, finite: bool = True
) -> Floats:
    """Read one number for each model: by the models' names if it has them, else in order."""
    column = read_column(_in_model_order(data, models, name, names), name)
    if len(column.values) != models or column.missing is not None:
        raise ValueError(f"{name} must give one number for each of the {models} models.")
    return (read_floats(column, name) if finite else _as_floats(as_numbers(column, name))).copy()


def _in_model_order(data: Data, models: int, name: str, names: Names) -> Data:
    data = data.to_pandas() if hasattr(data, "coords") and index_of(data) is not None else data
    index = index_of(data)
    if index is None and not isinstance(data, Mapping):
        return data
    expected = list(names or range(models))
    if index is not None and data.ndim == 2 and names and set(data.columns) == set(expected):
        data, index = data.T, data.columns
    labels = list(data if index is None else index)
    if index is not None and (not names or labels == expected):
        return data
    if len(labels) == len(set(labels)) and set(labels) == set(expected):
        rows = [labels.index(model) for model in expected]
        return [data[model] for model in expected] if index is None else data.iloc[rows]
    # Row numbers are no labels, unless the models go by numbers too and these are not 0, 1, 2...
    numbered = all(isinstance(label, Integral) for label in labels)
    by_number = any(isinstance(model, Real) for model in expected)
    if index is not None and numbered and (not by_number or labels == list(range(len(labels)))):
        return data
    unknown = [label for label in labels if label not in expected]
    absent = [model for model in expected if model not in labels]
    problems = [f"no model is named {show(unknown)}"] if unknown else []
    problems += [f"it lacks {show(absent)}"] if absent else []
    raise ValueError(
        f"{name} is labelled, but {' and '.join(problems) or 'a label is repeated'}. Label it once "
        f"with each model's name ({show(expected)}), or pass a list in the order of the models."
    )


class Weights(NamedTuple):
    values: Floats
    least: float
    total: float


def read_weights(column: Column, frequency: bool, name: str) -> Weights:
    """Convert a complete column of weights. Their total is left to `check_total_weight`."""
    weights = _as_floats(as_numbers(column, name))
    least, total = screen.least_and_total(weights)
    if not (least >= 0 and total < np.inf):
        _require(np.isfinite(weights), column, name, "finite")
        _require(weights >= 0, column, name, "zero or more")
    if frequency and (column.categories is not None or column.values.dtype.kind not in "iub"):
        rule = 'whole numbers with weight_type="frequency" (use "sampling" for other weights)'
        _require(weights == np.floor(weights), column, name, rule)
    return Weights(weights, least, total)


def check_total_weight(total: float, frequency: bool, name: str) -> None:
    if total == 0:
        raise ValueError(f"{name} is zero in every row. Give both classes some weight.")
    if frequency and total > MAX_TOTAL_FREQUENCY:
        raise ValueError(
            f"{name} sums to {total:.3g}, above the limit of {MAX_TOTAL_FREQUENCY:.3g} for "
            'frequencies. If these are not counts of rows, use weight_type="sampling".'
        )
    if total > 1e300:
        raise ValueError(f"{name} sums to more than 1e300. Divide it by a constant.")


def _require(holds: Array, column: Column, name: str, rule: str) -> None:
    if not holds.all():
        row = int(holds.argmin())
        raise ValueError(
            f"{name} must be {rule}, but it is {column.decoded()[row]} at position "
            f"{column.position(row)}. Correct or drop such rows."
        )
