"""No single stray date stretches the record, because years with no failure lower a risk."""

from datetime import UTC, datetime
from itertools import permutations

import pytest

from keelwatch.domain.record_span import add_time
from tests.unit.domain.ship import DAY, START, Ship, event

STRAY = datetime(2016, 2, 20, tzinfo=UTC)


def ship_with(*more, days=range(0, 200, 20), **asset):
    """A ship that was inspected on each of these days before the start, and had one failure."""
    inspections = (event("inspection", START - n * DAY, "engine", grade=4) for n in days)
    failure = event("failure", START - DAY, "engine", downtime_hours=2.0)
    return Ship("plant", signals={}, **asset).send(*inspections, failure, *more)


def inspected(time):
    return event("inspection", time, "pump-1", grade=4)


def record(ship):
    return ship.state.condition.record


def score(ship):
    return ship.results["plant"].score


@pytest.mark.parametrize("days", [[0], range(0, 200, 20), range(0, 800, 90)])
@pytest.mark.parametrize("stray", [STRAY, datetime(1980, 1, 6, tzinfo=UTC), START - 1000 * DAY])
def test_a_ship_with_a_stray_date_has_the_risk_of_its_twin_and_says_why(days, stray):
    ship, twin = ship_with(inspected(stray), days=days), ship_with(days=days)
    assert record(ship).start == record(twin).start == START - max(*days, 1) * DAY
    assert score(ship) == score(twin)
    assert any(f"{stray:%Y-%m-%d}" in flag for flag in ship.results["plant"].flags)
    assert record(twin).doubt == ""


def test_years_that_are_stated_to_be_on_record_do_lower_the_risk():
    ship = ship_with(recorded_since=STRAY)
    assert (record(ship).start, record(ship).doubt) == (STRAY, "")
    assert score(ship) < score(ship_with())


def test_the_record_begins_when_the_asset_entered_service_and_a_long_blank_is_flagged():
    since = START - 200 * DAY
    soon, blank = record(ship_with(in_service_since=since)), ship_with(in_service_since=STRAY)
    assert (soon.start, soon.doubt) == (since, "")
    assert record(blank).start == STRAY
    assert "nothing is on record from 2016-02-20 to 2025-09-02" in record(blank).doubt


def test_recorded_since_wins_over_in_service_since():
    since = START - 200 * DAY
    assert record(ship_with(in_service_since=STRAY, recorded_since=since)).start == since


def test_an_update_from_before_the_asset_entered_service_is_flagged_and_stretches_nothing():
    since = START - 200 * DAY
    ship = ship_with(inspected(STRAY), in_service_since=since)
    assert score(ship) == score(ship_with(in_service_since=since))
    assert "before the asset entered service" in record(ship).doubt


def test_two_old_failures_are_no_slip():
    old = (event("failure", STRAY + n * DAY, "engine", downtime_hours=1.0) for n in (0, 5))
    assert record(ship_with(*old)).start.year == 2016


def test_periods_do_not_depend_on_the_order_of_the_updates():
    for order in permutations([0, 30, 60, 91, 100]):
        periods = []
        for day in order:
            add_time(periods, START + day * DAY)
        assert [((a - START).days, (b - START).days) for a, b in periods] == [(0, 60), (91, 100)]
