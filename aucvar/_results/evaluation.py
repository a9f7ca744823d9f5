"""The result of `evaluate`."""

from dataclasses import dataclass

from aucvar._metrics.metric import Metric
from aucvar._results.estimates import Estimate
from aucvar._typing import Number


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evaluation(Estimate):
    """Any metric with its interval: an `Estimate` that says which metric.

    Attributes
    ----------
    metric : object from `aucvar.metrics`
    null : float or None
    pvalue, adjusted_pvalue : float, ndarray or None
        Given a `null`. The interval excludes it when `pvalue` is below 1 - `confidence_level`.
    """

    metric: Metric
    null: float | None = None
    pvalue: Number = None
    adjusted_pvalue: Number = None

    def __repr__(self) -> str:
        tests = {} if self.null is None else {"p": (".3g", self.pvalue)}
        if tests and not isinstance(self.pvalue, float):
            tests["adjusted p"] = (".3g", self.adjusted_pvalue)
        return self._describe(self.metric._title, self._how(), **tests)
