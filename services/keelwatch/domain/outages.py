"""When a component goes out of service, and when that ends."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.domain.failures import distinct_failures
from keelwatch_contracts.facts import AssetFacts, FailureLog
from keelwatch_contracts.updates import Failure, Outage


class Stop(NamedTuple):
    """One reported outage or failure."""

    reported_as: str
    """The component as the report names it."""
    start: datetime
    downtime_hours: float | None = None
    failure_id: str | None = None

    @classmethod
    def of(cls, event: Outage | Failure, start: datetime) -> "Stop":
        if isinstance(event, Outage):
            return cls(event.component, start)
        return cls(event.component, start, event.downtime_hours, event.id)


class Spell(NamedTuple):
    """A component's present time out of service."""

    since: datetime
    until: datetime | None
    """None if only a repair ends it."""
    stops: list[Stop]


def end_of(stop: Stop, repairs: Sequence[datetime]) -> datetime | None:
    """The first of the sorted repairs at or after the start, or the downtime's end if earlier."""
    place = bisect_left(repairs, stop.start)
    ends = list(repairs[place : place + 1])
    if stop.downtime_hours is not None:
        ends.append(stop.start + timedelta(hours=stop.downtime_hours))
    return min(ends, default=None)


def lasts(stop: Stop, repairs: Sequence[datetime], now: datetime) -> bool:
    """A repair that has come is past, even if this clock is a little behind the bus's."""
    end = end_of(stop, ())
    return not (repairs and repairs[-1] >= stop.start) and (end is None or end > now)


def repairs_of(facts: AssetFacts, reported_as: str, component: str) -> Sequence[datetime]:
    """The repairs that end a component's stop: its own, and those under the id that was used."""
    own, other = (facts.components.get(name) for name in (component, reported_as))
    if own and other and own is not other:
        return sorted(own.repairs + other.repairs)
    return log.repairs if (log := own or other) else ()


def stops_in(facts: AssetFacts, failures: Iterable[FailureLog]) -> Iterator[Stop]:
    """Those that may last. A downtime that was only assumed takes nothing out."""
    for name, log in facts.components.items():
        ended = bisect_right(log.outages, log.repairs[-1]) if log.repairs else 0
        yield from (Stop(name, time) for time in log.outages[ended:])
    for failure in failures:
        if not failure.downtime_assumed:
            yield Stop(failure.component, failure.time, failure.downtime_hours, failure.id)


def spells_at(facts: AssetFacts, config: AssetConfig, now: datetime) -> dict[str, Spell]:
    """The components that are out of service, whether or not the fleet file has them."""
    spells: dict[str, Spell] = {}
    failures = distinct_failures(facts.failures) if facts.failures else ()
    for stop in stops_in(facts, failures):
        for component in config.components_called(stop.reported_as):
            if component not in config.not_fitted and lasts(
                stop, repairs_of(facts, stop.reported_as, component), now
            ):
                end = end_of(stop, ())
                since, until, stops = spells.get(component, (stop.start, end, []))
                until = max(until, end) if until and end else None
                stops.append(stop)
                spells[component] = Spell(min(since, stop.start), until, stops)
    return spells
