"""Files each result under its asset, so that one asset's past is quick to read."""

from collections.abc import Sequence

from keelwatch.monitor.summaries import summaries_in
from keelwatch.runtime.batches import for_each, in_chunks
from keelwatch.runtime.bulk import MOST_AT_ONCE, Write, store_together
from keelwatch.runtime.bus import Bus, Stored
from keelwatch_contracts import subjects
from keelwatch_contracts.assessments import HistoryPoint, HistoryPoints


async def record_history(bus: Bus, messages: Sequence[Stored]) -> None:
    """A repeated delivery writes a point twice; readers keep one for each study and revision."""
    points: dict[str, list[HistoryPoint]] = {}
    for message in messages:
        batch = summaries_in(message)
        for summary in () if batch.resent else batch.summaries:
            point = HistoryPoint(**vars(summary), time=summary.changed_at or message.time)
            points.setdefault(summary.asset, []).append(point)

    writes = (
        Write(subjects.history(asset), HistoryPoints(points=chunk))
        for asset, own in points.items()
        for chunk in in_chunks(own, 500)
    )
    for group in in_chunks(writes, MOST_AT_ONCE):
        if not await store_together(bus, group):
            await for_each(group, lambda write: bus.store(write.subject, write.message))
