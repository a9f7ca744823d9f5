"""Tables of text for a paper. Our own words in them need no escaping in LaTeX or Markdown."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from aucvar._errors import import_extra
from aucvar._input.options import check_integer
from aucvar._results.result import Result
from aucvar._results.text import one_line

if TYPE_CHECKING:
    from pandas import DataFrame

MISSING = "NA"


class Grid(NamedTuple):
    """Cells of text. Two rows or columns may have the same name."""

    rows: Sequence[object]
    columns: list[tuple[object, Sequence[str]]]  # Each one's name and cells.
    corner: str | None = None

    def to_frame(self) -> "DataFrame":
        pandas = import_extra("pandas", "table()")
        names, columns = zip(*self.columns, strict=True)
        cells = [list(map(_as_text, row)) for row in zip(*columns, strict=True)]
        corner = self.corner and _as_text(self.corner)
        index = pandas.Index(list(map(_as_text, self.rows)), name=corner)
        frame: DataFrame = pandas.DataFrame(cells, index, list(map(_as_text, names)))
        return frame


def _as_text(label: object) -> str:
    """A spreadsheet would take a leading = for a formula."""
    text = one_line(label)
    return "'" + text if text.lstrip().startswith(("=", "{=")) else text


def check_digits(digits: object) -> int:
    if (count := check_integer(digits, "digits", 0)) > 17:
        raise ValueError(f"digits must be at most 17, which a float can hold, not {count}.")
    return count


def interval_cell(figures: Iterable[float], style: str) -> str:
    estimate, low, high = figures
    if estimate != estimate:
        return MISSING
    limits = f"{low:{style}}, {high:{style}}" if low == low else MISSING
    return f"{estimate:{style}} ({limits})"


def interval_cells(result: Any, digits: int) -> list[str]:
    """Return a cell for each of a result's estimates, in the order of its flattened arrays."""
    figures = (np.ravel(values).tolist() for values in (result.estimate, result.low, result.high))
    return [interval_cell(three, f"z.{digits}f") for three in zip(*figures, strict=True)]


def pvalue_cells(pvalues: Any) -> list[str]:
    return [
        MISSING if p != p else "<0.001" if p < 0.001 else f"{p:.3f}"
        for p in np.ravel(pvalues).tolist()
    ]


def joined(labels: Iterable[object]) -> str:
    return ", ".join(filter(None, map(one_line, labels)))


class Tabulated(Result):
    """A result that has intervals."""

    def table(self, digits: int = 3) -> "DataFrame":
        """Return a pandas table of text cells, such as "0.893 (0.816, 0.939)".

        It is ready for `to_markdown`, `to_excel` and `to_latex`, whose ``escape=True`` is for names
        like "model_1". A name that starts with "=" gets an apostrophe, so that it is no formula.
        ``f"{result:.2f}"`` gives a single cell.
        """
        return self._grid(check_digits(digits)).to_frame()

    def _grid(self, digits: int) -> Grid:
        raise NotImplementedError

    def _across(self, digits: int) -> Grid:
        """Return the models side by side, in one row or in one a segment, as a report has them."""
        raise NotImplementedError

    def _single(self) -> Any:
        """Return what holds the result's one interval, if it has just one."""
        return self if np.ndim(getattr(self, "estimate", ())) == 0 else None

    def __format__(self, style: str) -> str:
        if not style:
            return str(self)
        if (single := self._single()) is None:
            raise TypeError(
                f"The format {style!r} is for one interval, and this result has several. Use "
                "table(digits=...), which has a cell for each."
            )
        style = "z" * style.startswith(".") + style  # No "-0.00".
        return interval_cell((single.estimate, single.low, single.high), style)
