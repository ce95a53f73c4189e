"""Each asset's latest `AssetState`. A write is a compare-and-set, and nothing expires.

The stored key `ledger` holds `AssetState.facts`; it keeps that name for released programs.
"""

from collections.abc import AsyncIterator, Iterable, Sequence
from datetime import datetime

from keelwatch.runtime import streams
from keelwatch.runtime.bulk import Write, last_of_each, store_together
from keelwatch.runtime.bus import Bus, Stored
from keelwatch.runtime.codec import Json, parse_unless_later
from keelwatch_contracts import channels, subjects
from keelwatch_contracts.state import AssetState, AssetStatus

StoredState = Stored[AssetState]
StateWrite = Write[AssetState]


def status_in(stored: StoredState) -> AssetStatus:
    """Parse a state without its facts, which come last and are most of it."""
    status, cut, _ = stored.json.partition(b',"ledger":{')
    return parse_unless_later(AssetStatus, status + b"}" if cut else status, stored.subject)


async def stored_state(bus: Bus, asset: str) -> StoredState | None:
    return await bus.last(streams.STATE, channels.STATE.subject(asset, "*"))


async def graded_state(bus: Bus, asset: str) -> StoredState | None:
    """The latest state that the engines are sent. Later ones have its condition and its studies."""
    return await bus.last(streams.STATE, channels.STATE.subject(asset, "graded"))


async def read_state(bus: Bus, asset: str) -> AssetState:
    """An asset with no stored state has an empty one."""
    stored = await stored_state(bus, asset)
    return stored.as_record(AssetState) if stored else AssetState(asset=asset)


async def stored_states(bus: Bus, assets: Iterable[str]) -> dict[str, StoredState]:
    """Read many in one round trip. One may be old or missing, which its write then shows."""
    wanted = [channels.STATE.subject(asset, "*") for asset in assets]
    found = await last_of_each(bus, streams.STATE, wanted)
    return {subjects.asset_of(state.subject): state for state in found}


def scan_states(bus: Bus) -> AsyncIterator[list[StoredState]]:
    return bus.scan(streams.STATE, channels.STATE.pattern())


async def assets_with_state(bus: Bus) -> set[str]:
    """They include the assets that have left the fleet."""
    scan = bus.scan(streams.STATE, channels.STATE.pattern(), bodies=False)
    return {subjects.asset_of(state.subject) async for batch in scan for state in batch}


def state_write(
    asset: str, state: Json, change: subjects.Change, replaces: StoredState | None
) -> StateWrite:
    """A write that succeeds only while `replaces` is still the asset's latest state."""
    after = (subjects.state(asset, "*"), replaces.sequence if replaces else 0)
    return Write(channels.STATE.subject(asset, change), state, after)


async def write_state(bus: Bus, write: StateWrite) -> None:
    """Raises `ConflictError` if another writer came first."""
    await bus.store(write.subject, write.message, after=write.after)


async def write_states(bus: Bus, writes: Sequence[StateWrite]) -> list[StoredState]:
    """Store all as one atomic batch and return them, or else store and return none."""
    return await store_together(bus, writes)


async def states_position(bus: Bus) -> tuple[datetime | None, int]:
    """A time that changes when the states are made anew or restored, and their last sequence."""
    with bus.jetstream() as jetstream:
        stream = await jetstream.stream_info(streams.STATE)
        # `restore` keeps a stream's time of creation, but makes its consumers anew.
        cards = await jetstream.consumer_info(streams.STATE, streams.CARDS_CONSUMER.name)
    return cards.created, stream.state.last_seq
