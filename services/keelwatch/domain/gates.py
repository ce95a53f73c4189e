"""Signals that apply only sometimes, such as the oil pressure of an engine that runs.

The last reading that applied keeps its grade until another applies or the component is repaired.
So an engine that trips on low oil pressure does not turn normal by stopping.
"""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.domain.facts import after_reading
from keelwatch.domain.modes import mode_at
from keelwatch.domain.samples import Sample
from keelwatch_contracts.facts import AssetFacts, GateLog, SignalLog
from keelwatch_contracts.signals import When

ALWAYS = datetime.min.replace(tzinfo=UTC)
_KEPT_CHANGES = 20
"""Enough of the other signal's past that a batch which is sent again is judged as before."""


def prepare_gates(facts: AssetFacts, config: AssetConfig) -> None:
    """A signal that gains a `when` keeps its last reading, which was graded."""
    facts.gates = {
        name: facts.gates.get(name) or GateLog(applied=facts.readings.get(name))
        for name in config.gated
    }
    for name, when in config.gated.items():
        if (gate := facts.gates[name]).when != (key := f"{when.signal} {when.above} {when.below}"):
            log = facts.readings.get(when.signal or "")
            gate.when, gate.changes = key, [(log.time, when.holds_at(log.value))] if log else []


def judge(facts: AssetFacts, samples: Sequence[Sample], config: AssetConfig) -> None:
    """Decide which of the readings of one time apply, once they are all entered."""
    time, logs = samples[0].counts_from, facts.readings
    for name, when in config.gated.items():
        gate = facts.gates[name]
        if when.signal and logs.time_of(when.signal) == time:
            holds = when.holds_at(logs.values[when.signal])
            changes = [change for change in gate.changes if change[0] < time]
            if not changes or changes[-1][1] != holds:
                changes.append((time, holds))
            gate.changes = changes[-_KEPT_CHANGES:]
        values = [sample.values[name] for sample in samples if name in sample.values]
        # A repeat of a reading that came early was not entered, and is not judged again.
        if (
            values
            and logs.time_of(name) >= time
            and (start := applies_from(facts, config, name, time))
            and start <= time
        ):
            for value in values:
                gate.applied = after_reading(gate.applied, time, value, config.signals[name])


def applies_from(
    facts: AssetFacts, config: AssetConfig, name: str, time: datetime
) -> datetime | None:
    """When a signal's settling ends, by what holds at this time. None if it does not apply."""
    when = config.gated[name]
    starts = [_held_since(facts, config, name, when, time)] if when.signal else []
    if when.modes:
        mode, since = mode_at(facts, config, time)
        starts.append((since or ALWAYS) if mode in when.modes else None)
    if None in starts:
        return None
    start = max(filter(None, starts))
    return start if start == ALWAYS else start + (when.settling or timedelta(0))


def idle_signals(facts: AssetFacts, config: AssetConfig, now: datetime) -> set[str]:
    """The signals of which a reading would not be graded now."""
    return {
        name
        for name in config.gated.keys() & facts.gates.keys()
        if (start := applies_from(facts, config, name, now)) is None or start > now
    }


def graded_reading(
    facts: AssetFacts, config: AssetConfig, name: str, component: str
) -> SignalLog | None:
    """The reading by which a signal grades a component."""
    if name not in config.gated or name not in facts.gates:
        return facts.readings.get(name)
    applied, log = facts.gates[name].applied, facts.components.get(component)
    return None if applied and log and log.repairs and log.repairs[-1] > applied.time else applied


def _held_since(
    facts: AssetFacts, config: AssetConfig, name: str, when: When, time: datetime
) -> datetime | None:
    """If the other signal is unknown or silent, readings apply."""
    signal, log = config.signals[str(when.signal)], facts.readings.get(str(when.signal))
    changes = facts.gates[name].changes
    place = bisect_right(changes, time, key=lambda change: change[0])
    if log is None or log.unit != signal.unit or not place:
        return ALWAYS
    if signal.expected_every and log.time + signal.expected_every < time:
        return ALWAYS
    since, holds = changes[place - 1]
    return since if holds else None
