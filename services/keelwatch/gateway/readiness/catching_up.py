"""Waits until an asset's state includes all that was accepted before a question was asked.

`lagging` allows `condition` five seconds. That is too long here: an outage that was reported a
moment ago must not be answered with `go`.
"""

import asyncio
import time
from typing import Any

from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.progress import progress_of
from keelwatch.runtime.streams import ConsumerSpec
from keelwatch_contracts import channels
from keelwatch_contracts.channels import Subject

_WAIT_SECONDS = 2
_POLL_SECONDS = 0.05


async def await_accepted(bus: Bus, asset: str) -> list[str]:
    """Returns what the state still lacks after a short wait, as reasons for `lagging`."""
    queues: dict[str, tuple[ConsumerSpec[Any], Subject[Any]]] = {
        "an update": (streams.UPDATES_CONSUMER, channels.UPDATES.subject(asset)),
        "a correction": (streams.CORRECTIONS_CONSUMER, channels.CORRECTIONS.subject(asset, "*")),
        "a change of the fleet": (streams.CATALOG_CONSUMER, channels.CATALOG.subject()),
    }
    taken = await asyncio.gather(*(_is_taken(bus, *queue) for queue in queues.values()))
    late = (what for what, is_taken in zip(queues, taken, strict=True) if not is_taken)
    return [f"{what} is accepted but not yet counted" for what in late]


async def _is_taken(bus: Bus, spec: ConsumerSpec[Any], subject: Subject[Any]) -> bool:
    deadline = time.monotonic() + _WAIT_SECONDS
    if (last := await bus.last(spec.stream, subject)) is None:
        return True
    while progress := await progress_of(bus, spec):
        is_idle = not (progress.num_pending or progress.num_ack_pending)
        if is_idle or progress.ack_floor.stream_seq >= last.sequence:
            return True
        if time.monotonic() > deadline:
            break
        await asyncio.sleep(_POLL_SECONDS)
    return False
