"""One step of an asset's state: updates, the fleet and the time in; the new state out."""

from collections.abc import Iterable
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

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
from keelwatch.domain.fleet_index import AssetConfig, FleetIndex
from keelwatch.domain.grading import condition_of, grade_of
from keelwatch.domain.outages import Spell, spells_at
from keelwatch.domain.record import AssetRecord
from keelwatch.domain.revisions import next_revision
from keelwatch.domain.samples import Sample
from keelwatch.domain.silence import note_silence
from keelwatch_contracts.facts import AssetFacts
from keelwatch_contracts.fleet import Asset
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.subjects import Change
from keelwatch_contracts.updates import Event, Reading, Update

_TIME = attrgetter("counts_from")


class FoldOutcome(NamedTuple):
    change: Change
    due: datetime | None
    """When time alone next changes the state: a signal falls silent, or a downtime ends."""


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
        news = [Sample.of(each) if isinstance(each, Reading) else each for each in updates]
        moves, spells = _regrade(state, news, asset, config, now, same_fleet, record)
        state.name, state.asset_class, state.studies = asset.name, asset.asset_class, config.studies
        state.reported = facts.last_report is not None
        state.simulated = fleet_index.fleet.simulated or facts.simulated
        times = [follow_clocks(state, news, config, now), note_silence(state, config, now)]
        state.defects = defects_of(state, config, spells)
        due = min(filter(None, (*times, *(each.until for each in spells.values()))), default=None)
    else:
        state.studies, state.silent, state.awaited_since = [], [], {}
        state.defects, state.clocks, state.wrong_clocks = [], [], []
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
        after = facts.excerpt.sequence if facts.excerpt else 0
        news = [each for each in news if isinstance(each, Sample) or record.is_news(each, after)]
    elif facts.needs_record:
        raise NeedsRecordError
    moves = _enter_all(facts, news, config, grades)
    if record:
        take_record(facts, record)
    spells = spells_at(facts, config, now)
    known = grades if same_fleet and not record else None
    state.condition = condition_of(facts, config, spells, asset, known)
    if record:
        summarize(state.condition, config)
        keep_excerpt(facts, record, now)
    elif facts.excerpt and state.condition.record:
        carry_summaries(state.condition.record, before, config)
    return moves, spells


def _enter_all(
    facts: AssetFacts, updates: list[Sample | Event], config: AssetConfig, grades: dict[str, float]
) -> int:
    """Enter updates in time order, keep `grades` up, and count the times the condition moved."""
    moves = 0
    usable = (update for update in updates if not (isinstance(update, Sample) and update.refused))
    for _, group in groupby(sorted(usable, key=_TIME), key=_TIME):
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
    update: Sample | Event, facts: AssetFacts, config: AssetConfig, grades: dict[str, float]
) -> set[str]:
    """The components that an update, once entered, may have regraded.

    A component has the worst of its grades, so a normal signal leaves a normal component normal.
    """
    if not isinstance(update, Sample):
        return config.components.keys() & config.components_called(update.component)
    values, smoothed, touched = facts.readings.values, facts.readings.smoothing, set[str]()
    for name in update.values:
        component, low, high = config.calm[name]
        if component in grades or name in smoothed or not low <= values[name] <= high:
            touched.update(config.components_called(component))
    return touched


def _flags(state: AssetState) -> tuple[object, ...]:
    label = state.name, state.asset_class, state.reported, state.simulated
    return *label, state.silent, state.defects, state.wrong_clocks
