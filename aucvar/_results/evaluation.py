"""The result of `evaluate`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from aucvar._input.dates import in_days, is_dated
from aucvar._metrics.metric import Metric
from aucvar._results.estimates import Estimate
from aucvar._results.forest import Forest
from aucvar._results.plots import LINES_SIZE, Size, plot_lines
from aucvar._results.tables import Grid, joined
from aucvar._results.text import label_text, level_text, model_names, one_line
from aucvar._typing import Floats, Names, Reported

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evaluation(Estimate):
    """Any metric with its interval: an `Estimate` that says which metric.

    Its numbers are floats, or arrays over the segments, the models, or both in that order. A
    segment with one class is NaN, and one too small for a variance has only its estimate.

    Attributes
    ----------
    metric : object from `aucvar.metrics`
    segments : tuple or None
        The sorted values of `by`, which for several columns are tuples; or the labels of a 2-D
        `y_true`, or a metric's times, thresholds or targets. An average on Dask has None, as its
        segments never come together.
    over : str
        Which of those they are: "segment", "label", or the name of the metric's setting.
    direction : str or None
        For a time or an ordered outcome, what a higher score was taken to mean.
    average : str or None
        How the segments were averaged, if they were; or with `within`, the parts of each.
    n_segments, n_left_out : int
        How many segments there are; and how many have no estimate, and so no part in an average.
        `n_left_out` has an entry for each of several models under "per_column", and in an average
        where they differ.
    null : float or None
    pvalue, adjusted_pvalue : float, ndarray or None
        Given a `null`. The interval excludes it when `pvalue` is below 1 - `confidence_level`.
    """

    metric: Metric
    segments: Names = None
    over: str = "segment"
    direction: str | None = None
    average: str | None = None
    n_segments: int = 0
    n_left_out: Reported = 0
    null: float | None = None
    pvalue: Reported = None
    adjusted_pvalue: Reported = None

    def _axes(self) -> dict[str, Sequence[Hashable]]:
        if self.segments is None or (self.average is not None and self._within is None):
            return super()._axes()
        models = [model_names(self.names, count) for count in np.shape(self.estimate)[1:]]
        return dict(zip((self.over, "model"), (self.segments, *models), strict=False))

    def _columns(self) -> dict[str, Any]:
        return self._split_segments(super()._columns())

    def _split_segments(self, columns: dict[str, Any]) -> dict[str, Any]:
        """Give each column of `by` one in a frame, under a name that no other has."""
        if self._by is None or "segment" not in columns:
            return columns
        names = [
            f"by_{name}" if name in columns and name != "segment" else name for name in self._by
        ]
        split = dict(zip(names, map(list, zip(*columns["segment"], strict=True)), strict=True))
        return {
            k: v
            for name in columns
            for k, v in (split if name == "segment" else {name: columns[name]}).items()
        }

    def _caption(self) -> tuple[str, str]:
        notes = [self._how(), self.direction, self._design]
        if self.average is not None:
            total, counts = self._within or (
                self.n_segments,
                self.n_segments - np.ravel(self.n_left_out),
            )
            kept = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
            notes.insert(
                0, f"average{'s' * bool(self._within)} of {kept} of {total:,}, {self.average}"
            )
        if self._repeats is not None:
            kind, counts = self._repeats
            notes.insert(
                0, f"mean of {' to '.join(map(str, sorted({min(counts), max(counts)})))} {kind}"
            )
        # Several times or thresholds name their own rows.
        settings = self.metric._settings(but=self.over if self.over in self._axes() else "")
        return self.metric._title, "; ".join(filter(None, [settings, *notes]))

    def _more(self) -> dict[str, tuple[str, Reported]]:
        tests = {} if self.null is None else {"p": (".3g", self.pvalue)}
        if tests and np.ndim(self.pvalue):
            tests["adjusted p"] = (".3g", self.adjusted_pvalue)
        return tests | self._sources(self._repeats_share)

    def _sources(self, share: Reported) -> dict[str, tuple[str, Reported]]:
        """Return the columns that say where a variance comes from."""
        if self._repeats is None:
            return {}
        return {"from rows": (".0%", 1 - share), f"from {self._repeats[0]}": (".0%", share)}

    def _with_settings(self, name: Hashable) -> str:
        """A bare title would not tell a reader at which threshold or time its figure holds."""
        if name != self.metric._title:
            return one_line(name)
        return self.metric._label(but=self.over if self.over in self._axes() else "")

    def _report_note(self) -> str:
        return f"with {level_text(self.confidence_level)}s{self._omitted_note()}"

    def _segment_rows(self) -> tuple[list[str], list[int]]:
        """Return the segments' names in a table and their positions, or else a single blank."""
        if (segments := self._axes().get(self.over)) is None:
            return [""], [0]
        order = list(self._order or range(len(segments)))
        prefix = f"{self.over} " * (self.over not in ("segment", "label"))
        return [prefix + label_text(segments[k]) for k in order], order

    def _across(self, digits: int) -> Grid:
        rows, order = self._segment_rows()
        models = self._axes().get("model", self.names or ["Estimate"])
        (_, intervals), *tests = self._cells(digits)
        columns: list[tuple[object, Sequence[str]]] = []
        for k, model in enumerate(models):
            named = [(joined([name, model]) if len(models) > 1 else name, p) for name, p in tests]
            for name, cells in [(model, intervals), *named]:
                columns.append((name, [cells[row * len(models) + k] for row in order]))
        return Grid(rows, columns, self.metric._title)

    def _grid(self, digits: int) -> Grid:
        return self._across(digits) if np.ndim(self.estimate) > 1 else super()._grid(digits)

    def _along(self) -> tuple[Floats, str] | None:
        """Return the times or thresholds, with their axis's name, if they make a curve."""
        if self.over in ("segment", "label") or (values := self._axes().get(self.over)) is None:
            return None
        if self.over == "time":
            return in_days(np.array(values, object)), "Time" + " (days)" * is_dated(values[0])
        numeric = all(isinstance(value, Real) and not is_dated(value) for value in values)
        return (np.array(values, float), self.over.capitalize()) if numeric else None

    def _forest(self) -> Forest:
        shown, models = self._shown(), self._axes().get("model", ())
        names = [joined(self._names_at(row)) or self.metric._title for row in shown.tolist()]
        figures = np.reshape([self.estimate, self.low, self.high], (3, -1))[:, shown]
        if np.ndim(self.estimate) < 2:
            return Forest(names, figures)
        return Forest(names, figures, list(map(label_text, models)), shown % len(models))

    def _plot_size(self) -> Size:
        return LINES_SIZE if self._along() else self._forest().size

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a forest plot; or over times or thresholds, curves with pointwise bands.

        For `NetBenefit` that is the decision curve, with "treat all" and "treat none".
        """
        title = self.metric._title
        axis = f"{title} ({level_text(self.confidence_level)})"
        if (along := self._along()) is None:
            ideal = None if self.metric._direction else self.metric._reference
            return self._forest().draw(ax, axis, ideal if self.null is None else self.null)
        models = list(map(label_text, self._axes().get("model", self.names or [title])))
        figures = np.reshape([self.estimate, self.low, self.high], (3, len(along[0]), -1))
        level = self.metric._reference if self.null is None else self.null
        ax = plot_lines(ax, along[0], models, figures, self._baselines or {}, level)
        ax.set(xlabel=along[1], ylabel=axis)
        return ax
