"""Draw results with matplotlib, which is imported on first use."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from aucvar._errors import import_extra
from aucvar._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Points: TypeAlias = tuple[Floats, Floats]
# What to shade around a line: the positions along it, and the lower and upper limits there.
Band: TypeAlias = tuple[Floats, Floats, Floats] | None
Style: TypeAlias = dict[str, Any]
Size: TypeAlias = tuple[float, float]  # A figure's width and height, in inches.

LINES_SIZE = 6.0, 4.0
_FEW_RANKS = 40

# The line that marks chance, or the null hypothesis.
REFERENCE: Style = {"color": "0.6", "linestyle": ":", "linewidth": 1}
_UNIT_SQUARE: Style = {"xlim": (-0.01, 1.01), "ylim": (-0.01, 1.01), "aspect": "equal"}


def new_axes(ax: "Axes | None", size: Size) -> "Axes":
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot()")
        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    assert ax is not None
    return ax


def stacked_axes(axes: "Sequence[Axes] | None", sizes: list[Size]) -> "list[Axes]":
    """Return axes for each size, one below the other."""
    if axes is None:
        (widths, heights), pyplot = np.transpose(sizes), import_extra("matplotlib.pyplot", "plot()")
        figure = pyplot.figure(figsize=(widths.max(), heights.sum()), layout="constrained")
        # Each also needs the same room for its scale and its labels.
        return list(figure.subplots(len(sizes), height_ratios=heights - 0.7, squeeze=False)[:, 0])
    listed = list(np.ravel(np.array(axes, object)))
    if len(listed) != len(sizes):
        raise ValueError(
            f"ax must hold {len(sizes)} axes, one for each metric, not {len(listed)}. To draw a "
            "single one, use report[name].plot(ax)."
        )
    return listed


def plot_selection(
    ax: "Axes | None", complexity: Floats, aucs: Floats, best: int, selected: int, threshold: float
) -> "Axes":
    ax = new_axes(ax, LINES_SIZE)
    order = np.argsort(complexity, kind="stable")
    ax.plot(complexity[order], aucs[order], "o-", color="0.35", markersize=4, linewidth=1)
    ax.axhline(threshold, color="C0", linestyle="--", linewidth=1, label="Best AUC less 1 SE")
    error = aucs[best] - threshold
    ax.errorbar(complexity[best], aucs[best], error, fmt="o", color="C0", capsize=4, label="Best")
    ring = {"markersize": 12, "markerfacecolor": "none", "markeredgewidth": 2}
    ax.plot(complexity[selected], aucs[selected], "o", color="C3", label="Selected")[0].set(**ring)
    if (complexity == complexity.round()).all():
        ax.locator_params("x", integer=True)
    ax.set(xlabel="Complexity", ylabel="AUC")
    ax.legend(loc="lower right")
    return ax


def plot_curve(
    ax: "Axes | None", fpr: Floats, tpr: Floats, label: str, band: Band, style: Style
) -> "Axes":
    ax = new_axes(ax, (5, 5))
    if not any(line.get_gid() == "chance" for line in ax.lines):
        ax.plot([0, 1], [0, 1], gid="chance", **REFERENCE)
        ax.set(**_UNIT_SQUARE, xlabel="False positive rate (1 - specificity)")
        ax.set(ylabel="True positive rate (sensitivity)")
    _draw(ax, (fpr, tpr), label, band, "lower right", style)
    return ax


def plot_precision(
    ax: "Axes | None", steps: Points, prevalence: float, label: str, band: Band, style: Style
) -> "Axes":
    ax, chance = new_axes(ax, (5, 5)), f"Prevalence {prevalence:.3g}"
    if not any(line.get_label() == chance for line in ax.lines):
        ax.axhline(prevalence, label=chance, **REFERENCE)
        ax.set(**_UNIT_SQUARE, xlabel="Recall (sensitivity)", ylabel="Precision")
    _draw(ax, steps, label, band, "best", {"drawstyle": "steps-pre"} | style)
    return ax


def plot_lines(
    ax: "Axes | None",
    values: Floats,
    labels: list[str],
    figures: Floats,
    baselines: Mapping[str, Floats],
    level: float | None,
) -> "Axes":
    """Draw each model over times or thresholds, with its band. `figures` is (3, values, models).

    A dotted line marks the `level`, if there is one.
    """
    ax, order = new_axes(ax, LINES_SIZE), np.argsort(values)
    x, (estimate, low, high) = values[order], figures[:, order]
    if level is not None:
        ax.axhline(level, **REFERENCE)
    dots = {"marker": "o", "markersize": 3} if len(x) <= 25 else {}
    for k, label in enumerate(labels):
        _draw(ax, (x, estimate[:, k]), label, (x, low[:, k], high[:, k]), "best", dots)
    drawn = {line.get_label() for line in ax.lines}
    for (name, line), dashes in zip(baselines.items(), cycle(("--", "-"))):
        if name not in drawn:
            style = {"color": "0.4", "linewidth": 1, "linestyle": dashes, "zorder": 1}
            _draw(ax, (x, line[order]), name, None, "best", style)
    if baselines:
        # "Treat all" falls without limit, and would flatten all else.
        top = max(np.nanmax(np.fmax(estimate, high)), np.max(list(baselines.values())), 1e-3)
        ax.set_ylim(max(min(np.nanmin(estimate) - 0.05 * top, -0.15 * top), -top), 1.05 * top)
    return ax


def plot_calibration(
    ax: "Axes | None", points: Points, band: Band, spread: Points, label: str, style: Style
) -> "Axes":
    """`spread` is a histogram of the predictions: its edges, and the weight between them."""
    ax = new_axes(ax, (5, 5))
    if not any(line.get_gid() == "diagonal" for line in ax.lines):
        ax.axline((0, 0), slope=1, gid="diagonal", **REFERENCE)
        ax.set(xlabel="Predicted probability", ylabel="Observed proportion", xlim=(0, 1e-9))
    colour = _draw(ax, points, label, band, "upper left", style)
    edges, heights = spread
    # The spread of the predictions stands on the bottom edge, whatever the scale.
    bars = {"fill": True, "color": colour, "alpha": 0.3, "linewidth": 0}
    ax.stairs(0.12 * heights / heights.max(), edges, transform=ax.get_xaxis_transform(), **bars)
    end = max(ax.get_xlim()[1], edges[-1], 1.05 * points[1].max())
    ax.set(xlim=(0, min(end, 1)), ylim=(0, min(end, 1)), aspect="equal")
    return ax


def plot_readers(
    ax: "Axes | None",
    modalities: list[str],
    readers: list[str],
    aucs: Floats,
    mean: dict[str, Any],
    level: str,
) -> "Axes":
    """Draw each reader's line, and the mean's interval. `aucs` is (modalities, readers)."""
    ax, x = new_axes(ax, LINES_SIZE), np.arange(len(modalities), dtype=float)
    reader_style: Style = {"marker": "o", "markersize": 4, "linewidth": 1, "alpha": 0.7}
    for reader, reader_aucs in zip(readers, aucs.T, strict=True):
        if len(readers) <= 10:
            _draw(ax, (x, reader_aucs), reader, None, "best", reader_style)
        else:
            ax.plot(x, reader_aucs, color="0.6", **reader_style)
    mean_x = x + np.where(x < max(x[-1] / 2, 0.1), -0.12, 0.12)
    ax.vlines(mean_x, mean["low"], mean["high"], color="black")
    mean_style = {"marker": "s", "color": "black", "linestyle": "none"}
    _draw(ax, (mean_x, mean["estimate"]), f"Mean ({level})", None, "best", mean_style)
    ax.set_xticks(x, modalities, parse_math=False)
    ax.set(xlim=(-0.4, 1.25 * len(x) - 0.5), xlabel="Modality")
    return ax


def _draw(ax: "Axes", points: Points, label: str, band: Band, loc: str, style: Style) -> Any:
    """Return the line's colour."""
    (line,) = ax.plot(*points, label=label, **style)
    if band is not None:
        ax.fill_between(*band, color=line.get_color(), alpha=0.15, linewidth=0)
    _add_to_legend(ax, line, loc)
    return line.get_color()


def _add_to_legend(ax: "Axes", line: Any, loc: str) -> None:
    """Show our labels as typed: matplotlib hides "_name", and reads "$5 to $10" as mathematics."""
    line.aucvar_label = line.get_label()
    labelled, _ = ax.get_legend_handles_labels()
    user_handles = [artist for artist in labelled if not hasattr(artist, "aucvar_label")]
    handles = [*user_handles, *(artist for artist in ax.lines if hasattr(artist, "aucvar_label"))]
    legend = ax.legend(handles, ["?"] * len(handles), loc=loc, fontsize="small")  # type: ignore[call-overload]
    for handle, text in zip(handles, legend.get_texts(), strict=True):
        text.set(text=handle.get_label(), parse_math=handle in user_handles)


def leaderboard_size(count: int) -> Size:
    return 6.5, min(2.2 + 0.25 * count, 12 if count <= _FEW_RANKS else 7)


def plot_leaderboard(
    ax: "Axes | None",
    names: list[str],
    ranked: dict[str, Any],
    winner: tuple[float, float, float],
    axis: str,
) -> "Axes":
    """Draw one interval a model, from the best down. Many models are told by their ranks."""
    count, few = len(names), len(names) <= _FEW_RANKS
    ax, ranks = new_axes(ax, leaderboard_size(count)), np.arange(1, count + 1)
    gap = max(1.0, count / 25)
    ax.hlines(1 - gap, *winner[1:], color="C3", linewidth=2)
    marks: list[Any] = [
        (winner[:1], [1 - gap], "The best, allowing for the choice", {"marker": "D", "color": "C3"})
    ]
    for rows, label, colour in (
        (ranked["tied"], "May be the best", "C0"),
        (~ranked["tied"], "Worse", "0.55"),
    ):
        width: Style = {
            "linewidth": 1.5 if few else min(300 / count, 1.5),
            "alpha": 1 if few else 0.4,
        }
        ax.hlines(ranks[rows], ranked["low"][rows], ranked["high"][rows], color=colour, **width)
        dots = {"marker": "o", "color": colour, "markersize": 5 if few else 2}
        marks += [(ranked["estimate"][rows], ranks[rows], label, dots)] * bool(rows.any())
    chosen = ranked["selected"]
    ring = {"marker": "o", "color": "black", "markersize": 11, "markerfacecolor": "none"}
    marks.append(
        (ranked["estimate"][chosen], ranks[chosen], f"Selected: {names[chosen.argmax()]}", ring)
    )
    for x, y, label, style in marks:
        _draw(ax, (x, y), label, None, "upper left", style | {"linestyle": "none"})
    if few:
        ax.set_yticks(ranks, names, parse_math=False)
    else:
        ticks = [1, *(rank for rank in ax.get_yticks() if count / 12 < rank <= count)]
        ax.set_yticks(
            ticks, [f"1: {names[0]}", *(f"{rank:.0f}" for rank in ticks[1:])], parse_math=False
        )
        ax.set(ylabel="Rank")
    ax.set(xlabel=axis, ylim=(count + gap / 2, 1 - 1.7 * gap))
    # Above the axes, the legend hides no interval.
    ax.get_legend().set(loc="lower left", bbox_to_anchor=(0, 1), frame_on=False)  # type: ignore[union-attr]
    return ax
