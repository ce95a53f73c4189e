"""The messages and subjects of Keelwatch. This package needs only Pydantic.

The names exported here, with `subjects.updates` and `subjects.summaries`, are public and keep
working in every later release. All else is private: it is how the services talk among themselves.
"""

from keelwatch_contracts import subjects
from keelwatch_contracts.assessments import Driver, Summaries, Summary
from keelwatch_contracts.updates import (
    Failure,
    Inspection,
    ModeChange,
    Outage,
    Reading,
    Readings,
    Repair,
    StandbyTest,
    Updates,
)

__all__ = [
    "Driver",
    "Failure",
    "Inspection",
    "ModeChange",
    "Outage",
    "Reading",
    "Readings",
    "Repair",
    "StandbyTest",
    "Summaries",
    "Summary",
    "Updates",
    "subjects",
]
