"""An asset's state: what `condition` has made of every update about it."""

from collections.abc import Container
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from keelwatch_contracts.base import Message, Output
from keelwatch_contracts.condition import Condition, FailureRecord
from keelwatch_contracts.updates import TaggedUpdate

_NEVER = datetime.min.replace(tzinfo=UTC)


class StudyRef(Output):
    """Names one revision of a study."""

    id: str
    method: str
    revision: int
    digest: str
    """The digest of its `AgreedStudy`."""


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


class AssetFacts(Output):
    """The updates that can still matter, in a form that does not depend on their order."""

    first_report: datetime | None = None
    last_report: datetime | None = None
    simulated: bool = False
    readings: SignalLogs = Field(default_factory=SignalLogs)
    components: dict[str, ComponentLog] = Field(default_factory=dict)
    failures: dict[str, FailureRecord] = Field(default_factory=dict)
    """As reported, by identity."""
    in_version_1: dict[str, SignalLog] = Field(default_factory=dict, alias="signals", exclude=True)
    """Where a state of version 1 has its readings."""


class AssetCard(Message):
    """The part of an asset's state that `monitor` reads."""

    version: Literal[1, 2] = 2  # type: ignore[assignment]
    asset: str
    name: str = ""
    asset_class: str = ""
    catalog_revision: int = 0
    studies: list[StudyRef] = Field(default_factory=list)
    """Empty once the asset has left the fleet. Its ledger is kept in case it returns."""
    revision: int = 0
    """Counts the changes to its condition and its studies. One revision has one result."""
    changed_at: datetime | None = None
    """When this revision was made, by the server's clock."""
    as_of: datetime | None = None
    """The time of the asset's latest update, as it stood at this revision."""
    reported: bool = False
    simulated: bool = False
    silent: list[str] = Field(default_factory=list)
    """The signals that have missed their `expected_every`."""


class AssetStatus(AssetCard):
    """The part of an asset's state that engines read."""

    condition: Condition = Field(default_factory=Condition)


class AssetState(AssetStatus):
    """An asset's whole state, as stored."""

    facts: AssetFacts = Field(default_factory=AssetFacts, alias="ledger")
    awaited_since: dict[str, datetime] = Field(default_factory=dict)
    """When the wait began for each expected signal that has never been read."""

    @model_validator(mode="after")
    def _upgrade(self) -> Self:
        if self.version == 1:
            for name, log in self.facts.in_version_1.items():
                self.facts.readings.put(name, log)
            self.version, self.facts.in_version_1 = 2, {}
        return self


class EventReported(Message):
    """An inspection, outage, failure or repair, on the asset's timeline. Each is sent once."""

    update: TaggedUpdate
