"""Rows of two worksheets that share a number are different components."""

import pytest

from keelwatch.domain.row_numbers import numbered_rows
from tests.unit.domain.ship import Ship, reading, signal
from tests.unit.methods.fmeca.builders import item, study_of

BOTH = ["deck:FM1", "galley:FM1"]
SOUND_DECK = 1 - (1 - 1e-3) * (1 - 1e-5)


def two_sheets(**signals):
    return Ship("deck", "galley", signals=signals)


def test_a_row_number_is_an_id_that_is_only_a_number_and_that_no_item_gives_as_its_component():
    items = [item("FM1"), item("12"), item("pump-1"), item("FM2", component="FM2")]
    assert numbered_rows(study_of(*items)) == {"FM1", "12"}


def test_only_a_number_that_two_studies_share_is_qualified():
    assert set(Ship("deck", signals={}).config.components) == {"FM1", "FM2"}
    assert set(two_sheets().config.components) == {*BOTH, "deck:FM2", "galley:FM2"}


def test_a_named_component_of_two_studies_is_one():
    ship = Ship("power", "plant").report("outage", "engine")
    assert ship.out == ["engine"]
    assert all(result.score > result.baseline for result in ship.results.values())


def test_repairing_the_oven_does_not_put_the_winch_back_in_service():
    ship = two_sheets().report("outage", "deck:FM1").report("outage", "galley:FM1")
    assert ship.report("repair", "galley:FM1").out == ["deck:FM1"]
    assert ship.results["deck"].score == 1
    assert ship.results["deck"].drivers[0].component == "deck:FM1"


def test_a_failure_of_the_oven_is_none_of_the_winch():
    ship = two_sheets().report("failure", "galley:FM1")
    assert ship.results["deck"].score == pytest.approx(SOUND_DECK)


def test_an_outage_under_the_bare_number_takes_out_every_row_until_each_is_repaired():
    ship = two_sheets().report("outage", "FM1")
    assert ship.out == BOTH
    assert ship.report("repair", "galley:FM1").out == ["deck:FM1"]
    assert ship.report("repair", "FM1").out == []


def test_a_report_under_the_bare_number_never_mends_what_was_reported_of_one_row():
    ship = two_sheets().report("outage", "deck:FM1").report("inspection", "deck:FM1", grade=7)
    assert ship.report("repair", "FM1").out == ["deck:FM1"]
    assert ship.state.condition.grades == {"deck:FM1": 7}


def test_a_bad_grade_under_the_bare_number_counts_for_every_row():
    ship = two_sheets().report("inspection", "deck:FM1", grade=2)
    assert ship.report("inspection", "FM1", grade=7).state.condition.grades == dict.fromkeys(
        BOTH, 7
    )


def test_a_signal_of_the_bare_number_grades_every_row_and_lets_go_of_them():
    ship = two_sheets(heat=signal("FM1"))
    assert ship.send(reading(ship.now, 100)).state.condition.grades == dict.fromkeys(BOTH, 6)
    assert ship.settle().send(reading(ship.now, 60)).state.condition.grades == {}


def test_an_outage_stays_when_its_number_becomes_shared():
    ship = Ship("deck", signals={}).report("outage", "FM1")
    ship.apply("deck", "galley", signals={})
    assert "deck:FM1" in ship.out
    assert ship.results["deck"].score == 1


def test_an_outage_stays_on_the_asset_when_its_number_is_no_longer_shared():
    ship = two_sheets().report("outage", "deck:FM1")
    ship.apply("deck", signals={})
    assert len(ship.out) == 1
    assert ship.level != "normal"


def test_a_row_keeps_its_condition_when_the_other_worksheet_goes():
    ship = two_sheets().report("outage", "deck:FM1").report("inspection", "deck:FM2", grade="poor")
    ship.apply("deck", signals={})
    assert (ship.out, ship.state.condition.grades) == (["FM1"], {"FM2": 5})
    assert ship.results["deck"].score == 1
    assert ship.report("repair", "FM1").out == []
