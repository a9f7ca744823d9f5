"""The exact variance of a U-statistic, and its estimate from random partitions."""

import itertools
import math
import threading
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._engine.inference.intervals import Inference, interval
from aucvar._engine.inference.pivots import Wald
from aucvar._errors import warn
from aucvar._input.options import Level
from aucvar._input.resampling import Resampling
from aucvar._native import subsets
from aucvar._parallel import run_batches
from aucvar._resampling.partitions import partition_variance
from aucvar._typing import Array, Floats
from aucvar._ustat.kernel import Kernel

# Work counts one update for each subset of each block: 4 a block at degrees (1, 1) or (2).
MAX_WORK = 4 * 10**10
CHEAP_WORK = 10**8
MAX_SUBSET_SUMS = 2**27


class Estimates(NamedTuple):
    estimate: float
    variance: float
    # The variance if all blocks were independent: Guo's (2019) positive fix-up.
    floor: float
    variance_error: float = 0.0
    estimate_error: float = 0.0

    def inference(self, floor: bool, level: Level, bounds: tuple[float, float] | None) -> Inference:
        usable = variance = max(self.variance, self.floor) if floor else self.variance
        if variance < 0:
            usable = math.nan
            warn(
                f"The variance estimate is negative ({variance:.3g}), as an unbiased one can be, "
                "so there is no standard error or interval. More data or partitions make "
                "that rarer. floor=True gives only a lower bound."
            )
        pivot = Wald(*np.array([[self.estimate], [usable], [math.inf]]))
        bounds = bounds or (-math.inf, math.inf)
        result = interval(pivot, level, bounds, "The kernel barely varies on these data.", ())
        return result | {"variance": variance}


def _work(kernel: Kernel) -> int:
    return (kernel.blocks * len(kernel.orderings)) << len(kernel.sources)


def _subset_sums(kernel: Kernel) -> int:
    """Count the subsets short of whole blocks."""
    pairs = zip(kernel.sizes, kernel.degrees, strict=True)
    return math.prod(sum(math.comb(n, t) for t in range(k + 1)) for n, k in pairs) - kernel.blocks


def _partition_blocks(kernel: Kernel) -> int:
    return min(n // k for n, k in zip(kernel.sizes, kernel.degrees, strict=True))


def exact_is_cheap(kernel: Kernel, n_resamples: int) -> bool:
    """Tell whether the exact run takes under a second or so, or no longer than the partitions."""
    partition_work = 4 * _partition_blocks(kernel) * n_resamples * len(kernel.orderings)
    affordable = min(max(CHEAP_WORK, partition_work), MAX_WORK)
    return _work(kernel) <= affordable and _subset_sums(kernel) <= MAX_SUBSET_SUMS


def check_exact_limits(kernel: Kernel) -> None:
    if _work(kernel) > MAX_WORK:
        limit = MAX_WORK // (_work(kernel) // kernel.blocks)
        size = f"about 1e{math.log10(kernel.blocks):.0f}"
        problem = f"{size} blocks, above the limit of {limit:,} for these degrees"
    elif (sums := _subset_sums(kernel)) > MAX_SUBSET_SUMS:
        problem = f"{sums:,} subset sums in memory, above the limit of {MAX_SUBSET_SUMS:,}"
    else:
        return
    raise ValueError(f'method="exact" would need {problem}. Use method="partition".')


def exact(kernel: Kernel, centre: float, options: Resampling) -> Estimates:
    """Return U^2 - Q(0), by inclusion-exclusion over shared rows (methods.md, "U-statistics")."""
    # The walk is fastest when its first sample, along which its runs lie, is the largest.
    order = sorted(range(len(kernel.sizes)), key=lambda s: -kernel.sizes[s] / kernel.degrees[s])
    sizes, degrees = (tuple(values[s] for s in order) for values in (kernel.sizes, kernel.degrees))
    walk_place = np.argsort([place for s in order for place in kernel.places[s]])
    # A shape is how many rows a subset has from each sample. Whole blocks need no table.
    shapes = [s[::-1] for s in itertools.product(*(range(k + 1) for k in degrees[::-1]))][:-1]
    edges = np.cumsum([0, *(math.prod(map(math.comb, sizes, shape)) for shape in shapes)])
    walk = subsets.BlockWalk(sizes, degrees, np.append(edges[:-1], -1).astype(np.int64))
    tables = np.zeros(edges[-1])
    pending: dict[int, Floats] = {}
    added = 0
    lock = threading.Lock()

    def run(_: int, span: slice) -> float:
        nonlocal added
        walked = np.empty((len(walk_place), span.stop - span.start), np.int64)
        walk.fill_rows(span.start, walked)
        rows = [walked[place] for place in walk_place]
        values = kernel(rows)
        squares = subsets.sum_squares(values, centre)
        if not math.isfinite(squares):
            kernel.refuse(values, rows)
        # Batches are added in order, so the rounding is the same for any number of workers.
        with lock:
            pending[span.start] = values
            while added in pending:
                values = pending.pop(added)
                walk.add_values(added, values, centre, tables)
                added += len(values)
        return squares

    blocks = kernel.blocks
    squares = math.fsum(run_batches(run, blocks, kernel.batch, options.workers, options.progress))
    shift = float(tables[0]) / blocks
    squares = max(squares - blocks * shift * shift, 0.0)
    # About U itself, U^2 is 0 and so is the empty subset's sum. Whole blocks add `squares`.
    terms = [(-1) ** (sum(degrees) + 1) * squares]
    for shape, start, stop in zip(shapes[1:], edges[1:], edges[2:], strict=False):
        by_sample = zip(sizes, degrees, shape, strict=True)
        blocks_per_subset = math.prod(math.comb(n - t, k - t) for n, k, t in by_sample)
        total = subsets.sum_squares(tables[start:stop], blocks_per_subset * shift)
        terms.append((-1) ** (sum(shape) + 1) * total)
    magnitude = sum(map(abs, terms))
    if not math.isfinite(magnitude):
        kernel.refuse(np.zeros(0), [])
    total = math.fsum(terms)
    disjoint = math.prod(math.comb(n - k, k) for n, k in zip(sizes, degrees, strict=True))
    # What is left of terms that cancel exactly is rounding, whose sign means nothing.
    variance = total / (blocks * disjoint) if abs(total) > 1e-14 * magnitude else 0.0
    return Estimates(centre + shift, variance, squares / (blocks * (blocks - 1)))


def partition(kernel: Kernel, options: Resampling) -> Estimates:
    """Estimate U and its variance from random partitions (Guo 2019; see `partition_variance`)."""
    blocks = _partition_blocks(kernel)
    entropy = options.draw_entropy()
    moments = np.empty((options.n_resamples, 2))
    samples = list(zip(kernel.sizes, kernel.degrees, strict=True))
    # One sample that is used whole, a row to a block, may stay in order: the others are shuffled.
    unshuffled = samples.index((blocks, 1)) if (blocks, 1) in samples else None

    def draw(number: int, count: int, gather: bool) -> list[Array]:
        """Return each place's rows in a batch, or with `gather` their observations."""
        by_place: list[Array] = []
        for s, ((size, degree), places) in enumerate(zip(samples, kernel.places, strict=True)):
            x = kernel.sources[places[0]] if gather else np.arange(size)
            if s == unshuffled:
                by_place.append(np.tile(x, (count,) + (1,) * (x.ndim - 1)))
                continue
            drawn = np.empty((degree, count * blocks), np.int64)
            words = x.view(np.int64) if x.dtype in (np.float64, np.int64) and x.ndim == 1 else None
            stream = number * len(samples) + s
            _core.draw_blocks(size, entropy, stream, drawn.reshape(degree, count, blocks), words)
            by_place.extend(x.take(drawn, axis=0) if words is None else drawn.view(x.dtype))
        return by_place

    def run(number: int, span: slice) -> None:
        count = span.stop - span.start
        values = kernel.evaluate(draw(number, count, gather=True))
        _core.reduce_partitions(values.reshape(count, blocks), moments[span])
        if not math.isfinite(moments[span, 1].max()):
            kernel.refuse(values, draw(number, count, gather=False))

    run_batches(run, len(moments), kernel.batch // blocks, options.workers, options.progress)
    variance, variance_error = partition_variance(moments, blocks)
    means, squares = moments.T
    offsets = means - means[0]
    between = float(offsets.var(ddof=1))
    floor = (float(squares.mean()) / blocks + between) * (1 / (kernel.blocks - 1))
    estimate = float(means[0] + offsets.mean())
    return Estimates(estimate, variance, floor, variance_error, math.sqrt(between / len(moments)))
