from itertools import permutations

import pytest

from keelwatch.domain.fold import fold
from tests.unit.alerts.timeline import Timeline, event

OVER = (2, "cleared", "watch")


def reasons(timeline):
    return [alert.reason for alert in timeline.alert_state.cleared if alert.kind == "outage"]


@pytest.mark.parametrize("kind", ["outage", "failure"])
def test_an_outage_alerts_without_delay_once_and_its_repair_clears_without_delay(kind):
    timeline = Timeline()
    timeline.report(event(kind, 0))
    assert timeline.alert.reason.startswith("engine reached critical. Fuel pump: out of service. H")
    timeline.wait(100).report(event("repair", 100))
    assert timeline.open == []
    assert timeline.wait(999).notified == [(0, "raised", "critical")]


def test_an_outage_is_notified_once_if_its_result_comes_long_before_its_event():
    timeline = Timeline()
    outage, repair = event("outage", 0), event("repair", 5)
    for update in (outage, repair):
        timeline.fold(update)
        timeline.deliver(timeline.result())
    timeline.wait(100).step(events=[outage, repair])
    assert timeline.wait(999).notified == [(0, "raised", "critical")]


def test_an_outage_is_notified_once_if_its_results_are_always_behind_the_state():
    timeline, outage = Timeline(), event("outage", 0)
    timeline.engine_runs = False
    timeline.step(events=[outage])
    timeline.fold(outage)
    for _ in range(2):
        late = timeline.result()
        timeline.move(0)
        timeline.deliver(late)
    assert timeline.open == [("critical", "active")]
    timeline.engine_runs = True
    timeline.deliver(timeline.result())
    timeline.wait(100).report(event("repair", 100))
    assert timeline.wait(999).notified == [(0, "raised", "critical")]


def test_a_second_report_of_the_same_spell_is_not_notified():
    timeline = Timeline()
    timeline.report(event("outage", 0))
    timeline.wait(50).report(event("failure", 50))
    timeline.wait(100).report(event("repair", 100))
    assert timeline.wait(999).notified == [(0, "raised", "critical")]


def test_a_failure_that_is_closed_by_a_second_report_is_not_notified_again():
    timeline = Timeline()
    timeline.report(event("failure", 0, id="wo-1"))
    timeline.wait(100).report(event("failure", -7200, id="wo-1", downtime_hours=2))
    assert timeline.open == []
    assert timeline.wait(999).notified == [(0, "raised", "critical")]


@pytest.mark.parametrize("result_first", [False, True])
def test_a_level_raised_by_a_closed_failure_has_no_delay(result_first):
    timeline = Timeline()
    failure = event("failure", -9000, downtime_hours=1.5)
    timeline.fold(failure)
    steps = [lambda: timeline.step(events=[failure]), lambda: timeline.play((0, 2))]
    for step in reversed(steps) if result_first else steps:
        step()
    assert timeline.open == [("warning", "active")]
    assert reasons(timeline.wait(2)) == [
        "Fuel pump: failed at 2026-02-28 21:30:00 UTC, down for 1.5 h."
    ]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_an_outage_that_arrives_with_its_repair_is_notified_once_in_any_order(order):
    timeline = Timeline()
    outage, repair = event("outage", -7200), event("repair", -3600)
    steps = [
        lambda: timeline.step(events=[outage]),
        lambda: timeline.step(events=[repair]),
        lambda: timeline.fold(outage, repair),
    ]
    for place in order:
        steps[place]()
    timeline.wait(60).report(outage, repair)
    assert timeline.wait(999).notified == [OVER]
    assert timeline.open == []
    assert reasons(timeline) == [
        "Fuel pump: out of service from 2026-02-28 22:00:00 UTC to 2026-02-28 23:00:00 UTC."
    ]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_second_spell_is_not_taken_for_the_one_that_had_an_alert(order):
    timeline = Timeline()
    timeline.report(event("outage", -400))
    backlog = [event("repair", -300), event("outage", -200), event("repair", -100)]
    for place in order:
        timeline.step(events=[backlog[place]])
    timeline.report(*backlog)
    assert reasons(timeline.wait(999)) == [
        "Fuel pump: out of service from 2026-02-28 23:56:40 UTC to 2026-02-28 23:58:20 UTC."
    ]


def test_an_outage_that_raises_no_level_is_notified_once_by_an_alert_of_its_own():
    timeline = Timeline()
    timeline.report(event("outage", 0, "fan"))
    assert (timeline.wait(500).alert.kind, timeline.alert.component) == ("component", "fan")
    timeline.report(event("repair", 500, "fan"))
    assert timeline.wait(999).notified == [(0, "raised", "watch")]
    assert timeline.open == []


def test_an_outage_in_another_study_is_not_the_cause_and_skips_no_delay():
    timeline = Timeline(studies=["engine", "other"]).play((0, 1))
    timeline.report(event("outage", 0, "crane"))
    assert timeline.wait(99).notified == [(0, "raised", "watch"), (30, "raised", "watch")]
    crane, level = timeline.alert_state.open
    assert (crane.component, level.study) == ("crane", "engine")
    assert "Crane" not in level.reason


def test_an_fmeca_never_gives_an_outage_as_its_cause():
    timeline = Timeline()
    fold(timeline.state, [event("outage", 0)], timeline.fleet_index, timeline.now)
    timeline.state.studies = [timeline.state.studies[0].model_copy(update={"method": "fmeca"})]
    timeline.deliver(timeline.result().model_copy(update={"method": "fmeca"}))
    assert timeline.wait(30).alert.reason == (
        "engine reached critical. Fuel pump: its record of failures. Fuel pump: out of service. "
        "Highest RPN 8, 60% above its baseline."
    )


def test_a_second_outage_at_the_same_level_joins_the_reason_and_is_notified():
    timeline = Timeline()
    timeline.report(event("outage", 0))
    timeline.wait(50).report(event("outage", 50, "fan"))
    assert "Fuel pump: out of service. Spare fan: out of service." in timeline.alert.reason
    timeline.wait(99).report(event("repair", 99, "fan"))
    assert "Spare fan" not in timeline.alert.reason
    assert timeline.notified == [(0, "raised", "critical"), (50, "escalated", "critical")]


def test_a_backlog_of_failures_makes_one_notice_and_is_forgotten_after_a_week():
    timeline = Timeline()
    timeline.report(*(event("failure", -k * 10**5, downtime_hours=1) for k in range(1, 26)))
    assert timeline.wait(999).notified == [OVER]
    [reason] = reasons(timeline)
    assert reason.count("failed at") == 10
    assert reason.endswith("15 more before these.")
    timeline.wait(8 * 86400).step()
    assert timeline.alert_state.outage_notes == []
