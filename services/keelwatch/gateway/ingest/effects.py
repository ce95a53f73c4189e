"""Finds which updates of a request will have no effect, before they are stored.

It enters them in a copy of the asset's facts, after the updates that `condition` has yet to take.
So the answer does not depend on that service.
"""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial

from keelwatch.domain.arrivals import arrived
from keelwatch.domain.effects import without_effect
from keelwatch.domain.facts import enter
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.samples import samples_in
from keelwatch.domain.validation import Invalid, Published, unlisted_repair, validate
from keelwatch.errors import InputError, UnavailableError
from keelwatch.runtime import streams
from keelwatch.runtime.batches import for_each
from keelwatch.runtime.bus import Bus, Stored
from keelwatch.runtime.codec import parse
from keelwatch.runtime.memo import SharedRead
from keelwatch.runtime.progress import progress_of
from keelwatch.stores.states import stored_state
from keelwatch.stores.updates import next_updates
from keelwatch_contracts.base import name_some
from keelwatch_contracts.facts import AssetFacts
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.updates import Reading, Update, Updates

_FRESH = timedelta(seconds=2)
_MOST_WAITING = 20
"""How many messages of one asset are read from the backlog."""


class EffectChecker:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._progress = SharedRead(partial(progress_of, bus, streams.UPDATES_CONSUMER))
        self._latest: dict[str, datetime] = {}
        """For each asset, the latest time of the updates that came through this replica."""

    async def check(
        self, by_asset: Mapping[str, Mapping[int, Update]], fleet: FleetIndex, now: datetime
    ) -> tuple[list[tuple[int, str]], list[str]]:
        """The place of each update that is overruled, with the reason; and any warning."""
        assets = [asset for asset, own in by_asset.items() if not self._is_news(asset, own, now)]
        if not assets:
            return [], []
        # Before the states, so that every message is in a state or after this one.
        progress = await self._progress.get()
        is_idle = progress and not (progress.num_pending or progress.num_ack_pending)
        taken = None if is_idle else progress.ack_floor.stream_seq if progress else 0
        overruled: list[tuple[int, str]] = []
        unchecked: list[str] = []

        async def check_one(asset: str) -> None:
            if (facts := await self._facts(asset, taken, fleet)) is None:
                return unchecked.append(asset)
            places, updates = list(by_asset[asset]), arrived(list(by_asset[asset].values()), now)
            found = without_effect(facts, updates, fleet.config(asset), now)
            return overruled.extend((places[place], reason) for place, reason in found)

        await for_each(assets, check_one)
        doubt = f"it is not known whether later updates of {name_some(unchecked)} overrule these"
        return overruled, [f"{doubt}, because earlier ones are still waiting"] if unchecked else []

    def _is_news(self, asset: str, updates: Mapping[int, Update], now: datetime) -> bool:
        """A live feed's usual message needs no check: distinct readings, taken just now."""
        times = [update.counts_from for update in updates.values()]
        last = self._latest.get(asset)
        self._latest[asset] = max([*times, last] if last else times)
        distinct = {(u.signal, u.time) for u in updates.values() if isinstance(u, Reading)}
        is_latest = now - _FRESH < min(times) <= now and (last is None or last < min(times))
        return is_latest and len(distinct) == len(updates)

    async def _facts(self, asset: str, taken: int | None, fleet: FleetIndex) -> AssetFacts | None:
        """None if they cannot be known."""
        stored = await stored_state(self._bus, asset)
        try:
            facts = stored.as_record(AssetState).facts if stored else AssetFacts()
        except UnavailableError:  # a later release wrote it, which must not stop updates
            return None
        for _ in range(_MOST_WAITING + 1):
            if taken is None:
                return facts
            message = await next_updates(self._bus, asset, taken)
            if message:
                with suppress(InputError):  # `condition` makes a dead letter of it
                    _enter_waiting(facts, message, asset, fleet)
            taken = message.sequence if message else None
        return None


def _enter_waiting(
    facts: AssetFacts, message: Stored[Updates], asset: str, fleet: FleetIndex
) -> None:
    config = fleet.config(asset)
    if samples := samples_in(message.json, asset, config, message.time):
        for sample in samples:
            enter(facts, sample, config.signals)
        return
    verdicts = validate(parse(Published, message.json).updates, fleet, message.time)
    usable = (unlisted_repair(v, fleet) if isinstance(v, Invalid) else v for v in verdicts)
    for update in arrived([u for u in usable if u and u.asset == asset], message.time):
        enter(facts, update, config.signals)
