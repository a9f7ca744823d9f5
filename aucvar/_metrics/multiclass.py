"""The mean of many two-class AUCs that share rows."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from aucvar import _core
from aucvar._input.classes import check_labels, many_classes
from aucvar._input.options import check_choice
from aucvar._input.rows import Rows
from aucvar._input.sample import Sample
from aucvar._metrics.auc import AUC_VARIANCE, auc_influence
from aucvar._metrics.batch import Batch, Fit
from aucvar._metrics.metric import PROBABILITIES_FIRST, Proportion
from aucvar._native.design import Size
from aucvar._parallel import run_in_waves
from aucvar._ranking import rank_runs
from aucvar._typing import Codes, Floats


@dataclass(frozen=True)
class MulticlassAUC(Proportion):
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
    _variance_name = "delong"
    _variance_function = AUC_VARIANCE
    _is_of_two_classes = False
    _response = PROBABILITIES_FIRST
    _conditional = True
    _spares_lone_rows = True

    def __post_init__(self) -> None:
        check_choice(self.scheme, ("ovo", "ovr"), "scheme")
        object.__setattr__(self, "labels", check_labels(self.labels))

    def _outcome(self, rows: Rows) -> Sample:
        return many_classes(rows, self.labels, lenient=rows.options.split_outcome is not None)

    def _fit(self, batch: Batch) -> Fit:
        aucs, influence = np.empty((batch.n_runs, batch.n_classes)), np.zeros(len(batch.classes))
        for k, (of_runs, of_rows) in enumerate(self._by_class(batch)):
            aucs[:, k] = of_runs
            influence += of_rows
        mean = aucs.mean(axis=1)
        if (lone := batch.class_sizes[Size.ROWS] == 1).any():
            # The one row of a class errs twice: as its own positive, and as the others' negative.
            cells, errors = _cells(batch), 2 * (aucs - mean[:, None])
            influence = np.where(lone.take(cells), errors.take(cells), influence)
        return Fit.of(mean, influence / batch.n_classes)

    def _by_class(self, batch: Batch) -> Iterator[tuple[Floats, Floats]]:
        """Yield each class's AUCs by its own column, and the influence values in row order.

        The mean against each other class is the AUC against them all, once they weigh alike.
        """
        cells, weights, totals = _cells(batch), batch.weights, batch.class_sizes[Size.WEIGHT]
        if self.scheme == "ovo":
            weights = (1 if weights is None else weights) / totals.take(cells)

        def measure(k: int) -> tuple[Floats, Floats]:
            ranking = rank_runs(batch.scores[k].values, batch.classes == k, batch.edges)
            aucs, ranked = auc_influence(batch, ranking, weights)
            if not batch.needs_influence:
                return aucs, np.zeros(len(ranked))
            influence = _core.to_row_order(ranked, ranking.rows)
            if self.scheme == "ovo" and weights is not None:
                # A row's weight moves no other class's share, so each class is centred on its own.
                influence -= weights * _core.sum_by_code(cells, totals.size, influence).take(cells)
            return aucs, influence

        return run_in_waves(measure, batch.n_classes, batch.workers)


def _cells(batch: Batch) -> Codes:
    """Return each row's position in a table of shape (runs, classes)."""
    firsts = np.arange(0, batch.n_runs * batch.n_classes, batch.n_classes, dtype=np.int32)
    return np.asarray(batch.for_rows(firsts) + batch.classes)
