"""A feed's entries (found, rejected or skipped), and their counts."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple

from keelwatch.domain.validation import parse_update
from keelwatch.errors import InputError
from keelwatch.formats.text import encodable
from keelwatch_contracts.base import Output
from keelwatch_contracts.updates import Update

Cause = Literal[
    "null",
    "not_a_number",
    "bad_quality",
    "undeclared",
    "other_vessel",
    "filtered",
    "unchanged",
    "unmatched",
    "voided",
]

_MOST_GROUPS = 200


class Found(NamedTuple):
    place: str
    """Within its file, as in `row 4`."""
    update: Update


class Rejected(NamedTuple):
    """Something that is wrong, and should be mended."""

    place: str
    reason: str


class Skipped(NamedTuple):
    """Something that a sound feed may hold, but that gives no update."""

    place: str
    cause: Cause
    name: str


Entry = Found | Rejected | Skipped


def checked(place: str, fields: Any) -> Found | Rejected:
    """The update that some fields make, or what is wrong with them."""
    try:
        return Found(place, parse_update(fields))
    except InputError as error:
        return Rejected(place, str(error))


class SkippedGroup(Output):
    """The values or rows that were skipped for one cause, under one name."""

    cause: Cause
    name: str
    """A signal, a column with its value, or a vessel. Empty for all the rest of its cause."""
    count: int
    first: str
    """The place of the first."""


class Account:
    """Counts what gave no update. Each rejection and each unmatched text is also told at once."""

    def __init__(self, tell: Callable[[str, str], None], most_overruled: int = 10) -> None:
        self._tell, self._most_overruled = tell, most_overruled
        self._groups: dict[tuple[Cause, str], SkippedGroup] = {}
        self.rejected = self.overruled = 0

    @property
    def skipped(self) -> list[SkippedGroup]:
        return sorted(self._groups.values(), key=lambda group: (group.cause, -group.count))

    def sift(self, entries: Iterable[Entry]) -> Iterator[Found]:
        """Pass the updates on, and count the rest."""
        for entry in entries:
            if isinstance(entry, Found):
                yield entry
            elif isinstance(entry, Rejected):
                self.reject(*entry)
            else:
                self._skip(*entry)

    def reject(self, place: str, reason: str) -> None:
        self.rejected += 1
        self._tell(place, reason)

    def overrule(self, place: str, reason: str) -> None:
        """An accepted update has no effect. An import has many such, so only the first are told."""
        self.overruled += 1
        if self.overruled <= self._most_overruled:
            self._tell(place, f"accepted, but {reason}")

    def _skip(self, place: str, cause: Cause, name: str) -> None:
        if cause == "unmatched":
            self._tell(place, f"skipped, since no keyword matches {name!r}")
            name = ""
        elif (cause, name) not in self._groups and len(self._groups) >= _MOST_GROUPS:
            name = ""
        if (cause, name) not in self._groups:
            shown = encodable(name[:300])
            self._groups[cause, name] = SkippedGroup(cause=cause, name=shown, count=0, first=place)
        self._groups[cause, name].count += 1
