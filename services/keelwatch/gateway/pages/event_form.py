"""Reads the form that reports or corrects an event, and finds what must be asked first."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from typing import Any, Self

from pydantic import AwareDatetime, Field, field_validator

from keelwatch.domain.asset_config import is_too_far_ahead
from keelwatch.domain.local_time import AmbiguousTimeError, Occurrence, instant_of, zone_named
from keelwatch.domain.validation import parse_update
from keelwatch.domain.wording import describe_age, describe_time
from keelwatch.errors import InputError
from keelwatch.gateway.pages.event_kinds import KINDS
from keelwatch.gateway.pages.finding import Found, find, label_of
from keelwatch_contracts.base import Id, Input, Number, unknown
from keelwatch_contracts.grades import GRADE_NAMES, Grade
from keelwatch_contracts.updates import Event, Failure, ModeChange
from keelwatch_contracts.zones import ZoneName

_LONG_AGO = timedelta(days=7)
_AHEAD = timedelta(minutes=2)


class EventForm(Input):
    """It holds the fields of every kind of event. Only those of its kind are used."""

    kind: str
    component: str = Field("", max_length=2000)
    """As it was typed."""
    picked: Id | None = None
    """The answer to "Which do you mean?"."""
    grade: Grade | None = None
    repaired_to: Grade | None = None
    downtime_hours: Number | None = None
    passed: bool | None = None
    mode: Id | None = None
    time: datetime | None = None
    zone: ZoneName = "UTC"
    """The zone that the form showed beside the time."""
    occurrence: Occurrence | None = None
    confirmed: AwareDatetime | None = None
    """An unusual time that was asked about, and is right."""
    note: str = Field("", max_length=2000)
    work_order: Id | None = None

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(unknown("kind", kind, KINDS))
        return kind

    @field_validator("grade", "repaired_to", mode="before")
    @classmethod
    def _between_grades(cls, grade: str) -> str | float:
        return grade if grade in GRADE_NAMES or not grade[:1].isdigit() else float(grade)


def fields_of(event: Event, names: Mapping[str, str], zone: tzinfo) -> dict[str, str]:
    """The form as it would be filled in for an event."""
    fields = {
        "kind": event.kind,
        "time": _clock(event.time, zone).isoformat(timespec="minutes"),
        "note": event.note,
        "work_order": event.work_order or "",
    }
    if not isinstance(event, ModeChange):
        fields["component"] = label_of(event.component, names.get(event.component, ""))
    for name, own in KINDS[event.kind].fields.items():
        if (value := getattr(event, own)) is not None:
            is_named = own == "grade" and value == int(value)
            text = str(value).lower() if isinstance(value, bool) else str(value)
            fields[name] = GRADE_NAMES[int(value) - 1] if is_named else text
    return fields


@dataclass
class Draft:
    """A form as far as it can be read. It can be stored if it has no `problem`."""

    event: Event | None = None
    problem: str = ""
    equipment: Found = field(default_factory=lambda: Found(None, {}))
    hours: Mapping[Occurrence, datetime] = field(default_factory=dict)
    """Both meanings of an hour that came twice."""
    unusual: datetime | None = None
    """A time in the future or long ago."""
    question: str = ""
    """What to ask about that time."""

    @classmethod
    def of(
        cls,
        form: EventForm,
        asset: str,
        names: Mapping[str, str],
        now: datetime,
        original: Event | None = None,
    ) -> Self:
        """`original` is the event being corrected. What the form cannot show of it is kept."""
        draft, kind = cls(), KINDS[form.kind]
        fields = {"asset": asset, "kind": form.kind, "note": form.note.replace("\r\n", "\n")}
        values: dict[str, Any] = fields | {"work_order": form.work_order}
        if kind.has_component:
            values["component"] = draft._component(form, names)
        for name, own in kind.fields.items():
            values[own] = getattr(form, name)
            if values[own] is None and name in kind.required:
                draft._object(kind.required[name])
        values["time"] = draft._time(form, now, original)
        if not draft.problem:
            values |= _unshown(original, form) if original else {}
            draft._parse({name: value for name, value in values.items() if value is not None})
        return draft

    def _object(self, problem: str) -> None:
        self.problem = self.problem or problem

    def _parse(self, values: dict[str, Any]) -> None:
        try:
            event = parse_update(values)
        except InputError as error:
            self._object(str(error))
        else:
            assert isinstance(event, Event)
            self.event = event

    def _component(self, form: EventForm, names: Mapping[str, str]) -> str | None:
        if not form.component:
            self._object("name the equipment")
            return None
        self.equipment = find(form.component, names, form.picked)
        if self.equipment.id is None:
            nothing = f'no equipment is called "{form.component}"; type part of its name or id'
            self._object("choose which equipment you mean" if self.equipment.offered else nothing)
        return self.equipment.id

    def _time(self, form: EventForm, now: datetime, original: Event | None) -> datetime | None:
        zone = zone_named(form.zone)
        if form.time is None:
            self._object("give the time at which it happened" if original else "")
            return now
        is_kept = original is not None and form.time == _clock(original.time, zone)
        try:
            time = instant_of(form.time, form.zone)
        except AmbiguousTimeError as error:
            self.hours = error.choices
            if form.occurrence is None:
                self._object("" if is_kept else "that hour came twice; choose which you mean")
                return original.time if original else None
            time = instant_of(form.time, form.zone, form.occurrence)
        except InputError as error:
            self._object(str(error))
            return None
        if original and is_kept and abs(original.time - time) < timedelta(minutes=1):
            return original.time
        self._question_time(time, zone, now, form.confirmed)
        return time

    def _question_time(
        self, time: datetime, zone: tzinfo, now: datetime, confirmed: datetime | None
    ) -> None:
        if not 1970 <= time.year < 9999:
            self._object("check the year")
            return
        said = f"{describe_time(time, zone)} is {describe_age(now - time)}"
        if is_too_far_ahead(time, now):
            self._object(f"{said}. Only what has happened can be reported; check the date and time")
        elif not now - _LONG_AGO <= time <= now + _AHEAD:
            self.unusual = time
            self.question = f"{said}{', so it would count from now' * (time > now)}."
            self._object("" if confirmed == time else "confirm the date and time, or change them")


def _clock(time: datetime, zone: tzinfo) -> datetime:
    """A time as the form shows it."""
    return time.astimezone(zone).replace(tzinfo=None, second=0, microsecond=0)


def _unshown(original: Event, form: EventForm) -> dict[str, Any]:
    kept: dict[str, Any] = {"simulated": original.simulated}
    if isinstance(original, Failure) and form.kind == original.kind:
        is_same = form.downtime_hours == original.downtime_hours
        kept |= {"id": original.id, "downtime_assumed": original.downtime_assumed and is_same}
    return kept
