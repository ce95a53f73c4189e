"""What a risk curve comes to: peaks, time at each level, and the warning before each failure."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from keelwatch.domain.curve import Row
from keelwatch_contracts.levels import LEVELS, Level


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


class CurveSummary:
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
