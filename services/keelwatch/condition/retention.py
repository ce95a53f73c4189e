"""Expires old updates. NATS's own expiry would also drop those that are still waiting."""

from datetime import UTC, datetime, timedelta

from keelwatch.runtime.bus import Bus
from keelwatch.runtime.streams import ConsumerSpec

_KEPT_SHARE, _TRIMMED_AT = 0.4, 0.5
"""Of the stream's size. The rest is room for updates to wait in."""


async def trim(bus: Bus, spec: ConsumerSpec, keep: timedelta) -> None:
    """Drop the updates that are dealt with, and are too old or take too much room."""
    with bus.jetstream() as jetstream:
        reader = await jetstream.consumer_info(spec.stream, spec.name)
        stream = await jetstream.stream_info(spec.stream)
    first, size = stream.state.first_seq, stream.config.max_bytes or 0
    waiting = (reader.ack_floor.stream_seq if reader.ack_floor else 0) + 1
    if not stream.state.messages or waiting <= first:
        return
    start = await _first_since(bus, spec.stream, datetime.now(UTC) - keep, first, waiting)
    if 0 < _TRIMMED_AT * size < stream.state.bytes:
        surplus = 1 - _KEPT_SHARE * size / stream.state.bytes
        start = max(start, first + round(surplus * stream.state.messages))
    if start > first:
        with bus.jetstream() as jetstream:
            await jetstream.purge_stream(spec.stream, seq=min(start, waiting))


async def _first_since(bus: Bus, stream: str, time: datetime, low: int, high: int) -> int:
    """The first sequence from `low` that was stored at or after a time, or else `high`."""
    middle = low  # nearly always, even the oldest is recent enough
    while low < high:
        found = await bus.first_after(stream, ">", middle - 1)
        if found and found.time < time:
            low = found.sequence + 1
        else:
            high = middle
        middle = (low + high) // 2
    return high
