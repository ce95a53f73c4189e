"""Alerts for equipment that is out or badly graded, with one alert for one cause.

A component gets an alert of its own only if no other alert names it. So it first waits for the
results of the studies that follow it, and for their delays. If it newly goes out or turns critical,
the alerts that name it call for attention again.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal

from keelwatch.domain.alerts import limits
from keelwatch.domain.alerts.context import AlertContext, AlertPolicy
from keelwatch.domain.defects import CRITICAL, POOR, describe_defect
from keelwatch_contracts.alerts import Alert, AssetAlertState, ComponentTracker, LevelTracker
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.levels import LEVELS
from keelwatch_contracts.state import AssetStatus, Defect

LONGEST_WAIT = timedelta(minutes=2)
"""If an engine is stopped, a component's alert is raised without its results after this long."""


def card_matters(alerts: AssetAlertState, card: AssetStatus, policy: AlertPolicy) -> bool:
    defects = {defect.id: defect for defect in card.defects}
    for name, tracker in alerts.components.items():
        defect = defects.get(name)
        if limits.would_move(tracker.crossings, _urgency(card, name, defect), policy):
            return True
        if tracker.last_stop != (defect and defect.last_stop):
            return True
        if defect and tracker.account != describe_defect(defect):
            return True
    return not defects.keys() <= alerts.components.keys()


def track(context: AlertContext) -> None:
    """Follow each component's limits. For one that is worse, await its studies' results."""
    trackers, now = context.alert_state.components, context.now
    defects = {defect.id: defect for defect in context.state.defects}
    for name in sorted(defects.keys() | trackers.keys()):
        tracker = trackers.setdefault(name, ComponentTracker(worsened_at=now))
        level_before = limits.held(tracker.crossings)
        if _move(context, name, tracker, defects.get(name)):
            tracker.revision, tracker.worsened_at = context.state.revision, now
            for study in _studies_of(context, name):
                level = context.alert_state.trackers.setdefault(study, LevelTracker())
                if level.revision < (revision := context.state.revision_of(study)):
                    level.awaits = max(level.awaits or 0, revision)
        if limits.held(tracker.crossings) != level_before:
            context.changed.add(name)
        if not tracker.crossings:
            del trackers[name]
    for alert in context.alert_state.open:
        if alert.components is None:  # an earlier release raised it, for whatever is wrong now
            alert.components = [
                n for n in defects if alert.study and context.concerns(alert.study, n)
            ]
            _mark_told(context, alert)


def follow(context: AlertContext) -> None:
    """Raise, renew and clear, once the other kinds of alert are up to date."""
    trackers = context.alert_state.components
    for alert in [alert for alert in context.alert_state.open if alert.component]:
        if not (
            (tracker := trackers.get(alert.component or "")) and limits.held(tracker.crossings)
        ):
            context.clear(alert, "nothing is wrong with it any more")
    for alert in context.calling:
        _mark_told(context, alert)
    for defect in context.state.defects:
        _follow_defect(context, defect, trackers[defect.id])


def deadlines(context: AlertContext) -> Iterator[datetime]:
    for name, tracker in context.alert_state.components.items():
        yield from limits.deadlines(tracker.crossings, context.policy)
        if _is_waiting(context, name, tracker):
            yield tracker.worsened_at + LONGEST_WAIT


def _urgency(card: AssetStatus, name: str, defect: Defect | None) -> float:
    """1 at the grade very poor and 2 at critical, so that the dead band is a part of a grade."""
    if defect is None:
        return card.condition.grades.get(name, NORMAL) - POOR
    return max(LEVELS.index(defect.level), defect.grade - POOR)


def _move(
    context: AlertContext, name: str, tracker: ComponentTracker, defect: Defect | None
) -> bool:
    """Returns whether the component has newly gone out or reached a limit."""
    urgency, reached = _urgency(context.state, name, defect), set(tracker.crossings)
    last_stop, since = tracker.last_stop, defect.out_since if defect else None
    repaired = last_stop is not None and since is None
    if context.state.corrected_revision > context.alert_state.corrected_revision:
        limits.let_go(tracker.crossings, urgency)
    limits.move(tracker.crossings, urgency, context.policy, context.now, repaired=repaired)
    # If every stop that was known is over, it came back and has gone out again.
    if went_out := since is not None and (last_stop is None or since > last_stop):
        limits.bring_forward(tracker.crossings, context.now)
    limits.end_delays(tracker.crossings, urgency, context.policy, context.now)
    still = {"out": since is not None and not went_out, "critical": "warning" in tracker.crossings}
    tracker.told = [fact for fact in tracker.told if still[fact]]
    tracker.last_stop = defect.last_stop if defect else None
    tracker.account = describe_defect(defect) if defect else tracker.account
    return went_out or not tracker.crossings.keys() <= reached


def _follow_defect(context: AlertContext, defect: Defect, tracker: ComponentTracker) -> None:
    naming = [alert for alert in context.alert_state.open if defect.id in (alert.components or ())]
    own = next((alert for alert in naming if alert.component), None)
    others, reason = [alert for alert in naming if alert is not own], f"{tracker.account}."
    if own and others:
        if own.state == "active" and all(alert.state != "active" for alert in others):
            context.renew(others[0], reason)  # nobody has handled this cause yet
        context.clear(own, f"alert {others[0].id} now names it")
    if (level := limits.held(tracker.crossings)) is None or _is_waiting(
        context, defect.id, tracker
    ):
        return
    if not naming:
        own = context.raise_alert(
            "component", level, reason, component=defect.id, components=[defect.id]
        )
    elif own and not others:
        context.revise(own, level, reason)
    news = [fact for fact in _facts(defect) if fact not in tracker.told]
    if "out" in news or (news and level == "warning"):
        for alert in others or filter(None, [own]):
            context.renew(alert, reason)
        tracker.told = _facts(defect)


def _facts(defect: Defect) -> list[Literal["out", "critical"]]:
    facts: list[Literal["out", "critical"]] = ["out"] if defect.out else []
    return [*facts, "critical"] if defect.grade >= CRITICAL else facts


def _mark_told(context: AlertContext, alert: Alert) -> None:
    for defect in context.state.defects:
        if defect.id in (alert.components or ()):
            context.alert_state.components[defect.id].told = _facts(defect)


def _studies_of(context: AlertContext, name: str) -> list[str]:
    return [study.id for study in context.state.studies if context.concerns(study.id, name)]


def _is_waiting(context: AlertContext, name: str, tracker: ComponentTracker) -> bool:
    """Whether a study may be about to raise or rewrite an alert that names the component."""
    if context.now >= tracker.worsened_at + LONGEST_WAIT:
        return False
    levels = filter(None, map(context.alert_state.trackers.get, _studies_of(context, name)))
    return any(
        (level.awaits is not None and level.revision < tracker.revision)
        or any(crossing.stage == "waiting" for crossing in level.crossings.values())
        for level in levels
    )
