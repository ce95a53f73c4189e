"""The delay and the dead band, which studies and components share.

Each limit is followed on its own. It is held once the urgency is at the limit a delay after first
reaching it, and let go once the urgency has stayed under the dead band for as long.
"""

from collections.abc import Iterator
from datetime import datetime

from keelwatch.domain.alerts.context import AlertPolicy
from keelwatch_contracts.alerts import Crossing
from keelwatch_contracts.levels import LEVELS, Level

Crossings = dict[Level, Crossing]

LIMITS: dict[Level, int] = {level: limit for limit, level in enumerate(LEVELS) if limit}
"""The urgency at which each level begins."""


def would_move(crossings: Crossings, urgency: float, policy: AlertPolicy) -> bool:
    for level, limit in LIMITS.items():
        crossing = crossings.get(level)
        if urgency >= limit and (crossing is None or crossing.stage == "ripe"):
            return True
        if crossing and (crossing.left is None) == (urgency < limit - policy.dead_band):
            return True
    return False


def move(
    crossings: Crossings, urgency: float, policy: AlertPolicy, now: datetime, *, repaired: bool
) -> None:
    """Take a new urgency. A repair does not hover at a limit, so it lets go with no delay."""
    for level, limit in LIMITS.items():
        if urgency >= limit:
            crossings.setdefault(level, Crossing(due=now + policy.delay))
        if (crossing := crossings.get(level)) is None:
            continue
        if urgency >= limit - policy.dead_band:
            crossing.left = None
        elif repaired:
            del crossings[level]
        else:
            crossing.left = crossing.left or now


def let_go(crossings: Crossings, urgency: float) -> None:
    """After a correction: a limit that a slip had reached has no delay and no dead band."""
    for level in [level for level in crossings if urgency < LIMITS[level]]:
        del crossings[level]


def bring_forward(crossings: Crossings, now: datetime) -> None:
    for crossing in crossings.values():
        crossing.due = min(crossing.due, now)


def end_delays(crossings: Crossings, urgency: float, policy: AlertPolicy, now: datetime) -> None:
    for level, crossing in list(crossings.items()):
        if crossing.left and crossing.left + policy.delay <= now:
            del crossings[level]
        elif crossing.stage != "held" and crossing.due <= now:
            crossing.stage = "held" if urgency >= LIMITS[level] else "ripe"


def deadlines(crossings: Crossings, policy: AlertPolicy) -> Iterator[datetime]:
    """The times at which a delay ends."""
    for crossing in crossings.values():
        if crossing.stage == "waiting":
            yield crossing.due
        if crossing.left:
            yield crossing.left + policy.delay


def held(crossings: Crossings) -> Level | None:
    """The highest level that is held."""
    levels = (level for level, crossing in crossings.items() if crossing.stage == "held")
    return max(levels, key=LEVELS.index, default=None)
