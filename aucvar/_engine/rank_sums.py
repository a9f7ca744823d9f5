"""The exact sums behind the AUC, for every run of a layout. They need no influence values."""

import numpy as np

from aucvar import _core, _ranking
from aucvar._engine.batching import Block, Layout, map_blocks
from aucvar._input.matrix import SparseMatrix
from aucvar._input.sample import Sample
from aucvar._parallel import run_tasks
from aucvar._ranking import Ranking, RankSums, blocks_of, drop_rows, rank_runs, unweighted_sums
from aucvar._typing import Array, Floats, Mask

# Up to this many rows, the products of two sums fit 64 bits. Above, Python's integers take over.
NARROW_ROWS = 2**16
# Up to this many rows, the sums themselves do.
_LONGEST_RUN = 2**20
# So few cost little as Python's integers.
_FEW_RUNS = 128


def from_words(words: Array, narrow: bool) -> Array:
    """Join the low and high 64 bits on the last axis. If `narrow`, there are no high ones."""
    if narrow:
        return words[..., 0].astype(np.int64)
    whole = words.astype(object)
    return np.asarray(whole[..., 1] << 64 | whole[..., 0])


def sum_ranking(
    ranking: Ranking,
    frequencies: Floats | None,
    edges: Array,
    ties_score_zero: bool,
    with_ties: bool = False,
) -> Array:
    """Return a table in shape (12, runs): the `RankSums`, with their cubes `with_ties`."""
    if frequencies is None and len(ranking.marks) <= _LONGEST_RUN:
        table = _core.run_sums(ranking.marks, edges, ties_score_zero)
        return table if len(ranking.marks) <= NARROW_ROWS else table.astype(object)
    ranked = None if frequencies is None else _core.gather(frequencies, ranking.rows)
    words = _core.wide_run_sums(ranking.marks, ranked, edges, ties_score_zero, with_ties)
    return from_words(words, narrow=words[:2, :, 0].sum(axis=0).max() <= NARROW_ROWS)


def _sum_runs(
    values: Array, positive: Mask, edges: Array, ties_score_zero: bool, workers: int = 1
) -> Array:
    """Return the table of unweighted runs, which for a lone one has no cubes."""
    if len(edges) > 2 or not len(values):
        return sum_ranking(rank_runs(values, positive, edges), None, edges, ties_score_zero)
    sums = unweighted_sums(values, positive, ties_score_zero, workers)
    return np.array(sums, np.int64 if len(values) <= NARROW_ROWS else object)[:, None]


def run_sums(
    layout: Layout, workers: int, with_ties: bool = False, standings: Floats | None = None
) -> RankSums:
    """Return arrays in shape (parts, models). `standings` gets each row's, column by column."""
    sample = layout.sample
    plain = sample.weights is None and standings is None

    def sum_block(block: Block) -> Array:
        batch, edges, no_credit = block.batch, block.batch.edges, sample.ties_score_zero
        # Other metrics will want the ranking, which the faster sort does not give.
        if plain and not (with_ties or sample.is_shared):
            values = batch.scores[0].values
            return _sum_runs(values, batch.positive, edges, no_credit, batch.workers)
        if standings is not None:
            out = standings[block.span]
            _core.row_standings(*batch.ranking, batch.weights, no_credit, edges, out)
        return sum_ranking(batch.ranking, batch.weights, edges, no_credit, with_ties)

    undivided = layout.n_parts == layout.n_outcomes == 1
    if plain and undivided and isinstance(sample.scores, SparseMatrix):
        tables = _sum_sparse(sample, sample.scores, workers, with_ties)
    else:
        # A lone run has a faster sort, which is worth a call once the run is long enough.
        long = plain and layout.n_parts == 1 and len(sample.positive) > _ranking.BLOCK_ROWS // 8
        tables = map_blocks(sum_block, layout, workers, merge_columns=sample.is_shared or not long)
    return in_exact_dtype(layout.by_run(tables))


def in_exact_dtype(table: Array) -> RankSums:
    """Take few or long runs' sums as Python's integers, on which a formula rounds only once."""
    as_integers = table[0].size <= _FEW_RUNS or (table[0] + table[1]).max() > NARROW_ROWS
    return RankSums(*table.astype(object if as_integers else np.int64, copy=False))


def _sum_sparse(sample: Sample, matrix: SparseMatrix, workers: int, with_ties: bool) -> list[Array]:
    """Sum the stored values on each side of 0, and put the zeros between them as one tie."""
    # By the matrix's own rows: 0 for a negative, 1 for a positive, and 2 for one not in use.
    row_labels = np.full(matrix.array.shape[0], 2, np.uint8)
    row_labels[slice(None) if matrix.rows is None else matrix.rows] = sample.positive
    dtype = np.int64 if len(sample.positive) <= NARROW_ROWS else object
    blocks = blocks_of(matrix.array.indptr.astype(np.int64))

    def sum_block(number: int) -> Array:
        values, rows, edges = matrix.stored(blocks[number])
        labels = row_labels.take(rows)

        def sum_side(keep: Mask) -> Array:
            keep = keep if matrix.rows is None else keep & (labels < 2)
            if not keep.any():
                return np.zeros((len(RankSums._fields), len(edges) - 1), dtype)
            kept, at = (slice(None), edges) if keep.all() else drop_rows(keep, edges)
            side = values[kept], labels[kept].view(bool), at
            if with_ties:
                table = sum_ranking(rank_runs(*side), None, at, sample.ties_score_zero, True)
                return table.astype(dtype)
            return _sum_runs(*side, sample.ties_score_zero).astype(dtype)

        lower, upper = sum_side(values < 0), sum_side(values > 0)
        m, n = sample.n_pos - lower[0] - upper[0], sample.n_neg - lower[1] - upper[1]
        if sample.has_missing:
            missing = values != values
            m = m - np.diff(drop_rows(missing & (labels == 1), edges)[1])
            n = n - np.diff(drop_rows(missing & (labels == 0), edges)[1])
        zeros = RankSums.tie(m, n, sample.ties_score_zero)
        up_to_zero = RankSums(*lower).below(zeros) if lower[:2].any() else zeros
        return np.array(up_to_zero.below(RankSums(*upper)), dtype)

    return run_tasks(sum_block, len(blocks), workers)
