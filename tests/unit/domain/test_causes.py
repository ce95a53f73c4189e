"""The order of the causes in a row of the fleet."""

import pytest

from keelwatch.domain.defects import describe_causes
from keelwatch.domain.wording import in_plain_words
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


def test_an_alert_has_the_registers_names():
    register = [{"id": "dg1", "name": "Generator 1"}, {"id": "engine", "not_equipment": True}]
    ship = Ship(group={"equipment": register}).report("outage", "dg1").settle()
    assert "reached critical. Generator 1: out of service." in ship.alerts.open[0].reason
    reason = ship.report("outage", "engine").settle().alerts.open[0].reason
    assert "engine: out of service" not in reason


@pytest.mark.parametrize(
    ("study", "component", "term", "plain"),
    [
        ("power", "engine", "top event", "Nothing is left to prevent it."),
        ("towing", "FM01", "RPN", "risk score"),
        ("docking", "B1", "utility", "risk score"),
        ("plant", "engine", "lost cut", "No propulsion: nothing is left in service of "),
    ],
)
def test_a_page_shows_an_alerts_reason_without_the_methods_terms(study, component, term, plain):
    reason = Ship(study, signals={}).report("outage", component).settle().alerts.open[0].reason
    shown = in_plain_words(reason).lower()
    assert term.lower() in reason.lower()
    assert (term.lower() in shown, plain.lower() in shown) == (False, True)
