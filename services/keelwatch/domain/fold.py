"""One step of an asset's state: updates and the present fleet in, the new state out. No I/O."""

from collections.abc import Iterable
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from keelwatch.domain.facts import enter, values_in
from keelwatch.domain.fleet_index import AssetConfig, FleetIndex
from keelwatch.domain.grading import condition_of, grade_of
from keelwatch.domain.samples import Sample
from keelwatch.domain.silence import note_silence
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.state import AssetFacts, AssetState
from keelwatch_contracts.subjects import Change
from keelwatch_contracts.updates import Reading, Update

_TIME = attrgetter("time")


class FoldOutcome(NamedTuple):
    change: Change
    due: datetime | None
    """When a signal next falls silent."""


def fold(
    state: AssetState,
    updates: Iterable[Update | Sample],
    fleet_index: FleetIndex,
    now: datetime,
    *,
    same_fleet_index: bool = False,
) -> FoldOutcome:
    """Change the state in place. The roster must have no objection to the updates.

    If the state was last folded under the `same_roster`, only what the updates touch is regraded.
    """
    graded, flags = (state.condition, state.studies), _flags(state)
    moves, due = 0, None
    if asset := fleet_index.assets.get(state.asset):
        config = fleet_index.config(asset.id)
        grades = dict(state.condition.grades)
        moves = _enter_all(state.facts, updates, config, grades)
        state.name, state.asset_class, state.studies = asset.name, asset.asset_class, config.studies
        state.condition = condition_of(state.facts, config, grades if same_fleet_index else None)
        state.reported = state.facts.last_report is not None
        state.simulated = fleet_index.fleet.simulated or state.facts.simulated
        due = note_silence(state, config, now)
    else:
        state.studies, state.silent, state.awaited_since = [], [], {}
    if moves > 1 or (state.condition, state.studies) != graded:
        # The revision counts every move, so that history can tell when it has skipped some.
        state.revision += max(moves, 1)
        state.changed_at, state.as_of = now, state.facts.last_report
        return FoldOutcome("graded", due)
    return FoldOutcome("quiet" if _flags(state) == flags else "flagged", due)


def _enter_all(
    facts: AssetFacts,
    updates: Iterable[Update | Sample],
    config: AssetConfig,
    grades: dict[str, float],
) -> int:
    """Enter updates in time order, keep `grades` up, and count the times the condition moved."""
    moves = 0
    for _, group in groupby(sorted(updates, key=_TIME), key=_TIME):
        moved, touched = False, set()
        for update in group:
            moved |= enter(facts, update, config.signals)
            touched |= _touched(update, facts, config, grades)
        for component in touched:
            grade = grade_of(facts, config, component)
            moved |= grade != grades.get(component, NORMAL)
            grades[component] = grade
        moves += moved
    return moves


def _touched(
    update: Update | Sample, facts: AssetFacts, config: AssetConfig, grades: dict[str, float]
) -> set[str]:
    """The components that an update, once entered, may have regraded.

    A component has the worst of its grades, so a normal signal leaves a normal component normal.
    """
    if not isinstance(update, Sample | Reading):
        return {update.component}
    values, smoothed, touched = facts.readings.values, facts.readings.smoothing, set()
    for name in values_in(update):
        component, low, high = config.calm[name]
        if component in grades or name in smoothed or not low <= values[name] <= high:
            touched.add(component)
    return touched


def _flags(state: AssetState) -> tuple[object, ...]:
    return state.name, state.asset_class, state.reported, state.simulated, state.silent
