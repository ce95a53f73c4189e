"""People's decisions about operations, kept beside each asset's events and never changed."""

from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.memo import Memo
from keelwatch_contracts import channels
from keelwatch_contracts.readiness import Decision


class DecisionStore:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._lists: Memo[list[Decision]] = Memo(64)

    async def add(self, decision: Decision) -> None:
        """One whose id is already stored is dropped."""
        subject = channels.DECISIONS.subject(decision.asset, decision.id)
        await self._bus.store_once(subject, decision)

    async def find(self, asset: str, identity: str) -> Decision | None:
        stored = await self._bus.last(streams.EVENTS, channels.DECISIONS.subject(asset, identity))
        return stored.as_record(Decision) if stored else None

    async def of(self, asset: str) -> list[Decision]:
        """Newest first. They are read again only after a new one."""
        every = channels.DECISIONS.subject(asset, "*")
        if (last := await self._bus.last(streams.EVENTS, every)) is None:
            return []

        async def read() -> list[Decision]:
            stored = await self._bus.read_all(streams.EVENTS, every)
            return [message.as_record(Decision) for message in reversed(stored)]

        return await self._lists.get((last.subject, last.sequence, last.time), read)
