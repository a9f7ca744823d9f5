"""The mean AUC over classes together with each class's, from one pass."""

import numpy as np

from aucvar import _core
from aucvar._inference.design import Design, Influence
from aucvar._inference.estimates import Estimates
from aucvar._input.sample import Sample
from aucvar._metrics.multiclass import MulticlassAUC
from aucvar._typing import Array, Number


def mean_and_each(
    metric: MulticlassAUC, sample: Sample, workers: int
) -> tuple[Estimates, Estimates, Array]:
    """Return the mean, each class against the others, and each class's rows."""
    design = Design(sample, metric._design(sample).strata._replace(spared=())).checked()
    aucs, variances, rows = [], [], np.arange(len(sample.positive))
    total: Number = 0.0
    for auc, values in metric._by_class(sample, 0, workers):
        terms = design.terms(Influence(auc, values, rows), spend=True).ravel()
        aucs.append(auc)
        variances.append(_core.sum_of_squares(terms))
        total += terms
    evidence = design.evidence(max(aucs), lambda: metric._ranks(sample, 0))
    sizes, count = evidence.sizes, len(aucs)
    return (
        Estimates(sum(aucs) / count, _core.sum_of_squares(total) / count**2, *evidence),
        Estimates(np.array(aucs), np.array(variances), (sizes.sum() - sizes, sizes), *evidence[1:]),
        np.array(design.strata.sizes),
    )
