"""From a verb's arguments to what is to be measured: one task for each metric."""

from typing import NamedTuple

from aucvar._engine.assess import Description
from aucvar._engine.methods import Method, best_methods
from aucvar._engine.moments import Moments
from aucvar._engine.repeats import assess_repeats
from aucvar._input.options import check_average
from aucvar._input.repeats import Repeats
from aucvar._input.resampling import Resampling
from aucvar._input.rows import RowOptions
from aucvar._input.sample import Sample
from aucvar._input.scores import check_scores
from aucvar._metrics.metric import Metric
from aucvar._metrics.names import outcome_splitter
from aucvar._typing import Data


class Task(NamedTuple):
    metric: Metric
    sample: Sample
    repeats: Repeats | None
    method: Method
    average: str | None

    @property
    def n_models(self) -> int:
        return len(self.repeats.counts) if self.repeats else self.sample.n_models

    @property
    def lists_segments(self) -> bool:
        """Whether a model has a figure for each segment, label, time or threshold."""
        if self.average is not None:
            return self.sample.within is not None
        return self.metric._has_parts(self.sample)

    def assess(self, paired: bool = False) -> tuple[Moments, Description]:
        return assess_repeats(*self, paired)


def read_tasks(
    metrics: list[Metric],
    y_true: Data,
    y_score: Data,
    rows: RowOptions,
    folds: Data,
    repeats: object,
    average: object,
    options: Resampling,
) -> list[Task]:
    rows.split_outcome, tasks = outcome_splitter(metrics), []
    outcomes = [metric._read_sample for metric in metrics]
    samples, runs = check_scores(y_true, y_score, rows, folds, outcomes, repeats)
    methods = best_methods(metrics, samples, options)
    for metric, sample, method in zip(metrics, samples, methods, strict=True):
        averaged = check_average(average, metric._has_parts(sample), rows.within)
        tasks.append(Task(metric, sample, runs, method, averaged))
    return tasks
