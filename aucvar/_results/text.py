"""How results print, as text and in a notebook."""

import html
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from aucvar._input.dates import is_dated, spelt
from aucvar._typing import Names

# A table of more than three times this many rows shows only as many at each end.
_EDGE_ROWS = 10


class Table(NamedTuple):
    """Rows are made as they are shown. The first `names` columns are text, and the rest numbers."""

    header: Sequence[str]
    length: int
    row: Callable[[int], Sequence[object]]
    names: int = 1

    def lines(self) -> Iterator[list[str]]:
        yield list(map(one_line, self.header))
        shown: Sequence[int | None] = range(self.length)
        if self.length > 3 * _EDGE_ROWS:
            shown = [*shown[:_EDGE_ROWS], None, *shown[-_EDGE_ROWS:]]
        for row in shown:
            yield ["..."] * len(self.header) if row is None else list(map(one_line, self.row(row)))

    def __str__(self) -> str:
        lines = list(self.lines())
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        pads = [str.ljust if k < self.names else str.rjust for k in range(len(widths))]
        padded = (map(lambda pad, *cell: pad(*cell), pads, line, widths) for line in lines)
        return "\n".join("  ".join(cells).rstrip() for cells in padded)


def label_text(label: object) -> str:
    """Dates read as dates: without a time of midnight, and not as the calls that make them."""
    if type(label) is tuple and any(map(is_dated, label)):
        return f"({', '.join(label_text(p) if is_dated(p) else repr(p) for p in label)})"
    if type(label) is float:  # Without the last digits' noise, as in 0.1 + 0.2.
        return str(float(f"{label:.15g}"))
    return spelt(label)


def one_line(cell: object) -> str:
    """Spell out newlines, tabs and the like, which would break a table."""
    text = label_text(cell)
    return (
        text
        if text.isprintable()
        else re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", lambda c: repr(c[0])[1:-1], text)
    )


def as_html(block: Table | str) -> str:
    if isinstance(block, str):
        return f"<p>{html.escape(block)}</p>"

    def row(tag: str, cells: list[str]) -> str:
        left = ' style="text-align: left"'
        shown = (
            f"<{tag}{left if k < block.names else ''}>{html.escape(cell)}</{tag}>"
            for k, cell in enumerate(cells)
        )
        return f"<tr>{''.join(shown)}</tr>"

    header, *lines = block.lines()
    body = "".join(row("td", line) for line in lines)
    return f"<table><thead>{row('th', header)}</thead><tbody>{body}</tbody></table>"


def model_names(names: Names, count: int) -> Sequence[Hashable]:
    return range(count) if names is None else names


def level_text(confidence_level: float) -> str:
    return f"{100 * confidence_level:.6g}% CI"


def limits_text(low: float, high: float) -> str:
    return f"[{low:.4f}, {high:.4f}]"


def area_text(
    label: str | None, name: str, area: float, level: float, limits: tuple[float, float] | None
) -> str:
    """Return a curve's entry in a legend."""
    text = f"{name} {area:.3f}"
    if limits:
        text += f" ({level_text(level)} {limits[0]:.3f} to {limits[1]:.3f})"
    return text if label is None else f"{label}: {text}"
