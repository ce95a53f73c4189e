"""Reads an asset's condition off its ledger. No I/O and no clock."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta

from keelwatch.runtime.roster import Design
from keelwatch_contracts.condition import Condition, FailureRecord, OperatingRecord, OutageRecord
from keelwatch_contracts.fleet import Signal
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.state import Ledger, SignalLog


def condition_of(
    ledger: Ledger, design: Design, grades: Mapping[str, float] | None = None
) -> Condition:
    """The grades and outages of the components that the asset's studies follow.

    `grades` spares working them out, if they are known.
    """
    if grades is None:
        graded = (ledger.components.keys() | design.signals_of.keys()) & design.components.keys()
        grades = {component: grade_of(ledger, design, component) for component in graded}
    return Condition(
        grades={component: grade for component, grade in sorted(grades.items()) if grade != NORMAL},
        out=sorted(out_since(ledger).keys() & design.components.keys()),
        record=_record(ledger, design) if design.uses_record else None,
    )


def grade_of(ledger: Ledger, design: Design, component: str) -> float:
    """The worst of a component's latest inspection and of its signals; with neither, normal."""
    log = ledger.components.get(component)
    worst = log.inspection.grade if log and log.inspection else None
    for name in design.signals_of.get(component, ()):
        grade = signal_grade(ledger.readings.get(name), design.signals[name])
        if grade is not None and (worst is None or grade > worst):
            worst = grade
    return NORMAL if worst is None else worst


def signal_grade(log: SignalLog | None, signal: Signal) -> float | None:
    """A signal's grade, unless it has never been read in its present unit."""
    if log is None or log.unit != signal.unit:
        return None
    return signal.grade_of(log.smoothed if signal.smoothing else log.value)


def out_since(ledger: Ledger) -> dict[str, datetime]:
    """The components that are out of service, each with the time at which it went out."""
    starts: dict[str, datetime] = {}
    for component, time in _stops(ledger):
        if _next_repair(ledger, component, time) is None:
            starts[component] = min(time, starts.get(component, time))
    return starts


def _stops(ledger: Ledger) -> Iterator[tuple[str, datetime]]:
    for component, log in ledger.components.items():
        yield from ((component, time) for time in log.outages)
    for failure in ledger.failures.values():
        if failure.downtime_hours is None:
            yield failure.component, failure.time


def _next_repair(ledger: Ledger, component: str, time: datetime) -> datetime | None:
    repairs = log.repairs if (log := ledger.components.get(component)) else []
    place = bisect_left(repairs, time)
    return repairs[place] if place < len(repairs) else None


def _record(ledger: Ledger, design: Design) -> OperatingRecord | None:
    if ledger.first_report is None or ledger.last_report is None:
        return None
    failures = [
        _closed(ledger, failure)
        for _, failure in sorted(ledger.failures.items(), key=lambda pair: (pair[1].time, pair[0]))
        if failure.component in design.components
    ]
    outages = [
        OutageRecord(component=component, time=time, end=_next_repair(ledger, component, time))
        for component, log in ledger.components.items()
        if component in design.components
        for time in log.outages
    ]
    return OperatingRecord(
        start=_hour(ledger.first_report),
        end=_hour(ledger.last_report),
        failures=failures,
        outages=sorted(outages, key=lambda outage: (outage.time, outage.component)),
    )


def _closed(ledger: Ledger, failure: FailureRecord) -> FailureRecord:
    if failure.downtime_hours is None and (
        repair := _next_repair(ledger, failure.component, failure.time)
    ):
        hours = (repair - failure.time) / timedelta(hours=1)
        return failure.model_copy(update={"downtime_hours": hours})
    return failure


def _hour(time: datetime) -> datetime:
    return time.replace(minute=0, second=0, microsecond=0)
