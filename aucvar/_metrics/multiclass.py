"""The mean of many two-class AUCs that share rows."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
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
from aucvar._typing import Floats, Number

_ONES = np.ones(4)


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
        return many_classes(rows, self.labels, lenient=rows.options.split_outcome is not None)

    def _design(self, sample: Sample) -> Design:
        assert sample.classes is not None
        sizes = _core.sum_by_code(sample.classes.codes, sample.width, sample.frequencies)
        require_every_class(sizes, sample)
        spared = np.flatnonzero(sizes == 1).tolist() if sample.part is None else []
        whole = sizes.astype(np.int64).tolist()
        return Design(sample, Strata(sample.classes.codes, whole, spared=spared))

    def _scale(self, sizes: Sequence[Number] | Floats) -> Scale:
        # As for two classes: the effective size of an equal mix of the classes, split in halves.
        half = len(sizes) ** 2 / sum(1 / size for size in sizes) / 2
        return THE_AUC._scale(sizes if len(sizes) == 2 else (half, half))

    def _measure(self, sample: Sample, model: int, workers: int = 1) -> Influence:
        strata, aucs, values = (
            self._design(replace(sample, groups=None)).strata,
            [],
            np.zeros(len(sample.positive)),
        )
        for estimate, own in self._by_class(sample, model, max(workers, 1)):
            aucs.append(estimate)
            values += own
        mean = sum(aucs) / len(aucs)
        for lone in strata.spared:
            # The one row of a class errs twice: as its own positive, and as the others' negative.
            values[strata.codes == lone] = 2 * (aucs[lone] - mean)
        return Influence(mean, values / sample.width, np.arange(len(values)))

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

    def _by_class(self, sample: Sample, model: int, workers: int) -> Iterator[tuple[float, Floats]]:
        """Yield each class's AUC by its own column, and the influence values in row order.

        The mean against each other class is the AUC against them all, once they weigh alike.
        """
        assert sample.classes is not None
        codes, weights, count = sample.classes.codes, sample.weights, sample.width
        if self.scheme == "ovo":
            totals = _core.sum_by_code(codes, count, weights)
            weights = (1 if weights is None else weights) / totals.take(codes)

        def measure(k: int) -> tuple[float, Floats]:
            rows, marks = _core.rank_rows(sample.scores[model * count + k].values, codes == k)
            auc, ranked = _core.auc_influence(rows, marks, weights, sample.strict)
            values = np.empty(len(rows))
            _core.scale_by_code(marks, _ONES, ranked, rows, values)
            if self.scheme == "ovo" and weights is not None:
                # A row's weight moves no other class's share, so each class is centred on its own.
                values -= weights * _core.sum_by_code(codes, count, values).take(codes)
            return auc, values

        return run_in_waves(measure, count, workers)
