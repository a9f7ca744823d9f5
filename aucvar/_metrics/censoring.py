"""The Kaplan-Meier curve of censoring, whose inverse weighs the events that were seen."""

import numpy as np

from aucvar._typing import Array, Floats


class Censoring:
    """Rows in order of time. Events leave before the censorings that are tied with them."""

    def __init__(self, marks: Array, weights: Floats, beyond: float = 0.0) -> None:
        """`beyond` is the weight of further rows, which outlast all of these."""
        self.weights, self.is_censored = weights, marks & 1 == 0
        ends = marks >> 1
        # Each row's position among the distinct times. Without ties that is its own.
        self.moment: slice | Array = (
            slice(None) if ends.all() else np.cumsum(ends, dtype=np.intp) - ends
        )
        self.censored = self._by_moment(weights * self.is_censored)
        self.at_risk = np.cumsum(self._by_moment(weights)[::-1])[::-1] + beyond

    def _by_moment(self, values: Floats) -> Floats:
        return (
            values
            if isinstance(self.moment, slice)
            else np.asarray(np.bincount(self.moment, values))
        )

    def inverse(self) -> Floats:
        """Return each row's 1 / G(T-). The row itself is at risk until then, so it is finite."""
        steps = np.ones(len(self.censored))
        np.cumprod(1 + self.censored[:-1] / self.at_risk[1:], out=steps[1:])
        return steps[self.moment]

    def influence(self, of_cases: Floats) -> tuple[Floats, float]:
        """Return what each row adds to an estimate by moving G, and a further row of weight 1.

        `of_cases` are the estimate's derivatives by the logarithms of these rows' inverses. This
        is the martingale term of Blanche, Dartigues and Jacqmin-Gadda (2013).
        """
        after = np.append(np.cumsum(self._by_moment(of_cases)[:0:-1])[::-1], 0)
        jumps = after / self.at_risk
        expected = np.cumsum(jumps * self.censored / self.at_risk)
        own = self.is_censored * jumps[self.moment] - expected[self.moment]
        return self.weights * own, -float(expected[-1])
