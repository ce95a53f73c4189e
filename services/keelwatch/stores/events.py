"""Each asset's events: its inspections, outages, failures and repairs. Nothing here expires."""

import hashlib

from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus, Stored
from keelwatch_contracts import channels
from keelwatch_contracts.state import EventReported
from keelwatch_contracts.updates import Event


async def store_event(bus: Bus, event: Event) -> None:
    """Store an event once, however often and by whomever it is sent."""
    fact = event.model_dump_json(exclude={"by", "received"})
    fingerprint = hashlib.sha256(fact.encode()).hexdigest()[:32]
    subject = channels.EVENTS.subject(event.asset, fingerprint)
    await bus.store_once(subject, EventReported(update=event))


def event_in(message: Stored[EventReported]) -> Event:
    """A record of version 1 does not say when it arrived, but it was stored just after that."""
    event = message.as_a(EventReported).update
    assert isinstance(event, Event)
    return event if event.received else event.model_copy(update={"received": message.time})


async def events_of(bus: Bus, asset: str) -> list[Event]:
    """In the order in which they were stored."""
    stored = await bus.read_all(streams.EVENTS, channels.EVENTS.subject(asset, "*"))
    return list(map(event_in, stored))


async def last_event(bus: Bus, asset: str) -> Stored[EventReported] | None:
    return await bus.last(streams.EVENTS, channels.EVENTS.subject(asset, "*"))


async def recorded_components(bus: Bus, asset: str) -> set[str]:
    """The components that an asset's events name, whether or not the fleet still has them."""
    return {event.component for event in await events_of(bus, asset)}
