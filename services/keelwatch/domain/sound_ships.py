"""Finds each distinct configuration of a fleet, so that one that is certain to fail is refused."""

from collections.abc import Iterator
from typing import NamedTuple

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch_contracts.base import Location, Problem, name_some
from keelwatch_contracts.condition import Condition, Configuration
from keelwatch_contracts.fleet import Asset
from keelwatch_contracts.methods import traits_of
from keelwatch_contracts.state import StudyRef


class SoundShip(NamedTuple):
    """One study of a class or an asset in one mode, with nothing out and every grade normal."""

    place: Location
    mode: str | None
    study: StudyRef
    condition: Condition

    def problems(self, probability: float) -> Iterator[Problem]:
        """With a top event that is already certain, no outage could raise the level."""
        if probability < 1:
            return
        configuration = self.condition.configuration or Configuration()
        settings = [f"{name} {str(on).lower()}" for name, on in configuration.house_events.items()]
        settings += (f"{name} not fitted" for name in configuration.not_fitted)
        in_mode = f" in mode {self.mode}" if self.mode else ""
        given = f" ({name_some(settings)})" if settings else ""
        yield Problem(
            self.place,
            f"the top event of {self.study.id} is certain{in_mode} with nothing wrong{given}; "
            "check `house_events`, `not_fitted` and `factors`",
        )


def sound_ships(fleet: FleetIndex) -> Iterator[SoundShip]:
    """Each at its first place. An asset's own factors are left out, since each may have others."""
    seen: set[tuple[str, str]] = set()
    for place, config, asset in _variants(fleet):
        modes: list[str | None] = [*config.modes]
        for mode in modes or [None]:
            if (configuration := config.configuration(asset, mode)) is None:
                continue
            condition = Condition(qualified=config.qualified, configuration=configuration)
            is_of_mode = mode and not asset and config.modes[mode].house_events
            where = (*place, "modes", mode) if mode and is_of_mode else place
            for study in config.studies:
                key = study.id, condition.model_dump_json()
                if traits_of(study.method).score_is_event_chance and key not in seen:
                    seen.add(key)
                    yield SoundShip(where, mode, study, condition)


def _variants(fleet: FleetIndex) -> Iterator[tuple[Location, AssetConfig, Asset | None]]:
    for name in fleet.classes:
        yield ("classes", name), fleet.class_config(name), None
    seen = set()
    for row, asset in enumerate(fleet.fleet.assets):
        key = asset.asset_class, frozenset(asset.not_fitted), frozenset(asset.house_events.items())
        if (asset.not_fitted or asset.house_events) and key not in seen:
            seen.add(key)
            field = "not_fitted" if asset.not_fitted else "house_events"
            plain = asset.model_copy(update={"factors": {}})
            yield ("assets", row, field), fleet.config(asset.id), plain
