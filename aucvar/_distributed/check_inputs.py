"""Check Dask arguments as the in-memory functions would, and make their chunks tables."""

import itertools
import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aucvar._distributed.cuts import Cuts, Subsample
from aucvar._distributed.encode_scores import (
    Encoding,
    choose_encodings,
    draw_rows,
    summarise_scores,
)
from aucvar._distributed.first_pass import (
    FirstPass,
    Paired,
    Summarise,
    changed_error,
    run_first_pass,
)
from aucvar._distributed.tables import Table, only, pick, piece, row_bytes
from aucvar._distributed.tasks import Task, compute, memory_a_thread, task
from aucvar._input.arguments import columns_error, name_models, warn_if_complementary
from aucvar._input.containers import Column
from aucvar._input.folds import check_fold_count
from aucvar._input.labels import (
    FEW_LABELS,
    SHOWN_LABELS,
    choose_positive,
    encode,
    find_labels,
    plain,
    sorted_if_possible,
    warn_of_spellings,
)
from aucvar._input.numeric import MAX_TOTAL_FREQUENCY, Scores, check_total_weight, read_weights
from aucvar._input.options import check_choice, check_ties
from aucvar._input.rows import AFTER_DROPPING, RowOptions, nothing_left_error
from aucvar._input.sample import Parts, Sample
from aucvar._typing import Array, Codes, Data

# A range holds about as many rows as a chunk, within these bounds.
RANGE_ROWS = (2**16, 2**26)
# Dask's shuffle holds many copies of a table, so one may fill only this share of a task's memory.
_MEMORY_SHARE = 1 / 30
MAX_FOLDS = 1000
_ID_COLUMNS = {"groups": "group", "by": "segment", "within": "within"}


@dataclass(frozen=True)
class DaskSample:
    """Checked rows that are still to be read. Each use of `tables` reads them again."""

    tables: list[Task]
    # A sample of no rows, with the options, the design and the folds' labels of the real one.
    template: Sample
    cuts: list[Cuts]
    range_rows: int
    ranges: int
    total_weight: float
    segments: Subsample | None
    # A chunk's labels of `by`, which tell the order of any categories.
    by: Column | None

    def ungrouped(self) -> "DaskSample":
        """Spare the shuffles that only a variance needs."""
        names = ["positive", "weight", *range(self.template.n_models)]
        tables = [task(partial(only, names=names), table) for table in self.tables]
        return replace(self, tables=tables, template=replace(self.template, groups=None))


class _RowSummary(NamedTuple):
    """The distinct labels and folds, count and weight of the rows that are not dropped."""

    labels: list[Any]
    folds: list[Any]
    rows: int
    weight: float
    # The rows that are complete, though they may weigh nothing.
    complete: int


@dataclass(frozen=True)
class _Reader:
    """What a worker needs to make a table of one stretch of paired rows."""

    pos_label: Hashable
    frequency: bool
    folds: list[Any]
    # Each model's argument, column and encoding.
    scores: list[tuple[str, int, Encoding]]
    empty: Table

    def __call__(self, paired: Paired) -> Table:
        paired = _drop_zero_weights(paired, self.frequency)
        (labels,) = paired["y_true"]
        if not len(labels.values):
            return self.empty
        classes, is_first = find_labels(labels, "y_true")
        table: Table = {"positive": is_first}
        if classes[0] != self.pos_label:
            table["positive"] = ~is_first if self.pos_label in classes else np.zeros_like(is_first)
        for model, (name, column, encoding) in enumerate(self.scores):
            table[model] = encoding.apply(paired[name][column], name)
        if "sample_weight" in paired:
            (weights,) = paired["sample_weight"]
            table["weight"] = read_weights(weights, self.frequency, "sample_weight")[0]
        if "folds" in paired:
            table["part"] = self._fold_codes(paired["folds"][0])
        for name, key in _ID_COLUMNS.items():
            if name in paired:
                table[key] = _narrowed(_as_labels(paired[name][0], self.empty[key].dtype))
        return table

    def _fold_codes(self, column: Column) -> Codes:
        codes, labels = encode(column, "folds")
        position = {label: k for k, label in enumerate(self.folds)}
        if not position.keys() >= set(plain(labels)):
            raise changed_error("folds")
        return np.array([position[label] for label in plain(labels)], np.int32)[codes]


def _drop_zero_weights(paired: Paired, frequency: bool) -> Paired:
    """Drop the rows that weigh nothing."""
    if "sample_weight" not in paired or not len(paired["y_true"][0].values):
        return paired
    weights = read_weights(paired["sample_weight"][0], frequency, "sample_weight")[0]
    if weights.min() > 0:
        return paired
    rows = np.flatnonzero(weights)
    return {name: [column.take(rows, rows) for column in cols] for name, cols in paired.items()}


def _as_labels(column: Column, dtype: np.dtype[Any]) -> Array:
    values = column.decoded()
    if dtype.kind == "O" and values.dtype.kind != "O":
        return np.fromiter(plain(values), object, len(values))
    return np.ascontiguousarray(values, dtype)


def _narrowed(labels: Array) -> Array:
    """Most ids travel in half the bytes. They hash and join as they would have."""
    fits = labels.dtype == np.int64 and -(2**31) <= labels.min() <= labels.max() < 2**31
    return labels.astype(np.int32) if fits else labels


def _some_labels(columns: list[Column], name: str) -> list[Any]:
    """Return as many labels as an error would show."""
    return find_labels(columns[0], name)[0][: SHOWN_LABELS + 1]


def _some_folds(columns: list[Column], name: str) -> list[Any]:
    return plain(encode(columns[0], name)[1][: MAX_FOLDS + 1])


def _summarise_weights(frequency: bool, columns: list[Column], name: str) -> tuple[float, bool]:
    """Return the total, and whether every row has some weight."""
    _, least, total = read_weights(columns[0], frequency, name)
    return total, least > 0


class _LabelSummary(NamedTuple):
    draw: Subsample
    # If they seem few, all the distinct labels. It has the categories' order too.
    distinct: Column


def _draw_labels(columns: list[Column], name: str) -> _LabelSummary:
    rows = len(columns[0].values)
    picked = draw_rows(rows)
    values = columns[0].take(picked, picked).decoded()
    distinct = encode(Column(values), name)[1]  # This refuses what cannot be a label.
    if distinct.dtype.kind in "OUST" and len(distinct) <= FEW_LABELS:
        distinct = encode(columns[0], name)[1]
    draw = Subsample(values, np.full(len(picked), rows / len(picked)))
    return _LabelSummary(
        draw, columns[0]._replace(values=distinct[: FEW_LABELS + 1], missing=None, origins=None)
    )


def _join_draws(draws: list[Subsample]) -> Subsample:
    """Give the labels the dtype that all the chunks are to have."""
    dtypes = {draw.values.dtype for draw in draws}
    kinds = {dtype.kind for dtype in dtypes}
    alike = len(kinds) == 1 or kinds == {"i", "f"}
    dtype = np.result_type(*dtypes) if alike and kinds <= set("biufmM") else np.dtype(object)
    values = [_as_labels(Column(draw.values), dtype) for draw in draws]
    return Subsample(np.concatenate(values), np.concatenate([draw.rows for draw in draws]))


def _distinct(by_chunk: list[list[Any]]) -> list[Any]:
    return sorted_if_possible(list(dict.fromkeys(itertools.chain(*by_chunk))))


def _summarise_stretch(frequency: bool, paired: Paired) -> _RowSummary | None:
    """Return None for a stretch without a complete row."""
    if not (complete := len(paired["y_true"][0].values)):
        return None
    paired = _drop_zero_weights(paired, frequency)
    if not (rows := len(paired["y_true"][0].values)):
        return _RowSummary([], [], 0, 0.0, complete)
    labels = _some_labels(paired["y_true"], "y_true")
    folds = _some_folds(paired["folds"], "folds") if "folds" in paired else []
    weights = paired.get("sample_weight")
    total = _summarise_weights(frequency, weights, "sample_weight")[0] if weights else rows
    return _RowSummary(labels, folds, rows, total, complete)


def _summarise_rows(inputs: FirstPass, frequency: bool) -> _RowSummary:
    """Where rows are dropped, it takes another read to learn what is left."""
    summaries = inputs.summaries
    totals = summaries.get("sample_weight", [(inputs.rows, True)])
    if inputs.complete and all(positive for _, positive in totals):
        labels, folds = _distinct(summaries["y_true"]), _distinct(summaries.get("folds", []))
        return _RowSummary(
            labels, folds, inputs.rows, sum(total for total, _ in totals), inputs.rows
        )
    by_stretch = compute(inputs.map(partial(_summarise_stretch, frequency)))
    if not (parts := [summary for summary in by_stretch if summary is not None]):
        raise nothing_left_error("the arguments")
    all_labels, all_folds, *counts = map(list, zip(*parts, strict=True))
    return _RowSummary(_distinct(all_labels), _distinct(all_folds), *map(sum, counts))


def _check_rows(inputs: FirstPass, options: RowOptions, frequency: bool) -> _RowSummary:
    if inputs.rows > MAX_TOTAL_FREQUENCY:
        raise ValueError(f"y_true is above the limit of {MAX_TOTAL_FREQUENCY:.3g} rows.")
    for name, summaries in inputs.summaries.items():
        if not summaries:
            raise nothing_left_error(name)
    kept = _summarise_rows(inputs, frequency)
    check_total_weight(kept.weight, frequency, "sample_weight")
    label_name = "y_true" + AFTER_DROPPING * (kept.rows < inputs.rows)
    choose_positive(kept.labels, options.pos_label, label_name)
    check_fold_count(len(kept.folds), int(kept.weight) if frequency else kept.rows)
    if len(kept.folds) > MAX_FOLDS:
        raise ValueError(
            f"folds has more than {MAX_FOLDS} labels, the limit on Dask. Use 5 or 10 folds."
        )
    return kept


def _draw_scores(inputs: FirstPass, name: str, column: int, encoding: Encoding) -> Subsample:
    summaries = [chunk[column] for chunk in inputs.summaries[name]]
    values = [encoding.apply(summary.sample, name, nearest=True) for summary in summaries]
    sizes = list(map(len, values))
    rows = np.repeat(np.divide([summary.rows for summary in summaries], sizes), sizes)
    return Subsample(np.concatenate(values), rows)


def _refuse_several_columns(by: Data) -> None:
    if isinstance(by, Mapping) or (getattr(by, "ndim", 1) == 2 and by.shape[1] > 1):
        raise ValueError(
            "On Dask, by takes a single column. Make one that names each combination, such as "
            'frame.site.astype(str) + "/" + frame.day.astype(str).'
        )


def check_dask_sample(
    y_true: Data, y_score: Data, options: RowOptions, folds: Data = None
) -> DaskSample:
    """Read the arguments once. `y_score` may be a mapping from the models' names."""
    check_choice(options.nan_policy, ("raise", "omit"), "On Dask, nan_policy")
    check_choice(options.weight_type, ("sampling", "frequency"), "weight_type")
    ties_score_zero, named = check_ties(options.ties), isinstance(y_score, Mapping)
    frequency = options.weight_type == "frequency" and options.sample_weight is not None
    models = name_models(y_score) if named else {"y_score": y_score}
    _refuse_several_columns(options.by)
    design = {"sample_weight": options.sample_weight, "groups": options.groups}
    # Alone, `within` is only the segments of an average.
    design |= (
        {"by": options.within}
        if options.by is None
        else {"by": options.by, "within": options.within}
    )
    arguments = {"y_true": y_true} | design | models | {"folds": folds}
    summarisers: dict[str, Summarise] = {"y_true": _some_labels, "folds": _some_folds}
    summarisers["sample_weight"] = partial(_summarise_weights, frequency)
    summarisers |= dict.fromkeys(_ID_COLUMNS, _draw_labels)
    summarisers |= dict.fromkeys(models, summarise_scores)
    needed = {"y_true", *models}
    given = {name: data for name, data in arguments.items() if data is not None or name in needed}
    inputs = run_first_pass(given, summarisers, options.nan_policy, tables=models)
    kept = _check_rows(inputs, options, frequency)

    scores = []
    for name in models:
        encodings = choose_encodings(inputs, name)
        if named and len(encodings) > 1:
            raise columns_error(name, len(encodings), None)
        scores += [(name, column, encoding) for column, encoding in enumerate(encodings)]
    draws = [_draw_scores(inputs, *model) for model in scores]
    names = tuple(y_score) if named else inputs.names["y_score"] if len(scores) > 1 else None
    if not named:
        warn_if_complementary([Scores(draw.values) for draw in draws])

    ids = {name: inputs.summaries[name] for name in _ID_COLUMNS if name in given}
    labels = {_ID_COLUMNS[name]: _join_draws([draw for draw, _ in ids[name]]) for name in ids}
    spelt = {name: _distinct([plain(seen.values) for _, seen in ids[name]]) for name in ids}
    for name, distinct in (spelt | {"folds": kept.folds}).items():
        warn_of_spellings(np.fromiter(distinct, object, len(distinct)), name)
    empty: Table = {"positive": np.empty(0, bool)}
    empty |= {model: draw.values for model, draw in enumerate(draws)}
    empty |= {name: draw.values for name, draw in labels.items()}
    empty |= {"weight": np.empty(0)} if "sample_weight" in given else {}
    empty |= {"part": np.empty(0, np.int32)} if kept.folds else {}
    empty = pick(empty, np.empty(0, np.intp))
    pos_label = 1 if options.pos_label is None else options.pos_label
    chunk_rows = inputs.rows // inputs.chunk_counts[scores[0][0]]
    max_rows = _MEMORY_SHARE * memory_a_thread() / row_bytes(empty)
    pieces = max(math.ceil(chunk_rows / max_rows), 1)
    # A cluster pays for each pair of a piece and a range, so there ranges grow if they have room.
    range_rows = chunk_rows if math.isinf(max_rows) else min(2 * chunk_rows, max_rows)
    range_rows = int(np.clip(range_rows, *RANGE_ROWS))
    tables = inputs.map(_Reader(pos_label, frequency, kept.folds, scores, empty))
    if pieces > 1:
        tables = [task(partial(piece, k, pieces), table) for table in tables for k in range(pieces)]
    no_scores = [Scores(empty[model]) for model in range(len(draws))]
    template = Sample(empty["positive"], no_scores, 0, 0, ties_score_zero, names)
    template.n_omitted = inputs.rows - kept.complete
    template.weights, template.frequency = empty.get("weight"), frequency
    no_codes = np.empty(0, np.int32)
    if "group" in empty:
        template.groups, template.group_labels = no_codes, empty["group"]
    template.folds = (Parts(no_codes, kept.folds),) if kept.folds else ()
    template.segments = Parts(no_codes, []) if "segment" in empty else None
    cuts = [Cuts.choose(draw, range_rows) for draw in draws]
    template.within = Parts(no_codes, []) if "within" in empty else None
    ranges, segments = -(-inputs.rows // range_rows), labels.get("segment")
    by = ids["by"][0].distinct if "by" in ids else None
    return DaskSample(tables, template, cuts, range_rows, ranges, kept.weight, segments, by)
