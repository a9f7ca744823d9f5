"""What the shared steps ask of a metric."""

from collections.abc import Hashable, Sequence
from dataclasses import fields, replace
from typing import Any, ClassVar

import numpy as np

from aucvar import _core
from aucvar._errors import import_extra
from aucvar._inference.design import Design, Influence, Ranks, Strata
from aucvar._inference.estimates import Estimates
from aucvar._inference.pivots import UNIT, Scale, Score, share_of
from aucvar._input.classes import one_or_many_labels
from aucvar._input.numeric import Scores
from aucvar._input.requirements import require_both_classes
from aucvar._input.rows import Rows
from aucvar._input.sample import Parts, Sample
from aucvar._metrics.ranks import Ranking, rank_rows
from aucvar._parallel import run_tasks
from aucvar._typing import Data, Floats, Number


def class_design(sample: Sample, fixed: bool = True) -> Design:
    """Return the design whose strata are the negatives and the positives."""
    require_both_classes(sample.n_pos, sample.n_neg, sample.part)
    sizes = sample.n_neg, sample.n_pos
    return Design(sample, Strata(sample.positive.astype(np.uint8), sizes, fixed))


class Metric:
    """A metric gives `_influence` and `_scale`. The other steps suit two classes as they are."""

    # What a result calls it.
    _title: ClassVar[str]
    # The name of the variance that the design step gives it.
    _variance: ClassVar[str] = "delong"
    # Whether an estimator's probabilities are to be preferred to its margins.
    _probabilities: ClassVar[bool] = False
    # Whether it conditions on the class sizes. One that depends on the prevalence must not.
    _conditional: ClassVar[bool] = True
    # Whether `_measure` itself keeps the pairs within the sample's segments.
    _pools_segments: ClassVar[bool] = False

    def __call__(
        self,
        estimator: Any,
        X: Data,
        y: Data,
        *,
        sample_weight: Data = None,
        pos_label: Hashable = None,
    ) -> float:
        """Score a fitted estimator, so that the metric serves as scikit-learn's `scoring`.

        Scores are read as by `cross_validate`. Several labels or times give their plain mean.
        """
        from aucvar._analysis.scoring import score_fitted

        return score_fitted(self, estimator, X, y, sample_weight, pos_label)

    def get_metadata_routing(self) -> Any:
        """Ask scikit-learn for the weights, if it has any."""
        routing = import_extra("sklearn.utils.metadata_routing", "Scoring an estimator")
        request = routing.MetadataRequest(owner=type(self).__name__)
        request.score.add_request(param="sample_weight", alias=True)
        return request

    def _accept_sample_weight(self) -> bool:
        """Without routing, a search asks this of each of several scorers."""
        return True

    def _settings(self) -> str:
        """Return the arguments that are not at their defaults, for a result to print."""
        given = ((own, getattr(self, own.name)) for own in fields(self))  # type: ignore[arg-type]
        return ", ".join(f"{own.name}={value}" for own, value in given if value != own.default)

    @property
    def _bounds(self) -> tuple[float, float]:
        return UNIT

    def _split_outcome(self, y_true: Data, name: str) -> list[Data]:
        """Return the containers that the outcome comes in."""
        if (
            isinstance(y_true, tuple)
            and len(y_true) == 2
            and hasattr(y_true[0], "shape")
            and np.size(y_true[0]) > 2
        ):
            raise ValueError(
                f'{name} is a pair of columns. For (time, event), use metric="concordance".'
            )
        return [y_true]

    def _check_ties(self, ties: str) -> None:
        """Refuse a way with ties that the metric has no use for."""

    def _outcome(self, rows: Rows) -> Sample:
        self._check_ties(rows.options.ties)
        return one_or_many_labels(rows)

    def _design(self, sample: Sample) -> Design:
        return class_design(sample, self._conditional)

    def _influence(self, sample: Sample, ranking: Ranking) -> tuple[float, Floats]:
        """Return the estimate, and each row's influence in the ranking's order.

        That is the estimate's derivative by the logarithm of the row's weight.
        """
        raise NotImplementedError

    def _scale(self, sizes: Sequence[Number] | Floats) -> Scale:
        """Return the model of the variance, for strata of these effective sizes."""
        raise NotImplementedError

    def _measure(self, sample: Sample, model: int, workers: int = 1) -> Influence:
        ranking = rank_rows(sample, model, workers)
        return Influence(*self._influence(sample, ranking), *ranking)

    def _ranks(self, sample: Sample, model: int, known: Influence | None = None) -> Ranks:
        """Return the ranks within each class, from the ranking that is `known` if there is one."""
        if known is None or known.marks is None:
            rows, marks = rank_rows(sample, model)
        else:
            rows, marks = known.rows, known.marks
        return Ranks(*_core.class_ranks(rows, marks, sample.weights), rows)

    def _estimates(self, sample: Sample, workers: int = 1) -> Sequence[float] | Floats:
        count = sample.n_models
        return run_tasks(
            lambda k: self._measure(sample, k, workers // count).estimate, count, workers
        )

    def _estimates_by_segment(self, sample: Sample, segments: Parts, workers: int) -> Floats | None:
        """Return them by segment and model, if there is a quicker way than one by one."""
        return None

    def _chance(self, sample: Sample) -> Number:
        """Return what scores that tell nothing would give."""
        constant = [Scores(np.zeros(len(sample.positive)))] * sample.width
        return float(
            self._estimates(replace(sample, scores=constant, strict=False, folds=(), names=None))[0]
        )

    def _score(self, found: Estimates) -> Score:
        """Return the pivot of the score interval."""
        bounds, scale, wary = self._bounds, self._scale(found.sizes), found.cautious or found
        share = share_of(found.estimate, bounds)
        curve = scale.fit(share, wary.variance / (bounds[1] - bounds[0]) ** 2)
        return Score(
            found.estimate, *curve, found.own_df, found.optimism, bounds, scale.seen(share)
        )
