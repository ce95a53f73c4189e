"""Accepted means that it counted, or says why not."""

import pytest

from keelwatch.domain.arrivals import arrived
from keelwatch.domain.effects import events_without_effect, without_effect
from keelwatch.domain.samples import Sample
from keelwatch_contracts.updates import UPDATE
from tests.unit.domain.ship import HOUR, MINUTE, START, Ship, event, reading

EARLY, LATE = START - 3 * HOUR, START - HOUR


def reasons(ship, *raws):
    updates = arrived([UPDATE.validate_python(raw) for raw in raws], ship.now)
    events = {place: each for place, each in enumerate(updates) if not isinstance(each, Sample)}
    samples = {place: each for place, each in enumerate(updates) if place not in events}
    facts, found = ship.state.facts.model_copy(deep=True), {}
    for check, basis, own in (
        (events_without_effect, ship.logbook, events),
        (without_effect, facts, samples),
    ):
        found |= {
            list(own)[place]: why
            for place, why in check(basis, list(own.values()), ship.config, ship.now)
        }
    return found


def inspection(time, grade, component="pump"):
    return event("inspection", time, component, grade=grade)


def failure(time, hours):
    return event("failure", time, id="wo-7", downtime_hours=hours)


@pytest.mark.parametrize(
    ("stands", "sent", "reason"),
    [
        (
            inspection(LATE, 4),
            inspection(EARLY, 7),
            "pump stays normal: a later inspection, of 28 Feb 2026, 23:00 UTC, stands",
        ),
        (
            inspection(LATE, 7),
            inspection(LATE, 4),
            "pump stays critical: of two grades of one time, the worse stands",
        ),
        (event("repair", LATE), inspection(EARLY, 7), "a later repair"),
        (event("repair", LATE), event("outage", EARLY), "the repair of 28 Feb 2026, 23:00 UTC"),
        (event("repair", LATE), event("outage", LATE), "the repair of the same time"),
        (event("repair", LATE), failure(EARLY, 12.0), "pump is not taken out by this failure"),
        (event("outage", LATE), event("repair", EARLY), "pump is still out of service"),
        (failure(EARLY, 2.0), failure(EARLY, 1.0), "with 2 h of downtime"),
        (failure(EARLY, 2.0), failure(LATE, None), "another report of this failure stands"),
        (reading(LATE, 60), reading(EARLY, 120), "heat stays at 60 degC: a later reading"),
        (reading(LATE, 120), reading(LATE, 60), "heat stays at 120 degC: of two readings"),
    ],
)
def test_an_update_that_is_overruled_says_what_stands(stands, sent, reason):
    assert reason in reasons(Ship().send(stands), sent)[0]


@pytest.mark.parametrize(
    ("stands", "sent"),
    [
        (inspection(EARLY, 7), inspection(LATE, 4)),
        (inspection(LATE, 4), inspection(LATE, 7)),
        (inspection(LATE, 7), inspection(LATE, 7)),
        (event("outage", EARLY), event("repair", LATE)),
        (event("repair", EARLY), event("outage", LATE)),
        (event("repair", LATE), failure(EARLY, 1.0)),
        (failure(EARLY, None), failure(EARLY, 1.0)),
        (reading(EARLY, 120), reading(LATE, 60)),
        (reading(LATE, 60), reading(LATE, 60)),
    ],
)
def test_an_update_that_counts_or_repeats_what_stands_has_no_remark(stands, sent):
    assert reasons(Ship().send(stands), sent) == {}


def test_an_update_that_counted_at_its_turn_has_no_remark_and_the_others_keep_their_places():
    sent = inspection(LATE, 4), inspection(EARLY, 7), inspection(LATE, 5)
    assert list(reasons(Ship(), *sent)) == [0]


def test_a_repeat_from_a_fast_clock_is_judged_by_its_first_arrival():
    repair, good = event("repair", START + 5 * MINUTE), reading(START + 5 * MINUTE, 60)
    ship = Ship().send(repair, good).report("outage")
    ship.send(reading(ship.now, 120)).wait(MINUTE)
    found = reasons(ship, repair, good)
    assert "pump is still out of service" in found[0]
    assert "heat stays at 120 degC" in found[1]


def test_a_report_under_a_shared_row_number_says_which_id_to_use():
    ship = Ship("deck", "galley", signals={})
    ship.send(event("outage", EARLY, "deck:FM1"), inspection(EARLY, 7, "deck:FM2"))
    found = reasons(ship, event("repair", LATE, "FM1"), inspection(LATE, 4, "FM2"))
    assert "report its repair as deck:FM1" in found[0]
    assert "report its inspection as deck:FM2" in found[1]
