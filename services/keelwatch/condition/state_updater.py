"""Applies updates, changes of the fleet and the passing of time to the assets' states."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import chain

from keelwatch.condition.backpressure import wait_for_short_queues
from keelwatch.condition.deadlines import Deadlines, first_expiry
from keelwatch.condition.drafts import OldCatalogError, StateDraft, draft
from keelwatch.condition.state_cache import StateCache
from keelwatch.condition.update_reader import UpdateReader
from keelwatch.domain.excerpts import NeedsRecordError
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.outdated import Addressed
from keelwatch.errors import UnavailableError
from keelwatch.runtime.batches import for_each, in_chunks
from keelwatch.runtime.bus import Bus, ConflictError, Stored
from keelwatch.runtime.progress import TOLERANCE
from keelwatch.stores.catalog import CatalogStore
from keelwatch.stores.events import RecordStore, store_events
from keelwatch.stores.states import (
    assets_with_state,
    stored_state,
    stored_states,
    write_state,
    write_states,
)
from keelwatch_contracts import channels, subjects
from keelwatch_contracts.catalog import Catalog
from keelwatch_contracts.record import Correction
from keelwatch_contracts.requests import Deadline, Delay
from keelwatch_contracts.updates import Event, Updates

_IN_A_GROUP = 100


class StateUpdater:
    """Writes use compare-and-set, so any replica may handle any asset.

    Every replica watches every deadline, so none dies with a replica.
    """

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._catalog = CatalogStore(bus)
        self.records = RecordStore(bus)
        self._deadlines = Deadlines()
        self._scheduled_for: FleetIndex | None = None
        self._sweep_failed = False
        self._cache, self._folding = StateCache(), asyncio.Lock()
        self._reading = asyncio.Semaphore(2)  # NATS drops a client for whom 64 MiB are waiting

    async def take_updates(self, messages: Sequence[Stored[Updates]]) -> None:
        fleet = await self._catalog.fleet_index()
        reader = UpdateReader(self._bus, self._catalog, self.records, fleet)
        for message in messages:
            await reader.read(message)
        events = (u for group in reader.updates.values() for u, _ in group if isinstance(u, Event))
        await store_events(self._bus, events)
        # Revisit once. More retries could starve later updates while the fleet keeps changing.
        await self._revisit(await self._advance_all(reader.updates, fleet))

    async def take_corrections(self, messages: Sequence[Stored[Correction]]) -> None:
        fleet = await self._catalog.fleet_index()
        assets = {subjects.asset_of(message.subject) for message in messages}
        drafts = await for_each(
            assets, partial(self._advance, updates=(), fleet=fleet, corrected=True)
        )
        await self._revisit(await self._follow_up(drafts))

    def on_deadline(self, deadline: Deadline) -> None:
        self._deadlines.bring_forward(deadline.asset, deadline.time)

    async def sweep(self, _: Sequence[Stored[Catalog]] = ()) -> None:
        """Bring every asset, present or removed, in line with the catalog."""
        try:
            assets = set((await self._catalog.fleet_index()).assets)
            assets |= await assets_with_state(self._bus)
            await self._revisit(sorted(assets), backpressure=True)
        except Exception:
            self._sweep_failed = True  # so some deadlines are not known
            raise
        self._sweep_failed = False

    async def notice_silence(self) -> None:
        fleet, now = await self._catalog.fleet_index(), datetime.now(UTC)
        if fleet is not self._scheduled_for:  # another replica may have swept the change
            self._scheduled_for = fleet
            for asset in fleet.assets:
                self._deadlines.bring_forward(asset, first_expiry(asset, fleet, now))
        await self._revisit(self._deadlines.before(now))

    async def report_delay(self) -> None:
        """Missing readings create no backlog, so consumer lag cannot show that this is late."""
        late = self._deadlines.before(datetime.now(UTC) - timedelta(seconds=TOLERANCE))
        if late or self._sweep_failed:
            delay = Delay(reason="the condition service is late in marking silent signals")
            await self._bus.announce(channels.DELAYS.subject(), delay)

    async def _revisit(self, assets: Iterable[str], *, backpressure: bool = False) -> None:
        """Advance these assets with no new updates. One that fails holds up no other."""
        failure = None
        for number, chunk in enumerate(in_chunks(assets, 4 * _IN_A_GROUP)):
            try:
                fleet = await self._catalog.fleet_index()
                if backpressure and number:
                    await wait_for_short_queues(self._bus, fleet)
                for asset in await self._advance_all(dict.fromkeys(chunk, ()), fleet):
                    self._deadlines.set(asset, datetime.now(UTC))
            except UnavailableError:
                raise
            except Exception as error:
                failure = error
        if failure:
            raise failure

    async def _advance_all(
        self, updates: Mapping[str, Sequence[Addressed]], fleet: FleetIndex
    ) -> list[str]:
        """Returns the assets that a sweep for a newer catalog may have passed before the write."""
        groups = (dict(group) for group in in_chunks(updates.items(), _IN_A_GROUP))
        stored = await for_each(groups, partial(self._advance_together, fleet=fleet))
        drafts = list(chain(*stored))
        rest = updates.keys() - {each.asset for each in drafts}
        drafts += await for_each(rest, lambda asset: self._advance(asset, updates[asset], fleet))
        return await self._follow_up(drafts)

    async def _follow_up(self, drafts: Sequence[StateDraft]) -> list[str]:
        """Announce new deadlines. Returns the assets that were written under an older catalog."""
        for each in drafts:
            if each.new_deadline:
                deadline = Deadline(asset=each.asset, time=each.new_deadline)
                await self._bus.announce(channels.DEADLINES.subject(), deadline)
        latest = (await self._catalog.head())[0].revision
        return [each.asset for each in drafts if each.write and each.fleet.revision != latest]

    async def _advance_together(
        self, updates: Mapping[str, Sequence[Addressed]], fleet: FleetIndex
    ) -> list[StateDraft]:
        """The quick way, with one read and one write for all. Returns the drafts that it stored.

        Its read may be out of date, so an asset that seems unchanged is left, like one that fails.
        """
        cached, drafts = self._cache.take(updates), []
        wanted = [asset for asset in updates if asset not in cached]
        async with self._reading:
            states = cached | await stored_states(self._bus, wanted)
            async with self._folding:
                await asyncio.sleep(0)  # so the group before is stored while this one is folded
                for asset, own in updates.items():
                    with suppress(Exception):  # `_advance` will meet the error again, and raise it
                        drafts.append(draft(asset, states.get(asset), own, fleet))
        writes = {each.asset: each.write for each in drafts if each.write}
        if stored := await write_states(self._bus, list(writes.values())):
            self._cache.keep(dict(zip(writes, stored, strict=True)))
        elif cached.keys() & writes.keys():
            self._cache.suspend()
        return [self._schedule(each) for each in drafts if each.write and stored]

    async def _advance(
        self, asset: str, updates: Sequence[Addressed], fleet: FleetIndex, corrected: bool = False
    ) -> StateDraft:
        stored, needs_record = await stored_state(self._bus, asset), corrected
        while True:
            # The record is read after the state, so it is never behind the state's excerpt.
            record = await self.records.of(asset) if needs_record else None
            try:
                new = draft(asset, stored, updates, fleet, record)
                if new.write:
                    await write_state(self._bus, new.write)
            except OldCatalogError:
                if (latest := await self._catalog.fleet_index()) is fleet:
                    raise
                fleet = latest
            except NeedsRecordError:
                needs_record = True
            except ConflictError:
                stored = await stored_state(self._bus, asset)
            else:
                return self._schedule(new)

    def _schedule(self, new: StateDraft) -> StateDraft:
        """A silent signal may be read again through another replica, and then expire again."""
        again = first_expiry(new.asset, new.fleet, datetime.now(UTC)) if new.silent else None
        self._deadlines.set(new.asset, new.due, again)
        return new
