"""A span of time laid along a chart, with ticks at round times of a zone."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from math import ceil, floor

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_STEPS = (
    *(1, 2, 5, 15, 30),
    *(n * _MINUTE for n in (1, 2, 5, 15, 30)),
    *(n * _HOUR for n in (1, 2, 3, 6, 12)),
    *(n * _DAY for n in (1, 2, 4, 7, 14, 30, 60, 120)),
)
_MOST_TICKS = 4


@dataclass(frozen=True)
class TimeAxis:
    start: datetime
    end: datetime
    zone: tzinfo = UTC

    @classmethod
    def over(cls, start: datetime, end: datetime, zone: tzinfo = UTC) -> "TimeAxis":
        """A single moment is given a minute."""
        return cls(start, end if end > start else start + timedelta(minutes=1), zone)

    def percent(self, time: datetime) -> float:
        """How far along a time is. One outside the span is at the nearer end."""
        return round(100 * min(max((time - self.start) / (self.end - self.start), 0), 1), 3)

    def ticks(self) -> list[tuple[float, str]]:
        """Each tick's place and label, few enough for a phone."""
        start, end = self.start.timestamp(), self.end.timestamp()
        least = (end - start) / _MOST_TICKS
        step = next((s for s in _STEPS if s >= least), ceil(least / _DAY) * _DAY)
        if step >= _DAY:
            form = "%d %b" if step < 60 * _DAY else "%Y-%m-%d"
        else:
            form = "%H:%M" if step >= _MINUTE else "%H:%M:%S"
        return [
            (self.percent(t), f"{t:%d %b}" if step < _DAY and _is_midnight(t) else f"{t:{form}}")
            for t in self._round_times(step)
        ]

    def _round_times(self, step: int) -> list[datetime]:
        """A clock change gives the span several offsets, and each has its own round times."""
        start, end = self.start.timestamp(), self.end.timestamp()
        offsets = {self._offset(start + (end - start) * n / 16) for n in range(17)}
        seconds = [
            n * step - offset
            for offset in offsets
            for n in range(ceil((start + offset) / step), floor((end + offset) / step) + 1)
            if self._offset(n * step - offset) == offset
        ]
        return [datetime.fromtimestamp(each, self.zone) for each in sorted(seconds)]

    def _offset(self, seconds: float) -> float:
        offset = datetime.fromtimestamp(seconds, self.zone).utcoffset()
        return offset.total_seconds() if offset else 0


def _is_midnight(time: datetime) -> bool:
    return not (time.hour or time.minute or time.second)
