"""Why an update that is accepted leaves the asset as it was, in words for its sender."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby

from keelwatch.domain.arrivals import first_time
from keelwatch.domain.facts import enter
from keelwatch.domain.failures import log_of, standing_report
from keelwatch.domain.fleet_index import AssetConfig
from keelwatch.domain.grading import inspection_of
from keelwatch.domain.outages import Stop, end_of, repairs_of, spells_at
from keelwatch.domain.samples import Sample
from keelwatch.domain.wording import describe_number, describe_time
from keelwatch_contracts.facts import AssetFacts
from keelwatch_contracts.grades import describe_grade
from keelwatch_contracts.updates import Event, Failure, Inspection, Outage, Repair


def without_effect(
    facts: AssetFacts, updates: Sequence[Sample | Event], config: AssetConfig, now: datetime
) -> Iterator[tuple[int, str]]:
    """Enter updates in time order. Yields the place of each that another overrules, and why.

    An update that counted at its turn is not listed, though a later one among these replaces it.
    Nor is a mere repeat of what stands.
    """
    places = sorted(range(len(updates)), key=lambda place: updates[place].counts_from)
    for _, group in groupby(places, lambda place: updates[place].counts_from):
        together = list(group)
        for place in together:
            enter(facts, updates[place], config.signals)
        for place in together:
            if reason := _reason(facts, updates[place], config, now):
                yield place, reason


def _reason(facts: AssetFacts, update: Sample | Event, config: AssetConfig, now: datetime) -> str:
    if isinstance(update, Sample):
        return next(_overruled_readings(facts, update), "")
    time = first_time(facts, update)
    if isinstance(update, Failure) and (reason := _overruled_report(facts, update, time)):
        return reason
    reasons = []
    for component in config.components_called(update.component):
        name = config.components.get(component, component)
        if isinstance(update, Outage | Failure):
            reasons.append(_overruled_stop(facts, update, time, component, name, now))
            continue
        if isinstance(update, Repair) and (spell := spells_at(facts, config, now).get(component)):
            stop = max(spell.stops, key=lambda stop: stop.start)
            cause = f"it went out at {describe_time(stop.start)}, after this repair"
            cause = cause if stop.start > time else f"report its repair as {component}"
            reasons.append(f"{name} is still out of service: {cause}")
        else:
            reasons.append(_overruled_grade(facts, update, time, config, component))
    return "; ".join(filter(None, reasons))


def _overruled_readings(facts: AssetFacts, sample: Sample) -> Iterator[str]:
    for name, value in sample.values.items():
        log = facts.readings.get(name)
        if log and (log.time > sample.counts_from or log.value != value):
            stands = f"{name} stays at {describe_number(log.value, 6)} {log.unit}".strip()
            if log.time == sample.counts_from:
                yield f"{stands}: of two readings of one time, the worse stands"
            elif log.time > sample.counts_from:
                yield f"{stands}: a later reading, of {describe_time(log.time)}, stands"
            else:
                yield f"{stands}: this reading repeats one that came ahead of its time"


def _overruled_report(facts: AssetFacts, failure: Failure, time: datetime) -> str:
    report = log_of(failure, time)
    standing = standing_report(facts.failures, report.key)
    if (standing.time, standing.downtime_hours) == (time, report.downtime_hours):
        return ""
    hours = standing.downtime_hours
    length = "still open" if hours is None else f"with {describe_number(hours)} h of downtime"
    return f"another report of this failure stands: at {describe_time(standing.time)}, {length}"


def _overruled_stop(
    facts: AssetFacts,
    event: Outage | Failure,
    time: datetime,
    component: str,
    name: str,
    now: datetime,
) -> str:
    """A failure whose own downtime is over was never meant to take anything out."""
    stop = Stop.of(event, time)
    own_end = end_of(stop, ())
    end = end_of(stop, repairs_of(facts, event.component, component))
    if end is None or end == own_end or (own_end and own_end <= now):
        return ""
    which = "of the same time" if end == time else f"of {describe_time(end)}"
    return f"{name} is not taken out by this {event.kind}: the repair {which} has ended it"


def _overruled_grade(
    facts: AssetFacts,
    event: Inspection | Repair,
    time: datetime,
    config: AssetConfig,
    component: str,
) -> str:
    log = inspection_of(facts, config, component)
    if log is None or log.grade == event.grade:
        return ""
    stays = f"{config.components.get(component, component)} stays {describe_grade(log.grade)}"
    if log.time > time:
        return f"{stays}: a later {log.kind}, of {describe_time(log.time)}, stands"
    if log.time == time:
        return f"{stays}: of two grades of one time, the worse stands"
    return f"{stays}: report its {event.kind} as {component}"
