"""Reads feeds in JSON. A value's keys show whether it is an update, Signal K or ISO 19848."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from keelwatch.formats.feeds.downtime import UNKNOWN, in_hours
from keelwatch.formats.feeds.entries import Entry, Rejected, Skipped, checked
from keelwatch.formats.feeds.iso19848 import Iso19848
from keelwatch.formats.feeds.mapping import FeedMapping
from keelwatch.formats.feeds.notes import Losses
from keelwatch.formats.feeds.signal_k import SignalK, is_signal_k
from keelwatch.formats.feeds.signals import Signals
from keelwatch.formats.json_lines import JsonLine
from keelwatch.formats.times import TimeReader

_DOWNTIME = "downtime_hours"
_ENDS_WITH_OFFSET = re.compile(r".*(?:Z|:\d\d(?:\.\d+)?[-+]\d\d:\d\d)")


class Messages:
    """Reads the values of one feed, in order."""

    def __init__(
        self, mapping: FeedMapping, signals: Signals, warnings: list[str], vessel: str | None
    ) -> None:
        self._mapping, self._signals = mapping, signals
        self._warnings, self._losses = warnings, Losses(warnings)
        self._signal_k = SignalK(mapping, signals, vessel)
        self.packages = Iso19848(mapping, signals, warnings)
        self._times = TimeReader(mapping.timezone, mapping.date_order)

    def read(self, lines: Iterable[JsonLine]) -> Iterator[Entry]:
        for line in lines:
            if line.fault:
                yield Rejected(f"line {line.number}", line.fault)
            for place, message in messages_in(line):
                # All at once, so that a slow conversion leaves no pause within one instant.
                yield from list(self._entries(place, message))

    def _entries(self, place: str, message: Any) -> Iterator[Entry]:
        if not isinstance(message, dict) or "kind" in message:
            yield from self._updates(place, message)
        elif "Package" in message:
            yield from self.packages.read(place, message)
        elif is_signal_k(message):
            yield from self._signal_k.read(place, message)
        elif isinstance(message.get("updates"), list) and message.get("version", 1) == 1:
            for index, update in enumerate(message["updates"]):
                yield from self._updates(f"{place}, updates[{index}]", update)
        elif isinstance(message.get("events"), list):  # an answer of GET /assets/{id}/events
            if message.get("truncated"):
                self._warnings.append(f"{place}: this list lacks the asset's earlier events")
            for index, event in enumerate(message["events"]):
                yield from self._updates(f"{place}, events[{index}]", event)
        else:
            yield from self._updates(place, message)

    def _updates(self, place: str, fields: Any) -> Iterator[Entry]:
        """Each value of a `readings` is an entry of its own, with its own place and unit."""
        is_readings = isinstance(fields, dict) and fields.get("kind") == "readings"
        values = fields.get("values") if is_readings else None
        if not (values and isinstance(values, dict)) or fields.keys() & {"signal", "value"}:
            yield self._update(place, fields)
            return
        shared = {key: value for key, value in fields.items() if key != "values"}
        for name, value in values.items():
            where, own = f"{place}, {name!r}", {"kind": "reading", "signal": name, "value": value}
            is_null = self._signals.is_null(value)
            yield Skipped(where, "null", name) if is_null else self._update(where, shared | own)

    def _update(self, place: str, fields: Any) -> Entry:
        mapping = self._mapping
        if isinstance(fields, dict) and fields.get("voided"):
            return Skipped(place, "voided", "")
        if isinstance(fields, dict) and isinstance(note := fields.get("note"), str):
            fields = fields | {"note": self._losses.fitted(note, place)}
        try:
            if isinstance(fields, dict) and (mapping.asset or mapping.assets):
                fields = fields | {"asset": mapping.asset_called(str(fields.get("asset") or ""))}
            if isinstance(fields, dict) and self._needs_reading(time := fields.get("time")):
                asset = str(fields.get("asset") or "").strip()
                fields = fields | {"time": self._signals.time_of(asset, time, self._times)}
            if isinstance(fields, dict) and type(fields.get(_DOWNTIME)) in (int, float):
                fields = fields | {_DOWNTIME: self._hours(fields[_DOWNTIME])}
        except (ValueError, OverflowError) as error:
            return Rejected(place, str(error))
        return self._signals.mapped(checked(place, fields))

    def _needs_reading(self, time: Any) -> bool:
        """A time that is written as the API takes it is left to the update's own validation."""
        if self._mapping.timezone or self._mapping.date_order:
            return True
        return isinstance(time, str) and not _ENDS_WITH_OFFSET.fullmatch(time)

    def _hours(self, number: float) -> float:
        if self._mapping.is_missing(number):
            raise ValueError(UNKNOWN)
        unit = self._mapping.unit_of(_DOWNTIME)
        return in_hours(number, unit, _DOWNTIME) if unit else number


def messages_in(line: JsonLine) -> Iterator[tuple[str, Any]]:
    """A line's value, or each value of its list, with its place."""
    if isinstance(line.value, list):
        for index, message in enumerate(line.value):
            yield f"line {line.number}, [{index}]", message
    elif not line.fault:
        yield f"line {line.number}", line.value
