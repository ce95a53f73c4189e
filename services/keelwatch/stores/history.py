"""Past results, filed by asset so that one asset's are quick to read. See `keep_history`."""

from collections.abc import AsyncIterator, Sequence
from contextlib import aclosing
from datetime import datetime

from keelwatch.runtime import streams
from keelwatch.runtime.batches import for_each, in_chunks
from keelwatch.runtime.bulk import MOST_AT_ONCE, Write, store_together
from keelwatch.runtime.bus import Bus, Stored
from keelwatch.stores.summaries import summaries_in
from keelwatch_contracts import channels
from keelwatch_contracts.assessments import HistoryPoint, HistoryPoints, Summaries


async def record_history(bus: Bus, messages: Sequence[Stored[Summaries]]) -> None:
    """A repeated delivery writes a point twice; readers keep one for each study and revision."""
    points: dict[str, list[HistoryPoint]] = {}
    for message in messages:
        batch = summaries_in(message)
        for summary in () if batch.resent else batch.summaries:
            point = HistoryPoint(**vars(summary), time=summary.changed_at or message.time)
            points.setdefault(summary.asset, []).append(point)

    writes = (
        Write(channels.HISTORY.subject(asset), HistoryPoints(points=chunk))
        for asset, own in points.items()
        for chunk in in_chunks(own, 500)
    )
    for group in in_chunks(writes, MOST_AT_ONCE):
        if not await store_together(bus, group):
            await for_each(group, lambda write: bus.store(write.subject, write.message))


async def points_since(bus: Bus, asset: str, since: datetime | None) -> AsyncIterator[HistoryPoint]:
    """The points that were stored from a time on, in the order of their storing."""
    scan = bus.scan(streams.HISTORY, channels.HISTORY.subject(asset), since=since)
    async with aclosing(scan):
        async for batch in scan:
            for point in (p for message in batch for p in message.as_a(HistoryPoints).points):
                yield point


async def last_points(bus: Bus, asset: str) -> Stored[HistoryPoints] | None:
    return await bus.last(streams.HISTORY, channels.HISTORY.subject(asset))
