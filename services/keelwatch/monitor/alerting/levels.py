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

from keelwatch.monitor.alerting.stoppages import mark_told
from keelwatch.monitor.alerting.turn import Policy, Turn
from keelwatch.runtime.wording import describe_main_cause, describe_risk
from keelwatch_contracts.alerts import Alert, Board, Crossing, Watch
from keelwatch_contracts.assessments import Driver, Summary
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.levels import LEVELS, Level

_LIMITS: dict[Level, int] = {level: limit for limit, level in enumerate(LEVELS) if limit}
"""The urgency at which each level begins."""
_BY_RECORD_ALONE = {"fmeca"}
"""Methods that neither a grade nor an outage moves, so that neither is ever the cause."""


def result_matters(board: Board | None, summary: Summary, policy: Policy) -> bool:
    """Whether a result changes anything. Nearly all results end here."""
    watch = board.watches.get(summary.study) if board else None
    if watch is None:
        return summary.level != "normal"
    if watch.awaits is not None:
        return summary.state_revision >= watch.awaits
    if summary.state_revision <= watch.revision:
        return False
    for level, limit in _LIMITS.items():
        crossing = watch.crossings.get(level)
        if summary.urgency >= limit and (crossing is None or crossing.stage == "ripe"):
            return True
        if crossing and (crossing.left is None) == (summary.urgency < limit - policy.dead_band):
            return True
    return _held(watch) is not None and _cause(summary) != watch.cause


def follow_study(turn: Turn, study: str, summary: Summary | None, *, upset: set[str]) -> None:
    """Take a result, if there is one, and let time pass. `upset` have just had a stoppage."""
    taken = summary is not None and _take(turn, summary)
    if (watch := turn.board.watches.get(study)) is None:
        return
    if any(turn.concerns(study, component) for component in upset):
        _hasten(watch, turn.now)
    if not taken:
        due = any(time <= turn.now for time in deadlines(watch, turn.policy))
        outdated = _held(watch) is not None and watch.out != _out(turn, study)
        if watch.awaits is not None or not (due or outdated):
            return
        if watch.revision < turn.state.revision:
            watch.awaits = turn.state.revision
            return
    for level, crossing in list(watch.crossings.items()):
        if crossing.left and crossing.left + turn.policy.delay <= turn.now:
            del watch.crossings[level]
        elif crossing.stage != "held" and crossing.due <= turn.now:
            crossing.stage = "held" if watch.urgency >= _LIMITS[level] else "ripe"
    _show(turn, study, watch)


def deadlines(watch: Watch, policy: Policy) -> Iterator[datetime]:
    """The times at which a delay ends."""
    for crossing in watch.crossings.values() if watch.awaits is None else ():
        if crossing.stage == "waiting":
            yield crossing.due
        if crossing.left:
            yield crossing.left + policy.delay


def _take(turn: Turn, summary: Summary) -> bool:
    if not result_matters(turn.board, summary, turn.policy):
        return False
    watch = turn.board.watches.setdefault(summary.study, Watch())
    current = summary.state_revision >= turn.state.revision
    if not current and watch.awaits is None:
        watch.awaits = turn.state.revision
        return False
    was_out = set(watch.out)
    if current:
        watch.out = _out(turn, summary.study)
    for level, limit in _LIMITS.items():
        if summary.urgency >= limit:
            watch.crossings.setdefault(level, Crossing(due=turn.now + turn.policy.delay))
        if (crossing := watch.crossings.get(level)) is None:
            continue
        if summary.urgency >= limit - turn.policy.dead_band:
            crossing.left = None
        elif was_out - set(watch.out):  # a repair does not hover
            del watch.crossings[level]
        else:
            crossing.left = crossing.left or turn.now
    recently = (summary.changed_at or turn.now) - turn.policy.delay
    upset = (stoppage.component for stoppage in turn.board.stoppages if stoppage.heard >= recently)
    if set(watch.out) - was_out or any(turn.concerns(summary.study, c) for c in upset):
        _hasten(watch, turn.now)
    watch.revision, watch.urgency, watch.awaits = summary.state_revision, summary.urgency, None
    watch.cause, watch.account = _cause(summary), _account(turn, summary)
    return True


def _hasten(watch: Watch, now: datetime) -> None:
    for crossing in watch.crossings.values():
        crossing.due = min(crossing.due, now)


def _held(watch: Watch) -> Level | None:
    held = (level for level, crossing in watch.crossings.items() if crossing.stage == "held")
    return max(held, key=LEVELS.index, default=None)


def _show(turn: Turn, study: str, watch: Watch) -> None:
    """Bring the study's alert in line with the limits that are held."""
    alert = next((alert for alert in turn.board.open if alert.study == study), None)
    if (level := _held(watch)) is None:
        if alert:
            turn.clear(alert, "the level is back to normal")
        return
    reason = f"{turn.title_of(study)} reached {level}. {watch.account}"
    if alert is None:
        alert = turn.raise_alert("level", level, reason, study=study)
    elif level != alert.level:
        _move(turn, alert, level, reason)
    elif watch.urgency >= _LIMITS[level] and reason != alert.reason:
        alert.reason, alert.reason_at = reason, turn.now
    if alert in turn.calling:
        mark_told(turn, _out(turn, study))  # its account names these, even from an older result


def _move(turn: Turn, alert: Alert, level: Level, reason: str) -> None:
    worse = LEVELS.index(level) > LEVELS.index(alert.level)
    alert.level, alert.reason, alert.reason_at = level, reason, turn.now
    if worse:
        alert.enter("active", "escalated", turn.now, note=reason)
        turn.calling.append(alert)
    else:
        alert.record("eased", turn.now, note=reason)


def _out(turn: Turn, study: str) -> list[str]:
    """The components whose being out of service bears on a study's result."""
    if any(ref.id == study and ref.method in _BY_RECORD_ALONE for ref in turn.state.studies):
        return []
    return [component for component in turn.state.condition.out if turn.concerns(study, component)]


def _worn(summary: Summary) -> list[Driver]:
    if summary.method in _BY_RECORD_ALONE:
        return []
    return [driver for driver in summary.drivers if driver.out or driver.grade > NORMAL]


def _cause(summary: Summary) -> list[str]:
    worn = _worn(summary)
    return [driver.id for driver in (worn or summary.drivers)[:1]] + sorted(
        driver.id for driver in worn if driver.out
    )


def _account(turn: Turn, summary: Summary) -> str:
    """The main cause, whatever else is out of service, the score, and the result's caveats."""
    named = {driver.component for driver in _worn(summary)[:1] if driver.out}
    others = [component for component in _out(turn, summary.study) if component not in named]
    sentences = [f"{turn.name_of(component)}: out of service" for component in others]
    if (cause := describe_main_cause(summary)) and (_worn(summary) or not others):
        sentences.insert(0, cause)
    sentences += [text[:1].upper() + text[1:] for text in (describe_risk(summary), *summary.flags)]
    return " ".join(f"{sentence.rstrip('.')}." for sentence in sentences)
