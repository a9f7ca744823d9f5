"""The result of `select`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from aucvar._results.estimates import Estimate
from aucvar._results.evaluation import Evaluation
from aucvar._results.plots import Size, leaderboard_size, plot_leaderboard
from aucvar._results.tables import Grid, Tabulated, interval_cells, joined
from aucvar._results.text import Table, level_text, limits_text, model_names, one_line
from aucvar._studies.leaderboard import Ranked
from aucvar._studies.selection import simplest_above
from aucvar._typing import Array, Floats, Mask

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CORRECTED = "allowing for the choice"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Leaderboard(Tabulated):
    """The best of several models, those that are tied with it, and how good it really is.

    Attributes
    ----------
    estimates : Evaluation
        Every model's, with the ordinary intervals.
    best : int
        The position of the best estimate. For a loss, that is the lowest.
    tied : ndarray of bool
        For each model. The set holds the truly best one with the stated confidence.
    winner : Estimate
        How good the best-looking model really is. Its estimate is corrected for having been
        picked, and its limits allow for that. Its variance is the ordinary one.
    selected : int
        The position of the simplest model that lies below the best by at most one standard error
        of their difference.
    """

    estimates: Evaluation
    best: int
    tied: Mask
    winner: Estimate
    selected: int

    @classmethod
    def _of(cls, estimates: Evaluation, ranked: Ranked, complexity: Floats) -> "Leaderboard":
        merit = estimates.metric._direction * np.ravel(estimates.estimate)
        winner = Estimate._from(
            ranked.winner,
            n_pos=estimates.n_pos,
            n_neg=estimates.n_neg,
            _title=estimates.metric._title,
        )
        selected = simplest_above(merit, complexity, merit[ranked.best] - ranked.errors)
        return cls(
            estimates=estimates,
            best=ranked.best,
            tied=ranked.tied,
            winner=winner,
            selected=selected,
        )

    def _ranking(self) -> Array:
        merit = self.estimates.metric._direction * np.ravel(self.estimates.estimate)
        return np.lexsort((-merit, np.arange(len(merit)) != self.best))

    def _names(self) -> list[Any]:
        return list(model_names(self.estimates.names, len(self.tied)))

    def _columns(self) -> dict[str, Any]:
        models = np.arange(len(self.tied))
        roles = {
            "best": models == self.best,
            "tied": self.tied,
            "selected": models == self.selected,
        }
        return {"model": self._names()} | self.estimates._columns() | roles

    def _roles(self, model: int) -> str:
        roles = ["best" if model == self.best else "tied"] * bool(self.tied[model])
        return ", ".join(roles + ["selected"] * (model == self.selected))

    def _grid(self, digits: int) -> Grid:
        names, ranking = self._names(), self._ranking().tolist()
        cells = interval_cells(self.estimates, digits)
        rows = [*(names[k] for k in ranking), joined([names[self.best], _CORRECTED])]
        intervals = [cells[k] for k in ranking] + interval_cells(self.winner, digits)
        roles = [*map(self._roles, ranking), ""]
        return Grid(rows, [(self.estimates.metric._title, intervals), ("Role", roles)])

    def _across(self, digits: int) -> Grid:
        rows, columns, _ = self.estimates._across(digits)
        best, corrected = [one_line(self._names()[self.best])], interval_cells(self.winner, digits)
        return Grid(rows, [*columns, ("Best", best), (_CORRECTED.capitalize(), corrected)])

    def _plot_size(self) -> Size:
        return leaderboard_size(len(self.tied))

    def _layout(self) -> list[Table | str]:
        (table, notes), names, ranking = self.estimates._layout(), self._names(), self._ranking()
        assert isinstance(table, Table)

        def row(rank: int) -> list[object]:
            k = int(ranking[rank])
            return [rank + 1, names[k], *table.row(k)[table.names :], self._roles(k)]

        header, winner = ["", "", *table.header[table.names :], ""], self.winner
        verdict = (
            f"Allowing for the choice among {len(names):,}, {names[self.best]} has "
            f"{winner.estimate:.4f}, {level_text(winner.confidence_level)} "
            f"{limits_text(winner.low, winner.high)}."
        )
        choice = f"{self.tied.sum():,} may be the best. The simplest within one SE is "
        choice += f"{names[self.selected]}."
        return [Table(header, len(names), row, names=2), notes, one_line(verdict), one_line(choice)]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the models from the best down, with the winner's corrected interval above them."""
        ranking, columns = self._ranking(), self._columns()
        ranked = {name: np.asarray(columns[name])[ranking] for name in columns if name != "model"}
        names = [str(columns["model"][k]) for k in ranking]
        axis = f"{self.estimates.metric._title} ({level_text(self.winner.confidence_level)})"
        winner = self.winner.estimate, self.winner.low, self.winner.high
        return plot_leaderboard(ax, names, ranked, winner, axis)
