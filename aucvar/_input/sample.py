"""The checked rows that every later step works on."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from aucvar import _core
from aucvar._input.containers import Column
from aucvar._input.labels import encode
from aucvar._input.matrix import Matrix
from aucvar._input.numeric import Scores
from aucvar._typing import Array, Codes, Floats, Mask, Names


class Parts(NamedTuple):
    """A division of the rows, as into folds or classes: each row's position among `labels`."""

    codes: Codes
    labels: list[Any]
    title: str = "Fold {!r}"

    def name(self, part: int) -> str:
        return self.title.format(self.labels[part])

    def pick(self, choose: Callable[[Array], Array]) -> "Parts":
        return self._replace(codes=choose(self.codes))

    def present(self) -> "Parts":
        """Leave out the parts that have no row."""
        if not len(self.codes):
            return self
        codes, kept = encode(Column(self.codes), self.title)
        return Parts(codes, [self.labels[part] for part in kept], self.title)

    def order(self) -> tuple[Array, Array]:
        """Return the rows part by part, and where each part's rows start and stop."""
        edges = _core.code_edges(self.codes, len(self.labels))
        return _core.in_code_order(self.codes, edges, np.arange(len(self.codes))), edges


class Outcomes(NamedTuple):
    """Several outcomes of the same rows: labels, or one event at several times."""

    names: tuple[Hashable, ...]
    positives: Sequence[Mask]
    times: Sequence[Array] = ()

    @property
    def kind(self) -> str:
        return "time" if self.times else "label"

    def pick(self, choose: Callable[[Array], Array]) -> "Outcomes":
        return Outcomes(self.names, *(list(map(choose, own)) for own in self[1:]))


@dataclass(slots=True)
class Sample:
    """Complete rows, with positive weights."""

    positive: Mask
    # Model by model, then repeat by repeat, then class by class or outcome by outcome.
    scores: Sequence[Scores]
    # Rows, or their total frequency.
    n_pos: int
    n_neg: int
    strict: bool = False
    names: Names = None
    weights: Floats | None = None
    frequency: bool = False
    groups: Codes | None = None
    group_labels: Array | None = None
    # With many classes, each has a column of scores, and no row is `positive`.
    classes: Parts | None = None
    # One for each repeat of a cross-validation.
    folds: tuple[Parts, ...] = ()
    segments: Parts | None = None
    # With several outcomes, each has a column of scores, and any of them makes a row `positive`.
    outcomes: Outcomes | None = None
    # For survival, what orders the rows in time. The `positive` ones are events.
    times: Array | None = None
    # For the AUC at a time, what marks the rows that are followed beyond it.
    control_time: Any = None
    # What a higher score is taken to mean, if not "positive".
    direction: str | None = None
    # Whether NaN may mark rows that a model has no score for.
    gappy: bool = False
    # What a message calls these rows, if they are a part of the user's.
    part: str | None = None

    @property
    def is_simple(self) -> bool:
        """Whether the rows, each repeated by its frequency, are independent and count alike."""
        return self.groups is None and (self.weights is None or self.frequency)

    @property
    def has_parts(self) -> bool:
        return self.segments is not None or self.outcomes is not None

    @property
    def frequencies(self) -> Floats | None:
        return self.weights if self.frequency else None

    @property
    def n_groups(self) -> int:
        return 0 if self.group_labels is None else len(self.group_labels)

    @property
    def width(self) -> int:
        """The columns of one model in one repeat."""
        if self.outcomes is not None:
            return len(self.outcomes.names)
        return 1 if self.classes is None else len(self.classes.labels)

    @property
    def n_models(self) -> int:
        return len(self.scores) // (self.width * (len(self.folds) or 1))

    def summary(self) -> dict[str, Any]:
        """What a result says of its rows. With many classes, each row serves on both sides."""
        n_pos = self.n_pos if self.classes is None else self.n_neg
        about = {"n_pos": n_pos, "n_neg": self.n_neg, "names": self.names}
        if self.control_time is not None:
            _, about["n_neg"] = class_sizes(self.positive, self.in_pairs(self.frequencies))
        return about if self.direction is None else about | {"direction": self.direction}

    def in_pairs(self, weights: Floats | None) -> Floats | None:
        """Take the weight from rows that are censored too early to be a case or a control."""
        if self.control_time is None or self.times is None:
            return weights
        paired = self.positive | (self.times == self.control_time)
        return np.asarray(paired * (1.0 if weights is None else weights))

    def weight_shares(self) -> Floats | None:
        """Return weights whose products cannot overflow: frequencies, or shares of each class."""
        if self.weights is None or self.frequency:
            return self.weights
        negatives, positives = _core.class_totals(self.positive, self.weights)
        shares: Floats = self.weights / np.where(self.positive, positives, negatives)
        # The floor keeps a resample of only the lightest rows from weighing nothing.
        return np.maximum(shares, 1e-150)

    def moderate_weights(self) -> Floats | None:
        """Return weights whose products cannot overflow, in the same proportions across classes."""
        if self.weights is None or self.frequency:
            return self.weights
        return np.asarray(np.maximum(self.weights / self.weights.max(), 1e-150))

    def _blocks(self, size: int, blocks: Iterable[int]) -> list[Scores]:
        return [self.scores[block * size + k] for block in blocks for k in range(size)]

    def models(self, models: Iterable[int]) -> "Sample":
        size = len(self.scores) // self.n_models
        return replace(self, scores=self._blocks(size, models), names=None)

    def repeat(self, repeat: int) -> "Sample":
        blocks = range(repeat, len(self.scores) // self.width, len(self.folds))
        return replace(self, scores=self._blocks(self.width, blocks), folds=(self.folds[repeat],))

    def pick(self, choose: Callable[[Array], Array]) -> "Sample":
        """Apply `choose` to each array that has one value a row."""
        scores = self.scores
        return replace(
            self,
            positive=choose(self.positive),
            scores=scores.pick(choose)
            if isinstance(scores, Matrix)
            else [s.pick(choose) for s in scores],
            weights=None if self.weights is None else choose(self.weights),
            groups=None if self.groups is None else choose(self.groups),
            classes=self.classes and self.classes.pick(choose),
            folds=tuple(folds.pick(choose) for folds in self.folds),
            segments=self.segments and self.segments.pick(choose),
            outcomes=self.outcomes and self.outcomes.pick(choose),
            times=None if self.times is None else choose(self.times),
        )

    def take(self, rows: Array | slice, name: str | None = None) -> "Sample":
        """Return the sample of the given rows, which may lack a class."""
        part = self.pick(lambda values: values[rows])
        part.n_pos, part.n_neg = class_sizes(part.positive, part.frequencies)
        part.part, part.folds = name, tuple(folds.present() for folds in part.folds)
        if part.groups is not None and self.group_labels is not None and len(part.groups):
            part.groups, kept = encode(Column(part.groups), "groups")
            part.group_labels = self.group_labels[kept]
        return part

    def split(self, parts: Parts) -> list["Sample"]:
        """Return the sample of each part. Its `group_labels` are positions among this one's."""
        edges = _core.code_edges(parts.codes, len(parts.labels))
        whole = replace(self, segments=None if parts is self.segments else self.segments)
        in_order, labels = partial(_core.in_code_order, parts.codes, edges), self.positive
        if self.groups is None:
            ordered = whole.pick(in_order)
        else:
            # The labels go along with the groups, which spares a pass.
            known = {id(labels): np.empty_like(labels)}
            known[id(self.groups)] = in_order(self.groups, labels, known[id(labels)])
            ordered = whole.pick(lambda own: known[id(own)] if id(own) in known else in_order(own))
            ordered.group_labels = np.arange(self.n_groups)
        return [ordered.take(slice(*ends), parts.name(k)) for k, ends in enumerate(pairwise(edges))]

    def complete(self, model: int) -> "Sample":
        """Return one model of a gappy sample, on the rows that it has scores for."""
        own = replace(self.models([model]), gappy=False)
        own = own.take(np.flatnonzero(np.all([s.values == s.values for s in own.scores], axis=0)))
        own.scores = [
            s if s.levels is None else s.pick(lambda at: at.astype(np.int32)) for s in own.scores
        ]
        return own

    def by_outcome(self) -> list["Sample"]:
        assert self.outcomes is not None
        (names, positives, times), parts = self.outcomes, []
        for k, positive in enumerate(positives):
            own = replace(self, positive=positive, scores=self.scores[k :: len(names)])
            own.n_pos, own.n_neg = class_sizes(positive, self.frequencies)
            own.outcomes, own.times = None, times[k] if times else None
            parts.append(own)
        return parts

    def by_fold(self) -> list[list["Sample"]]:
        """Return the samples by repeat and fold. One without folds is its own only fold."""
        repeats = (replace(self.repeat(repeat), folds=()) for repeat in range(len(self.folds)))
        return list(map(Sample.split, repeats, self.folds)) or [[self]]


def class_sizes(positive: Mask, frequencies: Floats | None) -> tuple[int, int]:
    if frequencies is None:
        n_pos = int(np.count_nonzero(positive))
        return n_pos, len(positive) - n_pos
    negatives, positives = _core.class_totals(positive, frequencies)
    return int(positives), int(negatives)
