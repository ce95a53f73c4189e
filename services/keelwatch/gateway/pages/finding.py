"""Finds equipment or a ship from what was typed."""

from collections.abc import Mapping
from dataclasses import dataclass

from keelwatch.domain.search import searchable

_MOST_OFFERED = 6


@dataclass(frozen=True)
class Found:
    id: str | None
    """Set once it is certain which is meant."""
    offered: dict[str, str]
    """The labels of those that may be meant, by id."""
    more: int = 0
    """How many others match."""


def label_of(key: str, name: str) -> str:
    return f"{name} ({key})" if name and name != key else key


def find(typed: str, names: Mapping[str, str], picked: str | None = None) -> Found:
    """A whole id or name settles it. Part of one is never guessed at, but offered as a choice."""
    if typed in names:
        return Found(typed, {})
    labels, text = {key: label_of(key, name) for key, name in names.items()}, searchable(typed)
    whole = [key for key in names if text in map(searchable, (key, names[key], labels[key]))]
    if len(whole) == 1:
        return Found(whole[0], {})
    keys = whole or [
        k for k in names if all(word in searchable(labels[k]) for word in text.split())
    ]
    keys.sort(key=lambda key: (not searchable(labels[key]).startswith(text), labels[key]))
    offered = {key: labels[key] for key in keys[:_MOST_OFFERED]}
    return Found(picked if picked in offered else None, offered, len(keys) - len(offered))
