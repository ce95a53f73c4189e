"""A log states its asset's mode in every row. Only the changes become events."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from keelwatch.formats.feeds.entries import Entry, Found, Skipped
from keelwatch_contracts.updates import ModeChange


class StatedMode(Found):
    """A mode from a column, a path or a channel. An update of the kind `mode` is always sent."""


def changes_in_file(entries: Iterable[Entry]) -> Iterator[Entry]:
    """The modes come last and in time order, since the rows of a file may be in any order."""
    stated: list[tuple[datetime, str, str, str]] = []
    for entry in entries:
        if isinstance(entry, StatedMode) and isinstance(update := entry.update, ModeChange):
            stated.append((update.time, update.asset, update.mode, entry.place))
        else:
            yield entry
    yield from changes_in_stream(
        StatedMode(place, ModeChange(asset=asset, time=time, mode=mode))
        for time, asset, mode, place in sorted(stated)
    )


def changes_in_stream(entries: Iterable[Entry]) -> Iterator[Entry]:
    """After a late report, the next one is sent even if it repeats the mode."""
    latest: dict[str, ModeChange] = {}
    unsettled: set[str] = set()
    for entry in entries:
        if not (isinstance(entry, Found) and isinstance(update := entry.update, ModeChange)):
            yield entry
            continue
        last = latest.get(update.asset, update)
        is_repeat = last is not update and last.mode == update.mode
        if update.time < last.time or (update.time == last.time and last.mode != update.mode):
            unsettled.add(update.asset)
            yield entry
            continue
        latest[update.asset] = update
        if is_repeat and isinstance(entry, StatedMode) and update.asset not in unsettled:
            yield Skipped(entry.place, "unchanged", f"mode {update.mode}")
        else:
            unsettled.discard(update.asset)
            yield entry
