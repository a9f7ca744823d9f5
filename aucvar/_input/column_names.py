"""Hold the names of the columns of scores against the classes or labels that they are read as."""

import re
from collections.abc import Hashable, Sequence

from aucvar._typing import Names


def _spellings(label: Hashable) -> set[str]:
    whole = isinstance(label, float) and label.is_integer()
    text = label.decode(errors="replace") if isinstance(label, bytes) else str(label)
    return {text.casefold(), *([text.removesuffix(".0")] if whole else [])}


def _named_label(name: Hashable, labels: Sequence[Hashable]) -> int | None:
    """Return the label that a name such as "10", "p_low" or "P(very low)" spells out."""
    if name in labels:
        return labels.index(name)
    fits = []
    for position, label in enumerate(labels):
        for text in _spellings(label):
            apart = r"[\d.]" if text[:1].isdigit() else r"[^\W_]"
            word = rf"(?<!{apart}){re.escape(text)}(?!{apart})"
            fits += [(len(text), position)] if re.search(word, str(name).casefold()) else []
    return max(fits)[1] if fits else None


def other_order(names: Names, labels: Sequence[Hashable]) -> list[Hashable] | None:
    """Return the labels in the order that the names give, if they give one and it is another."""
    if not names or len(names) % len(labels):
        return None
    if len(names) > len(labels):
        repeats = (names[k : k + len(labels)] for k in range(0, len(names), len(labels)))
        return next(filter(None, (other_order(own, labels) for own in repeats)), None)
    if all(
        str(name) == str(label) or name == label for name, label in zip(names, labels, strict=True)
    ):
        return None
    spelled = {str(label): position for position, label in enumerate(labels)}
    places = []
    for name in names:
        place = spelled[str(name)] if str(name) in spelled else _named_label(name, labels)
        if place is None:
            return None
        places.append(place)
    if len(set(places)) < len(labels) or places == sorted(places):
        return None
    return [labels[place] for place in places]
