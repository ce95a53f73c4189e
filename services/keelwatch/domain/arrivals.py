"""The time from which an update counts: the earlier of its own time and its first arrival.

A repeat must not renew that time, so the updates that arrived ahead of their time are remembered.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from keelwatch.domain.samples import Sample
from keelwatch_contracts.facts import AssetFacts, EarlyUpdates
from keelwatch_contracts.signals import Signal
from keelwatch_contracts.updates import Event, Update

_MOST_SAMPLES, _MOST_VALUES = 100, 1000
"""How many early readings a state has room for."""
_TICK = timedelta(microseconds=1)


def arrived(updates: Sequence[Update], at: datetime) -> list[Sample | Event]:
    """Give the updates of one message their `received`.

    Events that are ahead keep the order of their times, a microsecond apart. Otherwise a repair
    would end an outage that followed it.
    """
    ahead = sorted({u.time for u in updates if u.time > at and isinstance(u, Event)})
    arrivals = {time: at - place * _TICK for place, time in enumerate(reversed(ahead))}
    stamped: list[Sample | Event] = []
    for update in updates:
        arrival = arrivals.get(update.time, at) if isinstance(update, Event) else at
        received = min(arrival, update.received or arrival)
        if not isinstance(update, Event):
            stamped.append(Sample.of(update, received))
        else:
            stamped.append(update.model_copy(update={"received": received}))
    return stamped


def first_time(facts: AssetFacts, event: Event) -> datetime:
    """The time from which an event counts, as far as the facts know of its arrivals."""
    return facts.early.events.get(_identity(event), event.time) if facts.early else event.time


def note_arrival(facts: AssetFacts, event: Event) -> None:
    if event.counts_from < first_time(facts, event):
        facts.early = facts.early or EarlyUpdates()
        facts.early.events[_identity(event)] = event.counts_from


def new_values(
    facts: AssetFacts, sample: Sample, signals: Mapping[str, Signal]
) -> dict[str, float]:
    """The readings that are no repeats of early ones. Those that are early are remembered.

    A reading that may be the repeat of a forgotten one counts only if it is no better.
    """
    values, is_early = sample.values, sample.counts_from < sample.time
    if facts.early is None and not is_early:
        return values
    early = facts.early = facts.early or EarlyUpdates()
    for stamp, known in early.readings:
        if stamp == sample.time:
            values = {name: value for name, value in values.items() if known.get(name) != value}
    for name in early.forgotten.keys() & values.keys():
        grade_of, last = signals[name].grade_of, facts.readings.values.get(name)
        may_be_repeat = last is not None and sample.time <= early.forgotten[name]
        if may_be_repeat and grade_of(values[name]) < grade_of(last or 0.0):
            values = {other: value for other, value in values.items() if other != name}
    if is_early and values:
        early.readings.append((sample.time, values))
    return values


def forget_passed(facts: AssetFacts) -> None:
    """Forget the early readings whose time has been passed, and the oldest if there is no room."""
    if (early := facts.early) is None:
        return
    time_of = facts.readings.time_of
    kept = [each for each in early.readings if any(time_of(name) <= each[0] for name in each[1])]
    count = sum(len(values) for _, values in kept)
    while len(kept) > _MOST_SAMPLES or (count > _MOST_VALUES and len(kept) > 1):
        stamp, values = kept.pop(0)
        count -= len(values)
        early.forgotten |= {name: max(stamp, early.forgotten.get(name, stamp)) for name in values}
    early.readings = kept
    early.forgotten = {name: t for name, t in early.forgotten.items() if time_of(name) <= t}
    if not (early.events or early.readings or early.forgotten):
        facts.early = None


def _identity(event: Event) -> str:
    """What a repeat has in common with the first sending. Reports of one failure may differ."""
    fields = (getattr(event, name, "") for name in ("grade", "passed", "mode", "component"))
    return " ".join(map(str, (event.kind, event.time.isoformat(), *fields)))
