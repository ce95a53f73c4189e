"""One step of an asset's alerts: the board, the news and the time in; the board out. No I/O."""

from collections.abc import Iterable, Mapping

from keelwatch.monitor.alerting import levels, stoppages
from keelwatch.monitor.alerting.turn import Turn, moment
from keelwatch_contracts.alerts import Board, Notice
from keelwatch_contracts.assessments import Summary
from keelwatch_contracts.base import format_duration
from keelwatch_contracts.state import AssetStatus

_MOST_IN_A_NOTICE = 50


def advance(
    turn: Turn, results: Mapping[str, Summary], events: Iterable[stoppages.Interruption]
) -> None:
    """Change the board in place. `results` has the newest to arrive for each study."""
    board = turn.board
    _drop_removed(turn)
    upset: set[str] = set()
    if turn.design or turn.state.studies:
        upset = stoppages.hear(turn, events)
    for study in turn.state.studies:
        levels.follow_study(turn, study.id, results.get(study.id), upset=upset)
    _follow_silence(turn)
    stoppages.tell_finished(turn)
    for alert in board.open:
        alert.asset_name, alert.simulated = turn.state.name or board.asset, turn.state.simulated
        if alert.shelved_until and alert.shelved_until <= turn.now:
            alert.enter("active", "unshelved", turn.now, note="its time on the shelf ended")
            turn.calling.append(alert)
    for start in range(0, len(turn.calling), _MOST_IN_A_NOTICE):
        alerts = turn.calling[start : start + _MOST_IN_A_NOTICE]
        latest = [alert.model_copy(update={"log": alert.log[-1:]}) for alert in alerts]
        board.notices.append(Notice(id=turn.new_id(), alerts=latest))
    times = [
        *(time for w in board.watches.values() for time in levels.deadlines(w, turn.policy)),
        *(alert.shelved_until for alert in board.open if alert.shelved_until),
        *stoppages.deadlines(turn),
    ]
    board.out = list(turn.state.condition.out) if _has_level_alert(board) else []
    board.due = min(times, default=None)


def card_matters(board: Board | None, card: AssetStatus) -> bool:
    """Whether a change of an asset's state may change its board."""
    if board is None:
        return bool(card.silent)
    label = (card.name or card.asset, card.simulated)
    return (
        {alert.signal for alert in board.open if alert.signal} != set(card.silent)
        or not board.watches.keys() <= {study.id for study in card.studies}
        or any((alert.asset_name, alert.simulated) != label for alert in board.open)
        or (_has_level_alert(board) and board.out != card.condition.out)
        or bool(board.stoppages and not card.studies)
    )


def needs_results(turn: Turn) -> bool:
    """Whether, after a write, the latest results must be sent again.

    Another replica may have passed over a newer result just before the write, because it changed
    nothing on the board as it then stood.
    """
    return any(watch.revision < turn.state.revision for watch in turn.board.watches.values())


def _has_level_alert(board: Board) -> bool:
    return any(alert.kind == "level" for alert in board.open)


def _drop_removed(turn: Turn) -> None:
    board, studies = turn.board, {study.id for study in turn.state.studies}
    for alert in list(board.open):
        if not studies:
            turn.clear(alert, "the asset has left the fleet")
        elif alert.study and alert.study not in studies:
            turn.clear(alert, "the asset no longer has this study")
    board.watches = {study: watch for study, watch in board.watches.items() if study in studies}
    if not (studies or turn.design):
        board.stoppages = []


def _follow_silence(turn: Turn) -> None:
    """There is no delay, because `expected_every` is one."""
    alerts = {alert.signal: alert for alert in turn.board.open if alert.signal}
    for name, alert in alerts.items():
        if name not in turn.state.silent:
            signal = turn.design.signals.get(name) if turn.design else None
            expected = signal and signal.expected_every
            turn.clear(alert, "a reading came" if expected else "the signal is no longer awaited")
    for name in turn.state.silent:
        if name not in alerts:
            turn.raise_alert("silence", "warning", _silence_reason(turn, name), signal=name)


def _silence_reason(turn: Turn, name: str) -> str:
    log = turn.state.ledger.readings.get(name)
    signal = turn.design.signals.get(name) if turn.design else None
    if log and signal and log.unit != signal.unit:
        return f"{name} has not been read since its unit changed, so it grades nothing."
    every = signal and signal.expected_every
    expected = f" A reading is expected every {format_duration(every)}." if every else ""
    if log is None:
        return f"{name} has never been read.{expected}"
    return f"{name} has been silent since {moment(log.time)}, and keeps its last grade.{expected}"
