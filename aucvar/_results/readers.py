"""The result of `reader_study`."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from aucvar._results.comparisons import Comparison
from aucvar._results.evaluation import Evaluation
from aucvar._results.plots import plot_readers
from aucvar._results.tables import Grid, Tabulated
from aucvar._results.text import Table, level_text
from aucvar._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ReaderStudy(Tabulated):
    """The readers' mean AUC, or other metric, in each modality, and a comparison.

    Attributes
    ----------
    estimates : Evaluation
        One a modality; floats if there is only one. A standalone reader is not in the mean.
    comparison : Comparison or None
        Of the modalities, or of the standalone reader with the others' mean in each modality.
    reader_aucs : ndarray
        One row a modality, and one column a reader, of whatever metric. It is NaN where a reader is
        not in a modality.
    modalities, readers : tuple
        Their sorted labels.
    """

    estimates: Evaluation
    comparison: Comparison | None
    reader_aucs: Floats
    modalities: tuple[Hashable, ...]
    readers: tuple[Hashable, ...]

    def _columns(self) -> dict[str, Any]:
        columns = self.estimates._columns()
        columns.pop("model", None)
        return {"modality": list(self.modalities)} | columns

    def _single(self) -> Any:
        return None if self.comparison else self.estimates._single()

    def _grid(self, digits: int) -> Grid:
        return (self.comparison or self.estimates)._grid(digits)

    def _layout(self) -> list[Table | str]:
        return (self.comparison or self.estimates)._layout()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each reader's figure and the mean's interval, by modality, and return the axes."""
        modalities = ["" if name is None else str(name) for name in self.modalities]
        readers = [f"Reader {name}" for name in self.readers]
        level = level_text(self.estimates.confidence_level)
        ax = plot_readers(ax, modalities, readers, self.reader_aucs, self._columns(), level)
        ax.set(ylabel=self.estimates.metric._title)
        return ax
