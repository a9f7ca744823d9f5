"""Read the data arguments together, into complete columns of one length."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, cycle
from typing import Any

import numpy as np

from aucvar._input.containers import Column, check_aligned, read_column, read_table
from aucvar._input.events import refuse_time_and_event
from aucvar._input.labels import show
from aucvar._input.matrix import Matrix, as_matrix
from aucvar._input.numeric import Scores, check_total_weight, read_scores, read_weights
from aucvar._input.options import check_choice
from aucvar._input.segments import read_by
from aucvar._typing import Array, Data, Floats, Mask, Names

# The compiled code packs a row number and a label into 32 bits.
MAX_ROWS = 2**31 - 1
AFTER_DROPPING = " (in the rows that are kept)"


@dataclass(slots=True)
class RowOptions:
    """How a function's rows are to be read. They are checked as they are used."""

    pos_label: Hashable = None
    ties: str = "half"
    nan_policy: str = "raise"
    sample_weight: Data = None
    weight_type: str = "sampling"
    groups: Data = None
    by: Data = None
    within: Data = None
    # Whether each column of scores keeps its own complete rows.
    per_column: bool = False
    # Marks a second sample's arguments in messages.
    suffix: str = ""
    # For an outcome that may have several columns: what tells them apart.
    split_outcome: Callable[[Data, str], list[Data]] | None = None


@dataclass(slots=True)
class Rows:
    """The data arguments by name, labels first, as complete columns of one length."""

    columns: dict[str, list[Column]]
    options: RowOptions
    # The column names of each argument that may be 2-D.
    names: dict[str, Names]
    # Wide tables are left where they are. In `columns`, each has one that marks its missing rows.
    matrices: dict[str, Matrix] = field(default_factory=dict)
    # With `per_column`, the missing rows of each column of scores.
    missing: dict[str, list[Mask | None]] = field(default_factory=dict)
    weights: Floats | None = None
    length: int = 0  # Before any row is dropped.
    n_omitted: int = 0
    # With `per_column`, the missing rows of each of an outcome's several columns.
    outcome_gaps: list[Mask | None] = field(default_factory=list)
    outcome_names: Names = None
    by_names: Names = None
    # Which of the classes' columns are read; None for all.
    used_columns: list[bool] | None = None
    # Which of the user's rows these are; None for all.
    kept: Array | None = None
    # What one metric has read from these columns, for the next.
    memo: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def outcome(self) -> tuple[list[Column], str]:
        """The labels, and what a message should call them."""
        name, columns = next(iter(self.columns.items()))
        return columns, name if self.kept is None else name + AFTER_DROPPING

    def add_table(self, name: str, data: Data) -> None:
        per_column = self.options.per_column and name != "folds"
        whole = name not in ("X", "folds") and not self.outcome_gaps
        if whole and (matrix := as_matrix(data, name)) is not None:
            self.matrices[name], self.names[name] = matrix, matrix.names
            missing = None if per_column else matrix.missing()
            self.columns[name] = [Column(np.zeros(matrix.array.shape[0], bool), missing)]
            return
        if self.outcome_gaps and hasattr(data, "toarray"):
            data = data.toarray()
        self.columns[name], self.names[name] = read_table(data, name)
        if per_column:
            self.missing[name] = [column.missing for column in self.columns[name]]
            self.columns[name] = [column._replace(missing=None) for column in self.columns[name]]

    def width(self, name: str) -> int:
        given = len(self.matrices[name] if name in self.matrices else self.columns[name])
        return given // len(used) * sum(used) if (used := self.used_columns) else given

    def scores(self, name: str) -> Sequence[Scores]:
        """Convert an argument's columns. With `per_column`, NaN marks their missing rows."""
        scores = self._all_scores(name)
        return list(compress(scores, cycle(self.used_columns))) if self.used_columns else scores

    def _all_scores(self, name: str) -> Sequence[Scores]:
        kept, columns = self.kept, self.columns[name]
        if name in self.matrices:
            return self.matrices[name] if kept is None else self.matrices[name].pick(lambda _: kept)
        scores, gaps = [], self.outcome_gaps or [None]
        for k, column in enumerate(columns):
            label = name if len(columns) == 1 else f"{name} (column {k})"
            # A label that is missing takes its score with it.
            masks = self.missing[name][k] if self.missing else None, gaps[k % len(gaps)]
            if (missing := any_of(masks)) is None:
                scores.append(read_scores(column, label))
            else:
                scores.append(_with_nan(column, missing if kept is None else missing[kept], label))
        return scores

    def omit(self, missing: Mask) -> None:
        if missing.all():
            raise nothing_left_error(self.outcome[1])
        self.n_omitted += int(missing.sum())
        self.keep(~missing)

    def gaps_of_labels(self) -> list[Mask | None]:
        rows = slice(None) if self.kept is None else self.kept
        return [None if gaps is None else gaps[rows] for gaps in self.outcome_gaps]

    def keep(self, wanted: Mask) -> None:
        rows, self.memo = np.flatnonzero(wanted), {}
        self.kept = rows if self.kept is None else self.kept[rows]
        for name, columns in self.columns.items():
            self.columns[name] = [column.take(rows, self.kept) for column in columns]
        if self.weights is not None:
            self.weights = self.weights[rows]


def _with_nan(column: Column, missing: Mask, name: str) -> Scores:
    if not len(rows := np.flatnonzero(~missing)):
        return Scores(np.full(len(missing), np.nan))
    origins = rows if column.origins is None else column.origins[rows]
    return read_scores(column.take(rows, origins), name).with_gaps(rows, len(missing))


def read_outcome(
    y_true: Data, name: str, options: RowOptions
) -> tuple[list[Column], Names, dict[str, Data]]:
    """Return its columns and their names, and the containers that they came in."""
    if options.split_outcome is None:
        if isinstance(y_true, tuple):
            refuse_time_and_event(y_true, name)
        return [read_column(y_true, name)], None, {name: y_true}
    members = options.split_outcome(y_true, name)
    if len(members) == 1:
        return *read_table(members[0], name), {name: y_true}
    given, columns = {}, []
    for k, member in enumerate(members):
        given[key := f"{name}[{k}]"] = member
        columns.append(read_column(member, key))
        if k:
            check_same_length(len(columns[0].values), f"{name}[0]", len(columns[k].values), key)
    fields = getattr(getattr(y_true, "dtype", None), "names", None)
    return columns, fields or tuple([getattr(member, "name", None) for member in members]), given


def read_rows(
    y_true: Data,
    tables: Mapping[str, Data],
    options: RowOptions,
    wanted: Mask | None = None,
    label_name: str = "y_true",
    more: Mapping[str, Data] | None = None,
) -> Rows:
    """Read the arguments, then drop the rows that are not wanted, are incomplete or weigh nothing.

    `tables` may be 2-D, and `more` are single columns.
    """
    check_choice(options.nan_policy, ("raise", "omit"), "nan_policy")
    check_choice(options.weight_type, ("sampling", "frequency"), "weight_type")
    label_name += options.suffix
    given, weight_name = dict(more or {}), "sample_weight" + options.suffix
    if options.sample_weight is not None:
        given[weight_name] = options.sample_weight
    if options.groups is not None:
        given["groups" + options.suffix] = options.groups
    if options.within is not None:
        given["within"] = options.within
    outcome, names, given_outcome = read_outcome(y_true, label_name, options)
    columns_of = {name: [read_column(data, name)] for name, data in given.items()}
    rows = Rows({label_name: outcome} | columns_of, options, {}, outcome_names=names)
    if options.by is not None:
        by_columns, rows.by_names, containers = read_by(options.by)
        rows.columns |= by_columns
        given |= containers
    if options.per_column and len(outcome) > 1 and missing_rows(outcome) is not None:
        rows.outcome_gaps = [column.missing for column in outcome]
        rows.columns[label_name] = [column._replace(missing=None) for column in outcome]
    given = given_outcome | given
    for name, data in tables.items():
        rows.add_table(name, data)
        given[name] = data

    rows.length = length = len(rows.columns[label_name][0].values)
    require_rows(length, label_name)
    if length > MAX_ROWS:
        raise ValueError(
            f"{label_name} has {length:,} rows, above the limit of {MAX_ROWS:,} in memory. "
            "Use aucvar.dask, or frequency weights."
        )
    complete = True
    for name, columns in rows.columns.items():
        check_same_length(length, label_name, len(columns[0].values), name)
        for column in columns:
            complete = complete and column.missing is None
    if set(map(type, given.values())) != {np.ndarray}:
        check_aligned(given)
    if not complete:
        before, wanted = length if wanted is None else wanted.sum(), _complete_rows(rows, wanted)
        rows.n_omitted = 0 if wanted is None else int(before - wanted.sum())
    if wanted is not None:
        rows.keep(wanted)
    if options.sample_weight is not None:
        (column,) = rows.columns.pop(weight_name)
        frequency = options.weight_type == "frequency"
        rows.weights, least, total = read_weights(column, frequency, weight_name)
        check_total_weight(total, frequency, weight_name)
        if least == 0:
            rows.keep(rows.weights > 0)
    return rows


def require_rows(length: int, name: str) -> None:
    if length == 0:
        raise ValueError(f"{name} is empty. An estimate needs rows of both classes.")


def check_same_length(length: int, name: str, other_length: int, other_name: str) -> None:
    if other_length != length:
        raise ValueError(
            f"{name} has {length} rows but {other_name} has {other_length}. Pass arguments of "
            "the same length, with one row an observation."
        )


def missing_rows(columns: list[Column]) -> Mask | None:
    return any_of(column.missing for column in columns)


def any_of(masks: Iterable[Mask | None]) -> Mask | None:
    given = [mask for mask in masks if mask is not None]
    return np.logical_or.reduce(given) if given else None


def missing_error(name: str, count: int, first: int, advice: str = "") -> ValueError:
    return ValueError(
        f"{name} has missing values (NaN, None, null or masked) in {count} "
        f"{'row' if count == 1 else 'rows'}, the first at position {first}. Fill them in, or "
        f'pass nan_policy="omit" to drop those rows.{advice}'
    )


def nothing_left_error(name: str) -> ValueError:
    return ValueError(
        f"No complete row is left once the missing values of {name} are omitted. "
        "Check that the columns hold data."
    )


def _complete_rows(rows: Rows, wanted: Mask | None) -> Mask | None:
    for name, columns in rows.columns.items():
        missing = missing_rows(columns)
        if missing is None:
            continue
        if rows.options.nan_policy == "omit":
            wanted = ~missing if wanted is None else wanted & ~missing
            if not wanted.any():
                raise nothing_left_error(name)
            continue
        positions = np.flatnonzero(missing if wanted is None else missing & wanted)
        if len(positions):
            raise missing_error(name, len(positions), int(positions[0]), _omit_advice(rows, name))
    return wanted


def _omit_advice(rows: Rows, name: str) -> str:
    """Say what dropping rows would cost the other models."""
    if name != "y_score" or rows.width(name) < 2:
        return ""
    advice = ' They then leave every column; in evaluate, "per_column" keeps them in the others.'
    if name in rows.matrices:
        return advice
    names = rows.names[name] or range(rows.width(name))
    columns = zip(names, rows.columns[name], strict=False)
    return f"{advice} The gaps are in {show([k for k, c in columns if c.missing is not None])}."
