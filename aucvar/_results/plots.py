"""Draw results with matplotlib, which is imported on first use."""

from typing import TYPE_CHECKING, Any

import numpy as np

from aucvar._errors import import_extra
from aucvar._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _axes(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is None:
        _, ax = import_extra("matplotlib.pyplot", "plot()").subplots(
            figsize=size, layout="constrained"
        )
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
    ax: "Axes | None",
    fpr: Floats,
    tpr: Floats,
    label: str,
    band: tuple[Floats, Floats, Floats] | None,
    style: dict[str, Any],
) -> "Axes":
    ax = _axes(ax, (5, 5))
    if not any(line.get_gid() == "chance" for line in ax.lines):
        ax.plot([0, 1], [0, 1], color="0.6", linestyle=":", linewidth=1, gid="chance")
        ax.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01), aspect="equal")
        ax.set(
            xlabel="False positive rate (1 - specificity)",
            ylabel="True positive rate (sensitivity)",
        )
    (line,) = ax.plot(fpr, tpr, label=label, **style)
    if band is not None:
        ax.fill_between(*band, color=line.get_color(), alpha=0.15, linewidth=0)
    _add_to_legend(ax, line, "lower right")
    return ax


def _add_to_legend(ax: "Axes", line: Any, where: str) -> None:
    """Show our labels as typed: matplotlib hides "_name", and reads "$5 to $10" as mathematics."""
    line.aucvar_label = line.get_label()
    theirs = [
        each for each in ax.get_legend_handles_labels()[0] if not hasattr(each, "aucvar_label")
    ]
    handles = [*theirs, *(each for each in ax.lines if hasattr(each, "aucvar_label"))]
    legend = ax.legend(handles, ["?"] * len(handles), loc=where, fontsize="small")  # type: ignore[call-overload]
    for handle, text in zip(handles, legend.get_texts(), strict=True):
        text.set(text=handle.get_label(), parse_math=handle in theirs)


def plot_forest(
    ax: "Axes | None", names: list[str], columns: dict[str, Any], axis: str, null: float | None
) -> "Axes":
    """Draw one interval a row, from the top down."""
    ax, rows = _axes(ax, (6, min(1.1 + 0.3 * len(names), 12))), np.arange(len(names))
    if null is not None:
        ax.axvline(null, color="0.6", linestyle=":", linewidth=1)
    (points,) = ax.plot(columns["estimate"], rows, "o", markersize=5 if len(rows) <= 60 else 1)
    ax.hlines(rows, columns["low"], columns["high"], color=points.get_color())
    named = rows[:: -(-len(rows) // 60)]
    ax.set_yticks(named, [names[row] for row in named], parse_math=False)
    ax.set(xlabel=axis, ylim=(len(rows) - 0.5, -0.5))
    return ax
