"""Adjust p-values for their number: Holm (1979), and Benjamini and Hochberg (1995)."""

import numpy as np

from aucvar._typing import Real


def adjusted(pvalues: Real, method: str | None) -> Real:
    """Tests that are NaN are not counted."""
    if method is None or isinstance(pvalues, float) or pvalues.size == 1:
        return pvalues
    result = np.array(pvalues, order="C")
    order = np.argsort(result, axis=None)[: np.count_nonzero(result == result)]
    rising, ranks = result.flat[order], np.arange(1, len(order) + 1)
    if method == "holm":
        result.flat[order] = np.maximum.accumulate(rising * ranks[::-1])
    else:
        result.flat[order] = np.minimum.accumulate((rising * len(order) / ranks)[::-1])[::-1]
    return np.minimum(result, 1.0)
