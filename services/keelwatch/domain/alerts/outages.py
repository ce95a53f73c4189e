"""Every outage and failure is notified once: by the alert that it raises, or else when it is over.

So one that reaches the shore together with its repair, and shows in no result, is not lost.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta

from keelwatch.domain.alerts.context import AlertContext, moment
from keelwatch.domain.outages import Stop, end_of, repairs_of, spells_at
from keelwatch_contracts.alerts import OutageNote
from keelwatch_contracts.facts import failure_key
from keelwatch_contracts.updates import Failure, Outage, Repair

Interruption = Outage | Failure | Repair

SETTLING = timedelta(seconds=2)
"""Time for the rest of a ship's backlog to arrive, so that it makes one notification."""
MEMORY = timedelta(days=7)
"""How long a finished outage is remembered, in case its event is delivered again."""
_MOST_NAMED = 10
_MOST_NOTES = 200
"""An import of years of failures must not make the alert state grow."""


def hear(context: AlertContext, events: Iterable[Interruption]) -> set[str]:
    """Note events, in any order and however often. Returns the components with a new outage."""
    notes, upset = _by_key(context), set()
    if context.config and (aliases := context.config.aliases):
        events = [
            e.model_copy(update={"component": aliases.get(e.component, e.component)})
            for e in events
        ]
    for event in sorted(events, key=lambda event: (isinstance(event, Repair), event.counts_from)):
        if isinstance(event, Repair):
            for note in notes.values():
                if note.component == event.component and _end(note, [event.counts_from]):
                    note.heard, note.end_is_bound = context.now, False
        elif _note(context, notes, Stop.of(event, event.counts_from)):
            upset.add(event.component)
    return upset


def mark_told(context: AlertContext, components: Iterable[str]) -> None:
    """An alert names these. Their outages are told, perhaps before their events have come."""
    if context.config is None or not (named := set(components)):
        return
    notes, spells = _by_key(context), spells_at(context.state.facts, context.config, context.now)
    for stop in (stop for name in sorted(named & spells.keys()) for stop in spells[name].stops):
        _note(context, notes, stop)
        notes[_key(stop)].told = True


def take_correction(context: AlertContext) -> None:
    """Forget each open outage that keeps nothing out: it was voided, so it will never end."""
    spells = spells_at(context.state.facts, context.config, context.now) if context.config else {}
    lasting = {_key(stop) for spell in spells.values() for stop in spell.stops}
    context.alert_state.outage_notes = [
        note
        for note in context.alert_state.outage_notes
        if _key(_stop(note)) in lasting or (note.end and note.end <= context.now)
    ]


def tell_finished(context: AlertContext) -> None:
    """Raise one alert, already cleared, for the outages that ended with nobody told."""
    notes, facts, now = context.alert_state.outage_notes, context.state.facts, context.now
    for note in notes:
        if _end(note, repairs_of(facts, note.component, note.component)):
            kept_from = facts.excerpt.repairs_from if facts.excerpt else None
            note.end_is_bound = kept_from is not None and note.time < kept_from
    finished = [note for note in notes if note.end and note.end <= now and not note.told]
    if any(note.heard + SETTLING <= now for note in finished):
        told = {edge for note in notes if note.told for edge in _edges(note)}
        news = []
        for note in sorted(finished, key=lambda note: note.time):
            if told.isdisjoint(_edges(note)):
                news.append(note)
            told.update(_edges(note))
            note.told = True
        if news:
            alert = context.raise_alert("outage", "watch", _reason(context, news))
            context.clear(alert, "it was already over")
        context.alert_state.dropped_outages = 0
    notes = [n for n in notes if not (n.told and n.end and max(n.heard + MEMORY, n.end) < now)]
    if (surplus := len(notes) - _MOST_NOTES) > 0:
        notes.sort(key=lambda note: (not note.told or not note.end, note.time))
        context.alert_state.dropped_outages += sum(not note.told for note in notes[:surplus])
    context.alert_state.outage_notes = notes[-_MOST_NOTES:]


def deadlines(context: AlertContext) -> Iterator[datetime]:
    """When to look again. An event is stored before the state that may hold its repair."""
    untold = (note for note in context.alert_state.outage_notes if not note.told)
    times = (time for note in untold for time in (note.heard + SETTLING, note.end))
    return (time for time in times if time and time > context.now)


def _edges(note: OutageNote) -> list[tuple[str, str, datetime | None]]:
    """Reports that start together or end together are of one spell out of service."""
    return [(note.component, "start", note.time), (note.component, "end", note.end)]


def _stop(note: OutageNote) -> Stop:
    return Stop(note.component, note.time, note.downtime_hours, note.failure_id)


def _key(stop: Stop) -> str:
    return failure_key(stop.reported_as, stop.failure_id, stop.start)


def _by_key(context: AlertContext) -> dict[str, OutageNote]:
    return {_key(_stop(note)): note for note in context.alert_state.outage_notes}


def _note(context: AlertContext, notes: dict[str, OutageNote], stop: Stop) -> bool:
    """Returns whether the report is news: of a new outage, or of an open one's downtime."""
    if is_new := _key(stop) not in notes:
        notes[_key(stop)] = OutageNote(
            component=stop.reported_as,
            time=stop.start,
            failure_id=stop.failure_id,
            heard=context.now,
        )
        context.alert_state.outage_notes.append(notes[_key(stop)])
    note = notes[_key(stop)]
    if stop.downtime_hours is None or note.downtime_hours is not None:
        return is_new
    note.time, note.downtime_hours, note.heard = stop.start, stop.downtime_hours, context.now
    note.end = end_of(stop, ())
    return True


def _end(note: OutageNote, repairs: Sequence[datetime]) -> bool:
    """Returns whether one of these repairs ends it sooner than was known."""
    end = end_of(_stop(note), repairs)
    if sooner := end is not None and (note.end is None or end < note.end):
        note.end = end
    return sooner


def _reason(context: AlertContext, notes: list[OutageNote]) -> str:
    sentences = []
    for note in notes[-_MOST_NAMED:]:
        name, start = context.name_of(note.component), moment(note.time)
        if note.downtime_hours is not None:
            sentences.append(f"{name}: failed at {start}, down for {note.downtime_hours:g} h.")
        elif note.end_is_bound:
            sentences.append(f"{name}: out of service from {start}, and since repaired.")
        elif note.end:
            sentences.append(f"{name}: out of service from {start} to {moment(note.end)}.")
    if (more := len(notes[:-_MOST_NAMED]) + context.alert_state.dropped_outages) > 0:
        sentences.append(f"The asset's events list {more} more before these.")
    return " ".join(sentences)
