"""How results print."""

from collections.abc import Hashable, Sequence

import numpy as np

from aucvar._results.result import Result
from aucvar._typing import Names, Number


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Lay out text in columns: the first to the left, the others to the right."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip()
        for line in lines
    )


def model_names(names: Names, count: int) -> Sequence[Hashable]:
    return range(count) if names is None else names


def level_text(confidence_level: float) -> str:
    return f"{100 * confidence_level:.6g}% CI"


def limits_text(low: float, high: float) -> str:
    return f"[{low:.4f}, {high:.4f}]"


class PerModel(Result):
    """A result that prints as one line for one model, and as a table for several."""

    estimate: Number
    standard_error: Number
    low: Number
    high: Number
    confidence_level: float
    names: Names

    def _describe(self, quantity: str, notes: str, **more: tuple[str, Number]) -> str:
        columns = {
            quantity: [f"{value:.4f}" for value in np.atleast_1d(self.estimate)],
            "SE": [f"{value:#.3g}" for value in np.atleast_1d(self.standard_error)],
            level_text(self.confidence_level): list(
                map(limits_text, np.atleast_1d(self.low), np.atleast_1d(self.high))
            ),
        }
        for name, (style, values) in more.items():
            columns[name] = [format(value, style) for value in np.atleast_1d(values)]
        if np.ndim(self.estimate) == 0:
            return (
                ", ".join(f"{name} {cells[0]}" for name, cells in columns.items()) + f" ({notes})"
            )
        names = model_names(self.names, len(columns["SE"]))
        rows = list(zip(names, *columns.values(), strict=True))
        return table(["", *columns], rows) + f"\n({notes})"
