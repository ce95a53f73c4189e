"""Each asset's deadline: the next time at which time alone may change its state. No I/O."""

from datetime import UTC, datetime

from keelwatch.domain.fleet_index import FleetIndex

_NEVER = datetime.max.replace(tzinfo=UTC)


class Deadlines:
    def __init__(self) -> None:
        self._due: dict[str, datetime] = {}
        self._none_before = _NEVER
        """So that an idle fleet is not searched every time."""

    def set(self, asset: str, *times: datetime | None) -> None:
        """Give an asset the soonest of these times, or no deadline if there is none."""
        if soonest := min(filter(None, times), default=None):
            # Times of one zone compare ten times as fast.
            self._due[asset] = soonest = soonest.astimezone(UTC)
            self._none_before = min(self._none_before, soonest)
        else:
            self._due.pop(asset, None)

    def bring_forward(self, asset: str, time: datetime | None) -> None:
        self.set(asset, self._due.get(asset), time)

    def before(self, time: datetime) -> list[str]:
        """The assets whose deadlines had passed by then."""
        if time <= self._none_before:
            return []
        self._none_before = min(self._due.values(), default=_NEVER)
        return [asset for asset, due in self._due.items() if due < time]


def first_expiry(asset: str, fleet: FleetIndex, now: datetime) -> datetime | None:
    """The soonest that a reading taken from now on can expire."""
    config = fleet.config_of.get(asset)
    return now + min(config.expected) if config and config.expected else None
