"""Small FMECA studies and records."""

from datetime import UTC, datetime, timedelta

from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition, FailureRecord, OperatingRecord
from keelwatch_contracts.methods import parse_study

START = datetime(2026, 1, 1, tzinfo=UTC)


def day(number):
    return START + timedelta(days=number)


def item(name="pump", **fields):
    return {"id": name, "defect_rank": 4, "detectability": 2} | fields


def study_of(*items, **keys):
    return parse_study({"id": "s", "method": "fmeca", "items": items or [item()]} | keys)


def logged(component, on, hours):
    return {"component": component, "time": day(on), "downtime_hours": hours}


def reported(*failures, end=None):
    """A condition from (component, day, hours). The record ends on the last failure's hour."""
    records = [FailureRecord(component=c, time=day(d), downtime_hours=h) for c, d, h in failures]
    last = max((record.time for record in records), default=START) if end is None else day(end)
    hour = last.replace(minute=0, second=0, microsecond=0)
    return Condition(record=OperatingRecord(start=START, end=hour, failures=records))


def assess(study, condition=None):
    return compile_study(study).assessment(condition or Condition())


def by_id(assessment):
    return {each.id: each for each in assessment.items}
