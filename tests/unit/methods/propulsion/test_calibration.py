import pytest

from keelwatch_contracts.methods import parse_study
from tests.unit.methods.propulsion.plants import YEAR, assess, record, small_plant


def engine_failures(count):
    return [("engine", 100 * k, 1) for k in range(count)]


@pytest.mark.parametrize(
    ("failures", "outages", "losses"),
    [
        ([("engine", 5, 1)], [], 1),
        ([("engine", 5, None)], [], 1),
        ([("winch", 5, 1)], [], 0),
        ([("pump-1", 5, 1)], [], 0),
        ([("pump-1", 5, 10), ("pump-2", 14, 1)], [], 1),
        ([("pump-1", 5, 10), ("pump-2", 15, 1)], [], 0),
        ([("pump-1", 5, None), ("pump-2", 900, 1)], [], 1),
        ([("pump-1", 5, 0), ("pump-2", 5, 0)], [], 1),
        ([("pump-1", 5, 1)], [("pump-2", 1, 6)], 1),
        ([("pump-1", 5, 1)], [("pump-2", 1, 5)], 0),
        ([("pump-1", 5, 1)], [("pump-2", 1, None), ("pump-2", 2, 3)], 1),
        ([("engine", 5, 1)], [("engine", 1, 9)], 1),
        ([], [("engine", 1, 9), ("pump-1", 1, 9), ("pump-2", 1, 9)], 0),
    ],
)
def test_a_loss_is_a_failure_with_no_spare_in_service(failures, outages, losses):
    found = assess(small_plant(), record=record(failures, outages))
    assert found.details["calibration"]["losses"] == losses


@pytest.mark.parametrize(("device", "flagged"), [("pump-1", True), ("engine", False)])
def test_an_assumed_downtime_is_flagged_where_it_could_change_the_count(device, flagged):
    past = record([(device, 5, 1)])
    past.failures[0].downtime_assumed = True
    flags = assess(small_plant(), record=past).flags
    assert any("assumed downtimes" in flag for flag in flags) == flagged


def test_a_component_that_serves_both_pumps_is_not_its_own_spare():
    study = small_plant()
    for pump in study["items"][:2]:
        pump["component"] = "motor"
    assert assess(study, record=record([("motor", 5, 1)])).details["calibration"]["losses"] == 1


def test_more_losses_than_expected_raise_the_score_but_not_the_baseline():
    found = assess(small_plant(), record=record(engine_failures(5), hours=2 * YEAR))
    assert found.score == pytest.approx(0.158734764917)
    assert found.baseline == pytest.approx(0.095162581964)
    assert found.details["forecast"][0]["expected_losses"] == pytest.approx(7 / 4)
    assert found.details["forecast"][0]["chance_of_losses"][0] == pytest.approx(0.8**7)
    calibrated, wears_off = found.flags
    assert calibrated == "calibrated by the ship's record: 5 losses of propulsion, 2.00 expected"
    assert "even if the ship was silent" in wears_off


def test_the_posterior_is_given_even_where_the_score_does_not_take_it():
    found = assess(small_plant(), record=record(hours=4 * YEAR))
    posterior = found.details["calibration"]
    assert (found.score, found.details["forecast"][0]["calibrated"]) == (found.baseline, False)
    assert posterior["factor"] == pytest.approx(2 / 6)
    assert posterior["casualty_risk"] == pytest.approx(1 - (1 + 0.1 / 6) ** -2)
    # Chi-squared with 4 degrees of freedom has a tenth below 1.064 and a tenth above 7.779.
    assert posterior["factor_range"] == pytest.approx([1.064 / 12, 7.779 / 12], abs=1e-4)


def test_a_lost_cut_has_no_posterior_risk():
    found = assess(small_plant(), out=["engine"], record=record())
    assert found.details["calibration"]["casualty_risk"] is None


def test_the_expected_count_is_the_baselines_at_the_planned_time_at_sea():
    found = assess(small_plant(planned_at_sea=0.5), out=["pump-1"], record=record())
    assert found.details["calibration"]["expected_losses"] == pytest.approx(0.5)


@pytest.mark.parametrize("hours", [0, 1, 4 * YEAR])
def test_a_sound_ship_with_a_clean_record_stays_at_its_baseline(hours):
    found = assess(small_plant(), record=record(hours=hours))
    assert (found.score, found.urgency, found.flags) == (found.baseline, 0, [])


def test_an_outage_after_a_long_silence_does_not_look_like_an_improvement():
    before = assess(small_plant(), record=record(hours=1))
    after = assess(small_plant(), out=["pump-1"], record=record([], [("pump-1", YEAR, None)]))
    assert after.score > before.score


def test_a_study_may_let_a_clean_record_lower_the_score_but_not_hide_an_outage():
    study, clean = small_plant(calibration="both"), record(hours=4 * YEAR)
    found = assess(study, record=clean)
    assert (found.score, found.level) == (pytest.approx(0.0325181402849), "normal")
    assert "even if the ship was silent" in found.flags[1]
    assert assess(study, out=["pump-1"], record=clean).level == "warning"


def test_bad_luck_leaves_the_level_and_a_run_of_losses_raises_it():
    assert assess(small_plant(), record=record(engine_failures(2))).level == "normal"
    found = assess(small_plant(), record=record(engine_failures(6)))
    # The lower tenth of chi-squared with 16 degrees of freedom ends at 9.312.
    assert found.details["calibration"]["proven_factor"] == pytest.approx(9.312 / 2 / 3, abs=1e-4)
    assert found.level == "warning"


def test_a_study_may_ignore_the_record():
    study = small_plant(calibration="none")
    found = assess(study, record=record(engine_failures(9)))
    assert (found.score, found.details["calibration"]) == (found.baseline, None)
    assert parse_study(small_plant()).uses_record
    assert not parse_study(study).uses_record
