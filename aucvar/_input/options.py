"""Check the options: every argument that is not data."""

from collections.abc import Collection, Hashable, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

# A method refuses any other value for an option that it does not use. Those not here have None.
DEFAULTS: dict[str, Any] = {
    "d": 1,
    "floor": False,
    "n_resamples": 2000,
    "resample": "stratified",
    "ties": "half",
    "weight_type": "sampling",
}


def check_choice(value: object, choices: Collection[str], name: str) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value


def check_ties(ties: object) -> bool:
    """Return whether a tied pair gets no credit."""
    return check_choice(ties, ("half", "zero"), "ties") == "zero"


def check_flag(value: object, name: str) -> bool:
    if value is not False and value is not True and not isinstance(value, np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def check_integer(value: object, name: str, least: int) -> int:
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, Integral)):
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}.")
    return int(value)


def check_between(
    value: object, name: str, low: float = 0.0, high: float = 1.0, *, closed: bool = False
) -> float:
    """Return a real number that lies between the bounds, or on them if `closed`."""
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    number = float(value)
    if not (low <= number <= high if closed else low < number < high):
        bounds = f"{'' if closed else 'strictly '}between {low:g} and {high:g}"
        hint = f" Pass {number / 100:g} for {number:g}%." if high == 1 and 2 <= number < 100 else ""
        raise ValueError(f"{name} must lie {bounds}, not {value!r}.{hint}")
    return number


def check_rates(fpr: Any, tpr: Any) -> tuple[str, tuple[float, float]]:
    """Return which of the two ranges was given, and its ends."""
    if (fpr is None) == (tpr is None):
        raise ValueError("Pass one of fpr= and tpr=, as a range such as (0, 0.2).")
    name, ends = ("tpr", tpr) if fpr is None else ("fpr", fpr)
    if np.shape(ends) != (2,):
        raise ValueError(f"{name} must be a range (low, high), such as (0, 0.2), not {ends!r}.")
    low, high = (check_between(end, name, closed=True) for end in ends)
    if high - low < 1e-12:
        raise ValueError(
            f"{name}={ends!r} is an empty range. Pass (low, high) with low below high."
        )
    return name, (low, high)


def check_targets(targets: Any, name: str) -> tuple[float, ...]:
    """Return one rate from 0 to 1, or several."""
    if np.ndim(targets) > 1 or not np.size(targets):
        raise ValueError(f"{name} must be a number from 0 to 1, or a list of them.")
    listed = np.asarray(targets).tolist() if np.ndim(targets) else [targets]
    return tuple(check_between(target, name, closed=True) for target in listed)


def is_default(option: str, value: Any) -> bool:
    default = DEFAULTS.get(option)
    return value is default or (default is not None and np.array_equal(value, default))


def refuse_unused(name: str, method: object, used: Collection[str], **options: Any) -> None:
    """Raise if an option that the method does not use differs from its default."""
    for option, value in options.items():
        if option not in used and not is_default(option, value):
            raise ValueError(
                f"{option} is not used by {name}={method!r}. Leave it out, or choose a method "
                "that uses it."
            )


class Level(NamedTuple):
    """How much an interval is to cover, and on which sides."""

    confidence: float
    alternative: str

    @property
    def tail(self) -> float:
        """The chance left beyond each limit."""
        return (1 - self.confidence) / (2 if self.alternative == "two-sided" else 1)


def check_level(confidence_level: object, alternative: object = "two-sided") -> Level:
    return Level(
        check_between(confidence_level, "confidence_level"),
        check_choice(alternative, ("two-sided", "less", "greater"), "alternative"),
    )


def check_adjust(adjust: object) -> str | None:
    if adjust is None or (isinstance(adjust, str) and adjust in ("holm", "fdr_bh")):
        return adjust
    raise ValueError(f"adjust must be one of 'holm', 'fdr_bh', None, not {adjust!r}.")


def check_average(average: object, has_parts: bool, within: object = None) -> str | None:
    if average is None:
        if within is not None:
            raise ValueError(
                'within names what an average is taken over. Pass average= too, such as "rows". '
                "For a figure for each, pass it as by, or as one of its columns."
            )
        return None
    if not has_parts:
        raise ValueError(
            "average is over segments or labels. Pass by= or a 2-D y_true, or leave it out."
        )
    return check_choice(average, ("equal", "rows", "positives", "pairs"), "average")


def check_reference(reference: object, names: Sequence[Hashable]) -> int | None:
    """Return the position of what a name or a position refers to. A name comes first."""
    if reference is None:
        return None
    if isinstance(reference, Hashable) and reference in names:
        return list(names).index(reference)
    if isinstance(reference, Integral) and -len(names) <= int(reference) < len(names):
        return int(reference) % len(names)
    shown = ", ".join(map(repr, names[:6])) + (", ..." if len(names) > 6 else "")
    raise ValueError(f"reference must be one of {shown}, or a position, not {reference!r}.")
