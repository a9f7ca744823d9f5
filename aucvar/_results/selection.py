"""The result of the one-standard-error rule."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from aucvar._results.plots import plot_selection
from aucvar._results.result import Result
from aucvar._results.text import model_names, table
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

    def __repr__(self) -> str:
        roles = {self.best: "best", self.selected: "selected"}
        if self.best == self.selected:
            roles[self.best] = "best, selected"
        rows = [
            (name, f"{self.complexity[k]:g}", f"{self.aucs[k]:.4f}", roles.get(k, ""))
            for k, name in enumerate(model_names(self.names, len(self.aucs)))
        ]
        rule = f"(threshold {self.threshold:.4f}: the best AUC less SE {self.standard_error:#.3g})"
        return table(["", "complexity", "AUC", ""], rows) + "\n" + rule
