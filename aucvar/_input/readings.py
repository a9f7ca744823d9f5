"""Turn a reader study's long table into a sample with one column a modality and reader."""

import math
from collections.abc import Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aucvar._input.arguments import two_classes
from aucvar._input.labels import encode, plain, show, warn_of_spellings
from aucvar._input.rows import RowOptions, read_rows
from aucvar._input.sample import Parts, Sample, class_sizes
from aucvar._typing import Array, Data


class Readings(NamedTuple):
    sample: Sample  # Modality by modality, then reader by reader.
    modalities: list[Any]
    readers: list[Any]


def read_readings(
    y_true: Data, y_score: Data, keys: dict[str, Data], options: RowOptions, standalone: Hashable
) -> Readings:
    """`keys` holds the columns "modality", which may be None, "reader" and "case"."""
    for name in ("reader", "case"):
        if keys[name] is None:
            raise TypeError(f"{name} must give each row's {name}, not None.")
    given = {"y_score": y_score} | {name: data for name, data in keys.items() if data is not None}
    rows = read_rows(y_true, {}, options, more=given)
    long_form, (scores,) = two_classes(rows), rows.scores("y_score")
    parts = {"modality": Parts(np.zeros(len(long_form.positive), np.int32), [None])}
    for name in keys.keys() & given.keys():
        codes, labels = encode(rows.columns[name][0], name)
        parts[name] = Parts(codes, plain(labels))
        warn_of_spellings(labels, name)
    taken = np.arange(len(long_form.positive))
    if (spread := _spread_standalone(parts, standalone)) is not None:
        taken, parts = spread
        long_form, scores = long_form.take(taken), scores.pick(partial(np.take, indices=taken))
    axes = modality, reader, case = parts["modality"], parts["reader"], parts["case"]
    shape = [len(axis.labels) for axis in axes]
    if shape[1] < 2:
        raise ValueError(
            f"There is only one reader, {reader.labels[0]!r}, so nothing shows how readers vary. "
            "Use evaluate or compare, with one column a modality."
        )

    def position(row: int) -> int:
        return rows.columns["case"][0].position(taken[row])

    def describe(cell: int) -> str:
        indices = np.unravel_index(cell, shape)
        m, r, c = (axis.labels[k] for axis, k in zip(axes, indices, strict=True))
        return f"case {c!r} by reader {r!r}" + f" in modality {m!r}" * ("modality" in given)

    truth = np.empty(shape[2], bool)
    truth[case.codes[::-1]] = long_form.positive[::-1]
    if (differs := truth[case.codes] != long_form.positive).any():
        row = int(differs.argmax())
        first = int((case.codes == case.codes[row]).argmax())
        raise ValueError(
            f"Case {case.labels[case.codes[row]]!r} has one truth at position {position(first)} "
            f"and another at position {position(row)}. Correct it, or give each case its own label."
        )
    cells = (modality.codes * np.int64(shape[1]) + reader.codes) * shape[2] + case.codes
    row_of = np.full(len(cells), -1)
    if len(cells) == math.prod(shape):
        row_of[cells] = np.arange(len(cells))
    if row_of.min() < 0:
        order = np.argsort(cells, kind="stable")
        sorted_cells = cells[order]
        if len(duplicates := np.flatnonzero(sorted_cells[1:] == sorted_cells[:-1])):
            first, second = map(position, order[duplicates[0] : duplicates[0] + 2])
            raise ValueError(
                f"The reading of {describe(sorted_cells[duplicates[0]])} is repeated, at "
                f"positions {first} and {second}. Keep one, or tell them apart with modality=."
            )
        missing = int(np.count_nonzero(sorted_cells == np.arange(len(sorted_cells))))
        raise ValueError(
            f"The reading of {describe(missing)} is missing, the first of "
            f"{math.prod(shape) - len(cells):,}. Every reader must read every case in every "
            "modality: add the readings, or drop those cases or readers."
        )
    columns = [scores.pick(partial(np.take, indices=row)) for row in row_of.reshape(-1, shape[2])]
    sample = Sample(truth, columns, *class_sizes(truth, None), long_form.ties_score_zero)
    sample.n_omitted = rows.n_omitted
    return Readings(sample, modality.labels, reader.labels)


def _spread_standalone(
    parts: dict[str, Parts], standalone: Hashable
) -> tuple[Array, dict[str, Parts]] | None:
    """If an algorithm has a modality to itself, return rows that repeat it in the others."""
    modality, reader = parts["modality"], parts["reader"]
    if standalone is None or standalone not in reader.labels or len(modality.labels) < 2:
        return None
    its_rows = reader.codes == reader.labels.index(standalone)
    if not np.array_equal(its_rows, modality.codes == modality.codes[its_rows.argmax()]):
        return None
    others = modality.pick(lambda codes: codes[~its_rows]).present()
    count, copied = len(others.labels), np.flatnonzero(its_rows)
    taken = np.concatenate([np.flatnonzero(~its_rows), np.tile(copied, count)])
    codes = np.concatenate([others.codes, np.arange(count, dtype=np.int32).repeat(len(copied))])
    spread = {name: part.pick(lambda codes: codes[taken]) for name, part in parts.items()}
    return taken, spread | {"modality": Parts(codes, others.labels)}


def find_standalone(standalone: Hashable, readers: list[Any], random: bool) -> int:
    if standalone not in readers:
        raise ValueError(
            f"standalone must be one of the readers {show(readers)}, not {standalone!r}."
        )
    if random and len(readers) < 3:
        raise ValueError(
            "There is only one reader beside the standalone one, so nothing shows how readers "
            'vary. Use readers="fixed".'
        )
    return readers.index(standalone)
