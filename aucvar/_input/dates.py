"""Dates and durations: count them in whole numbers to rank them, and give them back as dates."""

import sys
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any

import numpy as np

from aucvar._typing import Array

_DATED = (date, timedelta, np.datetime64, np.timedelta64)


def is_dated(item: Any) -> bool:
    pd = sys.modules.get("pandas")
    return isinstance(item, _DATED) or bool(pd and isinstance(item, pd.Period))


def spelt(item: Any) -> str:
    """Return `str`, but with dates and durations as people write them."""
    if isinstance(item, np.datetime64):
        return str(np.datetime_as_string(item, unit="auto"))
    if isinstance(item, np.timedelta64):
        span = item.astype("m8[us]") if np.datetime_data(item.dtype)[0] == "ns" else item
        exact = span == item and isinstance(span.item(), timedelta)
        item = span.item() if exact else item
    if isinstance(item, datetime) and item.tzinfo and item.time() == time():
        return str(item.date())
    text = str(item)
    return text.removesuffix(" 00:00:00").removesuffix(", 0:00:00") if is_dated(item) else text


def in_zone(name: str | None) -> tzinfo | None:
    """Return the time zone that Arrow or polars names: "Europe/Paris", or "+01:00"."""
    if not name:
        return None
    if name[0] in "+-":
        return datetime.strptime(name, "%z").tzinfo
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError):
        # Without this zone's rules, UTC still names the same instants.
        return UTC


def as_objects(dates: Array, zone: tzinfo | None = None) -> Array:
    """Return one object a date. NumPy's own conversion would turn nanoseconds into integers."""
    items: Any = dates
    if zone is not None and (pd := sys.modules.get("pandas")):
        items = pd.DatetimeIndex(dates, tz=UTC).tz_convert(zone)
    # Python's dates stop at microseconds. Finer ones stay NumPy's, in UTC.
    elif zone is not None and ((coarse := dates.astype("M8[us]")) == dates).all():
        items = (item.replace(tzinfo=UTC).astimezone(zone) for item in coarse.tolist())
    return np.fromiter(items, object, len(dates))


def split_seconds(dates: Any) -> tuple[Array, Array]:
    """Return NumPy's dates or durations, of any unit, as seconds and further nanoseconds."""
    seconds = dates.astype(f"{dates.dtype.kind}8[s]")
    rest = dates - seconds.astype(dates.dtype)
    return seconds.astype(np.int64), rest.astype("m8[ns]").astype(np.int64)


def count_nanoseconds(items: Array, name: str) -> Array:
    """Return Python's integers for objects that are dates or durations, all of one kind."""
    counts = []
    first_of_kind: dict[str, Any] = {}
    for item in items.tolist():
        kind, count = _nanoseconds(item) if is_dated(item) else ("other values", 0)
        first_of_kind.setdefault(kind, item)
        counts.append(count)
    if len(first_of_kind) > 1:
        (a, first), (b, second), *_ = first_of_kind.items()
        raise TypeError(
            f"{name} mixes {a}, such as {first!r}, with {b}, such as {second!r}, and these have "
            "no order. Convert them all to one type."
        )
    return np.array(counts, object)


def in_days(times: Array) -> Array:
    """Return durations as days, and numbers as they are, in floats."""
    numbers = count_nanoseconds(times, "time") / 86_400e9 if is_dated(times[0]) else times
    return numbers.astype(float)


def _nanoseconds(item: Any) -> tuple[str, int]:
    item = getattr(item, "start_time", item)
    if isinstance(item, np.generic):
        seconds, rest = split_seconds(item)
        return "dates" if item.dtype.kind == "M" else "durations", int(seconds) * 10**9 + int(rest)
    if isinstance(item, timedelta):
        kind, span = "durations", item
    elif not isinstance(item, datetime):
        kind, span = "dates", item - date(1970, 1, 1)
    elif item.utcoffset() is None:
        kind, span = "dates", item - datetime(1970, 1, 1)
    else:
        # Python compares the clocks of one zone, which repeat an hour each autumn.
        kind, span = "dates with a time zone", item - datetime(1970, 1, 1, tzinfo=UTC)
    microseconds = (span.days * 86_400 + span.seconds) * 10**6 + span.microseconds
    return kind, microseconds * 1000 + getattr(span, "nanoseconds", 0)
