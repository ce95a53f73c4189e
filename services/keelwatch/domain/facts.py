"""Enters updates in an asset's ledger, so that neither order nor repetition matters."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from datetime import datetime

from keelwatch.domain.samples import Sample
from keelwatch_contracts.condition import FailureRecord
from keelwatch_contracts.fleet import Signal
from keelwatch_contracts.state import AssetFacts, ComponentLog, InspectionLog, SignalLog, SignalLogs
from keelwatch_contracts.updates import Failure, Inspection, Outage, Reading, Repair, Update


def enter(facts: AssetFacts, update: Update | Sample, signals: Mapping[str, Signal]) -> bool:
    """Enter one update. Returns whether it was a new outage, failure or repair."""
    if update.time != facts.last_report:
        facts.first_report = min(facts.first_report or update.time, update.time)
        facts.last_report = max(facts.last_report or update.time, update.time)
    if update.simulated:
        facts.simulated = True
    if isinstance(update, Sample | Reading):
        _enter_readings(facts.readings, update, signals)
        return False
    if isinstance(update, Failure):
        return _enter_failure(facts, update)
    log = facts.components.setdefault(update.component, ComponentLog())
    if isinstance(update, Outage):
        return _insert(log.outages, update.time)
    _enter_grade(log, update)
    return isinstance(update, Repair) and _insert(log.repairs, update.time)


def values_in(update: Sample | Reading) -> Mapping[str, float]:
    return update.values if isinstance(update, Sample) else {update.signal: update.value}


def _enter_readings(
    logs: SignalLogs, update: Sample | Reading, signals: Mapping[str, Signal]
) -> None:
    values, time = values_in(update), update.time
    if time > logs.time and not logs.smoothing:
        units = {name: each.unit for name in values if not (each := signals[name]).smoothing}
        if len(units) == len(values):  # so each simply replaces the one before
            logs.move_on(time, values)
            logs.values.update(values)
            logs.units.update(units)
            return
    for name, value in values.items():
        logs.put(name, _after_reading(logs.get(name), time, value, signals[name]))


def _after_reading(
    last: SignalLog | None, time: datetime, value: float, signal: Signal
) -> SignalLog:
    if last is None or last.unit != signal.unit:
        return SignalLog(time, value, signal.unit, value)
    if last.time < time:
        return _smoothed(time, value, signal, (last.time, last.smoothed))
    if last.time == time:
        rival = _smoothed(time, value, signal, last.before)
        return max(last, rival, key=lambda each: _badness(each, signal))
    return last


def _smoothed(
    time: datetime, value: float, signal: Signal, before: tuple[datetime, float] | None
) -> SignalLog:
    if before is None or signal.smoothing is None:
        return SignalLog(time, value, signal.unit, value)
    weight = -math.expm1((before[0] - time) / signal.smoothing)
    return SignalLog(time, value, signal.unit, before[1] + weight * (value - before[1]), before)


def _badness(log: SignalLog, signal: Signal) -> tuple[float, ...]:
    """Of two readings at one time the worse wins. The value only breaks ties."""
    return signal.grade_of(log.smoothed), signal.grade_of(log.value), log.value


def _enter_grade(log: ComponentLog, update: Inspection | Repair) -> None:
    last = log.inspection
    if last is None or (update.time, update.grade, update.kind) > (
        last.time,
        last.grade,
        last.kind,
    ):
        log.inspection = InspectionLog(time=update.time, grade=update.grade, kind=update.kind)


def _enter_failure(facts: AssetFacts, failure: Failure) -> bool:
    key = f"id {failure.id}" if failure.id else f"at {failure.time.isoformat()} {failure.component}"
    record = FailureRecord(
        component=failure.component,
        time=failure.time,
        downtime_hours=failure.downtime_hours,
        downtime_assumed=failure.downtime_assumed,
    )
    known = facts.failures.get(key)
    if known and _precedence(known) >= _precedence(record):
        return False
    facts.failures[key] = record
    return True


def _precedence(record: FailureRecord) -> tuple[bool, bool, datetime, float, str]:
    """Of two reports of one failure the winner is closed, then measured, later, and longer."""
    closed, measured = record.downtime_hours is not None, not record.downtime_assumed
    return closed, measured, record.time, record.downtime_hours or 0, record.component


def _insert(times: list[datetime], time: datetime) -> bool:
    place = bisect_left(times, time)
    if times[place : place + 1] == [time]:
        return False
    times.insert(place, time)
    return True
