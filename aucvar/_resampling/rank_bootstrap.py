"""Drysdale's (2021) rank bootstrap: rank once, then resample the positives' ranks."""

import numpy as np

from aucvar import _core
from aucvar._errors import warn
from aucvar._input.requirements import require_midranks, require_simple
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._ranking import rank_rows
from aucvar._resampling.batches import check_repeats, fill_replicates, repeat_rows
from aucvar._typing import Array, Floats

# Above this share of positives its standard error is at least a fifth too large, and often more.
_CONSERVATIVE_SHARE = 0.3


def check_rank_bootstrap(sample: Sample) -> None:
    require_midranks(sample.ties_score_zero, 'resample="ranks"')
    require_simple(sample, 'resample="ranks"', 'resample="stratified"')
    if sample.frequency:
        check_repeats(sample.n_pos + sample.n_neg, "The rank bootstrap")
    share = sample.n_pos / (sample.n_pos + sample.n_neg)
    if share > _CONSERVATIVE_SHARE:
        warn(
            f"The rank bootstrap is badly conservative with {share:.0%} positives: its standard "
            "error is 1.4 to 2 times too large at 50%, and 3 to 11 times at 90%. Use "
            'resample="stratified" unless positives are rare.'
        )


def positive_midranks(sample: Sample, column: int) -> Array:
    """Return twice the midranks of the positives, in row order."""
    doubled = _core.doubled_midranks(*rank_rows(sample, column), sample.weights)
    ranks = doubled.compress(sample.positive)
    frequencies = None if sample.weights is None else sample.weights[sample.positive]
    return repeat_rows(ranks, frequencies, "The rank bootstrap")


def rank_variance(sums: Floats, squares: Floats, m: int, n: int) -> Floats:
    """The limiting variance, (sum r^2 - (sum r)^2 / m) / (2 m n)^2, for m doubled midranks r."""
    return np.maximum(squares - sums * sums / m, 0) / (2.0 * m * n) ** 2


def rank_bootstrap(sample: Sample, options: Resampling, studentize: bool = False) -> list[Floats]:
    """Return replicates of shape (resamples, models). Every model gets the same draws.

    With `studentize`, also the variance that the same bootstrap would give inside each.
    """
    check_rank_bootstrap(sample)
    m, n = sample.n_pos, sample.n_neg
    entropy = options.draw_entropy()
    ranks = [positive_midranks(sample, column) for column in range(len(sample.scores))]
    # Measured from one of them, equal ranks have a variance of exactly 0.
    offsets = [values - values[0] for values in ranks]

    def fill(stream: int, _: slice, out: Floats) -> None:
        sums = np.empty((len(out), out.shape[2]))
        for column, values in enumerate(offsets):
            _core.resample_ranks(values, entropy, stream, sums)
            out[:, column] = sums

    shape = (options.n_resamples, len(ranks), 1 + studentize)
    sums = fill_replicates(fill, shape, m, options)
    bases = np.array([m * (int(values[0]) - m - 1) for values in ranks], float)
    aucs = (sums[:, :, 0] + bases) / (2 * m * n)
    return [aucs, rank_variance(sums[:, :, 0], sums[:, :, 1], m, n)] if studentize else [aucs]
