"""The first release's pickles name this module."""

from aucvar._results.selection import Selection

__all__ = ["Selection"]
