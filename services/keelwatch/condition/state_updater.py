"""Applies updates, changes of the fleet and the passing of time to the assets' states."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import chain

from keelwatch.condition.backpressure import give_way
from keelwatch.condition.deadlines import Deadlines, first_expiry
from keelwatch.condition.drafts import NeedsEventsError, OldCatalogError, StateDraft, draft
from keelwatch.condition.memory import Memory
from keelwatch.condition.reading import UpdateReader
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.outdated import Addressed
from keelwatch.errors import UnavailableError
from keelwatch.runtime import streams
from keelwatch.runtime.batches import for_each, in_chunks
from keelwatch.runtime.bulk import last_of_each, store_together
from keelwatch.runtime.bus import Bus, ConflictError, Stored
from keelwatch.runtime.catalog_store import CatalogStore
from keelwatch.runtime.events import events_of, store_event
from keelwatch.runtime.progress import TOLERANCE
from keelwatch_contracts import subjects
from keelwatch_contracts.requests import Deadline, Delay
from keelwatch_contracts.updates import Event

_IN_A_GROUP = 100


class StateUpdater:
    """Writes use compare-and-set, so any replica may handle any asset.

    Every replica watches every deadline, so none dies with a replica.
    """

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._catalog_store = CatalogStore(bus)
        self._deadlines = Deadlines()
        self._watched: FleetIndex | None = None
        self._sweep_failed = False
        self._memory, self._folding = Memory(), asyncio.Lock()
        self._reading = asyncio.Semaphore(2)  # NATS drops a client for whom 64 MiB are waiting

    async def take_updates(self, messages: Sequence[Stored]) -> None:
        fleet_index = await self._catalog_store.fleet_index()
        reader = UpdateReader(self._bus, self._catalog_store, fleet_index)
        for message in messages:
            await reader.read(message)
        events = (u for group in reader.updates.values() for u, _ in group if isinstance(u, Event))
        await for_each(events, partial(store_event, self._bus))
        # Revisit once. More retries could starve later updates while the fleet keeps changing.
        await self._revisit(await self._advance_all(reader.updates, fleet_index))

    def hear_deadline(self, deadline: Deadline) -> None:
        self._deadlines.hasten(deadline.asset, deadline.time)

    async def sweep(self, _: Sequence[Stored] = ()) -> None:
        """Bring every asset, present or removed, in line with the catalog."""
        try:
            assets = set((await self._catalog_store.fleet_index()).assets)
            async for batch in self._bus.scan(streams.STATE, f"{subjects.STATE}.>", bodies=False):
                assets.update(subjects.asset_of(message.subject) for message in batch)
            await self._revisit(sorted(assets), giving_way=True)
        except Exception:
            self._sweep_failed = True  # so some deadlines are not known
            raise
        self._sweep_failed = False

    async def notice_silence(self) -> None:
        fleet_index, now = await self._catalog_store.fleet_index(), datetime.now(UTC)
        if fleet_index is not self._watched:  # another replica may have swept the change
            self._watched = fleet_index
            for asset in fleet_index.assets:
                self._deadlines.hasten(asset, first_expiry(asset, fleet_index, now))
        await self._revisit(self._deadlines.before(now))

    async def admit_delay(self) -> None:
        """Missing readings create no backlog, so consumer lag cannot show that this is late."""
        late = self._deadlines.before(datetime.now(UTC) - timedelta(seconds=TOLERANCE))
        if late or self._sweep_failed:
            delay = Delay(reason="the condition service is late in marking silent signals")
            await self._bus.announce(subjects.DELAYS, delay)

    async def _revisit(self, assets: Iterable[str], *, giving_way: bool = False) -> None:
        """An asset that fails holds up no other."""
        failure = None
        for number, chunk in enumerate(in_chunks(assets, 4 * _IN_A_GROUP)):
            try:
                fleet_index = await self._catalog_store.fleet_index()
                if giving_way and number:
                    await give_way(self._bus, fleet_index)
                for asset in await self._advance_all(dict.fromkeys(chunk, ()), fleet_index):
                    self._deadlines.set(asset, datetime.now(UTC))
            except UnavailableError:
                raise
            except Exception as error:
                failure = error
        if failure:
            raise failure

    async def _advance_all(
        self, updates: Mapping[str, Sequence[Addressed]], fleet_index: FleetIndex
    ) -> list[str]:
        """Returns the assets that a sweep for a newer catalog may have passed before the write."""
        groups = (dict(group) for group in in_chunks(updates.items(), _IN_A_GROUP))
        drafts = [
            *chain(
                *await for_each(groups, partial(self._advance_together, fleet_index=fleet_index))
            )
        ]
        rest = updates.keys() - {each.asset for each in drafts}
        drafts += await for_each(
            rest, lambda asset: self._advance(asset, updates[asset], fleet_index)
        )
        for each in drafts:
            if each.back_at and any(isinstance(u, Event) for u, _ in updates[each.asset]):
                await self._bus.announce(
                    subjects.DEADLINES, Deadline(asset=each.asset, time=each.back_at)
                )
        latest = (await self._catalog_store.catalog())[0].revision
        return [each.asset for each in drafts if each.write and each.fleet_index.revision != latest]

    async def _advance_together(
        self, updates: Mapping[str, Sequence[Addressed]], fleet_index: FleetIndex
    ) -> list[StateDraft]:
        """The quick way, with one read and one write for all. Returns the drafts that it stored.

        Its read may be out of date, so an asset that seems unchanged is left, like one that fails.
        """
        remembered, drafts = self._memory.take(updates), []
        wanted = [subjects.state(asset, "*") for asset in updates if asset not in remembered]
        async with self._reading:
            found = await last_of_each(self._bus, streams.STATE, wanted)
            states = remembered | {subjects.asset_of(state.subject): state for state in found}
            async with self._folding:
                await asyncio.sleep(0)  # so the group before is stored while this one is folded
                for asset, own in updates.items():
                    with suppress(Exception):  # `_advance` will meet the error again, and raise it
                        drafts.append(draft(asset, states.get(asset), own, fleet_index))
        writes = {each.asset: each.write for each in drafts if each.write}
        if stored := await store_together(self._bus, list(writes.values())):
            self._memory.keep(dict(zip(writes, stored, strict=True)))
        elif remembered.keys() & writes.keys():
            self._memory.doubt()
        return [self._watch_after(each) for each in drafts if each.write and stored]

    async def _advance(
        self, asset: str, updates: Sequence[Addressed], fleet_index: FleetIndex
    ) -> StateDraft:
        stored, events = await self._bus.state_of(asset), None
        while True:
            try:
                new = draft(asset, stored, updates, fleet_index, events)
                if write := new.write:
                    await self._bus.store(write.subject, write.message, after=write.after)
            except OldCatalogError:
                if (latest := await self._catalog_store.fleet_index()) is fleet_index:
                    raise
                fleet_index = latest
            except NeedsEventsError:
                events = await events_of(self._bus, asset)
            except ConflictError:
                stored = await self._bus.state_of(asset)
            else:
                return self._watch_after(new)

    def _watch_after(self, new: StateDraft) -> StateDraft:
        """A silent signal may be read again through another replica, and then expire again."""
        again = first_expiry(new.asset, new.fleet_index, datetime.now(UTC)) if new.silent else None
        self._deadlines.set(new.asset, new.due, again)
        return new
