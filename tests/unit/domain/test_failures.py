"""Which reports are one failure, and how long a failure keeps its component out."""

from itertools import permutations

import pytest

from keelwatch.domain.grading import condition_of
from tests.unit.domain.ship import DAY, HOUR, SECOND, START, Ship, event

THEN = START - 10 * DAY


def failure(name=None, component="pump", time=THEN, hours=2.0, **fields):
    return event("failure", time, component, id=name, downtime_hours=hours, **fields)


def counted(*reports):
    """The component and downtime of each failure. Every order of arrival must give the same."""
    outcomes = []
    for order in permutations(reports):
        ship = Ship("power", "galley")
        for report in order:
            ship.send(report)
        failures = condition_of(ship.logbook.facts, ship.config, {}).record.failures
        outcomes.append(sorted((each.component, each.downtime_hours) for each in failures))
    assert all(outcome == outcomes[0] for outcome in outcomes)
    return outcomes[0]


def test_one_work_order_may_cover_two_components():
    assert counted(failure("wo-7"), failure("wo-7", "fan")) == [("fan", 2), ("pump", 2)]


def test_a_report_with_no_id_is_the_failure_of_its_component_and_time():
    assert counted(failure(hours=None), failure("made-up")) == [("pump", 2)]
    assert counted(failure(hours=3.0), failure("made-up", hours=None)) == [("pump", 3)]
    assert len(counted(failure(time=THEN + SECOND), failure("made-up"))) == 2


def test_two_like_rows_of_a_log_stay_two_and_an_update_adds_no_third():
    assert counted(failure("row"), failure("row#2"), failure()) == [("pump", 2)] * 2


def test_a_later_row_of_a_work_order_is_the_same_when_sent_under_the_orders_own_id():
    rows = failure("wo-7", "fan"), failure("wo-7#2")
    assert counted(*rows, failure("wo-7")) == [("fan", 2), ("pump", 2)]


def test_a_report_with_no_id_is_still_recognised_after_the_time_is_corrected():
    corrected = failure("wo-7", time=THEN + HOUR, hours=5.0)
    assert counted(failure(), failure("wo-7"), corrected) == [("pump", 5)]


def test_a_failure_keeps_its_component_out_until_its_downtime_ends_with_nothing_sent():
    ship = Ship().send(failure(time=START - HOUR, hours=12.0))
    assert [defect.out_until for defect in ship.state.defects] == [START + 11 * HOUR]
    assert ship.wait(11 * HOUR - SECOND).out == ["pump"]
    assert (ship.wait(2 * SECOND).out, ship.level) == ([], "normal")


def test_an_earlier_repair_ends_a_downtime():
    assert Ship().send(failure(time=START, hours=12.0)).report("repair").out == []


def test_the_end_of_a_downtime_does_not_end_an_outage():
    ship = Ship().send(failure(time=START)).report("outage")
    assert [defect.out_until for defect in ship.state.defects] == [None]
    assert ship.wait(DAY).out == ["pump"]


@pytest.mark.parametrize(("assumed", "out"), [(True, ["pump"]), (False, [])])
def test_only_a_recorded_downtime_closes_an_open_failure(assumed, out):
    ship = Ship().send(failure("wo-7", hours=None))
    assert ship.send(failure("wo-7", downtime_assumed=assumed)).out == out
