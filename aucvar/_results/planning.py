"""The result of planning a study."""

from dataclasses import dataclass

from aucvar._results.result import Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SampleSize(Result):
    """The size of a planned study.

    Attributes
    ----------
    n_pos, n_neg, n_total : int
    power, width : float or None
        What that size reaches, for whichever was the goal.
    """

    n_pos: int
    n_neg: int
    n_total: int
    power: float | None
    width: float | None

    def __repr__(self) -> str:
        reached = f"width {self.width:.4f}" if self.power is None else f"power {self.power:.3f}"
        return f"{self.n_total} rows: {self.n_pos} positive, {self.n_neg} negative ({reached})"
