"""The delete-d jackknife."""

import itertools
import math

import numpy as np

from aucvar import _core
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._resampling.batches import check_repeats, fill_replicates, replicate_variance
from aucvar._resampling.bootstrap import lay_out
from aucvar._typing import Array, Floats


class Deletions:
    """The subsets that a delete-d jackknife leaves out: all, or `n_resamples` random ones."""

    def __init__(self, rows: int, smaller_class: int, options: Resampling) -> None:
        self.rows, self.d = rows, options.d
        if self.d >= smaller_class:
            raise ValueError(
                f"d={self.d} could remove a whole class: the smaller one has {smaller_class} rows. "
                f"Use d of at most {smaller_class - 1}."
            )
        # From d = 15 on there are more subsets than n_resamples may be, and counting them is slow.
        total = math.comb(rows, min(self.d, 15))
        self.count = min(total, options.n_resamples)
        self.entropy = options.draw_entropy()
        self.all_subsets: Array | None = None
        if total == self.count:
            subsets = itertools.chain.from_iterable(itertools.combinations(range(rows), self.d))
            self.all_subsets = np.fromiter(subsets, np.int32).reshape(total, self.d)

    def draw(self, stream: int, span: slice) -> Array:
        """Return the rows that a batch of replicates leaves out: shape (replicates, d)."""
        if self.all_subsets is not None:
            return self.all_subsets[span]
        subsets = np.empty((1, span.stop - span.start, self.d), np.int64)
        _core.draw_blocks(self.rows, self.entropy, stream, subsets)
        return subsets.reshape(-1, self.d)

    def variance(self, replicates: Floats) -> Floats:
        """(N - d) / d times the mean squared deviation over axis 0 (methods.md, "Variances")."""
        return np.asarray((self.rows - self.d) / self.d * replicate_variance(replicates, ddof=0))


def delete_d_variances(sample: Sample, options: Resampling) -> Floats:
    rows = sample.n_pos + sample.n_neg
    deletions = Deletions(rows, min(sample.n_pos, sample.n_neg), options)
    sizes, classes, layouts = lay_out(sample)
    if sample.frequency:
        check_repeats(sizes.sum(), "The delete-d jackknife")
    unit_of_row = np.arange(len(sizes), dtype=np.uint32).repeat(sizes.astype(np.intp))
    resampler = _core.Resampler(layouts, classes, _core.Statistic())

    def fill(stream: int, span: slice, out: Floats) -> None:
        resampler.delete(sizes, unit_of_row[deletions.draw(stream, span)], out)

    shape = deletions.count, len(layouts), 1
    replicates = fill_replicates(fill, shape, rows * len(layouts), options)
    return deletions.variance(replicates[:, :, 0])
