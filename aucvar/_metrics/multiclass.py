"""The mean of many two-class AUCs that share rows."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from aucvar import _core
from aucvar._inference.design import Design, Influence, Ranks, Strata
from aucvar._inference.pivots import Scale
from aucvar._input.classes import check_labels, many_classes, require_every_class
from aucvar._input.options import check_choice
from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.metric import Metric
from aucvar._parallel import run_in_waves
from aucvar._typing import Array, Floats, Number


@dataclass(frozen=True)
class MulticlassAUC(Metric):
    """The mean AUC over classes. A model's scores have one column a class.

    Parameters
    ----------
    scheme : {"ovo", "ovr"}
        The plain mean over ordered pairs of classes (Hand and Till 2001), or over each class
        against all the rest.
    labels : array_like, optional
        The class of each column. By default the sorted labels, as `predict_proba` orders them.
    """

    scheme: Literal["ovo", "ovr"] = "ovo"
    labels: Sequence[Hashable] | None = None

    _title = "Mean AUC"
    _probabilities = True

    def __post_init__(self) -> None:
        check_choice(self.scheme, ("ovo", "ovr"), "scheme")
        object.__setattr__(self, "labels", check_labels(self.labels))

    def _outcome(self, rows: Rows) -> Sample:
        return many_classes(rows, self.labels)

    def _design(self, sample: Sample) -> Design:
        assert sample.classes is not None
        sizes = _core.sum_by_code(sample.classes.codes, sample.width, sample.frequencies)
        require_every_class(sizes, sample)
        return Design(sample, Strata(sample.classes.codes, sizes.astype(np.int64).tolist()))

    def _scale(self, sizes: Sequence[Number] | Floats) -> Scale:
        # As for two classes: the effective size of an equal mix of the classes, split in halves.
        half = len(sizes) ** 2 / sum(1 / size for size in sizes) / 2
        return THE_AUC._scale(sizes if len(sizes) == 2 else (half, half))

    def _measure(self, sample: Sample, model: int, workers: int = 1) -> Influence:
        total, values = 0.0, np.zeros(len(sample.positive))
        for influence in self._by_class(sample, model, max(workers, 1)):
            total += influence.estimate
            values += influence.values
        return Influence(total / sample.width, values / sample.width, influence.rows)

    def _ranks(self, sample: Sample, model: int, known: Influence | None = None) -> Ranks:
        """Rank each class by its own column."""
        assert sample.classes is not None
        (rows, edges), values, scales = sample.classes.order(), [], []
        for k, own in enumerate(np.split(rows, edges[1:-1])):
            scores = sample.scores[model * sample.width + k].values[own]
            order, marks = _core.rank_rows(scores, np.zeros(len(own), bool))
            weights = None if sample.weights is None else sample.weights[own]
            ranks, (scale, _) = _core.class_ranks(order, marks, weights)
            own[:] = own[order]
            values.append(ranks)
            scales.append(scale)
        return Ranks(np.concatenate(values), np.array(scales), rows)

    def _by_class(self, sample: Sample, model: int, workers: int = 1) -> Iterator[Influence]:
        """Yield each class's AUC by its own column, with the rows in order of their class."""
        assert sample.classes is not None
        codes, (rows, edges) = sample.classes.codes, sample.classes.order()
        spans = [slice(*ends) for ends in pairwise(edges)]
        weights = None if sample.weights is None else sample.weights[rows]

        def measure(k: int) -> Influence:
            scores = _core.in_code_order(codes, edges, sample.scores[model * len(spans) + k].values)
            others = spans[:k] + spans[k + 1 :]
            rivals = [[other] for other in others] if self.scheme == "ovo" else [others]
            total, values = 0.0, np.zeros(len(rows))
            for rival in rivals:
                total += _add_pair(values, scores, weights, [spans[k], *rival], sample.strict)
            return Influence(total / len(rivals), values / len(rivals), rows)

        return run_in_waves(measure, len(spans), workers)


def _add_pair(
    values: Floats, scores: Array, weights: Floats | None, spans: list[slice], strict: bool
) -> float:
    """Return the AUC of the first span's rows against the others', and add their influence."""

    def join(whole: Array) -> Array:
        return np.concatenate([whole[span] for span in spans])

    edges = np.cumsum([0, *(span.stop - span.start for span in spans)])
    positive = np.zeros(edges[-1], bool)
    positive[: edges[1]] = True
    rows, marks = _core.rank_rows(join(scores), positive)
    auc, ranked = _core.auc_influence(
        rows, marks, None if weights is None else join(weights), strict
    )
    joined = np.empty(len(rows))
    joined[rows] = ranked
    for span, ends in zip(spans, pairwise(edges), strict=True):
        values[span] += joined[slice(*ends)]
    return auc
