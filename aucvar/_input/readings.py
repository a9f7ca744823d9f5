"""Turn a reader study's long table into a sample with one column a modality and reader."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aucvar._input.arguments import Outcome
from aucvar._input.labels import encode, plain, show, warn_of_spellings
from aucvar._input.reading_designs import name_design
from aucvar._input.rows import RowOptions, read_rows
from aucvar._input.sample import Parts, Sample
from aucvar._typing import Array, Data, Mask

# A table of modalities by readers by cases may have this many places, read or not.
_MOST_PLACES = 2**28


class Readings(NamedTuple):
    # One row a case. One column for each reader who is `present` in a modality, in that order,
    # with NaN for a case that they did not read there.
    sample: Sample
    modalities: list[Any]
    readers: list[Any]
    present: Mask  # (modalities, readers)
    design: str

    def name(self, modality: int, reader: int) -> str:
        return _name(self.readers[reader], self.modalities[modality])


def _name(reader: Hashable, modality: Hashable) -> str:
    return f"reader {reader!r}" + f" in modality {modality!r}" * (modality is not None)


def read_readings(
    y_true: Data,
    y_score: Data,
    keys: dict[str, Data],
    options: RowOptions,
    outcome: Outcome,
    standalone: Hashable,
) -> Readings:
    """`keys` holds the columns "modality", which may be None, "reader" and "case"."""
    for name in ("reader", "case"):
        if keys[name] is None:
            raise TypeError(f"{name} must give each row's {name}, not None.")
    given = {"y_score": y_score} | {name: data for name, data in keys.items() if data is not None}
    rows = read_rows(y_true, {}, options, more=given)
    long_form = outcome(rows)
    long_form.scores = rows.scores("y_score")
    parts = {"modality": Parts(np.zeros(len(long_form.positive), np.int32), [None])}
    for name in keys.keys() & given.keys():
        codes, labels = encode(rows.columns[name][0], name)
        parts[name] = Parts(codes, plain(labels))
        warn_of_spellings(labels, name)
    taken = np.arange(len(long_form.positive))
    if (spread := _spread_standalone(parts, standalone)) is not None:
        taken, parts = spread
        long_form = long_form.take(taken)
    modality, reader, case = parts["modality"], parts["reader"], parts["case"]
    if len(reader.labels) < 2:
        raise ValueError(
            f"There is only one reader, {reader.labels[0]!r}, so nothing shows how readers vary. "
            "Use evaluate or compare, with one column a modality."
        )

    def position(row: int) -> int:
        return rows.columns["case"][0].position(taken[row])

    sample = _one_row_a_case(long_form, case, position)
    places, is_read = _place_readings(modality, reader, case, position)
    present, (scores,) = np.asarray(is_read.any(axis=2)), long_form.scores
    if crossed := is_read.all():
        row_of = np.empty_like(places)
        row_of[places] = np.arange(len(places))
        scores = scores.pick(partial(np.take, indices=row_of))
    else:
        scores = scores.with_gaps(places, is_read.size)
    columns = scores.values.reshape(present.size, -1)
    sample.scores = [replace(scores, values=columns[k]) for k in np.flatnonzero(present)]
    sample.has_missing = not crossed
    people = np.array([label != standalone for label in reader.labels])
    return Readings(sample, modality.labels, reader.labels, present, name_design(is_read, people))


def _one_row_a_case(long_form: Sample, case: Parts, position: Callable[[int], int]) -> Sample:
    """Take each case's truth and group from its first reading. The others must agree."""
    firsts = np.empty(len(case.labels), np.int64)
    firsts[case.codes[::-1]] = np.arange(len(case.codes))[::-1]
    for name, values in ("truth", long_form.positive), ("group", long_form.groups):
        if values is not None and (differs := values[firsts][case.codes] != values).any():
            code = case.codes[row := int(differs.argmax())]
            raise ValueError(
                f"Case {case.labels[code]!r} has one {name} at position {position(firsts[code])} "
                f"and another at position {position(row)}. Correct it, or give each case its own "
                "label."
            )
    return long_form.take(firsts)


def _place_readings(
    modality: Parts, reader: Parts, case: Parts, position: Callable[[int], int]
) -> tuple[Array, Mask]:
    """Return each reading's place among (modalities, readers, cases), and which are read."""
    shape = len(modality.labels), len(reader.labels), len(case.labels)
    if math.prod(shape) > max(_MOST_PLACES, len(case.codes)):
        raise ValueError(
            f"{shape[0]:,} modalities, {shape[1]:,} readers and {shape[2]:,} cases make more than "
            f"the limit of {_MOST_PLACES:,} places. Check that those columns hold what they should."
        )
    places = (modality.codes * np.int64(shape[1]) + reader.codes) * shape[2] + case.codes
    is_read = np.zeros(math.prod(shape), bool)
    is_read[places] = True
    if np.count_nonzero(is_read) < len(places):
        order = np.argsort(places, kind="stable")
        at = int(np.flatnonzero(np.diff(places[order]) == 0)[0])
        first, second = order[at : at + 2]
        label = case.labels[case.codes[first]]
        whose = _name(reader.labels[reader.codes[first]], modality.labels[modality.codes[first]])
        raise ValueError(
            f"The reading of case {label!r} by {whose} is repeated, at positions {position(first)} "
            f"and {position(second)}. Keep one, or tell them apart with modality=."
        )
    return places, is_read.reshape(shape)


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


def check_panel(readings: Readings, standalone: Hashable, random: bool) -> int | None:
    """Return the standalone reader's position, if there is one. Each modality needs its readers."""
    readers, present, alone = readings.readers, readings.present, None
    if standalone is not None:
        if standalone not in readers:
            raise ValueError(
                f"standalone must be one of the readers {show(readers)}, not {standalone!r}."
            )
        if not (its := present[:, alone := readers.index(standalone)]).all():
            raise ValueError(
                f"There is no reading by {readings.name(int(its.argmin()), alone)}. A standalone "
                "reader must be in every modality, or in just one of its own."
            )
    others = present.sum(axis=1) - (alone is not None)
    if others.min() < 1 + random:
        modality = readings.modalities[others.argmin()]
        where = f" in modality {modality!r}" * (modality is not None)
        if not others.min():
            raise ValueError(f"There is no reader beside the standalone one{where}. Drop it.")
        raise ValueError(
            f"There is only one reader{' beside the standalone one' * (alone is not None)}{where}, "
            'so nothing shows how readers vary. Use readers="fixed"'
            + ", or if it is an algorithm, name it with standalone=" * (alone is None)
            + "."
        )
    return alone
