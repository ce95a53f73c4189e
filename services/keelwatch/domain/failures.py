"""Which reports are one failure, and which of them stands.

Reports of one component with one id are one failure. A report with no id is the same failure as any
report of its component and time, so the id that a log's reader makes up adds nothing to the count.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime

from keelwatch_contracts.facts import FailureLog, failure_key
from keelwatch_contracts.updates import Event, Failure, StandbyTest

_LATER_ROW = re.compile(r"(.+)#\d+")
"""The reader of a log numbers the rows that share an id, from the second: wo-7, wo-7#2."""


def failure_in(event: Event) -> Failure | None:
    """The failure that an event reports. A failed test is an open one."""
    if isinstance(event, StandbyTest) and not event.passed:
        return Failure(**event.model_dump(include={"asset", "time", "received", "component"}))
    return event if isinstance(event, Failure) else None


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


def failures_by_key(logs: Mapping[str, FailureLog]) -> dict[str, list[FailureLog]]:
    """For each key, all the reports of its failure, with the one that stands first."""
    same = {key: [log] for key, log in logs.items()}
    for key, head in _duplicates(logs):
        same[key] = same[head]
        same[head].append(logs[key])
        same[head].sort(key=_precedence, reverse=True)
    return same


def key_of(failure: Failure) -> str:
    return failure_key(failure.component, failure.id, failure.time)


def order_of(failure_id: str) -> str:
    """An id without the number that a log's reader adds."""
    return match[1] if (match := _LATER_ROW.fullmatch(failure_id)) else failure_id


def logs_of(failures: Iterable[Failure]) -> dict[str, FailureLog]:
    logs: dict[str, FailureLog] = {}
    for failure in failures:
        add_report(logs, log_of(failure, failure.counts_from))
    return logs


def redundant_keys(failures: Iterable[Failure]) -> set[str]:
    """The keys under which a failure was reported again, to no effect. Give them as they came."""
    logs = logs_of(failures)
    places = {key: place for place, key in enumerate(logs)}
    return {
        key
        for key, same in failures_by_key(logs).items()
        if len(same) > 1
        and any(
            places[o.key] < places[key] and _precedence(o) >= _precedence(logs[key]) for o in same
        )
    }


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
            alike = [
                each for each in alike if is_later and each.id != log.id == order_of(each.id or "")
            ]
        if alike:
            same = min(
                alike, key=lambda each: (each.downtime_hours != log.downtime_hours, each.key)
            )
            heads[key] = heads.get(same.key, same.key)
            yield key, heads[key]


def _precedence(log: FailureLog) -> tuple[bool, bool, datetime, float]:
    """A recorded downtime wins, then an open report, then the later, then the longer.

    An assumed downtime comes last, because a guess must not put a component back in service.
    """
    recorded = log.downtime_hours is not None and not log.downtime_assumed
    return recorded, not log.downtime_assumed, log.time, log.downtime_hours or 0
