"""The result of `cross_validate`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from aucvar._results.comparisons import Comparison
from aucvar._results.evaluation import Evaluation
from aucvar._results.result import Result
from aucvar._results.text import Table
from aucvar._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossValidation(Result):
    """Each estimator's mean over the folds, and their comparison.

    `to_frame` and `plot` give the means; `comparison` has its own, for the differences.

    Attributes
    ----------
    estimates : Evaluation
    comparison : Comparison or None
        None for one estimator.
    scores : ndarray or dict
        Each row's out-of-fold score, with a column for each repeat or class if there are several.
        For a mapping of estimators, a dict of those by name. A row that was never tested has NaN.
    folds : ndarray
        Each row's fold, with a column for each repeat if there are several; -1 if it has none.
    """

    estimates: Evaluation
    comparison: Comparison | None
    scores: Any
    folds: Array

    def __post_init__(self) -> None:
        super().__post_init__()
        for scores in self.scores.values() if isinstance(self.scores, dict) else ():
            scores.flags.writeable = False

    def _columns(self) -> dict[str, Any]:
        return self.estimates._columns()

    def _layout(self) -> list[Table | str]:
        return (self.comparison or self.estimates)._layout()

    def __repr__(self) -> str:
        return repr(self.comparison or self.estimates)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each estimator's mean with its interval, and return the axes."""
        return self.estimates.plot(ax)
