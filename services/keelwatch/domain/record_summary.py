"""Answers what a study asks of an asset's record: its failures by component, or its losses."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import accumulate

from keelwatch_contracts.condition import FailureRecord, OperatingRecord, RecordQuery, RecordSummary


def summary_of(record: OperatingRecord, study: str, query: RecordQuery) -> RecordSummary:
    """The one that the record carries for this study, or else that of its failures and outages."""
    if study in record.summaries:
        return record.summaries[study]
    if query.spares is not None:
        return _count_losses(record, query.spares)
    failures, holds_until = record.failures, None
    if query.window and (window := window_of(query, record.end)):
        failures = [failure for failure in failures if failure.time > window[0]]
        holds_until = min((failure.time + query.window for failure in failures), default=None)
    counts = {name: _count(own) for name, own in _not_logged(failures, query).items() if own}
    return RecordSummary(failures=counts, holds_until=holds_until)


def window_of(query: RecordQuery, end: datetime | None) -> tuple[datetime, datetime] | None:
    """The window's start and end: the record's end, or the study's last failure if later."""
    if query.window is None:
        return None
    latest = max(filter(None, (end, *(time for _, time in query.logged))), default=None)
    return (latest - query.window, latest) if latest else None


def _count(failures: Sequence[FailureRecord]) -> tuple[int, int, int, float]:
    closed = [each.downtime_hours for each in failures if each.downtime_hours is not None]
    assumed = sum(each.downtime_assumed for each in failures)
    return len(failures), len(failures) - len(closed), assumed, math.fsum(closed)


def _not_logged(
    failures: Iterable[FailureRecord], query: RecordQuery
) -> dict[str, list[FailureRecord]]:
    """The failures that the study does not already hold, by component."""
    new: dict[str, list[FailureRecord]] = defaultdict(list)
    also_logged: dict[tuple[str, datetime], list[FailureRecord]] = defaultdict(list)
    for failure in failures:
        if query.logged and (failure.component, failure.time) in query.logged:
            also_logged[failure.component, failure.time].append(failure)
        else:
            new[failure.component].append(failure)
    for moment, alike in also_logged.items():
        new[moment[0]] += _surplus(alike, query.logged[moment])
    return new


def _surplus(reported: Sequence[FailureRecord], logged: Sequence[float]) -> list[FailureRecord]:
    """The failures of one component and time that match no row of the study's log.

    A row matches a failure of its own downtime if there is one, else the shortest.
    """
    rows, unlike = Counter[float | None](logged), []
    for failure in sorted(reported, key=_longest_first):
        rows[failure.downtime_hours] -= 1
        if rows[failure.downtime_hours] < 0:
            unlike.append(failure)
    return unlike[: max(len(reported) - len(logged), 0)]


def _longest_first(failure: FailureRecord) -> tuple[float, bool]:
    hours = failure.downtime_hours
    return -math.inf if hours is None else -hours, failure.downtime_assumed


def _count_losses(
    record: OperatingRecord, spares: Mapping[str, Sequence[Sequence[str]]]
) -> RecordSummary:
    """A failure counts even if its job was lost already.

    Otherwise one more outage, reported just before it, would take a loss off the record.
    """
    failures = [failure for failure in record.failures if failure.component in spares]
    if not failures:
        return RecordSummary()
    downtime, times = _Downtime(record), set()
    for failure in failures:
        time = failure.time.timestamp()
        for others in spares[failure.component]:
            if all(downtime.covers(spare, time) for spare in others):
                times.add(time)
    assumed = any(each.downtime_assumed and any(spares[each.component]) for each in failures)
    return RecordSummary(losses=len(times), losses_assumed=assumed)


class _Downtime:
    """When each component was out of service, by a failure or an outage."""

    def __init__(self, record: OperatingRecord) -> None:
        spans: dict[str, list[tuple[float, float]]] = {}
        for failure in record.failures:
            start, hours = failure.time.timestamp(), failure.downtime_hours
            end = math.inf if hours is None else start + hours * 3600
            spans.setdefault(failure.component, []).append((start, end))
        for outage in record.outages:
            end = outage.end.timestamp() if outage.end else math.inf
            spans.setdefault(outage.component, []).append((outage.time.timestamp(), end))
        self._starts: dict[str, tuple[float, ...]] = {}
        self._latest_ends: dict[str, list[float]] = {}
        for component, own in spans.items():
            self._starts[component], ends = zip(*sorted(own), strict=True)
            self._latest_ends[component] = list(accumulate(ends, max))

    def covers(self, component: str, time: float) -> bool:
        """A span includes its start, even if it has no length, but not its end."""
        starts = self._starts.get(component, ())
        last = bisect_right(starts, time) - 1
        return last >= 0 and (starts[last] == time or self._latest_ends[component][last] > time)
