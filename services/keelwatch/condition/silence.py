"""Which of an asset's signals have fallen silent, and when the next one will."""

from collections import defaultdict
from datetime import datetime, timedelta

from keelwatch.runtime.roster import Design
from keelwatch_contracts.state import AssetState


def note_silence(state: AssetState, design: Design, now: datetime) -> datetime | None:
    """Bring `silent` up to date. Returns the time at which it next changes if no reading comes."""
    logs = state.ledger.readings
    units, earlier, latest = logs.units, logs.earlier, logs.time
    awaited, silent, deadlines = {}, [], []
    waits: defaultdict[tuple[datetime, timedelta], list[str]] = defaultdict(list)
    for name, signal in design.signals.items():
        if units.get(name, signal.unit) != signal.unit:
            silent.append(name)  # its reading cannot be graded, and must not pass for normal
        elif every := signal.expected_every:
            if name in units:
                since = earlier.get(name, latest)
            else:
                since = awaited[name] = state.awaited_since.get(name, now)
            waits[since, every].append(name)
    for (since, every), names in waits.items():
        if since + every < now:
            silent += names
        else:
            deadlines.append(since + every)
    state.awaited_since, state.silent = awaited, sorted(silent)
    return min(deadlines, default=None)
