"""The delay is 30 s and the dead band 0.25. Urgency 1 is watch, 2 warning and 3 critical."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.unit.alerts.timeline import PRESSURE, Timeline, at, event


def raised(urgency):
    return Timeline().play((0, urgency)).wait(30)


def test_a_level_alerts_once_it_has_lasted_for_the_delay_and_says_why():
    timeline = Timeline().play((0, 2))
    assert timeline.wait(29).open == []
    assert timeline.wait(999).notified == [(30, "raised", "warning")]
    assert timeline.alert.reason == (
        "engine reached warning. Fuel pump: very poor. Highest RPN 8, 60% above its baseline."
    )


@pytest.mark.parametrize("after", [0, 0.9])
def test_a_spike_shorter_than_the_delay_raises_nothing(after):
    assert Timeline().play((0, 3), (10, after)).wait(999).notified == []


@pytest.mark.parametrize(("period", "low"), [(7, 0.98), (7, 0), (100, 0.8)])
def test_a_value_hovering_at_a_limit_raises_one_alert(period, low):
    timeline = Timeline().play(*((k * period, low if k % 2 else 1.02) for k in range(50)))
    assert timeline.notified == [(30, "raised", "watch")]
    assert timeline.alert_state.cleared == []


def test_a_value_under_the_limit_when_the_delay_ends_alerts_when_it_next_reaches_it():
    timeline = Timeline().play((0, 1), (20, 0.9), (50, 1))
    assert timeline.notified == [(50, "raised", "watch")]


def test_an_alert_clears_after_a_delay_under_the_dead_band_and_not_within_it():
    timeline = raised(1).play((100, 0.75), (500, 0.74))
    assert timeline.wait(529).open == [("watch", "active")]
    assert timeline.wait(530).open == []
    [alert] = timeline.alert_state.cleared
    assert (alert.state, alert.state_at, alert.state_by) == ("cleared", at(530), None)


def test_a_level_that_comes_back_after_clearing_is_a_new_alert():
    timeline = raised(1).play((100, 0), (200, 1)).wait(230)
    assert timeline.alert.id != timeline.alert_state.cleared[0].id
    assert timeline.notified == [(30, "raised", "watch"), (230, "raised", "watch")]


def test_a_higher_level_has_its_own_delay_and_does_not_hold_up_the_lower():
    timeline = Timeline().play((0, 1), (20, 3)).wait(999)
    assert timeline.notified == [(30, "raised", "watch"), (50, "escalated", "critical")]


@pytest.mark.parametrize(("state", "until"), [("acknowledged", None), ("shelved", at(9999))])
def test_escalation_alerts_again_and_easing_does_not(state, until):
    timeline = raised(2)
    first = timeline.alert.id
    timeline.alert.enter(state, state, at(40), by="Ann", until=until)
    assert timeline.play((100, 1)).wait(200).open == [("watch", state)]
    assert timeline.alert.state_by == "Ann"
    assert timeline.play((200, 2)).wait(300).open == [("warning", "active")]
    assert timeline.notified == [(30, "raised", "warning"), (230, "escalated", "warning")]
    assert (timeline.alert.id, timeline.alert.shelved_until) == (first, None)


def test_a_shelved_alert_is_active_and_notified_again_at_its_time():
    timeline = raised(1)
    timeline.alert.enter("shelved", "shelved", at(30), by="Ann", until=at(600))
    timeline.step()
    assert timeline.wait(599).open == [("watch", "shelved")]
    assert timeline.wait(600).open == [("watch", "active")]
    assert timeline.notified[1:] == [(600, "unshelved", "watch")]


def test_results_that_change_nothing_cost_no_write():
    calm = Timeline().play(*((k, k / 100) for k in range(100)))
    assert calm.writes == 0
    alerting = raised(1.5)
    writes = alerting.writes
    assert alerting.play(*((100 + k, 0.8 + k / 100) for k in range(100))).writes == writes


def test_a_late_bad_result_raises_nothing():
    timeline = Timeline()
    older, newer = timeline.move(3), timeline.move(0)
    timeline.deliver(newer, older, older)
    assert timeline.wait(999).notified == []


def test_a_late_good_result_clears_nothing():
    timeline = raised(3)
    older, newer = timeline.move(0), timeline.move(3)
    timeline.deliver(newer, older)
    assert timeline.wait(999).open == [("critical", "active")]
    assert timeline.alert_state.cleared == []


def test_no_alert_clears_while_a_newer_result_is_missing():
    timeline = raised(3).play((100, 0))
    timeline.engine_runs = False
    missing = timeline.move(3)
    assert timeline.wait(999).open == [("critical", "active")]
    timeline.deliver(missing)
    assert timeline.wait(9999).notified == [(30, "raised", "critical")]


def test_an_asset_whose_results_are_always_behind_its_state_still_alerts():
    timeline = Timeline()
    timeline.engine_runs = False
    behind = timeline.move(3)
    for second in range(40):
        arriving, behind = behind, timeline.wait(second).move(3)
        timeline.deliver(arriving)
    assert timeline.open == [("critical", "active")]


@given(st.data(), st.lists(st.sampled_from([0, 0.5, 1, 1.5, 2, 3.5]), min_size=1, max_size=12))
def test_whatever_the_order_and_repeats_the_alert_ends_at_the_latest_level(data, urgencies):
    timeline, in_flight, sent = Timeline(), [], []
    for urgency in urgencies:
        timeline.wait((timeline.now - at(0)).seconds + data.draw(st.integers(0, 40)))
        sent.append(timeline.move(urgency))
        in_flight = data.draw(st.permutations([*in_flight, sent[-1], sent[-1]]))
        arrived = data.draw(st.integers(0, len(in_flight)))
        timeline.deliver(*in_flight[:arrived])
        in_flight = in_flight[arrived:]
    timeline.deliver(*in_flight)
    level = sent[-1].level
    assert timeline.wait(9000).open == ([] if level == "normal" else [(level, "active")])
    writes = timeline.writes
    timeline.deliver(sent[-1])
    assert timeline.writes == writes
    notified = list(timeline.notified)
    timeline.deliver(*sent)
    assert timeline.wait(9999).notified == notified


def test_a_silent_signal_alerts_at_once_and_a_reading_clears_it():
    timeline = Timeline(signals={"pressure": PRESSURE})
    timeline.fold(event("reading", 0, signal="pressure", value=2))
    timeline.wait(601).fold()
    assert timeline.notified == [(601, "raised", "warning")]
    assert timeline.alert.reason == (
        "pressure has been silent since 2026-03-01 00:00:00 UTC, and keeps its last grade. "
        "A reading is expected every 10m."
    )
    timeline.wait(700).fold(event("reading", 700, signal="pressure", value=2))
    assert [alert.log[-1].note for alert in timeline.alert_state.cleared] == ["a reading came"]


def test_signals_that_fall_silent_together_share_one_alert():
    timeline = Timeline(signals={"a": PRESSURE, "b": PRESSURE})
    timeline.wait(601).fold()
    [notice] = timeline.alert_state.notices
    assert [(alert.signal, alert.signals) for alert in notice.alerts] == [("a", ["a", "b"])]
    assert notice.alerts[0].reason.startswith("a has never been read.")


@pytest.mark.parametrize(
    ("change", "left", "why"),
    [
        ({"studies": ["other"]}, ["silence"], "the asset no longer has this study"),
        ({"signals": {}}, ["level"], "the signal is no longer awaited"),
        ({"assets": []}, [], "the asset has left the fleet"),
    ],
)
def test_removal_clears_and_a_late_result_does_not_undo_it(change, left, why):
    fleet = {"signals": {"pressure": PRESSURE}}
    timeline = Timeline(**fleet).play((0, 3)).wait(601)
    timeline.fold()
    late = timeline.move(3)
    timeline.apply(**fleet | change)
    timeline.deliver(late)
    assert [alert.kind for alert in timeline.wait(999).alert_state.open] == left
    assert {alert.log[-1].note for alert in timeline.alert_state.cleared} == {why}


def test_a_long_log_keeps_the_raising_and_the_latest_entries():
    alert = raised(1).alert
    for second in range(300):
        alert.record("acknowledged", at(second))
    assert alert.log[0].action == "raised"
    assert [entry.at for entry in alert.log[1:]] == [at(second) for second in range(101, 300)]
