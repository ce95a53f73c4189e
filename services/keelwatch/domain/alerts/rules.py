"""One step of an asset's alerts: the board, the news and the time in; the board out. No I/O."""

from collections.abc import Iterable, Mapping

from keelwatch.domain.alerts import levels, outages
from keelwatch.domain.alerts.context import AlertContext, moment
from keelwatch_contracts.alerts import AssetAlertState, Notice
from keelwatch_contracts.assessments import Summary
from keelwatch_contracts.base import format_duration
from keelwatch_contracts.state import AssetStatus

_MOST_IN_A_NOTICE = 50


def advance(
    context: AlertContext, results: Mapping[str, Summary], events: Iterable[outages.Interruption]
) -> None:
    """Change the board in place. `results` has the newest to arrive for each study."""
    alert_state = context.alert_state
    _drop_removed(context)
    upset: set[str] = set()
    if context.config or context.state.studies:
        upset = outages.hear(context, events)
    for study in context.state.studies:
        levels.follow_study(context, study.id, results.get(study.id), upset=upset)
    _follow_silence(context)
    outages.tell_finished(context)
    for alert in alert_state.open:
        alert.asset_name, alert.simulated = (
            context.state.name or alert_state.asset,
            context.state.simulated,
        )
        if alert.shelved_until and alert.shelved_until <= context.now:
            alert.enter("active", "unshelved", context.now, note="its time on the shelf ended")
            context.calling.append(alert)
    for start in range(0, len(context.calling), _MOST_IN_A_NOTICE):
        alerts = context.calling[start : start + _MOST_IN_A_NOTICE]
        latest = [alert.model_copy(update={"log": alert.log[-1:]}) for alert in alerts]
        alert_state.notices.append(Notice(id=context.new_id(), alerts=latest))
    times = [
        *(
            time
            for w in alert_state.trackers.values()
            for time in levels.deadlines(w, context.policy)
        ),
        *(alert.shelved_until for alert in alert_state.open if alert.shelved_until),
        *outages.deadlines(context),
    ]
    alert_state.out = list(context.state.condition.out) if _has_level_alert(alert_state) else []
    alert_state.due = min(times, default=None)


def card_matters(alert_state: AssetAlertState | None, card: AssetStatus) -> bool:
    """Whether a change of an asset's state may change its board."""
    if alert_state is None:
        return bool(card.silent)
    label = (card.name or card.asset, card.simulated)
    return (
        {alert.signal for alert in alert_state.open if alert.signal} != set(card.silent)
        or not alert_state.trackers.keys() <= {study.id for study in card.studies}
        or any((alert.asset_name, alert.simulated) != label for alert in alert_state.open)
        or (_has_level_alert(alert_state) and alert_state.out != card.condition.out)
        or bool(alert_state.outage_notes and not card.studies)
    )


def needs_results(context: AlertContext) -> bool:
    """Whether, after a write, the latest results must be sent again.

    Another replica may have passed over a newer result just before the write, because it changed
    nothing on the board as it then stood.
    """
    return any(
        tracker.revision < context.state.revision
        for tracker in context.alert_state.trackers.values()
    )


def _has_level_alert(alert_state: AssetAlertState) -> bool:
    return any(alert.kind == "level" for alert in alert_state.open)


def _drop_removed(context: AlertContext) -> None:
    alert_state, studies = context.alert_state, {study.id for study in context.state.studies}
    for alert in list(alert_state.open):
        if not studies:
            context.clear(alert, "the asset has left the fleet")
        elif alert.study and alert.study not in studies:
            context.clear(alert, "the asset no longer has this study")
    alert_state.trackers = {
        study: tracker for study, tracker in alert_state.trackers.items() if study in studies
    }
    if not (studies or context.config):
        alert_state.outage_notes = []


def _follow_silence(context: AlertContext) -> None:
    """There is no delay, because `expected_every` is one."""
    alerts = {alert.signal: alert for alert in context.alert_state.open if alert.signal}
    for name, alert in alerts.items():
        if name not in context.state.silent:
            signal = context.config.signals.get(name) if context.config else None
            expected = signal and signal.expected_every
            context.clear(
                alert, "a reading came" if expected else "the signal is no longer awaited"
            )
    for name in context.state.silent:
        if name not in alerts:
            context.raise_alert("silence", "warning", _silence_reason(context, name), signal=name)


def _silence_reason(context: AlertContext, name: str) -> str:
    log = context.state.facts.readings.get(name)
    signal = context.config.signals.get(name) if context.config else None
    if log and signal and log.unit != signal.unit:
        return f"{name} has not been read since its unit changed, so it grades nothing."
    every = signal and signal.expected_every
    expected = f" A reading is expected every {format_duration(every)}." if every else ""
    if log is None:
        return f"{name} has never been read.{expected}"
    return f"{name} has been silent since {moment(log.time)}, and keeps its last grade.{expected}"
