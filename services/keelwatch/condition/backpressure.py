"""Keeps a reassessment of the whole fleet from filling the queues that live updates pass."""

import asyncio
import time
from typing import Any

from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.runtime import streams
from keelwatch.runtime.batches import for_each
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.progress import progress_of

_STATES, _MESSAGES_OF_RESULTS = 300, 12
"""A queue with more than this is long."""
_MAX_WAIT_SECONDS, _POLL_SECONDS = 1.0, 0.05


async def wait_for_short_queues(bus: Bus, fleet: FleetIndex) -> None:
    """Wait until the queues are short, but not for long: a busy service must not stop a sweep."""
    specs = (*map(streams.state_consumer, fleet.engines), streams.CARDS_CONSUMER)
    room: dict[streams.ConsumerSpec[Any], int] = dict.fromkeys(specs, _STATES)
    room[streams.RESULTS_CONSUMER] = _MESSAGES_OF_RESULTS

    async def is_long(spec: streams.ConsumerSpec[Any]) -> bool:
        """With no message in hand, its service is absent or about to take a batch."""
        found = await progress_of(bus, spec)
        if found is None or not found.num_ack_pending:
            return False
        return found.num_pending + found.num_ack_pending > room[spec]

    deadline = time.monotonic() + _MAX_WAIT_SECONDS
    while time.monotonic() < deadline and any(await for_each(room, is_long)):  # noqa: ASYNC110
        await asyncio.sleep(_POLL_SECONDS)
