"""Permutation tests that two ROC curves are equal everywhere."""

from collections.abc import Callable
from functools import partial

import numpy as np

from aucvar import _core
from aucvar._engine.inference.intervals import Inference
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._native.venkatraman import paired_distances, unpaired_distances
from aucvar._ranking import rank_rows, tally
from aucvar._resampling.batches import fill_replicates, repeat_rows
from aucvar._typing import Array, Floats

_NAME = "Venkatraman's test"


def _test(
    distances: Callable[[Array, int, Floats, bool], None], rows: int, options: Resampling
) -> Inference:
    """The p-value is (b + 1) / (B + 1), where b of B permuted distances reach the observed one."""
    entropy, observed = options.draw_entropy(), np.empty(1)
    distances(entropy, 0, observed, False)

    def fill(stream: int, _: slice, out: Floats) -> None:
        distances(entropy, stream, out, True)

    permuted = fill_replicates(fill, (options.n_resamples,), 4 * rows, options)
    n_extreme = int(np.count_nonzero(permuted >= observed[0] * (1 - 1e-10) - 1e-14))
    return {"statistic": float(observed[0]), "pvalue": (n_extreme + 1) / (len(permuted) + 1)}


def paired_test(sample: Sample, options: Resampling) -> Inference:
    """Venkatraman and Begg (1996). A group swaps the two models' ranks as a whole."""
    midranks = [_core.doubled_midranks(*rank_rows(sample, k), sample.weights) for k in range(2)]
    keys, blocks = np.unique(2 * np.array(midranks, np.int64) + [[0], [1]], return_inverse=True)
    blocks, level_with_next = blocks.reshape(2, -1), np.append(np.diff(keys // 2) == 0, False)
    # Rows take their coins in an order of their own, so that the user's changes nothing.
    order = np.lexsort((sample.positive, *blocks))
    rows = repeat_rows(order, None if sample.weights is None else sample.weights[order], _NAME)
    units = np.arange(len(rows), dtype=np.int32) if sample.groups is None else sample.groups[rows]
    laid_out = np.ascontiguousarray(blocks[:, rows], np.int32), sample.positive[rows], units
    return _test(partial(paired_distances, *laid_out, level_with_next), len(rows), options)


def unpaired_test(samples: list[Sample], options: Resampling) -> Inference:
    """Venkatraman (2000). Each study's scores are ranked as if it had the pooled prevalence."""
    m, n = np.sum([(sample.n_pos, sample.n_neg) for sample in samples], axis=0)
    tallies = [tally(sample, 0).counts for sample in samples]
    shares = [(counts * [n, m] / counts.sum(axis=0)).sum(axis=1) for counts in tallies]
    midranks = np.concatenate([share.cumsum() - share / 2 for share in shares])
    distinct, blocks = np.unique(midranks.round(6), return_inverse=True)
    counts = np.vstack(tallies)
    by_class = [repeat_rows(blocks.astype(np.uint32), column, _NAME) for column in counts.T]
    first_sizes = [samples[0].n_neg, samples[0].n_pos]
    distances = partial(unpaired_distances, by_class, first_sizes, len(distinct))
    return _test(distances, int(m + n), options)
