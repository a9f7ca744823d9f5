"""A metric at several values of a setting, such as thresholds. They take the segments' place."""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from aucvar._arrays import tile_edges
from aucvar._engine.covariance import INDEPENDENT, Covariance, DifferenceMatrix, Terms, all_pairs
from aucvar._engine.measure import measure
from aucvar._engine.methods import Method, Need
from aucvar._engine.moments import Moments
from aucvar._errors import warn
from aucvar._input.labels import show
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._native.design import Status


def measure_values(metric: Metric, sample: Sample, method: Method, need: Need) -> Moments:
    """Each value gets what it would alone, from rows that are arranged and sorted once."""
    singles, by_value = metric._at_each_value(), []
    if method.variance == "bootstrap":
        method = method._replace(options=method.options.seeded())
    for single in singles:
        # Terms can be added over the values only if those share their resamples.
        drawn = method if single is singles[-1] else deepcopy(method)
        moments = measure(single, sample.share(), drawn, need, tolerant=True)
        if need is Need.COVARIANCE:
            moments.covariance = _smaller_form(moments)
        by_value.append(moments)
    table = np.concatenate([moments.table for moments in by_value], axis=1)
    joined = Moments(table, by_value[0].variance_method, True, _join(by_value))
    joined.fold_estimates = np.concatenate([moments.fold_estimates for moments in by_value])
    if (joined.status >= Status.TOO_FEW_UNITS).all():
        measure(singles[0], sample, method, need)  # It raises the reason.
    if len(failed := np.argwhere(joined.status >= Status.UNDEFINED)):
        values = show([metric._values[k] for k in np.unique(failed[:, 0])])
        reason = singles[failed[0, 0]]._why_undefined(sample, int(failed[0, 1]))
        warn(f"At {metric._listed} {values} there is no estimate. {reason}")
    return joined


def _smaller_form(moments: Moments) -> Covariance:
    """A decision curve on many rows would otherwise keep their terms a hundred times."""
    terms, count = moments.covariance, moments.table.shape[2]
    if not isinstance(terms, Terms) or count**2 > terms.flat().shape[1]:
        return terms
    (i, j), skewness = all_pairs(count), np.zeros((1, count, count))
    skewness[:, i, j] = terms.skewness_of_pairs(1, i, j)
    differences = terms.among(1, np.arange(count))
    return DifferenceMatrix(terms.variance, differences, None, skewness - skewness.swapaxes(1, 2))


def _join(by_value: Sequence[Moments]) -> Covariance:
    first = by_value[0].covariance

    def joined(name: str, axis: int = 0) -> np.ndarray:
        return np.concatenate([getattr(m.covariance, name) for m in by_value], axis=axis)

    if isinstance(first, Terms):
        edges = tile_edges(first.edges, len(by_value))
        return Terms(joined("by_unit", 1), edges, joined("by_replicate", 1))
    if isinstance(first, DifferenceMatrix):
        return DifferenceMatrix(joined("variance"), joined("differences"), None, joined("skewness"))
    return INDEPENDENT
