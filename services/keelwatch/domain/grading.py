"""Reads an asset's condition off its ledger. No I/O and no clock."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta

from keelwatch.domain.fleet_index import AssetConfig
from keelwatch_contracts.condition import Condition, FailureRecord, OperatingRecord, OutageRecord
from keelwatch_contracts.fleet import Signal
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.state import AssetFacts, SignalLog


def condition_of(
    facts: AssetFacts, config: AssetConfig, grades: Mapping[str, float] | None = None
) -> Condition:
    """The grades and outages of the components that the asset's studies follow.

    `grades` spares working them out, if they are known.
    """
    if grades is None:
        graded = (facts.components.keys() | config.signals_of.keys()) & config.components.keys()
        grades = {component: grade_of(facts, config, component) for component in graded}
    return Condition(
        grades={component: grade for component, grade in sorted(grades.items()) if grade != NORMAL},
        out=sorted(out_since(facts).keys() & config.components.keys()),
        record=_record(facts, config) if config.uses_record else None,
    )


def grade_of(facts: AssetFacts, config: AssetConfig, component: str) -> float:
    """The worst of a component's latest inspection and of its signals; with neither, normal."""
    log = facts.components.get(component)
    worst = log.inspection.grade if log and log.inspection else None
    for name in config.signals_of.get(component, ()):
        grade = signal_grade(facts.readings.get(name), config.signals[name])
        if grade is not None and (worst is None or grade > worst):
            worst = grade
    return NORMAL if worst is None else worst


def signal_grade(log: SignalLog | None, signal: Signal) -> float | None:
    """A signal's grade, unless it has never been read in its present unit."""
    if log is None or log.unit != signal.unit:
        return None
    return signal.grade_of(log.smoothed if signal.smoothing else log.value)


def out_since(facts: AssetFacts) -> dict[str, datetime]:
    """The components that are out of service, each with the time at which it went out."""
    starts: dict[str, datetime] = {}
    for component, time in _stops(facts):
        if _next_repair(facts, component, time) is None:
            starts[component] = min(time, starts.get(component, time))
    return starts


def _stops(facts: AssetFacts) -> Iterator[tuple[str, datetime]]:
    for component, log in facts.components.items():
        yield from ((component, time) for time in log.outages)
    for failure in facts.failures.values():
        if failure.downtime_hours is None:
            yield failure.component, failure.time


def _next_repair(facts: AssetFacts, component: str, time: datetime) -> datetime | None:
    repairs = log.repairs if (log := facts.components.get(component)) else []
    place = bisect_left(repairs, time)
    return repairs[place] if place < len(repairs) else None


def _record(facts: AssetFacts, config: AssetConfig) -> OperatingRecord | None:
    if facts.first_report is None or facts.last_report is None:
        return None
    failures = [
        _closed(facts, failure)
        for _, failure in sorted(facts.failures.items(), key=lambda pair: (pair[1].time, pair[0]))
        if failure.component in config.components
    ]
    outages = [
        OutageRecord(component=component, time=time, end=_next_repair(facts, component, time))
        for component, log in facts.components.items()
        if component in config.components
        for time in log.outages
    ]
    return OperatingRecord(
        start=_hour(facts.first_report),
        end=_hour(facts.last_report),
        failures=failures,
        outages=sorted(outages, key=lambda outage: (outage.time, outage.component)),
    )


def _closed(facts: AssetFacts, failure: FailureRecord) -> FailureRecord:
    if failure.downtime_hours is None and (
        repair := _next_repair(facts, failure.component, failure.time)
    ):
        hours = (repair - failure.time) / timedelta(hours=1)
        return failure.model_copy(update={"downtime_hours": hours})
    return failure


def _hour(time: datetime) -> datetime:
    return time.replace(minute=0, second=0, microsecond=0)
