"""The checked rows that every later step works on."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from aucvar import _core
from aucvar._input.containers import Column
from aucvar._input.labels import encode
from aucvar._input.matrix import Matrix
from aucvar._input.numeric import Scores
from aucvar._native.censoring import Role
from aucvar._typing import Array, Codes, Floats, Mask, Names

T = TypeVar("T")

EARLIER = "a higher score means an earlier event"
HIGHER = "a higher score means a higher outcome"


class Parts(NamedTuple):
    """A division of the rows, as into folds or classes: each row's position among `labels`."""

    codes: Codes
    labels: list[Any]
    title: str = "Fold {!r}"
    # The positions of the labels in the order that the user gave them, if they have one.
    order: tuple[int, ...] | None = None
    # If the labels are tuples from several columns, their names.
    columns: Names = None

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


class Outcomes(NamedTuple):
    """Several outcomes of the same rows: labels, or one event at several times."""

    names: tuple[Hashable, ...]
    positives: Sequence[Mask]
    roles: Sequence[Array] = ()  # For times, as in `Sample`.

    @property
    def kind(self) -> str:
        return "time" if self.roles else "label"

    def pick(self, choose: Callable[[Array], Array]) -> "Outcomes":
        return Outcomes(self.names, *(list(map(choose, columns)) for columns in self[1:]))


@dataclass(slots=True)
class Sample:
    """Complete rows, with positive weights."""

    positive: Mask
    # Model by model, then repeat by repeat, then class by class or outcome by outcome.
    scores: Sequence[Scores]
    # Rows, or their total frequency.
    n_pos: int
    n_neg: int
    ties_score_zero: bool = False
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
    # Beside segments: the parts in which pairs form, and over which each segment is averaged.
    within: Parts | None = None
    # With several outcomes, each has a column of scores, and any of them makes a row `positive`.
    outcomes: Outcomes | None = None
    # For survival, what orders the rows in time. The `positive` ones are events.
    times: Array | None = None
    # At one time, each row's `Role`. The cases are then the `positive` ones.
    roles: Array | None = None
    # Sets of rows that lie together, outside of which a row is in no pair.
    matched_sets: Codes | None = None
    # What a higher score is taken to mean, if not "positive".
    direction: str | None = None
    # Whether NaN may mark rows that a model has no score for.
    has_missing: bool = False
    # Where a model then has several columns: its `scored_rows`, by model and then by outcome.
    complete_rows: tuple[Mask, ...] = ()
    # How many of the `scores` each argument gave.
    argument_widths: tuple[int, ...] = ()
    # How many incomplete rows were dropped.
    n_omitted: int = 0
    # What a message calls these rows, if they are a part of the user's.
    part: str | None = None
    # If several metrics are to measure these rows, what one has worked out for the next. No
    # sample that is made from this one inherits it.
    _memo: dict[Hashable, Any] | None = field(default=None, init=False)

    @property
    def is_shared(self) -> bool:
        return self._memo is not None

    def share(self, wanted: bool = True) -> "Sample":
        """From now on, keep what `remember` is asked for."""
        if wanted and self._memo is None:
            self._memo = {}
        return self

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        if self._memo is None:
            return make()
        if key not in self._memo:
            self._memo[key] = make()
        return self._memo[key]  # type: ignore[no-any-return]

    def has_outcome_of(self, other: "Sample") -> bool:
        """Tell whether two metrics have read the same rows' labels alike."""
        if self.classes or other.classes or self.outcomes or other.outcomes:
            return False
        columns = (
            (self.positive, other.positive),
            (self.times, other.times),
            (self.roles, other.roles),
        )
        return self.direction == other.direction and all(np.array_equal(*pair) for pair in columns)

    @property
    def is_simple(self) -> bool:
        """Whether the rows, each repeated by its frequency, are independent and count alike."""
        return self.groups is None and (self.weights is None or self.frequency)

    @property
    def has_parts(self) -> bool:
        return self.segments is not None or self.outcomes is not None

    @property
    def is_plain(self) -> bool:
        """Whether each column is one run, of all the rows, which are independent and unweighted."""
        undivided = not (self.folds or self.has_parts or self.has_missing)
        return undivided and self.weights is None and self.groups is None

    @property
    def frequencies(self) -> Floats | None:
        return self.weights if self.frequency else None

    @property
    def n_groups(self) -> int:
        return 0 if self.group_labels is None else len(self.group_labels)

    @property
    def n_folds(self) -> int:
        return len(self.folds[0].labels) if self.folds else 1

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
        fields = {"n_pos": n_pos, "n_neg": self.n_neg, "names": self.names}
        if self.n_omitted:
            fields["_omitted"] = self.n_omitted
        if self.segments is not None:
            fields |= {"_order": self.segments.order, "_by": self.segments.columns}
        if self.roles is not None:
            # A row that is censored too early is neither a case nor a control.
            fields["n_neg"], _ = class_sizes(are_controls(self.roles), self.frequencies)
        return fields if self.direction is None else fields | {"direction": self.direction}

    def weight_shares(self) -> Floats | None:
        """Return weights whose products cannot overflow: frequencies, or shares of each class."""
        if self.weights is None or self.frequency:
            return self.weights
        negatives, positives = _core.class_totals(self.positive, self.weights)
        shares: Floats = self.weights / np.where(self.positive, positives, negatives)
        # The floor keeps a resample of only the lightest rows from weighing nothing.
        return np.maximum(shares, 1e-150)

    def _blocks(self, size: int, blocks: Iterable[int]) -> list[Scores]:
        return [self.scores[block * size + k] for block in blocks for k in range(size)]

    def models(self, models: Iterable[int]) -> "Sample":
        size = len(self.scores) // self.n_models
        return replace(self, scores=self._blocks(size, models), names=None)

    def repeat(self, repeat: int) -> "Sample":
        if len(self.folds) < 2:
            return self
        blocks = range(repeat, len(self.scores) // self.width, len(self.folds))
        return replace(self, scores=self._blocks(self.width, blocks), folds=(self.folds[repeat],))

    def rows_without_scores(self) -> Floats:
        """Return how many of the `summary`'s rows each model lacks, in shape (2, models)."""
        sides = np.array((~self.positive, self.positive | (self.classes is not None)), float)
        if self.roles is not None:
            sides[0] = are_controls(self.roles)
        if self.frequencies is not None:
            sides *= self.frequencies
        if isinstance(self.scores, Matrix) and len(self.scores) == self.n_models:
            return self.scores.totals_where_missing(sides)
        return np.asarray(sides @ ~self.scored_rows().any(axis=1).T)

    def for_counting(self) -> "Sample":
        """Return as little as a count of the rows needs: one model, unless each has its own."""
        scores = self.scores if self.has_missing else [Scores(self.positive)] * self.width
        return replace(self, scores=scores, folds=())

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
            within=self.within and self.within.pick(choose),
            outcomes=self.outcomes and self.outcomes.pick(choose),
            times=None if self.times is None else choose(self.times),
            roles=None if self.roles is None else choose(self.roles),
            matched_sets=None if self.matched_sets is None else choose(self.matched_sets),
            complete_rows=tuple(map(choose, self.complete_rows)),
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

    def in_order(self, codes: Codes, edges: Array) -> "Sample":
        """Return the rows by rising code. `edges` are where each code's rows will lie."""
        positive = np.empty_like(self.positive)
        # The labels go along with the first other array, which spares a pass.
        labels = [(self.positive, positive)]

        def reorder(values: Array) -> Array:
            if values is self.positive:
                return positive
            return _core.in_code_order(codes, edges, values, *(labels.pop() if labels else ()))

        return self.pick(reorder)

    def split(self, parts: Parts) -> list["Sample"]:
        """Return the sample of each part."""
        edges = _core.code_edges(parts.codes, len(parts.labels))
        whole = replace(self, segments=None if parts is self.segments else self.segments)
        ordered = whole.in_order(parts.codes, edges)
        return [ordered.take(slice(*ends), parts.name(k)) for k, ends in enumerate(pairwise(edges))]

    def scored_rows(self) -> Mask:
        """Return the rows that each model has all its scores for: (models, outcomes, rows).

        Only labels have rows of their own. Times share theirs.
        """
        shape = self.n_models, -1, self.width, len(self.positive)
        scored = np.reshape([column.values == column.values for column in self.scores], shape)
        if self.outcomes is not None and not self.outcomes.roles:
            return np.asarray(scored.all(axis=1))
        shared = np.asarray(scored.all(axis=(1, 2)))
        return shared[:, None].repeat(self.width if self.outcomes else 1, axis=1)

    def complete(self, model: int) -> "Sample":
        """Return one model, on the rows that it has scores for. Its labels may still lack some."""
        alone = replace(self.models([model]), complete_rows=())
        (scored,) = alone.scored_rows()
        alone = alone.take(np.flatnonzero(scored.any(axis=0)))
        if (scored == scored[0]).all():
            alone.has_missing, alone.scores = False, list(map(without_missing, alone.scores))
        return alone

    def by_outcome(self) -> list["Sample"]:
        assert self.outcomes is not None
        (names, positives, roles), parts = self.outcomes, []
        for k, positive in enumerate(positives):
            part = replace(self, positive=positive, scores=self.scores[k :: len(names)])
            part.n_pos, part.n_neg = class_sizes(positive, self.frequencies)
            part.outcomes, part.roles = None, roles[k] if roles else None
            parts.append(part)
        return parts

    def by_fold(self) -> list[list["Sample"]]:
        """Return the samples by repeat and fold. One without folds is its own only fold."""
        repeats = (replace(self.repeat(repeat), folds=()) for repeat in range(len(self.folds)))
        return list(map(Sample.split, repeats, self.folds)) or [[self]]


def are_controls(roles: Array) -> Mask:
    """A control is followed beyond the time, or has had another kind of event by then."""
    return np.asarray(roles >= Role.COMPETING)


def without_missing(scores: Scores) -> Scores:
    """Positions among levels are floats only so long as NaN must mark the missing ones."""
    return scores if scores.levels is None else scores.pick(lambda at: at.astype(np.int32))


def class_sizes(positive: Mask, frequencies: Floats | None) -> tuple[int, int]:
    if frequencies is None:
        n_pos = int(np.count_nonzero(positive))
        return n_pos, len(positive) - n_pos
    negatives, positives = _core.class_totals(positive, frequencies)
    return int(positives), int(negatives)
