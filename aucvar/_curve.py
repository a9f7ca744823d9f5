"""The first release's pickles name this module."""

from aucvar._results.curve import RocCurve
from aucvar._results.points import RocPoint

__all__ = ["RocCurve", "RocPoint"]
