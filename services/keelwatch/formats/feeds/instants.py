"""Keeps the values of one instant together, since a signal with `when` is judged by the others."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from keelwatch.formats.feeds.entries import Entry, Found
from keelwatch_contracts.updates import MAX_UPDATES, Reading, Readings, Update


class Parcel(NamedTuple):
    """One update of a request, and the entries of the feed that it carries."""

    update: Update
    entries: Sequence[Found]

    def concerned(self, reason: str, signals: Mapping[str, str]) -> list[tuple[str, str]]:
        """The places and reasons of a receipt's remark. With no `signals`, it is about them all."""
        if not signals:
            return [(found.place, reason) for found in self.entries]
        return [
            (place, signals[update.signal])
            for place, update in self.entries
            if isinstance(update, Reading) and update.signal in signals
        ]


def instant_of(found: Found) -> tuple[str, datetime]:
    return found.update.asset, found.update.time


def in_requests(ordered: Iterable[Found], size: int) -> Iterator[list[Found]]:
    """Batches of about this size. Only an instant that no request could hold is split."""
    batch: list[Found] = []
    for _, group in groupby(ordered, instant_of):
        together = list(group)
        if batch and len(batch) + len(together) > size:
            yield batch
            batch = []
        batch += together
        while len(batch) > MAX_UPDATES:
            yield batch[:MAX_UPDATES]
            del batch[:MAX_UPDATES]
    if batch:
        yield batch


def before_last_instant(entries: Sequence[Entry]) -> int:
    """How many entries of a stream can go, when more of its last instant may be on their way."""
    found = [(row, instant_of(each)) for row, each in enumerate(entries) if isinstance(each, Found)]
    start = len(entries)
    for row, instant in reversed(found):
        if instant != found[-1][1]:
            break
        start = row
    return start if len(entries) < MAX_UPDATES // 2 else len(entries)


def one_by_one(batch: Iterable[Found]) -> list[Parcel]:
    return [Parcel(found.update, [found]) for found in batch]


def packed(batch: Iterable[Found]) -> list[Parcel]:
    """A `readings` for each instant. A second value of one signal starts another.

    A lone value is packed too. A server that knows no `readings` then takes no value at all, so
    they can all be sent again in time order.
    """
    groups: list[dict[str, Found]] = []
    latest: dict[object, dict[str, Found]] = {}
    for found in batch:
        if not isinstance(update := found.update, Reading):
            groups.append({"": found})
            continue
        key = update.asset, update.time, update.received, update.simulated
        if key not in latest or update.signal in latest[key]:
            latest[key] = {}
            groups.append(latest[key])
        latest[key][update.signal] = found
    return [_parcel(list(group.values())) for group in groups]


def _parcel(entries: Sequence[Found]) -> Parcel:
    if not isinstance(first := entries[0].update, Reading):
        return Parcel(first, entries)
    values = {each.signal: each.value for _, each in entries if isinstance(each, Reading)}
    shared = {name: getattr(first, name) for name in ("asset", "time", "received", "simulated")}
    return Parcel(Readings(**shared, values=values), entries)
