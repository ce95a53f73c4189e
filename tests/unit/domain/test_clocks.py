"""A wrong clock shows on the asset, and an import of old readings does not."""

import pytest

from tests.unit.domain.ship import DAY, HOUR, MINUTE, SECOND, START, Ship, event, reading

LONG_AGO = START - 1000 * DAY


def running():
    return Ship().send(reading(START, 60))


def log(ship, offset, every=10 * SECOND, times=4, value=120, batch=1):
    """A logger whose clock runs at the right pace, `offset` from the truth."""
    for _ in range(times):
        ship.wait(every)
        ship.send(*(reading(ship.now + offset - n * every / batch, value) for n in range(batch)))
    return ship


def clocks(ship):
    return [(each.sources, each.offset_seconds, each.ignored) for each in ship.state.wrong_clocks]


@pytest.mark.parametrize("batch", [1, 5])
@pytest.mark.parametrize("every", [SECOND / 5, SECOND, MINUTE, HOUR])
def test_a_logger_that_is_reset_to_the_past_shows_with_its_bad_reading(every, batch):
    ship = log(running(), -100_000 * MINUTE, every, times=10, batch=batch)
    assert clocks(ship) == [(["heat"], -6_000_000, ["heat"])]
    assert (ship.level, ship.state.silent) == ("warning", ["heat"])
    assert [(each.id, each.mistimed) for each in ship.state.defects] == [("pump", True)]
    assert ship.state.condition.grades == {}


def test_a_reset_logger_with_good_readings_makes_the_asset_stale_and_no_defect():
    ship = log(running(), -1000 * DAY, value=60)
    assert (ship.state.silent, ship.state.defects) == (["heat"], [])


def test_a_reset_logger_that_stops_stays_on_the_asset_until_a_reading_counts():
    ship = log(running(), -1000 * DAY).wait(10 * DAY)
    assert ship.level == "warning"
    ship.send(reading(ship.now, 60))
    assert (clocks(ship), ship.state.silent, ship.level) == ([], [], "normal")


@pytest.mark.parametrize(
    ("spacing", "in_a_message", "pause"),
    [
        pytest.param(MINUTE, 50, SECOND / 10, id="in batches"),
        pytest.param(SECOND, 50, 2 * SECOND, id="in batches, over a slow link"),
        pytest.param(SECOND, 1, SECOND / 50, id="one at a time"),
        pytest.param(HOUR, 1, 2 * SECOND, id="one at a time, slowly"),
        pytest.param(-MINUTE, 1, SECOND, id="newest first"),
        pytest.param(MINUTE, 50, DAY, id="a file a day"),
        pytest.param(0 * MINUTE, 1, 10 * SECOND, id="one reading, sent again and again"),
    ],
)
def test_an_import_of_old_readings_is_no_wrong_clock(spacing, in_a_message, pause):
    ship = running()
    for first in range(0, 12 * in_a_message, in_a_message):
        times = (LONG_AGO + spacing * n for n in range(first, first + in_a_message))
        ship.wait(pause).send(*(reading(time, 120) for time in times))
        assert (clocks(ship), ship.state.silent, ship.level) == ([], [], "normal")


def test_an_import_does_not_hide_a_reset_logger():
    ship = log(running(), -5000 * DAY)
    ship.wait(SECOND).send(*(reading(LONG_AGO + n * HOUR, 60) for n in range(20)))
    assert (ship.level, ship.state.silent) == ("warning", ["heat"])


def test_a_fast_clock_shows_at_once_and_its_readings_count():
    ship = log(running(), 5 * MINUTE, times=1)
    assert clocks(ship) == [(["heat"], 300, [])]
    assert (ship.state.condition.grades, ship.state.silent) == ({"pump": 7}, [])


@pytest.mark.parametrize("offset", [50 * SECOND, -5 * SECOND])
def test_a_clock_within_a_minute_is_right(offset):
    assert clocks(log(running(), offset)) == []


def test_a_clock_so_fast_that_its_readings_are_refused_shows_with_its_bad_reading():
    ship = log(running(), 2 * HOUR)
    assert clocks(ship) == [(["heat"], 7200, ["heat"])]
    assert (ship.level, ship.state.condition.grades) == ("warning", {})


def test_a_slow_clock_shows_though_its_readings_count():
    ship = log(Ship(), -20 * MINUTE)
    assert clocks(ship) == [(["heat"], -1200, [])]
    assert ship.state.condition.grades == {"pump": 7}


def test_a_daily_report_that_comes_hours_late_has_no_wrong_clock():
    assert clocks(log(Ship(), -3 * HOUR, every=DAY)) == []


def test_a_clock_that_is_frozen_in_the_past_shows_once_its_values_change():
    ship = running()
    for value in (121, 122, 123):
        ship.wait(10 * SECOND).send(reading(LONG_AGO, value))
    assert (ship.level, ship.state.silent) == ("warning", ["heat"])


def test_a_clock_that_freezes_at_its_last_good_time_hides_no_worse_reading():
    assert running().wait(HOUR).send(reading(START, 120)).level == "warning"


def test_a_fast_clock_that_is_corrected_shows_until_its_last_time_has_come():
    ship = log(running(), 5 * MINUTE, value=60)
    assert clocks(log(ship, 0 * MINUTE, every=MINUTE, times=4)) == [(["heat"], 300, [])]
    assert ship.state.condition.grades == {"pump": 7}
    assert clocks(log(ship, 0 * MINUTE, every=MINUTE, times=2)) == []


def test_an_event_from_the_future_shows_a_wrong_clock_for_a_day_and_a_late_one_does_not():
    assert clocks(Ship().send(event("outage", START - DAY))) == []
    ship = Ship().send(event("repair", START + 10 * MINUTE))
    assert clocks(ship.wait(23 * HOUR)) == [(["pump"], 600, [])]
    assert clocks(ship.wait(2 * HOUR)) == []
