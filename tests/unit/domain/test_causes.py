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
