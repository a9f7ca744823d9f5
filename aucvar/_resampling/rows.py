"""The bootstrap of any function of the rows, which is called once for each resample."""

from collections.abc import Callable, Sequence

import numpy as np

from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._resampling.batches import WORK_PER_TASK, fill_replicates
from aucvar._typing import Array, Floats


def resample_rows(
    sample: Sample,
    statistic: Callable[[Array, Floats | None], Sequence[float]],
    options: Resampling,
) -> Floats:
    """Return `statistic(rows, weights)` of each resample, in shape (resamples, models).

    It draws whole groups, or else rows, whatever their labels: the prevalence varies too. A row is
    listed once for each draw, but drawn frequencies take the place of the sample's.
    """
    entropy, rows = options.draw_entropy().tolist(), np.arange(len(sample.positive))
    weights, groups = sample.weights, sample.groups

    def draw(rng: np.random.Generator) -> tuple[Array, Floats | None]:
        if groups is None and weights is not None and sample.frequency:
            counts = rng.multinomial(int(weights.sum()), weights / weights.sum())
            return np.flatnonzero(counts), counts.astype(float)
        units = len(rows) if groups is None else sample.n_groups
        counts = np.bincount(rng.integers(units, size=units), minlength=units)
        return rows.repeat(counts if groups is None else counts[groups]), weights

    def fill(stream: int, _: slice, out: Floats) -> None:
        rng = np.random.default_rng([stream, *entropy])
        for replicate in out:
            replicate[:] = statistic(*draw(rng))

    # A fixed size of task keeps the draws the same for any number of models.
    shape = options.n_resamples, len(sample.scores)
    return fill_replicates(fill, shape, WORK_PER_TASK // 16, options)
