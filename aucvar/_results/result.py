"""What every result shares."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, ClassVar, Self

import numpy as np

from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric


class Result:
    """Equality, `to_dict` and read-only arrays for the result dataclasses."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @classmethod
    def _from(cls, found: Mapping[str, Any], sample: Sample | None = None, **more: Any) -> Self:
        """Make the result from an inference and its sample, keeping what it has fields for."""
        own, known = cls.__dataclass_fields__, {**found, **(sample.summary() if sample else {})}
        return cls(**{name: value for name, value in known.items() if name in own} | more)

    def __post_init__(self) -> None:
        for value in self.__dict__.values():
            if type(value) is np.ndarray:
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def to_dict(self) -> dict[str, Any]:
        """Return the fields by name, with arrays as lists, ready for JSON or a data frame."""
        names = [field.name for field in fields(self) if not field.name.startswith("_")]
        return {name: _to_plain(getattr(self, name)) for name in names}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result) or type(other) is not type(self):
            return NotImplemented
        # Compared as text, so that NaN equals itself.
        return repr(self.to_dict()) == repr(other.to_dict())

    def __hash__(self) -> int:
        return hash(repr(self.to_dict()))


def _to_plain(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, tuple):
        return [_to_plain(item) for item in value]
    return repr(value) if isinstance(value, Metric) else value
