"""An asset's state: what `condition` has made of every update about it."""

from datetime import datetime
from operator import not_
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from keelwatch_contracts.base import Message, Output
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.facts import AssetFacts
from keelwatch_contracts.levels import Level


class StudyRef(Output):
    """Names one revision of a study."""

    id: str
    method: str
    revision: int
    digest: str
    """The digest of its `AgreedStudy`."""


class StudyInputs(Output):
    """The state revision at which a study, or the condition that it is assessed under, changed."""

    revision: int
    changed_at: datetime | None
    as_of: datetime | None
    previous_revision: int | None = None
    """That of the change before. Null if it is the revision just before."""


class Defect(Output):
    """A component that is out, badly graded or overdue. It shows whatever the studies say."""

    id: str
    name: str
    level: Level
    """The least level that it gives the asset."""
    grade: float
    out: bool = False
    out_since: datetime | None = None
    last_stop: datetime | None = None
    """The time of the latest report that keeps it out."""
    out_until: datetime | None = None
    """When its reported downtime ends. Null if only a repair ends the outage."""
    overdue_since: datetime | None = None
    """When its test fell due."""
    not_equipment: bool = False
    in_fleet_file: bool = True
    """False if the fleet file no longer has it. It stays until it is repaired."""
    signal: str | None = None
    """The signal that gives it that grade, if one does."""
    signal_gone: bool = False
    """True if the fleet file no longer grades by that signal. An inspection or a repair ends it."""
    mistimed: bool = False
    """True if `grade` is that of a reading from a wrong clock, which no score includes."""


class DueTest(Output):
    """When a component must next be tested."""

    id: str
    name: str
    due: datetime
    last: datetime | None
    """Its latest passed test or repair. With none, the time runs from the asset's first update."""


class WrongClock(Output):
    """A sender whose clock is wrong."""

    sources: list[str]
    """Signals that it sends, or the component of the event that it sent."""
    offset_seconds: int
    """Roughly how far it is ahead. Negative if it is behind."""
    ignored: list[str]
    """The signals whose readings do not count because of it. They are stale."""


class ClockLog(Output):
    """The latest of a run of updates that did not come at their own time."""

    stamp: datetime
    received: datetime
    sources: list[str]
    of_events: bool = False
    ignored: dict[str, float] = Field(default_factory=dict)
    """The latest value of each signal whose readings did not count."""
    steps: int = 1
    """How many arrivals in a row have kept the pace of a running clock."""


class AssetCard(Message):
    """The part of an asset's state that `monitor` reads."""

    version: Literal[1, 2, 3] = 3  # type: ignore[assignment]
    asset: str
    name: str = ""
    asset_class: str = ""
    catalog_revision: int = 0
    studies: list[StudyRef] = Field(default_factory=list)
    """Empty once the asset has left the fleet. Its facts are kept in case it returns."""
    revision: int = 0
    """Counts the changes to its condition and its studies."""
    changed_at: datetime | None = None
    """When this revision was made, by the server's clock."""
    as_of: datetime | None = None
    """The time of the asset's latest update, as it stood at this revision."""
    inputs: Annotated[dict[str, StudyInputs], Field(exclude_if=not_)] = Field(default_factory=dict)
    """Only for the studies that this revision, or the one before, left alone. See `inputs_of`."""
    reported: bool = False
    simulated: bool = False
    corrected_revision: int = 0
    """The latest revision that a correction of the record made."""
    silent: list[str] = Field(default_factory=list)
    """The signals that have missed their `expected_every`, or whose readings do not count."""
    defects: list[Defect] = Field(default_factory=list)
    """Worst first."""
    mode: str | None = None
    """None if its class has no modes."""
    mode_since: datetime | None = None
    """None if no mode has been reported, so that the first applies."""
    tests: list[DueTest] = Field(default_factory=list)
    """The soonest first."""
    wrong_clocks: list[WrongClock] = Field(default_factory=list)

    def inputs_of(self, study: str) -> StudyInputs:
        """When a study's inputs last changed, which its result states."""
        return self.inputs.get(study) or StudyInputs(
            revision=self.revision, changed_at=self.changed_at, as_of=self.as_of
        )

    def revision_of(self, study: str) -> int:
        """The state revision of a study's up-to-date result."""
        return self.inputs[study].revision if study in self.inputs else self.revision


class AssetStatus(AssetCard):
    """The part of an asset's state that engines read."""

    condition: Condition = Field(default_factory=Condition)


class AssetState(AssetStatus):
    """An asset's whole state, as stored."""

    facts: AssetFacts = Field(default_factory=AssetFacts, alias="ledger")
    awaited_since: dict[str, datetime] = Field(default_factory=dict)
    """When the wait began for each expected signal that has never been read."""
    changes_at: datetime | None = None
    """When time alone next changes its condition or its defects."""
    clocks: list[ClockLog] = Field(default_factory=list)

    @model_validator(mode="after")
    def _upgrade(self) -> Self:
        if self.version < 3:
            self.facts.upgrade()
            self.version = 3
        return self
