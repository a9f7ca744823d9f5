"""Warnings, and the error for a missing optional dependency."""

import importlib
import sys
import warnings
from types import FrameType
from typing import Any

_EXTRAS = {"matplotlib": "plot", "tqdm": "progress"}
_DISTRIBUTIONS = {"sklearn": "scikit-learn"}


class AUCWarning(RuntimeWarning):
    """An answer that is valid but may mislead, such as an interval of zero width."""


def warn(message: str) -> None:
    """Issue an `AUCWarning` that points at the caller's own line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith("aucvar."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, AUCWarning, stacklevel=level)


def import_extra(module: str, purpose: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = _DISTRIBUTIONS.get(package, package)
        raise ImportError(
            f"{purpose} needs {name}, which could not be imported. Run `pip install {name}`, or "
            f"install aucvar with its [{_EXTRAS.get(package, package)}] extra."
        ) from error
