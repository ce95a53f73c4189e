"""Reads the messages of the updates stream, and makes a dead letter of what cannot be used."""

import json
from collections.abc import Sequence

from keelwatch.domain.arrivals import arrived
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.outdated import Addressed
from keelwatch.domain.samples import Sample, samples_in
from keelwatch.domain.validation import (
    Invalid,
    Published,
    mistimed_reading,
    reconsider,
    unlisted_repair,
    validate,
)
from keelwatch.runtime.bus import Bus, Stored
from keelwatch.runtime.codec import parse
from keelwatch.stores.catalog import CatalogStore
from keelwatch.stores.events import RecordStore
from keelwatch.stores.updates import addressee, refused_in
from keelwatch_contracts import subjects
from keelwatch_contracts.updates import ComponentEvent, Update, Updates


class UpdateReader:
    """Reads one batch. What was acknowledged stays good, however the fleet has changed since."""

    def __init__(
        self, bus: Bus, catalog: CatalogStore, records: RecordStore, fleet: FleetIndex
    ) -> None:
        self._bus, self._catalog, self._latest = bus, catalog, fleet
        self._records = records
        self.updates: dict[str, list[Addressed]] = {}
        """By asset."""

    async def read(self, message: Stored[Updates]) -> None:
        then = await self._catalog.fleet_index_at(message.time)
        asset = addressee(message)
        config = then.config_of.get(asset)
        if config and (samples := samples_in(message.json, asset, config, message.time)):
            self.updates.setdefault(asset, []).extend((sample, config) for sample in samples)
        elif not asset and (refused := refused_in(message)):
            for reading in refused.readings:
                self._note_clock(Invalid("", reading), then, message)
        else:
            await self._read_each(message, asset, then)

    async def _read_each(self, message: Stored[Updates], asset: str, then: FleetIndex) -> None:
        raws = parse(Published, message.json).updates
        usable: list[Update] = []
        configs = []
        for index, verdict in enumerate(validate(raws, then, message.time)):
            fleet = then
            if isinstance(verdict, Invalid) and then is not self._latest:
                fleet, [verdict] = self._latest, validate([raws[index]], self._latest, message.time)
            update = verdict.update if isinstance(verdict, Invalid) else verdict
            if update and update.asset != asset and update.asset in fleet.assets:
                subject = subjects.updates(update.asset)
                verdict = Invalid(f"updates about {update.asset} belong on the subject {subject}")
            if repair := unlisted_repair(verdict, fleet):
                verdict = reconsider(
                    repair, fleet, message.time, await self._recorded(asset, usable)
                )
            if isinstance(verdict, Invalid):
                self._note_clock(verdict, fleet, message)
                part = (index, json.dumps({"updates": [raws[index]]}).encode())
                await self._bus.dead_letter(message, f"updates[{index}]: {verdict.reason}", part)
            if good := verdict.rest if isinstance(verdict, Invalid) else verdict:
                usable.append(good)
                configs.append(fleet.config(asset))
        if usable:
            stamped = zip(arrived(usable, message.time), configs, strict=True)
            self.updates.setdefault(asset, []).extend(stamped)

    def _note_clock(self, verdict: Invalid, fleet: FleetIndex, message: Stored[Updates]) -> None:
        if reading := mistimed_reading(verdict, fleet):
            sample = Sample.of(reading, message.time, refused=True)
            self.updates.setdefault(reading.asset, []).append((sample, fleet.config(reading.asset)))

    async def _recorded(self, asset: str, more: Sequence[Update]) -> set[str]:
        """The components in an asset's record, with those of the events still to be stored."""
        waiting = (*(update for update, _ in self.updates.get(asset, ())), *more)
        named = {event.component for event in waiting if isinstance(event, ComponentEvent)}
        return named | (await self._records.of(asset)).components
