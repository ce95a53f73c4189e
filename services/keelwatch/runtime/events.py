"""Each asset's events in JetStream: its inspections, outages, failures and repairs."""

import hashlib
from contextlib import aclosing, suppress

from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus, ConflictError, Stored
from keelwatch_contracts import subjects
from keelwatch_contracts.state import EventReported
from keelwatch_contracts.updates import Event


async def store_event(bus: Bus, event: Event) -> None:
    """Store an event once, however often and by whomever it is sent."""
    fact = event.model_dump_json(exclude={"by", "received"})
    subject = subjects.events(event.asset, hashlib.sha256(fact.encode()).hexdigest()[:32])
    with suppress(ConflictError):
        await bus.store(subject, EventReported(update=event), after=(subject, 0))


def event_in(message: Stored) -> Event:
    """A record of version 1 does not say when it arrived, but it was stored just after that."""
    event = message.as_a(EventReported).update
    assert isinstance(event, Event)
    return event if event.received else event.model_copy(update={"received": message.time})


async def events_of(bus: Bus, asset: str) -> list[Event]:
    """In the order in which they were stored."""
    async with aclosing(bus.scan(streams.EVENTS, subjects.events(asset, "*"))) as scan:
        return [event_in(message) async for batch in scan for message in batch]


async def recorded_components(bus: Bus, asset: str) -> set[str]:
    """The components that an asset's events name, whether or not the fleet still has them."""
    return {event.component for event in await events_of(bus, asset)}
