"""Tests of several estimates at once."""

import math

import numpy as np

from aucvar._inference.estimates import Estimates
from aucvar._inference.infer import Inference
from aucvar._typing import Number


def adjusted(pvalues: Number, method: str | None) -> Number:
    """Adjust for the number of tests, which leaves out those that are NaN."""
    if method is None or isinstance(pvalues, float):
        return pvalues
    result = np.array(pvalues, order="C")
    order = np.argsort(result, axis=None)[: np.count_nonzero(result == result)]
    rising, ranks = result.flat[order], np.arange(1, len(order) + 1)
    if method == "holm":
        result.flat[order] = np.maximum.accumulate(rising * ranks[::-1])
    else:
        result.flat[order] = np.minimum.accumulate((rising * len(order) / ranks)[::-1])[::-1]
    return np.minimum(result, 1.0)


def joint_test(found: Estimates) -> Inference:
    """Return DeLong's chi-square that all the estimates are equal."""
    from scipy.special import chdtrc

    everyone = np.arange(len(found.estimate))
    gaps, differences = found.difference(everyone[:, None], everyone)
    contrasts = gaps[1:, 0]
    from_first = differences[0, 1:]
    variances, axes = np.linalg.eigh((from_first[:, None] + from_first - differences[1:, 1:]) / 2)
    negligible = 1e-13 * len(gaps) * variances.max()
    if variances.min() < -negligible:
        raise ValueError(
            "The covariance estimate gives some contrast a negative variance, as an unbiased one "
            'can. Use method="delong".'
        )
    varies = variances > negligible
    along = contrasts @ axes
    df = int(varies.sum())
    if (np.abs(along[~varies]) > 1e-8).any():
        return {"statistic": math.inf, "df": df, "pvalue": 0.0}  # A difference that cannot vary.
    statistic = float((along[varies] ** 2 / variances[varies]).sum())
    return {"statistic": statistic, "df": df, "pvalue": float(chdtrc(df, statistic)) if df else 1.0}
