"""Signals that apply only sometimes: an engine's oil pressure, while it runs."""

import pytest

from tests.unit.domain.ship import HOUR, MINUTE, SECOND, Ship, event, reading

OIL = {"component": "engine", "unit": "bar", "grades": {4: "normal", 2.5: "poor", 1.5: "critical"}}
RUNNING = {"signal": "rpm", "above": 300}
MODES = {"modes": {"port": {}, "dp": {}}}


def engine(when=RUNNING, rpm=None, **oil):
    return Ship(signals={"rpm": rpm or {}, "oil": OIL | {"when": when} | oil}, group=MODES)


def values(ship, **given):
    return {"asset": "ship", "time": ship.now, "kind": "readings", "values": given}


def run(ship, *steps, pause=10 * SECOND):
    """Each step is the engine's speed and its oil pressure."""
    for rpm, oil in steps:
        ship.wait(pause).send(values(ship, rpm=rpm, oil=oil))
    return ship


def grade(ship):
    return ship.state.condition.grades.get("engine", 4)


def test_an_engine_that_stops_normally_raises_nothing_and_is_not_awaited():
    ship = run(engine(expected_every="10m"), (720, 4.4), (720, 4.3), (0, 0)).wait(9 * HOUR)
    assert (ship.level, ship.notified, ship.state.silent) == ("normal", [], [])
    assert ship.state.facts.readings.values["oil"] == 0


def test_an_engine_that_trips_on_low_oil_pressure_stays_critical_until_its_repair():
    ship = run(engine(), (720, 4.4), (700, 1.2), (0, 0), (0, 0)).settle()
    assert (grade(ship), len(ship.open)) == (7, 1)
    repair = event("repair", ship.now, "engine")
    assert grade(ship.send(repair)) == 4
    assert grade(ship.void(repair)) == 7


def test_readings_of_one_time_are_judged_together_in_either_order():
    for names in (("oil", "rpm"), ("rpm", "oil")):
        ship = run(engine(), (720, 4.4)).wait(SECOND)
        assert grade(ship.send(*(reading(ship.now, 0, name) for name in names))) == 4


def test_a_starting_engine_has_its_settling_time():
    ship = run(engine(RUNNING | {"settling": "25s"}), (0, 0), (500, 0.5), (720, 1), (720, 1.4))
    assert grade(ship) == 4
    assert grade(run(ship, (720, 1.4))) == 7


def test_a_reading_is_graded_if_the_other_signal_is_unknown_or_silent():
    ship = engine(rpm={"expected_every": "10m"})
    assert grade(ship.send(reading(ship.now, 1, "oil"))) == 7
    ship = run(engine(rpm={"expected_every": "10m"}), (0, 0)).wait(11 * MINUTE)
    assert grade(ship.send(reading(ship.now, 1, "oil"))) == 7


def test_a_batch_that_is_sent_again_is_judged_as_before():
    ship, sent = engine(), []
    for rpm, oil in ((720, 4.4), (0, 0), (0, 0)):
        sent.append(values(ship.wait(MINUTE), rpm=rpm, oil=oil))
        ship.send(sent[-1])
    assert grade(ship.send(sent[1]).send(*sent)) == 4


def test_the_wait_for_a_reading_starts_when_the_engine_does():
    ship = run(engine(expected_every="10m"), (720, 4.4), (0, 0)).wait(HOUR)
    assert ship.send(reading(ship.now, 720, "rpm")).wait(9 * MINUTE).state.silent == []
    assert ship.wait(2 * MINUTE).state.silent == ["oil"]


@pytest.mark.parametrize(("mode", "expected"), [("port", 4), ("dp", 7)])
def test_a_signal_may_apply_in_some_modes_and_a_repeated_mode_does_not_restart_its_settling(
    mode, expected
):
    ship = engine({"modes": ["dp"], "settling": "1m"})
    for _ in range(3):
        ship.wait(40 * SECOND).send(
            {"asset": "ship", "time": ship.now, "kind": "mode", "mode": mode}
        )
    assert grade(ship.send(reading(ship.now, 1, "oil"))) == expected


def test_a_signal_that_gains_a_condition_keeps_its_grade():
    ship = run(Ship(signals={"rpm": {}, "oil": OIL}), (720, 1))
    ship.apply(signals={"rpm": {}, "oil": OIL | {"when": RUNNING}})
    assert grade(run(ship, (0, 0))) == 7
