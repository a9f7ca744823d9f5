"""The result of `evaluate`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from aucvar._input.dates import in_days, is_dated
from aucvar._metrics.metric import Metric
from aucvar._results.estimates import Estimate
from aucvar._results.plots import plot_forest, plot_over_time
from aucvar._results.text import label_text, level_text, model_names
from aucvar._typing import Names, Reported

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
        `y_true`, or the times of a `TimeAUC`. An average on Dask has None, as its segments never
        come together.
    over : str
        Which of those they are: "segment", "label" or "time".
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
        notes = [self._how(), self.direction]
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
        # Several times name their own rows.
        settings = "" if "time" in self._axes() else self.metric._settings()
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

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the estimates and intervals: as a forest plot, or over times as a pointwise band."""
        columns, title = self._columns(), self.metric._title
        axis = f"{title} ({level_text(self.confidence_level)})"
        if (times := self._axes().get("time")) is not None:
            models = [str(name) for name in self._axes().get("model", self.names or [title])]
            shape = len(times), -1
            numbers = [columns[name].reshape(shape) for name in ("estimate", "low", "high")]
            unit = "Time (days)" if is_dated(times[0]) else "Time"
            return plot_over_time(ax, in_days(np.array(times, object)), unit, models, numbers, axis)
        names = [
            ", ".join(map(label_text, self._names_at(row))) or title
            for row in self._shown().tolist()
        ]
        return plot_forest(ax, names, columns, self._shown(), axis, self.null)
