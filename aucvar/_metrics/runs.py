"""The exact sums of many small problems in one call: columns, sparse columns, or segments.

Each is a *run* of rows. A block of runs that fits the cache is ranked by one sort.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aucvar import _core
from aucvar._input.matrix import WIDE, Matrix, SparseMatrix
from aucvar._input.numeric import Scores
from aucvar._input.sample import Parts, Sample
from aucvar._metrics.auc_formulas import untied_triples
from aucvar._metrics.ranks import RankSums, rank_rows, rank_sums, tally
from aucvar._parallel import run_tasks
from aucvar._typing import Array, Floats, Mask

BLOCK_ROWS = 2**16
# Up to this many rows, the products of two sums fit 64 bits. Above, Python's integers take over.
NARROW_ROWS = 2**16
_LONGEST_RUN = 2**20


class RunSums(NamedTuple):
    sums: RankSums  # Of arrays, with one entry a run.
    untied: Array  # Each run's `untied_triples`, if they were asked for.


class Wanted(NamedTuple):
    """What to find beside the sums."""

    untied: bool = False
    # Gets each row's standing within its run, with the runs end to end.
    standings: Floats | None = None

    def within(self, start: int, stop: int) -> "Wanted":
        return self if self.standings is None else Wanted(self.untied, self.standings[start:stop])


ONLY_SUMS = Wanted()


def blocks_of(edges: Array) -> list[slice]:
    """Divide the runs into blocks. One that is longer than a block stands alone."""
    cuts = [0]
    while (first := cuts[-1]) < len(edges) - 1:
        fitting = int(edges.searchsorted(edges[first] + BLOCK_ROWS, "right")) - 1
        cuts.append(min(max(fitting, first + 1), first + BLOCK_ROWS))
    return [slice(*ends) for ends in pairwise(cuts)]


def _one_run(sample: Sample, column: int, wanted: Wanted, workers: int = 1) -> Array:
    """Return the table of a run that is long or has frequencies, in Python's integers."""
    positive, frequencies, standings = sample.positive, sample.weights, wanted.standings
    if standings is None:
        sums = rank_sums(sample, column, workers)
    else:
        ranking, edges = rank_rows(sample, column, workers), np.array([0, len(positive)], np.int64)
        _core.row_standings(*ranking, frequencies, sample.strict, edges, standings)
        if frequencies is None and len(positive) <= _LONGEST_RUN:
            return _core.run_sums(ranking[1], edges, sample.strict).astype(object)
        sums = RankSums._make(_core.ranking_sums(*ranking, frequencies, sample.strict))
    untied = untied_triples(tally(sample, column).counts) if wanted.untied else 0
    return np.array([[*sums, untied]], object).T


def _rank_runs(values: Array, positive: Mask, edges: Array) -> tuple[Array, Array]:
    even = len(values) > 0 and (edges[1:] - edges[:-1] == edges[1]).all()
    # Runs of one length sort faster as the rows of a matrix.
    sort = (lambda keys: keys.reshape(len(edges) - 1, -1).sort()) if even else None
    return _core.rank_rows(values, positive, edges, sort)


def weighted_row_aucs(scores: Floats, positive: Mask, weights: Floats, strict: bool) -> Floats:
    """Return the AUC of each row of a block of scores, under that row of the weights."""
    edges = np.arange(len(scores) + 1, dtype=np.int64) * len(positive)
    ranking = _rank_runs(scores.ravel(), np.tile(positive, len(scores)), edges)
    return _core.run_aucs(*ranking, weights.ravel(), edges, strict)


def _block(values: Array, positive: Mask, edges: Array, strict: bool, wanted: Wanted) -> Array:
    """Return a table with the sums and the untied triples in its rows, and one column a run."""
    if len(values) > BLOCK_ROWS:
        m = int(np.count_nonzero(positive))
        return _one_run(Sample(positive, [Scores(values)], m, len(values) - m, strict), 0, wanted)
    rows, marks = _rank_runs(values, positive, edges)
    if wanted.standings is not None:
        _core.row_standings(rows, marks, None, strict, edges, wanted.standings)
    return _core.run_sums(marks, edges, strict)


def _join(task: Callable[[slice], Array], blocks: list[slice], workers: int) -> RunSums:
    tables = run_tasks(lambda number: task(blocks[number]), len(blocks), workers)
    table = np.concatenate(tables, axis=1)
    return RunSums(RankSums(*table[:6]), table[6])


def _dropping(keep: Mask, edges: Array, *arrays: Array) -> list[Array]:
    """Return the edges and the arrays, with only the rows to `keep`."""
    rows = np.flatnonzero(keep)
    return [rows.searchsorted(edges).astype(np.int64), *(array.take(rows) for array in arrays)]


def column_sums(sample: Sample, workers: int = 1, wanted: Wanted = ONLY_SUMS) -> RunSums:
    """Return the sums of every column of a simple sample."""
    scores, rows, count = sample.scores, len(sample.positive), len(sample.scores)
    if isinstance(scores, SparseMatrix) and sample.weights is None and wanted.standings is None:
        return _sparse_sums(sample, scores, workers, wanted)
    listed = [] if isinstance(scores, Matrix) else scores
    alone = sample.weights is not None or count < WIDE or isinstance(scores, SparseMatrix)
    alone = alone or rows > BLOCK_ROWS // 8 or len({s.values.dtype for s in listed}) > 1
    step = 1 if alone else BLOCK_ROWS // rows
    labels = sample.positive if alone else np.tile(sample.positive, min(step, count))
    all_edges = np.arange(step + 1, dtype=np.int64) * rows

    def find(columns: slice) -> Array:
        own = wanted.within(columns.start * rows, columns.stop * rows)
        if alone:
            k = columns.start
            one, column = (sample.complete(k), 0) if sample.gappy else (sample, k)
            if not len(one.positive):
                return np.zeros((7, 1), object)
            return _one_run(one, column, own, max(workers // count, 1))
        if isinstance(scores, Matrix):
            values = scores.block(columns)
        else:
            values = np.concatenate([each.values for each in scores[columns]])
        edges, positive = all_edges[: len(values) // rows + 1], labels[: len(values)]
        if sample.gappy:
            edges, values, positive = _dropping(values == values, edges, values, positive)
        return _block(values, positive, edges, sample.strict, own)

    return _join(find, [slice(k, min(k + step, count)) for k in range(0, count, step)], workers)


def _sparse_sums(sample: Sample, matrix: SparseMatrix, workers: int, wanted: Wanted) -> RunSums:
    """Sum the stored values on each side of 0, and put the zeros between them as one tie."""
    # By the matrix's own rows: 0 for a negative, 1 for a positive, and 2 for one not in use.
    labels = np.full(matrix.array.shape[0], 2, np.uint8)
    labels[slice(None) if matrix.rows is None else matrix.rows] = sample.positive
    dtype = np.int64 if len(sample.positive) <= NARROW_ROWS else object

    def find(columns: slice) -> Array:
        values, rows, edges = matrix.stored(columns)
        own = labels.take(rows)
        if matrix.rows is not None:
            edges, values, own = _dropping(own < 2, edges, values, own)

        def side(keep: Mask) -> Array:
            if not keep.any():
                return np.zeros((7, len(edges) - 1), dtype)
            at, kept, label = (
                (edges, values, own) if keep.all() else _dropping(keep, edges, values, own)
            )
            return _block(kept, label.view(bool), at, sample.strict, wanted).astype(dtype)

        lower, upper = side(values < 0), side(values > 0)
        m, n = sample.n_pos - lower[0] - upper[0], sample.n_neg - lower[1] - upper[1]
        if sample.gappy:
            gaps = values != values
            m, n = (
                size - np.diff(_dropping(gaps & (own == k), edges)[0])
                for k, size in ((1, m), (0, n))
            )
        sums = (
            RankSums(*lower[:6])
            .below(RankSums.tie(m, n, sample.strict))
            .below(RankSums(*upper[:6]))
        )
        cubes = (
            sum((table[0] + table[1]) ** 3 - table[6] for table in (lower, upper)) + (m + n) ** 3
        )
        return np.array([*sums, (sums.m + sums.n) ** 3 - cubes], dtype)

    return _join(find, blocks_of(matrix.array.indptr.astype(np.int64)), workers)


class PartRuns:
    """A sample's rows in order of their segment or fold."""

    def __init__(self, sample: Sample, parts: Parts, workers: int) -> None:
        self.sample, self.workers = sample, workers
        self.edges = _core.code_edges(parts.codes, len(parts.labels))
        self.ordered = partial(_core.in_code_order, parts.codes, self.edges)
        self.positive, self.blocks = np.empty_like(sample.positive), blocks_of(self.edges)

    def _scores(self, column: int) -> Array:
        """Return a column in order. The first takes the labels along."""
        labels = () if column else (self.sample.positive, self.positive)
        return self.ordered(self.sample.scores[column].values, *labels)

    def _cut(self, runs: slice) -> tuple[slice, Array]:
        edges = self.edges[runs.start : runs.stop + 1]
        return slice(edges[0], edges[-1]), edges - edges[0]

    def sums(self, standings: Floats | None = None) -> RankSums:
        """Return the sums of unweighted rows, by part and model. `standings` has a row a model."""

        def find(values: Array, wanted: Wanted, runs: slice) -> Array:
            rows, edges = self._cut(runs)
            own = wanted.within(rows.start, rows.stop)
            return _block(values[rows], self.positive[rows], edges, self.sample.strict, own)

        each = []
        for k in range(len(self.sample.scores)):
            wanted = Wanted(standings=None if standings is None else standings[k])
            each.append(
                _join(partial(find, self._scores(k), wanted), self.blocks, self.workers).sums
            )
        return RankSums(*np.stack(each, axis=2))

    def estimates(self, kernel: Callable[[Array, Array, Floats | None, Array], Floats]) -> Floats:
        """Return the estimates alone, from a kernel of a ranking, its weights and its edges."""
        weights = None if self.sample.weights is None else self.ordered(self.sample.weights)

        def find(values: Array, number: int) -> Floats:
            rows, edges = self._cut(self.blocks[number])
            ranking = _rank_runs(values[rows], self.positive[rows], edges)
            own = None if weights is None else weights[rows]
            return kernel(*ranking, own, edges)

        tasks = (partial(find, self._scores(k)) for k in range(len(self.sample.scores)))
        return np.transpose(
            [np.hstack(run_tasks(t, len(self.blocks), self.workers)) for t in tasks]
        )

    def products(self, first: Floats, second: Floats) -> Array:
        """Return each segment's `standing_products`."""
        filled, both = np.flatnonzero(np.diff(self.edges)), first * second
        table = np.zeros((2, len(self.edges) - 1))
        for row, own in enumerate((both * self.positive, both * ~self.positive)):
            table[row, filled] = np.add.reduceat(own, self.edges[filled])
        long = np.flatnonzero(np.diff(self.edges) > NARROW_ROWS)
        table[:, long] = 0
        exact = table.astype(np.int64).astype(object if len(long) else np.int64)
        for run in long:
            rows = slice(*self.edges[run : run + 2])
            exact[:, run] = _core.standing_products(
                first[rows], second[rows], self.positive[rows], None
            )
        return exact
