"""Keeps every asset's stored state in step with its updates, the fleet and the clock."""

import asyncio
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import chain
from urllib.parse import unquote

from keelwatch.condition.backpressure import give_way
from keelwatch.condition.deadlines import Deadlines, first_expiry
from keelwatch.condition.drafts import Addressed, Draft, OldCatalogError, draft
from keelwatch.condition.memory import Memory
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.samples import samples_in
from keelwatch.domain.validation import Published, screen
from keelwatch.errors import UnavailableError
from keelwatch.runtime import streams
from keelwatch.runtime.batches import for_each, in_chunks
from keelwatch.runtime.bulk import last_of_each, store_together
from keelwatch.runtime.bus import Bus, ConflictError, Stored
from keelwatch.runtime.catalog_store import CatalogStore
from keelwatch.runtime.codec import parse
from keelwatch.runtime.progress import TOLERANCE
from keelwatch_contracts import subjects
from keelwatch_contracts.requests import Delay
from keelwatch_contracts.state import EventReported
from keelwatch_contracts.updates import Event

_IN_A_GROUP = 100


class StateUpdater:
    """Any replica may handle any asset: a state is only ever replaced by compare-and-set.

    Every replica watches every signal's deadline, so none dies with a replica.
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
        updates: dict[str, list[Addressed]] = {}
        for message in messages:
            if usable := await self._usable(message, fleet_index):
                updates.setdefault(usable[0][0].asset, []).extend(usable)
        events = (u for group in updates.values() for u, _ in group if isinstance(u, Event))
        await for_each(events, self._report)
        # Once only, or changes that keep coming would hold up the updates behind these.
        await self._revisit(await self._advance_all(updates, fleet_index))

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
        if (
            fleet_index is not self._watched
        ):  # another replica may be the one that hears of the change
            self._watched = fleet_index
            for asset in fleet_index.assets:
                self._deadlines.hasten(asset, first_expiry(asset, fleet_index, now))
        await self._revisit(self._deadlines.before(now))

    async def admit_delay(self) -> None:
        """A silence has no message that could be seen to wait, so `monitor` must be told."""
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

    async def _usable(self, message: Stored, fleet_index: FleetIndex) -> list[Addressed]:
        """What was acknowledged stays good, however the fleet has changed while it waited."""
        asset, then = (
            _addressee(message.subject),
            await self._catalog_store.fleet_index_at(message.time),
        )
        config = then.config_of.get(asset)
        if config and (samples := samples_in(message.json, asset, config, message.time)):
            return [(sample, config) for sample in samples]
        raws = parse(Published, message.json).updates
        usable: list[Addressed] = []
        for index, verdict in enumerate(screen(raws, then, message.time)):
            fleet = then
            if isinstance(verdict, str) and then is not fleet_index:
                fleet, [verdict] = fleet_index, screen([raws[index]], fleet_index, message.time)
            if not isinstance(verdict, str):
                if verdict.asset == asset:
                    usable.append((verdict, fleet.config(asset)))
                    continue
                subject = subjects.updates(verdict.asset)
                verdict = f"updates about {verdict.asset} belong on the subject {subject}"
            part = (index, json.dumps({"updates": [raws[index]]}).encode())
            await self._bus.dead_letter(message, f"updates[{index}]: {verdict}", part)
        return usable

    async def _report(self, update: Event) -> None:
        """Put an event on its asset's timeline, once, however often and by whomever it is sent."""
        fact = update.model_dump_json(exclude={"by"})
        fingerprint = hashlib.sha256(fact.encode()).hexdigest()[:32]
        subject = subjects.events(update.asset, fingerprint)
        with suppress(ConflictError):
            await self._bus.store(subject, EventReported(update=update), after=(subject, 0))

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
        latest = (await self._catalog_store.catalog())[0].revision
        return [each.asset for each in drafts if each.write and each.fleet_index.revision != latest]

    async def _advance_together(
        self, updates: Mapping[str, Sequence[Addressed]], fleet_index: FleetIndex
    ) -> list[Draft]:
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
    ) -> Draft:
        while True:
            stored = await self._bus.state_of(asset)
            try:
                new = draft(asset, stored, updates, fleet_index)
            except OldCatalogError:
                new = draft(
                    asset, stored, updates, fleet_index := await self._catalog_store.fleet_index()
                )
            with suppress(ConflictError):
                if write := new.write:
                    await self._bus.store(write.subject, write.message, after=write.after)
                return self._watch_after(new)

    def _watch_after(self, new: Draft) -> Draft:
        """A silent signal may be read again through another replica, and then expire again."""
        again = first_expiry(new.asset, new.fleet_index, datetime.now(UTC)) if new.silent else None
        self._deadlines.set(new.asset, new.due, again)
        return new


def _addressee(subject: str) -> str:
    """The asset that a subject names. NATS turns a dot in an MQTT topic into two slashes."""
    token = subject.removeprefix(f"{subjects.UPDATES}.")
    return "" if "." in token else unquote(token.replace("//", "."))
