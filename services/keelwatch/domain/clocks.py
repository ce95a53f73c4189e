"""Finds the senders whose clocks are wrong.

An update from the future proves a fast clock. An old reading proves nothing, because it may be part
of an import. An import comes faster than its readings were taken, whereas a running logger's times
advance at the pace at which its messages arrive.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import groupby
from operator import attrgetter

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.domain.samples import Sample
from keelwatch.domain.wording import describe_span
from keelwatch_contracts.base import name_some
from keelwatch_contracts.facts import SignalLogs
from keelwatch_contracts.state import AssetState, ClockLog, WrongClock
from keelwatch_contracts.updates import Event

TOLERANCE = timedelta(minutes=1)
"""A clock within this of the server's is right."""
_STEPS = 3
"""This many arrivals at the pace of a running clock are a logger, and no import."""
_LEAST_WAIT, _JITTER = timedelta(seconds=0.5), timedelta(seconds=1)
_LEAST_LAG = timedelta(minutes=5)
_LAPSE = timedelta(days=1)
"""A wrong clock that costs no reading is shown for this long after it was last seen."""


@dataclass
class _Arrival:
    """The newest readings of one message that are all ahead, all on time or all behind."""

    stamp: datetime
    received: datetime
    lone: bool
    """Whether the message has only one time."""
    counted: set[str] = field(default_factory=set)
    ignored: dict[str, float] = field(default_factory=dict)


def follow_clocks(
    state: AssetState, updates: Sequence[Sample | Event], config: AssetConfig, now: datetime
) -> datetime | None:
    """Bring `clocks` up to date with updates that are entered. Returns when one next lapses."""
    if not (state.clocks or any(u.received and _side(u.time, u.received) for u in updates)):
        state.wrong_clocks = []
        return None
    timed = sorted((u for u in updates if u.received), key=attrgetter("received", "time"))
    for _, group in groupby(timed, attrgetter("received")):
        together = list(group)
        for arrival in _arrivals(
            [u for u in together if isinstance(u, Sample)], state.facts.readings
        ):
            _take(state.clocks, arrival)
        for event in (u for u in together if not isinstance(u, Sample)):
            _take_event(state, event)
    for log in (log for log in state.clocks if not log.of_events):
        _drop(log, set(log.sources) - config.signals.keys())
    state.clocks = [
        log for log in state.clocks if log.sources and (_costs(log) or now < log.received + _LAPSE)
    ]
    shown = [log for log in state.clocks if log.stamp > log.received or log.steps >= _STEPS]
    state.wrong_clocks = sorted(map(_wrong_clock, shown), key=attrgetter("sources"))
    return min((log.received + _LAPSE for log in shown if not _costs(log)), default=None)


def ignored_readings(state: AssetState) -> dict[str, float]:
    """The latest value of each signal whose logger runs, but whose readings do not count."""
    return {name: v for log in state.clocks if _costs(log) for name, v in log.ignored.items()}


def quiet_signals(silent: Iterable[str], clocks: Iterable[WrongClock]) -> list[str]:
    """The silent signals that send nothing, as against those whose readings do not count."""
    ignored = {name for clock in clocks for name in clock.ignored}
    return [name for name in silent if name not in ignored]


def describe_clock(clock: WrongClock) -> str:
    """A wrong clock, and what it does, in a sentence with no full stop."""
    span = describe_span(timedelta(seconds=abs(clock.offset_seconds)))
    is_fast = clock.offset_seconds > 0
    fault = f"The clock behind {name_some(clock.sources, 3)} is about {span} "
    if clock.ignored:
        return fault + f"{'fast' if is_fast else 'slow'}, so its readings do not count"
    return fault + ("fast" if is_fast else "slow, or its readings come that late")


def _side(stamp: datetime, received: datetime) -> int:
    """1 if ahead, -1 if behind, and 0 if on time."""
    offset = stamp - received
    return (offset > TOLERANCE) - (offset < -TOLERANCE)


def _costs(log: ClockLog) -> bool:
    return bool(log.ignored) and log.steps >= _STEPS


def _arrivals(samples: Sequence[Sample], logs: SignalLogs) -> Iterable[_Arrival]:
    sides: dict[int, _Arrival] = {}
    seen: set[str] = set()
    for sample in reversed(samples):
        stamp, received = sample.time, sample.received or sample.time
        if names := sample.values.keys() - seen:
            seen |= names
            side, lone = _side(stamp, received), samples[0].time == samples[-1].time
            arrival = sides.setdefault(side, _Arrival(stamp, received, lone))
            ignored = dict(_ignored(sample, names, logs)) if side else {}
            arrival.ignored |= ignored
            arrival.counted |= names - ignored.keys()
    return sides.values()


def _ignored(sample: Sample, names: set[str], logs: SignalLogs) -> Iterator[tuple[str, float]]:
    if sample.refused or sample.time < min(logs.time, sample.received or sample.time):
        for name in sorted(names):
            if sample.refused or logs.time_of(name) > sample.time:
                yield name, sample.values[name]


def _take(logs: list[ClockLog], arrival: _Arrival) -> None:
    side, names = _side(arrival.stamp, arrival.received), arrival.counted | arrival.ignored.keys()
    own = None
    for log in (log for log in logs if not log.of_events and not names.isdisjoint(log.sources)):
        if side and own is None and side == _side(log.stamp, log.received):
            own = log
        elif log.ignored or log.stamp <= arrival.stamp:  # a fast clock shows until its time comes
            _drop(log, arrival.counted)
    if not side:
        return
    # A backlog is common, so a state names only one signal of the late readings that count.
    counted = arrival.counted if side > 0 else sorted(arrival.counted)[:1]
    sources = sorted({*counted, *arrival.ignored})
    new = ClockLog(
        stamp=arrival.stamp, received=arrival.received, sources=sources, ignored=arrival.ignored
    )
    if own is None:
        logs.append(new)
    elif arrival.stamp != own.stamp or not arrival.ignored.items() <= own.ignored.items():
        logs[logs.index(own)] = _next_log(own, new, arrival)


def _next_log(last: ClockLog, new: ClockLog, arrival: _Arrival) -> ClockLog:
    waited, moved = new.received - last.received, new.stamp - last.stamp
    too_soon = waited < _LEAST_WAIT
    slack = TOLERANCE if arrival.lone and new.ignored and not too_soon else _JITTER
    in_pace = not moved or max(waited / 2 - slack, timedelta(0)) <= moved <= 2 * waited + slack
    if not new.ignored:  # a daily report that comes hours late has no wrong clock
        in_pace &= abs(new.stamp - new.received) > max(_LEAST_LAG, 10 * waited)
    if not in_pace and not (_costs(last) and new.ignored):
        return new
    _drop(last, arrival.counted)
    if in_pace:
        last.sources = sorted({*last.sources, *new.sources})
        last.ignored = last.ignored | new.ignored
    if not (in_pace and too_soon):
        last.stamp, last.received, last.steps = new.stamp, new.received, min(last.steps + 1, _STEPS)
    return last


def _drop(log: ClockLog, names: set[str]) -> None:
    log.sources = [name for name in log.sources if name not in names]
    log.ignored = {name: value for name, value in log.ignored.items() if name not in names}


def _take_event(state: AssetState, event: Event) -> None:
    """People report events late, so only one from the future shows a wrong clock."""
    if event.received and _side(event.time, event.received) > 0:
        log = ClockLog(
            stamp=event.time,
            received=event.received,
            sources=[getattr(event, "component", "the mode")],
            of_events=True,
        )
        state.clocks = [*(each for each in state.clocks if not each.of_events), log]


def _wrong_clock(log: ClockLog) -> WrongClock:
    """The offset is rounded, so that the card does not change with every message."""
    minutes = round((log.stamp - log.received) / timedelta(minutes=1))
    return WrongClock(
        sources=log.sources,
        offset_seconds=60 * int(float(f"{minutes:.3g}")),
        ignored=sorted(log.ignored) if _costs(log) else [],
    )
