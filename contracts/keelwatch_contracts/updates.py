"""Updates: the facts that operators report about an asset."""

from datetime import datetime
from operator import not_
from typing import Annotated, Literal, Self

from pydantic import Field, TypeAdapter, model_validator

from keelwatch_contracts.base import Id, Input, Message, PathId, Text, Time
from keelwatch_contracts.grades import NORMAL, Grade

MAX_UPDATES = 10_000
"""The most updates in one request or message."""

LARGEST_VALUE = 1e300
LONGEST_NOTE = 2000

Value = Annotated[float, Field(strict=True, ge=-LARGEST_VALUE, le=LARGEST_VALUE)]
ImportId = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")]


class _Update(Input):
    asset: PathId
    time: Time
    """When it happened, with a zone. The latest time wins, whatever the order of arrival."""
    received: Annotated[Time | None, Field(exclude_if=not_)] = None
    """When it first arrived. Keelwatch sets it, unless a record gives an earlier one."""
    simulated: bool = False
    """True marks the asset, for good, as one that has had simulated data."""

    @property
    def counts_from(self) -> datetime:
        """The earlier of its time and its arrival, so that a fast clock hides no later update."""
        return min(self.time, self.received or self.time)


class Reading(_Update):
    """A value of one of the asset's signals, in the signal's unit."""

    kind: Literal["reading"] = "reading"
    signal: Id
    value: Value


class Readings(_Update):
    """Values of several signals at one instant. It equals one `reading` for each."""

    kind: Literal["readings"] = "readings"
    values: Annotated[dict[Id, Value], Field(min_length=1, max_length=MAX_UPDATES)]


class Voiding(Input):
    """Who took an event back, when and why."""

    by: Text
    at: Time
    reason: Text
    replaced_by: Annotated[str | None, Field(exclude_if=not_)] = None
    """The `event_id` of the correction that took its place."""
    replaced_on: Annotated[PathId | None, Field(exclude_if=not_)] = None
    """The asset of that correction, if it is another."""


class _Event(_Update):
    by: Annotated[Id | None, Field(exclude_if=not_)] = None
    """Who reported it. The gateway sets it to the token's name."""
    note: Annotated[
        str, Field(max_length=LONGEST_NOTE, coerce_numbers_to_str=True, exclude_if=not_)
    ] = ""
    work_order: Annotated[Id | None, Field(exclude_if=not_)] = None
    import_id: Annotated[ImportId | None, Field(exclude_if=not_)] = None
    """The import that first brought it. The gateway sets it."""
    event_id: Annotated[str | None, Field(max_length=64, exclude_if=not_)] = None
    """Keelwatch works it out from what the event says, and ignores one that is sent."""
    voided: Annotated[Voiding | None, Field(exclude_if=not_)] = None
    """Only in answers. An update that has it is refused."""


class Inspection(_Event):
    """A grade given to a component. It stands until the next inspection or repair."""

    kind: Literal["inspection"] = "inspection"
    component: Id
    grade: Grade


class Outage(_Event):
    """A component is out of service until the first repair at or after this time."""

    kind: Literal["outage"] = "outage"
    component: Id


class Failure(_Event):
    """A component failed. It is out of service until its repair, or until its downtime ends."""

    kind: Literal["failure"] = "failure"
    component: Id
    downtime_hours: Annotated[float, Field(strict=True, ge=0, le=1e6)] | None = None
    downtime_assumed: Annotated[bool, Field(exclude_if=not_)] = False
    """True if the downtime was not recorded. An FMECA that counts it says so."""
    id: Id | None = None
    """Reports with one component and id are one failure. With no id, the time identifies it."""

    @model_validator(mode="after")
    def _refuse_empty_assumption(self) -> Self:
        if self.downtime_assumed and self.downtime_hours is None:
            raise ValueError("downtime_assumed needs downtime_hours")
        return self


class Repair(_Event):
    """A component is back in service, at the grade given."""

    kind: Literal["repair"] = "repair"
    component: Id
    grade: Grade = NORMAL


class StandbyTest(_Event):
    """A component was tested. One that did not pass has failed, and is out until its repair."""

    kind: Literal["test"] = "test"
    component: Id
    passed: bool


class ModeChange(_Event):
    """The asset is in one of its class's modes from this time on."""

    kind: Literal["mode"] = "mode"
    mode: Id


ComponentEvent = Inspection | Outage | Failure | Repair | StandbyTest
Event = ComponentEvent | ModeChange
Update = Reading | Readings | Event
TaggedEvent = Annotated[Event, Field(discriminator="kind")]
TaggedUpdate = Annotated[Update, Field(discriminator="kind")]
UPDATE: TypeAdapter[Update] = TypeAdapter(TaggedUpdate)


class Updates(Input):
    """Updates about one asset, the one that the subject names."""

    version: Literal[1] = 1
    updates: Annotated[list[TaggedUpdate], Field(min_length=1, max_length=MAX_UPDATES)]


class RefusedReadings(Message):
    """Readings that the gateway refused as too far ahead. They show that a clock is wrong."""

    readings: list[Reading | Readings]
