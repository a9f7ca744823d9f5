"""Draw results with matplotlib, which is imported on first use."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from aucvar._errors import import_extra
from aucvar._typing import Array, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Points: TypeAlias = tuple[Floats, Floats]
# What to shade around a line: the positions along it, and the lower and upper limits there.
Band: TypeAlias = tuple[Floats, Floats, Floats] | None
Style: TypeAlias = dict[str, Any]

# The line that marks chance, or the null hypothesis.
_REFERENCE: Style = {"color": "0.6", "linestyle": ":", "linewidth": 1}
_UNIT_SQUARE: Style = {"xlim": (-0.01, 1.01), "ylim": (-0.01, 1.01), "aspect": "equal"}


def _axes(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot()")
        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    assert ax is not None
    return ax


def plot_selection(
    ax: "Axes | None", complexity: Floats, aucs: Floats, best: int, selected: int, threshold: float
) -> "Axes":
    ax = _axes(ax, (6, 4))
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
    ax = _axes(ax, (5, 5))
    if not any(line.get_gid() == "chance" for line in ax.lines):
        ax.plot([0, 1], [0, 1], gid="chance", **_REFERENCE)
        ax.set(**_UNIT_SQUARE, xlabel="False positive rate (1 - specificity)")
        ax.set(ylabel="True positive rate (sensitivity)")
    _draw(ax, (fpr, tpr), label, band, "lower right", style)
    return ax


def plot_precision(
    ax: "Axes | None", steps: Points, prevalence: float, label: str, band: Band, style: Style
) -> "Axes":
    ax, chance = _axes(ax, (5, 5)), f"Prevalence {prevalence:.3g}"
    if not any(line.get_label() == chance for line in ax.lines):
        ax.axhline(prevalence, label=chance, **_REFERENCE)
        ax.set(**_UNIT_SQUARE, xlabel="Recall (sensitivity)", ylabel="Precision")
    _draw(ax, steps, label, band, "best", {"drawstyle": "steps-pre"} | style)
    return ax


def plot_over_time(
    ax: "Axes | None", times: Floats, unit: str, labels: list[str], numbers: list[Floats], axis: str
) -> "Axes":
    """`numbers` are the estimates and their two limits, each of shape (times, models)."""
    ax, order = _axes(ax, (6, 4)), np.argsort(times)
    ax.axhline(0.5, **_REFERENCE)
    for k, label in enumerate(labels):
        estimate, low, high = (values[order, k] for values in numbers)
        dots = {"marker": "o", "markersize": 3}
        _draw(ax, (times[order], estimate), label, (times[order], low, high), "best", dots)
    ax.set(xlabel=unit, ylabel=axis)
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
    ax, x = _axes(ax, (6, 4)), np.arange(len(modalities), dtype=float)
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
    ax.set(xlim=(-0.4, 1.25 * len(x) - 0.5), xlabel="Modality", ylabel="AUC")
    return ax


def _draw(ax: "Axes", points: Points, label: str, band: Band, loc: str, style: Style) -> None:
    (line,) = ax.plot(*points, label=label, **style)
    if band is not None:
        ax.fill_between(*band, color=line.get_color(), alpha=0.15, linewidth=0)
    _add_to_legend(ax, line, loc)


def _add_to_legend(ax: "Axes", line: Any, loc: str) -> None:
    """Show our labels as typed: matplotlib hides "_name", and reads "$5 to $10" as mathematics."""
    line.aucvar_label = line.get_label()
    labelled, _ = ax.get_legend_handles_labels()
    user_handles = [artist for artist in labelled if not hasattr(artist, "aucvar_label")]
    handles = [*user_handles, *(artist for artist in ax.lines if hasattr(artist, "aucvar_label"))]
    legend = ax.legend(handles, ["?"] * len(handles), loc=loc, fontsize="small")  # type: ignore[call-overload]
    for handle, text in zip(handles, legend.get_texts(), strict=True):
        text.set(text=handle.get_label(), parse_math=handle in user_handles)


def plot_leaderboard(
    ax: "Axes | None",
    names: list[str],
    ranked: dict[str, Any],
    winner: tuple[float, float, float],
    axis: str,
) -> "Axes":
    """Draw one interval a model, from the best down. Many models are told by their ranks."""
    count, few = len(names), len(names) <= 40
    ax, ranks = _axes(ax, (6.5, min(2.2 + 0.25 * count, 7 + 5 * few))), np.arange(1, count + 1)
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


def plot_forest(
    ax: "Axes | None",
    names: list[str],
    columns: dict[str, Any],
    order: Array,
    axis: str,
    null: float | None,
) -> "Axes":
    """Draw one interval a row, from the top down. The names are already in that `order`."""
    columns = {name: np.asarray(columns[name])[order] for name in ("estimate", "low", "high")}
    ax, rows = _axes(ax, (6, min(1.1 + 0.3 * len(names), 12))), np.arange(len(names))
    if null is not None:
        ax.axvline(null, **_REFERENCE)
    (points,) = ax.plot(columns["estimate"], rows, "o", markersize=5 if len(rows) <= 60 else 1)
    ax.hlines(rows, columns["low"], columns["high"], color=points.get_color())
    ticks = rows[:: -(-len(rows) // 60)]
    ax.set_yticks(ticks, [names[row] for row in ticks], parse_math=False)
    ax.set(xlabel=axis, ylim=(len(rows) - 0.5, -0.5))
    return ax
