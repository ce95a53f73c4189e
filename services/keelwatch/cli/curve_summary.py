"""What a risk curve comes to: peaks, time at each level, and the warning before each failure."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from keelwatch.cli.curve import Row
from keelwatch.domain.defects import asset_level, describe_defect
from keelwatch.reports.terminal import print_table
from keelwatch_contracts.levels import LEVELS, Level
from keelwatch_contracts.state import AssetState


class Lead(NamedTuple):
    """A failure, and for how long before it the study had been at or above each level."""

    time: datetime
    component: str
    at_level: dict[Level, timedelta]


class Course:
    """One study of one asset, from the asset's first update to its last."""

    def __init__(self, first: Row) -> None:
        self.peak = self.last = first
        self.worst = first.level
        self.time_at = dict.fromkeys(LEVELS, timedelta(0))
        self.time_stale = timedelta(0)
        self.leads: list[Lead] = []
        self._since: dict[Level, datetime] = {}

    def add(self, row: Row) -> None:
        self.time_at[self.last.level] += row.time - self.last.time
        if self.last.stale_from and self.last.stale_from < row.time:
            self.time_stale += row.time - self.last.stale_from
        if row.failed:  # it may raise the level itself, so only what came before is a warning
            before = {level: row.time - since for level, since in self._since.items()}
            self.leads += (Lead(row.time, component, before) for component in row.failed)
        if row.level != self.last.level or not self._since:
            reached = LEVELS[1 : LEVELS.index(row.level) + 1]
            self._since = {level: self._since.get(level, row.time) for level in reached}
            self.worst = max(self.worst, row.level, key=LEVELS.index)
        if row.score > self.peak.score:
            self.peak = row
        self.last = row


class Summary:
    """Keeps no rows, so it may follow a curve of any length."""

    def __init__(self) -> None:
        self.courses: dict[tuple[str, str], Course] = {}

    def follow(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Pass the rows on, and take note of each."""
        for row in rows:
            if (key := (row.asset, row.study)) not in self.courses:
                self.courses[key] = Course(row)
            self.courses[key].add(row)
            yield row


def print_summary(summary: Summary) -> None:
    courses = sorted(summary.courses.items())
    spans = (f">{name.capitalize()}" for name in (*LEVELS, "stale"))
    header = ["Asset", "Study", ">Baseline", ">Peak", "First at", "Worst level", "At end", *spans]
    print_table(header, ([*key, *_figures(course)] for key, course in courses))
    leads = [
        [asset, iso(lead.time), lead.component, study]
        + [_span(lead.at_level.get(level)) for level in LEVELS[1:]]
        for (asset, study), course in courses
        for lead in course.leads
    ]
    if leads:
        print("\nLead times: how long each level had been reached when the component failed.")
        spans = (f">{level.capitalize()}" for level in LEVELS[1:])
        print_table(["Asset", "Failed at", "Component", "Study", *spans], leads)
    print()
    for line in dict.fromkeys(line for _, course in courses for line in _notes(course)):
        print(line)


def print_defects(states: Iterable[AssetState]) -> None:
    """The studies' levels do not show the floor that equipment sets."""
    for state in sorted(states, key=lambda state: state.asset):
        if state.defects:
            level, defects = asset_level((), state.defects), map(describe_defect, state.defects)
            print(f"At the end, {state.asset} is at least at {level}. {'. '.join(defects)}.")


def _figures(course: Course) -> list[str]:
    peak = course.peak
    scores = (f"{score:.4g}" for score in (peak.result.baseline, peak.score))
    spans = map(_span, (*course.time_at.values(), course.time_stale))
    return [*scores, iso(peak.time), course.worst, course.last.level, *spans]


def _notes(course: Course) -> Iterator[str]:
    result = course.last.result
    yield f"{result.study}: {result.measure}" + (f" ({result.exposure})" if result.exposure else "")
    for flag in (*course.peak.result.flags, *result.flags):
        yield f"Note on {course.last.asset}, {result.study}: {flag}"


def iso(time: datetime) -> str:
    return time.isoformat().replace("+00:00", "Z")


def _span(span: timedelta | None) -> str:
    if not span:
        return "-"
    seconds = span.total_seconds()
    for unit, size, least in (("d", 86400, 10), ("h", 3600, 1), ("min", 60, 1)):
        if seconds >= size * least:
            return f"{round(seconds / size, 1):g} {unit}"
    return f"{seconds:.3g} s"
