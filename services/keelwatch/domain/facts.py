"""Enters updates in an asset's facts, so that neither order nor repetition matters."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from datetime import datetime
from operator import attrgetter
from typing import TypeVar

from keelwatch.domain import arrivals
from keelwatch.domain.failures import add_report, failure_in, log_of
from keelwatch.domain.record_span import add_time
from keelwatch.domain.samples import Sample
from keelwatch_contracts.facts import AssetFacts, ComponentLog, InspectionLog, SignalLog, SignalLogs
from keelwatch_contracts.signals import Signal
from keelwatch_contracts.updates import Event, Failure, ModeChange, Outage, Repair, StandbyTest

Timed = TypeVar("Timed", datetime, tuple[datetime, str])


def enter(facts: AssetFacts, update: Sample | Event, signals: Mapping[str, Signal]) -> bool:
    """Enter one update. Returns whether it was a new outage, failure or repair."""
    if update.simulated:
        facts.simulated = True
    if not isinstance(update, Sample):
        return _enter_event(facts, update)
    if update.simulated:
        facts.simulated_readings = True
    if values := arrivals.new_values(facts, update, signals):
        _note_time(facts, time := update.counts_from)
        add_time(facts.reading_periods, time)
        _enter_readings(facts.readings, time, values, signals)
        arrivals.forget_passed(facts)
    return False


def _note_time(facts: AssetFacts, time: datetime) -> None:
    facts.first_report = min(facts.first_report or time, time)
    facts.last_report = max(facts.last_report or time, time)
    add_time(facts.periods, time)


def _enter_event(facts: AssetFacts, event: Event) -> bool:
    arrivals.note_arrival(facts, event)
    _note_time(facts, time := arrivals.first_time(facts, event))
    if isinstance(event, ModeChange):
        _insert(facts.modes, (time, event.mode))
        return False
    if failure := failure_in(event):
        return add_report(facts.failures, log_of(failure, time))
    assert not isinstance(event, Failure)
    log = facts.components.setdefault(event.component, ComponentLog())
    if isinstance(event, Outage):
        return _insert(log.outages, time)
    if isinstance(event, StandbyTest):
        log.tested = max(log.tested or time, time)
        return False
    given = InspectionLog(time=time, grade=event.grade, kind=event.kind)
    log.inspection = max(log.inspection or given, given, key=attrgetter("time", "grade", "kind"))
    return isinstance(event, Repair) and _insert(log.repairs, time)


def _enter_readings(
    logs: SignalLogs, time: datetime, values: Mapping[str, float], signals: Mapping[str, Signal]
) -> None:
    if time > logs.time and not logs.smoothing:
        units = {name: each.unit for name in values if not (each := signals[name]).smoothing}
        if len(units) == len(values):  # so each simply replaces the one before
            logs.move_on(time, values)
            logs.values.update(values)
            logs.units.update(units)
            return
    for name, value in values.items():
        logs.put(name, after_reading(logs.get(name), time, value, signals[name]))


def after_reading(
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


def _insert(times: list[Timed], time: Timed) -> bool:
    place = bisect_left(times, time)
    if times[place : place + 1] == [time]:
        return False
    times.insert(place, time)
    return True
