from datetime import timedelta

import pytest

from keelwatch.domain.wording import (
    describe_age,
    describe_chance,
    describe_rise,
    describe_risk,
    describe_score,
)
from keelwatch_contracts.assessments import Driver, Result

MEASURES = {"fault_tree": "probability", "fmea": "highest RPN", "propulsion": "casualty risk"}
MONTH = "over 1 month, 75% at sea"


def result(score, baseline, exposure=None, level="normal", grade=4):
    method = {None: "fmea", MONTH: "propulsion"}.get(exposure, "fault_tree")
    pump = Driver(id="p", name="Pump", component="p", score=0, grade=grade, out=False)
    about = {"study": "s", "method": method, "measure": MEASURES[method], "level": level}
    return Result(
        **about, score=score, baseline=baseline, exposure=exposure, progress=0, drivers=[pump]
    )


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ((1 / 21, 1 / 84, "over 30d"), "1 in 21 over 30 days, 4 times its baseline"),
        ((3e-4, 3e-4, "per cargo operation"), "1 in 3,300 per cargo operation, at its baseline"),
        ((0.3, 0.4, "period not stated"), "30% (period not stated), 25% below its baseline"),
        ((1, 0, "over 1h"), "certain over 1 hour, up from a baseline of zero"),
        ((240, 160), "highest RPN 240, 50% above its baseline"),
        (
            (0.02, 0.01, MONTH),
            "casualty risk 1 in 50 over 1 month (75% at sea), 2 times its baseline",
        ),
    ],
)
def test_a_result_is_said_in_plain_words_with_its_exposure(figures, words):
    assert describe_risk(result(*figures)) == words


@pytest.mark.parametrize(
    ("probability", "words"),
    [
        (0, "no chance"),
        (1e-300, "a chance of 1.0e-300"),
        (4e-7, "1 in 2.5 million"),
        (1.001e-6, "1 in 1 million"),
        (0.1, "1 in 10"),
        (1 - 1e-12, "over 99%"),
    ],
)
def test_only_zero_and_one_sound_sure(probability, words):
    assert describe_chance(probability) == words


@pytest.mark.parametrize(
    ("score", "words"),
    [(1.0001, "just above"), (1.999, "99% above"), (4.999, "4.9 times"), (9.99, "9.9 times")],
)
def test_a_rise_is_never_rounded_up_to_a_limit(score, words):
    assert describe_rise(result(score, 1)) == f"{words} its baseline"


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ((160, 160, None), "the highest RPN is still 160"),
        ((164, 160, None), "the highest RPN is 164, 2% above its baseline"),
        ((0.02, 0.02, MONTH), "the casualty risk is still 1 in 50 over 1 month (75% at sea)"),
    ],
)
def test_a_score_that_hardly_moves_does_not_sound_like_an_all_clear(figures, words):
    worn = result(*figures, level="warning", grade=6)
    assert describe_risk(worn) == f"raised by one item, though {words}"
    assert describe_score(worn).endswith("; one item raises the level")


def test_no_item_is_blamed_for_a_baseline_that_is_above_an_absolute_limit():
    words = "highest RPN 160, above a limit even at its baseline"
    assert describe_risk(result(160, 160, level="watch")) == words


@pytest.mark.parametrize(
    ("exposure", "words"),
    [
        ("over 1d", "certain, up from a baseline of 1 in 500 over 1 day"),
        (
            MONTH,
            "propulsion lost, up from a baseline casualty risk of 1 in 500 "
            "over 1 month (75% at sea)",
        ),
    ],
)
def test_what_has_been_lost_is_no_multiple_of_its_baseline(exposure, words):
    assert describe_risk(result(1, 0.002, exposure, "critical", 7)) == words


def test_figures_short_of_certain_do_not_read_as_certain():
    words = "probability >0.9999 (per lift), baseline 5e-5"
    assert describe_score(result(0.99999, 0.00005, "per lift")) == words


@pytest.mark.parametrize(
    ("minutes", "words"),
    [(0.5, "just now"), (1, "1 minute ago"), (119, "119 minutes ago"), (-180, "in 3 hours")],
)
def test_an_age_is_given_in_one_unit(minutes, words):
    assert describe_age(timedelta(minutes=minutes)) == words
