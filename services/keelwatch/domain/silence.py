"""Which of an asset's signals have fallen silent, and when the next one will."""

from datetime import datetime

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.domain.gates import applies_from
from keelwatch_contracts.state import AssetState


def note_silence(state: AssetState, config: AssetConfig, now: datetime) -> datetime | None:
    """Bring `silent` up to date. Returns the time at which it next changes if no reading comes."""
    logs, deadlines = state.facts.readings, []
    # A reading in another unit cannot be graded, and must not pass for normal.
    silent = {name for name, unit in config.units.items() if logs.units.get(name, unit) != unit}
    silent.update(name for clock in state.wrong_clocks for name in clock.ignored)
    unread = sorted(name for names in config.expected.values() for name in names - set(logs.units))
    state.awaited_since = {name: state.awaited_since.get(name, now) for name in unread}
    own_times, resting = logs.earlier | state.awaited_since, set()
    for name in config.gated:  # none is awaited while it would not apply
        if (start := applies_from(state.facts, config, name, now)) is None:
            resting.add(name)
        elif name in logs.values or name in own_times:
            own_times[name] = max(own_times.get(name, logs.time), start)
    for every, expected in config.expected.items():
        names = expected - resting if resting else expected
        waits = [(own_times[name], {name}) for name in (names & own_times.keys()) - silent]
        if latest := names - own_times.keys() - silent:
            waits.append((logs.time, latest))
        for since, waiting in waits:
            if since + every < now:
                silent |= waiting
            else:
                deadlines.append(since + every)
    state.silent = sorted(silent)
    return min(deadlines, default=None)
