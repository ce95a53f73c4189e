"""An update counts from the earlier of its time and its first arrival."""

import pytest

from keelwatch.domain.arrivals import arrived
from keelwatch_contracts.updates import UPDATE
from tests.unit.domain.ship import HOUR, MINUTE, SECOND, START, Ship, event, reading

AHEAD = START + 5 * MINUTE


def grade(ship):
    return ship.state.condition.grades.get("pump", 4)


@pytest.mark.parametrize(
    ("time", "received", "counts_from"),
    [
        (AHEAD, None, START),
        (START - HOUR, None, START - HOUR),
        (AHEAD, START - MINUTE, START - MINUTE),
        (AHEAD, START + MINUTE, START),
    ],
)
def test_a_sender_can_give_an_earlier_arrival_but_no_later_one(time, received, counts_from):
    raws = (event("outage", time), reading(time, 60))
    updates = [UPDATE.validate_python(raw | {"received": received}) for raw in raws]
    assert [update.counts_from for update in arrived(updates, START)] == [counts_from] * 2


def test_a_good_reading_from_a_fast_clock_hides_no_bad_one_even_if_it_is_repeated():
    ship = Ship().send(reading(AHEAD, 60)).wait(MINUTE)
    assert grade(ship.send(reading(ship.now, 120))) == 7
    for _ in range(2):  # before its time, and after
        assert grade(ship.wait(3 * MINUTE).send(reading(AHEAD, 60))) == 7


def test_a_repeat_of_an_early_reading_does_not_count_when_there_was_no_room_to_remember_it():
    ship = Ship()
    for number in range(120):
        ship.send(reading(AHEAD + number * SECOND, 60)).wait(SECOND)
    ship.send(reading(ship.now, 120)).wait(SECOND)
    assert grade(ship.send(reading(AHEAD, 60))) == 7


def test_a_fast_clock_can_still_report_an_improvement():
    ship = Ship().send(reading(AHEAD, 120)).wait(MINUTE)
    assert grade(ship.send(reading(AHEAD + MINUTE, 60))) == 4


def test_an_early_reading_is_forgotten_once_a_later_one_stands():
    ship = Ship().send(reading(AHEAD, 60))
    assert ship.state.facts.early
    assert ship.wait(HOUR).send(reading(ship.now, 120)).state.facts.early is None


def test_a_repair_from_a_fast_clock_hides_no_outage_even_if_it_is_repeated():
    ship = Ship().send(event("repair", AHEAD)).report("outage")
    assert ship.out == ["pump"]
    for _ in range(2):
        assert ship.wait(3 * MINUTE).send(event("repair", AHEAD)).out == ["pump"]


def test_an_outage_from_a_fast_clock_is_ended_by_a_true_repair_and_no_repeat_revives_it():
    ship = Ship().send(event("outage", AHEAD))
    assert ship.out == ["pump"]
    assert ship.report("repair").wait(HOUR).send(event("outage", AHEAD)).out == []


@pytest.mark.parametrize(
    ("first", "second", "out"), [("repair", "outage", ["pump"]), ("outage", "repair", [])]
)
def test_early_events_of_one_message_keep_the_order_of_their_times(first, second, out):
    assert Ship().send(event(second, AHEAD + MINUTE), event(first, AHEAD)).out == out
