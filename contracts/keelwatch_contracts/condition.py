"""An asset's condition: all that an engine may know about it."""

from collections.abc import Mapping
from datetime import datetime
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


class OperatingRecord(Output):
    """The asset's past, for the studies that learn from it."""

    start: datetime
    """As the fleet gives it, or else the hour of the earliest update that is no stray date."""
    end: datetime
    """The hour of its latest update. No clock enters, so a replay gives the live result."""
    failures: list[FailureRecord] = Field(default_factory=list)
    outages: list[OutageRecord] = Field(default_factory=list)
    doubt: Annotated[str, Field(exclude_if=not_)] = ""
    """Why `start` may be wrong. A result that rests on it must show this."""


class Condition(Output):
    """Grades and outages. The default, every component normal and in service, is the baseline."""

    grades: dict[str, float] = Field(default_factory=dict)
    """The grade of each component that is not normal."""
    out: list[str] = Field(default_factory=list)
    """The components that are out of service, sorted."""
    record: OperatingRecord | None = None
    """Present once the asset has reported, if one of its studies uses the record."""
    qualified: Annotated[dict[str, list[str]], Field(exclude_if=not_)] = Field(default_factory=dict)
    """For each study, its row numbers that another study also uses. Their ids are `STUDY:ROW`."""

    def with_settings(self, settings: Mapping[str, Setting]) -> Self:
        """Take components out, or put them in service at a grade."""
        grades, out = dict(self.grades), set(self.out)
        for component, setting in settings.items():
            if setting == OUT:
                out.add(component)
            else:
                out.discard(component)
                grades[component] = setting
        grades = {name: grade for name, grade in sorted(grades.items()) if grade != NORMAL}
        return self.model_copy(update={"grades": grades, "out": sorted(out)})
