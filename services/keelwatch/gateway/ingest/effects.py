"""Finds which updates of a request will have no effect, before they are stored."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from keelwatch.domain.arrivals import arrived
from keelwatch.domain.effects import events_without_effect, without_effect
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.samples import Sample
from keelwatch.gateway.ingest.backlog import Backlog
from keelwatch.runtime.batches import for_each
from keelwatch_contracts.base import name_some
from keelwatch_contracts.updates import Event, Readings, Update

_FRESH = timedelta(seconds=2)


class Overruled(NamedTuple):
    place: int
    reason: str
    signal: str = ""
    """The value concerned, if the update is a `readings`."""


class EffectChecker:
    def __init__(self, backlog: Backlog) -> None:
        self._backlog = backlog
        self._latest: dict[str, datetime] = {}
        """For each asset, the latest time of the updates that came through this replica."""

    async def check(
        self, by_asset: Mapping[str, Mapping[int, Update]], fleet: FleetIndex, now: datetime
    ) -> tuple[list[Overruled], list[str]]:
        """The place of each update that is overruled, with the reason; and any warning."""
        overruled: list[Overruled] = []
        unchecked: list[str] = []

        async def check_one(asset: str) -> None:
            own, config = by_asset[asset], fleet.config(asset)
            stamped = list(zip(own, arrived(list(own.values()), now), strict=True))
            if events := [(place, e) for place, e in stamped if not isinstance(e, Sample)]:
                record = await self._backlog.record_of(asset)
                found = events_without_effect(record, [event for _, event in events], config, now)
                overruled.extend(Overruled(events[place][0], reason) for place, reason in found)
            if samples := [
                (
                    place,
                    name if isinstance(own[place], Readings) else "",
                    replace(s, values={name: value}),
                )
                for place, s in stamped
                if isinstance(s, Sample)
                for name, value in s.values.items()
            ]:
                if (facts := await self._backlog.readings_of(asset, fleet)) is None:
                    unchecked.append(asset)
                    return
                found = without_effect(facts, [sample for *_, sample in samples], config, now)
                overruled.extend(
                    Overruled(samples[at][0], why, samples[at][1]) for at, why in found
                )

        await for_each(
            [a for a, own in by_asset.items() if not self._is_news(a, own, now)], check_one
        )
        doubt = f"it is not known whether later readings of {name_some(unchecked)} overrule these"
        return overruled, [f"{doubt}, because earlier ones are still waiting"] if unchecked else []

    def _is_news(self, asset: str, updates: Mapping[int, Update], now: datetime) -> bool:
        """A live feed's usual message needs no check: distinct readings, taken just now."""
        times = [update.counts_from for update in updates.values()]
        last = self._latest.get(asset)
        self._latest[asset] = max([*times, last] if last else times)
        samples = [Sample.of(u) for u in updates.values() if not isinstance(u, Event)]
        readings = [(name, sample.time) for sample in samples for name in sample.values]
        is_latest = now - _FRESH < min(times) <= now and (last is None or last < min(times))
        return is_latest and len(samples) == len(updates) and len(set(readings)) == len(readings)
