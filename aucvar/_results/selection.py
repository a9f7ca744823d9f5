"""The result of the one-standard-error rule."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from aucvar._results.plots import plot_selection
from aucvar._results.result import Result
from aucvar._results.text import Table, model_names
from aucvar._typing import Floats, Names

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Selection(Result):
    """The choice of the one-standard-error rule.

    Attributes
    ----------
    selected, best : int
        The positions, from 0, of the chosen model and of the one with the highest AUC.
    aucs, complexity : ndarray
    standard_error : float
        The best model's.
    threshold : float
        The best AUC less its standard error.
    names : tuple or None
        A data frame's column names.
    """

    selected: int
    best: int
    aucs: Floats
    complexity: Floats
    standard_error: float
    threshold: float
    names: Names = None

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each model's AUC against its complexity, with the threshold, and return the axes."""
        return plot_selection(
            ax, self.complexity, self.aucs, self.best, self.selected, self.threshold
        )

    def _columns(self) -> dict[str, Any]:
        models = np.arange(len(self.aucs))
        return {
            "model": list(model_names(self.names, len(models))),
            "complexity": self.complexity,
            "estimate": self.aucs,
            "best": models == self.best,
            "selected": models == self.selected,
        }

    def _layout(self) -> list[Table | str]:
        names = model_names(self.names, len(self.aucs))

        def row(k: int) -> list[object]:
            roles = ", ".join(["best"] * (k == self.best) + ["selected"] * (k == self.selected))
            return [names[k], f"{self.complexity[k]:g}", f"{self.aucs[k]:.4f}", roles]

        rule = f"(threshold {self.threshold:.4f}: the best AUC less SE {self.standard_error:#.3g})"
        return [Table(["", "complexity", "AUC", ""], len(names), row), rule]
