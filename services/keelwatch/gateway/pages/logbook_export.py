"""A logbook's events as a table, and that table as CSV."""

import csv
import io
from collections.abc import Iterable, Mapping
from datetime import datetime, tzinfo

from keelwatch.formats.assessment_csv import as_text
from keelwatch.gateway.pages.event_kinds import describe_finding, describe_subject
from keelwatch.reports.blocks import Cell, Table
from keelwatch_contracts.updates import Event

_HEADER = (
    *("Happened", "Kind", "Equipment", "Equipment id", "Finding", "Downtime in hours"),
    *("Note", "Work order", "Reported by", "Arrived", "Simulated", "Import", "Event id"),
    *("Voided", "Voided by", "Reason for voiding", "Replaced by"),
)


def table_of(events: Iterable[Event], names: Mapping[str, str], note: str) -> Table:
    return Table("Logbook", _HEADER, [_row(event, names) for event in events], note)


def csv_of(table: Table, zone: tzinfo) -> bytes:
    """With a byte order mark, without which Excel misreads letters outside ASCII."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.header)
    writer.writerows([_csv_cell(cell, zone) for cell in row] for row in table.rows)
    return text.getvalue().encode("utf-8-sig")


def _row(event: Event, names: Mapping[str, str]) -> list[Cell]:
    void = event.voided
    return [
        *(event.time, event.kind, describe_subject(event, names)),
        getattr(event, "component", None),
        describe_finding(event),
        getattr(event, "downtime_hours", None),
        *(event.note, event.work_order, event.by, event.received),
        *("yes" if event.simulated else None, event.import_id, event.event_id),
        *((void.at, void.by, void.reason, void.replaced_by) if void else (None,) * 4),
    ]


def _csv_cell(cell: Cell, zone: tzinfo) -> Cell:
    if isinstance(cell, datetime):
        return cell.astimezone(zone).isoformat(timespec="seconds")
    return as_text(cell) if isinstance(cell, str) else cell
