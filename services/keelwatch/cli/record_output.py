"""Prints events, and what voiding or restoring an import does."""

import csv
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from keelwatch.cli.console import counted
from keelwatch.cli.record_client import Zones
from keelwatch.domain.wording import describe_time
from keelwatch.formats.assessment_csv import as_text
from keelwatch.reports.terminal import print_table
from keelwatch_contracts.grades import GRADE_NAMES

Answer = Mapping[str, Any]

_SHORT_ID = 10
_COLUMNS = (
    *("event_id", "asset", "time", "kind", "component", "grade", "downtime_hours"),
    *("downtime_assumed", "id", "work_order", "note", "by", "received", "import_id"),
    *("simulated", "voided", "passed", "mode"),
)


def print_events(events: Sequence[Answer], zones: Zones) -> None:
    """A table for people, without the columns that no event fills."""
    several = len({event["asset"] for event in events}) > 1
    rows = [
        {
            "Id": event["event_id"][:_SHORT_ID],
            "Asset": event["asset"] if several else "",
            "Time": _time(event["time"], event["asset"], zones),
            "Component": event.get("component", ""),
            "Event": _what(event) + " (simulated)" * event["simulated"],
            "By": event.get("by", ""),
            "Work order": event.get("work_order", ""),
            "Note": event.get("note", ""),
            "Voided": _voiding(event),
        }
        for event in events
    ]
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    print_table(header, ([row[name] for name in header] for row in rows))


def print_events_as_csv(events: Iterable[Answer]) -> None:
    """A table of updates, which `replay` and `send` read."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for event in events:
        cells = {**event, "voided": _voiding(event)}
        if "passed" in event:  # an empty cell would not say that it failed
            cells["passed"] = str(event["passed"]).lower()
        writer.writerow(_cell(cells.get(name)) for name in _COLUMNS)


def print_preview(change: Answer, zones: Zones) -> None:
    """For each asset: the events that would change, and its level and scores before and after."""
    name = f" ({change['name']})" if change["name"] else ""
    sent = describe_time(datetime.fromisoformat(change["at"]))
    print(f"Import {change['id']}{name}, sent by {change['by']} on {sent}")
    for effect in (each for each in change["effects"] if each["events"]):
        kinds = ", ".join(counted(count, kind) for kind, count in sorted(effect["events"].items()))
        first, last = (_time(effect[end], effect["asset"], zones) for end in ("first", "last"))
        print(f"\n{effect['asset']}: {kinds}, from {first} to {last}")
        if effect["before"] and effect["after"]:
            print_table(("", "Now", "Afterwards"), _compared(effect["before"], effect["after"]))
    print()


def _compared(before: Answer, after: Answer) -> Iterator[tuple[str, ...]]:
    yield "Level", before["level"], after["level"]
    for pair in zip(before["assessments"], after["assessments"], strict=True):
        yield pair[0]["study"], *(f"{each['score']:.4g} ({each['level']})" for each in pair)
    yield "Defects", str(len(before["defects"])), str(len(after["defects"]))


def _time(time: str, asset: str, zones: Zones) -> str:
    return describe_time(datetime.fromisoformat(time), zones.of(asset))


def _what(event: Answer) -> str:
    if (grade := event.get("grade")) is not None:
        word = GRADE_NAMES[int(grade) - 1] if grade == int(grade) else f"grade {grade:g}"
        return f"{event['kind']}, {word}"
    if (hours := event.get("downtime_hours")) is not None:
        return f"failure, {hours:g} h" + (" assumed" if event.get("downtime_assumed") else "")
    if "passed" in event:
        return "test, passed" if event["passed"] else "test, failed"
    return f"mode {event['mode']}" if "mode" in event else str(event["kind"])


def _voiding(event: Answer) -> str:
    if not (voiding := event.get("voided")):
        return ""
    verb = "corrected" if voiding.get("replaced_by") else "voided"
    at = describe_time(datetime.fromisoformat(voiding["at"]))
    return f"{verb} by {voiding['by']}, {at}: {voiding['reason']}"


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "true" if value else ""
    return as_text(value) if isinstance(value, str) else value
