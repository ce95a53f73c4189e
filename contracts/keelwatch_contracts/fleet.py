"""The fleet: its assets, and for each class of asset its studies and signals."""

import math
from collections.abc import Iterator, Mapping
from functools import reduce
from operator import not_
from typing import Annotated, Literal, TypeVar

from pydantic import Field

from keelwatch_contracts.base import (
    Checked,
    Duration,
    Id,
    PathId,
    Problem,
    Text,
    Time,
    repeats,
    unknown,
)
from keelwatch_contracts.ship import Equipment, Factors, HouseEvents, Ids, Mode
from keelwatch_contracts.signals import Signal
from keelwatch_contracts.zones import ZoneName

Entry = TypeVar("Entry", Equipment, Mode)


class AssetClass(Checked):
    """What all the assets of one design share."""

    studies: list[PathId] = Field(default_factory=list)
    signals: dict[Id, Signal] = Field(default_factory=dict)
    extends: Annotated[Id | None, Field(exclude_if=not_)] = None
    """The class that it is a variant of. It then gives only what differs."""
    equipment: Annotated[list[Equipment], Field(exclude_if=not_)] = Field(default_factory=list)
    modes: Annotated[dict[Id, Mode], Field(exclude_if=not_)] = Field(default_factory=dict)
    """The first applies until an asset reports one."""
    house_events: HouseEvents = Field(default_factory=dict)
    factors: Factors = Field(default_factory=dict)
    """Hazard multipliers by component."""
    not_fitted: Ids = Field(default_factory=list)
    good_grades_last: Annotated[Duration | None, Field(exclude_if=not_)] = None
    """How long an inspection's grade stays better than normal. By default a year."""

    def problems(self) -> Iterator[Problem]:
        if not (self.studies or self.extends):
            yield Problem(("studies",), "a class needs at least one study, or `extends`")
        yield from repeats("studies", self.studies, "study")
        yield from repeats("equipment", (part.id for part in self.equipment))

    def on_top_of(self, base: "AssetClass") -> "AssetClass":
        """A variant with all that it inherits. Factors multiply; for the rest, its own wins."""
        equipment = _overlaid({p.id: p for p in base.equipment}, {p.id: p for p in self.equipment})
        return self.model_copy(
            update={
                "extends": None,
                "studies": self.studies or base.studies,
                "signals": base.signals | self.signals,
                "equipment": list(equipment.values()),
                "modes": _overlaid(base.modes, self.modes),
                "house_events": base.house_events | self.house_events,
                "factors": multiplied(base.factors, self.factors),
                "not_fitted": list(dict.fromkeys(base.not_fitted + self.not_fitted)),
                "good_grades_last": self.good_grades_last or base.good_grades_last,
            }
        )


def multiplied(*tables: Mapping[str, float]) -> dict[str, float]:
    names = sorted({name for table in tables for name in table})
    return {name: math.prod(table.get(name, 1.0) for table in tables) for name in names}


def _overlaid(base: Mapping[str, Entry], own: Mapping[str, Entry]) -> dict[str, Entry]:
    """An entry of both keeps the base's value of each field that it leaves at its default."""
    merged = dict(base)
    for key, entry in own.items():
        given = {name: getattr(entry, name) for name in entry.model_dump(exclude_defaults=True)}
        merged[key] = base[key].model_copy(update=given) if key in base else entry
    return merged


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
    house_events: HouseEvents = Field(default_factory=dict)
    factors: Factors = Field(default_factory=dict)
    not_fitted: Ids = Field(default_factory=list)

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

    def lineage(self, name: str) -> list[str]:
        """A class, then the one that it extends, and so on."""
        line = [name]
        while (base := self.classes[line[-1]].extends) in self.classes and base not in line:
            line.append(str(base))
        return line

    def resolved(self) -> dict[str, AssetClass]:
        """Each class with all that it inherits."""
        lines = {name: [self.classes[each] for each in self.lineage(name)] for name in self.classes}
        return {
            name: reduce(lambda base, own: own.on_top_of(base), reversed(line))
            for name, line in lines.items()
        }

    def problems(self) -> Iterator[Problem]:
        for name, group in self.classes.items():
            if group.extends and group.extends not in self.classes:
                yield Problem(
                    ("classes", name, "extends"), unknown("class", group.extends, self.classes)
                )
            elif self.classes[(line := self.lineage(name))[-1]].extends == name:
                message = f"the classes extend each other in a circle: {' > '.join([*line, name])}"
                yield Problem(("classes", name, "extends"), message)
        yield from repeats("assets", (asset.id for asset in self.assets))
        for row, asset in enumerate(self.assets):
            if asset.asset_class not in self.classes:
                message = unknown("class", asset.asset_class, self.classes)
                yield Problem(("assets", row, "class"), message)


class StoredFleet(Fleet):
    """A fleet as it is stored. It is of version 2 if it uses one of the later keys."""

    version: Literal[1, 2] = 2  # type: ignore[assignment]
