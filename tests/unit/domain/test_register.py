"""The equipment register, modes and standby tests, as they show on an asset."""

import pytest

from keelwatch.domain.suppositions import starting_point, with_parts_out
from keelwatch_contracts.updates import UPDATE
from tests.unit.domain.ship import DAY, HOUR, START, Ship, event, reading

REGISTER = [
    {"id": "plant", "name": "Power plant"},
    {"id": "port side", "parent": "plant"},
    {"id": "dg1", "name": "Generator 1", "parent": "port side"},
    {"id": "dg2", "parent": "plant"},
    {"id": "lifeboat", "name": "Lifeboat engine", "test_interval": "7d"},
]
MODES = {"transit": {}, "port": {"studies": []}}


def ship_with(**asset):
    return Ship(group={"equipment": REGISTER, "modes": MODES}, **asset)


def mode(time, name):
    return {"asset": "ship", "time": time, "kind": "mode", "mode": name}


def test_equipment_needs_no_study_to_take_events():
    ship = ship_with().report("outage", "lifeboat").settle()
    assert (ship.level, ship.alerts.open[0].reason) == ("watch", "Lifeboat engine: out of service.")


def test_an_outage_of_a_system_takes_out_all_below_it_and_is_one_cause():
    ship = ship_with().report("outage", "plant").report("repair", "dg1").settle()
    assert ship.state.condition.out == ["dg1", "dg2", "plant", "port side"]
    assert ship.results["power"].score == 1
    assert ship.open == [("level", "critical", "active", ["plant"])]
    asset = ship.fleet.assets[0]
    start = starting_point(ship.state, ship.config, asset, None)
    assert start.with_settings(with_parts_out({"plant": 4.0}, start, ship.config)).out == []
    assert "dg1" in start.with_settings(with_parts_out({"dg1": 4.0}, start, ship.config)).out
    assert ship.report("repair", "plant").state.condition.out == []


def test_a_renaming_through_aliases_keeps_the_record_and_the_old_id_keeps_working():
    ship = Ship().report("failure", "dg1", id="wo-1").report("inspection", "dg1", grade="poor")
    score = ship.results["power"].score
    ship.apply("power, renamed", group={"equipment": [{"id": "gen1", "aliases": ["dg1"]}]})
    assert (ship.out, ship.state.defects[0].in_fleet_file) == (["gen1"], True)
    assert (ship.state.condition.grades, ship.results["power"].score) == ({"gen1": 5}, score)
    assert ship.report("repair", "dg1").out == []
    assert ship.report("failure", "dg1", id="wo-2").out == ["gen1"]
    assert (
        ship.send(event("failure", ship.now - 2 * HOUR, "gen1", id="wo-2", downtime_hours=1.0)).out
        == []
    )


def test_what_is_not_fitted_is_in_no_list_and_takes_no_event():
    ship = ship_with().report("outage", "dg1").report("inspection", "lifeboat", grade=7)
    ship.apply(group={"equipment": REGISTER}, not_fitted=["port side", "lifeboat"])
    assert (ship.state.defects, ship.state.tests, ship.state.condition.out) == ([], [], [])
    assert ship.state.condition.configuration.not_fitted == ["dg1", "lifeboat", "port side"]
    outage = UPDATE.validate_python(event("outage", START, "dg1"))
    assert ship.fleet_index.objection(outage, None) == "dg1 is not fitted on ship"


def test_the_latest_mode_wins_and_until_one_comes_the_first_applies():
    ship = ship_with()
    assert (ship.state.mode, ship.state.mode_since) == ("transit", None)
    ship.send(mode(START - HOUR, "port")).send(mode(START - DAY, "transit"))
    assert (ship.state.mode, ship.state.mode_since) == ("port", START - HOUR)
    assert ship.void(mode(START - HOUR, "port")).state.mode == "transit"


def test_an_overdue_test_raises_one_alert_with_nobody_sending_anything():
    ship = ship_with().send(reading(START, 60)).wait(7 * DAY - HOUR)
    assert (ship.level, ship.state.tests[0].last, ship.state.tests[0].due) == (
        "normal",
        None,
        START + 7 * DAY,
    )
    assert ship.wait(30 * DAY).open == [("component", "watch", "active", ["lifeboat"])]
    assert "Lifeboat engine: test overdue since 8 Mar 2026" in ship.alerts.open[0].reason
    assert len(ship.notified) == 1
    assert ship.report("test", "lifeboat", passed=True).settle().open == []


def test_a_failed_test_is_an_open_failure_that_only_a_repair_ends():
    ship = ship_with().report("test", "lifeboat", passed=False)
    assert ship.report("test", "lifeboat", passed=True).out == ["lifeboat"]
    assert ship.report("repair", "lifeboat").out == []
    assert ship.state.tests[0].due == ship.now + 7 * DAY


@pytest.mark.parametrize(("grade", "after"), [(2, {}), (5, {"pump": 5})])
def test_a_good_grade_lapses_after_a_year_and_a_bad_one_never(grade, after):
    ship = Ship().report("inspection", grade=grade).wait(364 * DAY)
    assert ship.state.condition.grades == {"pump": grade}
    assert ship.wait(2 * DAY).state.condition.grades == after
