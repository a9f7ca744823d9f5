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
    ax.legend(loc="lower right", fontsize="small")
    return ax
