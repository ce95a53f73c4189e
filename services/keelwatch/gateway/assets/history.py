"""An asset's past results, from JetStream."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from pydantic import Field

from keelwatch.runtime.bus import Bus
from keelwatch.stores.history import points_since
from keelwatch_contracts.assessments import HistoryPoint
from keelwatch_contracts.base import Output

_WINDOWS = tuple(timedelta(minutes=10) * 6**step for step in range(7))


class PastResult(HistoryPoint):
    """One past result."""

    skipped_before: bool = False
    """The condition also moved between the study's point before and this one, unassessed."""


class History(Output):
    """An asset's latest results within a span, oldest first."""

    asset: str
    points: list[PastResult]
    truncated: bool
    """The span holds earlier points too. Ask again with `until` at the first one's time."""
    lagging: list[str] = Field(default_factory=list)
    """Why the latest results may be missing. Empty when the system keeps up."""


async def read_history(
    bus: Bus, asset: str, since: datetime | None, until: datetime | None, limit: int
) -> History:
    """A stream reads only forwards, so look ever further back until there are enough points."""
    end = until or datetime.now(UTC)
    starts = [end - window for window in _WINDOWS if since is None or end - window > since]
    for start in (*starts, since):
        points = await _points(bus, asset, start, until)
        if len(points) > limit:
            break
    mark_skipped(points)
    return History(asset=asset, points=points[-limit:], truncated=len(points) > limit)


def mark_skipped(points: Iterable[PastResult]) -> None:
    """Mark each point that does not follow on from its study's point before."""
    revisions: dict[str, int] = {}
    for point in points:
        last = revisions.get(point.study)
        previous = point.previous_revision or point.state_revision - 1
        point.skipped_before = last is not None and last < previous
        revisions[point.study] = point.state_revision


async def _points(
    bus: Bus, asset: str, since: datetime | None, until: datetime | None
) -> list[PastResult]:
    found: dict[tuple[int, str], HistoryPoint] = {}
    async for point in points_since(bus, asset, since):
        if (not since or since <= point.time) and (not until or point.time <= until):
            found[point.state_revision, point.study] = point
    return [PastResult(**dict(found[key])) for key in sorted(found)]
