"""The alert boards in JetStream, and a copy of them all in memory."""

import asyncio
from collections.abc import Mapping
from datetime import datetime
from typing import Generic, TypeVar

from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus, Stored
from keelwatch_contracts import subjects
from keelwatch_contracts.alerts import AssetAlertState, OpenAlerts

B = TypeVar("B", bound=OpenAlerts)

_EVERY_ALERT_STATE = f"{subjects.ALERTS}.*"
_FEW = 8
"""Up to this many changes are quicker to get one by one than to scan."""


async def read_alert_state(bus: Bus, asset: str) -> tuple[AssetAlertState, int]:
    """An asset's board, and the sequence to give to `replace_board`."""
    stored = await bus.last(streams.ALERTS, subjects.alerts(asset))
    return (
        (stored.as_record(AssetAlertState), stored.sequence)
        if stored
        else (AssetAlertState(asset=asset), 0)
    )


async def replace_alert_state(bus: Bus, alert_state: AssetAlertState, sequence: int) -> None:
    """Raises `ConflictError` if the board has changed since it was read."""
    subject = subjects.alerts(alert_state.asset)
    await bus.store(subject, alert_state, after=(subject, sequence))


class AlertStateCache(Generic[B]):
    """Catches up before every use, which costs one request when nothing has changed."""

    def __init__(self, bus: Bus, kind: type[B]) -> None:
        self._bus, self._kind = bus, kind
        self._alert_states: dict[str, B] = {}
        self._created: datetime | None = None
        self._sequence = 0
        self._reading = asyncio.Lock()

    async def alert_states(self) -> Mapping[str, B]:
        """Each asset's board, with every write made before this call. Do not change them."""
        with self._bus.jetstream() as jetstream:
            async with asyncio.timeout(30), self._reading:
                info = await jetstream.stream_info(streams.ALERTS)
                if info.created != self._created or info.state.last_seq < self._sequence:
                    self._alert_states, self._created, self._sequence = {}, info.created, 0
                await self._catch_up(info.state.last_seq)
        return self._alert_states

    async def _catch_up(self, last: int) -> None:
        if last - self._sequence > _FEW:
            async for batch in self._bus.scan(
                streams.ALERTS, _EVERY_ALERT_STATE, after=self._sequence
            ):
                for stored in batch:
                    self._take(stored)
        while self._sequence < last:
            if found := await self._bus.first_after(
                streams.ALERTS, _EVERY_ALERT_STATE, self._sequence
            ):
                self._take(found)
            else:
                self._sequence = last

    def _take(self, stored: Stored) -> None:
        alert_state = stored.as_record(self._kind)
        self._alert_states[alert_state.asset], self._sequence = alert_state, stored.sequence
