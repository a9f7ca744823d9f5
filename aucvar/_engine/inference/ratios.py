"""Limits for the ratio of two estimates, from their own (Donner and Zou 2012)."""

from typing import NamedTuple

import numpy as np

from aucvar._typing import Reported


class Bounded(NamedTuple):
    """An estimate that is zero or more, with its limits and variance."""

    estimate: Reported
    low: Reported
    high: Reported
    variance: Reported

    def complement(self) -> "Bounded":
        return Bounded(1 - self.estimate, 1 - self.high, 1 - self.low, self.variance)

    def odds(self) -> "Bounded":
        estimate, low, high = (share / (1 - share) for share in self[:3])
        return Bounded(estimate, low, high, self.variance / (1 - self.estimate) ** 4)

    def share(self, factor: Reported = 1.0) -> "Bounded":
        """Return the share whose odds are these times the factor."""
        with np.errstate(divide="ignore", invalid="ignore"):
            share, low, high = (1 / (1 + np.divide(1, odds * factor)) for odds in self[:3])
            return Bounded(share, low, high, self.variance * factor**2 * (1 - share) ** 4)


def _lower(top: Bounded, bottom: Bounded, correlation: Reported) -> Reported:
    """Return the least ratio r at which the interval of top - r bottom reaches 0."""
    down, up = top.estimate - top.low, bottom.high - bottom.estimate
    square, constant = bottom.estimate**2 - up**2, top.estimate**2 - down**2
    cross = top.estimate * bottom.estimate - correlation * down * up
    root = np.sqrt(np.maximum(cross**2 - square * constant, 0))
    return np.where(constant == 0, 0, np.divide(constant, cross + root))


def ratio_of(top: Bounded, bottom: Bounded, correlation: Reported = 0.0) -> Bounded:
    with np.errstate(divide="ignore", invalid="ignore"):
        estimate = np.divide(top.estimate, bottom.estimate)
        shared = 2 * estimate * correlation * np.sqrt(top.variance * bottom.variance)
        variance = (top.variance - shared + estimate**2 * bottom.variance) / bottom.estimate**2
        known = np.where(np.isnan(estimate), np.nan, 1)
        low = known * _lower(top, bottom, correlation)
        return Bounded(estimate, low, known / _lower(bottom, top, correlation), variance)
