"""Hold the names of the columns of scores against the classes or labels that they are read as."""

import re
from collections.abc import Hashable, Sequence

from aucvar._input.labels import as_text
from aucvar._typing import Names


def _spelling(label: Hashable) -> str:
    """Numbers lose their idle zeros, so that "7.0", "07" and R's "risk.7" all name 7."""
    text = re.sub(r"(?<=[^\W\d])\.", "_", as_text(label).casefold())
    text = re.sub(r"\d+\.\d+", lambda number: number[0].rstrip("0").rstrip("."), text)
    return re.sub(r"(?<![\d.])0+(?=\d)", "", text)


def _named_label(name: Hashable, labels: Sequence[Hashable]) -> int | None:
    """Return the label that a name such as "10", "p_low" or "P(very low)" spells out."""
    if name in labels:
        return labels.index(name)
    matches = []
    for position, label in enumerate(labels):
        text = _spelling(label)
        word_char = r"[\d.]" if text[:1].isdigit() else r"[^\W_]"
        pattern = rf"(?<!{word_char}){re.escape(text)}(?!{word_char})"
        matches += [(len(text), position)] if re.search(pattern, _spelling(name)) else []
    return max(matches)[1] if matches else None


def other_order(names: Names, labels: Sequence[Hashable]) -> list[Hashable] | None:
    """Return the labels in the order that the names give, if they give one and it is another."""
    if not names or len(names) % len(labels):
        return None
    if len(names) > len(labels):
        repeats = (names[k : k + len(labels)] for k in range(0, len(names), len(labels)))
        return next(filter(None, (other_order(repeat, labels) for repeat in repeats)), None)
    pairs = zip(names, labels, strict=True)
    if all(str(name) == str(label) or name == label for name, label in pairs):
        return None
    by_text = {str(label): position for position, label in enumerate(labels)}
    positions = []
    for name in names:
        position = by_text[str(name)] if str(name) in by_text else _named_label(name, labels)
        if position is None:
            return None
        positions.append(position)
    if len(set(positions)) < len(labels) or positions == sorted(positions):
        return None
    return [labels[position] for position in positions]
