"""A change of one study brings no result of the others, so their alerts must await none."""

from keelwatch.domain.alerts.context import AlertContext
from keelwatch.domain.alerts.rules import needs_results
from keelwatch.domain.fold import fold
from tests.unit.alerts.timeline import POLICY, STUDIES, Timeline, event

BOTH = ("engine", "other")


def test_a_result_still_counts_after_another_study_has_changed():
    timeline = Timeline(studies=BOTH)
    timeline.engine_runs = False
    result = timeline.move(2.5)
    timeline.revise("other")
    timeline.deliver(result)
    assert timeline.wait(31).open == [("warning", "active")]
    context = AlertContext(
        timeline.alert_state, timeline.state, None, STUDIES, POLICY, timeline.now
    )
    assert not needs_results(context)


def test_a_result_of_a_studys_earlier_revision_raises_nothing():
    timeline = Timeline(studies=BOTH)
    timeline.engine_runs = False
    result = timeline.move(2.5)
    timeline.revise("engine")
    timeline.deliver(result)
    assert timeline.wait(31).open == []


def test_a_components_alert_does_not_wait_for_a_result_that_will_never_come():
    timeline = Timeline(studies=BOTH)
    fold(timeline.state, [event("outage", 0, "fan")], timeline.fleet_index, timeline.now)
    timeline.revise("other")
    timeline.step()
    assert (timeline.open, timeline.alert.component) == ([("watch", "active")], "fan")
