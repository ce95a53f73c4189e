"""An asset's record: every event that was reported, which of them are void, and their facts."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from operator import attrgetter

from keelwatch.domain.facts import enter
from keelwatch.domain.failures import (
    failure_in,
    failures_by_key,
    key_of,
    logs_of,
    order_of,
    redundant_keys,
)
from keelwatch.domain.outages import Stop, lasts, repairs_of
from keelwatch_contracts.facts import AssetFacts, ComponentLog
from keelwatch_contracts.record import Correction
from keelwatch_contracts.updates import Event, Failure, ModeChange, Voiding

_NO_PART_OF_IDENTITY = {"by", "received", "note", "work_order", "import_id", "event_id", "voided"}


def id_of(event: Event) -> str:
    """A digest of what an event says. Released records are filed under it, so it cannot change."""
    fact = event.model_dump_json(exclude=_NO_PART_OF_IDENTITY)
    return hashlib.sha256(fact.encode()).hexdigest()[:32]


def renamed(event: Event, aliases: Mapping[str, str]) -> Event:
    """The event under its component's present id."""
    if isinstance(event, ModeChange) or event.component not in aliases:
        return event
    return event.model_copy(update={"component": aliases[event.component]})


class AssetRecord:
    """Takes events and corrections in the order in which they were stored.

    One more event costs the same however many there are. A correction has the facts made afresh.
    """

    def __init__(self) -> None:
        self.events: dict[str, Event] = {}
        """By id, in order of arrival, void or not."""
        self.voided: dict[str, Voiding] = {}
        self.corrections: list[Correction] = []
        self.components: set[str] = set()
        """Those that its events name."""
        self.aliases: Mapping[str, str] = {}
        self.sequence = 0
        """Of the last stored message that it has taken."""
        self._sequences: dict[str, int] = {}
        self._void_imports: dict[str, Voiding] = {}
        self._spared: set[tuple[str, str | None]] = set()
        """Events that were restored before they were stored, each with the imports then void."""
        self._void_failures: set[str] = set()
        """The reports that were voided as a failure, and not as rows of an import."""
        self._alike: dict[object, list[str]] = defaultdict(list)
        """Reports of failures, by their work order and by their component and time."""
        self._unended: set[str] = set()
        """The reports of failures that may still keep a component out."""
        self._facts: AssetFacts | None = None
        self._listed: list[tuple[str, Event]] | None = None

    def add(self, event: Event, sequence: int = 0, event_id: str | None = None) -> None:
        """Take an event, unless it is a repeat."""
        if (event_id := event_id or id_of(event)) in self.events:
            return
        self.events[event_id], self._sequences[event_id], self._listed = event, sequence, None
        if not isinstance(event, ModeChange):
            self.components.add(event.component)
        if failure := failure_in(event):
            for link in _links(failure):
                self._alike[link].append(event_id)
            self._unended.add(event_id)
        if voiding := self.voiding_of_new(event, event_id):
            self.voided[event_id] = voiding
        elif self._facts is not None:
            enter(self._facts, renamed(event, self.aliases), {})

    def use_aliases(self, aliases: Mapping[str, str]) -> None:
        """Count the events of a component's earlier ids as its own."""
        if aliases != self.aliases:
            self.aliases, self._facts = aliases, None

    def correct(self, correction: Correction) -> None:
        decision = correction.decision
        self.corrections.append(correction)
        if name := correction.void_import:
            voiding = self._void_imports.setdefault(name, decision)
            self._spared = {pair for pair in self._spared if pair[1] != name}
            self.voided = dict.fromkeys(self.of_import(name), voiding) | self.voided
        if lifted := self._void_imports.pop(correction.restore_import or "", None):
            self.voided = {key: each for key, each in self.voided.items() if each is not lifted}
        self.voided = dict.fromkeys(correction.void, decision) | self.voided
        self._void_failures.update(correction.void)
        counting = list(correction.restore)
        if event := correction.replacement:
            counting.append(event_id := id_of(event))
            self.add(event, event_id=event_id)
            # Only its note may be new, and then it keeps the arrival that it counts from.
            first = self.events[event_id]
            self.events[event_id] = event.model_copy(update={"received": first.received})
        for event_id in counting:
            self.voided.pop(event_id, None)
            self._void_failures.discard(event_id)
            if event_id not in self.events:
                self._spared.update((event_id, name) for name in self._void_imports)
        self._unended = {key for key, each in self.events.items() if failure_in(each)}
        self._facts = self._listed = None

    def voiding_of_new(self, event: Event, event_id: str) -> Voiding | None:
        """Why an event would be void as it arrives."""
        if known := self.voided.get(event_id):
            return known
        if (event_id, event.import_id) in self._spared:
            return None
        if known := self._void_imports.get(event.import_id or ""):
            return known
        if not (self._void_failures and isinstance(event, Failure)):
            return None
        others = [key for key in self.reports_of(event) if key != event_id]
        if not all(key in self.voided for key in others):
            return None
        return next((self.voided[key] for key in others if key in self._void_failures), None)

    def reports_of(self, event: Event) -> list[str]:
        """The ids of every report of the same failure, void or not. Other events have one."""
        if (failure := failure_in(event)) is None:
            return [id_of(event)]
        related = self._related([failure])
        same = failures_by_key(logs_of([*related.values(), failure]))[key_of(failure)]
        keys = {log.key for log in same}
        return [event_id for event_id, each in related.items() if key_of(each) in keys]

    def of_import(self, import_id: str) -> list[str]:
        return [key for key, event in self.events.items() if event.import_id == import_id]

    def is_news(self, event: Event, after: int) -> bool:
        """Whether an event counts, and was first stored after this sequence."""
        event_id = id_of(event)
        return event_id not in self.voided and self._sequences.get(event_id, 0) > after

    @property
    def facts(self) -> AssetFacts:
        """Of the events that count. Do not change them."""
        if self._facts is None:
            self._facts = AssetFacts()
            counting = (event for key, event in self.events.items() if key not in self.voided)
            for event in sorted(counting, key=attrgetter("counts_from")):
                enter(self._facts, renamed(event, self.aliases), {})
        return self._facts

    def facts_for(self, events: Sequence[Event], now: datetime) -> AssetFacts:
        """A copy of as much of the facts as can overrule these events."""
        facts = self.facts
        lasting = {key: each for key in self._unended if (each := self._lasting(key, now))}
        self._unended = set(lasting)
        related = self._related([*lasting.values(), *(e for e in events if isinstance(e, Failure))])
        counting = (
            renamed(each, self.aliases) for key, each in related.items() if key not in self.voided
        )
        keys = {key_of(each) for each in counting if isinstance(each, Failure)}
        return AssetFacts(
            components={name: _copy(log) for name, log in facts.components.items()},
            modes=facts.modes[-1:],
            failures={key: facts.failures[key].model_copy() for key in keys},
            early=facts.early
            and facts.early.model_copy(update={"events": dict(facts.early.events)}),
        )

    def listed(self, *, voided: bool) -> Iterator[tuple[str, Event]]:
        """Ids and events by time, without those that only repeat a failure under another id."""
        if self._listed is None:
            self._listed = []
            for is_void in (True, False):
                own = [pair for pair in self.events.items() if (pair[0] in self.voided) == is_void]
                hidden = redundant_keys(event for _, event in own if isinstance(event, Failure))
                self._listed += (
                    (key, e)
                    for key, e in own
                    if not (isinstance(e, Failure) and key_of(e) in hidden)
                )
            self._listed.sort(key=lambda pair: pair[1].counts_from)
        return (pair for pair in self._listed if voided or pair[0] not in self.voided)

    def shown(self, event_id: str) -> Event:
        """An event with its id, and with its voiding if it is void."""
        fields = {"event_id": event_id, "voided": self.voided.get(event_id)}
        return self.events[event_id].model_copy(update=fields)

    def supposing(self, correction: Correction) -> "AssetRecord":
        """Another record, as this one would be after a correction."""
        other = AssetRecord()
        for event_id, event in self.events.items():
            other.add(event, event_id=event_id)
        other.voided, other.corrections = dict(self.voided), list(self.corrections)
        other._void_imports = dict(self._void_imports)
        other.correct(correction)
        return other

    def _lasting(self, event_id: str, now: datetime) -> Failure | None:
        event = failure_in(self.events[event_id])
        assert event
        name = self.aliases.get(event.component, event.component)
        repairs = repairs_of(self.facts, name, name)
        return event if lasts(Stop.of(event, event.counts_from), repairs, now) else None

    def _related(self, failures: Iterable[Failure]) -> dict[str, Failure]:
        """The reports that are linked to these by work order or by time, however indirectly."""
        found: dict[str, Failure] = {}
        waiting = [link for failure in failures for link in _links(failure)]
        seen = set(waiting)
        while waiting:
            for event_id in self._alike.get(waiting.pop(), ()):
                if event_id not in found and (event := failure_in(self.events[event_id])):
                    found[event_id] = event
                    waiting += (links := set(_links(event)) - seen)
                    seen |= links
        return found


def _links(failure: Failure) -> list[object]:
    return [(failure.component, failure.time), *([order_of(failure.id)] if failure.id else [])]


def _copy(log: ComponentLog) -> ComponentLog:
    return log.model_copy(update={"outages": list(log.outages), "repairs": list(log.repairs)})
