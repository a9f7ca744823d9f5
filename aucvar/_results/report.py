"""The result of a verb that was given several metrics."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ParamSpec, Protocol, TypeVar, overload

from aucvar._errors import import_extra
from aucvar._metrics.names import SeveralMetrics
from aucvar._results.evaluation import Evaluation
from aucvar._results.plots import stacked_axes
from aucvar._results.tables import Grid, Tabulated, joined
from aucvar._results.text import Table, one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

P = ParamSpec("P")
R = TypeVar("R", bound=Tabulated)


@dataclass(frozen=True, eq=False, repr=False)
class Report(Tabulated, Mapping[Hashable, R]):
    """A read-only mapping from each metric's name to the result that it would have alone.

    A list's names are the metrics' printed titles, with their settings where two would clash.
    `table` has a row for each metric, and a column for each model and difference.
    """

    _results: dict[Hashable, R]

    def __getitem__(self, name: Hashable) -> R:
        if name not in self._results:
            raise KeyError(f"{name!r} is none of this report's metrics: {list(self)}.")
        return self._results[name]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def _fields(self) -> dict[Any, Any]:
        return dict(self._results)

    def to_frame(self) -> "DataFrame":
        """Return the results' tidy tables, one below the other, after a column of names."""
        pandas, frames = import_extra("pandas", "to_frame()"), [r.to_frame() for r in self.values()]
        frame: DataFrame = pandas.concat(frames, ignore_index=True)
        # What tells the rows apart comes first, though only some metrics may have it.
        labels = [name for part in frames for name in part.loc[:, :"estimate"].columns[:-1]]
        frame = frame[list(dict.fromkeys([*labels, *frame]))]
        frame = frame.rename(columns={"metric": "by_metric"})
        names = [name for name, part in zip(self, frames, strict=True) for _ in part.index]
        frame.insert(0, "metric", names)
        return frame

    def _grid(self, digits: int) -> Grid:
        rows: list[str] = []
        # By a column's name, and how many of that name came before it.
        columns: dict[tuple[object, int], dict[int, str]] = {}
        for name, result in self.items():
            grid, earlier = result._across(digits), Counter[object]()
            for column, cells in grid.columns:
                of_column = columns.setdefault((column, earlier[column]), {})
                of_column.update(enumerate(cells, len(rows)))
                earlier[column] += 1
            rows += [joined((_estimates(result)._with_settings(name), row)) for row in grid.rows]
        lines = range(len(rows))
        return Grid(
            rows,
            [(name, [cells.get(k, "") for k in lines]) for (name, _), cells in columns.items()],
        )

    def _layout(self) -> list[Table | str]:
        rows, columns, _ = self._grid(4)
        header = ["", *(one_line(name) for name, _ in columns)]
        first = next(iter(self.values()))
        table = Table(header, len(rows), lambda k: [rows[k], *(cells[k] for _, cells in columns)])
        return [table, f"({_estimates(first)._report_note()})"]

    def plot(self, ax: "Sequence[Axes] | None" = None) -> "list[Axes]":
        """Draw each metric's own plot, one below the other, and return the axes.

        `ax` has one for each metric.
        """
        results: list[Any] = list(self.values())
        axes = stacked_axes(ax, [result._plot_size() for result in results])
        for name, result, panel in zip(self, results, axes, strict=True):
            result.plot(panel)
            estimates = _estimates(result)
            # The axis already bears the metric's own title.
            if (title := estimates._with_settings(name)) != estimates.metric._title:
                panel.set_title(title, loc="left", fontsize="medium", parse_math=False)
        return axes


def _estimates(result: Any) -> Evaluation:
    return getattr(result, "estimates", result)  # type: ignore[no-any-return]


def one_or_report(names: Sequence[Hashable] | None, results: list[R]) -> R | Report[R]:
    return results[0] if names is None else Report(dict(zip(names, results, strict=True)))


class _Verb(Protocol[P, R]):
    @overload
    def __call__(self, *data: P.args, **options: P.kwargs) -> R: ...
    @overload
    def __call__(self, *data: Any, metric: SeveralMetrics, **options: Any) -> Report[R]: ...


def reporting(verb: Callable[P, R | Report[R]]) -> _Verb[P, R]:
    """Tell a type checker that a verb also takes several metrics, which alone give a `Report`."""
    return verb  # type: ignore[return-value]
