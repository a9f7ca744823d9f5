"""The results of tests and comparisons."""

from collections.abc import Hashable
from dataclasses import dataclass

from aucvar._results.result import Result
from aucvar._results.text import PerModel, level_text, limits_text, table
from aucvar._typing import Floats, Names, Number


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HypothesisTest(PerModel):
    """A test of an AUC or of a difference of AUCs, with the interval that goes with it.

    With 2-D scores, the fields from `estimate` to `pvalue` are arrays with one entry a model.

    Attributes
    ----------
    estimate, standard_error : float or ndarray
    low, high : float or ndarray
        The confidence limits. They exclude `null` when `pvalue` is below 1 - `confidence_level`.
    statistic, pvalue : float or ndarray
    df : float or None
        The degrees of freedom of a t test; None for a z test.
    null, confidence_level : float
    alternative, method, variance_method : str
    names : tuple or None
        A data frame's column names.
    """

    estimate: Number
    standard_error: Number
    low: Number
    high: Number
    statistic: Number
    pvalue: Number
    df: Number | None
    null: float
    confidence_level: float
    alternative: str
    method: str
    variance_method: str
    names: Names = None

    def __repr__(self) -> str:
        relation = {"two-sided": "!=", "less": "<", "greater": ">"}[self.alternative]
        more = {"z": (".3f", self.statistic)}
        if self.df is not None:
            more = {"t": (".3f", self.statistic), "df": (".1f", self.df)}
        notes = f"{self.method} test; alternative: {relation} {self.null:g}"
        return self._describe("estimate", notes, **more, p=(".3g", self.pvalue))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairComparison(Result):
    """One pair of models in a `Comparison`.

    Attributes
    ----------
    names : tuple
        The two models. The test is of the first's AUC less the second's.
    test : HypothesisTest
        Its p-value and interval are not adjusted.
    adjusted_pvalue : float
        Holm's (1979), over all the pairs.
    """

    names: tuple[Hashable, Hashable]
    test: HypothesisTest
    adjusted_pvalue: float

    def __repr__(self) -> str:
        return f"{self.names[0]} - {self.names[1]}: {self.test}, Holm p {self.adjusted_pvalue:.3g}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """The joint test that several AUCs are equal, and the test of each pair.

    Attributes
    ----------
    aucs : ndarray
    names : tuple
        A data frame's column names, or the columns' positions.
    statistic, df, pvalue : float, int, float
        The joint chi-square test.
    pairs : tuple of PairComparison
    method : str
    """

    aucs: Floats
    names: tuple[Hashable, ...]
    statistic: float
    df: int
    pvalue: float
    pairs: tuple[PairComparison, ...]
    method: str

    def __repr__(self) -> str:
        models = [(name, f"{auc:.4f}") for name, auc in zip(self.names, self.aucs, strict=True)]
        pairs = [
            (
                f"{pair.names[0]} - {pair.names[1]}",
                f"{pair.test.estimate:.4f}",
                limits_text(pair.test.low, pair.test.high),
                f"{pair.test.pvalue:.3g}",
                f"{pair.adjusted_pvalue:.3g}",
            )
            for pair in self.pairs
        ]
        level = level_text(self.pairs[0].test.confidence_level)
        joint = f"All equal: chi-square {self.statistic:.3f}, {self.df} df, p {self.pvalue:.3g}"
        return "\n".join(
            [
                table(["", "AUC"], models),
                f"{joint} ({self.method})",
                table(["", "difference", level, "p", "Holm p"], pairs),
            ]
        )
