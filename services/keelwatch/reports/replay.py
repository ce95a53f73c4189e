"""The page of a replay: each asset's risk over time, from any number of rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Protocol

from keelwatch.domain.wording import (
    describe_count,
    describe_main_cause,
    describe_risk,
    describe_time,
)
from keelwatch.reports.blocks import Badge, Cell, Table
from keelwatch.reports.curve import risk_curve, urgency
from keelwatch.reports.rendering import render
from keelwatch_contracts.assessments import Result
from keelwatch_contracts.levels import Level

_MOST_DRAWN = 40
_MOST_SLOTS = 800
_SLOTS_IN_ALL = 100_000


class ReplayRow(Protocol):
    """One study's result for one asset, from one moment on."""

    @property
    def asset(self) -> str: ...
    @property
    def time(self) -> datetime: ...
    @property
    def result(self) -> Result: ...
    @property
    def stale_from(self) -> datetime | None:
        """From when a signal is overdue, unless another row comes first."""


class _Kept(NamedTuple):
    time: datetime
    study: str
    level: Level
    progress: float


@dataclass
class _Course:
    """One asset and study. Each slot of time keeps its lowest, its highest and its last result."""

    first: _Kept
    last: _Kept
    peak: _Kept
    at_end: Result
    at_peak: Result
    slots: dict[int, tuple[_Kept, _Kept, _Kept]] = field(default_factory=dict)
    seconds: float = 1
    thinned: bool = False
    stale_from: datetime | None = None
    first_stale: datetime | None = None

    def add(self, point: _Kept, result: Result, most_slots: int) -> None:
        if point.time < self.last.time:
            raise ValueError(f"the rows of {point.study} must come in order of time")
        moved = urgency(point) != urgency(self.last)
        self.last, self.at_end = point, result
        if (result.urgency, result.score) > (self.at_peak.urgency, self.at_peak.score):
            self.peak, self.at_peak = point, result
        if moved:
            self._put(point)
            self.fit(most_slots)

    def watch_silence(self, row: ReplayRow) -> None:
        overdue = [t for t in (self.stale_from, row.stale_from) if t and t < row.time]
        self.first_stale = self.first_stale or min(overdue, default=None)
        self.stale_from = row.stale_from

    def fit(self, most_slots: int) -> None:
        while len(self.slots) > most_slots:
            points = sorted({point for slot in self.slots.values() for point in slot})
            self.slots, self.seconds = {}, self.seconds * 2
            for point in points:
                self._put(point)

    def points(self) -> list[_Kept]:
        return sorted({self.first, self.last, *(p for slot in self.slots.values() for p in slot)})

    def _put(self, point: _Kept) -> None:
        key = int((point.time - self.first.time).total_seconds() // self.seconds)
        low, high, before = self.slots.get(key, (point, point, point))
        kept = min(low, point, key=urgency), max(high, point, key=urgency), point
        self.thinned |= not {low, high, before} <= {*kept}
        self.slots[key] = kept


def replay_page(
    rows: Iterable[ReplayRow], *, title: str = "Risk over time", notes: Sequence[str] = ()
) -> str:
    """One HTML file. Memory grows with the fleet, and not with the length of the record.

    Each asset's rows come in order of time. `notes` are caveats about the record, such as
    simulated data, and are read only after the last row.
    """
    courses, count = _follow(rows)
    assets: dict[str, list[_Course]] = {}
    ranked = sorted(courses.items(), key=lambda entry: (-urgency(entry[1].peak), entry[0]))
    for (asset, _), course in ranked:
        assets.setdefault(asset, []).append(course)
    drawn = list(assets.items())[:_MOST_DRAWN]
    scope = "The record gave no results."
    if courses:
        start = min(course.first.time for course in courses.values())
        end = max(course.last.time for course in courses.values())
        scope = (
            f"{describe_count(count, 'result')} for {describe_count(len(assets), 'asset')}, "
            f"from {describe_time(start)} to {describe_time(end)}, worst first."
        )
    if len(drawn) < len(assets):
        scope += f" The worst {len(drawn)} are drawn, and the table holds them all."
    if any(course.thinned for _, own in drawn for course in own):
        scope += " Where changes crowd, a curve keeps the lowest, the highest and the last."
    curves = [(name, risk_curve(p for c in own for p in c.points())) for name, own in drawn]
    peaks = Table.of(
        "Peaks",
        (_peak(asset, course) for (asset, _), course in ranked),
    )
    return str(
        render("replay.html", title=title, scope=scope, notes=notes, curves=curves, peaks=peaks)
    )


def _follow(rows: Iterable[ReplayRow]) -> tuple[dict[tuple[str, str], _Course], int]:
    courses: dict[tuple[str, str], _Course] = {}
    count, most_slots = 0, _MOST_SLOTS
    for row in rows:
        count += 1
        result = row.result
        point = _Kept(row.time, result.study, result.level, result.progress)
        if course := courses.get((row.asset, result.study)):
            course.add(point, result, most_slots)
            course.watch_silence(row)
            continue
        courses[row.asset, result.study] = course = _Course(point, point, point, result, result)
        course.watch_silence(row)
        if len(courses) * most_slots > _SLOTS_IN_ALL and most_slots > 4:
            most_slots //= 2
            for course in courses.values():
                course.fit(most_slots)
    return courses, count


def _peak(asset: str, course: _Course) -> dict[str, Cell]:
    peak, end = course.at_peak, course.at_end
    flags = (
        flag
        + " (at the peak)" * (flag not in end.flags)
        + " (at the end)" * (flag not in peak.flags)
        for flag in dict.fromkeys((*peak.flags, *end.flags))
    )
    return {
        "Asset": asset,
        "Study": peak.study,
        "Worst level": Badge(peak.level),
        "Peak": "\n".join(
            filter(
                None,
                (describe_time(course.peak.time), describe_risk(peak), describe_main_cause(peak)),
            )
        ),
        "Last level": Badge(end.level),
        "At the end": describe_risk(end),
        "Flags": "\n".join(flags),
        "First stale": course.first_stale,
    }
