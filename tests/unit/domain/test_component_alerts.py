"""One cause raises one alert, and a second blow calls for attention again."""

import pytest

from tests.unit.domain.ship import DAY, HOUR, MINUTE, SECOND, START, Ship, event, reading, signal


def notes(ship):
    return [(alert.log[-1].action, alert.log[-1].note) for alert in ship.notified]


@pytest.mark.parametrize(
    ("kind", "fields", "level"),
    [
        ("outage", {}, "watch"),
        ("failure", {"downtime_hours": 12.0}, "watch"),
        ("inspection", {"grade": "very_poor"}, "watch"),
        ("inspection", {"grade": "critical"}, "warning"),
    ],
)
def test_equipment_that_the_studies_hide_has_one_alert_until_its_repair(kind, fields, level):
    ship = Ship().report(kind, **fields).settle()
    assert (ship.results["power"].level, ship.level) == ("normal", level)
    assert ship.open == [("component", level, "active", ["pump"])]
    assert ship.report("repair").settle().open == []
    assert len(ship.notified) == 1


def test_a_poor_grade_raises_nothing():
    assert Ship().report("inspection", grade="poor").settle().notified == []


def test_an_outage_is_told_at_once_and_a_reading_only_if_it_lasts_for_the_delay():
    assert len(Ship().report("outage").notified) == 1
    ship = Ship().send(reading(START, 120)).wait(20 * SECOND)
    assert ship.send(reading(ship.now, 60)).settle().notified == []


def test_a_component_that_a_level_alert_names_has_no_alert_of_its_own():
    ship = Ship().report("outage", "dg1").settle()
    assert ship.open == [("level", "critical", "active", ["dg1"])]
    assert (len(ship.notified), ship.cleared) == (1, [])


def test_a_components_alert_gives_way_to_a_level_alert_and_returns_after_it():
    ship = Ship().report("outage").settle().report("outage", "dg1").settle()
    assert ship.open == [("level", "critical", "active", ["dg1", "pump"])]
    assert ship.report("repair", "dg1").settle().open == [
        ("component", "watch", "active", ["pump"])
    ]


def test_an_active_alert_does_not_vanish_into_one_that_was_handled_before_it():
    ship = Ship("power", "galley")
    for day in range(1, 9):
        ship.send(event("failure", START - day * DAY, "FM1", downtime_hours=20.0))
    ship.settle().handle().report("inspection", "FM2", grade="critical").settle()
    assert [each[::2] for each in ship.open] == [("level", "acknowledged"), ("component", "active")]
    earlier = (START - day * DAY - HOUR for day in range(1, 9))
    ship.send(*(event("failure", time, "FM2", downtime_hours=20.0) for time in earlier))
    ship.send(event("failure", START - DAY, "FM2", downtime_hours=20.0)).settle()
    assert ship.open == [("level", "warning", "active", ["FM2"])]


def test_a_component_is_told_without_its_studies_if_their_engine_has_stopped():
    ship = Ship()
    ship.engines_run = False
    assert ship.report("outage", "dg1").settle().open == [("component", "watch", "active", ["dg1"])]


@pytest.mark.parametrize("state", ["acknowledged", "shelved"])
@pytest.mark.parametrize(
    ("kind", "fields", "cause"),
    [("outage", {}, "dg2: out of service."), ("inspection", {"grade": 7}, "dg2: critical.")],
)
def test_a_second_blow_makes_a_handled_alert_active_and_notifies_once(state, kind, fields, cause):
    ship = Ship().report("outage", "dg1").settle().handle(state)
    ship.report(kind, "dg2", **fields).settle()
    assert [each[:3] for each in ship.open] == [("level", "critical", "active")]
    assert notes(ship) == [("escalated", cause)]


def test_a_repeat_a_mere_worsening_and_a_repair_leave_an_alert_acknowledged():
    ship = Ship().report("outage", "dg1").report("outage").settle().handle()
    ship.send(event("outage", START + SECOND, "dg1")).report("inspection", "dg2", grade=6)
    assert ship.report("repair").settle().open == [
        ("level", "critical", "acknowledged", ["dg1", "dg2"])
    ]
    assert ship.notified == []


@pytest.mark.parametrize(
    ("name", "end"),
    [
        ("deck:FM1", event("repair", START + MINUTE, "deck:FM1")),
        ("FM1", event("repair", START + MINUTE, "FM1")),
        ("deck:FM1", event("failure", START, "deck:FM1", downtime_hours=0.01)),
    ],
)
def test_a_component_that_came_back_and_went_out_again_in_one_message_is_told_again(name, end):
    ship = Ship("deck", "galley", signals={}).send(event("failure", START, name)).settle().handle()
    ship.send(end, event("outage", ship.now, name)).settle()
    assert ("level", "critical", "active", ["deck:FM1"]) in ship.open
    assert ("escalated", "deck:FM1: out of service.") in notes(ship)


def test_the_end_of_one_of_two_overlapping_stops_is_no_new_outage():
    ship = Ship().report("failure", downtime_hours=1.0).wait(MINUTE).report("outage").settle()
    assert ship.handle().wait(2 * HOUR).open == [("component", "watch", "acknowledged", ["pump"])]


def test_an_alert_in_the_dead_band_does_not_name_a_component_that_is_repaired():
    """A very poor generator gives nine times the baseline, just under the critical limit of ten."""
    ship = Ship().report("inspection", "dg1", grade=6).report("outage", "engine").settle()
    assert ship.report("repair", "engine").settle().open == [
        ("level", "critical", "active", ["dg1"])
    ]
    assert "engine" not in ship.alerts.open[0].reason


def test_an_alert_clears_when_its_downtime_ends_with_no_further_notice():
    ship = Ship().report("failure", downtime_hours=1.0).wait(59 * MINUTE)
    assert len(ship.open) == 1
    assert (ship.wait(2 * MINUTE).open, len(ship.notified)) == ([], 1)


def test_an_outage_keeps_an_alert_after_a_renaming_until_its_repair():
    ship = Ship().report("outage", "dg1").settle()
    ship.apply("power, renamed")
    assert ship.settle().open == [("component", "watch", "active", ["dg1"])]
    assert ship.alerts.open[0].reason == "dg1 (no longer in the fleet file): out of service."
    assert ship.report("repair", "dg1").settle().open == []


def test_a_level_alert_is_no_lower_than_a_component_that_it_names():
    ship = Ship().report("inspection", "dg1", grade="poor").settle()
    assert ship.open == [("level", "watch", "active", [])]
    ship.handle().report("inspection", grade="critical").settle()
    assert (ship.results["power"].level, ship.level) == ("watch", "warning")
    assert ship.open == [("level", "warning", "active", ["pump"])]
    assert notes(ship)[-1][0] == "escalated"
    assert ship.report("repair").settle().open == [("level", "watch", "active", [])]


@pytest.mark.parametrize(
    "signals", [{}, {"hot": signal("pump")}, {"heat": signal("pump", unit="K")}]
)
def test_a_bad_grade_outlasts_its_signal_until_somebody_has_looked(signals):
    ship = Ship().send(reading(START, 130)).settle()
    ship.apply(signals=signals)
    assert (ship.settle().level, ship.state.defects[0].signal_gone) == ("warning", True)
    assert "critical by heat, which no longer grades it" in ship.alerts.open[0].reason
    assert ship.report("inspection", grade="normal").settle().level == "normal"


def test_one_worse_reading_is_one_notification_though_its_result_comes_late():
    ship = Ship(signals={"heat": signal("dg1")})
    ship.send(reading(ship.now, 80)).settle()
    assert [alert.level for alert in ship.notified] == ["watch"]
    ship.engines_run = False
    ship.send(reading(ship.now, 120)).wait(5 * SECOND)
    ship.engines_run = True
    ship._take_result("power")
    assert [alert.level for alert in ship.settle().notified] == ["watch", "critical"]
