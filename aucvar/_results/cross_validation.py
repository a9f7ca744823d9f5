"""The result of `cross_validate`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from aucvar._results.comparisons import Comparison
from aucvar._results.evaluation import Evaluation
from aucvar._results.leaderboard import Leaderboard
from aucvar._results.plots import Size
from aucvar._results.tables import Grid, Tabulated
from aucvar._results.text import Table
from aucvar._studies.leaderboard import Ranked, require_direction, require_one_figure
from aucvar._studies.selection import complexities
from aucvar._typing import Array, Data, Reported

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossValidation(Tabulated):
    """Each estimator's mean over the folds, and their comparison.

    `to_frame` and `plot` give the means; `comparison` has its own, for the differences.

    Attributes
    ----------
    estimates : Evaluation
    estimate, low, high : float or ndarray
        Those of `estimates`.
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
    # The fields of `Ranked`, which need the refits. An earlier release's pickle has none.
    _ranked: tuple[Any, ...] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for scores in self.scores.values() if isinstance(self.scores, dict) else ():
            scores.flags.writeable = False

    @property
    def estimate(self) -> Reported:
        return self.estimates.estimate

    @property
    def low(self) -> Reported:
        return self.estimates.low

    @property
    def high(self) -> Reported:
        return self.estimates.high

    def _grid(self, digits: int) -> Grid:
        return (self.comparison or self.estimates)._grid(digits)

    def _across(self, digits: int) -> Grid:
        return (self.comparison or self.estimates)._across(digits)

    def _plot_size(self) -> Size:
        return self.estimates._plot_size()

    def _columns(self) -> dict[str, Any]:
        return self.estimates._columns()

    def _layout(self) -> list[Table | str]:
        return (self.comparison or self.estimates)._layout()

    def __repr__(self) -> str:
        return repr(self.comparison or self.estimates)

    def select(self, complexity: Data = None) -> Leaderboard:
        """Return the best estimator, those tied with it, and how good it really is.

        This is `aucvar.select`, with the covariance from the refits.

        Parameters
        ----------
        complexity : array_like or mapping, optional
            A number for each estimator. Without it, they run from the simplest.

        Returns
        -------
        Leaderboard
        """
        require_direction(self.estimates.metric)
        require_one_figure(self.estimates.segments is None or self.estimates.average is not None)
        if self._ranked is None:
            raise ValueError(
                "This result was stored before select existed, and lacks the refits' covariance. "
                "Run cross_validate again."
            )
        ranked = Ranked(*self._ranked)
        sizes = complexities(complexity, len(ranked.tied), self.estimates.names)
        return Leaderboard._of(self.estimates, ranked, sizes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each estimator's mean with its interval, and return the axes."""
        return self.estimates.plot(ax)
