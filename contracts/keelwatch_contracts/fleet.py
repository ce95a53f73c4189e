"""The fleet: its assets, and for each class of asset its studies and signals."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import cached_property
from operator import not_
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from keelwatch_contracts.base import (
    Checked,
    Duration,
    Id,
    Input,
    Number,
    PathId,
    Problem,
    Text,
    Time,
    repeats,
    unknown,
)
from keelwatch_contracts.grades import Grade
from keelwatch_contracts.zones import ZoneName


class Signal(Input):
    """A measured quantity, and how its value grades a component."""

    component: Id
    unit: Text = ""
    grades: Annotated[dict[Number, Grade], Field(min_length=2)]
    """The grade at each of two or more values: linear between them, flat beyond the ends."""
    expected_every: Duration | None = None
    """The longest acceptable gap between readings. A longer one marks the asset stale."""
    smoothing: Duration | None = None
    """The time constant of an exponential average of the readings."""

    @field_validator("grades", mode="wrap")
    @classmethod
    def _refuse_repeats(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        grades = validate(given)
        if len(grades) < len(given):
            raise ValueError("two of the values are the same number")
        if max(map(abs, grades)) > 1e300:
            raise ValueError("a value must lie between -1e300 and 1e300")
        return grades

    @cached_property
    def _points(self) -> list[tuple[float, float]]:
        return sorted(self.grades.items())

    def grade_of(self, value: float) -> float:
        """The grade that a value gives the component."""
        points = self._points
        if value <= points[0][0]:
            return points[0][1]
        if value >= points[-1][0]:
            return points[-1][1]
        above = bisect_right(points, (value, math.inf))
        (left, low), (right, high) = points[above - 1], points[above]
        return round(low + (high - low) * ((value - left) / (right - left)), 9)


class AssetClass(Checked):
    """What all the assets of one design share."""

    studies: Annotated[list[PathId], Field(min_length=1)]
    signals: dict[Id, Signal] = Field(default_factory=dict)

    def problems(self) -> Iterator[Problem]:
        yield from repeats("studies", self.studies, "study")


class Asset(Checked):
    """One ship, dock or machine."""

    id: PathId
    name: Text = ""
    asset_class: Id = Field(alias="class")
    in_service_since: Annotated[Time | None, Field(exclude_if=not_)] = None
    """When it entered service."""
    recorded_since: Annotated[Time | None, Field(exclude_if=not_)] = None
    """From when its failures are all on record. By default, `in_service_since`."""
    timezone: Annotated[ZoneName | None, Field(exclude_if=not_)] = None
    """The zone of its clocks: for its pages, and for the times in its logs that have no offset."""

    def problems(self) -> Iterator[Problem]:
        recorded, in_service = self.recorded_since, self.in_service_since
        if recorded and in_service and recorded < in_service:
            message = f"the record cannot begin before in_service_since, {in_service:%Y-%m-%d}"
            yield Problem(("recorded_since",), message)


class Fleet(Checked):
    """Every asset that is monitored. Classes name their studies by id."""

    version: Literal[1] = 1
    simulated: bool = False
    """True for the demonstration fleet, the only one that is ever sent simulated updates."""
    classes: dict[Id, AssetClass]
    assets: list[Asset]

    def problems(self) -> Iterator[Problem]:
        yield from repeats("assets", (asset.id for asset in self.assets))
        for row, asset in enumerate(self.assets):
            if asset.asset_class not in self.classes:
                message = unknown("class", asset.asset_class, self.classes)
                yield Problem(("assets", row, "class"), message)


class StoredFleet(Fleet):
    """A fleet as it is stored. It is of version 2 if it uses one of the later keys."""

    version: Literal[1, 2] = 2  # type: ignore[assignment]
