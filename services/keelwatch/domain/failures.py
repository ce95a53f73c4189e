"""Which reports are one failure, and which of them stands.

Reports of one component with one id are one failure. A report with no id is the same failure as any
report of its component and time, so the id that a log's reader makes up adds nothing to the count.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime

from keelwatch_contracts.facts import FailureLog
from keelwatch_contracts.updates import Event, Failure

_LATER_ROW = re.compile(r"(.+)#\d+")
"""The reader of a log numbers the rows that share an id, from the second: wo-7, wo-7#2."""


def log_of(failure: Failure, time: datetime) -> FailureLog:
    """One report, which counts from `time`."""
    return FailureLog(
        component=failure.component,
        time=time,
        downtime_hours=failure.downtime_hours,
        downtime_assumed=failure.downtime_assumed,
        id=failure.id,
        stamps=[failure.time],
    )


def add_report(logs: dict[str, FailureLog], report: FailureLog) -> bool:
    """Returns whether the report now stands, and did not before."""
    known = logs.get(report.key)
    if known is None:
        logs[report.key] = report
        return True
    standing = logs[report.key] = max(known, report, key=_precedence)
    standing.stamps = sorted({*known.stamps, *report.stamps})
    return standing is report


def distinct_failures(logs: Mapping[str, FailureLog]) -> list[FailureLog]:
    """The report that stands for each failure."""
    standing = dict(logs)
    for key, same in _duplicates(logs):
        standing[same] = max(standing[same], standing.pop(key), key=_precedence)
    return list(standing.values())


def standing_report(logs: Mapping[str, FailureLog], key: str) -> FailureLog:
    """The report that stands for the failure that has a report under this key."""
    duplicates = dict(_duplicates(logs))
    head = duplicates.get(key, key)
    keys = (head, *(other for other, same in duplicates.items() if same == head))
    return max((logs[each] for each in keys), key=_precedence)


def logs_of(failures: Iterable[Failure]) -> dict[str, FailureLog]:
    logs: dict[str, FailureLog] = {}
    for failure in failures:
        add_report(logs, log_of(failure, failure.counts_from))
    return logs


def without_duplicates(events: Sequence[Event]) -> list[Event]:
    """Of a failure that was reported under several identities, keep the reports of one."""
    logs = logs_of(event for event in events if isinstance(event, Failure))
    hidden = logs.keys() - {log.key for log in distinct_failures(logs)}
    return [e for e in events if not (isinstance(e, Failure) and log_of(e, e.time).key in hidden)]


def _duplicates(logs: Mapping[str, FailureLog]) -> Iterator[tuple[str, str]]:
    """Pairs of keys: a report, and a report with another identity that is the same failure."""
    identified: dict[tuple[str, datetime], list[FailureLog]] = {}
    first_rows: dict[str, tuple[datetime, str]] = {}
    for log in logs.values():
        if log.id:
            row = (log.stamps[0], log.component)
            first_rows[log.id] = min(row, first_rows.get(log.id, row))
            for stamp in log.stamps:
                identified.setdefault((log.component, stamp), []).append(log)
    heads: dict[str, str] = {}
    for key, log in sorted(logs.items(), key=lambda pair: not pair[1].id):
        alike = identified.get((log.component, log.stamps[0]), [])
        if log.id:
            # A work order's later row in a log, sent again as an update under the order's own id.
            is_later = first_rows[log.id] != (log.stamps[0], log.component)
            alike = [each for each in alike if is_later and _row_of(each) == log.id]
        if alike:
            same = min(
                alike, key=lambda each: (each.downtime_hours != log.downtime_hours, each.key)
            )
            heads[key] = heads.get(same.key, same.key)
            yield key, heads[key]


def _row_of(log: FailureLog) -> str | None:
    return match[1] if (match := _LATER_ROW.fullmatch(log.id or "")) else None


def _precedence(log: FailureLog) -> tuple[bool, bool, datetime, float]:
    """A recorded downtime wins, then an open report, then the later, then the longer.

    An assumed downtime comes last, because a guess must not put a component back in service.
    """
    recorded = log.downtime_hours is not None and not log.downtime_assumed
    return recorded, not log.downtime_assumed, log.time, log.downtime_hours or 0
