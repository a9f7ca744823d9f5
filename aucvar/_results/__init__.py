"""Frozen results, with their printing and plots. The first release's pickles name this module."""

from aucvar._results.comparisons import Comparison, HypothesisTest, PairComparison
from aucvar._results.estimates import (
    CVEstimate,
    Estimate,
    MulticlassEstimate,
    PartialEstimate,
    Sensitivity,
    UStatistic,
)
from aucvar._results.planning import SampleSize
