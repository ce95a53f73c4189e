import pytest

from keelwatch_contracts.condition import Condition
from tests.unit.methods.fmeca.builders import assess, by_id, item, logged, reported, study_of


def figures(assessment):
    pump = by_id(assessment)["pump"]
    return pump.failures, pump.downtime_hours, pump.mean_downtime_hours


@pytest.mark.parametrize("condition", [Condition(), reported(), reported(("other", 1, 50.0))])
def test_with_no_failures_the_ranks_are_lowest_and_the_result_says_why(condition):
    assessment = assess(study_of(), condition)
    assert (assessment.score, assessment.level) == (8, "normal")
    assert figures(assessment) == (0, 0, None)
    assert assessment.flags[0].startswith("No failure is on record")


def test_reported_failures_add_to_the_past_ones():
    study = study_of(item(failures=4, downtime_hours=4))
    assessment = assess(study, reported(("pump", 1, 26.0)))
    assert figures(assessment) == (5, 30, 6)
    assert (assessment.baseline, assessment.score) == (1 * 2 * 8, 2 * 4 * 8)


def test_failures_reach_an_item_through_its_component():
    study = study_of(item(component="P1"), failure_log=[logged("P1", 0, 1)])
    assert figures(assess(study, reported(("P1", 1, 3.0), ("pump", 1, 9.0)))) == (2, 4, 2)


def test_an_open_failure_counts_but_stays_out_of_the_mean():
    assessment = assess(study_of(), reported(("pump", 1, 30.0), ("pump", 2, None)))
    assert figures(assessment) == (2, 30, 30)
    assert assessment.items[0].open_failures == 1
    assert assessment.flags == ["Open failures, whose downtime counts only from their repair: 1."]


def test_a_failure_with_no_downtime_at_all_is_closed():
    assert figures(assess(study_of(), reported(("pump", 1, 0.0), ("pump", 2, 4.0)))) == (2, 4, 2)


def test_a_mean_on_a_limit_stays_in_the_lower_band():
    study = study_of(loss_bands=[0.1, 1, 2, 3], failure_log=[logged("pump", 0, 0.1)] * 3)
    assert assess(study).items[0].loss_rank == 1  # 0.1 + 0.1 + 0.1 is above 0.3 in binary


def test_like_failures_at_one_time_stay_two():
    assert figures(assess(study_of(failure_log=[logged("pump", 1, 2)] * 2)))[0] == 2
    assert figures(assess(study_of(), reported(*[("pump", 1, 2.0)] * 2)))[0] == 2


@pytest.mark.parametrize(
    ("downtimes", "expected"),
    [([9.0], (1, 9, 9)), ([None], (1, 9, 9)), ([9.0, 1.0], (2, 10, 5)), ([3.0, 1.0], (2, 12, 6))],
)
def test_a_failure_both_logged_and_reported_counts_once(downtimes, expected):
    study = study_of(failure_log=[logged("pump", 1, 9)])
    for order in (downtimes, downtimes[::-1]):
        assert figures(assess(study, reported(*(("pump", 1, h) for h in order)))) == expected


def test_a_window_ends_at_the_records_end_and_leaves_out_its_start():
    failures = [("pump", 10, 1.0), ("pump", 10.5, 2.0), ("pump", 20, 4.0)]
    assessment = assess(study_of(window="30d"), reported(*failures, end=40))
    assert figures(assessment) == (2, 6, 3)
    window = {"start": "2026-01-11T00:00:00Z", "end": "2026-02-10T00:00:00Z"}
    assert assessment.details["window"] == window


def test_a_failure_within_the_records_last_hour_counts():
    assert figures(assess(study_of(window="1d"), reported(("pump", 5.02, 1.0))))[0] == 1


def test_a_window_ends_at_the_logs_end_until_the_record_passes_it():
    study = study_of(window="30d", failure_log=[logged("pump", 50, 2), logged("pump", 0, 7)])
    assert figures(assess(study)) == figures(assess(study, reported(end=10))) == (1, 2, 2)
    later = assess(study, reported(end=80))
    assert figures(later) == (0, 0, None)
    assert (later.baseline, later.score) == (24, 8)
    assert later.flags[0].startswith("No failure is in the window")


def test_past_failures_with_no_time_count_in_every_window_and_the_result_says_so():
    log = [{"component": "fan", "downtime_hours": 1}]
    study = study_of(item(failures=3, downtime_hours=6), item("fan"), failure_log=log, window="1d")
    assessment = assess(study, reported(end=900))
    assert assessment.details["failures"] == 4
    assert assessment.flags == ["Past failures with no time count in every window: 4."]


def test_assumed_values_fill_only_the_gaps_and_are_marked():
    study = study_of(
        item(failures=1, downtime_hours=1),
        {"id": "fan", "detectability": 1},
        item("belt", failures=2),
        failure_log=[logged("fan", 0, None), logged("fan", 1, 4)],
        assume={"downtime_hours": 10, "defect_rank": "major", "detectability": 2},
    )
    assessment = assess(study)
    assert {i.id: (i.mean_downtime_hours, i.score, i.assumed) for i in assessment.items} == {
        "pump": (1, 1 * 2 * 4 * 2, []),
        "fan": (7, 1 * 4 * 3 * 1, ["downtime_hours", "defect_rank"]),
        "belt": (10, 1 * 4 * 4 * 2, ["downtime_hours"]),
    }
    assert assessment.flags == [
        "Assumed: a defect rank of 3 for 1 of 3 items.",
        "Assumed: a downtime of 10 h for 3 of 5 failures.",
    ]


def test_an_assumed_downtime_is_not_given_to_an_open_failure():
    assessment = assess(study_of(assume={"downtime_hours": 99}), reported(("pump", 1, None)))
    assert (figures(assessment), assessment.items[0].assumed) == ((1, 0, None), [])
