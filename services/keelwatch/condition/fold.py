"""One step of an asset's state: updates and the present fleet in, the new state out. No I/O."""

from collections.abc import Iterable
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from keelwatch.condition.ledger import enter, values_in
from keelwatch.condition.samples import Sample
from keelwatch.condition.silence import note_silence
from keelwatch.runtime.grading import condition_of, grade_of
from keelwatch.runtime.roster import Design, Roster
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.state import AssetState, Ledger
from keelwatch_contracts.subjects import Change
from keelwatch_contracts.updates import Reading, Update

_TIME = attrgetter("time")


class Step(NamedTuple):
    change: Change
    due: datetime | None
    """When a signal next falls silent."""


def fold(
    state: AssetState,
    updates: Iterable[Update | Sample],
    roster: Roster,
    now: datetime,
    *,
    same_roster: bool = False,
) -> Step:
    """Change the state in place. The roster must have no objection to the updates.

    If the state was last folded under the `same_roster`, only what the updates touch is regraded.
    """
    graded, flags = (state.condition, state.studies), _flags(state)
    moves, due = 0, None
    if asset := roster.assets.get(state.asset):
        design = roster.design(asset.id)
        grades = dict(state.condition.grades)
        moves = _enter_all(state.ledger, updates, design, grades)
        state.name, state.asset_class, state.studies = asset.name, asset.asset_class, design.studies
        state.condition = condition_of(state.ledger, design, grades if same_roster else None)
        state.reported = state.ledger.last_report is not None
        state.simulated = roster.fleet.simulated or state.ledger.simulated
        due = note_silence(state, design, now)
    else:
        state.studies, state.silent, state.awaited_since = [], [], {}
    if moves > 1 or (state.condition, state.studies) != graded:
        # The revision counts every move, so that history can tell when it has skipped some.
        state.revision += max(moves, 1)
        state.changed_at, state.as_of = now, state.ledger.last_report
        return Step("graded", due)
    return Step("quiet" if _flags(state) == flags else "flagged", due)


def _enter_all(
    ledger: Ledger, updates: Iterable[Update | Sample], design: Design, grades: dict[str, float]
) -> int:
    """Enter updates in time order, keep `grades` up, and count the times the condition moved."""
    moves = 0
    for _, group in groupby(sorted(updates, key=_TIME), key=_TIME):
        moved, touched = False, set()
        for update in group:
            moved |= enter(ledger, update, design.signals)
            touched |= _touched(update, ledger, design, grades)
        for component in touched:
            grade = grade_of(ledger, design, component)
            moved |= grade != grades.get(component, NORMAL)
            grades[component] = grade
        moves += moved
    return moves


def _touched(
    update: Update | Sample, ledger: Ledger, design: Design, grades: dict[str, float]
) -> set[str]:
    """The components that an update, once entered, may have regraded.

    A component has the worst of its grades, so a normal signal leaves a normal component normal.
    """
    if not isinstance(update, Sample | Reading):
        return {update.component}
    values, smoothed, touched = ledger.readings.values, ledger.readings.smoothing, set()
    for name in values_in(update):
        component, low, high = design.calm[name]
        if component in grades or name in smoothed or not low <= values[name] <= high:
            touched.add(component)
    return touched


def _flags(state: AssetState) -> tuple[object, ...]:
    return state.name, state.asset_class, state.reported, state.simulated, state.silent
