"""Small propulsion studies and records for tests."""

from datetime import UTC, datetime, timedelta

from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition, FailureRecord, OperatingRecord, OutageRecord
from keelwatch_contracts.methods import parse_study

START = datetime(2026, 1, 1, tzinfo=UTC)
YEAR = 8760  # hours


def small_plant(**changes):
    """Two pumps in parallel and an engine: 0.4 and 0.6 losses a year, all of it at sea."""
    pumps = {"structure": "parallel", "low": 0.1, "high": 0.7}
    study = {
        "id": "plant",
        "method": "propulsion",
        "subsystems": [{"id": "fuel"}, {"id": "drive"}],
        "sets": [
            {"id": "pumps", "subsystem": "fuel", **pumps},
            {"id": "engines", "subsystem": "drive", "low": 0.3, "high": 0.9},
        ],
        "items": [
            {"id": "pump-1", "set": "pumps"},
            {"id": "pump-2", "set": "pumps"},
            {"id": "engine", "set": "engines"},
        ],
        "observed_at_sea": 1,
        "casualty_chance": 0.1,
        "horizon_months": [12],
    }
    return study | changes


def polled_plant(opinions, experts=({"id": "A"},), pumps=None, **changes):
    """The same plant with its rates left to the panel."""
    sets = [
        {"id": "pumps", "subsystem": "fuel", "structure": "parallel"} | (pumps or {}),
        {"id": "engines", "subsystem": "drive"},
    ]
    polled = {"sets": sets, "experts": experts, "opinions": opinions, "observed_at_sea": None}
    return small_plant(**polled | changes)


def answers(expert, annual=1.2, at_sea=0.8, fuel="small", drive="great"):
    return [
        {"expert": expert, "item": "system", "annual_failures": annual, "at_sea": at_sea},
        {"expert": expert, "item": "fuel", "share": fuel},
        {"expert": expert, "item": "drive", "share": drive},
    ]


def assess(study, **condition):
    return compile_study(parse_study(study)).assessment(Condition(**condition))


def at(hour):
    return None if hour is None else START + timedelta(hours=hour)


def record(failures=(), outages=(), hours=YEAR):
    """Failures are (component, hour, downtime), and outages (component, hour, hour of its end)."""
    return OperatingRecord(
        start=START,
        end=at(hours),
        failures=[FailureRecord(component=c, time=at(t), downtime_hours=d) for c, t, d in failures],
        outages=[OutageRecord(component=c, time=at(t), end=at(end)) for c, t, end in outages],
    )
