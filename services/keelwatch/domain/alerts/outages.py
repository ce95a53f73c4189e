"""Every outage and failure is notified once: by the alert that it raises, or else when it is over.

So one that reaches the shore together with its repair, and shows in no result, is not lost.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from keelwatch.domain.alerts.context import AlertContext, moment
from keelwatch.domain.grading import out_since
from keelwatch_contracts.alerts import OutageNote
from keelwatch_contracts.updates import Failure, Outage, Repair

Interruption = Outage | Failure | Repair

SETTLING = timedelta(seconds=2)
"""Time for the rest of a ship's backlog to arrive, so that it makes one notification."""
MEMORY = timedelta(days=7)
"""How long a finished stoppage is remembered, in case its event is delivered again."""
_MOST_NAMED = 10


def hear(context: AlertContext, events: Iterable[Interruption]) -> set[str]:
    """Note events, in any order and however often. Returns the components with a new stoppage."""
    upset = set()
    for event in sorted(events, key=lambda event: (isinstance(event, Repair), event.time)):
        if isinstance(event, Repair):
            _hear_repair(context, event)
        elif _hear_stop(context, event):
            upset.add(event.component)
    return upset


def mark_told(context: AlertContext, components: Iterable[str]) -> None:
    """An alert has named these as out of service, perhaps before their events have come."""
    since = out_since(context.state.facts)
    for component in sorted(since.keys() & set(components)):
        _find(context, component, since[component], None)[0].told = True


def tell_finished(context: AlertContext) -> None:
    """Raise one alert, already cleared, for the stoppages that ended with nobody told."""
    outage_notes = context.alert_state.outage_notes
    for note in (s for s in outage_notes if s.downtime_hours is None):
        log = context.state.facts.components.get(note.component)
        ends = [time for time in log.repairs if time >= note.time] if log else []
        note.end = min(filter(None, (note.end, *ends[:1])), default=None)
    finished = sorted((s for s in outage_notes if s.end and not s.told), key=lambda s: s.time)
    if any(note.heard + SETTLING <= context.now for note in finished):
        spells = {_spell(note) for note in outage_notes if note.told}
        news = []
        for note in finished:
            if _spell(note) not in spells:
                news.append(note)
            spells.add(_spell(note))
            note.told = True
        if news:
            alert = context.raise_alert("outage", "watch", _reason(context, news))
            context.clear(alert, "it was already over")
    context.alert_state.outage_notes = [
        s for s in outage_notes if not (s.told and s.end and s.heard + MEMORY < context.now)
    ]


def deadlines(context: AlertContext) -> Iterator[datetime]:
    """When to look again. An event is stored before the state that may hold its repair."""
    times = (s.heard + SETTLING for s in context.alert_state.outage_notes if not s.told)
    return (time for time in times if time > context.now)


def _spell(note: OutageNote) -> tuple[str, datetime | None]:
    """Reports that the same repair ends are of one spell out of service."""
    return note.component, note.end


def _hear_stop(context: AlertContext, event: Outage | Failure) -> bool:
    failure = event if isinstance(event, Failure) else None
    note, new = _find(context, event.component, event.time, failure.id if failure else None)
    if failure and failure.downtime_hours is not None and note.downtime_hours is None:
        note.downtime_hours, note.heard = failure.downtime_hours, context.now
        note.time = failure.time
        note.end = failure.time + timedelta(hours=failure.downtime_hours)
        return True
    return new


def _hear_repair(context: AlertContext, repair: Repair) -> None:
    for note in context.alert_state.outage_notes:
        if note.component != repair.component or note.downtime_hours is not None:
            continue
        if note.time <= repair.time and (note.end is None or repair.time < note.end):
            note.end, note.heard = repair.time, context.now


def _find(
    context: AlertContext, component: str, time: datetime, failure_id: str | None
) -> tuple[OutageNote, bool]:
    """The stoppage that a report is of, and whether it had to be added."""
    for note in context.alert_state.outage_notes:
        same_id = failure_id is not None and note.failure_id == failure_id
        if same_id or (note.time == time and note.component == component):
            note.failure_id = note.failure_id or failure_id
            return note, False
    note = OutageNote(component=component, time=time, failure_id=failure_id, heard=context.now)
    context.alert_state.outage_notes.append(note)
    return note, True


def _reason(context: AlertContext, outage_notes: list[OutageNote]) -> str:
    sentences = []
    for note in outage_notes[-_MOST_NAMED:]:
        name, start = context.name_of(note.component), moment(note.time)
        if note.downtime_hours is not None:
            sentences.append(f"{name}: failed at {start}, down for {note.downtime_hours:g} h.")
        elif note.end:
            sentences.append(f"{name}: out of service from {start} to {moment(note.end)}.")
    if (more := len(outage_notes) - _MOST_NAMED) > 0:
        sentences.append(f"The asset's events list {more} more before these.")
    return " ".join(sentences)
