"""The risk curve of a record, by the functions that the live services call."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import groupby, islice
from typing import NamedTuple

from keelwatch.cli.offline import compile_study, fleet_index_of
from keelwatch.domain.fold import fold
from keelwatch.formats.feeds.entries import Entry, Found, Rejected
from keelwatch.formats.fleet_files import FleetFile
from keelwatch.runtime.batches import in_chunks
from keelwatch_contracts.assessments import Result
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.levels import Level
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.updates import Update

_BATCH = 250


class Row(NamedTuple):
    """One study of one asset, once all the asset's updates of one time are in."""

    asset: str
    time: datetime
    study: str
    score: float
    level: Level
    result: Result
    """The same with its baseline, drivers and flags."""
    failed: tuple[str, ...]
    """The study's component of each failure that is new at this time."""
    stale_from: datetime | None
    """From when a signal is overdue, if no more updates come."""
    simulated: bool


class _Moment(NamedTuple):
    asset: str
    time: datetime
    condition: Condition
    moved: list[str]
    """The studies whose part of the condition is not as before."""
    failed: list[str]
    stale_from: datetime | None
    simulated: bool


class Replay:
    """A fleet with its studies compiled."""

    def __init__(self, file: FleetFile) -> None:
        self._fleet_index = fleet_index_of(file)
        self._studies = {name: compile_study(study) for name, study in file.studies.items()}
        self._components = {name: set(study.components) for name, study in file.studies.items()}
        self._recorded = {name for name, study in file.studies.items() if study.uses_record}

    def screen(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """Reject what the live system would, but for times in the future."""
        for entry in entries:
            objection = isinstance(entry, Found) and self._fleet_index.objection(entry.update, None)
            yield Rejected(entry.place, objection) if objection else entry

    def rows(self, updates: Iterable[Update]) -> Iterator[Row]:
        """The curve of screened updates, which must come by time and then by asset."""
        latest: dict[tuple[str, str], Result] = {}
        for moments in in_chunks(self._moments(updates), _BATCH):
            fresh = self._assess(moments)
            for asset, time, _, moved, failed, stale_from, simulated in moments:
                for study in self._studies_of(asset):
                    if study in moved:
                        latest[asset, study] = next(fresh[study])
                    result = latest[asset, study]
                    own = tuple(name for name in failed if name in self._components[study])
                    yield Row(
                        asset,
                        time,
                        study,
                        result.score,
                        result.level,
                        result,
                        own,
                        stale_from,
                        simulated,
                    )

    def _moments(self, updates: Iterable[Update]) -> Iterator[_Moment]:
        states: dict[str, AssetState] = {}
        for (time, asset), group in groupby(updates, lambda update: (update.time, update.asset)):
            if is_new := asset not in states:
                states[asset] = AssetState(asset=asset)
            state = states[asset]
            failures = state.facts.failures
            known, before = len(failures), state.condition
            due = fold(state, group, self._fleet_index, time, same_fleet_index=not is_new).due
            new = islice(reversed(failures.values()), len(failures) - known)
            moved = (
                self._studies_of(asset) if is_new else self._moved(asset, before, state.condition)
            )
            failed = sorted(failure.component for failure in new)
            stale_from = time if state.silent else due
            yield _Moment(asset, time, state.condition, moved, failed, stale_from, state.simulated)

    def _moved(self, asset: str, old: Condition, new: Condition) -> list[str]:
        changed = {name for name, _ in old.grades.items() ^ new.grades.items()}
        changed |= {*old.out} ^ {*new.out}
        return [
            study
            for study in self._studies_of(asset)
            if not changed.isdisjoint(self._components[study])
            or (study in self._recorded and old.record != new.record)
        ]

    def _assess(self, moments: list[_Moment]) -> dict[str, Iterator[Result]]:
        conditions: dict[str, list[Condition]] = {}
        for moment in moments:
            for study in moment.moved:
                conditions.setdefault(study, []).append(moment.condition)
        return {name: iter(self._studies[name].results(each)) for name, each in conditions.items()}

    def _studies_of(self, asset: str) -> list[str]:
        return [ref.id for ref in self._fleet_index.config(asset).studies]
