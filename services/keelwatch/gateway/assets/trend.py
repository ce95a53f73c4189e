"""An asset's recent trend, from the trail of urgencies in the cache."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Literal

from keelwatch.stores.results import TRAIL_SECONDS, parse_trail

_WINDOWS = (300, 900, 3600, 6 * 3600, TRAIL_SECONDS)
_NOTABLE = 10
"""A move of a tenth of the way between two limits."""

Trail = list[tuple[int, int]]
"""Times in seconds, each with the urgency from then on, in hundredths."""


@dataclass(frozen=True)
class Trend:
    line: str
    """An SVG path in a box 100 wide and 40 high. It starts where the trail does."""
    move: Literal["rose", "eased", "steady"]
    """The latest notable move within the window."""
    since: datetime
    """When that move was, or since when the urgency is known to be steady."""


def trends_of(trails: Mapping[str, str], now: datetime) -> tuple[timedelta, dict[str, Trend]]:
    """One window for all, the shortest that holds every trail, and each asset's trend in it."""
    parsed = {asset: parse_trail(text) for asset, text in trails.items() if text}
    end = now.timestamp()
    longest = max((end - trail[0][0] for trail in parsed.values()), default=0)
    window = next((seconds for seconds in _WINDOWS if seconds >= longest), TRAIL_SECONDS)
    trends = {asset: _trend(trail, end - window, window) for asset, trail in parsed.items()}
    return timedelta(seconds=window), trends


def _trend(trail: Trail, start: float, window: int) -> Trend:
    earlier = sum(time <= start for time, _ in trail)
    trail = trail[max(earlier - 1, 0) :]
    (x, y), *rest = (
        (min(max(100 * (time - start) / window, 0), 100), 40 - value / 10) for time, value in trail
    )
    line = f"M{x:.1f} {y:.1f}" + "".join(f"H{x:.1f}V{y:.1f}" for x, y in rest) + "H100"
    present = trail[-1][1]
    for (_, value), (time, _) in reversed(list(pairwise(trail))):
        if abs(present - value) >= _NOTABLE or present // 100 != value // 100:
            move: Literal["rose", "eased"] = "rose" if present > value else "eased"
            return Trend(line, move, datetime.fromtimestamp(time, UTC))
    return Trend(line, "steady", datetime.fromtimestamp(max(trail[0][0], start), UTC))
