"""The mean AUC over classes together with each class's, from one pass."""

import numpy as np

from aucvar._engine import design, status
from aucvar._engine.batching import Block, by_segment, map_blocks
from aucvar._engine.methods import Method
from aucvar._engine.moments import Moments
from aucvar._input.sample import Sample
from aucvar._metrics.batch import Fit
from aucvar._metrics.multiclass import MulticlassAUC
from aucvar._native.design import Size, Status, obuchowski_factors
from aucvar._typing import Array, Floats


def mean_and_classes(
    metric: MulticlassAUC, sample: Sample, method: Method
) -> tuple[Moments, Moments, Array]:
    """Return the mean, each class against the others, and each class's rows."""
    layout = by_segment(sample)

    def measure_block(block: Block) -> tuple[Floats, Floats, Array]:
        units = design.Design(block, block.batch.classes)
        factors = obuchowski_factors(units.sizes, True, block.units is not None)

        def figures(auc: Floats, influence: Floats) -> Floats:
            return np.vstack([auc, units.terms(Fit.of(auc, influence), factors)])

        by_class, total = [], np.zeros(len(block.batch.classes))
        for auc, influence in metric._by_class(block.batch):
            by_class.append(figures(auc, influence))
            total += influence
        of_classes = np.hstack(by_class)
        # The best class has the fewest misranked rows, so it decides whether the ranks are needed.
        best = Fit.of(of_classes[0].max(keepdims=True), total)
        ranks = None if block.units is None else units.rank_sizes
        table = design.summarize(metric, method, best, units.sizes, ranks, is_whole=False).table
        table[:3] = figures(of_classes[0].mean(keepdims=True), total / len(by_class))
        return table, of_classes, units.sizes[Size.ROWS, 0].astype(np.int64)

    table, of_classes, rows = map_blocks(measure_block, layout, method.options.workers)[0]
    mean = Moments(table[:, :, None], method.variance)
    if mean.status.item() == Status.TOO_FEW_UNITS:
        raise status.too_few_units(sample, int(mean.scarcest_class.item()))
    sizes = mean.sizes.ravel()
    shared = table[3 : -len(sizes)].repeat(len(sizes), axis=1)
    by_class = np.vstack([of_classes, shared, sizes.sum() - sizes, sizes])
    return mean, Moments(by_class[:, None].copy(), method.variance), rows
