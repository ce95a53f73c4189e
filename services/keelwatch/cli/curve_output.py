"""Prints the summary of a risk curve as tables."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from keelwatch.domain.defects import asset_level, describe_defect
from keelwatch.offline.curve_summary import Course, CurveSummary
from keelwatch.reports.terminal import print_table
from keelwatch_contracts.levels import LEVELS
from keelwatch_contracts.state import AssetState


def print_summary(summary: CurveSummary) -> None:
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
