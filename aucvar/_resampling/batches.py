"""What the resampling methods share: batches of replicates, and their limits."""

import math
from collections.abc import Callable

import numpy as np

from aucvar._input.resampling import Resampling
from aucvar._parallel import run_batches
from aucvar._typing import Array, Floats

# Rows drawn in one task, a few milliseconds' work. Each task has its own random stream.
WORK_PER_TASK = 2**22
MAX_REPLICATE_VALUES = 2**28
# Some methods need one array entry for each repeat of a row with a frequency weight.
MAX_REPEATED_ROWS = 10**8


def fill_replicates(
    fill: Callable[[int, slice, Floats], None],
    shape: tuple[int, ...],
    work: int,
    options: Resampling,
) -> Floats:
    """Call `fill(stream, span, out[span])` over batches of replicates that cost `work` each."""
    if math.prod(shape) > MAX_REPLICATE_VALUES:
        raise ValueError(
            f"n_resamples={shape[0]} would store {math.prod(shape):,} numbers, above the limit of "
            f"{MAX_REPLICATE_VALUES:,}. Use fewer resamples or fewer columns."
        )
    out = np.empty(shape)

    def fill_batch(stream: int, span: slice) -> None:
        fill(stream, span, out[span])

    batch_size = WORK_PER_TASK // (work + 32)
    run_batches(fill_batch, len(out), batch_size, options.workers, options.progress)
    return out


def check_repeats(total: float, method: str) -> None:
    if total > MAX_REPEATED_ROWS:
        raise ValueError(
            f"{method} works on each repeat of a row, and takes frequencies that sum to at most "
            f"{MAX_REPEATED_ROWS:,}. Use the unbiased variance or the stratified bootstrap."
        )


def repeat_rows(values: Array, frequencies: Floats | None, method: str) -> Array:
    """Repeat each value by its frequency, for the methods that must tell the repeats apart."""
    if frequencies is None:
        return values
    check_repeats(frequencies.sum(), method)
    return np.repeat(values, frequencies.astype(np.intp))


def replicate_terms(replicates: Floats, ddof: int = 1) -> Floats:
    """Return the centred replicates, scaled so that their squares add up to their variance.

    They are exactly 0 where a column's replicates are all equal.
    """
    offsets = replicates - replicates[0]
    return np.asarray((offsets - offsets.mean(axis=0)) / (len(replicates) - ddof) ** 0.5)


def replicate_variance(replicates: Floats, ddof: int = 1) -> Floats:
    return np.asarray(np.square(replicate_terms(replicates, ddof)).sum(axis=0))
