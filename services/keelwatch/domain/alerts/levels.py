"""Alerts that a study's level raises. The alert has the highest level that is held.

A result that changes nothing is not stored, so a tracker cannot tell a late result from a new one.
The asset's state can: nothing moves on a result that is older than its study's inputs. The
tracker instead awaits a result of their revision, and takes that one even if the state has moved on
again, so that an asset which never rests still gets its alert.
"""

from collections.abc import Iterator
from datetime import datetime

from keelwatch.domain.alerts import limits
from keelwatch.domain.alerts.context import AlertContext, AlertPolicy
from keelwatch.domain.defects import describe_defect, describe_study_cause, with_register_names
from keelwatch.domain.wording import describe_risk
from keelwatch_contracts.alerts import AssetAlertState, LevelTracker
from keelwatch_contracts.assessments import Driver, Result, Summary
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.levels import LEVELS
from keelwatch_contracts.methods import traits_of
from keelwatch_contracts.state import Defect


def result_matters(alerts: AssetAlertState | None, summary: Summary, policy: AlertPolicy) -> bool:
    """Whether a result changes anything. Nearly all results end here."""
    tracker = alerts.trackers.get(summary.study) if alerts else None
    if tracker is None:
        return summary.urgency >= 1
    if tracker.awaits is not None:
        return summary.state_revision >= tracker.awaits
    if summary.state_revision <= tracker.revision:
        return False
    if limits.would_move(tracker.crossings, summary.urgency, policy):
        return True
    return limits.held(tracker.crossings) is not None and _cause(summary) != tracker.cause


def take_correction(context: AlertContext) -> None:
    """Await each study's result under the corrected record."""
    for study, tracker in context.alert_state.trackers.items():
        if tracker.crossings:
            tracker.is_corrected = True
            revision = min(context.state.corrected_revision, context.state.revision_of(study))
            tracker.awaits = max(tracker.awaits or 0, revision)


def follow_study(
    context: AlertContext, study: str, summary: Summary | None, *, upset: set[str]
) -> None:
    """Take a result, if there is one, and let time pass. `upset` have just had an outage."""
    taken = summary is not None and _take(context, summary)
    if (tracker := context.alert_state.trackers.get(study)) is None:
        return
    if any(context.concerns(study, component) for component in upset):
        limits.bring_forward(tracker.crossings, context.now)
    if not taken:
        due = any(time <= context.now for time in deadlines(tracker, context.policy))
        mended = set(tracker.named) - context.alert_state.components.keys()
        changed = (
            mended
            or tracker.out != _out(context, study)
            or not context.changed.isdisjoint(tracker.named)
        )
        outdated = limits.held(tracker.crossings) and changed
        if tracker.awaits is not None or not (due or outdated):
            return
        if tracker.revision < (revision := context.state.revision_of(study)):
            tracker.awaits = revision
            return
    limits.end_delays(tracker.crossings, tracker.urgency, context.policy, context.now)
    _show(context, study, tracker)


def deadlines(tracker: LevelTracker, policy: AlertPolicy) -> Iterator[datetime]:
    return limits.deadlines(tracker.crossings if tracker.awaits is None else {}, policy)


def _take(context: AlertContext, summary: Summary) -> bool:
    if not result_matters(context.alert_state, summary, context.policy):
        return False
    tracker = context.alert_state.trackers.setdefault(summary.study, LevelTracker())
    revision = context.state.revision_of(summary.study)
    current = summary.state_revision >= revision
    if not current and tracker.awaits is None:
        tracker.awaits = revision
        return False
    was_out = set(tracker.out)
    if current:
        tracker.out = _out(context, summary.study)
    if tracker.is_corrected:
        limits.let_go(tracker.crossings, summary.urgency)
        tracker.is_corrected = False
    repaired = bool(was_out - set(tracker.out)) or not summary.active
    limits.move(tracker.crossings, summary.urgency, context.policy, context.now, repaired=repaired)
    recently = (summary.changed_at or context.now) - context.policy.delay
    upset = (note.component for note in context.alert_state.outage_notes if note.heard >= recently)
    if set(tracker.out) - was_out or any(context.concerns(summary.study, c) for c in upset):
        limits.bring_forward(tracker.crossings, context.now)
    defects = _defects(context, summary)
    tracker.revision, tracker.awaits = summary.state_revision, None
    tracker.urgency, tracker.cause = summary.urgency, _cause(summary)
    named = with_register_names(summary, context.config, defects)
    tracker.named, tracker.account = [defect.id for defect in defects], _account(named, defects)
    return True


def _show(context: AlertContext, study: str, tracker: LevelTracker) -> None:
    """Bring the study's alert in line with the limits that are held."""
    alert = next((alert for alert in context.alert_state.open if alert.study == study), None)
    if (level := limits.held(tracker.crossings)) is None:
        if alert:
            is_resting = study in getattr(context.state.condition.configuration, "inactive", ())
            context.clear(
                alert, "the mode has changed" if is_resting else "the level is back to normal"
            )
        return
    reason = f"{context.title_of(study)} reached {level}. {tracker.account}"
    under_limit = tracker.urgency < limits.LIMITS[level]
    # The alert stands in for those of the components that it names, so it is no lower than they.
    named = filter(None, map(context.alert_state.components.get, tracker.named))
    floors = list(filter(None, (limits.held(each.crossings) for each in named)))
    if alert and any(each.stage == "waiting" for each in tracker.crossings.values()):
        # A component's delay ends just before its study's. One step up is one notification.
        floors = [min(floor, alert.level, key=LEVELS.index) for floor in floors]
    level = max([level, *floors], key=LEVELS.index)
    if alert is None:
        context.raise_alert("level", level, reason, study=study, components=tracker.named)
        return
    # In the dead band the reason that reached the limit stays, unless it is about a defect.
    in_dead_band = level == alert.level and under_limit
    if not in_dead_band or tracker.named or alert.components:
        context.revise(alert, level, reason)
        alert.components = tracker.named


def _out(context: AlertContext, study: str) -> list[str]:
    """The components whose being out of service bears on a study's result."""
    refs = context.state.studies
    if any(ref.id == study and traits_of(ref.method).follows_record_only for ref in refs):
        return []
    return [name for name in context.state.condition.out if context.concerns(study, name)]


def _worn(summary: Result) -> list[Driver]:
    if traits_of(summary.method).follows_record_only:
        return []
    return [driver for driver in summary.drivers if driver.out or driver.grade > NORMAL]


def _cause(summary: Summary) -> list[str]:
    worn = _worn(summary)
    return [driver.id for driver in (worn or summary.drivers)[:1]] + sorted(
        driver.id for driver in worn if driver.out
    )


def _defects(context: AlertContext, summary: Summary) -> list[Defect]:
    """Those that bear on the result. If no grade moves it, that is only its main driver."""
    defects = [each for each in context.state.defects if each.out or not each.mistimed]
    if traits_of(summary.method).follows_record_only:
        return [each for each in defects if each.id in (d.component for d in summary.drivers[:1])]
    return [each for each in defects if context.concerns(summary.study, each.id)]


def _account(summary: Result, defects: list[Defect]) -> str:
    """The main cause, the other defects, the score, and the result's caveats."""
    main = _worn(summary)[:1]
    others = [
        each
        for each in defects
        if not any((d.component, d.out) == (each.id, each.out) for d in main)
    ]
    sentences = list(map(describe_defect, others))
    has_own_cause = main or traits_of(summary.method).follows_record_only
    cause = describe_study_cause(summary, defects)
    if cause and (has_own_cause or not others) and cause not in sentences:
        sentences.insert(0, cause)
    sentences += [text[:1].upper() + text[1:] for text in (describe_risk(summary), *summary.flags)]
    return " ".join(f"{sentence.rstrip('.')}." for sentence in sentences)
