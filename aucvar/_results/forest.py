"""The forest plot: one interval a row, with its name on the left and its numbers on the right."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from aucvar._results.plots import REFERENCE, Size, Style, new_axes
from aucvar._results.tables import interval_cell
from aucvar._typing import Array, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A taller figure takes too long to draw, so beyond this many rows only some are named.
_MOST_LABELS = 1000
# Matplotlib's colours repeat after this many.
_MOST_COLOURS = 10


class Forest(NamedTuple):
    """The rows, from the top down."""

    names: list[str]
    figures: Floats  # (3, rows): the estimates, and their lower and upper limits.
    # Where several models have a row in each segment: their names, and each row's among those.
    models: Sequence[str] = ()
    model_of_row: Array | None = None

    @property
    def _is_coloured(self) -> bool:
        return 1 < len(self.models) <= _MOST_COLOURS

    @property
    def size(self) -> Size:
        rows, longest = min(len(self.names), _MOST_LABELS), max(map(len, self.names))
        height = 0.8 + 0.3 * self._is_coloured + min(0.3 * rows, 4 + 0.15 * rows)
        return 5.6 + 0.08 * min(longest, 150), height

    def draw(self, ax: "Axes | None", axis: str, null: float | None) -> "Axes":
        ax, count = new_axes(ax, self.size), len(self.names)
        rows, labelled = np.arange(count), np.arange(0, count, -(-count // _MOST_LABELS))
        # The text shrinks to the rows' pitch in points, so that no label hides another.
        pitch = 72 * ax.bbox.height / ax.figure.dpi / len(labelled)
        font = min(9.0, max(0.95 * pitch, 1.0))
        if null is not None:
            ax.axvline(null, **REFERENCE)
        estimate, low, high = self.figures
        ends = _finite_ends(self.figures, null)
        sets = range(len(self.models)) if self._is_coloured else ()
        dots = []
        for shown in [self.model_of_row == model for model in sets] or [rows >= 0]:
            size = 0.55 * font * len(labelled) / count + 0.5
            dots += ax.plot(estimate[shown], rows[shown], "o", markersize=size)
            colour, limits = dots[-1].get_color(), np.clip(self.figures[1:, shown], *ends)
            ax.hlines(rows[shown], limits[0], limits[1], color=colour, linewidth=min(1.5, size))
            for limit, end, arrow in (low, ends[0], "<"), (high, ends[1], ">"):
                if (endless := rows[shown & np.isinf(limit)]).size:
                    ax.plot(end + 0 * endless, endless, arrow, color=colour, markersize=size)
        if self._is_coloured:
            _add_legend(ax, dots, self.models)
        ax.set_yticks(labelled, [self.names[k] for k in labelled], parse_math=False, fontsize=font)
        style, beside = f"z.{_digits(high - low)}f", ax.get_yaxis_transform()
        for row in labelled.tolist():
            numbers = interval_cell(self.figures[:, row], style)
            ax.text(1.02, row, numbers, transform=beside, va="center", fontsize=font)
        _make_room(ax, font)
        ax.set(xlabel=axis, ylim=(count - 0.5, -0.5))
        ax.locator_params("x", nbins=6)
        if count > 60:  # The scale at the bottom is then far away.
            ax.tick_params(top=True, labeltop=not self._is_coloured)
            ax.grid(axis="x", color="0.9", linewidth=0.6)
            ax.set_axisbelow(True)
        return ax


def _add_legend(ax: "Axes", dots: list[Any], names: Sequence[str]) -> None:
    """It goes above the axes, and shows the names as they were typed."""
    place: Style = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": min(len(dots), 5)}
    legend = ax.legend(dots, ["?"] * len(dots), fontsize="small", frameon=False, **place)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False)


def _make_room(ax: "Axes", font: float) -> None:
    """Narrow lone axes for the texts on both sides, if no layout engine will."""
    figure, box = ax.figure.figure, ax.get_position()
    if figure.get_layout_engine() is None and len(figure.axes) == 1:
        # A character is about 0.6 of the font's size wide.
        character = 0.6 * font / 72 / figure.get_figwidth()
        before, after = (
            0.02 + character * max(len(text.get_text()) for text in side)
            for side in (ax.get_yticklabels(), ax.texts)
        )
        start, stop = max(box.x0, min(before, 0.4)), min(box.x1, 1 - min(after, 0.4))
        if start < stop:
            ax.set_position((start, box.y0, stop - start, box.height))


def _finite_ends(figures: Floats, null: float | None) -> tuple[float, float]:
    """Return where an interval that has no end is cut off: a little beyond all else."""
    finite = np.append(figures[np.isfinite(figures)], [] if null is None else null)
    least, most = (finite.min(), finite.max()) if len(finite) else (0, 1)
    return least - 0.2 * (most - least), most + 0.2 * (most - least)


def _digits(widths: Floats) -> int:
    """Three decimals, or more if the typical interval would not show its width."""
    widths = widths[np.isfinite(widths) & (widths > 0)]
    return min(max(3, 1 - math.floor(math.log10(np.median(widths)))), 8) if len(widths) else 3
