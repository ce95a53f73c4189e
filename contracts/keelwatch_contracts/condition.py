"""An asset's condition: all that an engine may know about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from operator import not_
from typing import Annotated, Self

from pydantic import Field

from keelwatch_contracts.base import Output
from keelwatch_contracts.grades import NORMAL, OUT, Setting


class FailureRecord(Output):
    """One failure, counted once."""

    component: str
    time: datetime
    downtime_hours: float | None
    """As reported, or up to the first repair at or after it. None while it is still open."""
    downtime_assumed: Annotated[bool, Field(exclude_if=not_)] = False


class OutageRecord(Output):
    """One reported outage."""

    component: str
    time: datetime
    end: datetime | None
    """The first repair at or after it. None while it lasts."""


@dataclass(frozen=True)
class RecordQuery:
    """What a study asks of an asset's record."""

    window: timedelta | None = None
    """Counts only the failures of this long before the record's end."""
    logged: Mapping[tuple[str, datetime], Sequence[float]] = field(default_factory=dict)
    """The downtimes of the failures that the study already holds, by component and time."""
    spares: Mapping[str, Sequence[Sequence[str]]] | None = None
    """For each component, its spares in each job that it does. If given, losses are counted."""


class RecordSummary(Output):
    """The answer to a `RecordQuery`. Its size does not depend on the number of events."""

    key: str = ""
    """A digest of the query and of the study's components."""
    failures: dict[str, tuple[int, int, int, float]] = Field(default_factory=dict)
    """By component: how many, how many are open, how many assume a downtime, and the hours."""
    losses: int = 0
    """The distinct times at which a component failed with no spare in service."""
    losses_assumed: bool = False
    """Whether that count rests on an assumed downtime."""
    holds_until: datetime | None = None
    """The record's end at which a failure leaves the window."""


class OperatingRecord(Output):
    """The asset's past, for the studies that learn from it."""

    start: datetime
    """As the fleet gives it, or else the hour of the earliest update that is no stray date."""
    end: datetime
    """The hour of its latest update. No clock enters, so a replay gives the live result."""
    failures: list[FailureRecord] = Field(default_factory=list)
    outages: list[OutageRecord] = Field(default_factory=list)
    summaries: dict[str, RecordSummary] = Field(default_factory=dict)
    """By study. A stored state has these in the place of `failures` and `outages`."""
    doubt: Annotated[str, Field(exclude_if=not_)] = ""
    """Why `start` may be wrong. A result that rests on it must show this."""


class Configuration(Output):
    """An asset's class, its own differences and its mode, resolved into one value."""

    house_events: dict[str, bool] = Field(default_factory=dict)
    factors: dict[str, float] = Field(default_factory=dict)
    """Hazard multipliers by component."""
    not_fitted: list[str] = Field(default_factory=list)
    """These count as out, also at baseline, and are in no list."""
    test_intervals: dict[str, float] = Field(default_factory=dict)
    """In hours, by component, where the register gives one."""
    references: dict[str, list[dict[str, bool]]] = Field(default_factory=dict)
    """For each study, the class's house events in each mode in which it is active."""
    inactive: list[str] = Field(default_factory=list)
    """The studies that set no level in this mode."""


class Condition(Output):
    """Grades and outages. By default every component is normal and in service."""

    grades: dict[str, float] = Field(default_factory=dict)
    """The grade of each component that is not normal."""
    out: list[str] = Field(default_factory=list)
    """The components that are out of service, sorted."""
    record: OperatingRecord | None = None
    """Present once the asset has reported, if one of its studies uses the record."""
    qualified: Annotated[dict[str, list[str]], Field(exclude_if=not_)] = Field(default_factory=dict)
    """For each study, its row numbers that another study also uses. Their ids are `STUDY:ROW`."""

    configuration: Annotated[Configuration | None, Field(exclude_if=not_)] = None
    """None if the fleet file configures nothing."""
    untested_hours: Annotated[dict[str, int], Field(exclude_if=not_)] = Field(default_factory=dict)
    """For each component whose test is overdue, the whole hours since its last test or repair."""

    @property
    def sound(self) -> "Condition":
        """The baseline: the same asset in the same mode, with nothing wrong and no record."""
        return Condition(qualified=self.qualified, configuration=self.configuration)

    def with_settings(self, settings: Mapping[str, Setting]) -> Self:
        """Take components out, or put them in service at a grade."""
        grades, out, untested = dict(self.grades), set(self.out), dict(self.untested_hours)
        for component, setting in settings.items():
            if setting == OUT:
                out.add(component)
            else:
                out.discard(component)
                grades[component] = setting
                if setting <= NORMAL:  # as after a repair
                    untested.pop(component, None)
        grades = {name: grade for name, grade in sorted(grades.items()) if grade != NORMAL}
        return self.model_copy(
            update={"grades": grades, "out": sorted(out), "untested_hours": untested}
        )
