"""The order of the causes in a row of the fleet."""

from keelwatch.domain.defects import describe_causes
from tests.unit.domain.ship import Ship


def causes_of(ship):
    found = describe_causes(ship.results["power"], ship.state.defects)
    return [cause.partition(":")[0] for cause in found]


def test_the_outage_behind_a_critical_level_comes_before_worse_defects_that_matter_less():
    ship = Ship(group={"equipment": [{"id": "crane"}, {"id": "anchor"}]})
    ship.report("inspection", "crane", grade="critical").report("outage", "anchor")
    assert (ship.level, causes_of(ship)) == ("warning", ["crane", "anchor"])
    ship.report("outage", "dg1")
    assert (ship.level, causes_of(ship)) == ("critical", ["dg1", "crane", "anchor"])


def test_an_alert_has_the_registers_names_and_none_of_a_methods_terms():
    register = [{"id": "dg1", "name": "Generator 1"}, {"id": "engine", "not_equipment": True}]
    ship = Ship(group={"equipment": register}).report("outage", "dg1").settle()
    assert "reached critical. Generator 1: out of service." in ship.alerts.open[0].reason
    reason = ship.report("outage", "engine").settle().alerts.open[0].reason
    assert "engine: out of service" not in reason
    assert reason.endswith("Nothing is left to prevent it.")

    [alert] = Ship("towing", signals={}).report("outage", "FM01").settle().alerts.open
    assert ("RPN" in alert.reason, "risk score" in alert.reason.lower()) == (False, True)
    [alert] = Ship("plant", signals={}).report("outage", "engine").settle().alerts.open
    assert "No propulsion: nothing is left in service of " in alert.reason
