"""Alerts that a study's level raises.

Each limit is followed on its own. It is held once the result is at the limit a delay after first
reaching it, and let go once the result has stayed under the dead band for as long. The alert has
the highest level that is held.

A result that changes nothing is not stored, so the board cannot tell a late result from a new one.
The asset's state can: nothing moves on a result that is older than the state. The watch instead
awaits a result of the state's revision, and takes that one even if the state has moved on again,
so that an asset which never rests still gets its alert.
"""

from collections.abc import Iterator
from datetime import datetime

from keelwatch.domain.alerts.context import AlertContext, AlertPolicy
from keelwatch.domain.alerts.outages import mark_told
from keelwatch.domain.wording import describe_main_cause, describe_risk
from keelwatch_contracts.alerts import Alert, AssetAlertState, Crossing, LevelTracker
from keelwatch_contracts.assessments import Driver, Summary
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.levels import LEVELS, Level
from keelwatch_contracts.methods import traits_of

_LIMITS: dict[Level, int] = {level: limit for limit, level in enumerate(LEVELS) if limit}
"""The urgency at which each level begins."""


def result_matters(
    alert_state: AssetAlertState | None, summary: Summary, policy: AlertPolicy
) -> bool:
    """Whether a result changes anything. Nearly all results end here."""
    tracker = alert_state.trackers.get(summary.study) if alert_state else None
    if tracker is None:
        return summary.level != "normal"
    if tracker.awaits is not None:
        return summary.state_revision >= tracker.awaits
    if summary.state_revision <= tracker.revision:
        return False
    for level, limit in _LIMITS.items():
        crossing = tracker.crossings.get(level)
        if summary.urgency >= limit and (crossing is None or crossing.stage == "ripe"):
            return True
        if crossing and (crossing.left is None) == (summary.urgency < limit - policy.dead_band):
            return True
    return _held(tracker) is not None and _cause(summary) != tracker.cause


def follow_study(
    context: AlertContext, study: str, summary: Summary | None, *, upset: set[str]
) -> None:
    """Take a result, if there is one, and let time pass. `upset` have just had a stoppage."""
    taken = summary is not None and _take(context, summary)
    if (tracker := context.alert_state.trackers.get(study)) is None:
        return
    if any(context.concerns(study, component) for component in upset):
        _hasten(tracker, context.now)
    if not taken:
        due = any(time <= context.now for time in deadlines(tracker, context.policy))
        outdated = _held(tracker) is not None and tracker.out != _out(context, study)
        if tracker.awaits is not None or not (due or outdated):
            return
        if tracker.revision < context.state.revision:
            tracker.awaits = context.state.revision
            return
    for level, crossing in list(tracker.crossings.items()):
        if crossing.left and crossing.left + context.policy.delay <= context.now:
            del tracker.crossings[level]
        elif crossing.stage != "held" and crossing.due <= context.now:
            crossing.stage = "held" if tracker.urgency >= _LIMITS[level] else "ripe"
    _show(context, study, tracker)


def deadlines(tracker: LevelTracker, policy: AlertPolicy) -> Iterator[datetime]:
    """The times at which a delay ends."""
    for crossing in tracker.crossings.values() if tracker.awaits is None else ():
        if crossing.stage == "waiting":
            yield crossing.due
        if crossing.left:
            yield crossing.left + policy.delay


def _take(context: AlertContext, summary: Summary) -> bool:
    if not result_matters(context.alert_state, summary, context.policy):
        return False
    tracker = context.alert_state.trackers.setdefault(summary.study, LevelTracker())
    current = summary.state_revision >= context.state.revision
    if not current and tracker.awaits is None:
        tracker.awaits = context.state.revision
        return False
    was_out = set(tracker.out)
    if current:
        tracker.out = _out(context, summary.study)
    for level, limit in _LIMITS.items():
        if summary.urgency >= limit:
            tracker.crossings.setdefault(level, Crossing(due=context.now + context.policy.delay))
        if (crossing := tracker.crossings.get(level)) is None:
            continue
        if summary.urgency >= limit - context.policy.dead_band:
            crossing.left = None
        elif was_out - set(tracker.out):  # a repair does not hover
            del tracker.crossings[level]
        else:
            crossing.left = crossing.left or context.now
    recently = (summary.changed_at or context.now) - context.policy.delay
    upset = (note.component for note in context.alert_state.outage_notes if note.heard >= recently)
    if set(tracker.out) - was_out or any(context.concerns(summary.study, c) for c in upset):
        _hasten(tracker, context.now)
    tracker.revision, tracker.urgency, tracker.awaits = (
        summary.state_revision,
        summary.urgency,
        None,
    )
    tracker.cause, tracker.account = _cause(summary), _account(context, summary)
    return True


def _hasten(tracker: LevelTracker, now: datetime) -> None:
    for crossing in tracker.crossings.values():
        crossing.due = min(crossing.due, now)


def _held(tracker: LevelTracker) -> Level | None:
    held = (level for level, crossing in tracker.crossings.items() if crossing.stage == "held")
    return max(held, key=LEVELS.index, default=None)


def _show(context: AlertContext, study: str, tracker: LevelTracker) -> None:
    """Bring the study's alert in line with the limits that are held."""
    alert = next((alert for alert in context.alert_state.open if alert.study == study), None)
    if (level := _held(tracker)) is None:
        if alert:
            context.clear(alert, "the level is back to normal")
        return
    reason = f"{context.title_of(study)} reached {level}. {tracker.account}"
    if alert is None:
        alert = context.raise_alert("level", level, reason, study=study)
    elif level != alert.level:
        _move(context, alert, level, reason)
    elif tracker.urgency >= _LIMITS[level] and reason != alert.reason:
        alert.reason, alert.reason_at = reason, context.now
    if alert in context.calling:
        mark_told(
            context, _out(context, study)
        )  # its account names these, even from an older result


def _move(context: AlertContext, alert: Alert, level: Level, reason: str) -> None:
    worse = LEVELS.index(level) > LEVELS.index(alert.level)
    alert.level, alert.reason, alert.reason_at = level, reason, context.now
    if worse:
        alert.enter("active", "escalated", context.now, note=reason)
        context.calling.append(alert)
    else:
        alert.record("eased", context.now, note=reason)


def _out(context: AlertContext, study: str) -> list[str]:
    """The components whose being out of service bears on a study's result."""
    refs = context.state.studies
    if any(ref.id == study and traits_of(ref.method).follows_record_only for ref in refs):
        return []
    return [
        component for component in context.state.condition.out if context.concerns(study, component)
    ]


def _worn(summary: Summary) -> list[Driver]:
    if traits_of(summary.method).follows_record_only:
        return []
    return [driver for driver in summary.drivers if driver.out or driver.grade > NORMAL]


def _cause(summary: Summary) -> list[str]:
    worn = _worn(summary)
    return [driver.id for driver in (worn or summary.drivers)[:1]] + sorted(
        driver.id for driver in worn if driver.out
    )


def _account(context: AlertContext, summary: Summary) -> str:
    """The main cause, whatever else is out of service, the score, and the result's caveats."""
    named = {driver.component for driver in _worn(summary)[:1] if driver.out}
    others = [component for component in _out(context, summary.study) if component not in named]
    sentences = [f"{context.name_of(component)}: out of service" for component in others]
    if (cause := describe_main_cause(summary)) and (_worn(summary) or not others):
        sentences.insert(0, cause)
    sentences += [text[:1].upper() + text[1:] for text in (describe_risk(summary), *summary.flags)]
    return " ".join(f"{sentence.rstrip('.')}." for sentence in sentences)
