"""The first release's pickles name this module."""

from aucvar._results.curve import RocCurve, RocPoint

__all__ = ["RocCurve", "RocPoint"]
