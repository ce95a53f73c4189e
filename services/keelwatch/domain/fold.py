"""One step of an asset's state: updates, the fleet and the time in; the new state out."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.domain.clocks import follow_clocks
from keelwatch.domain.defects import defects_of
from keelwatch.domain.excerpts import (
    NeedsRecordError,
    carry_summaries,
    keep_excerpt,
    summarize,
    take_record,
)
from keelwatch.domain.facts import enter
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.gates import judge, prepare_gates
from keelwatch.domain.grading import condition_of, grade_of, lapse_of
from keelwatch.domain.modes import mode_at
from keelwatch.domain.outages import Spell, spells_at
from keelwatch.domain.record import AssetRecord, renamed
from keelwatch.domain.revisions import next_revision
from keelwatch.domain.samples import Sample
from keelwatch.domain.silence import note_silence
from keelwatch.domain.standby import due_tests, next_changes, untested_hours
from keelwatch_contracts.facts import AssetFacts
from keelwatch_contracts.fleet import Asset
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.subjects import Change
from keelwatch_contracts.updates import Event, ModeChange, Reading, Readings, Update

_TIME = attrgetter("counts_from")


class FoldOutcome(NamedTuple):
    change: Change
    due: datetime | None
    """When time alone next changes the state: a signal falls silent, or see `changes_at`."""


def fold(
    state: AssetState,
    updates: Iterable[Update | Sample],
    fleet_index: FleetIndex,
    now: datetime,
    *,
    same_fleet: bool = False,
    record: AssetRecord | None = None,
) -> FoldOutcome:
    """Change the state in place. The fleet must have no objection to the updates.

    If the state was last folded under the `same_fleet`, only what the updates touch is regraded.
    Given the asset's `record`, which has these events already, the state keeps only an excerpt.
    """
    graded, flags = (state.condition, state.studies), _flags(state)
    moves, due, excerpt = 0, None, state.facts.excerpt
    if asset := fleet_index.assets.get(state.asset):
        config, facts = fleet_index.config(asset.id), state.facts
        news = [
            Sample.of(each) if isinstance(each, Reading | Readings) else each for each in updates
        ]
        moves, spells = _regrade(state, news, asset, config, now, same_fleet, record)
        state.name, state.asset_class, state.studies = asset.name, asset.asset_class, config.studies
        state.reported = facts.last_report is not None
        state.simulated = fleet_index.fleet.simulated or facts.simulated
        times = [follow_clocks(state, news, config, now), note_silence(state, config, now)]
        state.mode, state.mode_since = mode_at(facts, config)
        state.defects = defects_of(state, config, spells, now)
        state.changes_at = _next_change(state, config, spells, now)
        due = min(filter(None, (*times, state.changes_at)), default=None)
    else:
        state.studies, state.silent, state.awaited_since = [], [], {}
        state.defects, state.clocks, state.wrong_clocks = [], [], []
        state.tests, state.changes_at = [], None
    if moves > 1 or (state.condition, state.studies) != graded:
        next_revision(state, graded, moves, now, state.facts.last_report)
        if record and len(record.corrections) != (excerpt.corrections if excerpt else 0):
            state.corrected_revision = state.revision
        return FoldOutcome("graded", due)
    return FoldOutcome("quiet" if _flags(state) == flags else "flagged", due)


def _regrade(
    state: AssetState,
    news: list[Sample | Event],
    asset: Asset,
    config: AssetConfig,
    now: datetime,
    same_fleet: bool,
    record: AssetRecord | None,
) -> tuple[int, dict[str, Spell]]:
    """Enter the news and set the condition. Returns how often it moved, and what is out."""
    facts, before, grades = state.facts, state.condition.record, dict(state.condition.grades)
    if record:
        record.use_aliases(config.aliases)
        after = facts.excerpt.sequence if facts.excerpt else 0
        news = [each for each in news if isinstance(each, Sample) or record.is_news(each, after)]
    elif facts.needs_record or (facts.excerpt and facts.excerpt.aliases != config.aliases):
        raise NeedsRecordError
    if config.aliases:
        news = [
            each if isinstance(each, Sample) else renamed(each, config.aliases) for each in news
        ]
    if config.gated or facts.gates:
        prepare_gates(facts, config)
    moves = _enter_all(facts, news, config, grades, now)
    if record:
        take_record(facts, record)
    spells = spells_at(facts, config, now)
    is_current = same_fleet and not record and not (state.changes_at and state.changes_at <= now)
    state.condition = condition_of(
        facts, config, spells, asset, grades if is_current else None, now
    )
    state.tests = due_tests(facts, config)
    if state.tests:
        state.condition.untested_hours = untested_hours(state.tests, config, now)
    if record:
        summarize(state.condition, config)
        keep_excerpt(facts, record, now)
    elif facts.excerpt and state.condition.record:
        carry_summaries(state.condition.record, before, config)
    return moves, spells


def _enter_all(
    facts: AssetFacts,
    updates: list[Sample | Event],
    config: AssetConfig,
    grades: dict[str, float],
    now: datetime,
) -> int:
    """Enter updates in time order, keep `grades` up, and count the times the condition moved."""
    moves = 0
    usable = (update for update in updates if not (isinstance(update, Sample) and update.refused))
    for _, group in groupby(sorted(usable, key=_TIME), key=_TIME):
        moved, touched, together = False, set(), list(group)
        for update in together:
            moved |= enter(facts, update, config.signals)
            touched |= _touched(update, facts, config, grades)
        if config.gated and (samples := [each for each in together if isinstance(each, Sample)]):
            judge(facts, samples, config)
        for component in touched & config.components.keys():
            grade = grade_of(facts, config, component, now)
            moved |= grade != grades.get(component, NORMAL)
            grades[component] = grade
        moves += moved
    return moves


def _touched(
    update: Sample | Event, facts: AssetFacts, config: AssetConfig, grades: dict[str, float]
) -> set[str]:
    """The components that an update, once entered, may have regraded.

    A component has the worst of its grades, so a normal signal leaves a normal component normal.
    """
    if isinstance(update, ModeChange):
        return set()
    if not isinstance(update, Sample):
        return config.components.keys() & config.components_called(update.component)
    values, smoothed, touched = facts.readings.values, facts.readings.smoothing, set[str]()
    for name in update.values:
        component, low, high = config.calm[name]
        if component in grades or name in smoothed or not low <= values[name] <= high:
            touched.update(config.components_called(component))
    return touched


def _next_change(
    state: AssetState, config: AssetConfig, spells: Mapping[str, Spell], now: datetime
) -> datetime | None:
    """When a downtime ends, a test falls or stays overdue, or a good grade lapses."""
    logs = state.facts.components.values()
    lapses = (lapse_of(log.inspection, config) for log in logs if log.inspection)
    times = (
        *(each.until for each in spells.values()),
        *next_changes(state.tests, config, now),
        *lapses,
    )
    return min((time for time in times if time and time > now), default=None)


def _flags(state: AssetState) -> tuple[object, ...]:
    label = state.name, state.asset_class, state.reported, state.simulated
    return (
        *label,
        state.silent,
        state.defects,
        state.wrong_clocks,
        state.mode,
        state.mode_since,
        state.tests,
    )
