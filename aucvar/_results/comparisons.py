"""The results of tests and comparisons."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from aucvar._engine.inference.differences import Compared, Contrasts
from aucvar._engine.inference.intervals import Inference
from aucvar._metrics.metric import Metric
from aucvar._results.evaluation import Evaluation
from aucvar._results.forest import Forest
from aucvar._results.per_model import PerModel
from aucvar._results.plots import LINES_SIZE, Size, plot_lines
from aucvar._results.tables import Grid, Tabulated, interval_cells, joined, pvalue_cells
from aucvar._results.text import Table, label_text, level_text, limits_text
from aucvar._typing import Floats, Names, Reported

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The `variance_method` of a test that has no variance, and so no interval.
PERMUTATION = "permutation"
_ADJUSTED = {"holm": "Holm p", "fdr_bh": "BH p", None: "unadjusted p"}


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

    estimate: Reported
    standard_error: Reported
    low: Reported
    high: Reported
    statistic: Reported
    pvalue: Reported
    df: Reported | None
    null: float
    confidence_level: float
    alternative: str
    method: str
    variance_method: str
    names: Names = None

    def _layout(self) -> list[Table | str]:
        if self.variance_method == PERMUTATION:
            return [f"distance {self.statistic:.6g}, p {self.pvalue:.3g} ({self.method} test)"]
        return super()._layout()

    def _cells(self, digits: int) -> list[tuple[str, list[str]]]:
        # A permutation test has no interval.
        return super()._cells(digits)[self.variance_method == PERMUTATION :]

    def _caption(self) -> tuple[str, str]:
        relation = {"two-sided": "!=", "less": "<", "greater": ">"}[self.alternative]
        return "estimate", f"{self.method} test; alternative: {relation} {self.null:g}"

    def _more(self) -> dict[str, tuple[str, Reported]]:
        if self.df is None:
            return {"z": (".3f", self.statistic), "p": (".3g", self.pvalue)}
        return {"t": (".3f", self.statistic), "df": (".1f", self.df), "p": (".3g", self.pvalue)}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairComparison(Tabulated):
    """One pair of models or segments in a `Comparison`.

    Attributes
    ----------
    names : tuple
        The two. The test is of the first less the second.
    test : HypothesisTest
        Its p-value and interval are not adjusted.
    adjusted_pvalue : float or ndarray
        Over all the comparison's tests.
    """

    names: tuple[Hashable, Hashable]
    test: HypothesisTest
    adjusted_pvalue: Reported

    @property
    def _name(self) -> str:
        return " - ".join(map(label_text, self.names))

    def _single(self) -> Any:
        return self.test._single()

    def _grid(self, digits: int) -> Grid:
        rows, ((_, cells), *tests), _ = self.test._grid(digits)
        return Grid(rows, [(self._name, cells), *tests])

    def _columns(self) -> dict[str, Any]:
        columns, rows = self.test._columns(), np.size(self.adjusted_pvalue)
        columns.pop("df", None)
        segments = {"segment": columns.pop("model")} if "model" in columns else {}
        names = {"first": [self.names[0]] * rows, "second": [self.names[1]] * rows}
        return names | segments | columns | {"adjusted_pvalue": np.ravel(self.adjusted_pvalue)}

    def __repr__(self) -> str:
        if np.ndim(self.adjusted_pvalue):
            return f"{self.names[0]} - {self.names[1]}:\n{self.test}"
        adjusted = f"adjusted p {self.adjusted_pvalue:.3g}"
        return f"{self.names[0]} - {self.names[1]}: {self.test}, {adjusted}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Tabulated):
    """The joint test that several models or segments are equal, and the test of each pair.

    Where models are compared within each segment, the numbers are arrays over the segments.
    `to_frame` and `plot` give the differences; `estimates` has its own.

    Attributes
    ----------
    estimates : Evaluation
        Each one's own estimate and interval.
    aucs : ndarray
        Those estimates, of whatever metric.
    names : tuple
        The names or positions of what is compared.
    statistic, df, df_denominator, pvalue : float, int, float or None, float
        The joint test: an F test, or a chi-square if `df_denominator` is None. Of two models, the
        score test is their pair's own, with its `null` and `alternative`. With more models than
        degrees of freedom it is NaN. With `repeats` it is the most significant pair's, whose
        p-value is multiplied by the number of pairs.
    pairs : tuple of PairComparison
    difference : HypothesisTest
        The test of the only pair, where there is just one.
    method : str
    adjust : str or None
    """

    aucs: Floats
    names: tuple[Hashable, ...]
    statistic: Reported
    df: Reported
    pvalue: Reported
    pairs: tuple[PairComparison, ...]
    method: str
    # None only in the first release's pickles.
    estimates: Evaluation = None  # type: ignore[assignment]
    df_denominator: Reported = None
    adjust: str | None = "holm"

    @property
    def difference(self) -> HypothesisTest:
        if len(self.pairs) > 1:
            raise AttributeError(
                f"There are {len(self.pairs):,} differences, not one. Each is in pairs[k].test, "
                "and to_frame() lists them all."
            )
        return self.pairs[0].test

    @classmethod
    def _of(
        cls, metric: Metric, compared: Compared, contrasts: Contrasts, description: dict[str, Any]
    ) -> "Comparison":
        estimates = Evaluation._from({**compared.estimates, **description}, metric=metric)
        return cls._assemble(estimates, compared.pairs, compared.joint, contrasts)

    @classmethod
    def _assemble(
        cls, estimates: Evaluation, pairs: list[Inference], joint: Inference, contrasts: Contrasts
    ) -> "Comparison":
        *within, names = estimates._axes().values()
        segments = tuple(within[0]) if within else None
        tested = []
        for i, j, pair in zip(*contrasts.pairs(len(names)), pairs, strict=True):
            test = HypothesisTest._from(pair, names=segments)
            tested.append(PairComparison._from(pair, names=(names[i], names[j]), test=test))
        return cls._from(
            joint,
            estimates=estimates,
            aucs=estimates.estimate,
            names=tuple(names),
            method=pairs[0]["method"],
            adjust=contrasts.adjust,
            pairs=tuple(tested),
        )

    def _columns(self) -> dict[str, Any]:
        by_pair = [pair._columns() for pair in self.pairs]
        called = {"segment": self.estimates.over} if self.estimates else {}
        joined = {
            called.get(name, name): [cell for columns in by_pair for cell in columns[name]]
            for name in by_pair[0]
        }
        return self.estimates._split_segments(joined) if self.estimates else joined

    def _position(self, line: int) -> int:
        """Return which test is printed or drawn on a line. Ordered segments keep their order."""
        if not np.ndim(self.pvalue) or (order := self.estimates._order) is None:
            return line
        return line - line % len(order) + order[line % len(order)]

    def _names_at(self, row: int) -> list[Hashable]:
        """Name a pair, and its segment if there are such."""
        position, segment = divmod(row, np.size(self.pvalue))
        pair = self.pairs[position]
        return [pair._name, *pair.test._names_at(segment)]

    def _layout(self) -> list[Table | str]:
        first, segments = self.pairs[0].test, np.size(self.pvalue)

        def sources(share: Reported) -> dict[str, tuple[str, Reported]]:
            return {} if share is None else self.estimates._sources(share)

        def row(line: int) -> list[object]:
            k = self._position(line)
            pair = self.pairs[k // segments]
            test = pair.test
            figures = test.estimate, test.low, test.high, test.pvalue, pair.adjusted_pvalue
            gap, low, high, *pvalues = (np.ravel(values)[k % segments] for values in figures)
            cells = [f"{gap:.4f}", limits_text(low, high), *map("{:.3g}".format, pvalues)]
            shares = sources(test._repeats_share).values()
            cells += [format(np.ravel(values)[k % segments], style) for style, values in shares]
            return [*self._names_at(k), *cells]

        names = [""] * (1 + np.ndim(self.pvalue))
        level = level_text(first.confidence_level)
        header = [
            *names,
            "difference",
            level,
            "p",
            _ADJUSTED[self.adjust],
            *sources(first._repeats_share),
        ]
        blocks: list[Table | str] = [Table(header, len(self.pairs) * segments, row, len(names))]
        if first.null or first.alternative != "two-sided":
            blocks.append(f"({first._caption()[1]})")
        if len(self.pairs) > 1 and not np.ndim(self.pvalue):
            test = f"chi-square {self.statistic:.3f}, {self.df} df"
            if self.df_denominator is not None:
                test = f"F {self.statistic:.3f}, {self.df} and {self.df_denominator:.1f} df"
            blocks.append(f"All equal: {test}, p {self.pvalue:.3g} ({self.method})")
        if self.estimates is None:
            rows = [[name, f"{auc:.4f}"] for name, auc in zip(self.names, self.aucs, strict=True)]
            return [Table(["", "AUC"], len(rows), rows.__getitem__), *blocks]
        return [*self.estimates._layout(), *blocks]

    def _single(self) -> Any:
        return self.pairs[0]._single() if len(self.pairs) == 1 else None

    def _estimate_cells(self, digits: int) -> list[str]:
        if self.estimates is None:
            return [f"{auc:.{digits}f}" for auc in self.aucs]
        return interval_cells(self.estimates, digits)

    def _test_cells(self, pair: PairComparison) -> dict[str, list[str]]:
        cells = {"p": pvalue_cells(pair.test.pvalue)}
        if self.adjust is not None and len(self.pairs) * np.size(self.pvalue) > 1:
            cells[_ADJUSTED[self.adjust]] = pvalue_cells(pair.adjusted_pvalue)
        return cells

    def _across(self, digits: int) -> Grid:
        rows, order = self.estimates._segment_rows() if np.ndim(self.pvalue) else ([""], [0])
        cells, count = self._estimate_cells(digits), len(self.names)
        columns = [(name, cells[k::count]) for k, name in enumerate(self.names)]
        for pair in self.pairs:
            columns.append((pair._name, interval_cells(pair.test, digits)))
            of_pair = pair._name * (len(self.pairs) > 1)
            columns += [(joined([name, of_pair]), p) for name, p in self._test_cells(pair).items()]
        return Grid(
            rows, [(name, [of[k] for k in order]) for name, of in columns], self._metric_title
        )

    def _grid(self, digits: int) -> Grid:
        if np.ndim(self.pvalue):
            return self._across(digits)
        cells = self._estimate_cells(digits) + [
            interval_cells(p.test, digits)[0] for p in self.pairs
        ]
        tests, blanks = list(map(self._test_cells, self.pairs)), [""] * len(self.names)
        columns = [(name, blanks + [of_pair[name][0] for of_pair in tests]) for name in tests[0]]
        return Grid(
            [*self.names, *(pair._name for pair in self.pairs)],
            [(self._metric_title, cells), *columns],
        )

    @property
    def _metric_title(self) -> str:
        return self.estimates.metric._title if self.estimates else "AUC"

    def _figures(self) -> Floats:
        """Return the differences and their limits, in shape (3, pairs, segments)."""
        by_pair = [(pair.test.estimate, pair.test.low, pair.test.high) for pair in self.pairs]
        return np.reshape(by_pair, (len(by_pair), 3, -1)).swapaxes(0, 1)

    def _along(self) -> tuple[Floats, str] | None:
        return self.estimates._along() if self.estimates and self.estimates.metric._values else None

    def _forest(self) -> Forest:
        figures = self._figures().reshape(3, -1)
        order = np.array(list(map(self._position, range(figures.shape[1]))))
        names = [joined(self._names_at(k)) for k in order.tolist()]
        pairs = [pair._name for pair in self.pairs] if np.ndim(self.pvalue) else []
        return Forest(names, figures[:, order], pairs, order // np.size(self.pvalue))

    def _plot_size(self) -> Size:
        return LINES_SIZE if self._along() else self._forest().size

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each difference with its interval: as a forest plot, or over thresholds a curve."""
        first = self.pairs[0].test
        axis = f"{self._metric_title}: difference ({level_text(first.confidence_level)})"
        if (along := self._along()) is None:
            return self._forest().draw(ax, axis, first.null)
        names = [pair._name for pair in self.pairs]
        ax = plot_lines(ax, along[0], names, self._figures().swapaxes(1, 2), {}, first.null)
        ax.set(xlabel=along[1], ylabel=axis)
        return ax
