"""Results whose numbers are floats for one model, and arrays for several."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from aucvar._results.tables import Grid, Tabulated, interval_cells, joined, pvalue_cells
from aucvar._results.text import Table, level_text, limits_text, model_names
from aucvar._typing import Array, Names, Reported

_NUMBERS = (
    *("estimate", "standard_error", "low", "high"),
    *("statistic", "df", "pvalue", "adjusted_pvalue", "n_pos", "n_neg", "threshold"),
)


class PerModel(Tabulated):
    """It prints as one line for one model, and as a table for several."""

    estimate: Reported
    standard_error: Reported
    low: Reported
    high: Reported
    confidence_level: float
    names: Names

    def _caption(self) -> tuple[str, str]:
        """Return what the estimate is, and how it was found."""
        raise NotImplementedError

    def _more(self) -> dict[str, tuple[str, Reported]]:
        """Return further columns to print, each with its format."""
        return {}

    def _axes(self) -> dict[str, Sequence[Hashable]]:
        """Return the names along each axis of the numbers."""
        several = np.ndim(self.estimate)
        return {"model": model_names(self.names, len(self.estimate))} if several else {}

    def _flatten(self, values: Reported) -> Any:
        """Give a field one entry an estimate. It may lack the last axes."""
        shape = np.shape(self.estimate)
        padded = np.reshape(values, np.shape(values) + (1,) * (len(shape) - np.ndim(values)))
        return np.broadcast_to(padded, shape).ravel()

    def _shown(self) -> Array:
        """Return the estimates' positions, in the order in which they are printed and drawn."""
        positions = np.arange(np.size(self.estimate))
        if self._order is None or "segment" not in self._axes():
            return positions
        return positions.reshape(len(self._order), -1)[list(self._order)].ravel()

    def _names_at(self, row: int) -> list[Hashable]:
        index = np.unravel_index(row, np.shape(self.estimate))
        return [names[int(k)] for names, k in zip(self._axes().values(), index, strict=True)]

    def _columns(self) -> dict[str, Any]:
        indices = np.indices(np.shape(self.estimate))
        axes = zip(self._axes().items(), indices, strict=True)
        columns = {axis: [names[k] for k in ks.ravel().tolist()] for (axis, names), ks in axes}
        for name in _NUMBERS:
            if (values := getattr(self, name, None)) is not None:
                columns[name] = self._flatten(values)
        return columns

    def _cells(self, digits: int) -> list[tuple[str, list[str]]]:
        """Return the columns of a table, each with a cell for every estimate."""
        pvalues = [(name, of) for name, (_, of) in self._more().items() if name.split()[-1] == "p"]
        columns = [(self._caption()[0], interval_cells(self, digits))]
        return columns + [(name, pvalue_cells(values)) for name, values in pvalues]

    def _grid(self, digits: int) -> Grid:
        shown, axes = self._shown().tolist(), list(self._axes())
        columns = [(name, [cells[k] for k in shown]) for name, cells in self._cells(digits)]
        rows = [joined(self._names_at(k)) or joined(self.names or ()) for k in shown]
        return Grid(rows, [*columns], axes[0] if axes and axes[0] != "model" else None)

    def _layout(self) -> list[Table | str]:
        (quantity, notes), more, axes = self._caption(), self._more(), len(self._axes())
        estimate, error, low, high = (self._flatten(getattr(self, name)) for name in _NUMBERS[:4])
        extra = [(style, self._flatten(values)) for style, values in more.values()]

        shown = self._shown()

        def row(line: int) -> list[object]:
            k = int(shown[line])
            cells = [f"{estimate[k]:.4f}", f"{error[k]:#.3g}", limits_text(low[k], high[k])]
            cells += [format(values[k], style) for style, values in extra]
            return [*self._names_at(k), *cells]

        header = [*[""] * axes, quantity, "SE", level_text(self.confidence_level), *more]
        return [Table(header, len(estimate), row, axes), f"({notes}{self._omitted_note()})"]

    def __repr__(self) -> str:
        table, *rest = self._layout()
        if np.ndim(self.estimate) or not isinstance(table, Table):
            return super().__repr__()
        line = ", ".join(map("{} {}".format, *table.lines()))
        return f"{line} " + "\n".join(map(str, rest))
