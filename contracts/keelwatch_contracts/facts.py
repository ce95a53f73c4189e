"""An asset's facts: the updates that can still matter, in a form that ignores their order."""

from collections.abc import Container
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from pydantic import Field

from keelwatch_contracts.base import Output
from keelwatch_contracts.condition import FailureRecord

_NEVER = datetime.min.replace(tzinfo=UTC)


@dataclass(slots=True)
class SignalLog:
    """A signal's latest reading."""

    __pydantic_config__ = Output.model_config

    time: datetime
    value: float
    unit: str
    """The signal's unit at the time. If the fleet changes it, the reading is no longer graded."""
    smoothed: float
    """The value that is graded. With no smoothing it is the reading itself."""
    before: tuple[datetime, float] | None = None
    """The time and smoothed value before it, to smooth a second reading of the same time."""


class SignalLogs(Output):
    """Each signal's `SignalLog`. By column, they take a quarter of the time to read and write."""

    values: dict[str, float] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    time: datetime = _NEVER
    """Of the latest readings."""
    earlier: dict[str, datetime] = Field(default_factory=dict)
    """The times of the others."""
    smoothing: dict[str, tuple[float, tuple[datetime, float]]] = Field(default_factory=dict)
    """`smoothed` and `before`, for the readings that were smoothed."""

    def get(self, name: str) -> SignalLog | None:
        if (value := self.values.get(name)) is None:
            return None
        smoothed, before = self.smoothing.get(name, (value, None))
        time = self.earlier.get(name, self.time)
        return SignalLog(time, value, self.units[name], smoothed, before)

    def time_of(self, name: str) -> datetime:
        """When a signal was last read. It is long ago if it never was."""
        return self.earlier.get(name, self.time) if name in self.values else _NEVER

    def put(self, name: str, log: SignalLog) -> None:
        if log.time > self.time:
            self.move_on(log.time, ())
        self.values[name], self.units[name] = log.value, log.unit
        if log.time < self.time:
            self.earlier[name] = log.time
        else:
            self.earlier.pop(name, None)
        if log.before:
            self.smoothing[name] = log.smoothed, log.before
        else:
            self.smoothing.pop(name, None)

    def move_on(self, time: datetime, read: Container[str]) -> None:
        """Make a later time the latest. The signals that are not `read` then keep their own."""
        earlier, latest = self.earlier, self.time
        self.earlier = {name: earlier.get(name, latest) for name in self.values if name not in read}
        self.time = time


class InspectionLog(Output):
    """The latest grade that a person gave a component."""

    time: datetime
    grade: float
    kind: Literal["inspection", "repair"]


class ComponentLog(Output):
    """One component's inspection, outages and repairs. The times are sorted."""

    inspection: InspectionLog | None = None
    outages: list[datetime] = Field(default_factory=list)
    repairs: list[datetime] = Field(default_factory=list)
    tested: datetime | None = None
    """The latest test that it passed."""


class GateLog(Output):
    """What is kept of a signal that applies only sometimes."""

    applied: SignalLog | None = None
    """The latest reading that applied."""
    when: str = ""
    """The condition that `changes` are of."""
    changes: list[tuple[datetime, bool]] = Field(default_factory=list)
    """The latest times at which the other signal began, or ceased, to let readings apply."""


def failure_key(component: str, failure_id: str | None, time: datetime) -> str:
    """What identifies a failure: its component, with its id or else its time."""
    # No id holds a line break.
    return f"id {failure_id}\n{component}" if failure_id else f"at {time.isoformat()} {component}"


class FailureLog(FailureRecord):
    """The report that stands, of those with one component and id, or with none and one time."""

    id: str | None = None
    stamps: list[datetime] = Field(default_factory=list)
    """The time that each of those reports gave, sorted."""

    @property
    def key(self) -> str:
        """Its place in `AssetFacts.failures`."""
        return failure_key(self.component, self.id, self.stamps[0])


class EarlyUpdates(Output):
    """The updates that arrived before their own time, kept so that a repeat is recognised."""

    events: dict[str, datetime] = Field(default_factory=dict)
    """The first arrival of each."""
    readings: list[tuple[datetime, dict[str, float]]] = Field(default_factory=list)
    """Times with their values, until a repeat could no longer replace a newer reading."""
    forgotten: dict[str, datetime] = Field(default_factory=dict)
    """For each signal, the latest time of the readings that there was no room to keep."""


class RecordExcerpt(Output):
    """Where facts stand in the asset's record, and what they keep of the part that is left out."""

    sequence: int
    """Of the last message of the record that they include."""
    corrections: int
    aliases: dict[str, str] = Field(default_factory=dict)
    """The ids under which its events were counted."""
    first_failures: list[datetime]
    """The times of the first two."""
    repairs_from: datetime | None
    """Of the repairs before this time, only each component's last is kept."""


class AssetFacts(Output):
    """Every time in here is the one from which its update counts, unless it is called a stamp."""

    first_report: datetime | None = None
    last_report: datetime | None = None
    periods: list[tuple[datetime, datetime]] = Field(default_factory=list)
    """The first and last time of each run of updates with no long gap, sorted."""
    simulated: bool = False
    reading_periods: list[tuple[datetime, datetime]] = Field(default_factory=list)
    simulated_readings: bool = False
    """These two are of the readings alone. What the events add can be taken back."""
    readings: SignalLogs = Field(default_factory=SignalLogs)
    components: dict[str, ComponentLog] = Field(default_factory=dict)
    failures: dict[str, FailureLog] = Field(default_factory=dict)
    gates: dict[str, GateLog] = Field(default_factory=dict)
    modes: list[tuple[datetime, str]] = Field(default_factory=list)
    """Sorted."""
    early: EarlyUpdates | None = None
    excerpt: RecordExcerpt | None = None
    """If set, `components` and `failures` hold only what bears on the present."""
    needs_record: bool = False
    """The asset's record has events or corrections that these facts may lack."""
    is_upgraded: bool = False
    """Stored before version 3, which did not tell the times of readings from those of events."""
    in_version_1: dict[str, SignalLog] = Field(default_factory=dict, alias="signals", exclude=True)
    """Where a state of version 1 has its readings."""

    def upgrade(self) -> None:
        """Bring the facts of a state of version 1 or 2 to the present form."""
        for name, log in self.in_version_1.items():
            self.readings.put(name, log)
        self.in_version_1 = {}
        for key, failure in self.failures.items():
            failure.id = key.removeprefix("id ") if key.startswith("id ") else None
            failure.stamps = [failure.time]
        self.failures = {failure.key: failure for failure in self.failures.values()}
        if self.first_report and self.last_report:
            self.periods = [(self.first_report, self.last_report)]
        self.reading_periods = list(self.periods) if self.readings.values else []
        self.simulated_readings = self.simulated
        self.needs_record = self.is_upgraded = bool(self.components or self.failures)
