"""Guo's (2019) partition resampling: its formula, and its run for the AUC."""

import math

import numpy as np

from aucvar import _core
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._ranking import rank_rows
from aucvar._resampling.batches import fill_replicates, repeat_rows
from aucvar._typing import Array, Floats, Mask


def partition_variance(
    partitions: Floats, blocks: int, exact: float | None = None
) -> tuple[float, float]:
    """Return the variance estimate and its Monte Carlo error.

    `partitions`, of shape (B, 2), holds each one's mean and sum of squares SS over L `blocks`.
    The estimate is mean(SS) / (L (L - 1)) less the variance of the means (Guo 2019). They vary
    about the `exact` U-statistic, or else about their own mean with divisor B - 1: the thesis's
    divisor B would bias the variance upward.
    """
    means, squares = partitions.T
    count = len(means)
    if exact is None:
        offsets = means - means[0]
        between = (offsets - offsets.mean()) ** 2 * count / (count - 1)
    else:
        between = (means - exact) ** 2
    terms = squares / (blocks * (blocks - 1)) - between
    error = float(terms.std(ddof=1)) / math.sqrt(count) if count > 1 else math.nan
    return float(terms.mean()), error


def partition_variances(sample: Sample, aucs: list[float], options: Resampling) -> list[float]:
    """Return each model's variance, all from the same partitions."""
    # `partition_pairs` credits the smaller class for being above, so that may give 1 - AUC.
    mirrored = sample.n_pos > sample.n_neg
    fewer = ~sample.positive if mirrored else sample.positive
    tie_credit = float(mirrored) if sample.ties_score_zero else 0.5
    blocks = min(sample.n_pos, sample.n_neg)
    entropy = options.draw_entropy()

    def class_ranks(ranks: Array, rows: Mask) -> Array:
        frequencies = None if sample.weights is None else sample.weights[rows]
        return repeat_rows(ranks[rows], frequencies, "Partition resampling")

    by_model = (_core.dense_ranks(*rank_rows(sample, column)) for column in range(len(aucs)))
    classes = [(class_ranks(ranks, fewer), class_ranks(ranks, ~fewer)) for ranks in by_model]

    def fill(stream: int, _: slice, out: Floats) -> None:
        partitions = np.empty((len(out), 2))
        for column, (small, large) in enumerate(classes):
            _core.partition_pairs(small, large, tie_credit, entropy, stream, partitions)
            out[:, column] = partitions

    # The work leaves out the columns, so that a model's result does not depend on its company.
    partitions = fill_replicates(fill, (options.n_resamples, len(aucs), 2), blocks, options)
    return [
        partition_variance(partitions[:, column], blocks, 1 - auc if mirrored else auc)[0]
        for column, auc in enumerate(aucs)
    ]
